// Other equations for lines, with the same roots as the System's, that matching can cut into closed forms.
#include <algorithm>
#include <array>

#include <gcs/equations/context.hpp>
#include <gcs/model/kinds.hpp>

#include "unfolder.hpp"

namespace gcs::detail {
namespace {

/// Whether the kind tells a segment from its reverse by a stored side or a guard, if at all. One that is not listed
/// costs the search a branch for each way round.
bool has_undirected_equations(ConstraintType type) {
  using enum ConstraintType;
  constexpr std::array kinds{coincident, incident, distance,  angle,      parallel, perpendicular, tangent,
                             equal,      midpoint, symmetric, horizontal, vertical, fixed,         rigid};
  return std::ranges::count(kinds, type) > 0;
}

}  // namespace

/// Most of a sketch is linear once its directions are known, and angles alone give most directions. This finds those
/// lines: the ones that angles tie to the axes, or else the largest family, which the gauge will hold.
void Unfolder::find_steady_lines() {
  const Index axes = count(model_.objects);
  DisjointSets families(axes + 1);
  std::vector<char> directed(axes, 0);
  bool is_tied = false;
  for (Index rule = 0; rule < count(model_.constraints); ++rule) {
    const Constraint& c = model_.constraints[rule];
    const auto on = model_.operands[rule];
    const auto is_line = [&](Index object) { return model_.shape(object) == Shape::line; };
    const bool ties = is_tied_to_axes(c.type);
    is_tied |= ties;
    if (ties && is_line(on[0])) families.join(on[0], axes);
    if (on.size() == 2 && is_line(on[0]) && is_line(on[1]) && uses_lines(model_, rule)) families.join(on[0], on[1]);
    if (c.side != 0 || owned_[rule].guards.size > 0 || !has_undirected_equations(c.type)) {
      for (const Index object : on) directed[object] = 1;
    }
  }
  std::vector<Index> sizes(axes + 1, 0);
  for (Index object = 0; object < axes; ++object) ++sizes[families.find(object)];
  const auto largest = std::ranges::max_element(sizes);
  const Index steady = is_tied        ? families.find(axes)
                       : *largest > 2 ? static_cast<Index>(largest - sizes.begin())
                                      : none;
  bearings_.assign(axes, Bearing::loose);
  for (Index object = 0; object < axes; ++object) {
    if (families.find(object) != steady || system_.slots[object].way == none) continue;
    const bool either_way = is_line_through_parts(model_.type(object)) && directed[object] == 0;
    bearings_[object] = either_way ? Bearing::either_way : Bearing::steady;
  }
}

Index Unfolder::new_side(double drawn, double at_witness) {
  const Index side = new_number(State::side, false);
  out.hints[side] = drawn < 0 ? -1 : 1;
  witness();
  witness_[side] = at_witness < 0 ? -1 : 1;
  return side;
}

/// The length of a steady segment is linear in its ends. False unless `rule` is about such lengths, and has been added.
bool Unfolder::add_steady_length(Index desk, Index rule) {
  if (bearings_.empty() || rule >= count(model_.constraints)) return false;
  const Constraint& c = model_.constraints[rule];
  const auto on = model_.operands[rule];
  const bool is_length = c.type == ConstraintType::distance && on.size() == 1 && c.value > 0;
  if (!is_length && c.type != ConstraintType::equal) return false;
  if (std::ranges::any_of(on, [&](Index object) { return bearings_[object] == Bearing::loose; })) return false;
  const Index first = raw_site(copy_in(desk, on[0])).size;
  const Index second = is_length ? owned_[rule].numbers.first : raw_site(copy_in(desk, on[1])).size;
  const bool has_sign = std::ranges::any_of(on, [&](Index object) { return bearings_[object] == Bearing::either_way; });
  std::vector<Term> terms{{.a = first}, {.factor = -1, .side = has_sign ? new_side(1, 1) : one, .a = second}};
  const Origin origin{rule, none, Unit::length};
  if (options_.widen && !is_length) widen(origin, terms);
  if (!substitute(terms)) draft(desk, terms, {origin});
  return true;
}

/// Notes a row that makes a steady line perpendicular to a spoke.
void Unfolder::note_tangent(Index desk, Index rule) {
  if (bearings_.empty() || options_.widen || model_.constraints[rule].type != ConstraintType::tangent) return;
  const auto on = model_.operands[rule];
  const Span equations = owned_[rule].equations;
  const bool has_contact = system_.equations[equations.first].size() == 2 && owned_[rule].numbers.size == 0 &&
                           system_.equations[equations.first][0].a + 1 == system_.equations[equations.first][1].a;
  if (has_contact && (bearings_[on[0]] != Bearing::loose || bearings_[on[1]] != Bearing::loose)) {
    desks_[desk].tangents.push_back(count(rows_) - 1);
  }
}

/// Such a spoke is one radius long where it is that far to the left or the right, which is linear.
void Unfolder::straighten_spokes(Desk& desk) {
  PairMap spokes;
  for (Index place = 0; place < count(desk.rows); ++place) {
    const auto terms = drafts_[desk.rows[place]];
    if (rows_[desk.rows[place]].origin.unit != Unit::area || terms.size() != 3 || terms[2].b != zero) continue;
    spokes.insert_unordered(same(terms[0].a), same(terms[0].b), place);
  }
  for (const Index tangent : std::exchange(desk.tangents, {})) {
    const Term x = drafts_[tangent][0], y = drafts_[tangent][1];
    const Index place = spokes.find_unordered(same(x.c), same(x.d));
    if (place == none || rows_[desk.rows[place]].origin.unit != Unit::area) continue;
    const auto circle = drafts_[desk.rows[place]];
    if (std::minmax({same(circle[1].a), same(circle[1].b)}) != std::minmax({same(y.c), same(y.d)})) continue;
    std::vector<Term> terms{{.a = x.a, .c = y.c, .d = y.d}, {.factor = -1, .a = y.a, .c = x.c, .d = x.d}};
    const auto drawn = [&](Index number) { return system_.values[slots_[number].source]; };
    const double lean = drawn(x.a) * (drawn(y.c) - drawn(y.d)) - drawn(y.a) * (drawn(x.c) - drawn(x.d));
    terms.push_back(
        {.factor = -1, .side = new_side(lean, evaluate<double>(terms, witness().data())), .a = circle[2].a});
    Origin origin = rows_[desk.rows[place]].origin;
    origin.unit = Unit::length;
    desk.rows[place] = count(rows_);
    draft(none, terms, {origin});
  }
  std::ranges::sort(desk.rows);
}

/// Where no rule tells a steady segment from its reverse, its line keeps one direction and its length takes a sign.
/// Else each way round would be a branch, and the wrong one would fail only once both ends are known.
void Unfolder::direct_segments(Index desk) {
  const Desk& d = desks_[desk];
  for (const Index copy : d.copies) {
    const Index object = copies_[copy].object;
    if (bearings_[object] != Bearing::either_way || std::exchange(copies_[copy].is_directed, true)) continue;
    const Site site = raw_site(copy);
    if (object == d.gauge.features[0].object || object == ground_feature_) {
      draft_guard(desk, std::array{Term{.a = site.size}}, {none, object, Unit::length});
    } else {
      guard_way(desk, site.way, {true, true, false}, object);
    }
  }
}

/// The System measures heights over a 2D segment from its first end, which ties its line to that end. Here the line has
/// an offset of its own, and both ends are on it: any two conditions can then place it, before either end is known.
void Unfolder::define_as_line(Index desk, Index copy) {
  const Index segment = copies_[copy].object;
  Site line = raw_site(copy);
  const Index length = line.size;
  line.size = new_number(State::unsolved, true, zero);
  slots_[line.size].copy = copy;
  desks_[desk].unknowns.push_back(line.size);
  for (int k = 0; k < 2; ++k) {
    const Index drawn = system_.slots[segment].at + k;
    line.anchor[k] = new_number(State::known, true, drawn);
    slots_[line.anchor[k]].pin = desks_[desk].grounded ? drawn : zero;
  }
  copies_[copy].offset = line.size;
  const Origin origin{none, segment, Unit::length};
  add_equation(desk, owned_[model_.rule_limit() + segment].equations.first);  // Unit length.
  std::array<Triple, 2> ends{};
  for (int k = 0; k < 2; ++k) {
    ends[k] = raw_site(copy_in(desk, model_.objects[segment].parts[k])).at;
    std::vector<Term> terms;
    add_height(ends[k], line, 1, terms);
    draft(desk, terms, {origin});
  }
  const auto span = [&](int k) { return Term{.a = line.way[k], .c = ends[1][k], .d = ends[0][k]}; };
  draft(desk, std::array{span(0), span(1), Term{.factor = -1, .a = length}}, {origin});
  // Ends that meet must be ruled out before they are asked for a line.
  const auto squared = [&](int k) { return Term{.a = ends[1][k], .b = ends[0][k], .c = ends[1][k], .d = ends[0][k]}; };
  draft_guard(desk, std::array{squared(0), squared(1)}, {none, segment, Unit::area});
}

/// Makes heights over such segments use their offsets. `from` has the System's numbers for `terms`.
void Unfolder::use_offsets(std::span<const Term> from, std::vector<Term>& terms) const {
  // A height is two terms in a row: way.x (p.y - end.y) - way.y (p.x - end.x).
  for (std::size_t k = 0; k + 1 < from.size(); ++k) {
    const Index copy = slots_[terms[k].a].copy;
    if (copy == none || copies_[copy].offset == none) continue;
    const Slots& slots = system_.slots[copies_[copy].object];
    const Term &x = from[k], &y = from[k + 1];
    const bool is_cross = x.a == slots.way && y.a == slots.way + 1 && x.b == zero && y.b == zero &&
                          x.factor == -y.factor && x.scale == y.scale && x.side == y.side;
    if (!is_cross || x.d != slots.at + 1 || y.d != slots.at) continue;
    const Index offset = copies_[copy].offset;  // Its anchor follows it.
    terms[k].d = offset + 2;
    terms[k + 1].d = offset + 1;
    terms.push_back({.factor = -x.factor, .scale = terms[k].scale, .side = terms[k].side, .a = offset});
  }
}

/// Of two points on a line in space, the second is written as a step from the first, which gives the line's way at
/// once. False unless `rule` is such a second one, and has been added.
bool Unfolder::add_step_along(Index desk, Index rule) {
  if (dim_ != 3 || options_.widen || rule >= count(model_.constraints)) return false;
  const Constraint& constraint = model_.constraints[rule];
  const auto on = model_.operands[rule];
  const bool is_incidence = constraint.type == ConstraintType::incident ||
                            (constraint.type == ConstraintType::distance && constraint.value == 0 && on.size() == 2);
  if (!is_incidence) return false;
  const auto [point, line] =
      std::minmax(on[0], on[1], [&](Index a, Index b) { return model_.type(a) < model_.type(b); });
  if (model_.atom(point) != Atom::point || model_.atom(line) != Atom::line) return false;
  const Index second = copy_in(desk, point), axis = copy_in(desk, line);
  const Site site = raw_site(axis);
  if (!is_open(site.way[0]) || copies_[axis].step < copies_[second].step) return false;
  const Index first = std::exchange(copies_[axis].through, second);
  if (first == none) return false;
  const Triple p = raw_site(first).at, q = raw_site(second).at;
  const double along = dot(vector_at(site.way, witness()), vector_at(q, witness()) - vector_at(p, witness()));
  if (std::abs(along) < 1e-6 * out.grain) return false;
  const Index step = helper(desk, along, true);
  for (int k = 0; k < 3; ++k) {
    const std::array terms{Term{.a = q[k], .b = p[k]}, Term{.factor = -1, .a = step, .c = site.way[k]}};
    draft(desk, terms, {{rule, none, Unit::length}});
  }
  return true;
}

}  // namespace gcs::detail
