#include <gcs/tracking/misfits.hpp>

#include <algorithm>
#include <cmath>
#include <numeric>

#include <gcs/equations/lower.hpp>
#include <gcs/model/poses.hpp>
#include <gcs/tracking/recovery.hpp>
#include <gcs/tracking/subproblem.hpp>

namespace gcs::detail::tracking {
namespace {

/// To two digits, and with room for a solve that ends a little elsewhere.
double rounded_up(double error) {
  const double unit = std::pow(10.0, std::floor(std::log10(error)) - 1);
  return std::ceil(1.5 * error / unit) * unit;
}

Misfit worst_of(std::span<const RuleError> errors) {
  Misfit worst;
  for (const RuleError& error : errors)
    worst = {std::max(worst.length, error.length), std::max(worst.angle, error.angle)};
  return worst;
}

/// The least error that one member is left with where all the others hold.
Misfit misfit_of(const Model& conflict, const Job& job) {
  constexpr Index most_tried = 12;
  const double extent = extent_of(conflict);
  const auto size = [&](const Misfit& misfit) { return misfit.length + extent * misfit.angle; };
  const Index members = count(conflict.constraints);
  // Without one member a part may be free to swing, so it must start where all come nearest to holding.
  const Placement start = solve_from(conflict, conflict.drawing, job).best.placement;
  std::optional<Misfit> least;
  for (Index left = std::max(members - most_tried, 0); left < members && !job.control.should_stop(); ++left) {
    std::vector<Index> others(members);
    std::iota(others.begin(), others.end(), 0);
    others.erase(others.begin() + left);
    const Tracked tracked = track(with_constraints(conflict, others), start, job);
    if (!tracked.solved) continue;
    const Misfit misfit = worst_of(rule_errors(conflict, tracked.placement, job.allowed));
    if (!least || size(misfit) < size(*least)) least = misfit;
  }
  Misfit misfit = least ? *least : worst_of(rule_errors(conflict, start, job.allowed));
  if (misfit.length <= job.allowed.length) misfit.length = 0;
  if (misfit.angle <= job.allowed.angle) misfit.angle = 0;
  return misfit;
}

}  // namespace

void add_misfits(const Model& model, const Placement& best, std::span<const std::vector<Index>> conflicts,
                 const Job& job, SolveResult& result) {
  if (!has_bodies(model) || job.control.stopped()) return;
  SubproblemCutter cutter(model);
  for (const std::vector<Index>& set : conflicts) {
    Subproblem part = cutter.cut(model, best, set, false);
    // What is `fixed` stays where it is drawn, which is where it is in `best`.
    result.misfits.push_back(misfit_of(part.model, job));
  }
  constexpr double widest = 0.01;  // Of the extent, or radians: more is no matter of tolerance.
  const Misfit worst = worst_of(rule_errors(model, best, job.allowed));
  if (!(worst.length < widest * extent_of(model) && worst.angle < widest)) return;
  result.tolerance_needed = {rounded_up(std::max(worst.length, job.allowed.length)),
                             rounded_up(std::max(worst.angle, job.allowed.angle))};
}

void write_misfits(JsonWriter& json, const SolveResult& result) {
  if (!result.misfits.empty()) {
    json.key("misfits").begin_array();
    for (const auto& [length, angle] : result.misfits)
      json.begin_object().field("length", length).field("angle", angle).end_object();
    json.end_array();
  }
  if (!result.tolerance_needed) return;
  json.key("tolerance_needed").begin_object().field("absolute_tolerance", result.tolerance_needed->length);
  json.field("angle_tolerance", result.tolerance_needed->angle).end_object();
}

}  // namespace gcs::detail::tracking
