// Vertex connectivity, and the sets of vertices that disconnect a graph. Nothing here recurses over the graph.
#pragma once

#include <algorithm>
#include <array>
#include <set>
#include <span>
#include <utility>
#include <vector>

#include <gcs/graph/disjoint_sets.hpp>
#include <gcs/graph/split_components.hpp>

namespace gcs::detail {

/// The vertices of a cycle, in order, from its edges in any order. `next` is all `none`, before and after.
inline std::vector<Index> cycle_of(std::span<const Edge> edges, std::vector<Edge>& next) {
  for (const auto& [a, b] : edges) {
    next[a][next[a][0] == none ? 0 : 1] = b;
    next[b][next[b][0] == none ? 0 : 1] = a;
  }
  std::vector<Index> cycle{edges[0][0], edges[0][1]};
  while (cycle.size() < edges.size()) {
    const Edge& around = next[cycle.back()];
    cycle.push_back(around[around[0] == cycle[cycle.size() - 2] ? 1 : 0]);
  }
  for (const Index vertex : cycle) next[vertex] = {none, none};
  return cycle;
}

/// The ends of each virtual edge, and any two vertices that are not neighbours on a polygon, which is what triangles
/// with a virtual edge in common make together.
template <class Stop>
std::vector<Edge> separating_pairs(const Graph& graph, const Stop& should_stop) {
  const SplitComponents split = split_components(graph);
  const std::vector<Edge>& edges = split.edges;
  const Lists<>& components = split.components;
  const Lists<> holders = transposed(components, count(edges));
  const auto is_triangle = [&](Index component) {
    const auto own = components[component];
    return own.size() == 3 && !std::ranges::is_permutation(edges[own[0]], edges[own[1]]);
  };
  std::vector<Edge> pairs;
  DisjointSets polygons(components.size());
  std::vector<std::pair<Index, Edge>> sides;
  for (Index edge = split.first_virtual; edge < count(edges); ++edge) {
    pairs.push_back(edges[edge]);
    if (std::ranges::all_of(holders[edge], is_triangle)) polygons.join(holders[edge][0], holders[edge][1]);
  }
  for (Index edge = 0; edge < count(edges); ++edge) {
    if (edge >= split.first_virtual && std::ranges::all_of(holders[edge], is_triangle)) continue;
    for (const Index holder : holders[edge]) {
      if (is_triangle(holder)) sides.emplace_back(polygons.find(holder), edges[edge]);
    }
  }
  std::ranges::sort(sides);
  std::vector<Edge> next(graph.size(), {none, none}), polygon;
  for (std::size_t k = 0; k < sides.size(); ++k) {
    polygon.push_back(sides[k].second);
    if (k + 1 < sides.size() && sides[k + 1].first == sides[k].first) continue;
    const std::vector<Index> cycle = cycle_of(polygon, next);
    for (Index b = 2; b < count(cycle) && !(b % 64 == 0 && should_stop()); ++b) {
      for (Index a = b + 1 == count(cycle) ? 1 : 0; a + 1 < b; ++a) pairs.push_back({cycle[a], cycle[b]});
    }
    polygon.clear();
  }
  // As a graph, they are sorted in linear time and each is there once.
  const Graph sorted = graph_of(graph.size(), pairs);
  pairs.clear();
  for (Index a = 0; a < sorted.size(); ++a) {
    for (const Index b : sorted[a]) {
      if (a < b) pairs.push_back({a, b});
    }
  }
  return pairs;
}

/// Paths from `source` to `sink` that share no other vertex (Menger). Each vertex is an entry and an exit, with room
/// for one path between them.
class DisjointPaths {
 public:
  explicit DisjointPaths(const Graph& graph) : graph_(graph) {}

  /// How many there are, up to `limit`. The two must not be neighbours.
  Index find(Index source, Index sink, Index limit) {
    source_ = source;
    sink_ = sink;
    before_.assign(graph_.size(), none);
    Index paths = 0;
    for (; paths < limit && search({}); ++paths) {
      for (Index at = entry(sink); at != exit(source); at = came_from_[at]) {
        const Index from = came_from_[at];
        if (at % 2 == 0 && at != entry(sink)) before_[at / 2] = from / 2 == at / 2 ? none : from / 2;
      }
    }
    return paths;
  }

  /// After `find` has run out of paths: adds every smallest cut between the two. Each is the nearest to the source
  /// that lies beyond one vertex of another.
  template <class Stop>
  void add_cuts(std::set<std::vector<Index>>& all, const Stop& should_stop) {
    std::set<std::vector<Index>> seen;
    std::vector<std::vector<Index>> pending;
    const auto note_cut = [&] {
      std::vector<Index> cut;
      for (Index v = 0; v < graph_.size(); ++v) {
        if (came_from_[entry(v)] != none && came_from_[exit(v)] == none) cut.push_back(v);
      }
      if (seen.insert(cut).second) pending.push_back(std::move(cut));
    };
    note_cut();
    while (!pending.empty() && !should_stop()) {
      std::vector<Index> starts = std::move(pending.back());
      pending.pop_back();
      for (Index& vertex : starts) vertex = entry(vertex);
      for (Index& start : starts) {
        ++start;
        if (!search(starts)) note_cut();
        --start;
      }
    }
    all.merge(seen);
  }

 private:
  static Index entry(Index vertex) { return 2 * vertex; }
  static Index exit(Index vertex) { return 2 * vertex + 1; }

  /// Whether the residual graph leads from the source, or from `starts`, to the sink.
  bool search(std::span<const Index> starts) {
    came_from_.assign(2 * graph_.size(), none);
    queue_.clear();
    const auto reach = [&](Index to, Index from) {
      if (came_from_[to] != none) return;
      came_from_[to] = from;
      queue_.push_back(to);
    };
    reach(exit(source_), exit(source_));
    for (const Index start : starts) reach(start, start);
    for (std::size_t next = 0; next < queue_.size() && came_from_[entry(sink_)] == none; ++next) {
      const Index at = queue_[next], vertex = at / 2;
      if (at == entry(vertex)) {
        reach(exit(before_[vertex] == none ? vertex : before_[vertex]), at);
        continue;
      }
      if (before_[vertex] != none) reach(entry(vertex), at);
      for (const Index neighbour : graph_[vertex]) reach(entry(neighbour), at);
    }
    return came_from_[entry(sink_)] != none;
  }

  const Graph& graph_;
  Index source_ = none, sink_ = none;
  std::vector<Index> before_;  ///< For each vertex on a path, the one before it.
  std::vector<Index> came_from_;
  std::vector<Index> queue_;
};

/// A set of `k` vertices misses one of the first k + 1, and parts that one from some other (Even 1975).
template <class Stop, class Visit>
void for_each_far_pair(const Graph& graph, Index k, const Stop& should_stop, Visit&& visit) {
  for (Index source = 0; source <= k && source < graph.size(); ++source) {
    for (Index sink = source + 1; sink < graph.size() && !should_stop(); ++sink) {
      if (!std::ranges::binary_search(graph[source], sink)) visit(source, sink);
    }
  }
}

/// The fewest vertices that disconnect the graph, or `limit` if that is less. A complete graph has one fewer than
/// its vertices. Once `should_stop` has said so, the answer means nothing.
template <class Stop>
Index connectivity(const Graph& graph, Index limit, const Stop& should_stop) {
  for (Index vertex = 0; vertex < graph.size(); ++vertex) limit = std::min(limit, count(graph[vertex]));
  const CutVertices cuts = cut_vertices(graph);
  if (graph.empty() || !cuts.is_connected) return 0;
  if (!cuts.vertices.empty()) return std::min(limit, 1);
  if (limit <= 2) return limit;
  if (split_components(graph).components.size() > 1) return 2;
  if (limit == 3) return limit;
  DisjointPaths paths(graph);
  for_each_far_pair(graph, limit, should_stop,
                    [&](Index source, Index sink) { limit = paths.find(source, sink, limit); });
  return limit;
}

/// Every set of `k` vertices that disconnects a `k`-connected graph: each in rising order, and all in lexical order.
template <class Stop>
Lists<> separators(const Graph& graph, Index k, const Stop& should_stop) {
  Lists<> found;
  const auto add = [&](std::span<const Index> set) {
    found.items.insert(found.items.end(), set.begin(), set.end());
    found.close();
  };
  if (graph.size() < k + 2) return found;
  if (k == 0) {
    if (!cut_vertices(graph).is_connected) add({});
  } else if (k == 1) {
    for (const Index vertex : cut_vertices(graph).vertices) add({&vertex, 1});
  } else if (k == 2) {
    for (const Edge& pair : separating_pairs(graph, should_stop)) add(pair);
  } else if (k == 3) {
    // The pairs of the graph less each vertex: on a sparse graph, Kanevsky and Ramachandran's O(n^2).
    for (Index v = 0; v < graph.size() && !should_stop(); ++v) {
      for (const auto& [a, b] : separating_pairs(without(graph, v), should_stop)) {
        if (a >= v) add(std::array{v, a + 1, b + 1});
      }
    }
  } else {
    std::set<std::vector<Index>> cuts;
    DisjointPaths paths(graph);
    for_each_far_pair(graph, k, should_stop, [&](Index source, Index sink) {
      if (paths.find(source, sink, k + 1) == k) paths.add_cuts(cuts, should_stop);
    });
    for (const std::vector<Index>& cut : cuts) add(cut);
  }
  return found;
}

}  // namespace gcs::detail
