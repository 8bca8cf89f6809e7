// Where two branches cross, as when a parallelogram goes flat: keeps a change of values on the smooth one.
#pragma once

#include <functional>

#include <gcs/tracking/track.hpp>

namespace gcs::detail::tracking {

/// The largest difference of two placements, as a length.
double distance_between(const Model& model, const Placement& a, const Placement& b);

/// The model with its values at some share of a step: 0 at its start, 1 at its end. It lasts until the next call.
using ModelAt = std::function<const Model&(double)>;

/// Tracking keeps each side. Where two branches cross that is a kink, and at a fold it leaves the side to rounding.
/// So if `plain`, which tracking made of the step from `start`, is far from the `predicted` placement, this looks
/// there. It takes what it finds only if a continuous motion leads to it, and returns whether it did.
bool take_smooth_branch(const ModelAt& model_at, const Placement& start, const Placement& predicted, Tracked& plain,
                        const Job& job);

struct ValueChange {
  Index constraint = none;
  double from = 0, to = 0;
};

/// From the drawing, which is a solution with the old values, to the new ones. An angle goes the whole way, however
/// far. `velocity` is that of the placement over the whole change, as last seen; it may come empty. If it is not
/// solved, the placement is the last solution on the way.
Tracked follow_values(Model model, std::span<const ValueChange> changes, Placement& velocity, const Job& job);

}  // namespace gcs::detail::tracking
