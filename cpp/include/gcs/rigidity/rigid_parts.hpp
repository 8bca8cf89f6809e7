#pragma once

#include <span>
#include <vector>

#include <gcs/rigidity/kinematics.hpp>

namespace gcs::detail {

/// Up to this many points, lines and planes, every pair is tried. Beyond it a part that moves is followed along the
/// rules only, which misses one whose members no rule joins, such as a distance that is merely implied.
inline constexpr Index exhaustive_parts_limit = 600;

struct RigidParts {
  Lists<> members;  ///< Points, lines and planes. One that is in no larger part is a part by itself.
  bool exhaustive = true;
};

/// A set is rigid where one twist gives all its members their velocities in a random motion. `motion` has a velocity
/// for each number of the System.
template <class T>
RigidParts find_rigid_parts(const Kinematics<T>& kinematics, std::span<const T> motion, Control& control);

/// Adds to each part the objects that its members define, unless their own numbers are `changing`. Then drops the parts
/// of one object. Each part is in rising order, and the largest come first.
std::vector<std::vector<Index>> complete_parts(const Model& model, const Lists<>& parts,
                                               const std::vector<char>& changing);

}  // namespace gcs::detail
