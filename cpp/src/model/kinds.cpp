#include <gcs/model/kinds.hpp>
#include <gcs/model/poses.hpp>

#include <algorithm>
#include <cmath>

namespace gcs::detail {
namespace {

using namespace any;

constexpr Signature on(Types a, Types b = 0, Types c = 0) { return {{a, b, c}, 0}; }
constexpr Signature planar(Signature signature) { return {signature.operands, 2}; }

constexpr std::array<const char*, 2> two_flats{"two lines", "two of line and plane"};
constexpr std::array<const char*, 2> one_round{"a circle", "a sphere or a cylinder"};
constexpr std::array<const char*, 2> level{"a line, or two points", nullptr};
constexpr std::array<const char*, 2> two_frames{nullptr, "two frames"};
constexpr std::array<const char*, 2> always(const char* words) { return {words, words}; }

using enum ValueRange;

// clang-format off
constexpr std::array<ConstraintKind, 26> constraints{{
    {"coincident", absent, {on(point, point), on(line, line), on(plane, plane)},
     {"two points, or two lines", "two points, two lines, or two planes"}},
    {"incident", absent, {on(point, flat | round | curve), on(line, plane)},
     {"a point and a line, circle, ellipse or spline",
      "a point and a line, plane, sphere, cylinder or spline, or a line and a plane"}},
    {"distance", not_negative, {on(segment), on(point | frame | flat, point | frame | flat), on(point | line | circle, circle), on(point | plane | sphere, sphere)},
     {"a segment, or two of point, line and circle",
      "a segment, two of point, frame, line and plane, or a sphere and a point, plane or sphere"}},
    {"offset", finite, {on(point), on(point, point)}, always("one point, or two"), TiedTo::directions},
    {"angle", degrees, {on(flat, flat), on(arc)}, {"two lines, or one arc", two_flats[1]}},
    {"parallel", absent, {on(flat, flat)}, two_flats},
    {"perpendicular", absent, {on(flat, flat), on(line | circle | curve, circle | curve)},
     {"two lines, or a line and a circle; with \"at\", any two curves",
      "two of line and plane; with \"at\", a spline and a line or a spline"}},
    {"tangent", absent, {on(line | circle | curve, circle | curve), on(flat | sphere, sphere), on(plane, cylinder)},
     {"a line and a circle, or two circles, where an ellipse or a spline serves as a circle does",
      "a sphere and a plane, line or sphere, a cylinder and a plane, or a spline and a line or a spline"}},
    {"radius", positive, {on(round | ellipse)}, {"a circle or an ellipse", one_round[1]}},
    {"diameter", positive, {on(round)}, one_round},
    {"equal", absent, {on(segment, segment), on(round, round), on(ellipse, ellipse)},
     {"two segments, two circles, or two ellipses", "two segments, or two of sphere and cylinder"}},
    {"midpoint", absent, {on(point, segment | arc)}, {"a point and a segment or an arc", "a point and a segment"}},
    {"symmetric", absent, {on(point, point, point | plane), planar(on(point, point, line)),
                           on(segment, segment, point | plane), planar(on(segment, segment, line)),
                           on(circle, circle, point | line), on(sphere, sphere, point | plane)},
     {"two points, segments, circles or arcs, then a point or a line",
      "two points, segments or spheres, then a point or a plane"}},
    {"horizontal", absent, {planar(on(line)), planar(on(point, point))}, level, TiedTo::directions},
    {"vertical", absent, {planar(on(line)), planar(on(point, point))}, level, TiedTo::directions},
    {"fixed", absent, {on(object)}, always("one object"), TiedTo::origin},
    {"rigid", absent, {}, always("two or more objects")},
    {"length", positive, {on(segment | circle | curve)}, {"a segment, circle, arc, ellipse or spline", "a segment or a spline"}},
    {"concentric", absent, {on(circle | ellipse, circle | ellipse)}, {"two of circle, arc and ellipse", nullptr}},
    {"curvature", absent, {on(line | circle | curve, circle | curve)},
     {"two of line, circle, ellipse and spline, but not two lines", "a spline, and a line or a spline"}},
    {"joint", absent, {on(frame, frame)}, two_frames},
    {"turn", degrees, {on(frame, frame)}, two_frames},
    {"slide", finite, {on(frame, frame)}, two_frames},
    {"measured", absent, {}, {}},
    {"relation", absent, {}, {}},
    {"tied_relation", absent, {}, {}, TiedTo::origin},
}};
// clang-format on

static_assert(constraints.size() == static_cast<std::size_t>(ConstraintType::tied_relation) + 1);

}  // namespace

std::span<const ConstraintKind> constraint_kinds() {
  return std::span(constraints).first(static_cast<std::size_t>(ConstraintType::measured));
}

const ConstraintKind& kind_of(ConstraintType type) { return constraints[static_cast<std::size_t>(type)]; }

TiedTo tie_of(const Model& model, Index constraint) {
  const TiedTo tie = kind_of(model.constraints[constraint].type).tie;
  const auto on = model.operands[constraint];
  return tie == TiedTo::directions && on.size() == 1 && model.type(on[0]) == ObjectType::point ? TiedTo::origin : tie;
}

SideWords side_words(const Model& model, const Constraint& constraint, std::span<const Index> on) {
  if (on.size() != 2) return {};
  const Shape first = std::min(operand_shape(model, on[0]), operand_shape(model, on[1]));
  const Shape second = std::max(operand_shape(model, on[0]), operand_shape(model, on[1]));
  const auto sides_of = [&](Shape shape) -> SideWords {
    if (shape == Shape::plane) return {"front", "back"};
    if (shape == Shape::line && model.dim == 2) return {"left", "right"};
    return {};
  };
  if (constraint.type == ConstraintType::distance) {
    return has_radius(second) ? SideWords{"outside", "inside"} : sides_of(second);
  }
  if (constraint.type == ConstraintType::tangent) {
    if (is_free_form(second) && (first != Shape::line || second != Shape::ellipse || constraint.at != none)) return {};
    return first == second ? SideWords{"outside", "inside"} : sides_of(first);
  }
  if (constraint.type == ConstraintType::angle && model.dim == 2 && !constraint.is_signed) {
    return {"counterclockwise", "clockwise"};
  }
  return {};
}

bool has_facing(const Model& model, const Constraint& constraint, std::span<const Index> on) {
  if (on.size() != 2) return false;
  const Shape shape = model.shape(on[0]);
  if (shape != model.shape(on[1]) || (shape != Shape::line && shape != Shape::plane)) return false;
  switch (constraint.type) {
    case ConstraintType::coincident:
    case ConstraintType::parallel:
      return true;
    case ConstraintType::distance:
      return model.dim == 2 || shape == Shape::plane;
    case ConstraintType::angle:
      return std::fmod(constraint.value, 180) == 0 &&
             (model.type(on[0]) != ObjectType::segment || model.type(on[1]) != ObjectType::segment);
    default:
      return false;
  }
}

}  // namespace gcs::detail
