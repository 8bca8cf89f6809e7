#include <gcs/equations/stand_ins.hpp>

#include <algorithm>
#include <cmath>
#include <complex>
#include <limits>
#include <numbers>

#include <gcs/equations/curve.hpp>
#include <gcs/equations/limits.hpp>
#include <gcs/math/angles.hpp>
#include <gcs/model/kinds.hpp>

namespace gcs::detail {
namespace {

constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();

const Cell& cell_at(const Model& model, Index stand_in) {
  return model.formulas->cells[model.constraints[stand_in].formula];
}

bool has_range(const Model& model, Index index) {
  return is_stand_in(model.constraints[index].type) && (cell_at(model, index).min || cell_at(model, index).max);
}

double own_reading(const Model& model, Index stand_in, const Gauge& read) {
  Written own = as_written(model, stand_in);
  own.constraint.reference = true;
  return read(own);
}

/// In the dimension's own unit. That of a limit which it lacks is infinite.
std::array<double, 2> margins_of_range(const Model& model, Index stand_in, const Gauge& read) {
  constexpr double far = std::numeric_limits<double>::infinity();
  const Cell& cell = cell_at(model, stand_in);
  const Worked worked(model, stand_in, read);
  const double reading = own_reading(model, stand_in, read);
  return {cell.min ? reading - worked.of(*cell.min) : far, cell.max ? worked.of(*cell.max) - reading : far};
}

RuleError error_of(const Constraint& dimension, double amount) {
  return is_angular(dimension.type) ? RuleError{0, amount * one_degree} : RuleError{amount, 0};
}

/// Calls `change(cell, constraint)` for each range, in a copy of the model.
template <class Change>
Model with_ranges(const Model& model, const Change& change) {
  Model changed = model;
  std::shared_ptr<Formulas> formulas;
  for (Index index = 0; index < count(model.constraints); ++index) {
    if (!has_range(model, index)) continue;
    if (!formulas) changed.formulas = formulas = std::make_shared<Formulas>(*model.formulas);
    change(formulas->cells[model.constraints[index].formula], index, changed.constraints[index]);
  }
  return changed;
}

ConstraintType relation_for(const Model& model, Index stand_in) {
  bool tied = is_tied_to_axes(cell_at(model, stand_in).written.type);
  for_each_measure(model, stand_in, [&](Index, const Written& read) { tied |= is_tied_to_axes(read.constraint.type); });
  return tied ? ConstraintType::tied_relation : ConstraintType::relation;
}

}  // namespace

void avoid_special_value(Constraint& dimension) {
  constexpr double nudge = 1e-12;
  double& value = dimension.value;
  if (!is_angular(dimension.type)) {
    if (value == 0 && kind_of(dimension.type).value != ValueRange::finite) value = std::numeric_limits<double>::min();
  } else if (!dimension.is_signed && std::fmod(value, 90) == 0) {
    value += value > 90 ? -nudge : nudge;
  }
}

void for_each_measure(const Model& model, Index stand_in, const std::function<void(Index, const Written&)>& visit) {
  const Cell& cell = cell_at(model, stand_in);
  std::span<const Index> rest = model.operands[stand_in].subspan(cell.operand_count);
  for (const Cell::Step& step : cell.steps) {
    if (!step.is_measured) continue;
    const Cell& read = model.formulas->cells[step.cell];
    Written dimension{read.written, rest.first(read.operand_count)};
    dimension.constraint.reference = true;
    visit(step.cell, dimension);
    rest = rest.subspan(read.operand_count);
  }
}

Worked::Worked(const Model& model, Index stand_in, const Gauge& read) : formulas_(*model.formulas) {
  const Cell& cell = cell_at(model, stand_in);
  for_each_measure(model, stand_in, [&](Index index, const Written& dimension) { values_[index] = read(dimension); });
  for (const Cell::Step& step : cell.steps) {
    if (!step.is_measured) values_[step.cell] = of(*formulas_.cells[step.cell].value);
  }
}

double Worked::of(const Source& source) const {
  return evaluate(source, [&](Index index) {
    const Cell& cell = formulas_.cells[index];
    return cell.known() ? cell.value->number : values_.at(index);
  });
}

Demand demand_of(const Model& model, Index stand_in, const Gauge& read) {
  const Cell& cell = cell_at(model, stand_in);
  if (!cell.value) {
    if (!cell.min && !cell.max) return {};
    const auto [above, below] = margins_of_range(model, stand_in, read);
    return {{}, error_of(cell.written, std::isnan(above + below) ? not_a_number : -std::min({above, below, 0.0}))};
  }
  const double wanted = Worked(model, stand_in, read).of(*cell.value);
  if (!std::isfinite(wanted)) return {{}, {not_a_number, 0}};
  Written own = as_written(model, stand_in);
  const auto [least, most] = domain_of(model, own.constraint, own.on);
  own.constraint.value = std::clamp(wanted, least, most);
  return {own, error_of(own.constraint, std::abs(wanted - own.constraint.value))};
}

std::vector<double> cell_values(const Model& model, const Placement& placement) {
  if (!model.formulas) return {};
  const Gauge read = gauge_at(model, placement);
  std::vector<double> values(model.formulas->cells.size());
  for (const Index index : model.formulas->order) {
    const Cell& cell = model.formulas->cells[index];
    values[index] = cell.is_measured() ? own_reading(model, cell.constraint, read)
                                       : evaluate(*cell.value, [&](Index other) { return values[other]; });
  }
  return values;
}

std::array<double, 2> margins_within(const Model& model, const Placement& placement, Index incidence) {
  const auto on = model.operands[incidence];
  const bool point_first = model.shape(on[0]) == Shape::point;
  const Object& curve = model.objects[on[point_first ? 1 : 0]];
  const algebra::Vec3 first = position_of(model, placement, curve.parts[0]);
  const algebra::Vec3 point = position_of(model, placement, on[point_first ? 0 : 1]) - first;
  const auto part = [&](int k) { return position_of(model, placement, curve.parts[k]) - first; };
  if (curve.type == ObjectType::segment) {
    const double along = dot(point, unit(part(1)));
    return {along, norm(part(1)) - along};
  }
  // The angle of the point is taken from the middle of the arc, so outside the arc it counts to the nearer end.
  const auto spoke = [](const algebra::Vec3& v) { return std::complex(v[0], v[1]); };
  const std::complex start = spoke(part(1));
  const double half = (std::numbers::pi + std::arg(-spoke(part(2)) * std::conj(start))) / 2;
  const double turn = std::arg(spoke(point) * std::conj(start * std::polar(1.0, half)));
  return {std::abs(start) * (half + turn), std::abs(start) * (half - turn)};
}

std::vector<Limit> limits_of(const Model& model) {
  std::vector<Limit> limits;
  for (Index index = 0; index < count(model.constraints); ++index) {
    const bool within = model.constraints[index].within;
    if (!within && !has_range(model, index)) continue;
    if (within || cell_at(model, index).min) limits.push_back({index, false});
    if (within || cell_at(model, index).max) limits.push_back({index, true});
  }
  return limits;
}

std::vector<double> margins(const Model& model, const Placement& placement) {
  const std::vector<Limit> limits = limits_of(model);
  if (limits.empty()) return {};
  const Gauge read = gauge_at(model, placement);
  const double degree = one_degree * extent_of(model);
  std::vector<double> found;
  for (const auto [index, upper] : limits) {
    if (model.constraints[index].within) {
      found.push_back(margins_within(model, placement, index)[upper ? 1 : 0]);
    } else {
      const double unit = is_angular(cell_at(model, index).written.type) ? degree : 1;
      found.push_back(unit * margins_of_range(model, index, read)[upper ? 1 : 0]);
    }
  }
  return found;
}

Model holding(const Model& model, std::span<const Limit> held) {
  std::vector<const Limit*> limit_of(model.constraints.size(), nullptr);
  for (const Limit& limit : held) limit_of[limit.constraint] = &limit;
  Model changed = with_ranges(model, [&](Cell& cell, Index index, Constraint& c) {
    if (limit_of[index] == nullptr) return;
    const Source bound = *(limit_of[index]->upper ? cell.max : cell.min);
    c.reference = true;
    if (!bound.known) {
      c.type = relation_for(model, index);
      cell.value = bound;
      cell.min = cell.max = std::nullopt;
      return;
    }
    c.type = cell.written.type;
    c.formula = none;
    const auto [least, most] = domain_of(model, c, as_written(model, index).on);
    c.value = std::clamp(bound.number, least, most);
  });
  changed.operands.clear();
  for (Index index = 0; index < count(model.constraints); ++index) {
    Constraint& c = changed.constraints[index];
    const bool is_at_end = limit_of[index] != nullptr && c.within;
    for (const Index object : is_stand_in(c.type) ? model.operands[index] : as_written(model, index).on) {
      const Object& o = model.objects[object];
      const bool is_curve = is_at_end && o.type != ObjectType::point;
      const int end = is_curve ? (o.type == ObjectType::arc ? 1 : 0) + (limit_of[index]->upper ? 1 : 0) : 0;
      changed.operands.add(is_curve ? o.parts[end] : object);
    }
    changed.operands.close();
    if (is_at_end) c = {.type = ConstraintType::coincident};
  }
  return changed;
}

Model without_limits(const Model& model) {
  Model changed = with_ranges(model, [](Cell& cell, Index, Constraint&) { cell.min = cell.max = std::nullopt; });
  for (Constraint& c : changed.constraints) c.within = false;
  return changed;
}

Model with_bounds(const Model& model, double slack) {
  Model changed = model;
  for (Index index = 0; index < count(model.constraints); ++index) {
    Constraint& c = changed.constraints[index];
    if (!c.within && !has_range(model, index)) continue;
    if (!c.within) c.type = relation_for(model, index);
    c.reference = true;
    c.value = slack;
  }
  return changed;
}

}  // namespace gcs::detail
