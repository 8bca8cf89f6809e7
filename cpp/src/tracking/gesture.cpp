// A Session's drags: of a Hand, and of `Edits::drag`.
#include <algorithm>
#include <cmath>
#include <utility>

#include <gcs/equations/coords.hpp>
#include <gcs/equations/lower.hpp>
#include <gcs/model/edit.hpp>
#include <gcs/model/validate.hpp>
#include <gcs/support/float_environment.hpp>
#include <gcs/support/text.hpp>
#include <gcs/tracking/report.hpp>
#include <gcs/tracking/session.hpp>

namespace gcs::detail::tracking {
namespace {

using algebra::Vec3;

/// An object, or the members of a group.
std::vector<Index> dragged_objects(const Model& model, const std::string& id) {
  const Index group = model.object_ids.find(id) == none ? model.constraint_ids.find(id) : none;
  if (group == none) return {find_object(model, id)};
  if (model.constraints[group].type != ConstraintType::rigid) {
    refuse({constraint_place(model, group), "it cannot be dragged. Drag an object, or a rigid constraint."});
  }
  return {model.operands[group].begin(), model.operands[group].end()};
}

Vec3 checked_pointer(const Model& model, const std::string& id, const Coords& to) {
  if (!(std::abs(to.x) + std::abs(to.y) + std::abs(to.z) < 1e100) || (model.dim == 2 && to.z != 0)) {
    refuse({"drag of ", in_quotes(id), ": the target must be ", model.dim == 2 ? "2" : "3", " finite numbers."});
  }
  located(
      [&] {
        return join({"drag of ", in_quotes(id), ": "});
      },
      [&] {
        for (const double number : {to.x, to.y, to.z}) check_number(number, "to");
      });
  return vec3_of(to);
}

Coords place_of(const Problem& problem, Index object) {
  return Solution(problem, complete_drawing(model_of(problem)))[ObjectRef{object}].at;
}

}  // namespace

Session* Session::movable(const SolveOptions& options) {
  if (is_solved()) return this;
  if (!rest_ || rest_->result_.status == Status::stopped) {
    const std::optional<Problem> rest = without_conflict(result_.problem);
    if (rest) rest_ = std::make_unique<Session>(*rest, options);
  }
  return rest_ && rest_->is_solved() ? rest_.get() : nullptr;
}

/// Without `at`, each object is held whole.
Gesture Session::begin(const Problem& start, std::vector<std::string> ids, const std::optional<Coords>& at,
                       const SolveOptions& options, Control& control) {
  const Model& whole = model_of(start);
  Gesture gesture{std::move(ids), options.prefer.value_or(Prefer::sizes), start, extent_of(whole), {}, version_};
  std::vector<Grip> grips;
  std::vector<Index> objects;
  for (const std::string& id : gesture.ids) {
    Grip& grip = grips.emplace_back(Grip{dragged_objects(whole, id), {}, !at});
    const Coords from = at ? *at : place_of(start, grip.objects[0]);
    grip.at = vec3_of(from);
    narrow_to_poles(whole, grip);
    objects.insert(objects.end(), grip.objects.begin(), grip.objects.end());
  }
  sort_unique(objects);
  Session* session = movable(options);
  if (session == nullptr) return gesture;

  const Job job{allowance_for(whole, options.tolerance), control};
  const Model& model = session->model();
  std::vector<Index> rules = objects;
  for (Index& rule : rules) rule = model.arc_rule(rule);
  Subproblem part =
      session->local(job).cut_loose(model, is_solved() ? whole.drawing : session->placement(), objects, rules);
  if (control.stopped()) session->local_.reset();
  std::vector<Index> place(model.objects.size(), none);
  for (Index k = 0; k < count(part.objects); ++k) place[part.objects[k]] = k;
  for (Grip& grip : grips) {
    for (Index& object : grip.objects) object = place[object];
  }
  gesture.drag.emplace(std::move(part), grips, gesture.prefer, job);
  return gesture;
}

SolveResult Session::advance(Gesture& gesture, std::span<const Vec3> pointers, const Problem& problem,
                             const SolveOptions& options, Control& control) {
  const Tolerance& tolerance = options.tolerance;
  const Job job{{tolerance.absolute.value_or(tolerance.relative * gesture.extent), tolerance.angle}, control};
  Session* session = movable(options);
  if (!gesture.drag || session == nullptr) {
    SolveResult unchanged = result_;
    unchanged.moved.clear();
    return unchanged;
  }
  const Subproblem& part = gesture.drag->part;
  LocalSolver& known = session->local(job);
  const Placement before = part.take_from(model(), session->placement());
  const Placement after = gesture.drag->move(pointers, job);
  Tracked now = session->last_;
  now.on_branch = true;
  now.motions = {static_cast<Index>(session->result_.dof.value_or(0)), session->result_.dof_exact};
  now.placement = session->placement();
  part.put_back(model(), after, now.placement);
  known.note_errors(part.model, after, job.allowed);
  const bool holds = known.covers(job.allowed) || is_solution(session->model(), now.placement, job.allowed);
  if (!holds || control.stopped()) return report_failure(problem, now.placement, job);
  if (!now.motions.exact && before != after) {
    // It may have left the singular place.
    const Tracked counted = review(session->model(), now.placement, job);
    now.motions = counted.motions.known ? counted.motions : now.motions;
  }
  control.tally.method = "drag";
  SolveResult result = report(session == this ? problem : session->result_.problem, {std::move(now)}, job);
  if (result.status != Status::solved) return result;
  std::vector<Index> moved =
      moved_objects(part.model, before, part.take_from(model(), result.solutions[0].numbers()), job.allowed);
  for (Index& object : moved) object = part.objects[object];
  std::ranges::sort(moved);
  for (const Index object : moved) result.moved.push_back(model().object_ids[object]);

  SolveResult kept = result;
  if (session != this) {
    // The conflict stands, and so does its status.
    result = result_;
    result.moved = kept.moved;
    mutable_model_of(result.problem).drawing = kept.solutions[0].numbers();
    SolveResult own = result;
    result_ = std::move(own);
  }
  session->result_ = std::move(kept);
  gesture.version = ++version_;
  return result;
}

SolveResult Session::drag(const Edits& edits, const EditOptions& options, Control& control) {
  const FloatEnvironment environment;
  std::vector<std::string> ids;
  std::vector<Vec3> pointers;
  for (const Edits::Drag& drag : edits.drags_) {
    ids.push_back(drag.id);
    pointers.push_back(checked_pointer(model(), drag.id, drag.to));
  }
  const Problem problem = current();
  const bool goes_on = drags_ && drags_->version == version_ && drags_->ids == ids &&
                       drags_->prefer == options.prefer.value_or(Prefer::sizes) && drags_->drag;
  if (!goes_on) drags_ = std::make_unique<Gesture>(begin(problem, std::move(ids), std::nullopt, options, control));
  return advance(*drags_, pointers, problem, options, control);
}

Gesture Session::grab(const std::string& id, const std::optional<Coords>& at, const SolveOptions& options) {
  Control control(options);
  const Problem problem = current();
  const std::vector<Index> objects = dragged_objects(model(), id);
  if (!at && (objects.size() > 1 || model().atom(objects[0]) != Atom::point)) {
    refuse({"grab of ", in_quotes(id), ": it is no point, so `at` must say where it is taken."});
  }
  const Coords from = at ? *at : place_of(problem, objects[0]);
  checked_pointer(model(), id, from);
  return begin(problem, {id}, from, options, control);
}

SolveResult Session::move(Gesture& gesture, const Coords& to, const SolveOptions& options) {
  Control control(options);
  if (gesture.version != version_) {
    refuse({"grab of ", in_quotes(gesture.ids[0]), ": the figure has been edited since. Grab it again."});
  }
  const Vec3 pointer = checked_pointer(model(), gesture.ids[0], to);
  return advance(gesture, {&pointer, 1}, gesture.start, options, control);
}

Memory Session::memory() const {
  Memory memory{velocities_, {}, true, {}, {}};
  if (!drags_ || drags_->version != version_ || !drags_->drag || !is_solved()) return memory;
  memory.dragged = drags_->ids;
  memory.keeps_sizes = drags_->prefer == Prefer::sizes;
  memory.start = model_of(drags_->start).drawing;
  for (const std::vector<Vec3>& pointers : drags_->drag->way())
    memory.way.emplace_back(pointers.begin(), pointers.end());
  return memory;
}

void Session::recall(Memory memory, const SolveOptions& options) {
  const FloatEnvironment environment;
  const std::size_t size = model().drawing.size();
  std::erase_if(memory.velocities, [&](const auto& entry) { return entry.second.size() > size; });
  velocities_ = std::move(memory.velocities);
  if (!is_solved() || memory.dragged.empty() || memory.start.size() != size) return;
  Control control(options);
  Problem start = result_.problem;
  mutable_model_of(start).drawing = std::move(memory.start);
  SolveOptions chosen = options;
  chosen.prefer = memory.keeps_sizes ? Prefer::sizes : Prefer::positions;
  auto gesture = std::make_unique<Gesture>(begin(start, memory.dragged, std::nullopt, chosen, control));
  const Job job{allowance_for(model_of(start), options.tolerance), control};
  for (const auto& frame : memory.way) {
    std::vector<Vec3> pointers(memory.dragged.size());
    for (std::size_t k = 0; k < pointers.size(); ++k) pointers[k] = {frame.at(k)};
    if (gesture->drag) gesture->drag->move(pointers, job);
  }
  drags_ = std::move(gesture);
}

}  // namespace gcs::detail::tracking
