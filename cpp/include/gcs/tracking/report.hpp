// From what the solver found to what the caller is told.
#pragma once

#include <gcs/solve.hpp>
#include <gcs/tracking/recovery.hpp>

namespace gcs::detail::tracking {

/// Solves a problem from its drawing. A drawing that is a solution does not move.
Verdict solve_drawing(const Model& model, const Job& job);

/// Counts the freedoms of a solution, or looks for the conflicts of a failure.
SolveResult report(const Problem& problem, Verdict verdict, const Job& job);

/// The status, and what the placement leaves unmet, with no search for conflicts.
SolveResult report_failure(const Problem& problem, const Placement& attempt, const Job& job);

ConstraintError named_error(const Model& model, Index rule, const RuleError& error, double extent);

/// The constraint that has the same id as an object's rule, or `none`.
Index namesake_of(const Model& model, Index rule);
/// As `rule_errors`; but results go by id, so such a constraint has the larger error of the two, and the object none.
std::vector<RuleError> errors_by_id(const Model& model, const Placement& placement, const Allowance& allowed);

}  // namespace gcs::detail::tracking
