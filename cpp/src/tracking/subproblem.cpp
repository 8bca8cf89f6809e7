#include <gcs/model/poses.hpp>
#include <gcs/tracking/subproblem.hpp>

#include <algorithm>
#include <functional>
#include <queue>
#include <tuple>
#include <utility>

namespace gcs::detail::tracking {

Placement Subproblem::take_from(const Model& whole, const Placement& placement) const {
  Placement own(model.drawing.size());
  for (Index k = 0; k < count(objects); ++k) {
    std::copy_n(placement.begin() + whole.objects[objects[k]].place, placement_size(model.type(k), model.dim),
                own.begin() + model.objects[k].place);
  }
  return own;
}

void Subproblem::put_back(const Model& whole, const Placement& placement, Placement& into) const {
  if (std::vector<TurnCount> counts = turn_counts(model, placement); !counts.empty()) {
    for (TurnCount& count : counts) count = {objects[count.f], objects[count.g], count.degrees};
    for (const TurnCount& count : turn_counts(whole, into)) counts.push_back(count);
    set_turn_counts(whole, counts, into);
  }
  for (Index k = 0; k < count(objects); ++k) {
    if (!held.empty() && held[k] != 0) continue;
    std::copy_n(placement.begin() + model.objects[k].place, placement_size(model.type(k), model.dim),
                into.begin() + whole.objects[objects[k]].place);
  }
}

void Subproblem::add(const Constraint& constraint, std::span<const Index> on) {
  model.constraints.push_back(constraint);
  for (const Index object : on) model.operands.add(object);
  model.operands.close();
}

void Subproblem::hold(Index object) {
  held.resize(model.objects.size(), 0);
  held[object] = 1;
  // `fixed` would hold the center too.
  const double radius = model.drawing[model.objects[object].place];
  add(model.atom(object) == Atom::length ? Constraint{.type = ConstraintType::radius, .value = radius}
                                         : Constraint{.type = ConstraintType::fixed},
      {&object, 1});
}

SubproblemCutter::SubproblemCutter(const Model& whole) { extend(whole); }

void SubproblemCutter::extend(const Model& whole) {
  const Index known = count(place_);
  constraints_at_.resize(whole.objects.size());
  objects_at_.resize(whole.objects.size());
  place_.resize(whole.objects.size(), none);
  const auto note = [](std::vector<Index>& list, Index item) {
    if (list.empty() || list.back() != item) list.push_back(item);
  };
  for (Index object = known; object < count(whole.objects); ++object)
    for_each_owner(whole, object, [&](Index owner) { note(objects_at_[owner], object); });
  for (; constraints_ < count(whole.constraints); ++constraints_)
    for_each_in_scope(whole, constraints_, [&](Index owner) { note(constraints_at_[owner], constraints_); });
}

void SubproblemCutter::retract(const Model& whole, Index objects, Index constraints) {
  const auto forget = [](std::vector<Index>& list, Index first) {
    while (!list.empty() && list.back() >= first) list.pop_back();
  };
  for (Index object = objects; object < count(whole.objects); ++object)
    for_each_owner(whole, object, [&](Index owner) { forget(objects_at_[owner], objects); });
  for (Index index = constraints; index < count(whole.constraints); ++index)
    for_each_in_scope(whole, index, [&](Index owner) { forget(constraints_at_[owner], constraints); });
  constraints_at_.resize(objects);
  objects_at_.resize(objects);
  place_.resize(objects);
  constraints_ = constraints;
}

std::vector<Index> SubproblemCutter::rules_at(const Model& whole, Index owner) const {
  std::vector<Index> rules = constraints_at_[owner];
  for (const Index object : objects_at_[owner]) {
    if (has_radius(whole.shape(object))) rules.push_back(whole.arc_rule(object));
  }
  return rules;
}

std::vector<Index> SubproblemCutter::nearest(const Model& whole, std::span<const Index> rules, std::size_t most,
                                             std::span<const char> skipped) const {
  // Dijkstra's search, in which so many constraints of one object count as one more step away.
  constexpr Index constraints_a_step = 6;
  using Waiting = std::tuple<Index, Index, Index>;  // Its distance, its turn, the rule.
  std::priority_queue<Waiting, std::vector<Waiting>, std::greater<>> waiting;
  Index turn = 0;
  for (const Index rule : rules) waiting.emplace(0, turn++, rule);
  std::vector<char> taken(whole.rule_limit(), 0);
  std::vector<char> visited(whole.objects.size(), 0);
  std::vector<Index> found;
  for (; !waiting.empty() && found.size() < most; waiting.pop()) {
    const Index distance = std::get<0>(waiting.top());
    const Index rule = std::get<2>(waiting.top());
    if (std::exchange(taken[rule], 1) != 0) continue;
    if (rule < count(whole.constraints)) found.push_back(rule);
    for_each_in_scope(whole, rule, [&](Index owner) {
      if (std::exchange(visited[owner], 1) != 0) return;
      for (const Index object : objects_at_[owner]) {
        if (whole.own_equations(object) > 0) waiting.emplace(distance + 1, turn++, whole.arc_rule(object));
      }
      std::size_t listed = 0;
      for (const Index other : constraints_at_[owner]) {
        if (taken[other] != 0 || (!skipped.empty() && skipped[other] != 0)) continue;
        waiting.emplace(distance + 1 + static_cast<Index>(listed) / constraints_a_step, turn++, other);
        if (++listed == most) break;
      }
    });
  }
  return found;
}

Index SubproblemCutter::take(const Model& whole, const Placement& placement, Index object, Subproblem& subproblem) {
  if (object == none) return none;
  if (place_[object] != none) return place_[object];
  Object copy = whole.objects[object];
  for (Index& part : copy.parts) part = take(whole, placement, part, subproblem);
  copy.body = take(whole, placement, copy.body, subproblem);
  Placement& drawing = subproblem.model.drawing;
  const auto numbers = placement.begin() + copy.place;
  copy.place = count(drawing);
  drawing.insert(drawing.end(), numbers, numbers + placement_size(copy.type, whole.dim));
  subproblem.model.objects.push_back(copy);
  subproblem.objects.push_back(object);
  return place_[object] = count(subproblem.objects) - 1;
}

Subproblem SubproblemCutter::cut(const Model& whole, const Placement& placement, std::span<const Index> rules,
                                 bool all_arcs) {
  Subproblem subproblem;
  subproblem.model.dim = whole.dim;
  subproblem.model.formulas = whole.formulas;
  // Also on the way out of a failed allocation, so that the next cut starts clean.
  struct Reset {
    std::vector<Index>& place;
    const Subproblem& subproblem;
    ~Reset() {
      for (const Index object : subproblem.objects) place[object] = none;
    }
  };
  {
    const Reset reset{place_, subproblem};
    std::vector<Index> on;
    for (const Index rule : rules) {
      if (rule >= count(whole.constraints)) {
        take(whole, placement, rule - count(whole.constraints), subproblem);
        continue;
      }
      on.clear();
      for (const Index operand : whole.operands[rule]) on.push_back(take(whole, placement, operand, subproblem));
      Constraint copy = whole.constraints[rule];
      copy.at = take(whole, placement, copy.at, subproblem);
      subproblem.add(copy, on);
    }
    for (Index k = 0; all_arcs && k < count(subproblem.objects); ++k) {
      for (const Index object : objects_at_[subproblem.objects[k]]) {
        // A cylinder keeps its axis from collapsing, which nothing can drop either.
        const bool has_axis_segment =
            whole.shape(object) == Shape::cylinder && is_line_through_parts(whole.type(whole.objects[object].parts[0]));
        if (whole.own_equations(object) > 0 || has_axis_segment) take(whole, placement, object, subproblem);
      }
    }
  }
  return subproblem;
}

}  // namespace gcs::detail::tracking
