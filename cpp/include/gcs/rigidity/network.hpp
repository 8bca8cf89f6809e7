// The object-constraint network (Jermann, Neveu and Trombettoni, definition 5), for every kind of object and rule.
#pragma once

#include <array>
#include <optional>
#include <vector>

#include <gcs/equations/system.hpp>
#include <gcs/model/kinds.hpp>
#include <gcs/model/scope.hpp>

namespace gcs::detail {

/// The displacements of the plane or of space.
constexpr Index full_dor(int dim) { return dim == 2 ? 3 : 6; }

constexpr Index freedoms_of(ObjectType type, int dim) {
  if (type == ObjectType::line) return 2 * dim - 2;
  return type == ObjectType::plane ? 3 : placement_size(type, dim);
}

/// The two points that a rule holds a positive distance apart, if that is what it does.
inline std::optional<std::array<Index, 2>> bar_ends(const Model& model, Index rule) {
  if (rule >= count(model.constraints)) return std::nullopt;
  const Constraint& constraint = model.constraints[rule];
  if (constraint.type != ConstraintType::distance || constraint.value == 0) return std::nullopt;
  const auto on = model.operands[rule];
  const Index* ends = on.size() == 1 ? model.objects[on[0]].parts.data() : on.data();
  const bool are_points = model.type(ends[0]) == ObjectType::point && model.type(ends[1]) == ObjectType::point;
  return are_points ? std::optional(std::array{ends[0], ends[1]}) : std::nullopt;
}

/// Its nodes are the model's objects, by their own indices, and then the ground. Segments and arcs weigh nothing and
/// are in no scope: their points stand for them. A circle, sphere or cylinder weighs 1, its radius, and wherever it is
/// in a scope, so is its center or axis.
struct Network {
  /// `system` is the model, lowered at any placement.
  Network(const Model& model, const System& system);

  Index ground = 0;              ///< The node for the axes. It weighs `full_dor`, and is the last.
  std::vector<Index> freedoms;   ///< For each node.
  std::vector<Index> equations;  ///< For each rule, as the format counts them.
  /// For each rule, its nodes in rising order; so the ground is last, if the rule is tied to the axes.
  /// The rule of an object that is no arc has none.
  Lists<> scopes;
  Lists<> rules_at;  ///< For each node, the rules that have it in scope, in rising order.
};

}  // namespace gcs::detail
