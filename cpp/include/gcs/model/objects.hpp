// The table of object kinds. An object is some other objects, its parts, and at most one atom of numbers of its own.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

namespace gcs::detail {

enum class ObjectType : std::uint8_t {
  point,
  line,
  plane,
  segment,
  circle,
  arc,
  sphere,
  cylinder,
  ellipse,
  elliptic_arc,
  spline,
  body,
  frame,
};

/// What an object stands for in a constraint: a segment for its line, an arc for its circle.
enum class Shape : std::uint8_t { point, line, plane, circle, sphere, cylinder, ellipse, spline, pose };

/// An object's own numbers, by how a displacement acts on them.
enum class Atom : std::uint8_t {
  none,
  length,  ///< A radius.
  point,   ///< `at`.
  line,    ///< `at`, then a direction.
  plane,   ///< `at`, then a normal.
  pose,    ///< `at`, then a rotation by rows: its columns are the axes.
};

/// A set of object types, with a bit for each.
using Types = std::uint32_t;

template <class... More>
constexpr Types types_of(ObjectType type, More... more) {
  return ((Types{1} << static_cast<unsigned>(type)) | ... | types_of(more));
}

namespace any {
inline constexpr Types point = types_of(ObjectType::point);
inline constexpr Types segment = types_of(ObjectType::segment);
inline constexpr Types line = types_of(ObjectType::line) | segment;
inline constexpr Types plane = types_of(ObjectType::plane);
inline constexpr Types flat = line | plane;
inline constexpr Types arc = types_of(ObjectType::arc);
inline constexpr Types circle = types_of(ObjectType::circle) | arc;
inline constexpr Types sphere = types_of(ObjectType::sphere);
inline constexpr Types cylinder = types_of(ObjectType::cylinder);
inline constexpr Types round = circle | sphere | cylinder;
inline constexpr Types ellipse = types_of(ObjectType::ellipse, ObjectType::elliptic_arc);
inline constexpr Types spline = types_of(ObjectType::spline);
inline constexpr Types curve = ellipse | spline;
inline constexpr Types body = types_of(ObjectType::body);
inline constexpr Types frame = types_of(ObjectType::frame);
inline constexpr Types object = point | flat | round | curve | body | frame;
}  // namespace any

/// A key of an object that names parts.
struct PartKey {
  static constexpr int many = -1;

  const char* name = nullptr;
  Types takes = 0;
  int count = 0;                ///< 1 for an id. Else a list of that many, or of `many`.
  const char* words = nullptr;  ///< What it takes, for a message.
};

struct ObjectKind {
  const char* name;
  int only_dim;  ///< 0 for both.
  Shape shape;
  std::array<PartKey, 2> part_keys;  ///< In the order of `Object::parts`. Unused ones have no name.
  Atom own;
  int equations = 0;  ///< Those that it asks of its parts, as an arc does of its ends.

  /// `PartKey::many` for a spline.
  [[nodiscard]] constexpr int part_count() const { return part_keys[0].count + part_keys[1].count; }
};

namespace part {
inline constexpr PartKey center{"center", any::point, 1, "a point"};
inline constexpr PartKey vertex{"vertex", any::point, 1, "a point"};
inline constexpr PartKey ends{"ends", any::point, 2, "two points"};
inline constexpr PartKey poles{"poles", any::point, PartKey::many, "points"};
inline constexpr PartKey axis{"axis", any::line, 1, "a line"};
inline constexpr PartKey ellipse{"ellipse", types_of(ObjectType::ellipse), 1, "an ellipse"};
}  // namespace part

/// In the order of ObjectType.
inline constexpr std::array<ObjectKind, 13> object_table{{
    {"point", 0, Shape::point, {}, Atom::point},
    {"line", 0, Shape::line, {}, Atom::line},
    {"plane", 3, Shape::plane, {}, Atom::plane},
    {"segment", 0, Shape::line, {part::ends}, Atom::none},
    {"circle", 2, Shape::circle, {part::center}, Atom::length},
    {"arc", 2, Shape::circle, {part::center, part::ends}, Atom::none, 1},
    {"sphere", 3, Shape::sphere, {part::center}, Atom::length},
    {"cylinder", 3, Shape::cylinder, {part::axis}, Atom::length},
    {"ellipse", 2, Shape::ellipse, {part::center, part::vertex}, Atom::length},
    {"elliptic_arc", 2, Shape::ellipse, {part::ellipse, part::ends}, Atom::none, 2},
    {"spline", 0, Shape::spline, {part::poles}, Atom::none},
    {"body", 3, Shape::pose, {}, Atom::pose},
    {"frame", 3, Shape::pose, {}, Atom::pose},
}};

constexpr const ObjectKind& kind_of(ObjectType type) { return object_table[static_cast<std::size_t>(type)]; }
constexpr Shape shape_of(ObjectType type) { return kind_of(type).shape; }
constexpr Atom atom_of(ObjectType type) { return kind_of(type).own; }
constexpr bool has_radius(Shape shape) { return shape >= Shape::circle && shape <= Shape::ellipse; }
/// A segment: its direction follows from its parts, and is no unknown of its own.
constexpr bool is_line_through_parts(ObjectType type) {
  return shape_of(type) == Shape::line && atom_of(type) == Atom::none;
}
/// A body: its pose is an unknown, where that of a frame is a constant.
constexpr bool carries_members(ObjectType type) { return type == ObjectType::body; }
/// An ellipse or a spline.
constexpr bool is_free_form(Shape shape) { return shape == Shape::ellipse || shape == Shape::spline; }

/// The key of an atom's direction; null if it has none.
constexpr const char* direction_key(Atom atom) {
  return atom == Atom::line ? "direction" : atom == Atom::plane ? "normal" : nullptr;
}

inline constexpr int pose_size = 12;

/// How many entries of a Placement are an object's own.
constexpr int placement_size(ObjectType type, int dim) {
  switch (atom_of(type)) {
    case Atom::none:
      return 0;
    case Atom::length:
      return 1;
    case Atom::point:
      return dim;
    case Atom::line:
    case Atom::plane:
      return 2 * dim;
    case Atom::pose:
      break;
  }
  return pose_size;
}

}  // namespace gcs::detail
