// The methods of Problem that add and change objects and constraints.
#include <cmath>
#include <limits>

#include <gcs/model/edit.hpp>
#include <gcs/model/formulas.hpp>
#include <gcs/model/handles.hpp>
#include <gcs/model/kinds.hpp>
#include <gcs/model/spline.hpp>
#include <gcs/model/validate.hpp>
#include <gcs/problem.hpp>
#include <gcs/support/float_environment.hpp>
#include <gcs/support/text.hpp>

namespace gcs {
namespace {

using detail::Constraint;
using detail::FloatEnvironment;
using detail::Index;
using detail::index_of;
using detail::Model;
using detail::mutable_model_of;
using detail::ObjectType;
using Kind = detail::ConstraintType;

/// An object's own entries of the drawing.
class Numbers {
 public:
  Numbers() = default;
  explicit Numbers(std::optional<double> radius) { add(radius.has_value(), radius.value_or(0)); }
  Numbers(int dim, std::initializer_list<std::optional<Coords>> fields) {
    const FloatEnvironment environment;
    for (const auto& field : fields) {
      const Coords given = field.value_or(Coords{});
      add(field.has_value(), given.x);
      add(field.has_value(), given.y);
      if (dim == 3) add(field.has_value(), given.z);
      leaves_plane_ = leaves_plane_ || (dim == 2 && given.z != 0);
    }
  }

  [[nodiscard]] std::span<const double> span() const { return std::span(numbers_).first(size_); }
  [[nodiscard]] bool leaves_plane() const { return leaves_plane_; }

 private:
  /// NaN means undrawn in a Model, so the caller's own NaN becomes an infinity, which is refused.
  void add(bool is_drawn, double x) {
    using Double = std::numeric_limits<double>;
    const FloatEnvironment environment;
    numbers_[size_++] = !is_drawn ? Double::quiet_NaN() : std::isnan(x) ? Double::infinity() : x;
  }

  std::array<double, 6> numbers_{};
  std::size_t size_ = 0;
  bool leaves_plane_ = false;
};

template <class Ref, class... Parts>
Ref make(Problem& problem, const Label& label, ObjectType type, const Numbers& numbers, Parts... parts) {
  const FloatEnvironment environment;
  if (numbers.leaves_plane())
    detail::refuse({detail::object_place(label.id, kind_of(type).name), "z must be 0 in 2D."});
  Model& model = mutable_model_of(problem);
  detail::Object object{.type = type};
  [[maybe_unused]] std::size_t next = 0;
  ((object.parts[next++] = index_of(model, parts, Parts::accepts)), ...);
  Ref made;
  static_cast<ObjectRef&>(made) = object_handle(model, add_object(model, label.id, object, numbers.span(), label.tag));
  return made;
}

ConstraintRef constrain_all(Problem& problem, const Label& label, const Constraint& constraint,
                            std::span<const Index> on) {
  const FloatEnvironment environment;
  Model& model = mutable_model_of(problem);
  return constraint_handle(model, add_constraint(model, label.id, constraint, on, label.tag));
}

template <class... Refs>
ConstraintRef constrain(Problem& problem, const Label& label, const Constraint& constraint, Refs... on) {
  const std::array indices{index_of(detail::model_of(problem), on, Refs::accepts)...};
  return constrain_all(problem, label, constraint, indices);
}

Constraint along(Axis axis, double value) {
  return {.type = Kind::offset, .axis = static_cast<std::uint8_t>(axis), .value = value};
}

Constraint touching(const Problem& problem, PointRef at) {
  return {.type = Kind::tangent, .at = index_of(detail::model_of(problem), at, PointRef::accepts)};
}

}  // namespace

PointRef Problem::point(double x, double y, const Label& label) { return point(Coords{x, y, 0}, label); }

PointRef Problem::point(double x, double y, double z, const Label& label) { return point(Coords{x, y, z}, label); }

PointRef Problem::point(const std::optional<Coords>& at, const Label& label) {
  return make<PointRef>(*this, label, ObjectType::point, Numbers(dim(), {at}));
}

LineRef Problem::line(const std::optional<Coords>& at, const std::optional<Coords>& direction, const Label& label) {
  return make<LineRef>(*this, label, ObjectType::line, Numbers(dim(), {at, direction}));
}

LineRef Problem::line(const Coords& at, const Coords& direction, const Label& label) {
  return line(std::optional(at), std::optional(direction), label);
}

PlaneRef Problem::plane(const std::optional<Coords>& at, const std::optional<Coords>& normal, const Label& label) {
  return make<PlaneRef>(*this, label, ObjectType::plane, Numbers(dim(), {at, normal}));
}

PlaneRef Problem::plane(const Coords& at, const Coords& normal, const Label& label) {
  return plane(std::optional(at), std::optional(normal), label);
}

SegmentRef Problem::segment(PointRef from, PointRef to, const Label& label) {
  return make<SegmentRef>(*this, label, ObjectType::segment, Numbers(), from, to);
}

CircleRef Problem::circle(PointRef center, std::optional<double> radius, const Label& label) {
  return make<CircleRef>(*this, label, ObjectType::circle, Numbers(radius), center);
}

ArcRef Problem::arc(PointRef center, PointRef from, PointRef to, const Label& label) {
  return make<ArcRef>(*this, label, ObjectType::arc, Numbers(), center, from, to);
}

SphereRef Problem::sphere(PointRef center, std::optional<double> radius, const Label& label) {
  return make<SphereRef>(*this, label, ObjectType::sphere, Numbers(radius), center);
}

CylinderRef Problem::cylinder(LineRef axis, std::optional<double> radius, const Label& label) {
  return make<CylinderRef>(*this, label, ObjectType::cylinder, Numbers(radius), axis);
}

EllipseRef Problem::ellipse(PointRef center, PointRef vertex, std::optional<double> radius, const Label& label) {
  return make<EllipseRef>(*this, label, ObjectType::ellipse, Numbers(radius), center, vertex);
}

EllipseRef Problem::elliptic_arc(EllipseRef ellipse, PointRef from, PointRef to, const Label& label) {
  return make<EllipseRef>(*this, label, ObjectType::elliptic_arc, Numbers(), ellipse, from, to);
}

SplineRef Problem::spline(const std::vector<PointRef>& poles, const SplineOptions& options, const Label& label) {
  const FloatEnvironment environment;
  Model& model = mutable_model_of(*this);
  std::vector<Index> parts;
  parts.reserve(poles.size());
  for (const PointRef pole : poles) parts.push_back(index_of(model, pole, PointRef::accepts));
  const detail::SplineBasis given{options.degree,  options.periodic, detail::count(poles), {},
                                  options.weights, options.knots};
  detail::Object object{.type = ObjectType::spline, .parts = detail::Parts::listed(std::move(parts))};
  object.basis =
      detail::located([&] { return detail::object_place(label.id, "spline"); }, [&] { return checked_basis(given); });
  SplineRef made;
  static_cast<ObjectRef&>(made) =
      object_handle(model, detail::add_object(model, label.id, std::move(object), {}, label.tag));
  return made;
}

ConstraintRef Problem::coincident(PointRef a, PointRef b, const Label& label) {
  return constrain(*this, label, {.type = Kind::coincident}, a, b);
}

ConstraintRef Problem::coincident(LineRef a, LineRef b, const Label& label) {
  return constrain(*this, label, {.type = Kind::coincident}, a, b);
}

ConstraintRef Problem::coincident(PlaneRef a, PlaneRef b, const Label& label) {
  return constrain(*this, label, {.type = Kind::coincident}, a, b);
}

ConstraintRef Problem::incident(PointRef point, FlatRef on, const Label& label) {
  return constrain(*this, label, {.type = Kind::incident}, point, on);
}

ConstraintRef Problem::incident(PointRef point, RoundRef on, const Label& label) {
  return constrain(*this, label, {.type = Kind::incident}, point, on);
}

ConstraintRef Problem::incident(LineRef line, PlaneRef on, const Label& label) {
  return constrain(*this, label, {.type = Kind::incident}, line, on);
}

ConstraintRef Problem::distance(SegmentRef segment, double value, const Label& label) {
  return constrain(*this, label, {.type = Kind::distance, .value = value}, segment);
}

ConstraintRef Problem::distance(PointRef a, PointRef b, double value, const Label& label) {
  return constrain(*this, label, {.type = Kind::distance, .value = value}, a, b);
}

ConstraintRef Problem::distance(PointRef a, FlatRef b, double value, const Label& label) {
  return constrain(*this, label, {.type = Kind::distance, .value = value}, a, b);
}

ConstraintRef Problem::distance(FlatRef a, FlatRef b, double value, const Label& label) {
  return constrain(*this, label, {.type = Kind::distance, .value = value}, a, b);
}

ConstraintRef Problem::offset(PointRef point, Axis axis, double value, const Label& label) {
  return constrain(*this, label, along(axis, value), point);
}

ConstraintRef Problem::offset(PointRef from, PointRef to, Axis axis, double value, const Label& label) {
  return constrain(*this, label, along(axis, value), from, to);
}

ConstraintRef Problem::angle(FlatRef a, FlatRef b, double degrees, const Label& label) {
  return constrain(*this, label, {.type = Kind::angle, .value = degrees}, a, b);
}

ConstraintRef Problem::signed_angle(LineRef from, LineRef to, double degrees, const Label& label) {
  return constrain(*this, label, {.type = Kind::angle, .is_signed = true, .value = degrees}, from, to);
}

ConstraintRef Problem::parallel(FlatRef a, FlatRef b, const Label& label) {
  return constrain(*this, label, {.type = Kind::parallel}, a, b);
}

ConstraintRef Problem::perpendicular(FlatRef a, FlatRef b, const Label& label) {
  return constrain(*this, label, {.type = Kind::perpendicular}, a, b);
}

ConstraintRef Problem::tangent(FlatRef a, RoundRef b, const Label& label) {
  return constrain(*this, label, {.type = Kind::tangent}, a, b);
}

ConstraintRef Problem::tangent(RoundRef a, FlatRef b, const Label& label) {
  return constrain(*this, label, {.type = Kind::tangent}, a, b);
}

ConstraintRef Problem::tangent(RoundRef a, RoundRef b, const Label& label) {
  return constrain(*this, label, {.type = Kind::tangent}, a, b);
}

ConstraintRef Problem::tangent_at(LineRef a, CircleRef b, PointRef at, const Label& label) {
  return constrain(*this, label, touching(*this, at), a, b);
}

ConstraintRef Problem::tangent_at(CircleRef a, CircleRef b, PointRef at, const Label& label) {
  return constrain(*this, label, touching(*this, at), a, b);
}

ConstraintRef Problem::radius(RoundRef round, double value, const Label& label) {
  return constrain(*this, label, {.type = Kind::radius, .value = value}, round);
}

ConstraintRef Problem::diameter(RoundRef round, double value, const Label& label) {
  return constrain(*this, label, {.type = Kind::diameter, .value = value}, round);
}

ConstraintRef Problem::equal(SegmentRef a, SegmentRef b, const Label& label) {
  return constrain(*this, label, {.type = Kind::equal}, a, b);
}

ConstraintRef Problem::equal(RoundRef a, RoundRef b, const Label& label) {
  return constrain(*this, label, {.type = Kind::equal}, a, b);
}

ConstraintRef Problem::midpoint(PointRef point, SegmentRef of, const Label& label) {
  return constrain(*this, label, {.type = Kind::midpoint}, point, of);
}

ConstraintRef Problem::symmetric(PointRef a, PointRef b, PointRef mirror, const Label& label) {
  return constrain(*this, label, {.type = Kind::symmetric}, a, b, mirror);
}

ConstraintRef Problem::symmetric(PointRef a, PointRef b, FlatRef mirror, const Label& label) {
  return constrain(*this, label, {.type = Kind::symmetric}, a, b, mirror);
}

ConstraintRef Problem::horizontal(LineRef line, const Label& label) {
  return constrain(*this, label, {.type = Kind::horizontal}, line);
}

ConstraintRef Problem::horizontal(PointRef a, PointRef b, const Label& label) {
  return constrain(*this, label, {.type = Kind::horizontal}, a, b);
}

ConstraintRef Problem::vertical(LineRef line, const Label& label) {
  return constrain(*this, label, {.type = Kind::vertical}, line);
}

ConstraintRef Problem::vertical(PointRef a, PointRef b, const Label& label) {
  return constrain(*this, label, {.type = Kind::vertical}, a, b);
}

ConstraintRef Problem::fixed(ObjectRef object, const Label& label) {
  return constrain(*this, label, {.type = Kind::fixed}, object);
}

ConstraintRef Problem::rigid(const std::vector<ObjectRef>& objects, const Label& label) {
  std::vector<Index> on;
  on.reserve(objects.size());
  for (const ObjectRef object : objects) on.push_back(index_of(detail::model_of(*this), object));
  return constrain_all(*this, label, {.type = Kind::rigid}, on);
}

ConstraintRef Problem::incident(PointRef point, CurveRef on, const Label& label) {
  return constrain(*this, label, {.type = Kind::incident}, point, on);
}

ConstraintRef Problem::incident_at(PointRef point, SplineRef on, double parameter, const Label& label) {
  const FloatEnvironment environment;
  return constrain(*this, label, {.type = Kind::incident, .parameter = Numbers(parameter).span()[0]}, point, on);
}

ConstraintRef Problem::tangent(CurveRef a, ObjectRef b, const Label& label) {
  return constrain(*this, label, {.type = Kind::tangent}, a, b);
}

ConstraintRef Problem::tangent_at(CurveRef a, ObjectRef b, PointRef at, const Label& label) {
  return constrain(*this, label, touching(*this, at), a, b);
}

ConstraintRef Problem::curvature(ObjectRef a, ObjectRef b, PointRef at, const Label& label) {
  return constrain(*this, label, {.type = Kind::curvature, .at = touching(*this, at).at}, a, b);
}

ConstraintRef Problem::radius(EllipseRef ellipse, double value, const Label& label) {
  return constrain(*this, label, {.type = Kind::radius, .value = value}, ellipse);
}

ConstraintRef Problem::equal(EllipseRef a, EllipseRef b, const Label& label) {
  return constrain(*this, label, {.type = Kind::equal}, a, b);
}

ConstraintRef Problem::concentric(ObjectRef a, ObjectRef b, const Label& label) {
  return constrain(*this, label, {.type = Kind::concentric}, a, b);
}

ConstraintRef Problem::length(ObjectRef curve, double value, const Label& label) {
  return constrain(*this, label, {.type = Kind::length, .value = value}, curve);
}

void Problem::set_construction(ObjectRef object, bool construction) {
  Model& model = mutable_model_of(*this);
  model.objects[index_of(model, object)].construction = construction;
}

ObjectRef Problem::add_object(std::string_view id, std::string_view json) {
  Model& model = mutable_model_of(*this);
  return object_handle(model, read_object(model, id, json));
}

ConstraintRef Problem::add_constraint(std::string_view json) {
  Model& model = mutable_model_of(*this);
  return constraint_handle(model, read_constraint(model, json));
}

void Problem::set_value(ConstraintRef constraint, double value) {
  const FloatEnvironment environment;
  Model& model = mutable_model_of(*this);
  detail::set_value(model, index_of(model, constraint), value);
}

void Problem::set_side(ConstraintRef constraint, Side side) {
  constexpr std::array words{"any",      "left", "right", "front", "back", "outside", "inside", "counterclockwise",
                             "clockwise"};
  Model& model = mutable_model_of(*this);
  const Index index = index_of(model, constraint);
  const detail::Written written = as_written(model, index);
  const auto sign = [&] {
    return side_from(model, written.constraint, written.on, words.at(static_cast<std::size_t>(side)));
  };
  const std::int8_t chosen =
      side == Side::any ? std::int8_t{0} : detail::located([&] { return constraint_place(model, index); }, sign);
  if (cell_of(model, model.constraint_ids[index]) != nullptr) return rebind_with_side(model, index, chosen);
  model.constraints[index].side = chosen;
}

void Problem::set_facing(ConstraintRef constraint, Facing facing) {
  const FloatEnvironment environment;
  Model& model = mutable_model_of(*this);
  const Index index = index_of(model, constraint);
  detail::Written written = as_written(model, index);
  Constraint& changed = written.constraint;
  changed.facing = static_cast<std::int8_t>(facing == Facing::aligned ? 1 : facing == Facing::opposed ? -1 : 0);
  detail::located([&] { return constraint_place(model, index); }, [&] { check_settings(model, changed, written.on); });
  model.constraints[index].facing = changed.facing;
}

}  // namespace gcs
