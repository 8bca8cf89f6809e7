// The proof behind `infeasible`: a search in which each rule is widened by the tolerance, and which finds no root.
#pragma once

#include <optional>
#include <vector>

#include <gcs/search/stages.hpp>

namespace gcs::detail {

/// Tries to prove that the clusters of `plan` have no solution within the tolerance. Returns the rules that it used.
std::optional<std::vector<Index>> refute(const Model& model, const System& system, const Plan& plan,
                                         SearchOptions options, Control& control);

}  // namespace gcs::detail
