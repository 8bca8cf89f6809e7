// The displacements that rules tied to the axes leave free, and the equations that take their rotations out.
#include <algorithm>
#include <cmath>

#include <gcs/equations/context.hpp>
#include <gcs/graph/disjoint_sets.hpp>
#include <gcs/model/kinds.hpp>
#include <gcs/support/random.hpp>

#include "unfolder.hpp"

namespace gcs::detail {
namespace {

using algebra::axis_vector;
using algebra::Vec3;

constexpr double vanishing = 1e-7;
/// A condition that is weaker than `vanishing`, but stronger than these, is no mere rounding. A slide has no end, so
/// the least hold on it counts; a whole turn against the second moves nothing by as much as the default tolerance.
constexpr double least_shift = 1e-13;
constexpr double least_spin = 1e-10;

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

}  // namespace

/// For each point, a spot that shares a coordinate with another only where a rule says so. The witness may have more in
/// common, which holds on its own branch alone.
std::vector<Vec3> Unfolder::spots_off_any_branch() {
  const Index objects = count(model_.objects);
  std::vector<Vec3> spots(objects);
  Random random;
  for (int k = 0; k < dim_; ++k) {
    DisjointSets level(objects + 1);  // 0 is the ground.
    for (Index rule = 0; rule < count(model_.constraints); ++rule) {
      using enum ConstraintType;
      const Constraint& c = model_.constraints[rule];
      const auto on = model_.operands[rule];
      if (c.type == fixed) {
        for (const Index object : owners_of(model_, on)) level.join(0, 1 + object);
      } else if (c.value == 0 && (c.type == offset ? c.axis == k : c.type == coincident || c.type == distance)) {
        const bool are_points = model_.atom(on[0]) == Atom::point && model_.atom(on.back()) == Atom::point;
        if (are_points) level.join(1 + on[0], on.size() == 2 ? 1 + on[1] : 0);
      }
    }
    std::vector<double> shifts(objects + 1, 0.0);
    for (double& shift : std::span(shifts).subspan(1)) shift = out.grain * random.between(-1, 1);
    for (Index object = 0; object < objects; ++object) {
      if (model_.atom(object) != Atom::point) continue;
      spots[object][k] = witness()[system_.slots[object].at + k] + shifts[level.find(1 + object)];
    }
  }
  return spots;
}

void Unfolder::find_ground_freedom() {
  if (std::exchange(ground_known_, true)) return;
  Conditions conditions;
  if (dim_ == 2) conditions.spins = {axis_vector(0), axis_vector(1)};
  std::optional<Vec3> center;
  const auto scaled = [&](const Vec3& spot) {
    return (1 / system_.extent) * (spot - center.emplace(center.value_or(spot)));
  };
  const auto hold = [&](const Vec3& spot, const Vec3& way) { conditions.add(way, cross(scaled(spot), way)); };
  const auto read = [&](std::span<const double> values, Index first) { return algebra::padded(&values[first], dim_); };

  std::vector<Vec3> steady{axis_vector(0), axis_vector(1), axis_vector(2)};  // Axes that are the same in all solutions.
  std::vector<Index> fixed_points, offsets;
  for (Index rule = 0; rule < count(model_.constraints); ++rule) {
    const ConstraintType type = model_.constraints[rule].type;
    if (type == ConstraintType::offset) {
      offsets.push_back(rule);
    } else if (type != ConstraintType::fixed) {
      conditions.add_all_of(tie_of(model_, rule), dim_);
    }
    if (type != ConstraintType::fixed || conditions.shifts.size() + conditions.spins.size() == dim_ + 3U) continue;
    for (const Index object : owners_of(model_, model_.operands[rule])) {
      if (!has_frame(object)) continue;
      const Vec3 spot = read(model_.drawing, model_.objects[object].place);
      if (model_.atom(object) == Atom::point) {
        for (int k = 0; k < dim_; ++k) hold(spot, axis_vector(k));
        fixed_points.push_back(object);
        steady.push_back(scaled(spot) - scaled(read(model_.drawing, model_.objects[fixed_points[0]].place)));
        continue;
      }
      const Vec3 way = unit(read(model_.drawing, model_.objects[object].place + dim_));
      const std::array sides{algebra::across(way), cross(way, algebra::across(way))};
      steady.push_back(way);
      if (model_.atom(object) == Atom::line) ground_line_ = object;
      for (const Vec3& side : sides) conditions.add({}, side);
      if (model_.atom(object) == Atom::plane) hold(spot, way);
      for (int k = 0; k < dim_ - 1 && model_.atom(object) == Atom::line; ++k) hold(spot, sides[k]);
    }
  }
  const auto add_offset = [&](Conditions& to, Index rule, const auto& spot) {
    const Vec3 axis = axis_vector(model_.constraints[rule].axis);
    const auto on = model_.operands[rule];
    const Vec3 first = scaled(spot(on[0]));
    on.size() == 1 ? to.add(axis, cross(first, axis)) : to.add({}, cross(scaled(spot(on[1])) - first, axis));
  };
  Conditions on_any_branch = conditions;
  std::vector<Index> tied;
  for (const Index rule : offsets) {
    // Where no rotation is left, it does not matter where the points are.
    const std::span<const double> values = conditions.spins.size() == 3 ? system_.values : witness();
    add_offset(conditions, rule, [&](Index point) { return read(values, system_.slots[point].at); });
    tied.insert(tied.end(), model_.operands[rule].begin(), model_.operands[rule].end());
  }
  ground_holds_ = conditions.shifts;
  const auto turns = 3 - conditions.spins.size();
  // The gauge will take out a motion that may not be quite free, so its search proves nothing.
  if ((conditions.faint_shift && count(ground_holds_) < dim_) || (conditions.faint_spin && turns > 0)) {
    note(GaugeFlaw::faint_tie);
  }
  if (turns == 0) return;
  const std::vector<Vec3> spots = offsets.empty() ? std::vector<Vec3>() : spots_off_any_branch();
  for (const Index rule : offsets) add_offset(on_any_branch, rule, [&](Index point) { return spots[point]; });
  if (on_any_branch.spins.size() != conditions.spins.size()) note(GaugeFlaw::turn_by_branch);
  if (turns == 3) return ground_turns_.push_back({.whole = true});

  // Offsets leave the rotation about a coordinate axis, and that about the line through two of their points.
  if (!fixed_points.empty()) tied.insert(tied.begin(), fixed_points[0]);
  constexpr Index most_points = 12;
  Turn through;
  for (Index i = 0; i < std::min(count(tied), most_points) && dim_ == 3; ++i) {
    for (Index j = 0; j < i; ++j) {
      const auto spot = [&](Index k) { return scaled(read(witness(), system_.slots[tied[k]].at)); };
      if (conditions.allow(spot(i) - spot(j))) through = {unit(spot(i) - spot(j)), {tied[j], tied[i]}};
    }
  }
  const auto axis = std::ranges::find_if(steady, [&](const Vec3& way) { return conditions.allow(way); });
  if (axis != steady.end()) ground_turns_.push_back({unit(*axis)});
  const bool is_other = axis == steady.end() || norm(cross(unit(*axis), through.axis)) > vanishing;
  if (through.through[0] != none && is_other && ground_turns_.size() < turns) ground_turns_.push_back(through);
  // What else is left is no rotation about one axis. Holding the figure as drawn then finds only some solutions.
  for (const Turn& turn : ground_turns_) {
    const auto [tail, head] = turn.through;
    const bool is_constant = tail == none || spots.empty();
    if (!on_any_branch.allow(is_constant ? turn.axis : scaled(spots[head]) - scaled(spots[tail])))
      note(GaugeFlaw::turn_by_branch);
    conditions.add({}, turn.axis);
  }
  for (int k = 0; k < 3 && conditions.spins.size() < 3; ++k) {
    const Vec3 rest = conditions.free_part(axis_vector(k));
    if (norm(rest) < 0.5) continue;
    ground_turns_.push_back({unit(rest)});
    conditions.add({}, rest);
    note(GaugeFlaw::turn_without_axis);
  }
}

/// Holds a vector in the half plane about the axis where the drawing has it.
void Unfolder::turn_ground(Index desk) {
  Desk& d = desks_[desk];
  struct Vector {
    Triple to, from;
    Index object;
  };
  const auto at = [&](const Vector& v, std::span<const double> values) {
    return vector_at(v.to, values) - vector_at(v.from, values);
  };
  const auto point = [&](Index object) { return raw_site(copy_in(desk, object)).at; };
  const auto require = [&](const Vector& v, const Vec3& along, bool is_guard, const Vector* axis) {
    // With an axis that is not constant, it is `axis x v` that is held.
    std::vector<Term> terms;
    for (int k = 0; k < dim_; ++k) {
      const Index weight = constant(along[k], false);
      if (weight == zero) continue;
      if (axis == nullptr) terms.push_back({.scale = weight, .a = v.to[k], .b = v.from[k]});
      for (int step = 1; step < 3 && axis != nullptr; ++step) {
        const int i = (k + step) % 3, j = (k + 3 - step) % 3;
        terms.push_back({step == 1 ? 1.0 : -1.0, weight, one, axis->to[i], axis->from[i], v.to[j], v.from[j]});
      }
    }
    const Origin origin{by_gauge, v.object, axis != nullptr ? Unit::area : Unit::length};
    is_guard ? draft_guard(desk, terms, origin) : draft(desk, terms, {origin, {}});
  };

  // Where all else is parallel to a fixed line, only the way across from that line turns.
  const auto from_ground_line = [&](const auto& moved) -> std::optional<Vector> {
    if (dim_ == 2 || ground_line_ == none || held(desk, ground_line_) == none) return std::nullopt;
    const Parallels parallels(model_);
    const Triple pivot = point(ground_line_);
    for (const Index copy : d.copies) {
      const Index object = copies_[copy].object;
      const bool is_parallel = model_.atom(object) == Atom::line && parallels.implied(object, ground_line_);
      const Vector v{raw_site(copy).at, pivot, object};
      if ((is_point(copy) || is_parallel) && moved(v) >= 10 * vanishing) return v;
    }
    return std::nullopt;
  };

  while (!ground_turns_.empty()) {
    const Turn turn = ground_turns_.front();
    std::optional<Vector> axis;
    const auto [tail, head] = ground_turns_.back().through;
    if (tail != none) {
      if (held(desk, tail) == none || held(desk, head) == none) return;
      axis = Vector{point(head), point(tail), head};
    }
    const auto moved = [&](const Vector& v) {
      const Vec3 vector = (v.from[0] == zero ? 1 : 1 / out.grain) * at(v, witness());
      return norm(turn.whole ? vector : cross(turn.axis, vector));
    };
    std::optional<Vector> found;
    if (axis && turn.through[0] == none) {
      found = std::exchange(axis, std::nullopt);  // The second turn keeps it.
    } else {
      const auto base = std::ranges::find(d.members, Atom::point, [&](Index o) { return model_.atom(o); });
      std::array<Index, 4> best{-2};
      for (const Index copy : d.copies) {
        const Site site = raw_site(copy);
        const Index object = copies_[copy].object;
        const bool is_way = site.way[0] != zero;
        if (!is_way && atom_of(site.type) != Atom::point) continue;
        const Vector v = is_way ? Vector{site.way, {}, object} : Vector{site.at, point(*base), object};
        const std::array<Index, 4> score{-is_avoided(object), !is_way || is_line_through_parts(site.type),
                                         -copies_[copy].step,
                                         is_way || model_bars_.find_unordered(object, *base) != none};
        if (score <= best || moved(v) < 10 * vanishing) continue;
        best = score;
        found = v;
      }
      if (found && best[1] == 0) note(GaugeFlaw::turn_held_by_line);
      if (!found) found = from_ground_line(moved);
      if (!found) return;
      ground_feature_ = found->object;
    }

    // The drawing may be degenerate, which the witness is not.
    const auto lever = [&](std::span<const double> values) {
      const Vec3 vector = at(*found, values);
      return turn.whole ? vector : cross(axis ? unit(at(*axis, values)) : turn.axis, vector);
    };
    const std::span<const double> values =
        norm(lever(system_.values)) > 0.1 * norm(lever(witness())) ? system_.values : witness();
    const Vec3 ahead = unit(lever(values));
    ground_turns_.erase(ground_turns_.begin());
    if (turn.whole) {
      require(*found, algebra::across(ahead), false, nullptr);
      require(*found, cross(ahead, algebra::across(ahead)), false, nullptr);
      require(*found, ahead, true, nullptr);
      ground_turns_.push_back({.axis = unit(at(*found, witness())), .steady = ahead});
    } else if (axis) {
      require(*found, cross(unit(at(*axis, values)), ahead), false, &*axis);
      require(*found, ahead, true, &*axis);
    } else {
      const Vec3 about = norm(turn.steady) > 0 ? turn.steady : turn.axis;
      // Any half plane will do, so the drawing only chooses among them.
      const Vec3 toward = without(unit(at(*found, values)), about);
      const Vec3 normal = norm(toward) > least_length ? unit(cross(about, toward)) : algebra::across(about);
      require(*found, normal, false, nullptr);
      require(*found, cross(normal, about), true, nullptr);
    }
  }
}

}  // namespace gcs::detail
