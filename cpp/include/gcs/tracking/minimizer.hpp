// Moves a figure along its solutions to where an Objective is least.
#pragma once

#include <gcs/support/control.hpp>
#include <gcs/tracking/objective.hpp>
#include <gcs/tracking/saddle_point.hpp>

namespace gcs::detail::tracking {

/// Feasible sequential quadratic programming, with an active set for the bounds: a Newton step along the solutions,
/// then a projection back onto them. Steps are short against each bar and radius, so the way is a continuous motion.
///
/// Priorities are weights, which keeps the minimum unique and continuous where a strict ranking would not be.
/// `refine` then takes out what the lower ones have cost the higher.
class Minimizer {
 public:
  struct Iterate {
    std::vector<double> columns;
    std::vector<double> multipliers;  ///< For each row: the force in it.
    std::vector<char> active;         ///< For each row: whether it is a bound that is held as an equation.
  };

  /// A residual up to `tolerance` passes, where redundant equations disagree.
  Minimizer(Objective problem, double tolerance);

  /// To a nearby minimum of all wishes. `guess` is a step to try first, or empty.
  void minimize(std::span<const double> guess, Control& control);
  /// From there, the least change that makes each priority as good as it can be without the lower ones.
  void refine(Control& control);
  /// From a start that breaks some bounds to a place that meets them. False if it finds none.
  bool enter_bounds(Control& control);

  /// Whether the equations let a number change, to first order.
  [[nodiscard]] bool can_change(Index number);
  /// Takes a short step in a random direction along the solutions, and returns its length; 0 if it cannot.
  double wander(Control& control);

  [[nodiscard]] Placement placement(const Model& model);

  Objective objective;
  Iterate now;

 private:
  void descend(Priority lowest, double precision, Control& control);
  void weigh(Priority lowest);
  void linearize();
  [[nodiscard]] bool is_hard(Index row) const;
  [[nodiscard]] bool counts(Index row) const;
  [[nodiscard]] double along(Index row, std::span<const double> step) const;
  [[nodiscard]] double merit() const;
  [[nodiscard]] double merit_noise() const;
  [[nodiscard]] double rounding() const;

  bool factor(std::span<const double> diagonal, std::span<const double> blocks, double slack, bool with_wishes);
  /// Returns the damping that made the step's model convex.
  double newton_step(double last_damping, std::vector<double>& step);
  bool release_bounds();
  bool search_line(std::span<const double> step, int most_trials, Control& control);
  bool try_step(std::span<const double> step, double share, Control& control);
  bool project(std::span<const double> hoped, Control& control);
  /// Takes out of `step` what leads off the solutions.
  void make_tangent(std::vector<double>& step);
  bool leave_saddle(Control& control);

  SaddlePoint matrix_;
  double tolerance_;
  double extent_;
  Priority lowest_ = Priority::positions;  ///< Wishes below it only damp the steps.
  std::vector<double> weights_;            ///< For each row that is a wish.
  std::vector<double> residuals_, jacobian_, blocks_;
  std::vector<double> stiffness_;  ///< For each column: its mass, and a bound on the curvature in it.
  std::vector<double> masked_, compliance_;
};

}  // namespace gcs::detail::tracking
