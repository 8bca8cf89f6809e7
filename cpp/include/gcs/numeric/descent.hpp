// Moves a loose block along its solutions, towards where one would like it.
#pragma once

#include <functional>

#include <gcs/numeric/block.hpp>

namespace gcs::detail::numeric {

/// For each column of the system, where it should go, and how much that counts; 0 for not at all.
struct Goal {
  std::vector<double> moves;
  std::vector<double> weights;
};

/// Says whether a step from one state to another is acceptable.
using Fence = std::function<bool(const State&, const State&)>;

// `spare` comes equal to `state`, and may be left different in the block's columns. It saves a copy for each step.

/// Brings the whole block as near as it can to `home`, or else to the drawing. Columns that count in `held` stay.
void settle(Block& block, State& state, State& spare, const Goal* home, const Goal* held, const Fence& fence);

}  // namespace gcs::detail::numeric
