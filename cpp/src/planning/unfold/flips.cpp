// Counts each line and plane once, though its numbers give it a direction.
//
// Turning lines over maps roots to roots. Each guard here changes sign with the parity of a set of lines: its own, and
// those whose direction fixes an axis of its frame. Guards whose sets are independent over GF(2) keep one root of each
// family. A flip that no guard sees moves no object.
#include <algorithm>
#include <cmath>

#include <gcs/equations/context.hpp>

#include "unfolder.hpp"

namespace gcs::detail {
namespace {

bool is_undirected(ObjectType type) { return atom_of(type) == Atom::line || atom_of(type) == Atom::plane; }

/// Of two sorted sets.
std::vector<Index> sum(std::span<const Index> a, std::span<const Index> b) {
  std::vector<Index> result;
  std::ranges::set_symmetric_difference(a, b, std::back_inserter(result));
  return result;
}

}  // namespace

bool Unfolder::is_new_parity(std::vector<Index> lines) {
  while (!lines.empty() && !parities_[lines.back()].empty()) lines = sum(lines, parities_[lines.back()]);
  if (lines.empty()) return false;
  parities_[lines.back()] = lines;
  return true;
}

/// A stored side or facing is such a guard already.
void Unfolder::note_stored_directions() {
  parities_.resize(model_.objects.size());
  for (Index rule = 0; rule < count(model_.constraints); ++rule) {
    const Constraint& c = model_.constraints[rule];
    const auto on = model_.operands[rule];
    if (on.size() != 2) continue;
    const auto set_of = [&](Index object) {
      return is_undirected(model_.type(object)) ? std::vector{object} : std::vector<Index>();
    };
    const bool in_order = model_.shape(on[0]) <= model_.shape(on[1]);
    const Index first = on[in_order ? 0 : 1], second = on[in_order ? 1 : 0];
    if (c.facing != 0 && owned_[rule].guards.size > 0) is_new_parity(sum(set_of(first), set_of(second)));
    if (c.side == 0 || c.type == ConstraintType::angle) continue;  // Turning a line over keeps the side of an angle.
    if (has_radius(model_.shape(second)) && c.type == ConstraintType::distance) continue;  // Nor has a rim a direction.
    if (c.type == ConstraintType::tangent) {
      is_new_parity(set_of(first));
    } else if (c.type != ConstraintType::distance) {
      note(GaugeFlaw::unknown_side);
    } else if (c.value > 0) {
      is_new_parity(set_of(second));
    }
  }
  note_held_directions();
}

/// So is the direction that `fixed` or `rigid` keeps for them. But a half turn may keep a group and turn its lines
/// over: unless their directions follow from the rest, one solution may then come twice.
void Unfolder::note_held_directions() {
  const std::vector<char> directed = directed_objects(model_);
  std::vector<Index> may_turn_over;
  for (Index rule = 0; rule < count(model_.constraints) && !directed.empty(); ++rule) {
    const ConstraintType type = model_.constraints[rule].type;
    if (type != ConstraintType::fixed && type != ConstraintType::rigid) continue;
    const bool is_sure = type == ConstraintType::fixed || is_solid(RigidGroup(model_, rule));
    for (const Index member : owners_of(model_, model_.operands[rule])) {
      if (directed[member] == 0) continue;
      is_sure ? void(is_new_parity({member})) : may_turn_over.push_back(member);
    }
  }
  for (const Index member : may_turn_over) {
    if (is_new_parity({member}) && !options_.widen) note(GaugeFlaw::symmetric_group);
  }
}

/// Keeps the sign of a sum of some coordinates of a vector, weighted so that the drawing is well inside.
void Unfolder::guard_way(Index desk, const Triple& numbers, std::array<bool, 3> axes, Index object) {
  constexpr std::array tilt{0.2137, 0.1571, 0.1093};
  const bool is_length = out.is_length[numbers[0]] != 0;
  std::vector<Term> terms;
  for (int k = 0; k < dim_; ++k) {
    if (!axes[k]) continue;
    const double drawn = out.hints[numbers[k]] / (is_length ? out.grain : 1);
    terms.push_back({.scale = constant(drawn + std::copysign(tilt[k], drawn), false), .a = numbers[k]});
  }
  draft_guard(desk, terms, {by_gauge, object, is_length ? Unit::length : Unit::angle});
}

void Unfolder::choose_directions(Index desk, double least) {
  const Desk& d = desks_[desk];
  const auto set_of = [&](Index object) {
    return object != none && is_undirected(model_.type(object)) ? std::vector{object} : std::vector<Index>();
  };
  std::array<std::vector<Index>, 3> axes;
  for (int k = 0; k < d.gauge.turned; ++k) {
    if (!d.gauge.features[k].is_position) axes[k] = set_of(d.gauge.features[k].object);
  }
  axes[dim_ - 1] = sum(axes[0], axes[1]);
  const bool turns_over = !axes[0].empty() || !axes[1].empty();
  const BodyFrame frame = turns_over ? frame_at(d.gauge, witness()) : d.gauge.drawn;

  const auto guard = [&](const Triple& numbers, const Vec3& generic, const std::vector<Index>& own, Index object) {
    std::array order{0, 1, 2};
    std::ranges::sort(order, std::greater{}, [&](int k) { return std::abs(generic[k]); });
    // Each time that a solution has made the object's guard vanish, other coordinates get their turn.
    std::rotate(order.begin(), order.begin() + std::ranges::count(options_.avoid, object) % dim_, order.end());
    for (const int lead : order) {
      if (std::abs(generic[lead]) < least || !is_new_parity(sum(own, axes[lead]))) continue;
      guard_way(desk, numbers, {axes[0] == axes[lead], axes[1] == axes[lead], axes[2] == axes[lead]}, object);
    }
  };
  const auto guard_ways = [&](bool avoided) {
    for (const Index copy : d.copies) {
      const Index object = copies_[copy].object;
      if (!is_undirected(model_.type(object)) || is_avoided(object) != avoided) continue;
      const Site site = raw_site(copy);
      const Vec3 way = turns_over ? frame.local(vector_at(site.way, witness_)) : Vec3{{1.0, 0.0, 0.0}};
      guard(site.way, way, {object}, object);
    }
  };
  guard_ways(false);
  if (!turns_over) return guard_ways(true);

  std::vector<Index> copies = d.copies;
  std::stable_partition(copies.begin(), copies.end(), [&](Index copy) { return !is_avoided(copies_[copy].object); });
  for (const Index copy : copies) {
    const Index object = copies_[copy].object;
    if (!has_frame(object) || is_line_through_parts(model_.type(object))) continue;
    const Site site = raw_site(copy);
    Vec3 spot = (1 / out.grain) * (spot_of(site, witness_) - frame.origin);
    if (site.size == zero) {
      const Vec3 way = vector_at(site.way, witness_);
      guard(site.at, frame.local(spot - dot(spot, way) * way), {}, object);
    } else if (std::abs(dot(spot, normal_of(site, witness_))) > least && is_new_parity({object})) {
      const Term term{.factor = out.hints[site.size] < 0 ? -1.0 : 1.0, .a = site.size};
      draft_guard(desk, std::array{term}, {by_gauge, object, Unit::length});
    }
  }
  guard_ways(true);  // Only for the flips that nothing else has seen.
}

}  // namespace gcs::detail
