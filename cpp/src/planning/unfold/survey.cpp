#include "survey.hpp"

#include <cmath>

#include <gcs/equations/context.hpp>
#include <gcs/graph/disjoint_sets.hpp>
#include <gcs/model/kinds.hpp>
#include <gcs/rigidity/network.hpp>

namespace gcs::detail::unfolding {
namespace {

std::vector<Owned> find_owned(const Model& model, const System& system) {
  const Index rules = model.rule_limit();
  std::vector<Owned> owned(rules + count(model.objects));
  const auto extend = [](Span& span, Index index) {
    if (span.size++ == 0) span.first = index;
  };
  for (Index k = 0; k < count(system.numbers); ++k) {
    const Number& number = system.numbers[k];
    if (number.owner != none) extend(owned[number.of_rule ? number.owner : rules + number.owner].numbers, k);
  }
  const auto owner = [&](const Origin& origin) { return origin.rule != none ? origin.rule : rules + origin.object; };
  for (Index k = 0; k < count(system.origins); ++k) extend(owned[owner(system.origins[k])].equations, k);
  for (Index k = 0; k < count(system.guard_origins); ++k) extend(owned[owner(system.guard_origins[k])].guards, k);
  return owned;
}

double median_length(const System& system) {
  constexpr double least_share = 1e-7;  // Of the extent: `least_length` grains then stay above its rounding.
  std::vector<double> lengths;
  for (Index k = 0; k < count(system.numbers); ++k) {
    if (system.numbers[k].role == Role::value && system.values[k] > 0) lengths.push_back(system.values[k]);
  }
  const auto middle = lengths.begin() + count(lengths) / 2;
  std::nth_element(lengths.begin(), middle, lengths.end());
  return lengths.empty() ? system.extent : std::clamp(*middle, least_share * system.extent, system.extent);
}

/// Whether the kind tells a segment from its reverse by a stored side or a guard, if at all. One that is not listed
/// costs the search a branch for each way round.
bool has_undirected_equations(ConstraintType type) {
  using enum ConstraintType;
  constexpr std::array kinds{coincident, incident, distance,  angle,      parallel, perpendicular, tangent,
                             equal,      midpoint, symmetric, horizontal, vertical, fixed,         rigid};
  return std::ranges::count(kinds, type) > 0;
}

/// Most of a sketch is linear once its directions are known, and angles alone give most directions. This finds those
/// lines: the ones that angles tie to the axes or to fixed ends, or else the largest family, which the gauge will hold.
std::vector<Bearing> find_bearings(const Survey& survey) {
  const Model& model = survey.model;
  const Index axes = count(model.objects);
  DisjointSets families(axes + 1);
  std::vector<char> directed(axes, 0), is_fixed(axes, 0);
  bool is_tied = false;
  for (Index rule = 0; rule < count(model.constraints); ++rule) {
    const Constraint& c = model.constraints[rule];
    const auto on = model.operands[rule];
    const auto is_line = [&](Index object) { return model.shape(object) == Shape::line; };
    const bool ties = is_tied_to_axes(c.type);
    is_tied |= ties;
    if (c.type == ConstraintType::fixed) is_fixed[on[0]] = 1;
    if (ties && is_line(on[0])) families.join(on[0], axes);
    if (on.size() == 2 && is_line(on[0]) && is_line(on[1]) && uses_lines(model, rule)) families.join(on[0], on[1]);
    if (c.side != 0 || survey.of_rule(rule).guards.size > 0 || !has_undirected_equations(c.type)) {
      for (const Index object : on) directed[object] = 1;
    }
  }
  for (Index object = 0; object < axes; ++object) {
    if (!is_line_through_parts(model.type(object))) continue;
    const auto& ends = model.objects[object].parts;
    if (is_fixed[ends[0]] != 0 && is_fixed[ends[1]] != 0) families.join(object, axes);
  }
  std::vector<Index> sizes(axes + 1, 0);
  for (Index object = 0; object < axes; ++object) ++sizes[families.find(object)];
  const auto largest = std::ranges::max_element(sizes);
  const Index steady = is_tied        ? families.find(axes)
                       : *largest > 2 ? static_cast<Index>(largest - sizes.begin())
                                      : none;
  std::vector<Bearing> bearings(axes, Bearing::loose);
  for (Index object = 0; object < axes; ++object) {
    if (families.find(object) != steady || survey.system.slots[object].way == none) continue;
    const bool either_way = is_line_through_parts(model.type(object)) && directed[object] == 0;
    bearings[object] = either_way ? Bearing::either_way : Bearing::steady;
  }
  return bearings;
}

}  // namespace

Survey::Survey(const Model& model, const System& system, const Plan& plan, const UnfoldOptions& options)
    : model(model),
      system(system),
      plan(plan),
      options(options),
      owned(find_owned(model, system)),
      grain(median_length(system)),
      bars(model.constraints.size()) {
  if (options.widen) slack.emplace(model, *options.widen, system.extent, Tangents::at_contacts);
  for (Index rule = 0; rule < count(model.constraints); ++rule) {
    if (const auto ends = bar_ends(model, rule)) {
      bars.insert_unordered((*ends)[0], (*ends)[1], rule);
    } else if (model.constraints[rule].type != ConstraintType::fixed) {
      only_bars = false;
    }
  }
  for (const Object& object : model.objects) {
    has_flips |= atom_of(object.type) == Atom::line || atom_of(object.type) == Atom::plane;
    only_bars &= atom_of(object.type) == Atom::point || is_line_through_parts(object.type);
  }
  if (model.dim != 2 || only_bars) return;
  if (options.polygons && plan.refine && plan.clusters.size() == 1) polygons = find_polygons(model, system);
  bearings = find_bearings(*this);
}

bool Survey::is_solid(const RigidGroup& group) const {
  std::array<double, 2> reach{};
  for (const Index member : group.members) {
    if (model.atom(member) != Atom::point) continue;
    const Vec3 local = group.local_spot(member);
    reach = {std::max(reach[0], std::abs(local[0])), std::max(reach[1], std::hypot(local[1], local[2]))};
  }
  const double least = least_length * grain;
  return group.axes == 1 ? reach[0] + reach[1] > least : reach[0] > least && reach[1] > least;
}

}  // namespace gcs::detail::unfolding
