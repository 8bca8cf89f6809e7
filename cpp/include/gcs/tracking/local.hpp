// Solves again only what an edit reaches.
#pragma once

#include <optional>

#include <gcs/solve.hpp>
#include <gcs/tracking/crossing.hpp>
#include <gcs/tracking/reach.hpp>
#include <gcs/tracking/subproblem.hpp>

namespace gcs::detail::tracking {

/// What is known about a solution, that lets the next one be found and verified in part: who is next to whom, what is
/// loose, and how large the errors are. A call gives nothing where the part does not tell all.
class LocalSolver {
 public:
  LocalSolver(const Model& model, const Placement& solution, const Job& job);

  /// Whether what an edit leaves alone still meets the tolerance.
  [[nodiscard]] bool covers(const Allowance& allowed) const;
  /// Some of the figure has a new placement, which meets `allowed`.
  void note_errors(const Model& part, const Placement& placement, const Allowance& allowed);

  /// The loose objects that hang together with these, and every rule at them, with the rest of those held still.
  /// `also` are rules to take in any case.
  Subproblem cut_loose(const Model& model, const Placement& placement, std::span<const Index> objects,
                       std::span<const Index> also = {});

  /// `model` is drawn at the last solution, and differs only in these values. `velocity` is as for `follow_values`.
  std::optional<Tracked> change_values(const Model& model, std::span<const ValueChange> changes, Placement& velocity,
                                       const Job& job);
  /// `model` is `old` with more objects and constraints, and `cutter` has been extended to it. `dof` is that of `old`.
  /// What is known changes only where this ends solved on the drawn branch.
  std::optional<Tracked> add(const Model& old, const Model& model, Index dof, const Job& job);
  /// After a solve from `home`, takes what is loose near what has moved to where it is most like `home` again.
  void settle(const Model& model, const Placement& home, Placement& solution, Prefer prefer, const Job& job);

  /// For each object with numbers of its own, whether a motion changes them.
  std::span<const char> free(const Model& model, const Placement& solution, const Job& job);

  SubproblemCutter cutter;

 private:
  [[nodiscard]] std::vector<Index> loose_around(const Model& model, std::span<const Index> objects) const;
  Subproblem cut(const Model& model, const Placement& placement, std::span<const Index> moving,
                 std::span<const Index> also);

  /// For each object, whether it is in a loose block. That holds for all that is free, and seldom for more.
  std::vector<char> loose_;
  std::vector<char> free_;
  std::vector<Index> untried_;  ///< Loose objects whose entries in `free_` are yet to be found.
  Tracked whole_;               ///< Without its placement.
  bool is_global_ = false;      ///< Whether a rule's meaning may rest on constraints that are far from it.
  std::optional<Reach> reach_;
  RuleError worst_;      ///< No rule has a larger error.
  double shortest_ = 0;  ///< No segment that is used as a line, and no radius, was found as short as this.
};

}  // namespace gcs::detail::tracking
