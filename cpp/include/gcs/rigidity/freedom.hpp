// The counts of a figure at a witness, and what lies behind them.
#pragma once

#include <cstddef>
#include <vector>

#include <gcs/analyze.hpp>
#include <gcs/model/model.hpp>
#include <gcs/support/control.hpp>

namespace gcs::detail {

/// As in Analysis. If the control has stopped, it means nothing.
struct Freedom {
  Index dof = 0;
  Index deformations = 0;
  Index redundancy = 0;
  bool reliable = true;
};

/// The counts alone, near `placement`, which holds no NaN.
Freedom generic_freedom(const Model& model, const Placement& placement, Control& control);

/// The same, near the drawing.
Freedom generic_freedom(const Model& model, Control& control);

struct ObjectMotion {
  Index object = none;
  MotionKind kind = MotionKind::anywhere;
  Index freedoms = 0;
  std::optional<Coords> direction = std::nullopt;
  std::array<Index, 2> about{none, none};
  std::vector<Screw> screws{};
};

/// An Analysis by indices, without what needs a solution.
struct Findings : Freedom {
  std::vector<std::vector<Index>> dependent;
  bool dependent_truncated = false;
  std::vector<std::vector<Index>> rigid_parts;
  bool rigid_parts_exhaustive = true;
  std::vector<char> changing;  ///< For each object, whether a motion changes its own numbers.
  std::vector<ObjectMotion> motions;
  std::vector<Index> unmet;
};

Findings examine(const Model& model, std::size_t max_overlapping, Control& control);

}  // namespace gcs::detail
