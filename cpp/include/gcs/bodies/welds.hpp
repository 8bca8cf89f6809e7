// Merges the parts that fixed joints, or driven ones, hold together. It bounds its errors, so that proofs can use it.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include <gcs/bodies/mechanism.hpp>
#include <gcs/equations/verify.hpp>

namespace gcs::detail::bodies {

/// Bounds the rounding of a frame's axes, and of its origin as a share of the coordinates that it was computed from.
inline constexpr double frame_rounding = 4e-15;

/// Two frames that some mates put on one origin and one z axis.
struct Hinge {
  std::array<Pose, 2> frames;
  bool is_locked = false;  ///< And on one x axis.
};

/// Of mates that are all between `first`, whose frame comes first, and one other part.
std::optional<Hinge> hinge_of(const Mechanism& mechanism, std::span<const Index> mates, Index first);

struct Welded {
  /// The same parts and mates; but each mate is between roots, and only the ground is held.
  Mechanism mechanism;
  std::vector<Index> root;  ///< For each part.
  std::vector<Pose> pose;   ///< For each part, in its root.
  /// For each mate, the most that its error can be here, where the original mates hold within `allowed`.
  std::vector<Allowance> allowed;
};

Welded weld(const Mechanism& mechanism, const Allowance& allowed);

}  // namespace gcs::detail::bodies
