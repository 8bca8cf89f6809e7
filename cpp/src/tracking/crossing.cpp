#include <gcs/tracking/crossing.hpp>

#include <algorithm>
#include <cmath>
#include <utility>

#include <gcs/model/kinds.hpp>
#include <gcs/model/poses.hpp>
#include <gcs/tracking/arcs.hpp>

namespace gcs::detail::tracking {
namespace {

/// Of a step's length: a solution that is further from its prediction may have taken a kink.
constexpr double most_surprise = 0.04;
/// Of a step's length: solutions that are nearer are the same. What is loose drifts, so it gets more room.
constexpr double same_solution = 1e-3, same_loose_solution = 0.05;
/// Of a chord's length: how far the middle of a continuous motion may be from the chord's. At a fold it is 0.21.
constexpr double most_sag = 0.35;
/// Branches that miss each other by a share s in their lengths pass at about sqrt(s), so this tells 1e-9 from 0.
constexpr int halvings = 14;
constexpr double degrees_a_step = 20;
constexpr int most_parts = 400;
/// Of the first step: the part that is taken by itself, to see where the figure is heading.
constexpr double probe_share = 1.0 / 16;

/// Counts of turns stay as they are.
Placement shifted(const Model& model, Placement start, const Placement& direction, double share) {
  for (std::size_t k = 0, atoms = atoms_size(model); k < atoms; ++k) start[k] += share * direction[k];
  return start;
}

double tolerance_for(const Tracked& solution) {
  return solution.motions.count > 0 ? same_loose_solution : same_solution;
}

/// Halves the step, and each time goes on with the half that plain tracking does not bridge.
bool is_continuous(const ModelAt& model_at, double from, Placement first, Placement last, const Job& job) {
  double to = 1;
  for (int round = 0; round < halvings; ++round) {
    const double share = (from + to) / 2;
    const Model& model = model_at(share);
    const double length = distance_between(model, first, last);
    const Placement halfway = shifted(model, first, shifted(model, last, first, -1), 0.5);
    Tracked middle = track(model, halfway, job);
    if (!middle.solved || distance_between(model, middle.placement, halfway) > most_sag * length) return false;
    if (!middle.regular && round > 0) return true;
    const Tracked plain = track(model, first, job);
    const bool is_bridged =
        plain.solved && distance_between(model, plain.placement, middle.placement) < tolerance_for(middle) * length;
    (is_bridged ? first : last) = std::move(middle.placement);
    (is_bridged ? from : to) = share;
  }
  return true;
}

}  // namespace

double distance_between(const Model& model, const Placement& a, const Placement& b) {
  double lengths = 0;
  double directions = 0;
  for (const Object& o : model.objects) {
    for (int k = 0; k < placement_size(o.type, model.dim); ++k) {
      double& most = k < model.dim ? lengths : directions;
      most = std::max(most, std::abs(a[o.place + k] - b[o.place + k]));
    }
  }
  return directions > 0 ? std::max(lengths, directions * extent_of(model)) : lengths;
}

bool take_smooth_branch(const ModelAt& model_at, const Placement& start, const Placement& predicted, Tracked& plain,
                        const Job& job) {
  const Model& model = model_at(1);
  const double length = distance_between(model, start, predicted);
  const double surprise = distance_between(model, plain.placement, predicted);
  const bool is_sound = plain.solved && plain.on_branch;
  if (!(length > job.allowed.length) || (is_sound && surprise <= most_surprise * length)) return false;
  Tracked smooth = track(model, predicted, job);
  if (!smooth.solved) return false;
  if (is_sound) {
    if (smooth.motions.count > 0 && inverts_an_arc(model, start, smooth.placement)) return false;
    const double apart = distance_between(model, smooth.placement, plain.placement);
    const bool is_other = apart > tolerance_for(smooth) * distance_between(model, start, smooth.placement);
    if (!is_other || distance_between(model, smooth.placement, predicted) >= surprise) return false;
  }
  if (!is_continuous(model_at, 0, start, smooth.placement, job)) {
    // A start just past a crossing may be on the wrong branch already, too near the right one to have told.
    constexpr double back = -0.5;
    const Tracked earlier =
        track(model_at(back), shifted(model, start, shifted(model, predicted, start, -1), back), job);
    if (!earlier.solved || !is_continuous(model_at, back, earlier.placement, smooth.placement, job)) return false;
  }
  plain = std::move(smooth);
  plain.on_branch = true;
  return true;
}

Tracked follow_values(Model model, std::span<const ValueChange> changes, Placement& velocity, const Job& job) {
  double steps = 1;
  for (const ValueChange& change : changes) {
    if (is_angular(model.constraints[change.constraint].type))
      steps = std::clamp<double>(std::ceil(std::abs(change.to - change.from) / degrees_a_step), steps, most_parts);
  }
  Placement now = model.drawing;
  for (double from = 0, step = velocity.empty() ? probe_share : 1;; step = std::floor(step) + 1) {
    const double to = step / steps;
    const ModelAt model_at = [&](double share) -> const Model& {
      const double rest = share == 1 ? 1 - to : 1 - from - share * (to - from);
      for (const ValueChange& change : changes)
        model.constraints[change.constraint].value = change.to + rest * (change.from - change.to);
      return model;
    };
    Tracked next = track(model_at(1), now, job);
    if (!velocity.empty()) take_smooth_branch(model_at, now, shifted(model, now, velocity, to - from), next, job);
    if (!next.solved || (!next.on_branch && to < 1)) {
      // Redundant values need not agree on the way, so a probe that fails is only left out.
      if (step < 1) continue;
      return {.placement = std::move(now)};
    }
    velocity = shifted(model, Placement(atoms_size(model)), shifted(model, next.placement, now, -1), 1 / (to - from));
    if (to == 1) return next;
    now = std::move(next.placement);
    from = to;
  }
}

}  // namespace gcs::detail::tracking
