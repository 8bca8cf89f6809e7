#pragma once

#include <gcs/math/interval.hpp>
#include <gcs/model/expression.hpp>

namespace gcs::detail {

/// Holds `result_of` over the intervals, and then its two `partials_of`. All three are the whole line where the
/// operation may jump or be undefined there.
std::array<Interval, 3> enclosure_of(Operation operation, Interval a, Interval b);

/// Holds pi / 180.
inline constexpr Interval radians_per_degree(0x1.1df46a2529d39p-6, 0x1.1df46a2529d3ap-6);

}  // namespace gcs::detail
