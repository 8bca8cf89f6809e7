// What a turn amounts to as a length, so that steps, errors and "as little as it can" have one unit.
#pragma once

#include <gcs/equations/substitution.hpp>

namespace gcs::detail {

/// Sets the levers of the columns and rows of `reduced`, whose rows are complete. `start` is its state at the drawing.
void set_levers(const Model& model, const System& system, const State& start, Reduced& reduced);

}  // namespace gcs::detail
