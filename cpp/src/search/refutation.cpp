#include <gcs/search/refutation.hpp>

#include <algorithm>

#include <gcs/equations/slack.hpp>
#include <gcs/planning/make_plan.hpp>
#include <gcs/search/backtracker.hpp>

namespace gcs::detail {
namespace {

struct Proof {
  std::vector<Index> rules;  ///< That left no root.
  bool used_horizon = false;
};

/// Nothing where the rules may have a root.
std::optional<Proof> exhaust(const Model& model, const System& system, const Plan& plan, const SearchOptions& options,
                             bool widen, Control& control) {
  UnfoldOptions unfolding;
  if (widen) unfolding.widen = options.allowed;
  const std::optional<Unfolded> unfolded = unfold(model, system, plan, unfolding, control);
  if (!unfolded || !unfolded->exact_gauge()) return std::nullopt;
  Stages stages(*unfolded, options);
  if (Backtracker(stages).next(control) != Backtracker::Outcome::exhausted) return std::nullopt;
  return Proof{stages.rules_used(), stages.used_horizon()};
}

/// Whether other rules, which are not traced, justify the form in which this one is written.
bool leans_on_others(const Model& model, const Slack& slack, Index rule) {
  if (rule >= count(model.constraints)) return false;
  const auto on = model.operands[rule];
  const auto is_line = [&](Index object) { return model.shape(object) == Shape::line; };
  return slack.has_contact(rule) || (model.dim == 3 && model.constraints[rule].type == ConstraintType::distance &&
                                     on.size() == 2 && std::ranges::all_of(on, is_line));
}

}  // namespace

std::optional<std::vector<Index>> refute(const Model& model, const System& system, const Plan& plan,
                                         SearchOptions options, Control& control) {
  if (std::ranges::any_of(model.objects, [](const Object& o) { return atom_of(o.type) == Atom::pose; })) return {};
  options.refuting = true;
  options.midpoints = false;
  options.propagate = std::min(options.propagate, SearchOptions::Propagate::where_it_pays);
  std::optional<Proof> proof = exhaust(model, system, plan, options, true, control);
  if (!proof) return std::nullopt;
  std::vector<Index> rules = std::move(proof->rules);
  // Widening makes lines at a tiny angle look parallel, though they meet. The equations as they are can tell.
  if (proof->used_horizon) {
    proof = exhaust(model, system, plan, options, false, control);
    if (!proof) return std::nullopt;
    rules.insert(rules.end(), proof->rules.begin(), proof->rules.end());
    sort_unique(rules);
  }
  const Slack slack(model, options.allowed, system.extent, Tangents::at_contacts);
  if (std::ranges::none_of(rules, [&](Index rule) { return leans_on_others(model, slack, rule); })) return rules;
  const Plan whole = whole_plan(model, false);
  const auto all = whole[whole.steps[0].rules];
  return std::vector<Index>(all.begin(), all.end());
}

}  // namespace gcs::detail
