#include <gcs/tracking/drag.hpp>

#include <algorithm>
#include <cmath>
#include <utility>

#include <gcs/tracking/sizes.hpp>

namespace gcs::detail::tracking {
namespace {

using algebra::Vec3;
using Pointers = std::span<const Vec3>;

/// The trail keeps about so many numbers, and at least so many frames.
constexpr std::size_t most_trail_numbers = std::size_t{1} << 21, fewest_trail_frames = 16;
/// Of the tolerance: pointers that are this near are at the same place.
constexpr double same_place = 1e-3;

/// The inner product of the moves from `a` to `b` and from `c` to `d`.
double product(Pointers a, Pointers b, Pointers c, Pointers d) {
  double sum = 0;
  for (std::size_t k = 0; k < a.size(); ++k) sum += dot(b[k] - a[k], d[k] - c[k]);
  return sum;
}

double distance(Pointers a, Pointers b) { return std::sqrt(product(a, b, a, b)); }

}  // namespace

Drag::Drag(Subproblem loose, std::span<const Grip> grips, Prefer prefer, const Job& job)
    : part(std::move(loose)),
      minimizer_(is_assembly(part.model) ? std::nullopt : std::optional(prepare(grips, prefer, job))) {
  for (const Grip& grip : grips) tugs_.push_back({grip.objects[0], grip.at, grip.at});
  Frame& start =
      trail_.emplace_back(Frame{{}, minimizer_ ? minimizer_->now : Minimizer::Iterate{}, part.model.drawing});
  for (const Grip& grip : grips) start.pointers.push_back(grip.at);
}

Minimizer Drag::prepare(std::span<const Grip> grips, Prefer prefer, const Job& job) {
  const Model& model = part.model;
  Objective objective(model, model.drawing);
  for (const Grip& grip : grips) {
    // A rim whose radius cannot change moves its circle.
    const bool resizes =
        is_on_rim(model, grip) &&
        Minimizer(objective, job.allowed.length).can_change(objective.system().slots[grip.objects[0]].size);
    targets_.push_back(take_hold(objective, model, grip, resizes));
  }
  guard_sizes(objective, model, model.drawing, prefer);
  return {std::move(objective), job.allowed.length};
}

/// The secant through the last two frames. It also carries the motion straight on where two branches cross.
std::vector<double> Drag::predict(std::size_t from, Pointers pointers) const {
  if (from == 0) return {};
  const Frame& last = trail_[from];
  const Frame& before = trail_[from - 1];
  const double share = product(last.pointers, pointers, before.pointers, last.pointers) /
                       product(before.pointers, last.pointers, before.pointers, last.pointers);
  std::vector<double> step = last.minimum.columns;
  for (std::size_t k = 0; k < step.size(); ++k) step[k] = share * (step[k] - before.minimum.columns[k]);
  return step;
}

Drag::Frame Drag::step(std::size_t from, Pointers pointers, const Job& job) {
  if (!minimizer_) {
    for (std::size_t k = 0; k < tugs_.size(); ++k) tugs_[k].to = pointers[k];
    return {{pointers.begin(), pointers.end()}, {}, drag_assembly(part.model, trail_[from].placement, tugs_, job)};
  }
  for (std::size_t grip = 0; grip < targets_.size(); ++grip) {
    const Vec3 shift = pointers[grip] - trail_[0].pointers[grip];
    for (const Target& target : targets_[grip]) {
      const Vec3 to = target.start + (shift - dot(shift, target.axis) * target.axis);
      for (int k = 0; k < part.model.dim; ++k) minimizer_->objective.set_known(target.first + k, to[k]);
    }
  }
  minimizer_->now = trail_[from].minimum;
  minimizer_->minimize(predict(from, pointers), job.control);
  Frame frame{{pointers.begin(), pointers.end()}, minimizer_->now, {}};
  minimizer_->refine(job.control);
  frame.placement = minimizer_->placement(part.model);
  return frame;
}

Placement Drag::move(Pointers pointers, const Job& job) {
  // A pointer that goes back starts from the frames of its way there, and so undoes even a snap.
  const auto away = [&](std::size_t frame) { return distance(trail_[frame].pointers, pointers); };
  std::size_t from = trail_.size() - 1;
  while (from > 0 && away(from - 1) < away(from)) --from;
  if (away(from) <= same_place * job.allowed.length) {
    trail_.resize(from + 1);
    return trail_.back().placement;
  }

  Frame frame = step(from, pointers, job);
  if (job.control.stopped() || !is_solution(part.model, frame.placement, job.allowed)) return trail_.back().placement;

  const bool is_behind = from > 0 && away(from - 1) < distance(trail_[from - 1].pointers, trail_[from].pointers);
  Placement placement = frame.placement;
  trail_.resize(is_behind ? from : from + 1);
  trail_.push_back(std::move(frame));
  thin_trail();
  return placement;
}

/// Drops every other frame, but not the first or the last.
void Drag::thin_trail() {
  const std::size_t frames = trail_.size();
  const std::size_t numbers = trail_[0].placement.size() + trail_[0].minimum.multipliers.size() + fewest_trail_frames;
  if (frames <= fewest_trail_frames || frames * numbers <= most_trail_numbers) return;
  std::size_t kept = 1;
  for (std::size_t k = 2 + (frames - 1) % 2; k < frames; k += 2) trail_[kept++] = std::move(trail_[k]);
  trail_.resize(kept);
}

std::vector<std::vector<Vec3>> Drag::way() const {
  std::vector<std::vector<Vec3>> way;
  for (std::size_t k = 1; k < trail_.size(); ++k) way.push_back(trail_[k].pointers);
  return way;
}

}  // namespace gcs::detail::tracking
