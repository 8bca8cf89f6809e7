// The displacements that rules tied to the axes leave free.
#pragma once

#include <vector>

#include "variables.hpp"

namespace gcs::detail::unfolding {

/// A weaker hold than this, as a sine or in extents, leaves a displacement free.
inline constexpr double vanishing = 1e-7;

/// A rotation that is left, about a constant axis or about the line through two points.
struct Turn {
  Vec3 axis{};
  std::array<Index, 2> through{none, none};
  bool whole = false;  ///< Every rotation: the first vector found is held, and becomes the axis.
  Vec3 steady{};       ///< The axis in the solutions, where that is not as at the witness.
};

struct GroundFreedom {
  std::vector<Vec3> holds;  ///< Orthonormal: the translations that are not free.
  std::vector<Turn> turns;
  Index line = none;  ///< A fixed line, which any rotation that is left is about.
  GaugeFlaw flaw = GaugeFlaw::none;
};

GroundFreedom find_ground_freedom(const Survey& survey, Variables& variables);

}  // namespace gcs::detail::unfolding
