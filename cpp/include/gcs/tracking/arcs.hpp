// Keeps a loose arc from turning inside out, which no equation forbids.
#pragma once

#include <gcs/tracking/track.hpp>

namespace gcs::detail::tracking {

/// Whether the ends of some arc have passed each other.
bool inverts_an_arc(const Model& model, const Placement& from, const Placement& to);

/// The least motion can close a loose arc, or make a short one long. Where `solution`, which `run` reached from
/// `start`, has done that, this puts one end back at the drawn sweep from the other.
void keep_sweeps(const Model& model, const Track& run, const Placement& start, const Job& job, Tracked& solution);

}  // namespace gcs::detail::tracking
