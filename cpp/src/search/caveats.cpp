#include <gcs/search/caveats.hpp>

#include <algorithm>
#include <cmath>

#include <gcs/equations/context.hpp>
#include <gcs/math/angles.hpp>
#include <gcs/support/text.hpp>

namespace gcs::detail {
namespace {

/// Whether a constraint is a tangency of an ellipse or a spline that names no point.
bool touches_anywhere(const Model& model, Index rule) {
  const auto is_curve = [&](Index object) { return is_free_form(model.shape(object)); };
  const Constraint& c = model.constraints[rule];
  return c.type == ConstraintType::tangent && c.at == none && std::ranges::any_of(model.operands[rule], is_curve);
}

}  // namespace

bool has_blurred_sides(const Model& model, const System& system, const Allowance& allowed) {
  constexpr double near = 128, degrees = 1 / one_degree;
  return std::ranges::any_of(system.numbers, [&](const Number& number) {
    if (number.role != Role::side) return false;
    const Constraint& c = model.constraints[number.owner];
    if (c.type == ConstraintType::distance) return c.value > 0 && c.value <= near * allowed.length;
    const double gap = c.type == ConstraintType::angle ? std::abs(std::remainder(c.value, 90)) : 0;
    return gap > 0 && gap <= near * degrees * allowed.angle;
  });
}

std::string name_of(const Model& model, const Origin& origin) {
  if (model.object_ids.empty()) return "a rule";
  return in_quotes(origin.rule != none ? model.rule_id(origin.rule) : model.object_ids[origin.object]);
}

std::string reason_to_decline(const Model& model, const System& system) {
  for (Index row = 0; row < system.equations.size() && !system.functions.empty(); ++row) {
    if (!is_function_row(system.equations[row])) continue;
    return name_of(model, system.origins[row]) + " is not polynomial, so only the drawn solution is sought";
  }
  const bool has_pose =
      std::ranges::any_of(model.objects, [](const Object& o) { return atom_of(o.type) == Atom::pose; });
  return has_pose ? "of these bodies, only the drawn solution is sought" : "";
}

Index narrowed_tangency(const Model& model) {
  std::vector<Index> contacts;
  for (Index rule = 0; rule < count(model.constraints); ++rule) {
    if (!touches_anywhere(model, rule)) continue;
    const auto shapes = std::minmax({model.shape(model.operands[rule][0]), model.shape(model.operands[rule][1])});
    if (shapes == std::pair(Shape::line, Shape::ellipse)) continue;
    if (contacts.empty()) contacts = contact_points(model);
    if (!contacts.empty() && contacts[rule] != none) return rule;
  }
  return none;
}

bool has_ambiguous_helpers(const Model& model) {
  for (Index rule = 0; rule < count(model.constraints); ++rule) {
    const ConstraintType type = model.constraints[rule].type;
    if (type == ConstraintType::relation || type == ConstraintType::tied_relation) return true;
    if (touches_anywhere(model, rule)) return true;
  }
  return false;
}

}  // namespace gcs::detail
