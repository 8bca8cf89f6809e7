// How a figure is cut into small systems that are solved one after another.
#pragma once

#include <any>
#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include <gcs/call.hpp>
#include <gcs/export.hpp>
#include <gcs/planner.hpp>
#include <gcs/problem.hpp>

namespace gcs {

struct PlanOptions : CallOptions {
  Planner planner = Planner::automatic;
  /// Whether matching cuts each block further (the papers' "+ED"). `equational` always does, and `none` never.
  bool refine = true;
  /// Rigid sets of objects, such as the ends of a bar, to start clusters from in this order.
  std::vector<std::vector<std::string>> seeds;
};

enum class BlockKind {
  given,      ///< Reads objects from the drawing, as `fixed` and `rigid` ask.
  seed,       ///< Starts a cluster.
  extension,  ///< Adds one object to a cluster.
  merge,      ///< Adds several objects or clusters at once.
  check,      ///< Tests constraints whose objects are all solved.
  measure,    ///< Reads links from a solved cluster.
  place,      ///< Moves a solved cluster onto the objects that it shares with another.
};

GCS_API const char* to_string(BlockKind kind) noexcept;

/// An interface or auxiliary constraint: two objects stand to each other as they do in a solved cluster.
struct PlanLink {
  std::string a, b;
  std::size_t cluster = 0;
};

struct PlanBlock {
  BlockKind kind = BlockKind::merge;
  std::size_t size = 0;     ///< The degrees of freedom that it solves for.
  std::size_t cluster = 0;  ///< In whose frame it works.
  std::vector<std::string> objects;
  std::vector<std::string> constraints;
  std::vector<PlanLink> links;
  std::vector<std::size_t> bodies;  ///< The clusters that it moves, each as a whole.
  std::vector<std::string> shared;  ///< The objects that those have in common with `cluster`.
  std::vector<std::size_t> after;   ///< The earlier blocks whose results it reads.
  std::string text;                 ///< What it does, in words.
};

struct PlanCluster {
  bool grounded = false;  ///< Its frame has the problem's own axes.
  std::optional<std::size_t> parent;
  std::vector<std::size_t> children;
  std::vector<std::string> objects;  ///< Those that its own blocks solve. It also holds all of its children's.
};

struct DTreeNode {
  /// None for a leaf. Else the rigid half, which is solved first, and the other half.
  std::vector<std::size_t> children;
  std::vector<std::string> objects;  ///< Of a leaf.
  std::vector<std::string> separator;
  bool grounded = false;                            ///< The axes are part of the leaf, or of the separator.
  int deficit = 0;                                  ///< The equations that the separator lacks to be rigid by itself.
  std::vector<std::vector<std::string>> auxiliary;  ///< Pairs that the second half reads from the first.
  bool coupled = false;                             ///< Neither half is rigid, so they are one block.
};

/// It serves for other values of the dimensions too: pass it to `solve_all`. Changing its fields changes nothing there.
class Plan {
 public:
  Planner planner = Planner::automatic;
  bool refine = true;
  std::vector<std::vector<std::string>> seeds;
  bool stopped = false;  ///< By a timeout or a cancel. Then nothing below was found.

  std::vector<PlanBlock> blocks;  ///< In solving order.
  std::size_t max_block = 0;      ///< The largest of their sizes.
  std::size_t extensions = 0;     ///< As the papers count them, before refinement.
  std::size_t merges = 0;         ///< Likewise; a seed is one.
  std::vector<PlanCluster> clusters;
  std::vector<DTreeNode> dtree;  ///< Of that planner. A node comes before its children; each rigid part has a root.

  bool deforms = false;  ///< Then the blocks solve its rigid parts, and no block has what follows.
  std::vector<std::string> loose_objects;
  std::vector<std::string> loose_constraints;

  std::any internal;  ///< Internal: the steps as the search runs them, and what they were made for.
};

[[nodiscard]] GCS_API Plan plan(const Problem& problem, const PlanOptions& options = {});

/// Why `solve_all` would refuse the plan for this problem; nothing if it fits. It fits where the objects and the
/// constraints are of the same kinds and in the same order, and no value has entered or left a special case: a length
/// of 0, or a multiple of 90 degrees.
[[nodiscard]] GCS_API std::optional<std::string> misfit(const Plan& plan, const Problem& problem);

[[nodiscard]] GCS_API std::string to_json(const Plan& plan);

}  // namespace gcs
