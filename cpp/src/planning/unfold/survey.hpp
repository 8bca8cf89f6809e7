// The first pass: what can be said of a figure before its plan is walked. No later pass changes it.
#pragma once

#include <algorithm>
#include <optional>
#include <vector>

#include <gcs/equations/slack.hpp>
#include <gcs/planning/unfold.hpp>

#include "pair_map.hpp"
#include "polygons.hpp"

namespace gcs::detail::unfolding {

using algebra::Vec3;
using Triple = std::array<Index, 3>;  ///< The numbers of a vector. In the plane, the last is `zero`.

/// A vector that is shorter than this at the witness (in grains, or as a sine) is of no use to a gauge.
inline constexpr double least_length = 1e-6;

/// Whether angles alone give the direction of a 2D line; and then whether a segment may as well be turned round.
enum class Bearing : std::uint8_t { loose, steady, either_way };

/// What the System has for a rule, or to define an object.
struct Owned {
  Span numbers, equations, guards;
};

struct Survey {
  Survey(const Model& model, const System& system, const Plan& plan, const UnfoldOptions& options);

  [[nodiscard]] const Owned& of_rule(Index rule) const { return owned[rule]; }
  [[nodiscard]] const Owned& of_object(Index object) const { return owned[model.rule_limit() + object]; }
  /// Whether displacements change its numbers, as they do not a radius.
  [[nodiscard]] bool has_frame(Index object) const { return model.shape(object) < Shape::circle; }
  [[nodiscard]] bool is_avoided(Index object) const { return std::ranges::count(options.avoid, object) != 0; }
  /// Unless its points hold each of its axes, a half turn may keep a group, so that two frames give one placement.
  [[nodiscard]] bool is_solid(const RigidGroup& group) const;

  const Model& model;
  const System& system;
  const Plan& plan;
  const UnfoldOptions& options;

  std::vector<Owned> owned;       ///< For each rule, and then for each object.
  double grain = 1;               ///< The median dimension.
  PairMap bars;                   ///< From two points to the rule that holds them apart.
  bool only_bars = true;          ///< As in Unfolded.
  bool has_flips = false;         ///< It has a line or a plane, whose numbers can be turned over.
  std::vector<Bearing> bearings;  ///< For each object, or for none.
  std::optional<Slack> slack;     ///< When widening.
  Polygons polygons;
};

}  // namespace gcs::detail::unfolding
