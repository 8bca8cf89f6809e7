#pragma once

#include <memory>

#include <gcs/math/spline_basis.hpp>

namespace gcs::detail {

/// The basis with all its knots, from one that has the rest as a user gave it. Refuses bad knots, weights and degrees.
std::shared_ptr<const SplineBasis> checked_basis(SplineBasis given);

/// Refuses one past an open end.
void check_parameter(const SplineBasis& basis, double parameter);

/// Refuses what is no whole number in range.
int checked_degree(double degree);

}  // namespace gcs::detail
