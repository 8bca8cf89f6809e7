// A witness modulo the prime, where the rules without a value are linear.
#include <algorithm>
#include <cmath>

#include <gcs/equations/lower.hpp>
#include <gcs/equations/verify.hpp>
#include <gcs/rigidity/witness.hpp>

namespace gcs::detail {

// Points that are drawn in line to within rounding are not in line in the field, so it takes no more than two, and
// these must clearly agree or differ in each coordinate.
bool may_have_exact_witness(const Model& model) {
  using enum ConstraintType;
  const auto is_flat = [](const Object& o) { return direction_key(atom_of(o.type)) != nullptr; };
  if (std::ranges::any_of(model.objects, is_flat)) return false;
  std::vector<Index> pins;
  for (Index index = 0; index < count(model.constraints); ++index) {
    const ConstraintType type = model.constraints[index].type;
    if (type == rigid || type == tangent || type == incident || type == angle) return false;
    if (type != fixed) continue;
    for_each_owner(model, model.operands[index][0], [&](Index owner) {
      if (model.atom(owner) == Atom::point) pins.push_back(model.objects[owner].place);
    });
  }
  if (pins.size() != 2) return pins.size() < 2;
  constexpr double clear_gap = 1e-8;  // In extents: ten times what a saved solution may be off.
  const double near = clear_gap * extent_of(model);
  for (int k = 0; k < model.dim; ++k) {
    const double gap = std::abs(model.drawing[pins[0] + k] - model.drawing[pins[1] + k]);
    if (gap > 0 && gap < near) return false;
  }
  return true;
}

std::optional<std::vector<Modular>> exact_witness(const Model& model, const System& system, Control& control) {
  if (!system.functions.empty()) return std::nullopt;
  std::vector<Modular> values(system.values.size());
  for (Index number = 0; number < count(values); ++number) {
    const Role role = system.numbers[number].role;
    if (role == Role::given || role == Role::side) values[number] = Modular(system.values[number]);
  }
  // The constant terms go in the column of the number 1, and the solution is scaled to make that 1.
  const Kinematics<Modular> at_zero(model, system, values);
  const auto is_linear = [](const Term& term) { return term.c == one && term.d == zero && term.scale == one; };
  SparseRows<Modular> rows;
  for (Index equation = 0; equation < system.equations.size(); ++equation) {
    if (holds_dimension(model, system, equation)) continue;
    if (!std::ranges::all_of(system.equations[equation], is_linear)) return std::nullopt;
    rows.add({one, evaluate(system.equations[equation], values.data())});
    at_zero.add_gradient(equation, rows, [](Index number) { return number; });
  }
  Elimination<Modular> elimination(control);
  if (!elimination.run(rows, count(values))) return std::nullopt;
  Random random;
  const std::vector<Modular> solution = elimination.null_vector(random);
  if (is_zero(solution[one])) return std::nullopt;
  const Modular scale = inverse(solution[one]);
  for (Index number = 0; number < count(values); ++number) {
    if (system.numbers[number].unknown()) values[number] = solution[number] * scale;
  }

  // A distance between points that the rules make one has no gradient. The projection knows what to do about that.
  for (Index equation = 0; equation < system.equations.size(); ++equation) {
    const auto vanishes = [&](const Term& term) { return values[term.a] == values[term.b]; };
    if (system.origins[equation].unit == Unit::area && std::ranges::all_of(system.equations[equation], vanishes)) {
      return std::nullopt;
    }
  }
  return values;
}

}  // namespace gcs::detail
