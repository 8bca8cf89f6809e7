#include <doctest/doctest.h>

#include <algorithm>
#include <bit>
#include <numeric>

#include <gcs/graph/separators.hpp>
#include <gcs/support/random.hpp>

using namespace gcs;
using namespace gcs::detail;

namespace {

bool never() { return false; }

using Sets = std::vector<std::vector<Index>>;

bool is_disconnected_without(const Graph& graph, unsigned removed) {
  const unsigned rest = ((1U << graph.size()) - 1) & ~removed;
  unsigned reached = rest & -rest;
  for (unsigned done = 0; done != reached;) {
    const int vertex = std::countr_zero(reached & ~done);
    done |= 1U << vertex;
    for (const Index next : graph[vertex]) reached |= (1U << next) & rest;
  }
  return reached != rest;
}

Sets brute_force(const Graph& graph, Index k) {
  Sets sets;
  std::vector<char> chosen(graph.size(), 0);
  std::fill_n(chosen.begin(), k, 1);
  do {
    std::vector<Index> set;
    unsigned removed = 0;
    for (Index vertex = 0; vertex < graph.size(); ++vertex) {
      if (chosen[vertex] == 0) continue;
      set.push_back(vertex);
      removed |= 1U << vertex;
    }
    if (is_disconnected_without(graph, removed)) sets.push_back(set);
  } while (std::prev_permutation(chosen.begin(), chosen.end()));
  return sets;
}

/// Returns the connectivity.
Index check_against_brute_force(const Graph& graph) {
  Index k = 0;
  Sets expected;
  for (; k < graph.size() - 1; ++k) {
    expected = brute_force(graph, k);
    const Lists<> lists = separators(graph, k, never);
    Sets found;
    for (Index set = 0; set < lists.size(); ++set) found.emplace_back(lists[set].begin(), lists[set].end());
    REQUIRE(found == expected);
    if (!expected.empty()) break;
  }
  REQUIRE(connectivity(graph, graph.size(), never) == k);
  return k;
}

Index below(Random& random, Index limit) { return static_cast<Index>(random.next() % limit); }

Graph shuffled(Index vertices, std::vector<Edge> edges, Random& random) {
  std::vector<Index> label(vertices);
  std::iota(label.begin(), label.end(), 0);
  for (Index k = 1; k < vertices; ++k) std::swap(label[k], label[below(random, k + 1)]);
  for (Edge& edge : edges) edge = {label[edge[0]], label[edge[1]]};
  return graph_of(vertices, edges);
}

}  // namespace

TEST_CASE("separators and connectivity equal brute force on random graphs of every density") {
  Random random(1);
  std::array<int, 12> seen{};
  for (int trial = 0; trial < 4000; ++trial) {
    const Index vertices = 2 + below(random, 10);
    const double density = random.between(0.2, 0.9);
    std::vector<Edge> edges;
    for (Index a = 0; a < vertices; ++a) {
      for (Index b = 0; b < a; ++b) {
        if (random.between(0, 1) < density) edges.push_back({a, b});
      }
    }
    ++seen[check_against_brute_force(graph_of(vertices, edges))];
  }
  for (Index k = 0; k <= 6; ++k) CHECK(seen[k] > 20);
}

TEST_CASE("separating pairs equal brute force on graphs that are grown by ears") {
  Random random(2);
  for (int trial = 0; trial < 10000; ++trial) {
    std::vector<Edge> edges{{0, 1}, {1, 2}, {2, 0}};
    Index vertices = 3;
    const Index wanted = 4 + below(random, 16), longest = 2 + below(random, 2);
    while (vertices < wanted) {
      Edge ends{below(random, vertices), below(random, vertices)};
      if (below(random, 2) == 0) ends = edges[below(random, count(edges))];
      if (ends[0] == ends[1]) continue;
      for (Index inner = below(random, longest); inner > 0; --inner) {
        edges.push_back({ends[0], vertices});
        ends[0] = vertices++;
      }
      edges.push_back(ends);
    }
    CHECK(check_against_brute_force(shuffled(vertices, edges, random)) >= 2);
  }
}

TEST_CASE("a ring in which each vertex joins the next two is cut by any two pairs of neighbours that do not touch") {
  constexpr Index n = 30;
  std::vector<Edge> edges;
  edges.reserve(2 * static_cast<std::size_t>(n));
  for (Index v = 0; v < 2 * n; ++v) edges.push_back({v % n, (v + 1 + v / n) % n});

  CHECK(connectivity(graph_of(n, edges), n, never) == 4);
  CHECK(separators(graph_of(n, edges), 4, never).size() == n * (n - 5) / 2);
}

TEST_CASE("a strip of 200,000 points is cut at each inner rung, without recursion") {
  constexpr Index n = 200000;
  std::vector<Edge> edges{{0, 1}};
  for (Index v = 2; v < n; ++v) edges.insert(edges.end(), {{v - 2, v}, {v - 1, v}});

  CHECK(separators(graph_of(n, edges), 2, never).size() == n - 3);
}
