// A solution as flat arrays, for drawing.
#pragma once

#include <vector>

#include <gcs/export.hpp>
#include <gcs/solution.hpp>

namespace gcs {

/// The coordinates of every point in a row, in the problem's order.
[[nodiscard]] GCS_API std::vector<double> coordinates(const Solution& solution);
/// The radius of every object that has one, arcs included, in the problem's order.
[[nodiscard]] GCS_API std::vector<double> radii(const Solution& solution);

}  // namespace gcs
