#pragma once

#include <span>
#include <vector>

#include <gcs/rigidity/freedom.hpp>
#include <gcs/rigidity/kinematics.hpp>

namespace gcs::detail {

/// No object has more freedoms than this, so as many random motions span all of its own.
inline constexpr int motion_samples = 4;

/// In a figure that is not tied to the axes, whatever has a position can go anywhere.
std::vector<ObjectMotion> untied_motions(const Model& model, const Findings& findings);

/// From random motions, each with a velocity for every number, and from the rigid parts and `changing`.
std::vector<ObjectMotion> describe_motions(const Kinematics<Noisy>& kinematics,
                                           std::span<const std::vector<Noisy>> samples, const Findings& findings);

}  // namespace gcs::detail
