#include <gcs/tracking/local.hpp>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include <gcs/equations/lower.hpp>
#include <gcs/model/poses.hpp>
#include <gcs/tracking/assemble.hpp>
#include <gcs/tracking/minimizer.hpp>
#include <gcs/tracking/recovery.hpp>
#include <gcs/tracking/sizes.hpp>

namespace gcs::detail::tracking {
namespace {

/// The tolerance follows the figure's extent, which may grow by this much before all is verified again.
constexpr double headroom = 16;
/// Of the extent: a double root wobbles by less than this, so what a trial step moves by more is free.
constexpr double least_motion = 3e-7;

struct Survey {
  Tracked counts;
  std::vector<char> loose;  ///< For each object.
};

Survey survey(const Model& model, const Placement& solution, const Job& job) {
  if (is_assembly(model)) return {review(model, solution, job).summary(), mobile_bodies(model, solution, job)};
  Track run(model, solution, job);
  const bool found = run.run();
  Survey result{{.solved = true, .regular = run.cascade.regular(), .motions = run.cascade.motions()},
                std::vector<char>(model.objects.size(), 0)};
  if (!found) result.counts.motions.known = false;
  for (Index index = 0; index < count(run.system.numbers); ++index) {
    const Number& number = run.system.numbers[index];
    if (number.role == Role::own && (!result.counts.motions.known || run.cascade.can_move(index)))
      result.loose[number.owner] = 1;
  }
  return result;
}

bool is_sure(const numeric::Motions& motions) { return motions.known && motions.exact; }

/// In space, the distance of two lines is another equation where any chain of constraints makes them parallel.
bool reads_far(const Model& model, Index first_constraint) {
  for (Index index = first_constraint; model.dim == 3 && index < count(model.constraints); ++index) {
    const auto on = model.operands[index];
    const auto is_line = [&](Index object) { return model.shape(object) == Shape::line; };
    if (model.constraints[index].type == ConstraintType::distance && std::ranges::count_if(on, is_line) == 2)
      return true;
  }
  return false;
}

bool differs(const Model& model, Index object, const Placement& a, const Placement& b, double length, double angle) {
  const Index place = model.objects[object].place;
  for (int k = 0; k < placement_size(model.type(object), model.dim); ++k) {
    if (!(std::abs(a[place + k] - b[place + k]) <= (k < model.dim ? length : angle))) return true;
  }
  return false;
}

}  // namespace

LocalSolver::LocalSolver(const Model& model, const Placement& solution, const Job& job)
    : cutter(model), is_global_(reads_far(model, 0)), shortest_(headroom * job.allowed.length) {
  Survey whole = survey(model, solution, job);
  whole_ = whole.counts;
  free_ = loose_ = std::move(whole.loose);
  for (Index object = 0; object < count(loose_); ++object) {
    if (loose_[object] != 0) untried_.push_back(object);
  }
  note_errors(model, solution, job.allowed);
}

void LocalSolver::note_errors(const Model& part, const Placement& placement, const Allowance& allowed) {
  for (const RuleError& error : rule_errors(part, placement, {shortest_, allowed.angle})) {
    worst_ = {std::max(worst_.length, error.length), std::max(worst_.angle, error.angle)};
  }
}

bool LocalSolver::covers(const Allowance& allowed) const {
  return worst_.within(allowed) && allowed.length <= shortest_;
}

std::vector<Index> LocalSolver::loose_around(const Model& model, std::span<const Index> objects) const {
  std::vector<char> seen(model.objects.size(), 0);
  std::vector<char> used(model.rule_limit(), 0);
  std::vector<Index> found;
  const auto visit = [&](Index owner) {
    const bool is_loose = owner >= count(loose_) || loose_[owner] != 0;
    if (is_loose && has_unknowns(model, owner) && std::exchange(seen[owner], 1) == 0) found.push_back(owner);
  };
  const auto cross = [&](Index rule) {
    if (rule < count(used) && std::exchange(used[rule], 1) == 0) for_each_in_scope(model, rule, visit);
  };
  for (const Index object : objects) for_each_owner(model, object, visit);
  // NOLINTNEXTLINE(modernize-loop-convert): it grows.
  for (std::size_t k = 0; k < found.size(); ++k) {
    for (const Index constraint : cutter.constraints_at(found[k])) {
      if (constraint < count(model.constraints)) cross(constraint);
    }
    for (const Index object : cutter.objects_at(found[k])) cross(model.arc_rule(object));
  }
  std::ranges::sort(found);
  return found;
}

Subproblem LocalSolver::cut(const Model& model, const Placement& placement, std::span<const Index> moving,
                            std::span<const Index> also) {
  std::vector<Index> rules(also.begin(), also.end());
  if (is_global_) {
    rules.resize(model.rule_limit());
    std::iota(rules.begin(), rules.end(), 0);
  }
  // The cutter may know of more than this model has.
  for (const Index owner : moving) {
    for (const Index constraint : cutter.constraints_at(owner)) {
      if (constraint < count(model.constraints)) rules.push_back(constraint);
    }
    for (const Index object : cutter.objects_at(owner)) {
      if (object < count(model.objects)) rules.push_back(model.arc_rule(object));
    }
  }
  sort_unique(rules);
  Subproblem subproblem = cutter.cut(model, placement, rules, false);
  for (Index k = 0; k < count(subproblem.objects); ++k) {
    if (has_unknowns(subproblem.model, k) && !std::ranges::binary_search(moving, subproblem.objects[k]))
      subproblem.hold(k);
  }
  return subproblem;
}

Subproblem LocalSolver::cut_loose(const Model& model, const Placement& placement, std::span<const Index> objects,
                                  std::span<const Index> also) {
  return cut(model, placement, loose_around(model, objects), also);
}

std::optional<Tracked> LocalSolver::change_values(const Model& model, std::span<const ValueChange> changes,
                                                  Placement& velocity, const Job& job) {
  if (!covers(job.allowed) || !whole_.regular || is_global_) return std::nullopt;
  if (!reach_) reach_.emplace(model);
  // Where the freedoms are those that the structure suggests, no dependence hides in it.
  if (whole_.motions.count != reach_->freedoms()) return std::nullopt;
  std::vector<Index> changed;
  for (const ValueChange& change : changes) changed.push_back(change.constraint);
  const Reached reached = reach_->of_values(changed);
  const Subproblem part = cut(model, model.drawing, reached.objects, changed);

  // The subproblem has the constraints at the moving objects, and the changed ones, in their order.
  for (const Index object : reached.objects)
    changed.insert(changed.end(), cutter.constraints_at(object).begin(), cutter.constraints_at(object).end());
  sort_unique(changed);
  std::vector<ValueChange> within(changes.begin(), changes.end());
  for (ValueChange& change : within)
    change.constraint = static_cast<Index>(std::ranges::lower_bound(changed, change.constraint) - changed.begin());
  Placement own_velocity = velocity.empty() ? Placement() : part.take_from(model, velocity);
  Tracked tracked = follow_values(part.model, within, own_velocity, job);
  if (!tracked.solved) return Tracked{.placement = model.drawing};
  if (!tracked.on_branch || !tracked.regular || tracked.motions.count != reached.freedoms) return std::nullopt;

  note_errors(part.model, tracked.placement, job.allowed);
  velocity.assign(model.drawing.size(), 0.0);
  part.put_back(model, own_velocity, velocity);
  Placement whole = model.drawing;
  part.put_back(model, tracked.placement, whole);
  tracked.placement = std::move(whole);
  tracked.motions.count = reach_->freedoms();
  return tracked;
}

std::optional<Tracked> LocalSolver::add(const Model& old, const Model& model, Index dof, const Job& job) {
  const Index first_object = count(old.objects);
  const Index first_constraint = count(old.constraints);
  if (!covers(job.allowed) || is_global_ || reads_far(model, first_constraint)) return std::nullopt;
  std::vector<Index> rules;
  std::vector<Index> touched;
  for (Index index = first_constraint; index < count(model.constraints); ++index) rules.push_back(index);
  for (Index object = first_object; object < count(model.objects); ++object) rules.push_back(model.arc_rule(object));
  for (const Index rule : rules) for_each_in_scope(model, rule, [&](Index owner) { touched.push_back(owner); });
  const std::vector<Index> moving = loose_around(model, touched);
  Placement placement = complete_drawing(model);
  const Subproblem part = cut(model, placement, moving, rules);
  const bool holds = is_solution(part.model, part.model.drawing, job.allowed);
  Tracked tracked = holds ? Tracked{.solved = true, .on_branch = true, .placement = part.model.drawing}
                          : track_far(part.model, part.model.drawing, job);
  const Placement solution = std::move(tracked.placement);
  part.put_back(model, solution, placement);
  tracked.placement = std::move(placement);
  if (!tracked.solved || !tracked.on_branch) return tracked;

  // The rest of the figure keeps its freedoms.
  const Survey after = survey(part.model, solution, job);
  Survey before;
  const auto were_there = std::span(moving).first(std::ranges::lower_bound(moving, first_object) - moving.begin());
  if (!were_there.empty()) {
    const Subproblem was = cut(old, model.drawing, were_there, {});
    before = survey(was.model, was.model.drawing, job);
  }
  if (!is_sure(before.counts.motions) || !is_sure(after.counts.motions)) return std::nullopt;
  tracked.motions = {dof - before.counts.motions.count + after.counts.motions.count};
  tracked.regular = whole_.regular && after.counts.regular;
  whole_ = tracked.summary();
  reach_.reset();
  loose_.resize(model.objects.size(), 0);
  free_.resize(model.objects.size(), 0);
  for (Index k = 0; k < count(part.objects); ++k) free_[part.objects[k]] = loose_[part.objects[k]] = after.loose[k];
  untried_.insert(untried_.end(), moving.begin(), moving.end());
  if (untried_.size() > 2 * loose_.size()) sort_unique(untried_);
  note_errors(part.model, solution, job.allowed);
  return tracked;
}

void LocalSolver::settle(const Model& model, const Placement& home, Placement& solution, Prefer prefer,
                         const Job& job) {
  if (home == solution) return;
  std::vector<Index> near;
  for (Index owner = 0; owner < count(model.objects); ++owner) {
    if (differs(model, owner, home, solution, job.allowed.length, job.allowed.angle))
      near.insert(near.end(), cutter.objects_at(owner).begin(), cutter.objects_at(owner).end());
  }
  const std::vector<Index> moving = loose_around(model, near);
  if (moving.empty()) return;
  const Subproblem part = cut(model, solution, moving, {});
  const Placement settled = settle_loose(part.model, part.take_from(model, home), part.model.drawing, prefer, job);
  note_errors(part.model, settled, job.allowed);
  part.put_back(model, settled, solution);
}

std::span<const char> LocalSolver::free(const Model& model, const Placement& solution, const Job& job) {
  std::vector<char> tried(untried_.empty() ? 0 : model.objects.size(), 0);
  for (const Index object : untried_) {
    if (loose_[object] == 0 || tried[object] != 0) continue;
    const std::vector<Index> moving = loose_around(model, is_global_ ? std::span(untried_) : std::span(&object, 1));
    for (const Index owner : moving) tried[owner] = free_[owner] = 1;
    if (moving.size() == 1 || model.atom(moving[0]) == Atom::pose) continue;
    // A finite step also shows what is at rest only for the moment, as a piston is at its dead center.
    const Subproblem part = cut(model, solution, moving, {});
    Minimizer minimizer(Objective(part.model, part.model.drawing), job.allowed.length);
    const Placement start = minimizer.placement(part.model);
    const double extent = minimizer.objective.system().extent;
    if (!(minimizer.wander(job.control) > 100 * least_motion * extent)) continue;
    const Placement end = minimizer.placement(part.model);
    for (Index k = 0; k < count(part.objects); ++k) {
      if (std::ranges::binary_search(moving, part.objects[k]))
        free_[part.objects[k]] = differs(part.model, k, start, end, least_motion * extent, least_motion) ? 1 : 0;
    }
  }
  untried_.clear();
  return free_;
}

}  // namespace gcs::detail::tracking
