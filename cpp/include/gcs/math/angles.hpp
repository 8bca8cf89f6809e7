// Angles are degrees in a model, and radians in equations.
#pragma once

#include <numbers>

namespace gcs::detail {

// In radians.
inline constexpr double one_degree = std::numbers::pi / 180;
inline constexpr double full_turn = 2 * std::numbers::pi;

}  // namespace gcs::detail
