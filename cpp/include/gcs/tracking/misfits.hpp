// By how much the joints of an assembly disagree.
#pragma once

#include <span>
#include <vector>

#include <gcs/solve.hpp>
#include <gcs/support/json_writer.hpp>
#include <gcs/tracking/track.hpp>

namespace gcs::detail::tracking {

/// Fills `misfits` and `tolerance_needed`, for a figure with bodies. `best` is the fit of least squares.
void add_misfits(const Model& model, const Placement& best, std::span<const std::vector<Index>> conflicts,
                 const Job& job, SolveResult& result);
void write_misfits(JsonWriter& json, const SolveResult& result);

}  // namespace gcs::detail::tracking
