// Why a figure has no solution, and what would give it one.
#pragma once

#include <gcs/tracking/recovery.hpp>

namespace gcs::detail::tracking {

struct Conflicts {
  std::vector<std::vector<Index>> sets;  ///< Of constraints, in rising order. Each is proved to have no solution.
  bool minimal = true;
  std::vector<std::pair<Index, double>> repairs;
};

/// `whole` is what came of solving the model, and is not solved. There may be no set, if it is not refuted.
Conflicts find_conflicts(const Model& model, const Verdict& whole, const Job& job);

}  // namespace gcs::detail::tracking
