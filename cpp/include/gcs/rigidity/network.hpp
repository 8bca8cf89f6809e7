// The object-constraint network (Jermann, Neveu and Trombettoni, definition 5), for every kind of object and rule.
#pragma once

#include <array>
#include <optional>
#include <vector>

#include <gcs/equations/system.hpp>
#include <gcs/graph/weighted_network.hpp>
#include <gcs/model/kinds.hpp>
#include <gcs/model/scope.hpp>

namespace gcs::detail {

/// The displacements of the plane or of space.
constexpr Index full_dor(int dim) { return dim == 2 ? 3 : 6; }

constexpr Index freedoms_of(ObjectType type, int dim) {
  const Atom atom = atom_of(type);
  if (atom == Atom::line) return 2 * dim - 2;
  return atom == Atom::plane ? 3 : atom == Atom::pose ? full_dor(dim) : placement_size(type, dim);
}

/// A line that is given by two points.
inline bool is_segment(const Model& model, Index object) {
  return model.shape(object) == Shape::line && model.atom(object) == Atom::none;
}

/// The two points that a rule holds a positive distance apart, if that is what it does.
inline std::optional<std::array<Index, 2>> bar_ends(const Model& model, Index rule) {
  if (rule >= count(model.constraints)) return std::nullopt;
  const Constraint& constraint = model.constraints[rule];
  if (constraint.type != ConstraintType::distance || constraint.value == 0) return std::nullopt;
  const auto on = model.operands[rule];
  if (on.size() == 1 && !is_segment(model, on[0])) return std::nullopt;
  const Index* ends = on.size() == 1 ? model.objects[on[0]].parts.data() : on.data();
  const bool are_points = model.atom(ends[0]) == Atom::point && model.atom(ends[1]) == Atom::point;
  return are_points ? std::optional(std::array{ends[0], ends[1]}) : std::nullopt;
}

/// Its nodes are the model's objects, by their own indices, and then the ground. Segments and arcs weigh nothing and
/// are in no scope: their points stand for them. A circle, sphere or cylinder weighs 1, its radius, and wherever it is
/// in a scope, so is its center or axis. The rule of an object that is no arc has an empty scope.
///
/// The ground is two objects like any other, so that no rule is tied to anything outside the network. `horizontal`
/// reads the directions of the axes, which turn with the figure, and `fixed` reads their origin too.
struct Network : WeightedNetwork {
  /// `system` is the model, lowered at any placement.
  Network(const Model& model, const System& system);

  Index axes = 0;    ///< The node after the objects. Its freedoms are the rotations.
  Index origin = 0;  ///< The last node. Its freedoms are the translations.
};

}  // namespace gcs::detail
