// The clusters of a plan while they are being solved, and the tree of their frames.
//
// An object stays in the frame where it was solved until some equation needs it in another, so no body is ever copied
// whole, and each joint is found from numbers that have not travelled. Within a cluster, lines and planes have a
// direction. So a shared object places a body in just one way, and the other placements of a merge come from the body's
// other solutions.
#pragma once

#include <span>
#include <vector>

#include "variables.hpp"

namespace gcs::detail::unfolding {

/// An object in a frame. Its numbers are in a row, as in the System.
struct Copy {
  Index object = none;
  Index frame = none;
  Index first = 0;
  Index step = 0;
  Index older = none;    ///< The next copy of this object.
  Index origin = none;   ///< Where it is not solved for: the copy that it is carried from.
  Index offset = none;   ///< Of a 2D segment: the size of its line, which its anchor follows.
  Index through = none;  ///< Of a 3D line: the copy of a point on it.
  bool is_directed = false;
};

/// Frames that are joined make a tree, whose root is the frame of a cluster.
struct Frame {
  Index cluster = none;
  Index parent = none;
  Index joint = none;
  bool is_host = false;    ///< Of that joint.
  Index pose_root = none;  ///< The root for which `pose_stage` was made.
  Index pose_stage = none;
  BodyFrame drawn{};  ///< Where the drawing has it.
};

/// A distance between two copies of points.
struct Bar {
  Index a = none, b = none;
  Index length = none;
};

/// A vector that turns with a cluster, and that the gauge lays along an axis or into a plane.
struct Feature {
  Triple numbers{};
  Index object = none;
  bool is_position = false;
};

/// A number that translations change, and that the gauge pins: coordinate `axis` of a copy, or its size.
struct Stop {
  Index copy = none;
  int axis = 0;
};

/// What holds a cluster's frame.
struct Gauge {
  std::array<Feature, 2> features;
  int turned = 0;  ///< Features in use.
  std::array<Stop, 3> stops;
  int stopped = 0;
  BodyFrame drawn;
};

struct Cluster {
  Index merged_into = none;
  Index frame = none;
  bool grounded = false;
  std::vector<Index> members;                         ///< Points, lines and planes.
  std::vector<Index> copies, unknowns, rows, guards;  ///< That wait to be cut into stages.
  std::vector<Index> tangents;                        ///< Of those rows, the ones for `straighten_spokes`.
  Gauge gauge;
  std::vector<Feature> axes;  ///< Of a rigid group that it begins with, and then its origin.
  Index axes_origin = none;
};

class Clusters {
 public:
  Clusters(const Survey& survey, Variables& variables, Unfolded& out);

  /// The cluster that this one of the plan has by now become a part of.
  Cluster& operator[](Index cluster);
  Cluster& of_frame(Index frame) { return (*this)[frames[frame].cluster]; }
  /// Those that are part of no other, the latest first.
  std::vector<Cluster*> roots();
  /// Lets an empty cluster go on from `body`, in its frame.
  void take_over(Cluster& cluster, Cluster& body);
  /// Makes `body` a part of `cluster`: the frame `guest` of the one hangs on `host` of the other, by `joint`.
  void join(Cluster& cluster, Cluster& body, Index host, Index guest, Index joint, std::vector<Index> shared);

  Index new_frame(const Cluster& cluster);
  /// A frame of the cluster that solved for all of `objects`, if one is quickly found; else its root.
  Index frame_holding(const Cluster& cluster, std::span<const Index> objects, bool with_bars);
  [[nodiscard]] bool have_bars(Index frame, std::span<const Index> objects) const;

  Index new_copy(Index frame, Index object, State state);
  /// These three give `none` where there is no such copy.
  [[nodiscard]] Index find_copy(Index frame, Index object) const { return copy_by_frame_.find(frame, object); }
  [[nodiscard]] Index newest(Index object) const { return newest_[object]; }
  /// A copy of the object that was solved for in some frame of the cluster.
  Index held(const Cluster& cluster, Index object);
  /// Of an object that the frame's cluster holds: its copy in that frame, or else one that is carried to the root.
  Index copy_at(Index frame, Index object);
  std::vector<Index> shared_objects(const Cluster& a, const Cluster& b);

  /// The numbers of a copy, before equalities and the gauge have replaced any.
  [[nodiscard]] Site site(Index copy) const;
  [[nodiscard]] bool is_point(Index copy) const { return model_.atom(copies[copy].object) == Atom::point; }
  /// The bar between the copies that equalities left of its ends; or no bar, where they took an end apart.
  [[nodiscard]] Bar settled(const Bar& bar) const;

  /// The frame that the gauge comes to where the System's numbers have these values.
  [[nodiscard]] BodyFrame frame_at(const Gauge& gauge, std::span<const double> values) const;
  /// How translations change the stop's number, where its line or plane has this way and the frame has this axis.
  [[nodiscard]] Vec3 gradient(const Stop& stop, const Vec3& axis, const Vec3& way) const;
  [[nodiscard]] Vec3 gradient(const Stop& stop, const BodyFrame& frame, std::span<const double> values) const;
  /// Writes the drawing of a copy, as seen from the frame `drawn`, to `Unfolded::hints`.
  void set_hints(Index copy, const BodyFrame& drawn);

  std::vector<Copy> copies;
  std::vector<Frame> frames;
  PairMap bars;               ///< From two copies to the length that an equation gives them.
  Index step = 0;             ///< Of the plan, in hand.
  Index radius_frame = none;  ///< Where a radius waits to be solved. All frames share its one copy.

 private:
  [[nodiscard]] Index index_of(const Cluster& cluster) const { return static_cast<Index>(&cluster - all_.data()); }

  const Survey& survey_;
  const Model& model_;
  const System& system_;
  const int dim_;
  Variables& variables_;
  Unfolded& out_;
  std::vector<Cluster> all_;
  std::vector<Index> newest_, oldest_;  ///< For each object, its copies.
  PairMap copy_by_frame_;
};

}  // namespace gcs::detail::unfolding
