// A witness (Michelucci and Foufou) meets the rules that have no value, and is otherwise generic. Its Jacobian has the
// dependences that counting misses.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include <gcs/rigidity/kinematics.hpp>

namespace gcs::detail {

/// Whether the constraint asks for an incidence, not a size: it has no value, a length of 0, or a multiple of 90
/// degrees.
bool is_incidence(const Constraint& constraint);

/// The model and the control must outlive it. Once the control has stopped, answers mean nothing.
class Witness {
 public:
  /// Near `placement`, which holds no NaN. Each `attempt` gives another one.
  Witness(const Model& model, const Placement& placement, Control& control, int attempt = 0);
  /// Near the drawing, complete or not.
  Witness(const Model& model, Control& control, int attempt = 0);
  Witness(const Witness&) = delete;
  Witness& operator=(const Witness&) = delete;

  /// Lowered near the witness, and with its values. Those of the dimensions are not the figure's.
  [[nodiscard]] const System& system() const { return found_.system; }
  [[nodiscard]] const Kinematics<Noisy>& kinematics() const { return kinematics_; }

  /// The rules without a value that no placement was found to meet together. They count as dimensions do.
  [[nodiscard]] std::span<const Index> unmet() const { return found_.unmet; }

  /// The length that is 1 in `kinematics`.
  [[nodiscard]] double unit() const { return found_.unit; }

  /// How many independent displacements move these objects.
  [[nodiscard]] Index dor(std::span<const Index> objects) const { return kinematics_.dor(objects); }

  /// The independent motions of a part of the figure, displacements included. The part is `objects`, the objects of
  /// `bodies`, and those in the scopes of `rules`. Each body moves as one, radii and all.
  /// The own numbers of the objects in `held` stay too: a radius may be known while its center moves.
  Index motions(std::span<const Index> objects, std::span<const Index> rules, const Lists<>& bodies = {},
                std::span<const Index> held = {});

  /// What the projection leaves.
  struct Found {
    System system;
    std::vector<Index> unmet;
    double unit = 1;   ///< A typical length.
    double error = 0;  ///< The largest residual, as a length.
  };

  Witness(const Model& model, Found found, Control& control);

 private:
  Index column_of(Index number);
  void take(Index object);
  void take_body(std::span<const Index> body);

  Found found_;
  Kinematics<Noisy> kinematics_;

  // The part in hand.
  Elimination<Noisy> elimination_;
  Lists<> equations_of_;  ///< For each rule, and then the definitions of each object.
  SparseRows<Noisy> rows_;
  std::vector<Index> columns_;
  std::vector<Index> numbers_;
  std::vector<Index> objects_;
  std::vector<char> taken_;
  Index idle_twists_ = 0;
};

/// The numbers in units of a typical length, each with the noise that the projection and the drawing leave in it.
std::vector<Noisy> noisy_values(const Witness::Found& found);

/// Whether the equation holds a dimension, so that a witness need not meet it. One in which the dimension multiplies an
/// unknown, as a ratio would, has the right gradient only where it is met, and does not count.
bool holds_dimension(const Model& model, const System& system, Index equation);

/// A quick test that rules out most figures for which `exact_witness` has nothing, and all for which it would mislead.
bool may_have_exact_witness(const Model& model);

/// A value modulo the prime for each number, if the equations that a witness must meet are linear and can be met.
std::optional<std::vector<Modular>> exact_witness(const Model& model, const System& system, Control& control);

/// For each rule, its equations; then for each object, those that define its numbers.
Lists<> equations_by_origin(const Model& model, const System& system);

/// Moves each object a little, at random, and then projects onto the rules that have no value.
Witness::Found project_to_witness(const Model& model, const Placement& placement, Control& control, int attempt);

/// The same with a much smaller shake, from the best fit of all the rules to `placement`; nothing if that fails.
std::optional<Witness::Found> project_near_solution(const Model& model, const Placement& placement, Control& control);

/// The same from the drawing. Where that is incomplete, the least degenerate of several starts.
Witness::Found project_to_witness(const Model& model, Control& control, int attempt);

}  // namespace gcs::detail
