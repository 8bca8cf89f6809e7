#include <gcs/search/find_any.hpp>

#include <algorithm>
#include <cmath>

#include <gcs/equations/lower.hpp>
#include <gcs/planning/make_plan.hpp>
#include <gcs/search/enumeration.hpp>
#include <gcs/search/refutation.hpp>

namespace gcs::detail {
namespace {

/// Starts Newton's method from the solutions of the rigid parts, with the rest as drawn.
std::optional<Placement> from_rigid_parts(const Model& model, const System& system, const Plan& plan,
                                          const SearchOptions& options, Control& control) {
  const std::optional<Unfolded> unfolded = unfold(model, system, plan, {}, control);
  if (!unfolded) return std::nullopt;
  Stages stages(*unfolded, options);
  Backtracker backtracker(stages);
  const Placement drawing = complete_drawing(model);
  constexpr std::int64_t most_starts = 16, work_of_a_row = 50;
  const std::int64_t starts =
      std::min(most_starts, 1 + options.budget / (work_of_a_row * (1 + system.equations.size())));
  for (std::int64_t start = 0; start < starts; ++start) {
    if (backtracker.next(control) != Backtracker::Outcome::found || !backtracker.bring_together(control)) break;
    Placement placement = drawing;
    write_placement(model, stages, placement);
    for (std::size_t k = 0; k < placement.size(); ++k) {
      if (!std::isfinite(placement[k])) placement[k] = drawing[k];
    }
    if (polish(model, options.allowed, control, placement)) return placement;
  }
  return std::nullopt;
}

}  // namespace

Finding find_any(const Model& model, const Allowance& allowed, std::int64_t budget, Control& control) {
  using Verdict = Finding::Verdict;
  if (std::ranges::any_of(model.objects, [](const Object& o) { return atom_of(o.type) == Atom::pose; })) return {};
  EnumerationOptions options;
  options.search.allowed = allowed;
  options.search.budget = std::max<std::int64_t>(budget, 1);
  const System system = lower(model);
  const std::optional<Plan> plan = make_plan(model, system, {}, control);
  if (!plan) return {};

  if (!plan->deforms) {
    Enumeration enumeration(model, options, plan);
    if (enumeration.next(control, false) == Enumeration::Event::solution) {
      return {Verdict::found, enumeration.placement(), {}};
    }
    if (enumeration.result().status == Status::infeasible) return {Verdict::none, {}, enumeration.conflict()};
    if (enumeration.result().status == Status::failed && !enumeration.is_loose()) return {};
  }
  // The planner knows the rigid parts; matching also takes what is fixed of an object that is not, and the loose rest.
  const Plan whole = whole_plan(model, true);
  for (const Plan* attempt : {&*plan, &whole}) {
    if (auto rules = refute(model, system, *attempt, options.search, control))
      return {Verdict::none, {}, std::move(*rules)};
  }
  if (!plan->deforms) return {};
  for (const Plan* attempt : {&whole, &*plan}) {
    if (auto placement = from_rigid_parts(model, system, *attempt, options.search, control)) {
      return {Verdict::found, std::move(*placement), {}};
    }
  }
  return {};
}

}  // namespace gcs::detail
