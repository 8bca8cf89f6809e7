// What `solve` does where continuation is stuck.
#pragma once

#include <gcs/tracking/track.hpp>

namespace gcs::detail::tracking {

struct Verdict {
  Tracked best;
  bool refuted = false;  ///< Proved to have no solution within the tolerance.
};

/// Any solution, as near to `start` as can be had; or a proof that there is none; or neither.
/// `first` is what `track` made of `start`. A solution is not yet settled, nor are its motions counted.
Verdict recover(const Model& model, const Placement& start, Tracked first, const Job& job);

/// `track`, and if that fails `recover`, with the solution settled and its motions counted.
Verdict solve_from(const Model& model, const Placement& start, const Job& job);

/// The rules that a placement does not meet.
std::vector<Index> unmet_rules(const Model& model, const Placement& placement, const Allowance& allowed);

}  // namespace gcs::detail::tracking
