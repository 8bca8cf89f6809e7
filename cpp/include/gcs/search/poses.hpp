// Displacements with error bounds. A box that is turned grows by a factor, so a chain of boxes grows exponentially;
// a ball that is turned stays as it is, so the errors of a chain of poses only add up.
#pragma once

#include <array>
#include <span>

#include <gcs/planning/unfold.hpp>

namespace gcs::detail {

/// The true displacement takes p to R p + t, where R is a rotation within `turn_error` of `rows` in the spectral norm,
/// and t is within `shift_error` of `shift`.
struct Pose {
  std::array<algebra::Vec3, 3> rows{};
  algebra::Vec3 shift{};
  double turn_error = 0;
  double shift_error = 0;
  bool determined = true;  ///< Else the shared objects leave a motion, and this is one of the poses.
  bool blurred = false;    ///< They may hold a turn that their boxes do not show, so this may be none of the poses.
};

/// From the frame of the joint's body to that of its host, or back if `inverted`.
Pose joint_pose(const Unfolded& unfolded, const Joint& joint, bool inverted, const Interval* numbers);

/// First `inner`, then `outer`.
Pose composed(const Pose& outer, const Pose& inner);

/// Writes the numbers of `to`, which is `from` moved.
void carry_site(const Pose& pose, const Site& from, const Site& to, int dim, Interval* numbers);

/// How far the body's shared objects end up from the host's, as a length and as an angle.
std::array<Interval, 2> misfit(const Unfolded& unfolded, const Joint& joint, const Pose& pose, const Interval* numbers);

}  // namespace gcs::detail
