// Roots where the Jacobian loses rank: from redundancy, which leaves motions, or from a double root, which does not.
#pragma once

#include <gcs/numeric/block.hpp>

namespace gcs::detail::numeric {

struct Motions {
  Index count = 0;    ///< The finite motions of the block, with earlier blocks held still.
  bool exact = true;  ///< False where branches meet, so that the count depends on the branch.
  bool known = true;  ///< False where the block is too large to study, or the trials were too close to call.
  Index stuck = 0;    ///< The first-order motions that are not in `count`.
  /// Whether its lengths are so unequal that the trials may mislead. `count + stuck` is still the Jacobian's nullity.
  bool uneven = false;
  /// Whether a motion holds only as nearly as a saved sketch would. A stiffness that is real but tiny looks the same.
  bool rough = false;
};

/// Tries each first-order motion for a finite distance. It also takes a double root to full accuracy.
Motions study_singular_root(Block& block, State& state);

}  // namespace gcs::detail::numeric
