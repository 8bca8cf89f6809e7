#include <doctest/doctest.h>

#include <gcs/editor.hpp>
#include <gcs/measure.hpp>

using namespace gcs;
using doctest::Approx;

namespace {

struct Triangle {
  Problem problem;
  PointRef a = problem.point(0, 0, "A"), b = problem.point(5, 1, "B"), c = problem.point(1, -2, "C");

  explicit Triangle(double slope) {
    problem.fixed(a);
    problem.horizontal(a, b, "level");
    problem.distance(a, b, 4, "AB");
    problem.distance(a, c, 3, "AC");
    problem.distance(b, c, slope, "BC");
  }
};

}  // namespace

TEST_CASE("a triangle keeps the side that it is drawn on") {
  const Triangle t(5);

  const SolveResult result = solve(t.problem);

  REQUIRE(result.status == Status::solved);
  CHECK(result.solutions[0][t.c].y == Approx(-3));
  CHECK(result.dof == 0);
}

TEST_CASE("three lengths that do not close are a minimal conflict") {
  const SolveResult result = solve(Triangle(8).problem);

  CHECK(result.status == Status::infeasible);
  CHECK(result.conflicts == std::vector<std::vector<std::string>>{{"AB", "AC", "BC"}});
  CHECK(result.minimal);
}

TEST_CASE("an editor flips, changes, drags and builds, and its copy stays behind") {
  const Triangle t(5);
  Editor editor(t.problem);
  const Editor before = editor;

  CHECK(editor.flip("BC").solutions.at(0)[t.c].y == Approx(3));
  CHECK(distance(editor.set_value("BC", 6).solutions.at(0), t.b, t.c) == Approx(6));
  CHECK(editor.apply(Edits().remove("level").drag("B", {0, 9})).solutions.at(0)[t.b].y == Approx(4));
  CHECK(editor.apply(Edits().build([&](Problem& p) { p.vertical(t.a, t.b); })).dof == 0);
  CHECK_THROWS_AS(editor.drag("nobody", {}), InputError);
  CHECK(before.result().solutions.at(0)[t.c].y == Approx(-3));
}

TEST_CASE("a handle follows its object through a removal, and never names another") {
  Problem p;
  const PointRef gone = p.point(1, 0, "gone"), kept = p.point(2, 0, "kept");
  const auto found = p.object<PointRef>("gone");
  Editor editor(p);

  editor.remove_object("gone");
  const SolveResult result = editor.add_object("gone", R"({"type": "point", "at": [3, 0]})");

  CHECK(result.solutions[0][kept].x == 2);
  CHECK_THROWS_AS((void)result.solutions[0][gone], InputError);
  CHECK_THROWS_AS((void)result.solutions[0][found], InputError);
}
