#include <doctest/doctest.h>

#include <numeric>

#include <gcs/equations/lower.hpp>
#include <gcs/problem.hpp>
#include <gcs/rigidity/witness.hpp>

using namespace gcs;
using namespace gcs::detail;

namespace {

using Set = std::vector<Index>;

Set first(Index size) {
  Set set(size);
  std::iota(set.begin(), set.end(), 0);
  return set;
}

// Points 0, 1 and 2 are on line 4, and point 3 is tied to each of them.
constexpr const char* three_spheres = R"({"format": "gcs/1", "dim": 3, "objects": {
  "C": {"type": "point", "at": [0, 0.1, 0]}, "D": {"type": "point", "at": [2, 0, 0.1]},
  "E": {"type": "point", "at": [5, 0, 0]}, "F": {"type": "point", "at": [1, 3, 1]},
  "A": {"type": "line", "at": [0, 0, 0], "direction": [1, 0, 0]}}, "constraints": [
  {"type": "incident", "on": ["C", "A"]}, {"type": "incident", "on": ["D", "A"]}, {"type": "incident", "on": ["E", "A"]},
  {"type": "distance", "on": ["C", "D"], "value": 2}, {"type": "distance", "on": ["D", "E"], "value": 3},
  {"type": "distance", "on": ["C", "F"], "value": 3}, {"type": "distance", "on": ["D", "F"], "value": 3},
  {"type": "distance", "on": ["E", "F"], "value": 5}]})";

}  // namespace

TEST_CASE("the witness of a rough drawing knows which points are in line") {
  const Problem problem = parse(three_spheres);
  const CallOptions options;
  Control control(options);
  Witness witness(model_of(problem), control);
  const Network network(model_of(problem), witness.system());

  CHECK(network.freedoms == Set{3, 3, 3, 3, 4, 3, 3});
  CHECK(network.equations[0] == 2);
  CHECK(witness.dor(Set{0}) == 3);
  CHECK(witness.dor(Set{4}) == 4);
  CHECK(witness.dor(Set{0, 1, 2, 4}) == 5);
  CHECK(witness.dor(Set{0, 1, 3}) == 6);
  CHECK(witness.motions(first(5), first(8)) == 6);
  CHECK(witness.motions(Set{}, first(5)) == 5);
  CHECK(witness.motions(Set{}, first(6)) == 7);
}

TEST_CASE("a body in space that is held at points in line still turns") {
  const Problem problem = parse(three_spheres);
  const CallOptions options;
  Control control(options);
  Witness witness(model_of(problem), control);

  CHECK(witness.motions(Set{}, Set{}, {{0, 1, 2, 3}, {4}}, Set{0, 1, 2}) == 1);
  CHECK(witness.motions(Set{}, Set{}, {{0, 1, 2, 3}, {4}}, Set{0, 1, 3}) == 0);
  CHECK(witness.motions(Set{}, Set{}, {{0, 1}, {2}}) == 5);
}

TEST_CASE("a witness must meet an equation in which a dimension multiplies an unknown") {
  const Problem problem = parse(three_spheres);
  const Model& model = model_of(problem);
  System system = lower(model);
  const Index bar = system.equations.size() - 1;
  REQUIRE(holds_dimension(model, system, bar));

  const std::span<Term> terms = system.equations[bar];
  terms.front().scale = terms.back().a;
  CHECK_FALSE(holds_dimension(model, system, bar));
}
