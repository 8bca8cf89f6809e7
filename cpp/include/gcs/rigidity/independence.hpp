// Which of many offered constraints are independent of a figure's own, and of each other.
#pragma once

#include <functional>
#include <vector>

#include <gcs/rigidity/kinematics.hpp>

namespace gcs::detail {

/// The model of `kinematics` has the figure's constraints, and from `first` on the offered ones, the best first.
struct Offer {
  const Kinematics<Noisy>& kinematics;
  Index first;
  double clearance;  ///< How many times its noise a pivot must be.
  /// Hears of each constraint that is independent of those before it. False ends the choice.
  std::function<bool(Index constraint)> take;
};

/// The motions of the figure, to first order, where it stands. `none` if they cannot be counted in a few passes over
/// it.
Index count_motions(const Offer& offer, Control& control);

/// Tries each in turn, against the whole figure. One try may cost as much as the figure is large.
void choose_independent(const Offer& offer, Control& control);

/// Goes through the objects as a construction would, and tries the constraints that tie each to earlier ones. One is
/// taken if some motion of a few objects, with all others held, changes it. That is enough to be independent, and takes
/// constant time; but it may leave some freedoms.
void choose_by_construction(const Offer& offer, Control& control);

}  // namespace gcs::detail
