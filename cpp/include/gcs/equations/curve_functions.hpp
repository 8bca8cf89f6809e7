// What curves need beyond quadratic equations. Each of these takes differences of coordinates.
#pragma once

#include <memory>

#include <gcs/math/function.hpp>
#include <gcs/math/spline_basis.hpp>

namespace gcs::detail {

/// One coordinate of `scale` times a spline's derivative of this order, 0 to 2. It takes the parameter, and then that
/// coordinate of each pole, from any one point.
std::shared_ptr<const Function> spline_coordinate(std::shared_ptr<const SplineBasis> basis, int order, double scale);

/// It takes the `dim` coordinates of each pole, from any one point.
std::shared_ptr<const Function> spline_length(std::shared_ptr<const SplineBasis> basis, int dim);

/// It takes the vertex, from the center, and then the radius. For an arc, its ends follow, from the center too.
std::shared_ptr<const Function> ellipse_length();

}  // namespace gcs::detail
