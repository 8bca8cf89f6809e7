#include <doctest/doctest.h>

#include <cmath>
#include <vector>

#include <gcs/search/find_any.hpp>
#include <gcs/solve_all.hpp>

namespace {

using gcs::detail::Finding;
using gcs::detail::Index;

struct Bar {
  std::size_t a, b;
  double length;
};

/// Points that are drawn along a parabola, and bars between them.
gcs::Problem framework(std::size_t points, const std::vector<Bar>& bars) {
  gcs::Problem problem(2);
  std::vector<gcs::PointRef> refs(points);
  for (std::size_t k = 0; k < points; ++k) refs[k] = problem.point(1.0 * k, 0.3 * k * k);
  for (const Bar& bar : bars) problem.distance(refs[bar.a], refs[bar.b], bar.length);
  return problem;
}

gcs::Problem two_triangles() { return framework(4, {{0, 1, 4}, {0, 2, 3}, {1, 2, 5}, {1, 3, 4}, {2, 3, 2}}); }

Finding find(const gcs::Problem& problem, std::int64_t budget = 100000) {
  const gcs::CallOptions options;
  gcs::detail::Control control(options);
  const gcs::detail::Model& model = gcs::detail::model_of(problem);
  return find_any(model, allowance_for(model, options.tolerance), budget, control);
}

}  // namespace

TEST_CASE("a list, a callback, a stream and a count agree on two triangles") {
  const gcs::Problem problem = two_triangles();
  const gcs::SolveAllResult all = gcs::solve_all(problem);
  REQUIRE(all.solutions.size() == 4);
  CHECK(all.complete);
  CHECK(gcs::count_solutions(problem).count == "4");

  gcs::SolutionStream stream(problem);
  std::size_t seen = 0;
  const gcs::SearchResult result = gcs::for_each_solution(problem, [&](const gcs::Solution& solution) {
    CHECK(solution.numbers() == all.solutions[seen++].numbers());
    const auto streamed = stream.next();
    CHECK((streamed && streamed->numbers() == solution.numbers()));
    return true;
  });
  CHECK(seen == 4);
  CHECK(result.complete);
  CHECK(!stream.next());
  CHECK(stream.result().status == gcs::Status::solved);
}

TEST_CASE("a callback that says no stops the search") {
  int calls = 0;
  const gcs::SearchResult result =
      gcs::for_each_solution(two_triangles(), [&](const gcs::Solution&) { return ++calls < 2; });
  CHECK(calls == 2);
  CHECK(result.status == gcs::Status::stopped);
  CHECK(!result.complete);
}

TEST_CASE("a stream goes on after a call that ran out of time") {
  gcs::SolutionStream stream(two_triangles());
  gcs::CallOptions no_time;
  no_time.timeout = 0;
  CHECK(!stream.next(no_time));
  int found = 0;
  while (stream.next()) ++found;
  CHECK(found == 4);
}

TEST_CASE("a triangle that cannot close is refuted inside a loose figure, by its own three bars") {
  const Finding finding = find(framework(5, {{3, 4, 2}, {0, 1, 1}, {1, 2, 1}, {0, 2, 5}, {2, 3, 2}}));
  CHECK(finding.verdict == Finding::Verdict::none);
  CHECK(finding.rules == std::vector<Index>{1, 2, 3});
}

TEST_CASE("a loop is refuted where one bar is longer than the rest, and else closed") {
  const auto loop = [](double longest) {
    return framework(5, {{0, 1, 1}, {1, 2, 1}, {2, 3, 1}, {3, 4, 1}, {4, 0, longest}});
  };
  CHECK(find(loop(4.5)).verdict == Finding::Verdict::none);
  CHECK(find(loop(4 + 1e-9)).verdict != Finding::Verdict::none);
  const Finding closed = find(loop(3.5));
  REQUIRE(closed.verdict == Finding::Verdict::found);
  CHECK(std::hypot(closed.placement[0] - closed.placement[8], closed.placement[1] - closed.placement[9]) ==
        doctest::Approx(3.5));
}

TEST_CASE("a solution is found on a side that is not drawn") {
  // As drawn, points 2 and 3 are both left of the first bar. They are 6 apart only on opposite sides.
  const Finding finding = find(framework(4, {{0, 1, 8}, {0, 2, 5}, {1, 2, 5}, {0, 3, 5}, {1, 3, 5}, {2, 3, 6}}));
  CHECK(finding.verdict == Finding::Verdict::found);
}
