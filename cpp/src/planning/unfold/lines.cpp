// Other equations for lines, with the same roots as the System's, that matching can cut into closed forms.
#include <algorithm>
#include <array>

#include "rules.hpp"

namespace gcs::detail::unfolding {

Index RuleWriter::new_side(double drawn, double at_witness) {
  const Index side = variables_.auxiliary(State::side, false, at_witness < 0 ? -1 : 1);
  out_.hints[side] = drawn < 0 ? -1 : 1;
  return side;
}

/// The length of a steady segment is linear in its ends. False unless `rule` is about such lengths, and has been added.
bool RuleWriter::add_steady_length(Cluster& cluster, Index rule) {
  if (survey_.bearings.empty() || rule >= count(model_.constraints)) return false;
  const Constraint& c = model_.constraints[rule];
  const auto on = model_.operands[rule];
  const bool is_length = c.type == ConstraintType::distance && on.size() == 1 && c.value > 0;
  if (!is_length && c.type != ConstraintType::equal) return false;
  if (std::ranges::any_of(on, [&](Index object) { return survey_.bearings[object] == Bearing::loose; })) return false;
  const Index first = clusters_.site(copy_in(cluster, on[0])).size;
  const Index second = is_length ? survey_.of_rule(rule).numbers.first : clusters_.site(copy_in(cluster, on[1])).size;
  const bool has_sign =
      std::ranges::any_of(on, [&](Index object) { return survey_.bearings[object] == Bearing::either_way; });
  std::vector<Term> terms{{.a = first}, {.factor = -1, .side = has_sign ? new_side(1, 1) : one, .a = second}};
  const Origin origin{rule, none, Unit::length};
  const bool is_widened = options_.widen && !is_length;  // A length has its tolerance already.
  if (is_widened) widen(origin, terms);
  if (is_widened || has_sign || !variables_.equate(first, second)) rows_.add(cluster, terms, {origin});
  return true;
}

/// Whether the row makes a steady line perpendicular to a spoke.
bool RuleWriter::is_steady_tangent(const Tag& tag) const {
  if (tag.kind != Tag::tangent || survey_.bearings.empty()) return false;
  return survey_.bearings[clusters_.copies[variables_[tag.with].copy].object] != Bearing::loose;
}

/// At a point of tangency P, d . (P - C) = 0 and |P - C|^2 = r^2. With |d| = 1 the second becomes
/// cross(d, P - C) = s r, for s = +1 or -1. Once d is known both are linear, so the block has a closed form.
void RuleWriter::straighten_spokes(Cluster& cluster) {
  if (cluster.tangents.empty()) return;
  const auto ends = [&](const Tag& tag, int axis) {
    const auto end = [&](Index first) { return first == zero ? zero : variables_.same(first + axis); };
    return std::minmax({end(tag.a), end(tag.b)});
  };
  PairMap spokes;  // From the x of two ends to the place of their bar.
  for (Index place = 0; place < count(cluster.rows); ++place) {
    const Tag& tag = rows_[cluster.rows[place]].origin.tag;
    if (tag.kind == Tag::bar) spokes.insert(ends(tag, 0).first, ends(tag, 0).second, place);
  }
  for (const Index tangent : std::exchange(cluster.tangents, {})) {
    const Tag spoke = rows_[tangent].origin.tag;
    const Index place = spokes.find(ends(spoke, 0).first, ends(spoke, 0).second);
    if (place == none) continue;
    const Origin bar = rows_[cluster.rows[place]].origin;
    if (bar.tag.kind != Tag::bar || ends(bar.tag, 1) != ends(spoke, 1)) continue;
    const Index way = spoke.with, p = spoke.a, c = spoke.b;
    std::vector<Term> terms{{.a = way, .c = p + 1, .d = c + 1}, {.factor = -1, .a = way + 1, .c = p, .d = c}};
    const auto drawn = [&](Index number) { return system_.values[variables_[number].source]; };
    const double lean = drawn(way) * (drawn(p + 1) - drawn(c + 1)) - drawn(way + 1) * (drawn(p) - drawn(c));
    const Index side = new_side(lean, evaluate<double>(terms, variables_.witness().data()));
    terms.push_back({.factor = -1, .side = side, .a = bar.tag.with});
    cluster.rows[place] = rows_.add(terms, {{bar.rule, bar.object, Unit::length}});
  }
  std::ranges::sort(cluster.rows);
}

/// The System measures heights over a 2D segment from its first end, which ties its line to that end. Here the line has
/// an offset of its own, and both ends are on it: any two conditions can then place it, before either end is known.
void RuleWriter::define_as_line(Cluster& cluster, Index copy) {
  const Index segment = clusters_.copies[copy].object;
  Site line = clusters_.site(copy);
  const Index length = line.size;
  line.size = variables_.add(State::unsolved, true, zero);
  variables_[line.size].copy = copy;
  cluster.unknowns.push_back(line.size);
  for (int k = 0; k < 2; ++k) {
    const Index drawn = system_.slots[segment].at + k;
    line.anchor[k] = variables_.add(State::known, true, drawn);
    variables_[line.anchor[k]].pin = cluster.grounded ? drawn : zero;
  }
  clusters_.copies[copy].offset = line.size;
  const Origin origin{none, segment, Unit::length};
  add_equation(cluster, survey_.of_object(segment).equations.first);  // Unit length.
  std::array<Triple, 2> ends{};
  for (int k = 0; k < 2; ++k) {
    ends[k] = clusters_.site(copy_in(cluster, model_.objects[segment].parts[k])).at;
    std::vector<Term> terms;
    add_height(ends[k], line, dim_, 1, terms);
    rows_.add(cluster, terms, {origin});
  }
  const auto span = [&](int k) { return Term{.a = line.way[k], .c = ends[1][k], .d = ends[0][k]}; };
  rows_.add(cluster, std::array{span(0), span(1), Term{.factor = -1, .a = length}}, {origin});
  // Ends that meet must be ruled out before they are asked for a line.
  const auto squared = [&](int k) { return Term{.a = ends[1][k], .b = ends[0][k], .c = ends[1][k], .d = ends[0][k]}; };
  rows_.add_guard(cluster, std::array{squared(0), squared(1)}, {none, segment, Unit::area});
}

/// Makes the heights over such a segment use its offset: cross(way, p - end) becomes cross(way, p - anchor) - offset.
/// `terms` are those of `equation`, in the numbers of copies.
void RuleWriter::use_offset(Index equation, Index line, std::vector<Term>& terms) const {
  if (line == none || clusters_.copies[line].offset == none) return;
  const Index offset = clusters_.copies[line].offset, anchor = offset + 1;
  const Slots& slots = system_.slots[clusters_.copies[line].object];
  const auto original = system_.equations[equation];
  for (std::size_t k = 0; k < original.size(); ++k) {
    const Index axis = original[k].d - slots.at;
    if (axis < 0 || axis > 1 || original[k].a != slots.way + 1 - axis) continue;
    terms[k].d = anchor + axis;
    if (axis == 1)
      terms.push_back({.factor = -terms[k].factor, .scale = terms[k].scale, .side = terms[k].side, .a = offset});
  }
}

/// Of two points on a line in space, the second is written as a step from the first, which gives the line's way at
/// once. False unless `rule` is such a second one, and has been added.
bool RuleWriter::add_step_along(Cluster& cluster, Index rule) {
  if (dim_ != 3 || options_.widen || rule >= count(model_.constraints)) return false;
  const Constraint& constraint = model_.constraints[rule];
  const auto on = model_.operands[rule];
  const bool is_incidence = constraint.type == ConstraintType::incident ||
                            (constraint.type == ConstraintType::distance && constraint.value == 0 && on.size() == 2);
  if (!is_incidence) return false;
  const auto [point, line] =
      std::minmax(on[0], on[1], [&](Index a, Index b) { return model_.type(a) < model_.type(b); });
  if (model_.atom(point) != Atom::point || model_.atom(line) != Atom::line) return false;
  const Index second = copy_in(cluster, point), axis = copy_in(cluster, line);
  const Site site = clusters_.site(axis);
  if (!variables_.is_open(site.way[0]) || clusters_.copies[axis].step < clusters_.copies[second].step) return false;
  const Index first = std::exchange(clusters_.copies[axis].through, second);
  if (first == none) return false;
  const Triple p = clusters_.site(first).at, q = clusters_.site(second).at;
  const double along =
      dot(variables_.vector_at(site.way, variables_.witness()),
          variables_.vector_at(q, variables_.witness()) - variables_.vector_at(p, variables_.witness()));
  if (std::abs(along) < least_length * survey_.grain) return false;
  const Index step = cluster.unknowns.emplace_back(variables_.auxiliary(State::unsolved, true, along));
  for (int k = 0; k < 3; ++k) {
    const std::array terms{Term{.a = q[k], .b = p[k]}, Term{.factor = -1, .a = step, .c = site.way[k]}};
    rows_.add(cluster, terms, {{rule, none, Unit::length}});
  }
  return true;
}

}  // namespace gcs::detail::unfolding
