// A validated problem, as flat data.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include <gcs/model/ids.hpp>
#include <gcs/support/index.hpp>

namespace gcs::detail {

enum class ObjectType : std::uint8_t { point, line, plane, segment, circle, arc, sphere, cylinder };

/// What an object stands for in a constraint: a segment for its line, an arc for its circle.
enum class Shape : std::uint8_t { point, line, plane, circle, sphere, cylinder };

constexpr Shape shape_of(ObjectType type) {
  constexpr std::array shapes{Shape::point,  Shape::line,   Shape::plane,  Shape::line,
                              Shape::circle, Shape::circle, Shape::sphere, Shape::cylinder};
  return shapes[static_cast<int>(type)];
}

/// How many entries of a Placement are an object's own.
constexpr int placement_size(ObjectType type, int dim) {
  if (type == ObjectType::segment || type == ObjectType::arc) return 0;
  if (type == ObjectType::line || type == ObjectType::plane) return 2 * dim;
  return type == ObjectType::point ? dim : 1;
}

/// The numbers of all objects in a row. From `Object::place` on, a point has `at`; a line or a plane has `at`, then
/// its direction or normal; a circle, sphere or cylinder has its radius.
using Placement = std::vector<double>;

struct Object {
  ObjectType type = ObjectType::point;
  /// Segment: its ends. Arc: its center, then its ends. Circle, sphere: its center. Cylinder: its axis.
  /// A part may come later in `Model::objects` than the object that it defines.
  std::array<Index, 3> parts{none, none, none};
  Index place = 0;
};

enum class ConstraintType : std::uint8_t {
  coincident,
  incident,
  distance,
  offset,
  angle,
  parallel,
  perpendicular,
  tangent,
  radius,
  diameter,
  equal,
  midpoint,
  symmetric,
  horizontal,
  vertical,
  fixed,
  rigid,
};

struct Constraint {
  ConstraintType type = ConstraintType::coincident;
  std::uint8_t axis = 0;   ///< Of an offset.
  bool is_signed = false;  ///< Of an angle.
  /// A stored side, or 0 for either. With the operands in order of Shape, and as written where that ties:
  /// - distance to a 2D line or a plane: +1 if the other operand is left of that line or in front of that plane;
  ///   of two lines or two planes, the first is the one that is left or in front of the second;
  /// - tangent of a 2D line or a plane: the same, for the center or the axis;
  /// - tangent of two circles or spheres: +1 external, -1 internal;
  /// - unsigned 2D angle: +1 counterclockwise from the first to the second.
  std::int8_t side = 0;
  /// Where a constraint makes two lines or two planes parallel: +1 aligned, -1 opposed, 0 either.
  std::int8_t facing = 0;
  Index at = none;   ///< Of a tangent at a point.
  double value = 0;  ///< A length, or degrees.
};

/// A rule is what a result can name: constraint `i` is rule `i`, and the equation of the arc that is object `k` is
/// rule `constraints.size() + k`.
struct Model {
  int dim = 2;
  std::vector<Object> objects;
  Placement drawing;  ///< NaN in each field that is not drawn. Directions are as given, not of unit length.
  std::vector<Constraint> constraints;
  Lists<> operands;  ///< For each constraint, its `on`, as written.

  /// These three are empty in a model that is only a part of a computation.
  Ids object_ids;
  Ids constraint_ids;
  CopyOnWrite<std::string> meta;  ///< JSON text.
  Index next_number = 0;          ///< No default id of a constraint is below `c<next_number>`, so none is used again.

  [[nodiscard]] ObjectType type(Index object) const { return objects[object].type; }
  [[nodiscard]] Shape shape(Index object) const { return shape_of(type(object)); }
  [[nodiscard]] Index arc_rule(Index arc) const { return count(constraints) + arc; }
  [[nodiscard]] Index rule_limit() const { return count(constraints) + count(objects); }
  [[nodiscard]] const std::string& rule_id(Index rule) const {
    return rule < count(constraints) ? constraint_ids[rule] : object_ids[rule - count(constraints)];
  }
};

}  // namespace gcs::detail
