#include "rules.hpp"

#include <algorithm>
#include <cmath>

#include <gcs/equations/context.hpp>
#include <gcs/rigidity/network.hpp>

namespace gcs::detail::unfolding {

Index RuleWriter::copy_in(Cluster& cluster, Index object) {
  const bool is_radius = placement_size(model_.type(object), dim_) == 1;
  if (is_radius && clusters_.newest(object) != none) return clusters_.newest(object);
  const Index frame = cluster.frame;
  if (const Index copy = clusters_.find_copy(frame, object); copy != none) return copy;

  const bool is_member = survey_.has_frame(object) && !is_line_through_parts(model_.type(object));
  // An object may have thousands of copies, so a small cluster is asked first.
  constexpr std::size_t few = 8;
  const std::vector<Index>& members = cluster.members;
  const bool may_be_held = is_member && (members.size() > few || std::ranges::count(members, object) > 0);
  if (may_be_held && clusters_.held(cluster, object) != none) return clusters_.copy_at(frame, object);
  const Index copy = clusters_.new_copy(frame, object, State::unsolved);
  cluster.copies.push_back(copy);
  if (is_member) cluster.members.push_back(object);
  if (is_radius) clusters_.radius_frame = frame;
  for (Index number = clusters_.copies[copy].first; number < variables_.size(); ++number) {
    if (variables_[number].state == State::unsolved) cluster.unknowns.push_back(number);
  }
  const Owned& owned = survey_.of_object(object);
  if (dim_ == 2 && is_line_through_parts(model_.type(object))) {
    define_as_line(cluster, copy);
  } else {
    for (Index k = 0; k < owned.equations.size; ++k) add_equation(cluster, owned.equations.first + k);
  }
  if (!survey_.bearings.empty() && survey_.bearings[object] == Bearing::either_way) return copy;
  for (Index k = 0; k < owned.guards.size; ++k) add_guard(cluster, owned.guards.first + k);
  return copy;
}

Index RuleWriter::number_in(Cluster& cluster, Index number) {
  const Number& role = system_.numbers[number];
  if (role.owner == none) return number;
  if (role.of_rule) return role.role == Role::helper || role.role == Role::side ? number + rule_shift_ : number;
  const Index copy = copy_in(cluster, role.owner);
  return clusters_.copies[copy].first + number - survey_.of_object(role.owner).numbers.first;
}

void RuleWriter::add_rule(Cluster& cluster, Index rule) {
  if (std::ranges::binary_search(survey_.polygons.implied, rule) || add_steady_length(cluster, rule)) return;
  if (const auto ends = bar_ends(model_, rule)) {
    const Index a = copy_in(cluster, (*ends)[0]);
    rows_.add_bar(cluster, {a, copy_in(cluster, (*ends)[1]), survey_.of_rule(rule).numbers.first},
                  {rule, none, Unit::area});
    return;
  }
  if (add_step_along(cluster, rule)) return;
  const Owned& owned = survey_.of_rule(rule);
  rule_shift_ = variables_.size() - owned.numbers.first;
  for (Index source = owned.numbers.first; source < owned.numbers.first + owned.numbers.size; ++source) {
    const Role role = system_.numbers[source].role;
    const State state = role == Role::helper ? State::unsolved : role == Role::side ? State::side : State::known;
    const Index number = variables_.add(state, system_.numbers[source].is_length, source);
    if (role == Role::helper) cluster.unknowns.push_back(number);
    if (role == Role::side) out_.hints[number] = system_.values[source];
  }
  for (Index k = 0; k < owned.equations.size; ++k) add_equation(cluster, owned.equations.first + k);
  for (Index k = 0; k < owned.guards.size; ++k) add_guard(cluster, owned.guards.first + k);
  if (rule < count(model_.constraints) && model_.constraints[rule].type == ConstraintType::rigid) {
    note_rigid_group(cluster, rule);
  }
}

std::vector<Term> RuleWriter::translate(Cluster& cluster, std::span<const Term> terms) {
  std::vector<Term> own(terms.begin(), terms.end());
  for (Term& term : own) {
    for (Index* number : {&term.side, &term.a, &term.b, &term.c, &term.d}) *number = number_in(cluster, *number);
  }
  return own;
}

void RuleWriter::add_equation(Cluster& cluster, Index equation) {
  Origin origin = system_.origins[equation];
  std::vector<Term> terms = translate(cluster, system_.equations[equation]);
  Tag& tag = origin.tag;
  for (Index* number : {&tag.a, &tag.b, &tag.with}) *number = number_in(cluster, *number);
  // Without the equation there are only more roots, so a refutation stands.
  if (survey_.slack ? !survey_.slack->covers(origin, terms) : is_function_row(terms)) {
    if (keeps_all_rows_) rows_.add(cluster, terms, {origin});
    return;
  }
  if (tag.kind == Tag::height) use_offset(equation, variables_[tag.a].copy, terms);
  if (options_.widen && origin.rule != none) {
    widen(origin, terms);
    tag = {};
  }
  if (tag.kind == Tag::equality && variables_.equate(tag.a, tag.b)) return;
  if (is_steady_tangent(tag)) cluster.tangents.push_back(rows_.size());
  rows_.add(cluster, terms, {origin});
}

void RuleWriter::add_guard(Cluster& cluster, Index guard) {
  rows_.add_guard(cluster, translate(cluster, system_.guards[guard]), system_.guard_origins[guard]);
}

/// Lets the equation be off by what the tolerance allows.
void RuleWriter::widen(const Origin& origin, std::vector<Term>& terms) {
  const double extent = system_.extent;
  double slack = survey_.slack->of(origin);
  if (origin.unit == Unit::area) {
    // For lengths l and m within `slack`, |l^2 - m^2| <= slack (2 m + slack) <= slack (m^2 / extent + extent + slack).
    const Index stretch = variables_.constant(widened(1, above(slack / extent)), false);
    for (Term& term : terms) {
      if (term.factor > 0) continue;
      term.scale = term.scale == one ? stretch
                                     : variables_.constant(out_.numbers[stretch] * out_.numbers[term.scale],
                                                           out_.is_length[term.scale] != 0);
    }
    slack = (slack * (Interval(extent) + slack)).hi;
  }
  terms.push_back({.a = variables_.constant({-slack, slack}, origin.unit != Unit::angle)});
}

void RuleWriter::note_rigid_group(Cluster& cluster, Index rule) {
  const RigidGroup group(model_, rule);
  if (group.axes == 0) return;
  Body body{survey_.of_rule(rule).numbers.first + rule_shift_, {}};
  std::vector<Index> points{group.base};
  std::ranges::copy_if(group.members, std::back_inserter(points), [&](Index member) { return member != group.base; });
  std::erase_if(points, [&](Index member) { return model_.atom(member) != Atom::point; });
  for (const Index point : points) {
    const Index first = clusters_.copies[copy_in(cluster, point)].first;
    for (int k = 0; k < dim_; ++k) {
      body.points.at.push_back(first + k);
      body.points.shape.push_back(variables_.constant(model_.drawing[model_.objects[point].place + k], true));
    }
  }
  if (!survey_.is_solid(group)) {
    // Points tell their axes, however close they are. A line or a plane fits either way round.
    const auto has_way = [&](Index member) { return direction_key(model_.atom(member)) != nullptr; };
    out_.may_repeat |= std::ranges::any_of(group.members, has_way);
    return;
  }
  const Index origin = copy_in(cluster, group.base);
  if (cluster.axes.empty() && cluster.gauge.turned == 0 &&
      clusters_.copies[cluster.copies.front()].step == clusters_.step) {
    cluster.axes_origin = origin;
    for (int axis = 0; axis < std::min(group.axes, dim_ - 1); ++axis) {
      const Index first = body.axis + axis * dim_;
      cluster.axes.push_back({{first, first + 1, dim_ == 3 ? first + 2 : zero}});
    }
  }
  if (!options_.widen) bodies_.push_back(std::move(body));
}

void RuleWriter::add_polygon(Cluster& cluster, const Polygon& polygon) {
  if (polygon.folds()) out_.folding = polygon.side;
  out_.tables.push_back(polygon.turns());
  const auto at = [&](Index point) { return clusters_.site(copy_in(cluster, point)).at; };
  const Triple center = at(polygon.center), first = at(polygon.corners[0]);
  std::vector<Triple> corners;
  for (const Index corner : std::span(polygon.corners).subspan(1)) corners.push_back(at(corner));
  variables_.tables.push_back({variables_.size(), 2 * count(corners)});
  for (const Triple& corner : corners) {
    const auto angle_at = [&](std::span<const double> values) {
      const Vec3 from = variables_.vector_at(first, values) - variables_.vector_at(center, values);
      const Vec3 to = variables_.vector_at(corner, values) - variables_.vector_at(center, values);
      return std::atan2(cross(from, to)[2], dot(from, to));
    };
    const double drawn = angle_at(system_.values), generic = angle_at(variables_.witness());
    const Index cosine = variables_.auxiliary(State::tabled, false, std::cos(generic));
    const Index sine = variables_.auxiliary(State::tabled, false, std::sin(generic));
    out_.hints[cosine] = std::cos(drawn);
    out_.hints[sine] = std::sin(drawn);
    for (int k = 0; k < 2; ++k) {
      const std::array terms{Term{.factor = -1, .a = corner[k], .b = center[k]},
                             Term{.scale = cosine, .a = first[k], .b = center[k]},
                             Term{.factor = k == 0 ? -1.0 : 1.0, .scale = sine, .a = first[1 - k], .b = center[1 - k]}};
      rows_.add(cluster, terms, {{none, polygon.side, Unit::length}});
    }
  }
}

}  // namespace gcs::detail::unfolding
