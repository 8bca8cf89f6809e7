#include <doctest/doctest.h>

#include <algorithm>
#include <random>

#include <gcs/graph/boost_flow.hpp>

using namespace gcs::detail;

TEST_CASE("the warm flow agrees with Boost.Graph's, through additions, removals and overloads") {
  std::mt19937 random(2);
  const auto below = [&](Index limit) { return static_cast<Index>(random() % limit); };
  int failures = 0;
  for (int trial = 0; trial < 300; ++trial) {
    std::vector<Index> capacities(2 + below(10));
    for (Index& capacity : capacities) capacity = below(5);
    Flow flow(capacities);
    const auto never = [] { return false; };
    Lists<> scopes;
    std::vector<Index> weights;
    for (int step = 0; step < 15; ++step) {
      std::vector<Index> scope(1 + below(3));
      for (Index& node : scope) node = below(count(capacities));
      for (const Index node : scope) scopes.add(node);
      scopes.close();
      weights.push_back(1 + below(4));
      const MaximumFlow reference = BoostFlow(capacities).add_all(scopes, weights, never);
      const MaximumFlow at_once = Flow(capacities).add_all(scopes, weights, never);

      REQUIRE(at_once.unmet == reference.unmet);
      REQUIRE(at_once.starved == reference.starved);
      REQUIRE(flow.overload(scope, weights.back()) == (reference.unmet == 0));
      const Index demand = flow.add(scope, weights.back());
      REQUIRE(flow.unmet(demand) == reference.unmet);
      if (reference.unmet > 0) {
        std::vector<Index> reached(flow.reached().begin(), flow.reached().end());
        std::ranges::sort(reached);
        REQUIRE(reached == reference.starved);
        ++failures;
      }
      if (reference.unmet > 0 || below(4) == 0) {
        const Index dropped = reference.unmet > 0 ? demand : below(demand + 1);
        flow.remove(dropped);
        weights[dropped] = 0;
      }
    }
  }
  CHECK(failures > 500);
}

TEST_CASE("with three freedoms held on one bar, only the point that dangles from a triangle has any to spare") {
  const std::vector<Index> points(4, 2);
  Flow flow(points);
  for (const auto& bar : {std::vector{0, 1}, {1, 2}, {2, 0}, {2, 3}}) flow.add(bar, 1);
  flow.add(std::vector{0, 1}, 3);

  CHECK_FALSE(flow.overload(std::vector{2}, 1));
  CHECK(flow.overload(std::vector{3}, 1));
}
