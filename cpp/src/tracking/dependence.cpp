#include <gcs/tracking/dependence.hpp>

#include <gcs/equations/lower.hpp>
#include <gcs/math/row_space.hpp>

namespace gcs::detail::tracking {
namespace {

/// A double root is found to about the square root of rounding, so a smaller pivot may be zero.
constexpr double singular_pivot = 1e-7;
/// A solution is often near a double root, where only a large pivot keeps the noise from growing.
constexpr double pivot_share = 0.9;
constexpr std::size_t first_reach = 16;

/// The model's first `added` constraints go last. Returns how many of their equations depend on those before.
Index find_circuits(const Model& model, Index added, std::vector<Index>& members, Control& control) {
  const System system = lower(model, model.drawing);
  const auto is_constraint = [&](Index rule) { return rule != none && rule < count(model.constraints); };
  const auto stage_of = [&](Index rule) { return !is_constraint(rule) ? 0 : rule >= added ? 1 : 2; };
  RowSpace space(count(system.numbers), singular_pivot, pivot_share);
  std::vector<Index> kept_rules;
  Index dependent = 0;
  for (int stage = 0; stage < 3; ++stage) {
    for (Index equation = 0; equation < system.equations.size(); ++equation) {
      const Index rule = system.origins[equation].rule;
      if (equation % 256 == 255 && control.should_stop()) return 0;
      if (stage_of(rule) != stage) continue;
      differentiate(system.equations[equation], system.values.data(), [&](Index number, double derivative) {
        const Number& kind = system.numbers[number];
        if (kind.unknown() && derivative != 0) space.add(number, derivative * (kind.is_length ? system.extent : 1));
      });
      const bool is_independent = space.keep();
      if (is_independent) kept_rules.push_back(rule);
      if (is_independent || stage < 2) continue;
      std::vector<Index> rules{rule};
      for (const Index row : space.circuit()) {
        if (is_constraint(kept_rules[row])) rules.push_back(kept_rules[row]);
      }
      sort_unique(rules);
      // What holds an arc as it is drawn repeats the arc's own equation, which is no fault.
      const ConstraintType type = model.constraints[rule].type;
      if (rules.size() == 1 && (type == ConstraintType::fixed || type == ConstraintType::rigid)) continue;
      members.insert(members.end(), rules.begin(), rules.end());
      ++dependent;
    }
  }
  return dependent;
}

}  // namespace

std::vector<Index> dependent_set(const Model& model, const Placement& placement, SubproblemCutter& cutter,
                                 std::span<const Index> added, Index expected, Control& control) {
  for (std::size_t size = first_reach + added.size();; size *= 2) {
    const std::vector<Index> near = cutter.nearest(model, added, size);
    std::vector<Index> members;
    const Index found = find_circuits(cutter.cut(model, placement, near, true).model, count(added), members, control);
    if (found < expected && near.size() == size && !control.stopped()) continue;
    for (Index& member : members) member = near[member];
    sort_unique(members);
    return members;
  }
}

}  // namespace gcs::detail::tracking
