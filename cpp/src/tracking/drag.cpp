#include <gcs/tracking/drag.hpp>

#include <gcs/tracking/arcs.hpp>

namespace gcs::detail::tracking {
namespace {

using algebra::Vec3;

std::vector<Hold> targets_of(const System& system, std::span<const Pull> pulls) {
  std::vector<Hold> targets;
  const auto wish = [&](Index first, const Vec3& change) {
    for (int k = 0; k < system.dim; ++k) targets.push_back({first + k, system.values[first + k] + change[k]});
  };
  for (const Pull& pull : pulls) {
    const Slots& slots = system.slots[pull.object];
    if (slots.way == none) {
      wish(slots.at, pull.shift);
      continue;
    }
    const Vec3 way = algebra::padded(&system.values[slots.way], system.dim);
    wish(slots.way, {});
    if (slots.at != none) {
      wish(slots.at, pull.shift - dot(pull.shift, way) * way);
    } else {
      targets.push_back({slots.size, system.dim == 2 ? cross(way, pull.shift)[2] : dot(way, pull.shift)});
    }
  }
  return targets;
}

}  // namespace

Tracked drag(const Model& model, const Placement& solution, std::span<const Pull> pulls, const Job& job) {
  // A segment may be dragged through its other end, unless that breaks a constraint or leaves it with no length.
  for (const bool keeps_directions : {false, true}) {
    Track run(model, solution, job);
    if (!run.run()) break;
    const numeric::Goal goal = run.cascade.aim(targets_of(run.system, pulls));
    run.cascade.pull(goal, keeps_directions);
    run.cascade.settle(nullptr, &goal);
    Tracked tracked = run.result();
    if (!tracked.solved) continue;
    std::vector<Index> steered(pulls.size());
    for (std::size_t k = 0; k < pulls.size(); ++k) steered[k] = pulls[k].object;
    keep_sweeps(model, run, solution, steered, job, tracked);
    if (!tracked.regular) tracked = review(model, tracked.placement, job);
    tracked.on_branch = true;
    return tracked;
  }
  Tracked unmoved = review(model, solution, job);
  unmoved.on_branch = true;
  return unmoved;
}

}  // namespace gcs::detail::tracking
