// Vertex connectivity, and the sets of vertices that disconnect a graph. Nothing here recurses over the graph.
#pragma once

#include <array>
#include <span>
#include <vector>

#include <gcs/support/control.hpp>
#include <gcs/support/index.hpp>

namespace gcs::detail {

using Edge = std::array<Index, 2>;

/// For each vertex, its neighbours in rising order.
using Graph = Lists<>;

/// Loops and repeated edges are dropped.
Graph graph_of(Index vertices, std::span<const Edge> edges);

/// The graph less one vertex. Those after it move down by one.
Graph without(const Graph& graph, Index vertex);

struct CutVertices {
  bool is_connected = true;
  std::vector<Index> vertices;  ///< Those that disconnect a connected graph, in rising order.
};

CutVertices cut_vertices(const Graph& graph);

/// Whether it has three vertices or more, and stays connected without any one of them.
bool is_biconnected(const Graph& graph);

/// Triangles, bonds of three parallel edges, and triconnected graphs, which virtual edges join into a tree.
struct SplitComponents {
  std::vector<Edge> edges;  ///< The graph's own, and from `first_virtual` on those that are in two components each.
  Index first_virtual = 0;
  Lists<> components;  ///< Of edges.
};

/// Of a biconnected graph, in linear time (Hopcroft and Tarjan 1973, with Gutwenger and Mutzel's corrections of 2001).
SplitComponents split_components(const Graph& graph);

/// The fewest vertices that disconnect the graph, or `limit` if that is less. A complete graph has one fewer than
/// its vertices. Once `control` has stopped, the answer means nothing.
Index connectivity(const Graph& graph, Index limit, Control& control);

/// Every set of `k` vertices that disconnects a `k`-connected graph: each in rising order, and all in lexical order.
Lists<> separators(const Graph& graph, Index k, Control& control);

}  // namespace gcs::detail
