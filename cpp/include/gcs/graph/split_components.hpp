// Cut vertices, and Hopcroft and Tarjan's split components. Nothing here recurses over the graph.
#pragma once

#include <algorithm>
#include <utility>
#include <vector>

#include <gcs/graph/adjacency.hpp>

namespace gcs::detail {

struct CutVertices {
  bool is_connected = true;
  std::vector<Index> vertices;  ///< Those that disconnect a connected graph, in rising order.
};

/// Triangles, bonds of three parallel edges, and triconnected graphs, which virtual edges join into a tree.
struct SplitComponents {
  std::vector<Edge> edges;  ///< The graph's own, and from `first_virtual` on those that are in two components each.
  Index first_virtual = 0;
  Lists<> components;  ///< Of edges.
};

/// A depth-first tree in its own preorder, with the other edges as fronds to ancestors.
struct PalmTree {
  explicit PalmTree(const Graph& graph) : vertices(graph.size()) {
    std::vector<Index> number(graph.size(), none), next(graph.size(), 0);
    const auto visit = [&](Index original, Index parent) {
      number[original] = reached;
      vertices[reached] = {original, parent, reached, reached, 1};
      return reached++;
    };
    const auto reaches = [](Vertex& vertex, Index low) {
      if (low < vertex.low1) {
        vertex.low2 = std::exchange(vertex.low1, low);
      } else if (low > vertex.low1) {
        vertex.low2 = std::min(vertex.low2, low);
      }
    };
    arcs.reserve(graph.items.size());
    for (Index v = visit(0, none); v != none;) {
      Vertex& vertex = vertices[v];
      const auto neighbours = graph[vertex.original];
      if (next[v] == count(neighbours)) {
        v = vertex.parent;
        if (v == none) break;
        reaches(vertices[v], vertex.low1);
        reaches(vertices[v], vertex.low2);
        vertices[v].size += vertex.size;
        continue;
      }
      const Index neighbour = neighbours[next[v]++];
      if (const Index w = number[neighbour]; w == none) {
        arcs.push_back({v, reached});
        v = visit(neighbour, v);
      } else if (w < v && w != vertex.parent) {
        arcs.push_back({v, w});
        reaches(vertex, w);
      }
    }
  }

  struct Vertex {
    Index original, parent;
    Index low1, low2;  ///< The lowest vertex that a frond from its subtree reaches, and the next; at most itself.
    Index size;        ///< Of its subtree.
  };
  std::vector<Vertex> vertices;
  std::vector<Edge> arcs;  ///< Down the tree, or up a frond.
  Index reached = 0;
};

/// Hopcroft and Tarjan's path search. Its vertices are numbered so that a subtree is a range that starts at its root,
/// and the subtrees that are visited first have the highest numbers.
class PathSearch {
 public:
  explicit PathSearch(const Graph& graph) : vertices_(graph.size()) {
    const PalmTree tree(graph);
    order_arcs(tree);
    renumber(tree, graph);
  }

  SplitComponents run() {
    triples_.push_back(end_of_path);
    for (Index v = 0; v != none;) {
      Vertex& vertex = vertices_[v];
      if (vertex.next_arc == vertex.end_arc) {
        const Index child = std::exchange(v, vertex.parent);
        if (v != none) come_back(v, child);
        continue;
      }
      const Index arc = vertex.next_arc++;
      const Index w = edges_[arc][1];
      if (w < v) {
        if (starts_path_[arc] != 0) start_path({v, w, v});
        stack_.push_back(arc);
        continue;
      }
      if (starts_path_[arc] != 0) {
        start_path({w + vertices_[w].size - 1, vertices_[w].low1, v});
        triples_.push_back(end_of_path);
      }
      v = w;
    }
    for (const Index edge : stack_) components_.add(edge);
    components_.close();
    for (Edge& edge : edges_) edge = {vertices_[edge[0]].original, vertices_[edge[1]].original};
    return {std::move(edges_), count(starts_path_), std::move(components_)};
  }

 private:
  struct Vertex {
    Index original = none, parent = none, low1 = 0, low2 = 0, size = 0, degree = 0;
    Index next_arc = 0, end_arc = 0;
    Index tree_arc = none;  ///< From its parent.
    Index fronds = none;    ///< The first of those that end here, in the order of their visit.
  };
  struct Frond {
    Index from, next;
    bool gone;
  };
  /// `a` and `b` may separate the vertices between them and up to `highest`.
  struct Triple {
    Index highest, a, b;
  };
  static constexpr Triple end_of_path{none, none, none};

  /// By source, and then so that the arcs which reach lowest come first: two bucket sorts.
  void order_arcs(const PalmTree& tree) {
    Lists<> keys;
    for (const auto& [v, w] : tree.arcs) {
      const PalmTree::Vertex& target = tree.vertices[w];
      keys.add(w < v ? 3 * w + 1 : 3 * target.low1 + (target.low2 < v ? 0 : 2));
      keys.close();
    }
    const std::vector<Index> by_key = transposed(keys, 3 * tree.reached).items;
    for (Index k = 0; k < count(by_key); ++k) keys.items[k] = tree.arcs[by_key[k]][0];
    arcs_of_ = transposed(keys, tree.reached);
    for (const Index k : arcs_of_.items) edges_.push_back(tree.arcs[by_key[k]]);
  }

  void renumber(const PalmTree& tree, const Graph& graph) {
    std::vector<Index> number(tree.reached, 0), next(tree.reached), fronds;
    for (Index v = 0; v < tree.reached; ++v) next[v] = arcs_of_.start(v);
    starts_path_.assign(edges_.size(), 0);
    Index unused = tree.reached;
    bool is_new_path = true;
    for (Index v = 0; v != none;) {
      if (next[v] == arcs_of_.ends[v]) {
        v = tree.vertices[v].parent;
        --unused;
        continue;
      }
      const Index arc = next[v]++;
      const Index w = edges_[arc][1];
      starts_path_[arc] = std::exchange(is_new_path, w < v) ? 1 : 0;
      if (w < v) {
        fronds.push_back(arc);
      } else {
        number[w] = unused - tree.vertices[w].size;
        vertices_[number[w]].tree_arc = arc;
        v = w;
      }
    }
    for (Index v = 0; v < tree.reached; ++v) {
      const auto& [original, parent, low1, low2, size] = tree.vertices[v];
      Vertex& vertex = vertices_[number[v]];
      vertex = {original,       v == 0 ? none : number[parent], number[low1],      number[low2],
                size,           count(graph[original]),         arcs_of_.start(v), arcs_of_.ends[v],
                vertex.tree_arc};
    }
    for (Edge& edge : edges_) edge = {number[edge[0]], number[edge[1]]};
    frond_of_.assign(edges_.size(), none);
    for (auto arc = fronds.rbegin(); arc != fronds.rend(); ++arc) put_frond_first(*arc);
  }

  void put_frond_first(Index edge) {
    frond_of_[edge] = count(fronds_);
    fronds_.push_back({edges_[edge][0], std::exchange(vertices_[edges_[edge][1]].fronds, frond_of_[edge]), false});
  }

  /// The source of the first frond that ends at `v`.
  Index high(Index v) {
    Index& first = vertices_[v].fronds;
    while (first != none && fronds_[first].gone) first = fronds_[first].next;
    return first == none ? none : fronds_[first].from;
  }

  void start_path(Triple triple) {
    for (; triples_.back().a > triple.a; triples_.pop_back()) {
      triple = {std::max(triple.highest, triples_.back().highest), triple.a, triples_.back().b};
    }
    triples_.push_back(triple);
  }

  [[nodiscard]] bool is_on_top(Index a, Index b) const {
    return !stack_.empty() && (edges_[stack_.back()] == Edge{a, b} || edges_[stack_.back()] == Edge{b, a});
  }

  /// Takes the top edge out of the graph.
  Index pop() {
    const Index edge = stack_.back();
    stack_.pop_back();
    for (const Index end : edges_[edge]) --vertices_[end].degree;
    if (frond_of_[edge] != none) fronds_[frond_of_[edge]].gone = true;
    return edge;
  }

  void push(Index edge) {
    stack_.push_back(edge);
    for (const Index end : edges_[edge]) ++vertices_[end].degree;
  }

  /// Ends the component in hand with a new virtual edge, and returns that.
  Index close(Index from, Index to) {
    components_.add(count(edges_));
    components_.close();
    edges_.push_back({from, to});
    frond_of_.push_back(none);
    return count(edges_) - 1;
  }

  Index bond(Index first, Index second, Index from, Index to) {
    components_.add(first);
    components_.add(second);
    return close(from, to);
  }

  /// Splits off what lies between `v` and one of its descendants. Returns the child that `v` is left with.
  Index split_at_descendants(Index v, Index w) {
    while (v != 0) {
      const Triple top = triples_.back();
      const bool is_series = vertices_[w].degree == 2 && edges_[stack_[stack_.size() - 2]][1] > w;
      if (top.a != v && !is_series) break;
      if (top.a == v && vertices_[top.b].parent == v) {
        triples_.pop_back();
        continue;
      }
      Index parallel = none;
      if (is_series) {
        components_.add(pop());
        w = edges_[stack_.back()][1];
        components_.add(pop());
        if (is_on_top(v, w)) parallel = pop();
      } else {
        triples_.pop_back();
        w = top.b;
        const auto is_inside = [&](Index x) { return v <= x && x <= top.highest; };
        while (!stack_.empty() && std::ranges::all_of(edges_[stack_.back()], is_inside)) {
          if (is_on_top(v, w)) {
            parallel = pop();
          } else {
            components_.add(pop());
          }
        }
      }
      Index edge = close(v, w);
      if (parallel != none) edge = bond(parallel, edge, v, w);
      push(edge);
      vertices_[w].parent = v;
      vertices_[w].tree_arc = edge;
    }
    return w;
  }

  /// Splits off the subtree of `w`, which touches the rest at `v` and at one ancestor only.
  void split_subtree(Index v, Index w) {
    const Index low = vertices_[w].low1;
    const auto is_inside = [&](Index x) { return w <= x && x < w + vertices_[w].size; };
    while (!stack_.empty() && std::ranges::any_of(edges_[stack_.back()], is_inside)) components_.add(pop());
    Index edge = close(v, low);
    if (is_on_top(v, low)) {
      const Index parallel = pop();
      edge = bond(parallel, edge, v, low);
      frond_of_[edge] = frond_of_[parallel];
      if (frond_of_[edge] != none) fronds_[frond_of_[edge]].gone = false;
    }
    if (low == vertices_[v].parent) {
      vertices_[v].tree_arc = bond(edge, vertices_[v].tree_arc, low, v);
      return;
    }
    push(edge);
    if (frond_of_[edge] == none && high(low) < v) put_frond_first(edge);
  }

  void come_back(Index v, Index child) {
    const Vertex& vertex = vertices_[v];
    stack_.push_back(vertices_[child].tree_arc);
    const Index w = split_at_descendants(v, child);
    const bool leaves_a_rest = vertex.parent != 0 || vertex.next_arc < vertex.end_arc;
    if (vertices_[w].low2 >= v && vertices_[w].low1 < v && leaves_a_rest) split_subtree(v, w);
    if (starts_path_[vertex.next_arc - 1] != 0) {
      while (triples_.back().a != none) triples_.pop_back();
      triples_.pop_back();
    }
    const auto is_crossed = [&](const Triple& t) { return t.a != none && t.a != v && t.b != v && high(v) > t.highest; };
    while (is_crossed(triples_.back())) triples_.pop_back();
  }

  std::vector<Vertex> vertices_;
  Lists<> arcs_of_;
  std::vector<Edge> edges_;
  std::vector<char> starts_path_;  ///< For each of the graph's own edges.
  std::vector<Index> frond_of_;
  std::vector<Frond> fronds_;
  std::vector<Triple> triples_;
  std::vector<Index> stack_;  ///< The edges that were visited and are in no component yet.
  Lists<> components_;
};

/// Of a biconnected graph, in linear time (Hopcroft and Tarjan 1973, with Gutwenger and Mutzel's corrections of 2001).
inline SplitComponents split_components(const Graph& graph) { return PathSearch(graph).run(); }

inline CutVertices cut_vertices(const Graph& graph) {
  CutVertices result;
  if (graph.empty()) return result;
  const PalmTree tree(graph);
  result.is_connected = tree.reached == graph.size();
  for (Index v = 1; v < tree.reached; ++v) {
    const PalmTree::Vertex& vertex = tree.vertices[v];
    const bool is_cut_off = vertex.parent == 0 ? v > 1 : vertex.low1 >= vertex.parent;
    if (is_cut_off) result.vertices.push_back(tree.vertices[vertex.parent].original);
  }
  sort_unique(result.vertices);
  return result;
}

/// Whether it has three vertices or more, and stays connected without any one of them.
inline bool is_biconnected(const Graph& graph) {
  const CutVertices cuts = cut_vertices(graph);
  return graph.size() >= 3 && cuts.is_connected && cuts.vertices.empty();
}

}  // namespace gcs::detail
