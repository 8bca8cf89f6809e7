// Takes out the displacements of a cluster: a point goes to the origin, a vector along the first axis, and in space a
// second one into the first plane. Each such choice sets numbers to exactly 0, and a guard picks the half that is kept.
// Where a solution has that vector vanish, the guard cannot decide, and the search says so.
#pragma once

#include <optional>
#include <vector>

#include "flips.hpp"
#include "ground.hpp"
#include "steady_angles.hpp"

namespace gcs::detail::unfolding {

class GaugeFixer : Pass {
 public:
  explicit GaugeFixer(Draft& draft);

  /// Takes out whatever displacements of the cluster its new objects can hold, and the second direction of its lines.
  void fix(Cluster& cluster);
  /// Whether the ground has a rotation that nothing holds yet.
  [[nodiscard]] bool ground_can_turn() const { return ground_ && !ground_->turns.empty(); }

  /// The first reason why the gauge may not be exact.
  [[nodiscard]] GaugeFlaw flaw() const { return flaw_; }
  void note(GaugeFlaw flaw) {
    if (flaw_ == GaugeFlaw::none) flaw_ = flaw;
  }

 private:
  // The rotations of a free cluster, in gauge.cpp.
  void turn_freely(Cluster& cluster);
  Index first_feature(Cluster& cluster, Feature& feature);
  Feature next_feature(Cluster& cluster, bool positions);
  void use_feature(Cluster& cluster, const Feature& feature);
  // Those of the ground, in gauge_of_ground.cpp.
  void turn_ground(Cluster& cluster);
  // The translations of either, in gauge_of_translations.cpp.
  void stop_translations(Cluster& cluster, Index origin);
  bool stops_always_hold(const Cluster& cluster);
  std::vector<Vec3> possible_ways(const Cluster& cluster, Index copy);

  Flips flips_;
  GaugeFlaw flaw_ = GaugeFlaw::none;
  std::optional<GroundFreedom> ground_;  ///< Its turns go as they are held.
  Index ground_feature_ = none;          ///< The object that holds the ground's rotation.
  std::optional<SteadyAngles> steady_angles_;
};

}  // namespace gcs::detail::unfolding
