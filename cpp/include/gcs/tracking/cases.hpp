// A proof by cases: goes through a figure's sides by algebra alone. It needs no bounds and no rigidity, so it serves
// for the loose figures that most conflicts are: lengths that do not add up, or directions that do not close.
#pragma once

#include <functional>

#include <gcs/tracking/track.hpp>

namespace gcs::detail::tracking {

/// Eliminates what is linear, and splits into cases at each side and each square root, the drawn one first. Each case
/// that does not end in a contradiction goes to `try_case` as a placement near `start`, until that returns true.
/// Returns whether every case ended in a contradiction, which proves that there is no solution within the tolerance.
bool refute_by_cases(const Model& model, const Placement& start, const Job& job,
                     const std::function<bool(const Placement&)>& try_case);

}  // namespace gcs::detail::tracking
