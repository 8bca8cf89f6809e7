// The calls of <gcs/measure.hpp>: errors, distances, angles and displacements, read off a solution.
#include <gcs/measure.hpp>

#include <cmath>

#include <gcs/equations/body.hpp>
#include <gcs/equations/coords.hpp>
#include <gcs/equations/lower.hpp>
#include <gcs/model/edit.hpp>
#include <gcs/model/handles.hpp>
#include <gcs/model/kinds.hpp>
#include <gcs/model/poses.hpp>
#include <gcs/support/float_environment.hpp>
#include <gcs/support/text.hpp>
#include <gcs/tracking/report.hpp>
#include <gcs/tracking/subproblem.hpp>

namespace gcs {
namespace {

using namespace detail;

/// In degrees, about twice the default tolerance: lines or planes at a larger angle meet.
constexpr double parallel_angle = 1e-7;
/// Two unit vectors whose sum is shorter are opposed, and nothing lies halfway between them.
constexpr double opposed_sum = 1e-6;

/// What a dimension on two objects would read at the solution.
double reading(const Solution& solution, const Constraint& dimension, Index a, Index b) {
  const Model& whole = model_of(solution.problem());
  tracking::Subproblem pair;
  Model& model = pair.model;
  model.dim = whole.dim;
  const auto copy = [&](Index index, const Parts& parts) {
    Object object{.type = whole.type(index), .parts = parts};
    const AtomNumbers atom = in_world(whole, solution.numbers(), index);
    const auto numbers = atom.begin();
    object.place = count(model.drawing);
    model.drawing.insert(model.drawing.end(), numbers, numbers + placement_size(object.type, model.dim));
    model.objects.push_back(object);
    return count(model.objects) - 1;
  };
  std::array on{a, b};
  for (Index& index : on) {
    Parts ends = whole.objects[index].parts;
    for (Index& end : ends) end = end == none ? none : copy(end, {});
    index = copy(index, ends);
  }
  pair.add(dimension, on);
  return lower(model).readings[0];
}

}  // namespace

std::vector<ConstraintError> errors(const Solution& solution) {
  const FloatEnvironment environment;
  const Model& model = model_of(solution.problem());
  const std::vector<RuleError> found = tracking::errors_by_id(model, solution.numbers(), {});
  const double extent = extent_of(model);
  std::vector<ConstraintError> named;
  for (Index rule = 0; rule < count(found); ++rule) {
    if (rule >= count(model.constraints) && model.own_equations(rule - count(model.constraints)) == 0) continue;
    if (tracking::namesake_of(model, rule) != none) continue;
    named.push_back(tracking::named_error(model, rule, found[rule], extent));
  }
  return named;
}

double distance(const Solution& solution, ObjectRef a, ObjectRef b) {
  const FloatEnvironment environment;
  const Model& model = model_of(solution.problem());
  const Index first = index_of(model, a, any::point | any::frame | any::flat);
  const Index second = index_of(model, b, any::point | any::frame | any::flat);
  const bool are_flat = operand_shape(model, first) != Shape::point && operand_shape(model, second) != Shape::point;
  const bool may_be_skew = model.dim == 3 && model.shape(first) == Shape::line && model.shape(second) == Shape::line;
  if (are_flat && !may_be_skew) {
    const double degrees = reading(solution, {.type = ConstraintType::angle, .value = 45}, first, second);
    if (std::abs(std::remainder(degrees, 180)) > parallel_angle) return 0;
  }
  return reading(solution, {.type = ConstraintType::distance, .value = 1}, first, second);
}

double length(const Solution& solution, SegmentRef segment) {
  const Model& model = model_of(solution.problem());
  const Object& o = model.objects[index_of(model, segment, SegmentRef::accepts)];
  return distance(solution, ObjectRef{o.parts[0]}, ObjectRef{o.parts[1]});
}

double angle(const Solution& solution, FlatRef a, FlatRef b) {
  const FloatEnvironment environment;
  const Model& model = model_of(solution.problem());
  const Constraint dimension{.type = ConstraintType::angle, .value = 45};
  return std::abs(reading(solution, dimension, index_of(model, a, any::flat), index_of(model, b, any::flat)));
}

double signed_angle(const Solution& solution, LineRef a, LineRef b) {
  const FloatEnvironment environment;
  const Model& model = model_of(solution.problem());
  if (model.dim != 2) refuse({"only an angle in the plane has a sign; in 3D, ask for one without."});
  const Constraint dimension{.type = ConstraintType::angle, .is_signed = true};
  const Index first = index_of(model, a, any::line);
  const Index second = index_of(model, b, any::line);
  const bool directed = is_line_through_parts(model.type(first)) && is_line_through_parts(model.type(second));
  return std::remainder(reading(solution, dimension, first, second), directed ? 360 : 180);
}

Displacement displacement(const Solution& solution, ConstraintRef rigid) {
  const FloatEnvironment environment;
  const Model& model = model_of(solution.problem());
  const Index index = index_of(model, rigid);
  if (model.constraints[index].type != ConstraintType::rigid) {
    refuse({constraint_place(model, index), "only a rigid constraint has a displacement."});
  }
  if (model.atom(model.operands[index][0]) == Atom::pose)
    refuse({constraint_place(model, index), "it holds bodies; read their poses from the solution."});
  const RigidGroup group(model, index);
  // A solution's directions have turned with their group, so they decide unless another group has reversed one.
  constexpr double plain_misfit = 1e-3;
  BodyFrame now = group.fit(solution.numbers(), plain_misfit);
  if (group.axes == 1 && model.dim == 3) {
    // Any turn about the group's one axis would do. This takes none: it mirrors twice, which turns the shortest way.
    const algebra::Vec3 halfway = group.drawn.axes[0] + now.axes[0];
    if (norm(halfway) > opposed_sum) {
      const algebra::Vec3 normal = unit(halfway);
      now.axes[1] = group.drawn.axes[1] - 2 * dot(group.drawn.axes[1], normal) * normal;
      now.axes[2] = cross(now.axes[0], now.axes[1]);
    }
  }
  const auto turned = [&](const algebra::Vec3& v) { return now.global(group.drawn.local(v)); };
  return {{coords_of(turned({{1, 0, 0}})), coords_of(turned({{0, 1, 0}})), coords_of(turned({{0, 0, 1}}))},
          coords_of(now.origin - turned(group.drawn.origin))};
}

}  // namespace gcs
