#include <doctest/doctest.h>

#include "blocks.hpp"

using namespace gcs::detail;
using namespace gcs::detail::testing;

TEST_CASE("a chain of bars bounds its points, from no bounds at all") {
  TestBlock chain;
  const Index a = chain.fixed_point({1, 0}), b = chain.point(), c = chain.point();
  chain.bar(b, c, 3);
  chain.bar(a, b, 2);

  REQUIRE(Contractor(chain.block).contract(chain.numbers));
  CHECK(chain.numbers[c].contains(Interval(-4, 6)));
  CHECK(Interval(-4.001, 6.001).contains(chain.numbers[c]));
  CHECK(chain.numbers[a] == Interval(1));
}

TEST_CASE("a loose chain that is too short is refuted, unless the slack makes up for it") {
  TestBlock chain;
  const Index a = chain.fixed_point({0, 0}), b = chain.point(), c = chain.point(), d = chain.fixed_point({3.001, 0});
  for (const auto& [from, to] : {std::pair(a, b), {b, c}, {c, d}}) chain.bar(from, to, 1);
  Contractor contractor(chain.block);
  std::vector<Interval> numbers = chain.numbers;

  CHECK_FALSE(contractor.contract(numbers));
  const std::vector<double> slack(3, 0.001);
  CHECK(contractor.contract(chain.numbers, {slack, {}}));
}

TEST_CASE("a guard picks one sign of a root, and is strict") {
  TestBlock figure;
  const Index x = figure.unknown(), four = figure.known(4);
  figure.equation({{.a = x, .c = x}, {.factor = -1, .a = four}});
  figure.block.guards.add({.factor = -1, .a = x});
  figure.block.guards.close();
  Contractor contractor(figure.block);

  REQUIRE(contractor.contract(figure.numbers));
  CHECK(Interval(-2.001, -1.999).contains(figure.numbers[x]));
  figure.numbers[four] = figure.numbers[x] = 0;
  CHECK_FALSE(contractor.contract(figure.numbers));
}

TEST_CASE("the contractor never loses a planted root") {
  Random random(5);
  int narrowed = 0;
  for (int seed = 0; seed < 2000; ++seed) {
    TestBlock figure = quadrics(1 + seed % 5, seed, Interval::whole());
    for (const Index x : figure.block.unknowns) {
      const auto reach = [&] { return random.next() % 8 == 0 ? infinity : std::pow(random.between(0, 1.3), 8); };
      figure.numbers[x] = {figure.planted[x] - reach(), figure.planted[x] + reach()};
    }
    const std::vector<Interval> before = figure.numbers;

    REQUIRE(Contractor(figure.block).contract(figure.numbers));
    for (const Index x : figure.block.unknowns) REQUIRE(figure.numbers[x].contains(figure.planted[x]));
    narrowed += figure.numbers != before ? 1 : 0;
  }
  CHECK(narrowed > 1500);
}
