// Builds the D-tree from the top down, and the plan from its leaves up.
#include <algorithm>
#include <utility>

#include <gcs/planning/dtree.hpp>
#include <gcs/planning/rigidify.hpp>
#include <gcs/rigidity/network.hpp>

namespace gcs::detail {
namespace {

/// The constraint graph of a part that `found` holds, less what `given` has solved already.
GraphPiece piece_of(const PlanBuilder& found, Index part, const PlanBuilder& given, std::vector<Index>& place) {
  Figure& figure = given.figure;
  const Frame frame = found[part].frame;
  const Index ground = figure.node_limit();
  GraphPiece piece;
  const auto add = [&](Index node) {
    if (place[node] == none) {
      place[node] = count(piece.nodes);
      piece.nodes.push_back(node);
    }
    piece.edges.add(place[node]);
  };
  const auto close = [&](Index weight) {
    const Index first = piece.edges.start(piece.edges.size());
    if (count(piece.edges.items) - first < 2) return piece.edges.items.resize(first);
    piece.edges.close();
    piece.weights.push_back(weight);
  };
  std::vector<Index> nodes = found[part].nodes, positions;
  std::ranges::sort(nodes);
  for (const Index node : nodes) {
    add(node);
    const auto is_fixed = [&](Index rule) { return figure.kind(rule) == RuleKind::fixed; };
    if (frame == Frame::ground && std::ranges::any_of(figure.rules_at(node), is_fixed)) add(ground);
    close(figure.freedoms(node));
    for (const Index rule : figure.rules_at(node)) {
      const auto scope = figure.scope(rule);
      const bool is_group = figure.kind(rule) == RuleKind::rigid;
      if (!(is_group || given.is_open(rule)) || !figure.admits(frame, rule)) continue;
      if (*std::ranges::find_if_not(scope, [&](Index n) { return figure.is_radius(n); }) != node) continue;
      if (!std::ranges::all_of(scope, [&](Index other) { return found.holds(part, other); })) continue;
      positions.clear();
      Index freedoms = 0;
      for (const Index other : scope) {
        if (figure.is_radius(other) && !given.is_fresh(other)) continue;
        add(other);
        positions.push_back(other);
        freedoms += figure.freedoms(other);
      }
      if (!figure.admits(Frame::free, rule)) add(ground);
      close(is_group ? freedoms - figure.dor(positions) : figure.equations(rule));
    }
  }
  for (const Index node : piece.nodes) place[node] = none;
  return piece;
}

class TreePlanner {
 public:
  explicit TreePlanner(Figure& figure) : figure_(figure), builder_(figure), ground_(take_givens(builder_)) {}

  Plan run(const Lists<>& seeds) {
    // The algorithm asks for a rigid figure, so it is given each rigid part.
    PlanBuilder found(figure_);
    rigidify(found, take_givens(found), seeds, true);
    std::vector<Index> place(figure_.node_limit() + 1, none);
    std::vector<GraphPiece> roots;
    for (Index part = 0; part < found.part_limit(); ++part) {
      if (!found.is_live(part) || found[part].frame == Frame::upright || found[part].nodes.size() < 3) continue;
      roots.push_back(piece_of(found, part, builder_, place));
    }
    for (GraphPiece& root : roots) {
      if (!figure_.control.should_stop()) descend(std::move(root));
    }
    // Where counting was fooled a leaf stays unsolved, and merges take over.
    Plan plan = builder_.finish(rigidify(builder_, ground_, {}, true));
    for (TreeNode& node : tree_) {
      for (Span* span : {&node.objects, &node.separator, &node.auxiliary}) span->first += count(plan.items);
    }
    plan.items.insert(plan.items.end(), items_.begin(), items_.end());
    plan.tree = std::move(tree_);
    return plan;
  }

 private:
  /// A piece to solve as a node of the tree; or, with no nodes, the merge of the last two results.
  struct Task {
    GraphPiece piece;
    Index node = none;
  };

  Span written(std::span<const Index> items) {
    items_.insert(items_.end(), items.begin(), items.end());
    return {count(items_) - count(items), count(items)};
  }

  Span written_objects(const GraphPiece& piece) {
    const Index first = count(items_);
    for (const Index node : piece.nodes) {
      if (node == figure_.node_limit()) {
        items_.push_back(node);
      } else {
        figure_.append_objects(node, items_);
      }
    }
    std::sort(items_.begin() + first, items_.end());
    return {first, count(items_) - first};
  }

  /// Records the split at `node`, and returns the nodes of the half and of the rest.
  std::pair<Index, Index> record(Index node, const Split& split) {
    const Index left = count(tree_), right = left + 1;
    tree_[node] = {left, right, {}, written(split.separator), written(split.auxiliary), split.deficit, split.coupled};
    tree_.resize(right + 1);
    return split.is_first ? std::pair(left, right) : std::pair(right, left);
  }

  void descend(GraphPiece root) {
    std::vector<Task> tasks;
    std::vector<Index> results;
    tasks.push_back({std::move(root), count(tree_)});
    tree_.emplace_back();
    for (unsigned done = 0; !tasks.empty(); ++done) {
      Task task = std::move(tasks.back());
      tasks.pop_back();
      if ((done % 16 == 0 || task.piece.nodes.size() > 64) && figure_.control.should_stop()) return;
      if (task.piece.nodes.empty()) {
        const Index right = results.back();
        results.pop_back();
        results.back() = merge(results.back(), right);
        continue;
      }
      const GraphPiece whole = task.piece;
      std::vector<Split> splits = split_piece(figure_, task.piece);
      if (splits.empty()) {
        tree_[task.node].objects = written_objects(whole);
      } else if (splits[0].coupled) {
        const auto [half, rest] = record(task.node, splits[0]);
        tree_[half].objects = written_objects(splits[0].half);
        tree_[rest].objects = written_objects(task.piece);
      } else {
        schedule(splits, std::move(task), tasks);
        continue;
      }
      results.push_back(solve_leaf(whole));
    }
  }

  /// Each split has the rest of the one before it. The last task pushed is the first done.
  void schedule(std::vector<Split>& splits, Task rest, std::vector<Task>& tasks) {
    std::vector<Task> first;
    for (Split& split : splits) {
      const auto [half, other] = record(rest.node, split);
      rest.node = other;
      tasks.emplace_back();
      (split.is_first ? first : tasks).push_back({std::move(split.half), half});
    }
    tasks.push_back(std::move(rest));
    tasks.insert(tasks.end(), std::make_move_iterator(first.rbegin()), std::make_move_iterator(first.rend()));
  }

  Index merge(Index left, Index right) {
    if (left == none || !builder_.is_live(left)) return right;
    if (right == none || !builder_.is_live(right) || left == right) return left;
    const Index both = builder_.place(left, right);
    return both == none ? left : both;
  }

  /// The part that holds a `rigid` group whose nodes are all among these, or `none`.
  Index group_among(std::span<const Index> nodes) {
    for (const Index node : nodes) {
      if (builder_.is_fresh(node) || figure_.is_generic(node) || figure_.is_radius(node)) continue;
      for (const Index rule : figure_.rules_at(node)) {
        if (figure_.kind(rule) != RuleKind::rigid) continue;
        const auto scope = figure_.scope(rule);
        const auto is_here = [&](Index n) { return figure_.is_radius(n) || std::ranges::binary_search(nodes, n); };
        if (!std::ranges::all_of(scope, is_here)) continue;
        Index holder = none;
        builder_.for_each_part(node, [&](Index part) {
          if (std::ranges::all_of(scope, [&](Index n) { return builder_.holds(part, n); })) holder = part;
        });
        return holder;
      }
    }
    return none;
  }

  /// A new part of the two ends of an edge, of points if there are such; or an empty one.
  Index start(const GraphPiece& leaf) {
    const Index part = builder_.open(Frame::free);
    for (const bool of_points : {true, false}) {
      for (Index edge = 0; edge < leaf.edges.size(); ++edge) {
        if (leaf.edges[edge].size() != 2) continue;
        const std::array pair{leaf.nodes[leaf.edges[edge][0]], leaf.nodes[leaf.edges[edge][1]]};
        const auto fits = [&](Index node) { return of_points ? figure_.is_point(node) : !figure_.is_radius(node); };
        if (std::ranges::all_of(pair, fits) && builder_.join(part, pair, Move::seed) != none) return part;
      }
    }
    return part;
  }

  /// The auxiliary constraints are links to the halves that are solved, which the builder finds by itself.
  Index solve_leaf(const GraphPiece& leaf) {
    std::vector<Index> nodes = leaf.nodes;
    const bool is_grounded = std::erase(nodes, figure_.node_limit()) > 0;
    std::ranges::sort(nodes);
    // Separators do not see the rigid parts of lines and planes in space, and one block of several takes very long.
    const auto is_flat = [&](Index node) { return !figure_.is_point(node) && !figure_.is_radius(node); };
    if (figure_.model.dim == 3 && !is_grounded && std::ranges::any_of(nodes, is_flat)) {
      return rigidify_within(builder_, nodes);
    }
    const Index group = group_among(nodes);
    const Index part = is_grounded ? ground_ : group != none ? group : start(leaf);
    for (const Index node : nodes) {
      if (builder_[part].dor == full_dor(figure_.model.dim)) break;
      if (builder_.holds(part, node) || figure_.is_radius(node)) continue;
      builder_.join(part, {&node, 1}, builder_[part].nodes.empty() ? Move::seed : Move::extension);
    }
    std::erase_if(nodes, [&](Index node) { return builder_.holds(part, node); });
    if (nodes.empty()) return part;
    const Move move = nodes.size() == 1 ? Move::extension : Move::merge;
    Index solved = builder_.join(part, nodes, move, group == none ? Bodies::never : Bodies::smaller);
    if (solved == none) solved = builder_.join(part, nodes, move, Bodies::always);
    return solved;
  }

  Figure& figure_;
  PlanBuilder builder_;
  Index ground_;
  std::vector<TreeNode> tree_;
  std::vector<Index> items_;
};

}  // namespace

Plan plan_by_dtree(Figure& figure, const Lists<>& seeds) { return TreePlanner(figure).run(seeds); }

}  // namespace gcs::detail
