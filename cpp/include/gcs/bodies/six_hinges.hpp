// Every way to close a loop of six hinges: the inverse kinematics of a 6R arm, with any lengths and twists.
#pragma once

#include <array>
#include <vector>

#include <gcs/equations/pose.hpp>
#include <gcs/support/control.hpp>

namespace gcs::detail::bodies {

using HingeAngles = std::array<double, 6>;

/// The product over k of (a turn by angle k about z) * links[k] is the identity.
struct HingeLoop {
  std::array<algebra::Pose, 6> links;  ///< Their origins' lengths add up to at most 1.
  double error = 0;                    ///< Bounds the sum of their errors, of length and of angle.
};

struct HingeRoot {
  HingeAngles angles{};
  double radius = -1;  ///< If positive: exactly one root has each angle within this of `angles`.
};

struct HingeRoots {
  std::vector<HingeRoot> roots;
  bool complete = false;  ///< There is no other, and each is certified.
};

HingeRoots close_hinges(const HingeLoop& loop, Control& control);

algebra::Pose turn_about_z(double radians);

}  // namespace gcs::detail::bodies
