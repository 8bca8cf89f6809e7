// Between a Model's placements and a System's numbers.
#include <algorithm>
#include <cmath>

#include <gcs/equations/lower.hpp>
#include <gcs/equations/orientation.hpp>
#include <gcs/equations/pose.hpp>
#include <gcs/equations/verify.hpp>
#include <gcs/model/poses.hpp>
#include <gcs/support/random.hpp>

namespace gcs::detail {

Placement complete_drawing(const Model& model) {
  Placement placement = model.drawing;
  const auto missing = [](double value) { return std::isnan(value); };
  if (std::none_of(placement.begin(), placement.end(), missing)) return placement;

  std::array<double, 3> middle{};
  double drawn = 0;
  for (const Object& o : model.objects) {
    if (o.parts[0] != none || missing(placement[o.place])) continue;
    ++drawn;
    for (int k = 0; k < model.dim; ++k) middle[k] += (placement[o.place + k] - middle[k]) / drawn;
  }
  const double extent = extent_of(model);
  Random random;
  for (const Object& o : model.objects) {
    const int size = placement_size(o.type, model.dim);
    for (int k = 0; k < size; ++k) {
      double& value = placement[o.place + k];
      if (!missing(value)) continue;
      const double chance = random.between(-1, 1);
      value = size == 1 ? extent * (0.3 + 0.1 * chance) : k < model.dim ? middle[k] + 0.5 * extent * chance : chance;
    }
  }
  return placement;
}

Placement raise(const Model& model, const System& system, std::span<const double> values) {
  Placement placement;
  raise(model, system, values, placement);
  return placement;
}

void raise(const Model& model, const System& system, std::span<const double> values, Placement& placement) {
  const int dim = model.dim;
  placement.resize(model.drawing.size());
  bool has_ways = false;
  for (Index object = 0; object < count(model.objects); ++object) {
    const Slots& slots = system.slots[object];
    const int size = placement_size(model.type(object), dim);
    if (size == 0) continue;
    double* numbers = &placement[model.objects[object].place];
    if (is_constant(model.objects[object])) {
      std::copy_n(&model.drawing[model.objects[object].place], size, numbers);
      continue;
    }
    if (size == pose_size) {
      write_pose(algebra::read_pose(&values[slots.at]), numbers);
      continue;
    }
    if (size == 1) {
      numbers[0] = values[slots.size];
      continue;
    }
    has_ways = has_ways || size > dim;
    if (size > dim) std::copy_n(&values[slots.way], dim, numbers + dim);
    for (int k = 0; k < dim; ++k) {
      if (slots.at != none) {
        numbers[k] = values[slots.at + k];
      } else {
        const double normal = dim == 3 ? numbers[dim + k] : k == 0 ? -numbers[3] : numbers[2];
        numbers[k] = values[slots.anchor + k] + values[slots.size] * normal;
      }
    }
  }
  if (has_ways) orient_held(model, placement);
}

std::vector<Index> equation_count(const Model& model, const System& system) {
  std::vector<Index> counts(model.rule_limit(), 0);
  for (const Origin& origin : system.origins) {
    if (origin.rule != none) ++counts[origin.rule];
  }
  for (const Number& number : system.numbers) {
    if (number.role == Role::helper && number.of_rule) --counts[number.owner];
  }
  for (Index index = 0; index < count(model.constraints); ++index) {
    const ConstraintType type = model.constraints[index].type;
    if (type != ConstraintType::fixed && type != ConstraintType::rigid) continue;
    for (const Index operand : model.operands[index]) counts[index] -= model.own_equations(operand);
  }
  return counts;
}

Model with_constraints(const Model& model, std::span<const Index> kept) {
  Model part = model;
  part.constraints.clear();
  part.operands.clear();
  part.constraint_ids = {};
  for (const Index index : kept) {
    part.constraints.push_back(model.constraints[index]);
    if (!model.constraint_ids.empty())
      part.constraint_ids.add(model.constraint_ids[index], model.constraint_ids.tag(index));
    for (const Index operand : model.operands[index]) part.operands.add(operand);
    part.operands.close();
  }
  return part;
}

}  // namespace gcs::detail
