// From what the solver found to what the caller is told. It is defined in solve.cpp.
#pragma once

#include <gcs/solve.hpp>
#include <gcs/tracking/conflicts.hpp>

namespace gcs::detail::tracking {

/// Solves a problem from its drawing. A drawing that is a solution does not move.
Verdict solve_drawing(const Model& model, const Job& job);

/// Whether a finite motion from this solution is found that is no displacement.
bool deforms_at(const Model& model, const Placement& solution, const Job& job);

/// Counts the freedoms of a solution, or looks for the conflicts of a failure.
SolveResult report(const Problem& problem, Verdict verdict, const Job& job);

/// The same for a figure without a solution, whose conflicts or suspects are known.
SolveResult report_conflicts(const Problem& problem, const Conflicts& conflicts, const Placement& attempt,
                             const Job& job);

/// What `solve` gives. `summary` becomes what is known of the solution, but for its placement.
SolveResult solve_problem(const Problem& problem, Prefer prefer, bool flips, const Job& job, Tracked& summary);

std::vector<std::string> constraint_ids(const Model& model, std::span<const Index> constraints);

/// The status, and what the placement leaves unmet, with no search for conflicts.
SolveResult report_failure(const Problem& problem, const Placement& attempt, const Job& job);

ConstraintError named_error(const Model& model, Index rule, const RuleError& error, double extent);

/// The constraint that has the same id as an object's rule, or `none`.
Index namesake_of(const Model& model, Index rule);
/// As `rule_errors`; but results go by id, so such a constraint has the larger error of the two, and the object none.
std::vector<RuleError> errors_by_id(const Model& model, const Placement& placement, const Allowance& allowed);

}  // namespace gcs::detail::tracking
