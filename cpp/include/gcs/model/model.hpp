// A validated problem, as flat data.
#pragma once

#include <array>
#include <cstdint>
#include <limits>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include <gcs/model/ids.hpp>
#include <gcs/model/objects.hpp>
#include <gcs/support/index.hpp>

namespace gcs::detail {

struct Formulas;
struct SplineBasis;

/// The atoms of all objects in a row, each from its `Object::place` on.
using Placement = std::vector<double>;

/// The objects that define another. Up to three cost no allocation, and are filled up with `none`.
class Parts {
 public:
  Parts() = default;
  Parts(Index first, Index second = none, Index third = none) : few_{first, second, third} {}
  /// Exactly these, with no `none` after them.
  static Parts listed(std::vector<Index> all) {
    Parts parts;
    parts.many_.change() = std::move(all);
    return parts;
  }

  [[nodiscard]] std::size_t size() const { return many_ ? many_->size() : few_.size(); }
  [[nodiscard]] const Index* data() const { return many_ ? many_->data() : few_.data(); }
  Index* data() { return many_ ? many_.change().data() : few_.data(); }
  [[nodiscard]] const Index* begin() const { return data(); }
  [[nodiscard]] const Index* end() const { return data() + size(); }
  Index* begin() { return data(); }
  Index* end() { return data() + size(); }
  const Index& operator[](std::size_t k) const { return data()[k]; }
  Index& operator[](std::size_t k) { return data()[k]; }
  friend bool operator==(const Parts& a, const Parts& b) { return std::equal(a.begin(), a.end(), b.begin(), b.end()); }

 private:
  std::array<Index, 3> few_{none, none, none};
  CopyOnWrite<std::vector<Index>> many_;
};

struct Object {
  ObjectType type = ObjectType::point;
  /// In the order of its kind's keys. A part may come later in `Model::objects` than the object that it defines.
  Parts parts{};
  Index place = 0;
  Index body = none;                           ///< The body in which it is constant.
  bool construction = false;                   ///< Only pictures and exports read it.
  std::shared_ptr<const SplineBasis> basis{};  ///< Of a spline.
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
  length,
  concentric,
  curvature,
  joint,
  turn,
  slide,
  // What a dimension becomes where its value is not known before solving. No file names these.
  measured,       ///< A reference, or a range.
  relation,       ///< Its value reads other dimensions.
  tied_relation,  ///< The same, where one of them is tied to the axes.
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
  std::uint8_t joint = 0;  ///< Of a joint: its kind.
  bool within = false;     ///< Of an incidence: between the ends.
  bool reference = false;  ///< The dimension is measured, not set.
  Index at = none;         ///< The point at which two curves are compared.
  Index formula = none;    ///< Its entry in `Model::formulas`, unless it has a plain number or no value.
  double value = 0;        ///< A length, or degrees.
  /// Of a point on a spline: its parameter. Of a turn: the degrees near which it is drawn. NaN if none is given.
  double parameter = std::numeric_limits<double>::quiet_NaN();
};

/// A rule is what a result can name: constraint `i` is rule `i`, and the equation of the arc that is object `k` is
/// rule `constraints.size() + k`.
struct Model {
  int dim = 2;
  std::vector<Object> objects;
  Placement drawing;  ///< NaN in each field that is not drawn. Directions are as given, not of unit length.
  std::vector<Constraint> constraints;
  Lists<> operands;                          ///< For each constraint, its `on`, as written.
  std::shared_ptr<const Formulas> formulas;  ///< Variables, expressions and ranges; null if there are none.

  /// These three are empty in a model that is only a part of a computation.
  Ids object_ids;
  Ids constraint_ids;
  CopyOnWrite<std::string> meta;  ///< JSON text.
  Index next_number = 0;          ///< No default id of a constraint is below `c<next_number>`, so none is used again.

  [[nodiscard]] ObjectType type(Index object) const { return objects[object].type; }
  [[nodiscard]] Shape shape(Index object) const { return shape_of(type(object)); }
  [[nodiscard]] Atom atom(Index object) const { return atom_of(type(object)); }
  /// How many equations the object asks of its own parts.
  [[nodiscard]] int own_equations(Index object) const { return kind_of(type(object)).equations; }
  [[nodiscard]] Index arc_rule(Index arc) const { return count(constraints) + arc; }
  [[nodiscard]] Index rule_limit() const { return count(constraints) + count(objects); }
  [[nodiscard]] const std::string& rule_id(Index rule) const {
    return rule < count(constraints) ? constraint_ids[rule] : object_ids[rule - count(constraints)];
  }
};

}  // namespace gcs::detail
