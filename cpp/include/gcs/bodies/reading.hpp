// A Model as a Mechanism. Bodies and `rigid` groups are parts; joints, and the mates on their features, are mates.
#pragma once

#include <optional>
#include <vector>

#include <gcs/bodies/mechanism.hpp>
#include <gcs/model/poses.hpp>

namespace gcs::detail::bodies {

/// What ties a Mechanism to its Model, which must outlive both.
struct Layout {
  struct Source {
    Index body = none;           ///< Or else:
    Index group = none;          ///< Its `rigid` constraint.
    std::vector<Index> members;  ///< Of the group.
    Vec3 center{};               ///< The part's origin: in its body, or where the group is drawn.
  };
  struct Count {
    std::array<Index, 2> frames{};
    Index gauge = none;
    Index mate = none;  ///< If it has no gauge.
  };

  std::vector<Source> sources;  ///< For each part.
  std::vector<Index> part_of;   ///< For each object; `none` if it is free.
  std::vector<Index> pinned;    ///< The objects outside any part that are `fixed`.
  std::vector<Count> counts;
  Posture start;
  /// Whether the mechanism is all of the figure. Else there are free objects, or constraints that are no mates.
  bool is_whole = true;
  bool has_groups = false;
  Index inert = 0;  ///< Constraints on constant radii, which have no mate.

  /// Writes the parts that are not where they were at `start`, and the counts of turns.
  void write(const Model& model, const Mechanism& mechanism, const Posture& posture, Placement& placement) const;
};

struct Reading {
  Mechanism mechanism;
  Layout layout;
};

/// Nothing, unless the model has a body or a frame, or is all rigid groups and their mates.
std::optional<Reading> read_mechanism(const Model& model, const Placement& placement);

}  // namespace gcs::detail::bodies
