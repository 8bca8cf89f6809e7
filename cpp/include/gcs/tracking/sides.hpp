// Which side of a constraint a placement is on, and how to get to the other.
#pragma once

#include <gcs/tracking/track.hpp>

namespace gcs::detail::tracking {

/// The constraints that `solution` meets on another side than `start`: a side, a direction or the determinant of their
/// block has turned over.
std::vector<Index> flipped_constraints(const Model& model, const Placement& start, const Placement& solution);

/// From a solution, another in which a constraint is on its other side. A stored side changes with it.
/// Throws an InputError for a constraint that has only one side.
Tracked flip(Model& model, Index constraint, const Placement& solution, const Job& job);

}  // namespace gcs::detail::tracking
