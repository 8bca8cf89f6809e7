#include <gcs/tracking/excerpt.hpp>

#include <algorithm>

namespace gcs::detail::tracking {

void Excerpt::put_back(const Model& whole, const Placement& placement, Placement& into) const {
  for (Index k = 0; k < count(objects); ++k) {
    std::copy_n(placement.begin() + model.objects[k].place, placement_size(model.type(k), model.dim),
                into.begin() + whole.objects[objects[k]].place);
  }
}

void Excerpt::add(const Constraint& constraint, std::span<const Index> on) {
  model.constraints.push_back(constraint);
  for (const Index object : on) model.operands.add(object);
  model.operands.close();
}

Cutter::Cutter(const Model& whole) : place_(whole.objects.size(), none) {
  Lists<> scopes;
  for (Index rule = 0; rule < whole.rule_limit(); ++rule) {
    const Index object = rule - count(whole.constraints);
    if (object < 0 || has_radius(whole.shape(object)))
      for_each_in_scope(whole, rule, [&](Index owner) { scopes.add(owner); });
    scopes.close();
  }
  rules_at_ = transposed(scopes, count(whole.objects));
}

Index Cutter::take(const Model& whole, const Placement& placement, Index object, Excerpt& excerpt) {
  if (object == none) return none;
  if (place_[object] != none) return place_[object];
  Object copy = whole.objects[object];
  for (Index& part : copy.parts) part = take(whole, placement, part, excerpt);
  copy.body = take(whole, placement, copy.body, excerpt);
  Placement& drawing = excerpt.model.drawing;
  const auto numbers = placement.begin() + copy.place;
  copy.place = count(drawing);
  drawing.insert(drawing.end(), numbers, numbers + placement_size(copy.type, whole.dim));
  excerpt.model.objects.push_back(copy);
  excerpt.objects.push_back(object);
  return place_[object] = count(excerpt.objects) - 1;
}

Excerpt Cutter::cut(const Model& whole, const Placement& placement, std::span<const Index> rules, bool all_arcs) {
  Excerpt excerpt;
  excerpt.model.dim = whole.dim;
  excerpt.model.formulas = whole.formulas;
  // Also on the way out of a failed allocation, so that the next cut starts clean.
  struct Reset {
    std::vector<Index>& place;
    const Excerpt& excerpt;
    ~Reset() {
      for (const Index object : excerpt.objects) place[object] = none;
    }
  };
  {
    const Reset reset{place_, excerpt};
    std::vector<Index> on;
    for (const Index rule : rules) {
      if (rule >= count(whole.constraints)) {
        take(whole, placement, rule - count(whole.constraints), excerpt);
        continue;
      }
      on.clear();
      for (const Index operand : whole.operands[rule]) on.push_back(take(whole, placement, operand, excerpt));
      Constraint copy = whole.constraints[rule];
      copy.at = take(whole, placement, copy.at, excerpt);
      excerpt.add(copy, on);
    }
    for (Index k = 0; all_arcs && k < count(excerpt.objects); ++k) {
      for (const Index rule : rules_at_[excerpt.objects[k]]) {
        const Index object = rule - count(whole.constraints);
        if (object < 0) continue;
        // A cylinder keeps its axis from collapsing, which nothing can drop either.
        const bool has_axis_segment = whole.type(object) == ObjectType::cylinder &&
                                      whole.type(whole.objects[object].parts[0]) == ObjectType::segment;
        if (whole.own_equations(object) > 0 || has_axis_segment) take(whole, placement, object, excerpt);
      }
    }
  }
  return excerpt;
}

}  // namespace gcs::detail::tracking
