#include "flips.hpp"

#include <algorithm>
#include <cmath>

#include <gcs/equations/context.hpp>

namespace gcs::detail::unfolding {
namespace {

bool is_undirected(ObjectType type) { return atom_of(type) == Atom::line || atom_of(type) == Atom::plane; }

/// Of two sorted sets.
std::vector<Index> sum(std::span<const Index> a, std::span<const Index> b) {
  std::vector<Index> result;
  std::ranges::set_symmetric_difference(a, b, std::back_inserter(result));
  return result;
}

}  // namespace

bool Flips::is_new_parity(std::vector<Index> lines) {
  while (!lines.empty() && !parities_[lines.back()].empty()) lines = sum(lines, parities_[lines.back()]);
  if (lines.empty()) return false;
  parities_[lines.back()] = lines;
  return true;
}

GaugeFlaw Flips::note_stored_directions() {
  GaugeFlaw flaw = GaugeFlaw::none;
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
    if (c.facing != 0 && survey_.of_rule(rule).guards.size > 0) is_new_parity(sum(set_of(first), set_of(second)));
    if (c.side == 0 || c.type == ConstraintType::angle) continue;  // Turning a line over keeps the side of an angle.
    if (has_radius(model_.shape(second)) && c.type == ConstraintType::distance) continue;  // Nor has a rim a direction.
    if (c.type == ConstraintType::tangent) {
      is_new_parity(set_of(first));
    } else if (c.type != ConstraintType::distance) {
      flaw = GaugeFlaw::unknown_side;
    } else if (c.value > 0) {
      is_new_parity(set_of(second));
    }
  }
  const GaugeFlaw of_groups = note_held_directions();
  return flaw != GaugeFlaw::none ? flaw : of_groups;
}

/// `fixed` and `rigid` keep a direction too. But a half turn may keep a group and turn its lines over: unless their
/// directions follow from the rest, one solution may then come twice.
GaugeFlaw Flips::note_held_directions() {
  const std::vector<char> directed = directed_objects(model_);
  std::vector<Index> may_turn_over;
  for (Index rule = 0; rule < count(model_.constraints) && !directed.empty(); ++rule) {
    const ConstraintType type = model_.constraints[rule].type;
    if (type != ConstraintType::fixed && type != ConstraintType::rigid) continue;
    const bool is_sure = type == ConstraintType::fixed || survey_.is_solid(RigidGroup(model_, rule));
    for (const Index member : owners_of(model_, model_.operands[rule])) {
      if (directed[member] == 0) continue;
      is_sure ? void(is_new_parity({member})) : may_turn_over.push_back(member);
    }
  }
  GaugeFlaw flaw = GaugeFlaw::none;
  for (const Index member : may_turn_over) {
    if (is_new_parity({member}) && !options_.widen) flaw = GaugeFlaw::symmetric_group;
  }
  return flaw;
}

/// Keeps the sign of a sum of some coordinates of a vector, weighted so that the drawing is well inside.
void Flips::guard_way(Cluster& cluster, const Triple& numbers, std::array<bool, 3> axes, Index object) {
  constexpr std::array tilt{0.2137, 0.1571, 0.1093};
  const bool is_length = out_.is_length[numbers[0]] != 0;
  std::vector<Term> terms;
  for (int k = 0; k < dim_; ++k) {
    if (!axes[k]) continue;
    const double drawn = out_.hints[numbers[k]] / (is_length ? survey_.grain : 1);
    terms.push_back({.scale = variables_.constant(drawn + std::copysign(tilt[k], drawn), false), .a = numbers[k]});
  }
  rows_.add_guard(cluster, terms, {by_gauge, object, is_length ? Unit::length : Unit::angle});
}

void Flips::choose_directions(Cluster& cluster, Index ground_feature) {
  // A faint sign may be the witness's noise, which costs the proof. Without it, a solution could be proved twice.
  constexpr double faint = 1e-10;
  for (const double least : {least_length, faint}) {
    if (survey_.has_flips) guard_signs(cluster, least);
  }
  if (!survey_.bearings.empty()) direct_segments(cluster, ground_feature);
}

/// Guards each new parity that has a sign of at least `least` at the witness.
void Flips::guard_signs(Cluster& cluster, double least) {
  const auto set_of = [&](Index object) {
    return object != none && is_undirected(model_.type(object)) ? std::vector{object} : std::vector<Index>();
  };
  std::array<std::vector<Index>, 3> axes;
  for (int k = 0; k < cluster.gauge.turned; ++k) {
    if (!cluster.gauge.features[k].is_position) axes[k] = set_of(cluster.gauge.features[k].object);
  }
  axes[dim_ - 1] = sum(axes[0], axes[1]);
  const bool turns_over = !axes[0].empty() || !axes[1].empty();
  const BodyFrame frame = turns_over ? clusters_.frame_at(cluster.gauge, variables_.witness()) : cluster.gauge.drawn;

  const auto guard = [&](const Triple& numbers, const Vec3& generic, const std::vector<Index>& own, Index object) {
    std::array order{0, 1, 2};
    std::ranges::sort(order, std::greater{}, [&](int k) { return std::abs(generic[k]); });
    // Each time that a solution has made the object's guard vanish, other coordinates get their turn.
    std::rotate(order.begin(), order.begin() + std::ranges::count(options_.avoid, object) % dim_, order.end());
    for (const int lead : order) {
      if (std::abs(generic[lead]) < least || !is_new_parity(sum(own, axes[lead]))) continue;
      guard_way(cluster, numbers, {axes[0] == axes[lead], axes[1] == axes[lead], axes[2] == axes[lead]}, object);
    }
  };
  const auto guard_ways = [&](bool avoided) {
    for (const Index copy : cluster.copies) {
      const Index object = clusters_.copies[copy].object;
      if (!is_undirected(model_.type(object)) || survey_.is_avoided(object) != avoided) continue;
      const Site site = clusters_.site(copy);
      const Vec3 way =
          turns_over ? frame.local(variables_.vector_at(site.way, variables_.witness())) : Vec3{{1.0, 0.0, 0.0}};
      guard(site.way, way, {object}, object);
    }
  };
  guard_ways(false);
  if (!turns_over) return guard_ways(true);

  std::vector<Index> copies = cluster.copies;
  std::stable_partition(copies.begin(), copies.end(),
                        [&](Index copy) { return !survey_.is_avoided(clusters_.copies[copy].object); });
  for (const Index copy : copies) {
    const Index object = clusters_.copies[copy].object;
    if (!survey_.has_frame(object) || is_line_through_parts(model_.type(object))) continue;
    const Site site = clusters_.site(copy);
    Vec3 spot = (1 / survey_.grain) * (variables_.spot_of(site, variables_.witness()) - frame.origin);
    if (site.size == zero) {
      const Vec3 way = variables_.vector_at(site.way, variables_.witness());
      guard(site.at, frame.local(spot - dot(spot, way) * way), {}, object);
    } else if (std::abs(dot(spot, variables_.normal_of(site, variables_.witness()))) > least &&
               is_new_parity({object})) {
      const Term term{.factor = out_.hints[site.size] < 0 ? -1.0 : 1.0, .a = site.size};
      rows_.add_guard(cluster, std::array{term}, {by_gauge, object, Unit::length});
    }
  }
  guard_ways(true);  // Only for the flips that nothing else has seen.
}

/// Where no rule tells a steady segment from its reverse, its line keeps one direction and its length takes a sign.
/// Else each way round would be a branch, and the wrong one would fail only once both ends are known.
void Flips::direct_segments(Cluster& cluster, Index ground_feature) {
  for (const Index copy : cluster.copies) {
    const Index object = clusters_.copies[copy].object;
    if (survey_.bearings[object] != Bearing::either_way || std::exchange(clusters_.copies[copy].is_directed, true))
      continue;
    const Site site = clusters_.site(copy);
    if (object == cluster.gauge.features[0].object || object == ground_feature) {
      rows_.add_guard(cluster, std::array{Term{.a = site.size}}, {none, object, Unit::length});
    } else {
      guard_way(cluster, site.way, {true, true, false}, object);
    }
  }
}

}  // namespace gcs::detail::unfolding
