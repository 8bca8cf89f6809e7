// The one type that every planner makes: plain data, about whole objects and rules.
#pragma once

#include <cstdint>
#include <vector>

#include <gcs/support/index.hpp>

namespace gcs::detail {

/// Objects that are solved in one frame. Several clusters may hold the same object, each with its own numbers for it.
/// A radius belongs to no frame: one step solves it, and every later step may read it, in any cluster.
/// The displacements that its rules leave free are taken out by its earliest objects, in the order of its steps:
/// in space a bar comes first, and the point that follows it has only two distances.
struct Cluster {
  /// Its frame is the problem's own. Unless the figure deforms, at most one cluster is grounded: it has no parent, and
  /// it holds every rule that is tied to the axes.
  bool grounded = false;
  Index parent = none;  ///< The cluster that takes it in whole, by a `place` or as a body of a block.
};

/// An auxiliary or interface constraint: objects `a` and `b` stand to each other as they do in cluster `source`.
/// It stands for all that displacements keep of the pair: the distance of two points, the height of a point over a
/// line or a plane, the angle of two lines (and in space their distance), and so on.
struct Link {
  Index a = none;
  Index b = none;
  Index source = none;
};

enum class StepKind : std::uint8_t {
  block,    ///< Solves `rules` and `links` for `objects`, and for the displacements of `bodies`.
  measure,  ///< Reads the values of `links` from their solved source, which is `cluster`.
  place,    ///< Moves the one cluster in `bodies` onto the objects that it shares with `cluster`, in closed form.
};

/// How a planner came by a block. Only reports care.
enum class Move : std::uint8_t {
  other,
  given,      ///< It is read from the drawing, by `fixed` or `rigid`.
  seed,       ///< It starts a cluster. The papers count that as a merge.
  extension,  ///< It adds one object to a cluster.
  merge,      ///< It adds several objects or clusters at once.
};

/// The spans of a step index `Plan::items`.
struct Span {
  Index first = 0;
  Index size = 0;
};

/// `objects` are those with numbers of their own. A segment or an arc is in a cluster once its parts are.
/// A body brings all its objects; those that the cluster or another body of the step already holds must coincide.
/// A rule that another cluster holds may be listed again, where it serves in place of a link.
/// Points that are `coincident` are solved together, and count once in `size`.
/// A step lists every rule that it makes decidable and that no body holds, so it may have more equations than unknowns.
struct Step {
  StepKind kind = StepKind::block;
  Index cluster = none;  ///< The frame that it works in.
  Span objects;
  Span bodies;
  Span rules;
  Span links;
  Index size = 0;  ///< The degrees of freedom that it solves for.
  Move move = Move::other;
  Span shared = {};  ///< For reports: objects that both the cluster and a body held before.
};

/// A node of the D-tree, for reports. The ground is the object after the model's last.
struct TreeNode {
  Index left = none;  ///< It is solved first.
  Index right = none;
  Span objects;  ///< Of a leaf.
  Span separator;
  Span auxiliary;        ///< In pairs: the constraints that the right half reads from the left.
  Index deficit = 0;     ///< Of the separator.
  bool coupled = false;  ///< Neither half is rigid, so they are solved together.
};

struct Plan {
  std::vector<Cluster> clusters;
  std::vector<Link> links;
  std::vector<Step> steps;     ///< In solving order.
  std::vector<TreeNode> tree;  ///< Of `dtree`. A node comes before its halves.
  std::vector<Index> items;
  bool refine = true;  ///< Whether each block is cut further by matching (the papers' "+ED").

  /// Whether the figure deforms, by the rank at a witness. If not, the last step's cluster ends up with every object.
  bool deforms = false;
  /// What no step solves, in a figure that deforms.
  std::vector<Index> loose_objects;
  std::vector<Index> loose_rules;

  std::span<const Index> operator[](Span span) const {
    return {items.data() + span.first, static_cast<std::size_t>(span.size)};
  }
};

}  // namespace gcs::detail
