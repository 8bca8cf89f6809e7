// Which mate each constraint between two parts is.
#pragma once

#include <optional>
#include <span>

#include <gcs/bodies/mechanism.hpp>
#include <gcs/equations/context.hpp>

namespace gcs::detail::bodies {

/// Frames are in the coordinates of the drawing: those of a body, or for a group those of the world.
class MateReader {
 public:
  /// `part_of` is `none` for an object that is free, or has no numbers of its own. Both must outlive this.
  MateReader(const Model& model, std::span<const Index> part_of) : model_(model), part_of_(part_of) {}

  /// Nothing if the constraint is of another kind, or reads what is in no part.
  std::optional<Mate> read(const Constraint& c, std::span<const Index> on);
  /// Only the row of a dimension's value, whatever that is.
  std::optional<Mate> read_gauge(const Constraint& c, std::span<const Index> on);

  /// At a point or a center, with its z axis along a direction or a normal.
  [[nodiscard]] Pose frame_of(Index object) const;

 private:
  [[nodiscard]] Index part_of(Index object) const;
  [[nodiscard]] double radius_of(Index object) const { return model_.drawing[model_.objects[object].place]; }
  bool relate(const Constraint& c, Index p, Index q, Mate& mate);
  bool keep_apart(const Constraint& c, Index p, Index q, Mate& mate);
  bool touch(const Constraint& c, Index p, Index q, Mate& mate) const;

  const Model& model_;
  std::span<const Index> part_of_;
  std::optional<Parallels> parallels_;
};

/// The same dimension, with a value at which its equations are the usual ones.
Constraint sample_of(Constraint dimension);

}  // namespace gcs::detail::bodies
