// A sweep into memory that the caller has, which spares a pass over it.
#pragma once

#include <span>

#include <gcs/sweep.hpp>

namespace gcs::detail::tracking {

/// How many numbers each row of the result has.
std::size_t sweep_width(const Problem& problem, const SweepOptions& options);

/// As `sweep_by_name`. It writes all of `numbers`, which has room for every row.
std::vector<Status> sweep_into(const Problem& problem, std::span<const std::string> names,
                               std::span<const double> values, const SweepOptions& options, double* numbers);

}  // namespace gcs::detail::tracking
