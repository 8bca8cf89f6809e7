#include "ground.hpp"

#include <algorithm>
#include <cmath>

#include <gcs/equations/context.hpp>
#include <gcs/graph/disjoint_sets.hpp>
#include <gcs/model/kinds.hpp>
#include <gcs/support/random.hpp>

namespace gcs::detail::unfolding {
namespace {

using algebra::axis_vector;

/// A condition that is weaker than `vanishing`, but stronger than these, is no mere rounding. A slide has no end, so
/// the least hold on it counts; a whole turn against the second moves nothing by as much as the default tolerance.
constexpr double least_shift = 1e-13;
constexpr double least_spin = 1e-10;
/// In extents. Fixed points that are nearer than the first may be meant as one. From the second on, their plain
/// conditions are clear of `vanishing`.
constexpr double least_arm = 1e-9, short_arm = 10 * vanishing;

/// Linear conditions on a velocity field `shift + spin x position`, kept orthonormal. Those that no translation can
/// make up for are conditions on the rotation.
struct Conditions {
  std::vector<Vec3> shifts, spins_of_shifts, spins;
  bool faint_shift = false, faint_spin = false;  ///< Whether such a one was passed over.

  void add(Vec3 shift, Vec3 spin) {
    for (std::size_t k = 0; k < shifts.size(); ++k) {
      const double share = dot(shift, shifts[k]);
      shift = shift - share * shifts[k];
      spin = spin - share * spins_of_shifts[k];
    }
    if (const double length = norm(shift); length > vanishing) {
      shifts.push_back((1 / length) * shift);
      spins_of_shifts.push_back((1 / length) * spin);
      return;
    }
    const Vec3 rest = free_part(spin);
    if (norm(rest) > vanishing) spins.push_back(unit(rest));
    faint_shift |= norm(shift) > least_shift;
    faint_spin |= norm(rest) > least_spin && norm(rest) <= vanishing;
  }
  /// Every displacement that can break such a rule. If the rule does leave one, a stage stays loose and proves nothing.
  void add_all_of(TiedTo tie, int dim) {
    for (int k = 0; k < 3 && tie != TiedTo::nothing; ++k) add({}, axis_vector(k));
    for (int k = 0; k < dim && tie == TiedTo::origin; ++k) add(axis_vector(k), {});
  }
  [[nodiscard]] Vec3 free_part(const Vec3& spin) const { return without(spin, spins); }
  [[nodiscard]] bool allow(const Vec3& axis) const {
    return norm(axis) > vanishing && norm(unit(axis) - free_part(unit(axis))) < vanishing;
  }
};

/// For each point, a spot that shares a coordinate with another only where a rule says so. The witness may have more in
/// common, which holds on its own branch alone.
std::vector<Vec3> spots_off_any_branch(const Survey& survey, std::span<const double> witness) {
  const Model& model = survey.model;
  const Index objects = count(model.objects);
  std::vector<Vec3> spots(objects);
  Random random;
  for (int k = 0; k < model.dim; ++k) {
    DisjointSets level(objects + 1);  // 0 is the ground.
    for (Index rule = 0; rule < count(model.constraints); ++rule) {
      using enum ConstraintType;
      const Constraint& c = model.constraints[rule];
      const auto on = model.operands[rule];
      if (c.type == fixed) {
        for (const Index object : owners_of(model, on)) level.join(0, 1 + object);
      } else if (c.value == 0 && (c.type == offset ? c.axis == k : c.type == coincident || c.type == distance)) {
        const bool are_points = model.atom(on[0]) == Atom::point && model.atom(on.back()) == Atom::point;
        if (are_points) level.join(1 + on[0], on.size() == 2 ? 1 + on[1] : 0);
      }
    }
    std::vector<double> shifts(objects + 1, 0.0);
    for (double& shift : std::span(shifts).subspan(1)) shift = survey.grain * random.between(-1, 1);
    for (Index object = 0; object < objects; ++object) {
      if (model.atom(object) != Atom::point) continue;
      spots[object][k] = witness[survey.system.slots[object].at + k] + shifts[level.find(1 + object)];
    }
  }
  return spots;
}

}  // namespace

GroundFreedom find_ground_freedom(const Survey& survey, Variables& variables) {
  const Model& model = survey.model;
  const System& system = survey.system;
  const int dim = model.dim;
  GroundFreedom ground;
  const auto note = [&](GaugeFlaw flaw) {
    if (ground.flaw == GaugeFlaw::none) ground.flaw = flaw;
  };
  Conditions conditions;
  if (dim == 2) conditions.spins = {axis_vector(0), axis_vector(1)};
  std::optional<Vec3> center;
  const auto scaled = [&](const Vec3& spot) {
    return (1 / system.extent) * (spot - center.emplace(center.value_or(spot)));
  };
  const auto hold = [&](const Vec3& spot, const Vec3& way) { conditions.add(way, cross(scaled(spot), way)); };
  const auto read = [&](std::span<const double> values, Index first) { return algebra::padded(&values[first], dim); };

  std::vector<Vec3> steady{axis_vector(0), axis_vector(1), axis_vector(2)};  // Axes that are the same in all solutions.
  std::vector<Index> fixed_points, offsets;
  for (Index rule = 0; rule < count(model.constraints); ++rule) {
    const ConstraintType type = model.constraints[rule].type;
    if (type == ConstraintType::offset) {
      offsets.push_back(rule);
    } else if (type != ConstraintType::fixed) {
      conditions.add_all_of(tie_of(model, rule), dim);
    }
    if (type != ConstraintType::fixed || conditions.shifts.size() + conditions.spins.size() == dim + 3U) continue;
    for (const Index object : owners_of(model, model.operands[rule])) {
      if (!survey.has_frame(object)) continue;
      const Vec3 spot = read(model.drawing, model.objects[object].place);
      if (model.atom(object) == Atom::point) {
        for (int k = 0; k < dim; ++k) hold(spot, axis_vector(k));
        fixed_points.push_back(object);
        const Vec3 arm = scaled(spot) - scaled(read(model.drawing, model.objects[fixed_points[0]].place));
        // Two fixed points leave only the turn about their line, however close they are.
        const bool is_short = norm(arm) > least_arm && norm(arm) < short_arm;
        for (int k = 0; k < 3 && is_short; ++k) conditions.add({}, cross(unit(arm), axis_vector(k)));
        steady.push_back(is_short ? unit(arm) : arm);
        continue;
      }
      const Vec3 way = unit(read(model.drawing, model.objects[object].place + dim));
      const std::array sides{algebra::across(way), cross(way, algebra::across(way))};
      steady.push_back(way);
      if (model.atom(object) == Atom::line) ground.line = object;
      for (const Vec3& side : sides) conditions.add({}, side);
      if (model.atom(object) == Atom::plane) hold(spot, way);
      for (int k = 0; k < dim - 1 && model.atom(object) == Atom::line; ++k) hold(spot, sides[k]);
    }
  }
  const auto add_offset = [&](Conditions& to, Index rule, const auto& spot) {
    const Vec3 axis = axis_vector(model.constraints[rule].axis);
    const auto on = model.operands[rule];
    const Vec3 first = scaled(spot(on[0]));
    on.size() == 1 ? to.add(axis, cross(first, axis)) : to.add({}, cross(scaled(spot(on[1])) - first, axis));
  };
  Conditions on_any_branch = conditions;
  std::vector<Index> tied;
  for (const Index rule : offsets) {
    // Where no rotation is left, it does not matter where the points are.
    const std::span<const double> values = conditions.spins.size() == 3 ? system.values : variables.witness();
    add_offset(conditions, rule, [&](Index point) { return read(values, system.slots[point].at); });
    tied.insert(tied.end(), model.operands[rule].begin(), model.operands[rule].end());
  }
  ground.holds = conditions.shifts;
  const auto turns = 3 - conditions.spins.size();
  // The gauge will take out a motion that may not be quite free, so its search proves nothing.
  if ((conditions.faint_shift && count(ground.holds) < dim) || (conditions.faint_spin && turns > 0)) {
    note(GaugeFlaw::faint_tie);
  }
  if (turns == 0) return ground;
  const std::vector<Vec3> spots =
      offsets.empty() ? std::vector<Vec3>() : spots_off_any_branch(survey, variables.witness());
  for (const Index rule : offsets) add_offset(on_any_branch, rule, [&](Index point) { return spots[point]; });
  if (on_any_branch.spins.size() != conditions.spins.size()) note(GaugeFlaw::turn_by_branch);
  if (turns == 3) {
    ground.turns.push_back({.whole = true});
    return ground;
  }

  // Offsets leave the rotation about a coordinate axis, and that about the line through two of their points.
  if (!fixed_points.empty()) tied.insert(tied.begin(), fixed_points[0]);
  constexpr Index most_points = 12;
  Turn through;
  for (Index i = 0; i < std::min(count(tied), most_points) && dim == 3; ++i) {
    for (Index j = 0; j < i; ++j) {
      const auto spot = [&](Index k) { return scaled(read(variables.witness(), system.slots[tied[k]].at)); };
      if (conditions.allow(spot(i) - spot(j))) through = {unit(spot(i) - spot(j)), {tied[j], tied[i]}};
    }
  }
  const auto axis = std::ranges::find_if(steady, [&](const Vec3& way) { return conditions.allow(way); });
  if (axis != steady.end()) ground.turns.push_back({unit(*axis)});
  const bool is_other = axis == steady.end() || norm(cross(unit(*axis), through.axis)) > vanishing;
  if (through.through[0] != none && is_other && ground.turns.size() < turns) ground.turns.push_back(through);
  // What else is left is no rotation about one axis. Holding the figure as drawn then finds only some solutions.
  for (const Turn& turn : ground.turns) {
    const auto [tail, head] = turn.through;
    const bool is_constant = tail == none || spots.empty();
    if (!on_any_branch.allow(is_constant ? turn.axis : scaled(spots[head]) - scaled(spots[tail])))
      note(GaugeFlaw::turn_by_branch);
    conditions.add({}, turn.axis);
  }
  for (int k = 0; k < 3 && conditions.spins.size() < 3; ++k) {
    const Vec3 rest = conditions.free_part(axis_vector(k));
    if (norm(rest) < 0.5) continue;
    ground.turns.push_back({unit(rest)});
    conditions.add({}, rest);
    note(GaugeFlaw::turn_without_axis);
  }
  return ground;
}

}  // namespace gcs::detail::unfolding
