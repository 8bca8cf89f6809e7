// The counts of a figure with bodies.
#pragma once

#include <gcs/rigidity/freedom.hpp>

namespace gcs::detail {

/// As `examine`.
Findings examine_assembly(const Model& model, std::size_t max_overlapping, Control& control);
/// The drawing of a figure of rigid groups, with its mates that have no value met. A witness is sought only near where
/// it starts. Nothing for any other figure, or where they cannot be met.
std::optional<Placement> with_groups_mated(const Model& model, Control& control);
/// As `generic_freedom`.
Freedom freedom_of_assembly(const Model& model, const Placement& placement, Control& control);

}  // namespace gcs::detail
