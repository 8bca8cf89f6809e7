#include <doctest/doctest.h>

#include <cmath>
#include <vector>

#include <gcs/sweep.hpp>

using namespace gcs;

namespace {

/// A ladder of length 5 whose foot is `reach` from the wall.
struct Ladder {
  Problem problem;
  PointRef top = problem.point(0, 4);
  PointRef foot = problem.point(3, 0);
  ConstraintRef reach = problem.offset(foot, Axis::x, 3);

  Ladder() {
    problem.offset(top, Axis::x, 0);
    problem.offset(foot, Axis::y, 0);
    problem.distance(top, foot, 5);
  }
};

}  // namespace

TEST_CASE("the top of a ladder sinks as its foot slides, on any number of threads") {
  const Ladder ladder;
  std::vector<double> reaches;
  reaches.reserve(490);
  for (int step = 0; step < 490; ++step) reaches.push_back(step / 100.0);
  SweepOptions options;
  options.objects = {{ladder.top}};
  const SweepResult alone = sweep(ladder.problem, {ladder.reach}, reaches, options);
  options.threads = 4;

  REQUIRE(alone.width == 2);
  for (std::size_t row = 0; row < reaches.size(); ++row) {
    CHECK(std::hypot(alone.numbers[2 * row + 1], reaches[row]) == doctest::Approx(5));
  }
  CHECK(sweep(ladder.problem, {ladder.reach}, reaches, options).numbers == alone.numbers);
}

TEST_CASE("a sweep refuses a dimension that is named twice, and values that do not fill its rows") {
  Ladder ladder;
  const ConstraintRef height = ladder.problem.offset(ladder.top, Axis::y, 4);

  CHECK_THROWS_AS((void)sweep(ladder.problem, {height, height}, {4, 4}), InputError);
  CHECK_THROWS_AS((void)sweep(ladder.problem, {ladder.reach, height}, {3, 4, 3}), InputError);
}
