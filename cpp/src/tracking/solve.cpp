// The `solve` call: runs tracking and recovery, and puts their verdict into the user's ids.
#include <gcs/solve.hpp>

#include <algorithm>
#include <cmath>
#include <optional>

#include <gcs/equations/contacts.hpp>
#include <gcs/equations/context.hpp>
#include <gcs/equations/limits.hpp>
#include <gcs/equations/lower.hpp>
#include <gcs/model/formulas.hpp>
#include <gcs/model/json.hpp>
#include <gcs/rigidity/freedom.hpp>
#include <gcs/support/float_environment.hpp>
#include <gcs/support/text.hpp>
#include <gcs/tracking/assemble.hpp>
#include <gcs/tracking/conflicts.hpp>
#include <gcs/tracking/misfits.hpp>
#include <gcs/tracking/report.hpp>
#include <gcs/tracking/sides.hpp>
#include <gcs/tracking/sizes.hpp>
#include <gcs/values.hpp>

namespace gcs {
namespace detail::tracking {
namespace {

/// Whether the motions are known, and none of them is only that of a helper that slides.
bool counts_only_objects(const Model& model, const Placement& solution, const numeric::Motions& motions) {
  return motions.known && !has_sliding_gap(model, solution) &&
         (motions.count == 0 || sliding_contacts(model, solution) == 0);
}

/// Whether the trials may have taken a tiny stiffness for none. They cannot see one that is lost to rounding: in the
/// square of a tiny distance, or in the cosine of a narrow angle in space.
bool is_rough(const Model& model, const numeric::Motions& motions) {
  if (motions.rough || motions.count == 0) return motions.rough;
  constexpr double narrow_degrees = 1e-3, tiny_ratio = 1e-5;
  double shortest = HUGE_VAL, longest = 0;
  for (const Constraint& c : model.constraints) {
    if (c.type == ConstraintType::distance && c.value > 0) {
      shortest = std::min(shortest, c.value);
      longest = std::max(longest, c.value);
    } else if (c.type == ConstraintType::angle && model.dim == 3) {
      const double slant = std::abs(std::remainder(c.value, 90));
      if (slant > 0 && slant < narrow_degrees) return true;
    }
  }
  return shortest < tiny_ratio * longest;
}

/// The motions of a solution; `reliable` says whether their number is exact.
Freedom freedom_at(const Model& model, const Tracked& solution, Control& control) {
  const numeric::Motions& motions = solution.motions;
  const bool is_counted = counts_only_objects(model, solution.placement, motions);
  if (is_counted && !motions.uneven && !is_rough(model, motions))
    return {.dof = motions.count, .reliable = motions.exact};
  const Freedom generic = generic_freedom(model, solution.placement, control);
  if (!is_counted) return {.dof = generic.dof, .reliable = false};
  // A motion that generic values have too needs no better evidence.
  if (!motions.uneven) return {.dof = motions.count, .reliable = motions.exact && motions.count <= generic.dof};
  // Where the rank is the generic one it is constant nearby, so every first-order motion is a finite one.
  return {.dof = std::max(motions.count, generic.dof),
          .reliable = motions.exact && generic.reliable && generic.dof == motions.count + motions.stuck};
}

}  // namespace

bool deforms_at(const Model& model, const Placement& solution, const Job& job) {
  const numeric::Motions motions = review(model, solution, job).motions;
  if (!counts_only_objects(model, solution, motions) || motions.uneven) return false;
  const Freedom generic = generic_freedom(model, solution, job.control);
  return (is_rough(model, motions) ? std::min(motions.count, generic.dof) : motions.count) >
         generic.dof - generic.deformations;
}

Verdict solve_drawing(const Model& model, const Job& job) {
  if (is_solution(model, model.drawing, job.allowed) && !has_turns_to_make(model)) {
    Verdict verdict{review(model, model.drawing, job)};
    verdict.best.on_branch = true;
    job.control.tally.method = "as drawn";
    return verdict;
  }
  return solve_from(model, complete_drawing(model), job);
}

ConstraintError named_error(const Model& model, Index rule, const RuleError& error, double extent) {
  if (std::isinf(error.length)) return {model.rule_id(rule), extent, 0};
  return {model.rule_id(rule), error.length, error.angle};
}

Index namesake_of(const Model& model, Index rule) {
  return rule < count(model.constraints) ? none : model.constraint_ids.find(model.rule_id(rule));
}

std::vector<RuleError> errors_by_id(const Model& model, const Placement& placement, const Allowance& allowed) {
  std::vector<RuleError> errors = rule_errors(model, placement, allowed);
  for (Index rule = count(model.constraints); rule < count(errors); ++rule) {
    const Index other = errors[rule].within({}) ? none : namesake_of(model, rule);
    if (other == none) continue;
    errors[other] = {std::max(errors[other].length, errors[rule].length),
                     std::max(errors[other].angle, errors[rule].angle)};
    errors[rule] = {};
  }
  return errors;
}

SolveResult report_failure(const Problem& problem, const Placement& attempt, const Job& job) {
  const Model& model = model_of(problem);
  SolveResult result;
  result.problem = problem;
  result.status = job.control.stopped() ? Status::stopped : Status::failed;
  result.statistics = job.control.tally.read();
  result.statistics.method = "none";
  const double extent = extent_of(model);
  const std::vector<RuleError> errors = errors_by_id(model, attempt, job.allowed);
  for (Index rule = 0; rule < count(errors); ++rule) {
    RuleError error = errors[rule];
    if (error.within(job.allowed)) continue;
    if (error.length <= job.allowed.length) error.length = 0;
    result.unsatisfied.push_back(named_error(model, rule, error, extent));
  }
  return result;
}

SolveResult report(const Problem& problem, Verdict verdict, const Job& job) {
  const Model& model = model_of(problem);
  Tracked& best = verdict.best;
  SolveResult result;
  result.problem = problem;
  result.statistics = job.control.tally.read();
  if (best.solved && !job.control.stopped()) {
    result.status = Status::solved;
    const Freedom freedom = freedom_at(model, best, job.control);
    if (job.control.stopped()) return report_failure(problem, best.placement, job);
    result.dof = freedom.dof;
    result.dof_exact = freedom.reliable;
    const bool is_drawn =
        !best.on_branch && std::ranges::none_of(model.drawing, [](double x) { return std::isnan(x); });
    if (is_drawn) {
      for (const Index index : flipped_constraints(model, model.drawing, best.placement)) {
        result.flipped.push_back(model.constraint_ids[index]);
      }
    }
    result.solutions.emplace_back(problem, std::move(best.placement));
    return result;
  }
  const Conflicts conflicts =
      job.control.stopped() && !verdict.refuted ? Conflicts{} : find_conflicts(model, verdict, job);
  // The search for conflicts solves parts of the figure, whose methods are not the answer's.
  job.control.tally.method = verdict.refuted ? result.statistics.method : "search for conflicts";
  return report_conflicts(problem, conflicts, best.placement, job);
}

std::vector<std::string> constraint_ids(const Model& model, std::span<const Index> constraints) {
  std::vector<std::string> ids;
  ids.reserve(constraints.size());
  for (const Index index : constraints) ids.push_back(model.constraint_ids[index]);
  return ids;
}

SolveResult report_conflicts(const Problem& problem, const Conflicts& conflicts, const Placement& attempt,
                             const Job& job) {
  const Model& model = model_of(problem);
  if (conflicts.sets.empty()) {
    SolveResult result = report_failure(problem, attempt, job);
    if (result.status == Status::failed) result.suspects = constraint_ids(model, conflicts.suspects);
    add_misfits(model, attempt, {}, job, result);
    return result;
  }
  SolveResult result;
  result.problem = problem;
  result.statistics = job.control.tally.read();
  result.status = Status::infeasible;
  result.minimal = conflicts.minimal;
  add_misfits(model, attempt, conflicts.sets, job, result);
  for (const std::vector<Index>& set : conflicts.sets) result.conflicts.push_back(constraint_ids(model, set));
  for (const auto& [index, value] : conflicts.repairs) {
    // It was found with the others as they are, which those that read it would not stay.
    if (!is_read(model, model.constraint_ids[index])) result.repairs.push_back({model.constraint_ids[index], value});
  }
  return result;
}

SolveResult solve_problem(const Problem& problem, Prefer prefer, bool flips, const Job& job, Tracked& summary) {
  const Model& model = model_of(problem);
  const bool keeps_sizes = prefer == Prefer::sizes && !is_solution(model, model.drawing, job.allowed);
  const std::optional<Placement> scaled = keeps_sizes ? scaled_to_only_length(model, job) : std::nullopt;
  Verdict verdict = scaled ? solve_from(model, *scaled, job) : solve_drawing(model, job);
  Tracked& best = verdict.best;
  if (keeps_sizes && best.solved && (best.motions.count > 0 || !best.motions.known))
    best.placement = settle_loose(model, scaled.value_or(model.drawing), best.placement, prefer, job);
  summary = best.summary();
  SolveResult result = report(problem, std::move(verdict), job);
  if (flips || result.flipped.empty()) return result;
  std::vector<Index> flipped;
  flipped.reserve(result.flipped.size());
  for (const std::string& id : result.flipped) flipped.push_back(model.constraint_ids.find(id));
  Conflicts conflicts;
  conflicts.suspects = find_suspects(model, flipped, job);
  if (conflicts.suspects.empty()) conflicts.suspects = flipped;
  summary = {};
  return report_conflicts(problem, conflicts, model.drawing, job);
}

}  // namespace detail::tracking

Prefer prefer_named(std::string_view name) {
  if (name == "sizes") return Prefer::sizes;
  if (name == "positions") return Prefer::positions;
  detail::refuse({"prefer is ", detail::in_quotes(name), R"(; it must be "sizes" or "positions".)"});
}

SolveResult solve(const Problem& problem, const SolveOptions& options) {
  using namespace detail;
  const FloatEnvironment environment;
  Control control(options);
  const Model& model = model_of(problem);
  const tracking::Job job{allowance_for(model, options.tolerance), control};
  if (control.should_stop()) return tracking::report_failure(problem, complete_drawing(model), job);
  tracking::Tracked summary;
  return tracking::solve_problem(problem, options.prefer.value_or(Prefer::positions), options.flips, job, summary);
}

std::string to_json(const SolveResult& result) {
  const detail::FloatEnvironment environment;
  detail::JsonWriter json;
  json.begin_object().field("status", to_string(result.status));
  if (!result.id.empty()) json.field("id", result.id);
  if (!result.redundant.empty()) json.field("redundant", result.redundant);
  if (!result.suspects.empty()) json.field("suspects", result.suspects);
  json.field("solutions", result.solutions);
  if (result.status == Status::solved) {
    json.field("dof", result.dof).field("dof_exact", result.dof_exact).field("flipped", result.flipped);
    const detail::Model& model = detail::model_of(result.problem);
    if (!detail::listed_cells(model).empty() || !detail::limits_of(model).empty()) {
      json.key("values").begin_object();
      for (const NamedValue& named : values(result.solutions[0])) json.field(named.name, named.value);
      json.end_object().field("active", active(result.solutions[0]));
    }
  } else if (result.status == Status::infeasible) {
    json.field("conflicts", result.conflicts).field("minimal", result.minimal).key("repairs").begin_object();
    for (const Repair& repair : result.repairs) json.field(repair.id, repair.value);
    json.end_object();
  } else {
    json.key("unsatisfied").begin_object();
    for (const ConstraintError& error : result.unsatisfied)
      json.field(error.id, error.length > 0 ? error.length : error.angle);
    json.end_object();
  }
  detail::tracking::write_misfits(json, result);
  return json.end_object().take();
}

}  // namespace gcs
