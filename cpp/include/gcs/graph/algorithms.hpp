// The counting and connectivity algorithms, for a host's own Boost.Graph. Header-only: it needs C++20 and Boost's
// headers, and nothing to link.
//
// A vertex is an object and an edge is a constraint; a loop constrains one object. The graph must model
// VertexListGraph and EdgeListGraph, and the direction of an edge is ignored.
#pragma once

#include <map>
#include <optional>
#include <stdexcept>
#include <utility>
#include <vector>

#include <boost/graph/graph_traits.hpp>
#include <boost/property_map/property_map.hpp>
#include <boost/range/iterator_range.hpp>

#include <gcs/graph/boost_flow.hpp>
#include <gcs/graph/counting.hpp>
#include <gcs/graph/separators.hpp>

namespace gcs::graph {

/// The two flows. Both give the same verdicts; the warm one is kept between calls, and so is much faster.
using WarmFlow = detail::Flow;
using BoostFlow = detail::BoostFlow;

template <class Graph>
using Vertices = std::vector<typename boost::graph_traits<Graph>::vertex_descriptor>;

namespace internal {

using detail::Index;

/// A graph with its vertices numbered from 0.
template <class Graph>
struct Numbered {
  explicit Numbered(const Graph& graph) {
    for (const auto vertex : boost::make_iterator_range(vertices(graph))) {
      number[vertex] = detail::count(all);
      all.push_back(vertex);
    }
    for (const auto edge : boost::make_iterator_range(edges(graph))) {
      ends.push_back({number[source(edge, graph)], number[target(edge, graph)]});
    }
  }

  [[nodiscard]] Vertices<Graph> named(std::span<const Index> nodes) const {
    Vertices<Graph> found;
    for (const Index node : nodes) found.push_back(all[node]);
    return found;
  }

  [[nodiscard]] detail::Graph adjacency() const { return detail::graph_of(detail::count(all), ends); }

  Vertices<Graph> all;
  std::map<typename Vertices<Graph>::value_type, Index> number;
  std::vector<detail::Edge> ends;
};

/// Runs `search(counting, numbered)`, which gives a set or nothing.
template <class Flow, class Graph, class Freedoms, class Equations, class Search>
std::optional<Vertices<Graph>> find(const Graph& graph, Freedoms freedoms, Equations equations, Search&& search) {
  const auto checked = [](auto weight) {
    if (std::cmp_less(weight, 0)) throw std::invalid_argument("the weight of a vertex or an edge cannot be negative");
    return static_cast<Index>(weight);
  };
  const Numbered<Graph> numbered(graph);
  detail::WeightedNetwork network;
  for (const auto vertex : numbered.all) network.freedoms.push_back(checked(get(freedoms, vertex)));
  for (const auto edge : boost::make_iterator_range(edges(graph))) {
    const auto [a, b] = numbered.ends[network.equations.size()];
    network.equations.push_back(checked(get(equations, edge)));
    network.scopes.add(std::min(a, b));
    if (a != b) network.scopes.add(std::max(a, b));
    network.scopes.close();
  }
  network.rules_at = detail::transposed(network.scopes, detail::count(numbered.all));
  detail::Counting<Flow> counting(network, [] { return false; });
  const std::optional<detail::NodeSet> found = search(counting, numbered);
  return found ? std::optional(numbered.named(*found)) : std::nullopt;
}

template <class Graph, class Dor>
detail::DegreeOfRigidity degree_of_rigidity(const Numbered<Graph>& numbered, Dor& dor) {
  const auto of = [&](std::span<const Index> nodes) { return static_cast<Index>(dor(numbered.named(nodes))); };
  return {of, static_cast<Index>(dor(numbered.all))};
}

}  // namespace internal

// `freedoms` and `equations` are readable property maps of whole numbers, for vertices and for edges. The *count* of a
// set of vertices is its freedoms, less the equations of the edges inside it.

/// Distribute: nothing if an overload of `k` on `on` fits after all the constraints; else a set that lacks the
/// freedoms.
template <class Flow = WarmFlow, class Graph, class Freedoms, class Equations>
std::optional<Vertices<Graph>> distribute(const Graph& graph, Freedoms freedoms, Equations equations,
                                          const Vertices<Graph>& on, int k) {
  if (k < 0 || on.empty()) throw std::invalid_argument("an overload is 0 or more, on at least one vertex");
  return internal::find<Flow>(graph, freedoms, equations, [&](auto& counting, const auto& numbered) {
    detail::NodeSet set;
    for (const auto vertex : on) set.push_back(numbered.number.at(vertex));
    detail::sort_unique(set);
    return counting.distribute(counting.everything(), set, k).reached;
  });
}

/// Dense: a set that holds an edge, and whose count is below `k`.
template <class Flow = WarmFlow, class Graph, class Freedoms, class Equations>
std::optional<Vertices<Graph>> dense(const Graph& graph, Freedoms freedoms, Equations equations, int k) {
  return internal::find<Flow>(graph, freedoms, equations,
                              [&](auto& counting, const auto&) { return counting.dense(counting.everything(), k); });
}

/// Minimal_Dense: the same, with no such proper subset.
template <class Flow = WarmFlow, class Graph, class Freedoms, class Equations>
std::optional<Vertices<Graph>> minimal_dense(const Graph& graph, Freedoms freedoms, Equations equations, int k) {
  return internal::find<Flow>(graph, freedoms, equations, [&](auto& counting, const auto&) {
    return counting.minimal_dense(counting.everything(), k);
  });
}

/// Over-Rigid: a set whose count is below `dor(set)`, the number of independent displacements that move it. That must
/// not fall when a set grows.
template <class Flow = WarmFlow, class Graph, class Freedoms, class Equations, class Dor>
std::optional<Vertices<Graph>> over_rigid(const Graph& graph, Freedoms freedoms, Equations equations, Dor dor) {
  return internal::find<Flow>(graph, freedoms, equations, [&](auto& counting, const auto& numbered) {
    return counting.over_rigid(counting.everything(), internal::degree_of_rigidity(numbered, dor));
  });
}

/// The same, with no such proper subset.
template <class Flow = WarmFlow, class Graph, class Freedoms, class Equations, class Dor>
std::optional<Vertices<Graph>> minimal_over_rigid(const Graph& graph, Freedoms freedoms, Equations equations, Dor dor) {
  return internal::find<Flow>(graph, freedoms, equations, [&](auto& counting, const auto& numbered) {
    return counting.minimal_over_rigid(counting.everything(), internal::degree_of_rigidity(numbered, dor));
  });
}

/// The fewest vertices that disconnect the graph. A complete graph has one fewer than its vertices.
template <class Graph>
int connectivity(const Graph& graph) {
  const detail::Graph adjacency = internal::Numbered<Graph>(graph).adjacency();
  return detail::connectivity(adjacency, adjacency.size(), [] { return false; });
}

/// Every set of `k` vertices that disconnects the graph: cut vertices, Hopcroft and Tarjan's separating pairs, triplets
/// and so on. Throws std::invalid_argument if fewer vertices disconnect it.
template <class Graph>
std::vector<Vertices<Graph>> separators(const Graph& graph, int k) {
  const internal::Numbered<Graph> numbered(graph);
  const detail::Graph adjacency = numbered.adjacency();
  const auto never = [] { return false; };
  if (k > adjacency.size() - 2) return {};
  if (k < 1 || detail::connectivity(adjacency, k, never) < k) {
    throw std::invalid_argument("separators(k) needs a k of 1 or more, and a graph that no fewer vertices disconnect");
  }
  const detail::Lists<> sets = detail::separators(adjacency, k, never);
  std::vector<Vertices<Graph>> found;
  found.reserve(sets.size());
  for (detail::Index set = 0; set < sets.size(); ++set) found.push_back(numbered.named(sets[set]));
  return found;
}

}  // namespace gcs::graph
