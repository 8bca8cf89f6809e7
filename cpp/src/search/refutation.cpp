#include <gcs/search/refutation.hpp>

#include <algorithm>

#include <gcs/equations/context.hpp>
#include <gcs/planning/make_plan.hpp>
#include <gcs/search/backtracker.hpp>

namespace gcs::detail {
namespace {

using Rules = std::vector<Index>;

/// Widening allows for a direction's tolerance over 4 extents. This many times that is the 100 that are promised.
constexpr double longest_lever = 25;

/// Nothing where the widened rules may have a root. Else the rules that left it none.
std::optional<Rules> search_widened(const Model& model, const System& system, const Plan& plan,
                                    const SearchOptions& options, Control& control) {
  UnfoldOptions unfolding;
  unfolding.widen = options.allowed;
  const std::optional<Unfolded> unfolded = unfold(model, system, plan, unfolding, control);
  if (!unfolded || !unfolded->exact_gauge) return std::nullopt;
  Stages stages(*unfolded, options);
  if (Backtracker(stages).next(control) != Backtracker::Outcome::exhausted) return std::nullopt;
  return stages.rules_used();
}

/// What a proof must know of the form in which a rule is written.
class RuleForms {
 public:
  explicit RuleForms(const Model& model) : model_(model), contacts_(contact_points(model)) {}

  /// Whether its equation is off by an angle times a length of the solution, which may be many extents: a radius at a
  /// point of contact, or the way along two lines or planes to where their gap is measured.
  [[nodiscard]] bool has_lever(Index rule) const {
    using enum ConstraintType;
    if (rule >= count(model_.constraints)) return false;
    const Constraint& c = model_.constraints[rule];
    if (c.type == tangent) return c.at != none || (has_contact(rule) && joins_two(rule, Shape::circle));
    if (c.type == angle || c.type == parallel || c.type == perpendicular || c.type == equal || c.type == rigid) {
      return false;
    }
    const auto on = model_.operands[rule];
    return on.size() == 2 && model_.shape(on[0]) != Shape::point && model_.shape(on[1]) != Shape::point;
  }

  /// Whether other rules, which are not traced, justify its form.
  [[nodiscard]] bool leans_on_others(Index rule) const {
    if (rule >= count(model_.constraints)) return false;
    return has_contact(rule) || (model_.dim == 3 && model_.constraints[rule].type == ConstraintType::distance &&
                                 joins_two(rule, Shape::line));
  }

 private:
  [[nodiscard]] bool has_contact(Index rule) const { return !contacts_.empty() && contacts_[rule] != none; }
  [[nodiscard]] bool joins_two(Index rule, Shape shape) const {
    const auto on = model_.operands[rule];
    return on.size() == 2 && model_.shape(on[0]) == shape && model_.shape(on[1]) == shape;
  }

  const Model& model_;
  std::vector<Index> contacts_;
};

}  // namespace

std::optional<Rules> refute(const Model& model, const System& system, const Plan& plan, SearchOptions options,
                            Control& control) {
  options.refuting = true;
  options.midpoints = options.propagate = false;
  std::optional<Rules> rules = search_widened(model, system, plan, options, control);
  if (!rules) return std::nullopt;
  const RuleForms forms(model);
  // The wider search blunts every rule, so only the proofs that need it pay for it.
  if (std::ranges::any_of(*rules, [&](Index rule) { return forms.has_lever(rule); })) {
    options.allowed.angle *= longest_lever;
    rules = search_widened(model, system, plan, options, control);
  }
  if (!rules || std::ranges::none_of(*rules, [&](Index rule) { return forms.leans_on_others(rule); })) return rules;
  const Plan whole = whole_plan(model, false);
  const auto all = whole[whole.steps[0].rules];
  return Rules(all.begin(), all.end());
}

}  // namespace gcs::detail
