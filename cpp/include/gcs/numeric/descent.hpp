// Moves a loose block along its solutions, towards where one would like it.
#pragma once

#include <functional>

#include <gcs/numeric/block.hpp>

namespace gcs::detail::numeric {

/// For each column of the system, the move that takes it to where it should go.
using Goal = std::vector<double>;

/// Says whether a step from one state to another is acceptable.
using StepFilter = std::function<bool(const State&, const State&)>;

// `spare` comes equal to `state`, and may be left different in the block's columns. It saves a copy for each step.

/// Brings the whole block as near as it can to `home`, or else to the drawing.
void settle(Block& block, State& state, State& spare, const Goal* home, const StepFilter& filter);

}  // namespace gcs::detail::numeric
