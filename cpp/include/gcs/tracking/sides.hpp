// Which side of a constraint a placement is on, and how to get to the other.
#pragma once

#include <gcs/tracking/track.hpp>

namespace gcs::detail::tracking {

/// Whether the vector whose length an equation gives points the other way. It stands in where there is no determinant.
bool runs_backwards(const System& before, const System& after, Index equation);

/// The constraints that `solution` meets on another side than `start`: a side, a direction or the determinant of their
/// block has turned over.
std::vector<Index> flipped_constraints(const Model& model, const Placement& start, const Placement& solution);

/// Whether a solution that was tracked from `start` has no such constraint.
inline bool keeps_sides(const Model& model, const Placement& start, const Tracked& solution) {
  return solution.on_branch || flipped_constraints(model, start, solution.placement).empty();
}

/// From a solution, another in which a constraint is on its other side. A stored side changes with it.
/// Throws an InputError for a constraint that has only one side.
Tracked flip(Model& model, Index constraint, const Placement& solution, const Job& job);

}  // namespace gcs::detail::tracking
