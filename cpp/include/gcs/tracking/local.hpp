// Solves again only what an edit reaches.
#pragma once

#include <optional>

#include <gcs/tracking/drag.hpp>
#include <gcs/tracking/reach.hpp>

namespace gcs::detail::tracking {

/// What is known about a solution, that lets the next one be found and verified in part. Each call gives nothing
/// where the part does not tell all, and the whole must then be solved.
class LocalSolver {
 public:
  LocalSolver(const Model& model, const Tracked& solution, const Allowance& allowed);

  /// The model has the same constraints and a new solution, which was found as a whole.
  void take(const Model& model, const Tracked& solution, const Allowance& allowed);

  /// `model` is drawn at the last solution, and differs only in the values of `changed`.
  std::optional<Tracked> change_values(const Model& model, std::span<const Index> changed, const Job& job);
  std::optional<Tracked> drag(const Model& model, const Placement& solution, std::span<const Pull> pulls,
                              const Job& job);

 private:
  [[nodiscard]] bool covers(const Allowance& allowed) const;
  void note_errors(const Model& model, const Placement& placement, const Allowance& allowed);
  template <class Solve>
  std::optional<Tracked> solve_part(const Model& model, const Placement& from, const Reached& reached,
                                    std::span<const Index> changed, const Job& job, Solve&& solve);

  Reach reach_;
  bool usable_ = false;
  RuleError worst_;      ///< No rule has a larger error.
  double shortest_ = 0;  ///< No segment that is used as a line, and no radius, was found as short as this.
};

}  // namespace gcs::detail::tracking
