#include <gcs/tracking/follower.hpp>

#include <algorithm>
#include <cmath>
#include <numeric>

#include <gcs/equations/lower.hpp>
#include <gcs/model/kinds.hpp>
#include <gcs/model/poses.hpp>
#include <gcs/model/scope.hpp>
#include <gcs/tracking/arcs.hpp>
#include <gcs/tracking/crossing.hpp>
#include <gcs/tracking/report.hpp>

namespace gcs::detail::tracking {

Follower::Follower(const Model& model, std::span<const Index> driven, const Tolerance& tolerance, Control& control)
    : model_(model),
      driven_(driven.begin(), driven.end()),
      tolerance_(tolerance),
      job_{allowance_for(model, tolerance), control},
      drawing_(complete_drawing(model)) {
  side_depends_on_value_ = std::ranges::any_of(driven, [&](Index index) {
    const Constraint& c = model.constraints[index];
    return is_angular(c.type) && !joins_segments(model, index);
  });
}

void Follower::plan(const Placement& start) {
  // Values that are no special case, and are the same for every row, so that the plan serves all and depends on none.
  std::vector<double> asked;
  for (const Index index : driven_) {
    Constraint& c = model_.constraints[index];
    asked.push_back(c.value);
    if (!is_angular(c.type)) {
      c.value = std::numeric_limits<double>::min();
    } else if (!side_depends_on_value_ || std::fmod(c.value, 90) == 0) {
      c.value = 45;
    }
  }
  job_.allowed = allowance_for(model_, tolerance_);
  track_.emplace(model_, start, job_, ReduceOptions{.driven = driven_, .holds = {}});
  for (Index k = 0; k < count(asked); ++k) model_.constraints[driven_[k]].value = asked[k];
  start_parameters_ = track_->cascade.reduced.parameters;
  start_ = track_->cascade.state;
}

bool Follower::follow_plan(bool from_last) {
  numeric::Cascade& cascade = track_->cascade;
  for (Index k = 0; k < count(start_parameters_); ++k) {
    Reduced::Parameter& parameter = cascade.reduced.parameters[k] = start_parameters_[k];
    const Constraint& c = model_.constraints[parameter.constraint];
    parameter.to = c.value;
    if (!c.is_signed) continue;
    const double period = joins_segments(model_, parameter.constraint) ? 360 : 180;
    parameter.to = parameter.from + std::remainder(c.value - parameter.from, period);
  }
  cascade.state = start_;
  job_.allowed = allowance_for(model_, tolerance_);
  if (!follow(cascade, job_.control) || !cascade.regular()) return false;
  if (!from_last) cascade.settle();
  cascade.values(numbers_);
  raise(model_, track_->system, numbers_, attempt_);
  return is_solution(model_, attempt_, job_.allowed);
}

bool Follower::reopens_arcs(const Placement& start) {
  if (track_->cascade.reduced.chords.empty()) return false;
  Tracked tracked{.solved = true, .on_branch = true, .regular = true, .motions = {}, .placement = attempt_};
  keep_sweeps(model_, *track_, start, job_, tracked);
  attempt_.swap(tracked.placement);
  return attempt_ != tracked.placement;
}

void Follower::resume(const Placement& solution) {
  solution_ = solution;
  last_values_.clear();
  last_step_.clear();
  track_.reset();
  is_on_plan_ = false;
}

void Follower::keep_smooth(const Placement& start, std::span<const double> values, std::span<const double> step) {
  const double share = std::inner_product(step.begin(), step.end(), last_step_.begin(), 0.0) /
                       std::inner_product(last_step_.begin(), last_step_.end(), last_step_.begin(), 0.0);
  Placement predicted = start;
  for (std::size_t k = 0; k < atoms_size(model_); ++k) predicted[k] += share * (start[k] - earlier_[k]);
  const ModelAt model_at = [&](double along) -> const Model& {
    for (Index k = 0; k < count(values); ++k) model_.constraints[driven_[k]].value = values[k] - (1 - along) * step[k];
    return model_;
  };
  Tracked plain{.solved = true, .on_branch = true, .placement = solution_};
  if (!take_smooth_branch(model_at, start, predicted, plain, job_)) return;
  solution_ = std::move(plain.placement);
  track_.reset();
  is_on_plan_ = false;
}

Status Follower::solve(std::span<const double> values, bool from_last) {
  if (!from_last) return solve_row(values, false);
  Placement start = solution_;
  const Status status = solve_row(values, true);
  if (status != Status::solved) return status;
  std::vector<double> step(last_values_.size());
  for (Index k = 0; k < count(step); ++k) {
    step[k] = values[k] - last_values_[k];
    if (model_.dim == 2 && model_.constraints[driven_[k]].is_signed)
      step[k] = std::remainder(step[k], joins_segments(model_, driven_[k]) ? 360 : 180);
  }
  last_values_.assign(values.begin(), values.end());
  if (std::ranges::all_of(step, [](double change) { return change == 0; })) return status;
  if (!last_step_.empty()) keep_smooth(start, values, step);
  last_step_ = std::move(step);
  earlier_ = std::move(start);
  return status;
}

Status Follower::solve_row(std::span<const double> values, bool from_last) {
  is_on_plan_ = false;
  for (Index k = 0; k < count(values); ++k) model_.constraints[driven_[k]].value = values[k];
  from_last = from_last && !solution_.empty();
  if ((from_last || !side_depends_on_value_) && !has_bodies(model_)) {
    if (!track_ || planned_at_drawing_ == from_last) plan(from_last ? solution_ : drawing_);
    planned_at_drawing_ = !from_last;
    if (follow_plan(from_last)) {
      const bool reopened = reopens_arcs(from_last ? solution_ : drawing_);
      solution_.swap(attempt_);
      is_on_plan_ = !reopened;
      if (from_last && reopened) {
        track_.reset();  // Its state is no longer the solution.
      } else if (from_last) {
        numeric::Cascade& cascade = track_->cascade;
        cascade.reduced.restart();
        start_parameters_ = cascade.reduced.parameters;
        start_ = cascade.state;
        start_.rest = 1;
      }
      return Status::solved;
    }
  }
  job_.allowed = allowance_for(model_, tolerance_);
  Verdict verdict = from_last ? solve_from(model_, solution_, job_) : solve_drawing(model_, job_);
  if (job_.control.stopped()) return Status::stopped;
  if (!verdict.best.solved) return verdict.refuted ? Status::infeasible : Status::failed;
  solution_ = std::move(verdict.best.placement);
  if (!planned_at_drawing_) track_.reset();
  return Status::solved;
}

}  // namespace gcs::detail::tracking
