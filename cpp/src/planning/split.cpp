// Where a piece splits: steps S2 to S8 of the D-tree algorithm.
#include <algorithm>
#include <array>
#include <numeric>
#include <optional>
#include <utility>

#include <gcs/graph/disjoint_sets.hpp>
#include <gcs/graph/flow.hpp>
#include <gcs/graph/split_components.hpp>
#include <gcs/planning/dtree.hpp>
#include <gcs/rigidity/network.hpp>

namespace gcs::detail {
namespace {

/// No three vertices part the members of an edge, as if it were a clique.
Graph graph_of(const GraphPiece& piece) {
  std::vector<Edge> pairs;
  pairs.reserve(piece.weights.size());
  for (Index edge = 0; edge < piece.edges.size(); ++edge) {
    const auto ends = piece.edges[edge];
    for (Index second = 1; second < count(ends); ++second) {
      for (Index first = 0; first < std::min(second, 4); ++first) pairs.push_back({ends[first], ends[second]});
    }
  }
  return detail::graph_of(count(piece.nodes), pairs);
}

/// The tree of split components, in preorder from its centroid, so that no subtree has more than half of the edges.
struct HangingTree {
  explicit HangingTree(const SplitComponents& split) : holders(transposed(split.components, count(split.edges))) {
    hang(split, 0);
    Index centroid = 0;
    for (Index k = 0; k < count(order); ++k) {
      if (2 * order[k].edges > order[0].edges) centroid = order[k].component;
    }
    hang(split, centroid);
  }

  void hang(const SplitComponents& split, Index root) {
    order.clear();
    for (std::vector<Entry> pending{{root, none, none}}; !pending.empty();) {
      const Entry entry = order.emplace_back(pending.back());
      pending.pop_back();
      for (const Index edge : split.components[entry.component]) {
        if (edge < split.first_virtual) ++order.back().edges;
        if (edge < split.first_virtual || edge == entry.edge) continue;
        pending.push_back({holders[edge][0] + holders[edge][1] - entry.component, edge, count(order) - 1});
      }
    }
    for (Index k = count(order) - 1; k > 0; --k) {
      order[order[k].parent].size += order[k].size;
      order[order[k].parent].edges += order[k].edges;
    }
  }

  struct Entry {
    Index component;
    Index edge;  ///< The virtual one that it hangs by.
    Index parent;
    Index size = 1, edges = 0;  ///< Of its subtree.
  };
  Lists<> holders;
  std::vector<Entry> order;
};

class Splitter {
 public:
  Splitter(Figure& figure, GraphPiece& piece)
      : figure_(figure),
        piece_(piece),
        graph_(graph_of(piece)),
        edges_at_(transposed(piece.edges, count(piece.nodes))),
        vertices_(piece.nodes.size()),
        edge_marks_(piece.weights.size(), 0),
        left_(count(piece.nodes)) {
    for (Index v = 0; v < left_; ++v) {
      if (piece.nodes[v] == figure.node_limit()) ground_ = v;
      count_ += freedoms(v);
    }
    count_ -= std::reduce(piece.weights.begin(), piece.weights.end());
    if (ground_ != none) gauge_ = full_ - figure.dor({}, Frame::ground);
  }

  std::vector<Split> run() {
    if (!is_biconnected(graph_)) {
      split_at_ground();
    } else {
      split_at_pairs(graph_, none);
      if (splits_.empty()) split_at_triplets();
    }
    if (splits_.empty()) split_at_rigid_part();
    if (splits_.empty() && !coupled_.inner.empty()) {
      side_ = std::move(coupled_);
      take(*weigh(), {}, true);
    }
    if (!splits_.empty()) keep_the_rest();
    return std::move(splits_);
  }

 private:
  struct Vertex {
    Index mark = 0;
    Index place = none;  ///< In the half in hand.
    bool gone = false;   ///< With a half.
    bool separates = false;
    bool braced = false;  ///< The rest has a new edge here, which `edges_at_` lacks.
  };
  /// A separator, and what it parts from the rest.
  struct Side {
    std::vector<Index> separator, inner;
  };
  struct Deficits {
    Index separator, side, rest;
    Index inner_count;  ///< Freedoms less equations, of what goes with the side.
  };

  [[nodiscard]] Index freedoms(Index v) const { return v == ground_ ? 0 : figure_.freedoms(piece_.nodes[v]); }
  [[nodiscard]] bool is_position(Index v) const { return v != ground_ && !figure_.is_radius(piece_.nodes[v]); }
  [[nodiscard]] Index degree(Index v) const { return count(edges_at_[v]); }

  /// The edges within the separator. A fan has the same separator many times, and many edges at it.
  void find_cut_edges() {
    if (side_.separator == cut_) return;
    cut_ = side_.separator;
    cut_edges_.clear();
    const Index busiest = *std::ranges::max_element(cut_, {}, [&](Index v) { return degree(v); });
    for (const Index v : cut_) {
      if (v == busiest) continue;
      std::ranges::copy_if(edges_at_[v], std::back_inserter(cut_edges_), [&](Index edge) {
        return std::ranges::all_of(piece_.edges[edge], [&](Index end) { return std::ranges::count(cut_, end) > 0; });
      });
    }
    sort_unique(cut_edges_);
  }

  /// The deficits of the side in hand; nothing if its separator would not hold two rigid halves together.
  /// A deficit is measured from the DOR, not from a constant, and no table says which objects hold.
  std::optional<Deficits> weigh() {
    const auto& [separator, inner] = side_;
    if (inner.empty() || count(inner) + count(separator) >= left_) return std::nullopt;
    if (std::ranges::any_of(inner, [&](Index v) { return vertices_[v].gone || vertices_[v].separates; }) ||
        std::ranges::any_of(separator, [&](Index v) { return vertices_[v].gone; }) ||
        std::ranges::count_if(separator, [&](Index v) { return vertices_[v].braced; }) > 1) {
      return std::nullopt;
    }
    nodes_.clear();
    Index cut_count = 0;
    for (const Index v : separator) {
      if (v != ground_) nodes_.push_back(piece_.nodes[v]);
      cut_count += freedoms(v);
    }
    const bool cut_is_grounded = nodes_.size() < separator.size();
    if (figure_.dor(nodes_, cut_is_grounded ? Frame::ground : Frame::free) < full_) return std::nullopt;
    find_cut_edges();
    for (const Index edge : cut_edges_) cut_count -= piece_.weights[edge];

    ++mark_;
    inner_edges_.clear();
    Index inner_count = 0;
    for (const Index v : inner) {
      inner_count += freedoms(v);
      for (const Index edge : edges_at_[v]) {
        if (std::exchange(edge_marks_[edge], mark_) == mark_) continue;
        inner_edges_.push_back(edge);
        inner_count -= piece_.weights[edge];
      }
    }
    const bool takes_ground = std::ranges::count(inner, ground_) > 0;
    const bool rest_is_grounded = ground_ != none && !takes_ground && !vertices_[ground_].gone;
    const auto dor = [&](bool grounded) { return grounded ? gauge_ : full_; };
    return Deficits{cut_count - dor(cut_is_grounded), cut_count + inner_count - dor(cut_is_grounded || takes_ground),
                    count_ - inner_count - dor(rest_is_grounded), inner_count};
  }

  /// The edges that make the separator in hand rigid. They are links between pairs of it, or, where it has the ground
  /// or a radius, one edge that holds it all as it is solved. Nothing if links cannot make up the deficit: a point, a
  /// line and a plane have four measures, and their pairs give three.
  std::optional<GraphPiece> auxiliary_edges(Index deficit) {
    if (deficit <= 0) return GraphPiece();
    if (!std::ranges::all_of(cut_, [&](Index v) { return is_position(v); })) {
      return GraphPiece{{}, {cut_, {count(cut_)}}, {deficit}};
    }
    constexpr Index most_nodes = 256;
    if (count(cut_) > most_nodes) return std::nullopt;
    Trial separator{nodes_, {}, {}, {}};
    std::vector<Edge> missing;
    for (Index second = 1; second < count(cut_); ++second) {
      for (Index first = 0; first < second; ++first) {
        if (first == link_hubs) break;
        const Edge pair{cut_[first], cut_[second]};
        Index lacking = figure_.link_equations(nodes_[first], nodes_[second]);
        if (lacking == 0) continue;
        for (const Index edge : cut_edges_) {
          if (std::ranges::is_permutation(piece_.edges[edge], pair)) lacking -= piece_.weights[edge];
        }
        lacking > 0 ? missing.push_back(pair) : separator.links.push_back({nodes_[first], nodes_[second]});
      }
    }

    // Each side of a simplex of points in general position takes one freedom, and so does the link of any pair in the
    // plane. Else a rank says what a link takes.
    const auto is_generic = [&](Index node) { return figure_.is_generic(node); };
    const bool is_simplex = (figure_.model.dim == 2 && count(cut_) == 2) ||
                            (count(cut_) <= figure_.model.dim + 1 && std::ranges::all_of(nodes_, is_generic));
    if (!is_simplex) separator.rules = rules_among(nodes_);
    Index left = is_simplex ? full_ + count(missing) : figure_.motions(separator);
    GraphPiece extra;
    for (const auto [a, b] : missing) {
      if (left <= full_ || figure_.control.stopped()) break;
      separator.links.push_back({piece_.nodes[a], piece_.nodes[b]});
      const Index taken = is_simplex ? 1 : left - figure_.motions(separator);
      if (taken <= 0) continue;
      left -= taken;
      extra.edges.items.insert(extra.edges.items.end(), {a, b});
      extra.edges.close();
      extra.weights.push_back(taken);
    }
    const bool is_made_up = left == full_ && std::reduce(extra.weights.begin(), extra.weights.end()) == deficit;
    return is_made_up ? std::optional(std::move(extra)) : std::nullopt;
  }

  /// Those that no displacement changes. A fan has many rules at one node, so they are found from the others.
  [[nodiscard]] std::vector<Index> rules_among(std::span<const Index> nodes) const {
    std::vector<Index> rules;
    const Index busiest = std::ranges::max(nodes, {}, [&](Index node) { return figure_.rules_at(node).size(); });
    const auto is_here = [&](Index n) { return figure_.is_radius(n) || std::ranges::find(nodes, n) != nodes.end(); };
    for (const Index node : nodes) {
      if (node == busiest) continue;
      std::ranges::copy_if(figure_.rules_at(node), std::back_inserter(rules), [&](Index rule) {
        return figure_.admits(Frame::free, rule) && std::ranges::all_of(figure_.scope(rule), is_here);
      });
    }
    sort_unique(rules);
    return rules;
  }

  void copy_edge(const GraphPiece& from, Index edge, GraphPiece& to) const {
    if (from.edges[edge].size() < 2) return;
    for (const Index v : from.edges[edge]) to.edges.add(vertices_[v].place);
    to.edges.close();
    to.weights.push_back(from.weights[edge]);
  }

  void take(const Deficits& deficits, const GraphPiece& extra, bool coupled) {
    Split& split = splits_.emplace_back();
    split.coupled = coupled;
    split.is_first = deficits.side <= 0 || coupled;
    split.deficit = deficits.separator;
    for (const auto* list : {&side_.separator, &side_.inner}) {
      for (const Index v : *list) {
        vertices_[v].place = count(split.half.nodes);
        split.half.nodes.push_back(piece_.nodes[v]);
        (list == &side_.inner ? vertices_[v].gone : vertices_[v].separates) = true;
      }
    }
    split.separator.assign(split.half.nodes.begin(), split.half.nodes.begin() + count(cut_));
    for (const Index edge : cut_edges_) copy_edge(piece_, edge, split.half);
    for (const Index edge : inner_edges_) copy_edge(piece_, edge, split.half);
    left_ -= count(side_.inner);
    count_ -= deficits.inner_count;

    if (std::ranges::all_of(cut_, [&](Index v) { return is_position(v); })) {
      for (const Index v : extra.edges.items) split.auxiliary.push_back(piece_.nodes[v]);
    }
    for (Index edge = 0; edge < extra.edges.size(); ++edge) {
      if (!split.is_first) {
        copy_edge(extra, edge, split.half);
        continue;
      }
      for (const Index v : extra.edges[edge]) {
        piece_.edges.add(v);
        vertices_[v].braced = true;
      }
      piece_.edges.close();
      piece_.weights.push_back(extra.weights[edge]);
      count_ -= extra.weights[edge];
    }
  }

  /// Splits off the side in hand if one half is rigid. Else it may be the most even split that there is.
  bool try_side() {
    std::ranges::sort(side_.separator);
    const std::optional<Deficits> deficits = weigh();
    if (!deficits) return false;
    if (deficits->side <= 0 || deficits->rest <= 0) {
      const std::optional<GraphPiece> extra = auxiliary_edges(deficits->separator);
      if (extra) take(*deficits, *extra, false);
      return extra.has_value();
    }
    const Index smaller = std::min(count(side_.inner), left_ - count(side_.inner) - count(side_.separator));
    if (const std::pair merit(smaller, -deficits->separator); smaller > 1 && merit > coupled_merit_) {
      coupled_merit_ = merit;
      coupled_ = side_;
    }
    return false;
  }

  void keep_the_rest() {
    GraphPiece rest;
    for (Index v = 0; v < count(vertices_); ++v) {
      if (vertices_[v].gone) continue;
      vertices_[v].place = count(rest.nodes);
      rest.nodes.push_back(piece_.nodes[v]);
    }
    for (Index edge = 0; edge < piece_.edges.size(); ++edge) {
      if (std::ranges::none_of(piece_.edges[edge], [&](Index v) { return vertices_[v].gone; })) {
        copy_edge(piece_, edge, rest);
      }
    }
    piece_ = std::move(rest);
  }

  /// The ground is the one vertex that can hold two halves together by itself.
  void split_at_ground() {
    if (ground_ == none) return;
    DisjointSets sets(graph_.size());
    for (Index v = 0; v < graph_.size(); ++v) {
      for (const Index w : graph_[v]) {
        if (v != ground_ && w != ground_) sets.join(v, w);
      }
    }
    Lists<> set_of;
    for (Index v = 0; v < graph_.size(); ++v) {
      if (v != ground_) set_of.add(sets.find(v));
      set_of.close();
    }
    const Lists<> members = transposed(set_of, graph_.size());
    for (Index set = 0; set < members.size(); ++set) {
      side_ = {{ground_}, {members[set].begin(), members[set].end()}};
      try_side();
    }
  }

  /// `graph` is the piece's, less `third` unless that is `none`. The largest sides come first, so the tree is shallow.
  void split_at_pairs(const Graph& graph, Index third) {
    const SplitComponents split = split_components(graph);
    if (split.components.size() == 1) return;
    const HangingTree tree(split);
    const auto own = [&](Index v) { return third != none && v >= third ? v + 1 : v; };
    std::ptrdiff_t patience = 1000 + 16 * static_cast<std::ptrdiff_t>(split.edges.size());
    for (Index k = 1; k < count(tree.order) && patience > 0;) {
      const HangingTree::Entry& top = tree.order[k];
      side_.separator = {own(split.edges[top.edge][0]), own(split.edges[top.edge][1])};
      if (third != none) side_.separator.push_back(third);
      side_.inner.clear();
      ++mark_;
      for (const Index v : side_.separator) vertices_[v].mark = mark_;
      for (Index below = k; below < k + top.size; ++below) {
        for (const Index edge : split.components[tree.order[below].component]) {
          for (const Index end : split.edges[edge]) {
            if (std::exchange(vertices_[own(end)].mark, mark_) != mark_) side_.inner.push_back(own(end));
          }
        }
      }
      patience -= top.edges;
      k += try_side() ? top.size : 1;
    }
  }

  /// In order of distance from a far vertex.
  [[nodiscard]] std::vector<Index> sweep_order() {
    std::vector<Index> order{0};
    for (int pass = 0; pass < 2; ++pass) {
      order.assign(1, Index{order.back()});
      vertices_[order[0]].mark = ++mark_;
      for (std::size_t next = 0; next < order.size(); ++next) {
        for (const Index w : graph_[order[next]]) {
          if (std::exchange(vertices_[w].mark, mark_) != mark_) order.push_back(w);
        }
      }
    }
    return order;
  }

  /// The pairs of the graph less one vertex, tried from the middle outward, until one serves.
  void split_at_triplets() {
    const Index size = graph_.size();
    Index tips = 0;
    for (Index v = 0; v < size; ++v) tips += graph_[v].size() == 3 ? 1 : 0;
    // A large piece with many tips would lose only a few of them to each vertex.
    for (Index v = 0; size > 64 && 16 * tips > size && v < size; ++v) {
      if (graph_[v].size() != 3) continue;
      side_ = {{graph_[v].begin(), graph_[v].end()}, {v}};
      try_side();
    }
    const std::vector<Index> order = sweep_order();
    const Index tries = std::min(size, std::max(16, 4000000 / count(graph_.items)));
    for (Index k = 0; k < tries && splits_.empty() && !figure_.control.should_stop(); ++k) {
      const Index third = order[size / 2 + (k % 2 == 0 ? k / 2 : -(k + 1) / 2)];
      if (const Graph rest = without(graph_, third); is_biconnected(rest)) split_at_pairs(rest, third);
    }
  }

  /// No tuples are listed. The smallest rigid set around a vertex and its neighbours is a half, unless it is the whole,
  /// and its boundary is the separator.
  void split_at_rigid_part() {
    constexpr Index most_vertices = 2000;
    if (graph_.size() > most_vertices) return;
    Flow flow;
    for (Index v = 0; v < graph_.size(); ++v) flow.add_node(v == ground_ ? full_ - gauge_ : freedoms(v));
    flow.add_all(piece_.edges, piece_.weights, [&] { return figure_.control.should_stop(); });
    for (Index center = 0; center < graph_.size() && !figure_.control.should_stop(); ++center) {
      std::vector<Index> around(graph_[center].begin(), graph_[center].end());
      around.push_back(center);
      if (flow.overload(around, full_ + 1) || count(flow.reached()) == graph_.size()) continue;
      std::vector<char> is_rigid(graph_.size(), 0);
      for (const Index v : flow.reached()) is_rigid[v] = 1;
      side_ = {};
      for (Index v = 0; v < graph_.size(); ++v) {
        const auto leaves = [&](Index edge) {
          return std::ranges::any_of(piece_.edges[edge], [&](Index w) { return is_rigid[w] == 0; });
        };
        if (is_rigid[v] == 0) side_.inner.push_back(v);
        if (is_rigid[v] != 0 && std::ranges::any_of(edges_at_[v], leaves)) side_.separator.push_back(v);
      }
      if (!side_.separator.empty() && try_side()) return;
    }
  }

  Figure& figure_;
  GraphPiece& piece_;
  const Graph graph_;
  const Lists<> edges_at_;
  const Index full_ = full_dor(figure_.model.dim);
  Index ground_ = none;
  Index gauge_ = 0;  ///< The displacements that the ground leaves free.
  std::vector<Vertex> vertices_;
  std::vector<Index> edge_marks_;
  Index mark_ = 0;
  Index left_;       ///< The vertices of the rest.
  Index count_ = 0;  ///< Its freedoms less its equations.

  Side side_;
  std::vector<Index> cut_, cut_edges_, inner_edges_, nodes_;
  Side coupled_;
  std::pair<Index, Index> coupled_merit_{0, 0};
  std::vector<Split> splits_;
};

}  // namespace

std::vector<Split> split_piece(Figure& figure, GraphPiece& piece) {
  if (count(piece.nodes) <= figure.model.dim + 1) return {};
  return Splitter(figure, piece).run();
}

}  // namespace gcs::detail
