// Other equations for lines, with the same roots as the System's, that matching can cut into closed forms.
#include <algorithm>

#include "unfolder.hpp"

namespace gcs::detail {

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
  for (std::size_t k = 0; k < from.size(); ++k) {
    const Index copy = slots_[terms[k].a].copy;
    if (copy == none || copies_[copy].offset == none) continue;
    const Slots& slots = system_.slots[copies_[copy].object];
    const Index axis = from[k].a - slots.way;
    if (axis > 1 || from[k].d != slots.at + 1 - axis) continue;
    terms[k].d = copies_[copy].offset + 2 - axis;
    if (axis == 0) terms.push_back({.factor = -from[k].factor, .a = copies_[copy].offset});
  }
}

/// Of two points on a line in space, the second is written as a step from the first, which gives the line's way at once.
/// False unless `rule` is such a second one, and has been added.
bool Unfolder::add_step_along(Index desk, Index rule) {
  if (dim_ != 3 || options_.widen || rule >= count(model_.constraints)) return false;
  const Constraint& constraint = model_.constraints[rule];
  const auto on = model_.operands[rule];
  const bool is_incidence = constraint.type == ConstraintType::incident ||
                            (constraint.type == ConstraintType::distance && constraint.value == 0 && on.size() == 2);
  if (!is_incidence) return false;
  const auto [point, line] = std::minmax(on[0], on[1], [&](Index a, Index b) { return model_.type(a) < model_.type(b); });
  if (model_.type(point) != ObjectType::point || model_.type(line) != ObjectType::line) return false;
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
