#include <gcs/curves.hpp>

#include <cmath>

#include <gcs/equations/coords.hpp>
#include <gcs/equations/curve.hpp>
#include <gcs/equations/curve_functions.hpp>
#include <gcs/math/angles.hpp>
#include <gcs/model/handles.hpp>
#include <gcs/model/spline.hpp>
#include <gcs/model/validate.hpp>
#include <gcs/support/float_environment.hpp>

namespace gcs {
namespace {

using namespace detail;
using algebra::Vec3;

/// One curve of a solution.
struct Placed {
  Placed(const Solution& solution, CurveRef handle)
      : model(model_of(solution.problem())),
        numbers(solution.numbers()),
        index(index_of(model, handle, CurveRef::accepts)),
        object(model.objects[index]),
        curve(model, numbers, index),
        unit(object.basis ? 1 : one_degree) {}

  const FloatEnvironment environment;
  const Model& model;
  const Placement& numbers;
  Index index;
  const Object& object;
  Curve curve;
  double unit;  ///< The Curve's parameter for 1 of the caller's.
};

}  // namespace

ParameterRange parameter_range(const Solution& solution, CurveRef curve) {
  const Placed placed(solution, curve);
  if (placed.object.basis) return {placed.object.basis->first(), placed.object.basis->last()};
  if (placed.object.type == ObjectType::ellipse) return {0, 360};
  const auto end = [&](int k) {
    return placed.curve.nearest(position_of(placed.model, placed.numbers, placed.object.parts[k])) / placed.unit;
  };
  return {end(1), end(2) + (end(2) <= end(1) ? 360 : 0)};
}

CurveSample sample(const Solution& solution, CurveRef curve, double parameter) {
  const Placed placed(solution, curve);
  check_number(parameter, "parameter");
  if (placed.object.basis) check_parameter(*placed.object.basis, parameter);
  const CurvePoint found = placed.curve.at(parameter * placed.unit);
  const Vec3 direction = unit(found.tangent);
  return {coords_of(found.at), coords_of(direction),
          coords_of((1 / norm2(found.tangent)) * without(found.bend, direction))};
}

double nearest_parameter(const Solution& solution, CurveRef curve, const Coords& point) {
  const Placed placed(solution, curve);
  for (const double coordinate : {point.x, point.y, point.z}) check_number(coordinate, "point");
  const double found = placed.curve.nearest(vec3_of(point)) / placed.unit;
  return !placed.object.basis && found < parameter_range(solution, curve).first ? found + 360 : found;
}

double length(const Solution& solution, CurveRef curve) {
  const Placed placed(solution, curve);
  const Model& model = placed.model;
  std::vector<double> arguments;
  for_each_length_argument(model, placed.index, [&](Index object, Index origin) {
    const double* own = &placed.numbers[model.objects[object].place];
    if (origin == none) return arguments.push_back(*own);
    for (int k = 0; k < model.dim; ++k) arguments.push_back(own[k] - placed.numbers[model.objects[origin].place + k]);
  });
  return (*length_function(model, placed.index))(arguments, {});
}

}  // namespace gcs
