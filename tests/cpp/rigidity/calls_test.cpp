#include <doctest/doctest.h>

#include <limits>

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

TEST_CASE("with no cap on overlapping sets, each of the three spare bars among six points in space has its own") {
  Problem p(3);
  std::vector<PointRef> points;
  for (const double t : {1, 2, 3, 4, 5, 6}) {
    const PointRef next = p.point(t, t * t, t * t * t);
    for (const PointRef earlier : points) p.distance(earlier, next, 1);
    points.push_back(next);
  }
  AnalyzeOptions options;
  options.max_overlapping = std::numeric_limits<std::size_t>::max();
  options.check_values = false;
  const Analysis analysis = analyze(p, options);

  CHECK(analysis.redundancy == 15 - 12);
  CHECK(analysis.dependent.size() == 3);
  CHECK_FALSE(analysis.dependent_truncated);
}
