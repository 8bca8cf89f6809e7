#include <doctest/doctest.h>

#include <cmath>

#include <gcs/equations/lower.hpp>
#include <gcs/equations/substitution.hpp>
#include <gcs/problem.hpp>
#include <gcs/support/random.hpp>

using namespace gcs;
using namespace gcs::detail;

namespace {

/// Every kind of equation, on objects that are drawn at random.
Problem jumble(int dim, Random& random) {
  Problem p(dim);
  const auto spot = [&] {
    return Coords{random.between(-5, 5), random.between(-5, 5), dim == 3 ? random.between(-5, 5) : 0};
  };
  const PointRef a = p.point(spot()), b = p.point(spot()), c = p.point(spot()), d = p.point(spot());
  const SegmentRef ab = p.segment(a, b), cd = p.segment(c, d);
  const LineRef line = p.line(spot(), spot());
  p.coincident(a, c);
  p.coincident(line, ab);
  p.distance(a, d, 2);
  p.distance(c, line, 1);
  p.distance(line, cd, 3);
  p.angle(ab, cd, 70);
  p.angle(line, cd, 20);
  p.perpendicular(line, ab);
  p.equal(ab, cd);
  p.midpoint(a, cd);
  p.offset(a, b, Axis::y, -2);
  p.fixed(line);
  p.rigid({a, d, line});
  if (dim == 2) {
    const CircleRef circle = p.circle(a, 2);
    const ArcRef arc = p.arc(b, c, d);
    p.tangent(circle, arc);
    p.tangent(line, circle);
    p.tangent_at(circle, arc, d);
    p.tangent_at(line, arc, c);
    p.symmetric(a, b, line);
    p.signed_angle(ab, line, 200);
    p.horizontal(cd);
    p.diameter(arc, 3);
  } else {
    const PlaneRef plane = p.plane(spot(), spot()), other = p.plane(spot(), spot());
    const SphereRef sphere = p.sphere(a, 2);
    const CylinderRef cylinder = p.cylinder(line, 1);
    p.distance(plane, other, 2);
    p.angle(line, plane, 30);
    p.tangent(plane, cylinder);
    p.tangent(cd, sphere);
    p.incident(b, cylinder);
    p.symmetric(c, d, plane);
    p.rigid({plane, other});
  }
  return p;
}

}  // namespace

TEST_CASE("each derivative equals a central difference, which is exact for a quadratic") {
  Random random(1);
  for (int trial = 0; trial < 20; ++trial) {
    const Problem problem = jumble(2 + trial % 2, random);
    const System system = lower(model_of(problem));
    std::vector<double> x = system.values;
    for (Index equation = 0; equation < system.equations.size(); ++equation) {
      std::vector<double> slopes(x.size(), 0.0);
      differentiate(system.equations[equation], x.data(), [&](Index number, double slope) { slopes[number] += slope; });
      for (Index number = 0; number < count(x); ++number) {
        if (!system.numbers[number].unknown()) continue;
        x[number] = system.values[number] + 0.5;
        const double ahead = evaluate(system.equations[equation], x.data());
        x[number] = system.values[number] - 0.5;
        const double behind = evaluate(system.equations[equation], x.data());
        x[number] = system.values[number];
        REQUIRE(std::abs(slopes[number] - (ahead - behind)) < 1e-9);
      }
    }
  }
}

TEST_CASE("rules have the equations that the format counts") {
  Problem p(3);
  const PointRef a = p.point(0, 0, 0), b = p.point(1, 2, 3), c = p.point(4, 0, 1);
  const LineRef line = p.line(Coords{0, 1, 0}, Coords{1, 0, 0});
  const PlaneRef plane = p.plane(Coords{0, 0, 2}, Coords{0, 1, 1}), other = p.plane(Coords{0, 0, 5}, Coords{0, 1, 1});
  const std::vector<std::pair<ConstraintRef, Index>> expected{
      {p.incident(a, line), 2},
      {p.coincident(line, p.segment(a, b)), 4},
      {p.distance(plane, other, 1), 3},
      {p.distance(line, plane, 1), 2},
      {p.perpendicular(line, plane), 2},
      {p.symmetric(a, b, plane), 3},
      {p.fixed(line), 4},
      {p.rigid({a, b}), 6 - 5},
      {p.rigid({a, b, c}), 9 - 6},
      {p.rigid({plane, other}), 6 - 3},
  };
  const std::vector<Index> counts = equation_count(model_of(p), lower(model_of(p)));

  for (const auto& [constraint, equations] : expected) CHECK(counts[constraint.index] == equations);
}

TEST_CASE("substitution alone solves a dimensioned rectangle") {
  Problem p;
  const PointRef a = p.point(0, 0), b = p.point(-9, 1), c = p.point(-8, 5), d = p.point(1, 6);
  const SegmentRef bottom = p.segment(a, b), left = p.segment(b, c);
  p.fixed(a);
  p.horizontal(bottom);
  p.vertical(left);
  p.horizontal(c, d);
  p.vertical(d, a);
  p.distance(bottom, 4);
  p.equal(bottom, left);
  const System system = lower(model_of(p));

  const Reduced reduced = reduce(model_of(p), system);

  CHECK(reduced.rows.empty());
  CHECK(reduced.idle == 0);
  CHECK(reduced.value(system.slots[c.index].at, reduced.start()) == -4);
  CHECK(reduced.value(system.slots[c.index].at + 1, reduced.start()) == 4);
}
