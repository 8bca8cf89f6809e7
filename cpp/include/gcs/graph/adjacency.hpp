// An undirected graph as lists of neighbours.
#pragma once

#include <algorithm>
#include <array>
#include <iterator>
#include <span>

#include <gcs/support/index.hpp>

namespace gcs::detail {

using Edge = std::array<Index, 2>;

/// For each vertex, its neighbours in rising order.
using Graph = Lists<>;

/// Loops and repeated edges are dropped.
inline Graph graph_of(Index vertices, std::span<const Edge> edges) {
  Lists<> ends;
  ends.items.reserve(2 * edges.size());
  ends.ends.reserve(edges.size());
  for (const auto& [a, b] : edges) {
    if (a == b) continue;
    ends.add(a);
    ends.add(b);
    ends.close();
  }
  Lists<> around = transposed(ends, vertices);
  for (Index vertex = 0; vertex < vertices; ++vertex) {
    for (Index& item : around[vertex]) item = ends[item][0] + ends[item][1] - vertex;
  }
  const Lists<> sorted = transposed(around, vertices);
  around.clear();
  for (Index vertex = 0; vertex < vertices; ++vertex) {
    std::ranges::unique_copy(sorted[vertex], std::back_inserter(around.items));
    around.close();
  }
  return around;
}

/// The graph less one vertex. Those after it move down by one.
inline Graph without(const Graph& graph, Index vertex) {
  Graph rest;
  rest.items.reserve(graph.items.size());
  for (Index v = 0; v < graph.size(); ++v) {
    if (v == vertex) continue;
    for (const Index w : graph[v]) {
      if (w != vertex) rest.add(w > vertex ? w - 1 : w);
    }
    rest.close();
  }
  return rest;
}

}  // namespace gcs::detail
