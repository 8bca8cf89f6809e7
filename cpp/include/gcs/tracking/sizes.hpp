// The lengths, radii and corners of a figure, which a loose one should keep.
#pragma once

#include <optional>

#include <gcs/solve.hpp>
#include <gcs/tracking/objective.hpp>
#include <gcs/tracking/track.hpp>

namespace gcs::detail::tracking {

/// Bounds each edge, radius and arc's chord away from 0, so that none can collapse or turn inside out.
/// With `Prefer::sizes`, it also wishes for the sizes and angles of `home`. What is not drawn there is left out.
void guard_sizes(Objective& objective, const Model& model, const Placement& home, Prefer prefer);

/// Moves what is loose in a solution to where it is most like `home`. The answer is verified, or else is `solution`.
Placement settle_loose(const Model& model, const Placement& home, const Placement& solution, Prefer prefer,
                       const Job& job);

/// Takes a placement that meets the equations into its ranges, and there as near to `home` as it can.
/// Returns whether that is a solution; if not, it is left as it was.
bool meet_limits(const Model& model, const Placement& home, Placement& placement, const Job& job);

/// The drawing at another scale, if the model has just one dimension that is a length, and that is a solution or a
/// better start.
std::optional<Placement> scaled_to_only_length(const Model& model, const Job& job);

}  // namespace gcs::detail::tracking
