// What curves need beyond quadratic equations. Each of these takes differences of coordinates.
#pragma once

#include <memory>

#include <gcs/equations/curve.hpp>
#include <gcs/math/function.hpp>
#include <gcs/math/spline_basis.hpp>

namespace gcs::detail {

/// One coordinate of `scale` times a spline's derivative of this order, 0 to 2. It takes the parameter, and then that
/// coordinate of each pole, from any one point.
std::shared_ptr<const Function> spline_coordinate(std::shared_ptr<const SplineBasis> basis, int order, double scale);

/// The length of a spline, an ellipse or an arc of one.
std::shared_ptr<const Function> length_function(const Model& model, Index curve);

/// Its arguments, in order: `visit(point, origin)` for the vector between two points, `visit(ellipse, none)` for a
/// radius.
template <class Visit>
void for_each_length_argument(const Model& model, Index curve, Visit&& visit) {
  const Object& o = model.objects[curve];
  if (o.type == ObjectType::spline) {
    for (const Index pole : o.parts) visit(pole, o.parts[0]);
    return;
  }
  const Index ellipse = carrier_of(model, curve);
  const Index center = model.objects[ellipse].parts[0];
  visit(model.objects[ellipse].parts[1], center);
  visit(ellipse, none);
  for (int end = 1; end <= model.own_equations(curve); ++end) visit(o.parts[end], center);
}

}  // namespace gcs::detail
