// Why a figure has no solution, and what would give it one.
#pragma once

#include <gcs/tracking/recovery.hpp>
#include <gcs/tracking/subproblem.hpp>

namespace gcs::detail::tracking {

struct Conflicts {
  std::vector<std::vector<Index>> sets;  ///< Of constraints, in rising order. Each is proved to have no solution.
  bool minimal = true;
  std::vector<std::pair<Index, double>> repairs;
  std::vector<Index> suspects;  ///< Where there is no set: constraints that clash on the drawn branch.
  bool is_hopeless = false;  ///< Of a large figure: no means solves a small part of it, so none will solve the whole.
};

/// `whole` is what came of solving the model, and is not solved. There may be no set, if it is not refuted.
Conflicts find_conflicts(const Model& model, const Verdict& whole, const Job& job);

/// Only the suspects, for a model that does not solve on its drawn branch. The search starts from these rules.
std::vector<Index> find_suspects(const Model& model, std::span<const Index> rules, const Job& job);

/// The drawing is a solution but for one constraint, which does not solve on that branch. `dependent` is the set that
/// it depends on there, or empty. Without `flips`, a set that solves on another branch ends the search for a proof.
Conflicts diagnose(const Model& model, SubproblemCutter& cutter, Index constraint, std::span<const Index> dependent,
                   bool flips, const Job& job);

/// In a large figure: whether a few constraints around the first of these rules are proved to have no solution.
bool refute_nearby(const Model& model, std::span<const Index> rules, const Job& job);

}  // namespace gcs::detail::tracking
