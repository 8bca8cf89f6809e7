// What `solve` does where continuation is stuck.
#pragma once

#include <gcs/tracking/track.hpp>

namespace gcs::detail::tracking {

struct Verdict {
  Tracked best;
  bool refuted = false;  ///< Proved to have no solution within the tolerance.
};

enum class Purpose : std::uint8_t {
  solution,  ///< Gentle means come first, so that as many sides as can be stay as drawn.
  verdict,   ///< One of many questions about a conflict: proofs come first, and it gives up sooner.
  glance,    ///< Only the cheapest proof.
};

/// Any solution, as near to `start` as can be had; or a proof that there is none; or neither.
/// `first` is what `track` made of `start`. A solution is not yet settled, nor are its motions counted.
Verdict recover(const Model& model, const Placement& start, Tracked first, Purpose purpose, const Job& job);

/// `track`, in two turns where one would not do.
Tracked track_far(const Model& model, const Placement& start, const Job& job);

/// That, and if it fails `recover`, with the solution settled and its motions counted.
Verdict solve_from(const Model& model, const Placement& start, const Job& job);

/// The rules that a placement does not meet.
std::vector<Index> unmet_rules(const Model& model, const Placement& placement, const Allowance& allowed);

}  // namespace gcs::detail::tracking
