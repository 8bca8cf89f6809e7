// The blocks of a Cascade, solved on a tape: as formulas in the parameters.
#pragma once

#include <optional>
#include <vector>

#include <gcs/numeric/cascade.hpp>
#include <gcs/numeric/tape.hpp>

namespace gcs::detail::numeric {

struct TracedSolution {
  std::vector<Traced> moves;  ///< As State::moves.
  /// Positive where every block is on the branch that it has in the cascade's state, and clear of a singularity.
  Traced margin = 1;
  /// For each block that has two roots, a multiple of its determinant: it comes to 0 where they meet.
  std::vector<Traced> gaps;
  std::vector<Index> curved_blocks;  ///< Those that move with the parameters and are not linear.
  bool iterates = false;             ///< Some block has no closed form, so the formulas hold only nearby.
};

struct TraceLimits {
  bool may_iterate = false;
  std::size_t most_steps = 0;  ///< On the tape.
};

/// `cascade` is at a regular solution. `moves` has the parameters as they are traced, and all else as constants.
/// Nothing if a block that moves is loose, has a function row, or is past the limits.
std::optional<TracedSolution> trace_blocks(const System& system, const Cascade& cascade, const Tape& tape,
                                           std::vector<Traced> moves, const TraceLimits& limits);

}  // namespace gcs::detail::numeric
