// Which constraints a new one depends on, by the rank of the Jacobian at a placement.
#pragma once

#include <gcs/support/control.hpp>
#include <gcs/tracking/subproblem.hpp>

namespace gcs::detail::tracking {

/// The constraints whose equations' gradients combine to one of those of `added`, with those of `added` that they do;
/// in rising order. It looks outward from them until `expected` of their equations depend, so it costs what it finds.
std::vector<Index> dependent_set(const Model& model, const Placement& placement, SubproblemCutter& cutter,
                                 std::span<const Index> added, Index expected, Control& control);

}  // namespace gcs::detail::tracking
