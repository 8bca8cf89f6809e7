// One figure, solved for one row of values after another, on a plan that is made once.
#pragma once

#include <optional>

#include <gcs/tracking/recovery.hpp>

namespace gcs::detail::tracking {

/// It is not shared: each thread makes its own. `control` must outlive it.
class Follower {
 public:
  /// `driven` are distinct constraints that have a value.
  Follower(const Model& model, std::span<const Index> driven, const Tolerance& tolerance, Control& control);

  /// `values` go with `driven`, and must be valid for them. It starts from the drawing, and then gives what `solve`
  /// would whatever came before; or, with `from_last`, from the last solution. A failure keeps the last solution.
  Status solve(std::span<const double> values, bool from_last);

  /// The last solution. It is verified.
  [[nodiscard]] const Placement& placement() const { return solution_; }
  /// The plan, at the solution of the last row; null if that row was not solved on it.
  [[nodiscard]] const Track* plan_at_solution() const { return is_on_plan_ ? &*track_ : nullptr; }
  /// Goes on from a solution that was found elsewhere.
  void resume(const Placement& solution);

 private:
  Status solve_row(std::span<const double> values, bool from_last);
  /// Changes the solution, where the motion from `start` goes on more smoothly on another branch.
  void keep_smooth(const Placement& start, std::span<const double> values, std::span<const double> step);
  void plan(const Placement& start);
  bool follow_plan(bool from_last);
  /// Whether `keep_sweeps` changes the attempt.
  bool reopens_arcs(const Placement& start);

  Model model_;
  std::vector<Index> driven_;
  Tolerance tolerance_;
  Job job_;
  Placement drawing_;
  Placement solution_;
  // While it follows: the last values, their last step, and the solution before that step. Empty until they are known.
  std::vector<double> last_values_, last_step_;
  Placement earlier_;

  std::optional<Track> track_;
  bool is_on_plan_ = false;
  bool planned_at_drawing_ = false;
  bool side_depends_on_value_ = false;
  std::vector<Reduced::Parameter> start_parameters_;
  State start_;
  std::vector<double> numbers_;
  Placement attempt_;
};

}  // namespace gcs::detail::tracking
