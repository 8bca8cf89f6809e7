#include <doctest/doctest.h>

#include <cmath>
#include <string>

#include <gcs/model/edit.hpp>
#include <gcs/solution.hpp>

namespace gcs {
namespace {

template <class A, class B>
concept CanCoincide = requires(Problem p, A a, B b) {
  p.coincident(a, b);
};
template <class Center>
concept CanCenterACircle = requires(Problem p, Center center) {
  p.circle(center, 1);
};

static_assert(CanCoincide<SegmentRef, LineRef> && !CanCoincide<PointRef, LineRef> && !CanCoincide<LineRef, PlaneRef>);
static_assert(CanCenterACircle<PointRef> && !CanCenterACircle<LineRef> && !CanCenterACircle<ObjectRef>);

Problem bar() {
  Problem p;
  const PointRef a = p.point(0, 0, "A");
  const PointRef b = p.point(3, 4, {"B", 7});
  p.distance(a, b, 5, {"length", 8});
  return p;
}

TEST_CASE("the builder makes what the file says") {
  Problem p;
  const PointRef a = p.point(0, 0, "A");
  const PointRef b = p.point(std::nullopt, "B");
  const SegmentRef ab = p.segment(a, b, "AB");
  const LineRef rail = p.line({1, 2}, {3, 4}, "rail");
  const CircleRef wheel = p.circle(b, 2, "wheel");
  p.offset(a, b, Axis::y, -1);
  p.signed_angle(ab, rail, 270);
  p.set_side(p.tangent_at(rail, wheel, a), Side::right);
  p.set_facing(p.parallel(rail, ab), Facing::opposed);

  CHECK(to_json(p) == to_json(parse(R"({"format": "gcs/1", "dim": 2, "objects": {
    "A": {"type": "point", "at": [0, 0]}, "B": {"type": "point"}, "AB": {"type": "segment", "ends": ["A", "B"]},
    "rail": {"type": "line", "at": [1, 2], "direction": [3, 4]},
    "wheel": {"type": "circle", "center": "B", "radius": 2}}, "constraints": [
    {"type": "offset", "on": ["A", "B"], "axis": "y", "value": -1},
    {"type": "angle", "on": ["AB", "rail"], "value": 270, "signed": true},
    {"type": "tangent", "on": ["rail", "wheel"], "at": "A", "side": "right"},
    {"type": "parallel", "on": ["rail", "AB"], "facing": "opposed"}]})")));
}

TEST_CASE("ids and tags are kept, also through a file") {
  const Problem p = parse(to_json(bar()));
  const ConstraintRef length = p.constraint("length");

  CHECK(p.tag(p.object<PointRef>("B")) == 7);
  CHECK(p.tag(length) == 8);
  CHECK(p.id(p.operands(length)[1]) == "B");
  CHECK(p.value(length) == 5);
  CHECK_THROWS_AS((void)p.object<LineRef>("B"), InputError);
}

TEST_CASE("a copy does not follow changes to the original") {
  Problem p = bar();
  const Problem copy = p;
  p.set_value(p.constraint("length"), 6);
  p.point(1, 1);

  CHECK(to_json(copy) == to_json(bar()));
  CHECK(p.object_count() == 3);
}

TEST_CASE("what is refused leaves the problem as it was") {
  Problem p = bar();
  const auto a = p.object<PointRef>("A");
  const auto b = p.object<PointRef>("B");

  CHECK_THROWS_AS(p.point(NAN, NAN), InputError);
  CHECK_THROWS_AS(p.point(1, 2, 3), InputError);
  CHECK_THROWS_AS(p.point(1, 2, "A"), InputError);
  CHECK_THROWS_AS(p.point(1, 2, "\xFF"), InputError);
  CHECK_THROWS_AS(p.sphere(a, 1), InputError);
  CHECK_THROWS_AS(p.distance(a, b, -1), InputError);
  CHECK_THROWS_AS(p.distance(a, PointRef(), 1), InputError);
  CHECK_THROWS_AS(p.offset(a, Axis::z, 1), InputError);
  CHECK_THROWS_AS(p.set_side(p.constraint("length"), Side::left), InputError);
  CHECK_THROWS_AS(p.set_facing(p.constraint("length"), Facing::aligned), InputError);
  CHECK_THROWS_AS(p.set_value(p.constraint("length"), INFINITY), InputError);
  CHECK(to_json(p) == to_json(bar()));
}

TEST_CASE("a handle of another problem is refused where its object has another type") {
  Problem other;
  const LineRef line = other.line({0, 0}, {1, 0});

  CHECK_THROWS_AS(bar().horizontal(line), InputError);
}

TEST_CASE("removing a constraint changes no id, and its id is not given out again") {
  Problem p = bar();
  const auto a = p.object<PointRef>("A");
  const auto b = p.object<PointRef>("B");
  p.fixed(a);
  p.horizontal(a, b);
  p.fixed(b);
  detail::Model& model = detail::mutable_model_of(p);
  remove_constraint(model, 3);
  remove_constraint(model, 1);

  CHECK(p.operands(p.constraint("c2")) == std::vector<ObjectRef>{a, b});
  CHECK(p.id(p.fixed(b)) == "c4");
  CHECK(p.operands(p.constraint("c4")) == std::vector<ObjectRef>{b});
  CHECK_THROWS_AS((void)p.constraint("c1"), InputError);
}

TEST_CASE("an object can be removed once nothing names it") {
  const auto figure = [](bool with_spare) {
    Problem p;
    const PointRef a = p.point(1, 2, "A");
    if (with_spare) p.line({3, 4}, {5, 6}, "spare");
    const PointRef b = p.point(7, 8, "B");
    const CircleRef wheel = p.circle(b, 9, "wheel");
    p.tangent_at(p.segment(a, b, "AB"), wheel, b, "rim");
    return p;
  };
  Problem p = figure(true);
  remove_object(detail::mutable_model_of(p), p.object("spare").index);

  CHECK(to_json(p) == to_json(figure(false)));
  CHECK(p.id(p.object("wheel")) == "wheel");
  CHECK_THROWS_WITH(remove_object(detail::mutable_model_of(p), p.object("AB").index),
                    R"(object "AB" (segment): it is used by constraint "rim". Remove those first.)");
}

TEST_CASE("a solution places segments and arcs by their points") {
  Problem p;
  const PointRef o = p.point(0, 0);
  const PointRef a = p.point(1, 0);
  const PointRef b = p.point(0, 1);
  const SegmentRef spoke = p.segment(o, a);
  p.arc(o, a, b, "bend");
  const Solution solution(p, {1, 1, 4, 5, 1, 6});

  CHECK(solution[a].y == 5);
  CHECK(solution[spoke].direction.x == doctest::Approx(0.6));
  CHECK(solution["bend"].radius == 5);
  CHECK_FALSE(solution.error_bound());
}

}  // namespace
}  // namespace gcs
