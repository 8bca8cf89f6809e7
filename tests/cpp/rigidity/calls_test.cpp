#include <doctest/doctest.h>

#include <gcs/analyze.hpp>
#include <gcs/network.hpp>
#include <gcs/suggest.hpp>

using namespace gcs;

namespace {

using Ids = std::vector<std::string>;

Problem four_bars() {
  Problem p;
  const PointRef a = p.point(0, 0, "A"), b = p.point(4, 0, "B"), c = p.point(4, 3, "C"), d = p.point(0, 3, "D");
  p.distance(a, b, 4);
  p.distance(b, c, 3);
  p.distance(c, d, 4);
  p.distance(d, a, 3);
  return p;
}

}  // namespace

TEST_CASE("four bars deform, until they get the one distance that is suggested") {
  CHECK(analyze(four_bars()).deformations == 1);

  const Suggestions suggestions = suggest(four_bars());
  REQUIRE(suggestions.added.size() == 1);
  CHECK(suggestions.problem.value(suggestions.added[0]).value_or(0) == doctest::Approx(5));
  CHECK(analyze(suggestions.problem).rigid_parts == std::vector<Ids>{{"A", "B", "C", "D"}});
}

TEST_CASE("a network outlives its problem, and throws when it is cancelled") {
  const ConstraintNetwork network = ConstraintNetwork(four_bars());
  CHECK(network.extended_rigidity() == Rigidity::under_rigid);
  CHECK(network.separators(2) == std::vector<Ids>{{"A", "C"}, {"B", "D"}});
  CHECK(network.distribute({"A", "B"}, 4).reached == Ids{"A", "B"});

  CallOptions options;
  options.cancel.emplace().cancel();
  CHECK_THROWS_AS((void)network.over_rigid(options), StoppedError);
}
