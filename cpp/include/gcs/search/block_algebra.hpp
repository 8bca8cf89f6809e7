// A stage as polynomials, and the boxes that their elimination leaves for its roots.
#pragma once

#include <gcs/planning/unfold.hpp>
#include <gcs/search/elimination.hpp>

namespace gcs::detail {

struct AlgebraicBlock {
  const Unfolded& unfolded;
  const Stage& stage;
  std::span<const Interval> numbers;  ///< Each unknown has its bounds, which may be infinite.
  std::span<const double> floors;     ///< Of the stage's guards.
  double horizon = 0;                 ///< As a length.
};

/// The boxes are small, and in the stage's own units. Spare equations are not read.
Enclosures enclose_roots(const AlgebraicBlock& block, Control& control);

}  // namespace gcs::detail
