#include <gcs/tracking/local.hpp>

#include <algorithm>

namespace gcs::detail::tracking {
namespace {

/// The tolerance follows the figure's extent, which may grow by this much before all is verified again.
constexpr double headroom = 16;

}  // namespace

LocalSolver::LocalSolver(const Model& model, const Tracked& solution, const Allowance& allowed) : reach_(model) {
  take(model, solution, allowed);
}

void LocalSolver::take(const Model& model, const Tracked& solution, const Allowance& allowed) {
  // Where the freedoms are those that the structure suggests, no dependence hides in it.
  usable_ = solution.solved && solution.regular && solution.motions.count == reach_.freedoms();
  worst_ = {};
  shortest_ = headroom * allowed.length;
  if (usable_) note_errors(model, solution.placement, allowed);
}

void LocalSolver::note_errors(const Model& model, const Placement& placement, const Allowance& allowed) {
  for (const RuleError& error : rule_errors(model, placement, {shortest_, allowed.angle})) {
    worst_ = {std::max(worst_.length, error.length), std::max(worst_.angle, error.angle)};
  }
}

bool LocalSolver::covers(const Allowance& allowed) const {
  return usable_ && worst_.within(allowed) && allowed.length <= shortest_;
}

template <class Solve>
std::optional<Tracked> LocalSolver::solve_part(const Model& model, const Placement& from, const Reached& reached,
                                               std::span<const Index> changed, const Job& job, Solve&& solve) {
  Excerpt part = reach_.cut(model, from, reached.objects, changed);
  Tracked tracked = solve(part);
  if (!tracked.solved || !tracked.on_branch || !tracked.regular || tracked.motions.count != reached.freedoms)
    return std::nullopt;
  note_errors(part.model, tracked.placement, job.allowed);
  Placement whole = from;
  part.put_back(model, tracked.placement, whole);
  tracked.placement = std::move(whole);
  tracked.motions.count = reach_.freedoms();
  return tracked;
}

std::optional<Tracked> LocalSolver::change_values(const Model& model, std::span<const Index> changed, const Job& job) {
  if (!covers(job.allowed)) return std::nullopt;
  return solve_part(model, model.drawing, reach_.of_values(changed), changed, job,
                    [&](const Excerpt& part) { return track(part.model, part.model.drawing, job); });
}

std::optional<Tracked> LocalSolver::drag(const Model& model, const Placement& solution, std::span<const Pull> pulls,
                                         const Job& job) {
  if (!covers(job.allowed)) return std::nullopt;
  std::vector<Index> objects;
  for (const Pull& pull : pulls) objects.push_back(pull.object);
  return solve_part(model, solution, reach_.of_objects(objects), {}, job, [&](const Excerpt& part) {
    std::vector<Pull> within;
    for (const Pull& pull : pulls) {
      const auto place = std::ranges::find(part.objects, pull.object);
      if (place != part.objects.end()) within.push_back({static_cast<Index>(place - part.objects.begin()), pull.shift});
    }
    return tracking::drag(part.model, part.model.drawing, within, job);
  });
}

}  // namespace gcs::detail::tracking
