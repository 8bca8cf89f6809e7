// The Editor and its Session, but for the edits themselves.
#include <gcs/editor.hpp>

#include <algorithm>
#include <cmath>
#include <utility>

#include <gcs/equations/lower.hpp>
#include <gcs/support/float_environment.hpp>
#include <gcs/support/text.hpp>
#include <gcs/tracking/report.hpp>
#include <gcs/tracking/session.hpp>

namespace gcs {

/// Hands share it weakly, so that one that outlives its editor can tell.
struct Editor::Owner {
  std::shared_ptr<detail::tracking::Session> session;
};

struct Hand::Hold {
  std::weak_ptr<detail::tracking::Session> session;
  detail::tracking::Gesture gesture;
};

namespace detail::tracking {

Session& session_of(Editor& editor) noexcept { return *editor.owner_->session; }

std::vector<Index> moved_objects(const Model& model, const Placement& from, const Placement& to,
                                 const Allowance& allowed) {
  constexpr double unmoved = 1e-3;  // Of the tolerance: a solve leaves rounding in what it does not move.
  const double least = unmoved * std::min(allowed.length, allowed.angle);
  std::vector<Index> moved;
  if (from == to) return moved;
  const double length = unmoved * allowed.length;
  for (Index object = 0; object < count(model.objects); ++object) {
    bool differs = false;
    for_each_owner(model, object, [&](Index owner) {
      const Index place = model.objects[owner].place;
      for (int k = 0; k < placement_size(model.type(owner), model.dim); ++k)
        differs = differs || !(std::abs(from[place + k] - to[place + k]) <= (k < model.dim ? length : least));
    });
    if (differs) moved.push_back(object);
  }
  return moved;
}

Session::Session(const Problem& problem, const SolveOptions& options) {
  Control control(options);
  const Job job{allowance_for(model_of(problem), options.tolerance), control};
  result_ = solve_problem(problem, options.prefer.value_or(Prefer::sizes), options.flips, job, last_);
  if (is_solved()) local(job);
  if (control.stopped()) local_.reset();
}

Session::Session(const Session& other)
    : result_(other.result_),
      last_(other.last_),
      version_(other.version_),
      structure_version_(other.structure_version_),
      velocities_(other.velocities_),
      drags_(other.drags_ ? std::make_unique<Gesture>(*other.drags_) : nullptr) {}

Problem Session::current() const { return is_solved() ? result_.solutions[0].redrawn() : result_.problem; }

LocalSolver& Session::local(const Job& job) {
  if (!local_) local_ = std::make_unique<LocalSolver>(model(), placement(), job);
  return *local_;
}

SolveResult Session::apply(const Edits& edits, const EditOptions& options) {
  Control control(options);
  if (edits.drags_.empty()) return change(edits, options, control);
  // A first solve that was stopped must be made up for.
  if (edits.changes_.empty() && edits.flips_.empty() && result_.status != Status::stopped)
    return drag(edits, options, control);
  Session next(*this);
  SolveResult result = next.change(edits, options, control);
  if (next.version_ == version_) return result;
  SolveResult dragged = next.drag(edits, options, control);
  if (dragged.status == Status::stopped) return dragged;
  if (dragged.status == Status::solved) {
    const Model& edited = model_of(result.problem);
    const Allowance allowed = allowance_for(edited, options.tolerance);
    result.solutions = {Solution(result.problem, dragged.solutions[0].numbers())};
    result.moved.clear();
    for (const Index object : moved_objects(edited, edited.drawing, next.placement(), allowed))
      result.moved.push_back(edited.object_ids[object]);
    dragged.problem = result.problem;
    dragged.solutions = std::move(result.solutions);
    dragged.moved = std::move(result.moved);
    dragged.flipped = std::move(result.flipped);
  }
  dragged.id = std::move(result.id);
  dragged.redundant = std::move(result.redundant);
  next.result_ = dragged;
  *this = std::move(next);
  return dragged;
}

const std::vector<std::string>& Session::free() {
  if (free_) return *free_;
  const SolveOptions options;
  Control control(options);
  std::vector<std::string> ids;
  if (Session* session = movable(options)) {
    const Model& model = session->model();
    const Job job{allowance_for(model, options.tolerance), control};
    const std::span<const char> owners = session->local(job).free(model, session->placement(), job);
    std::vector<Index> objects;
    for (Index owner = 0; owner < count(owners); ++owner) {
      if (owners[owner] == 0) continue;
      const auto users = session->local_->cutter.objects_at(owner);
      objects.insert(objects.end(), users.begin(), users.end());
    }
    sort_unique(objects);
    for (const Index object : objects) ids.push_back(model.object_ids[object]);
  }
  return free_.emplace(std::move(ids));
}

}  // namespace detail::tracking

using detail::FloatEnvironment;
using detail::tracking::Session;

Editor::Editor(const Problem& problem, const SolveOptions& options) {
  const FloatEnvironment environment;
  owner_ = new Owner{std::make_shared<Session>(problem, options)};
}

Editor::Editor(const Editor& other) : owner_(new Owner{std::make_shared<Session>(*other.owner_->session)}) {}

Editor& Editor::operator=(const Editor& other) {
  if (this != &other) owner_->session = std::make_shared<Session>(*other.owner_->session);
  return *this;
}

Editor::~Editor() { delete owner_; }

Problem Editor::problem() const { return owner_->session->current(); }

const SolveResult& Editor::result() const noexcept { return owner_->session->result(); }

SolveResult Editor::apply(const Edits& edits, const EditOptions& options) {
  return owner_->session->apply(edits, options);
}

const std::vector<std::string>& Editor::free() {
  const FloatEnvironment environment;
  return owner_->session->free();
}

Hand Editor::grab(std::string_view object_or_group, const std::optional<Coords>& at, const SolveOptions& options) {
  const FloatEnvironment environment;
  return Hand(new Hand::Hold{owner_->session, owner_->session->grab(std::string(object_or_group), at, options)});
}

Hand::Hand(Hand&& other) noexcept : hold_(std::exchange(other.hold_, nullptr)) {}

Hand& Hand::operator=(Hand&& other) noexcept {
  std::swap(hold_, other.hold_);
  return *this;
}

Hand::~Hand() { delete hold_; }

SolveResult Hand::move(const Coords& to, const SolveOptions& options) {
  const FloatEnvironment environment;
  if (hold_ == nullptr) detail::refuse({"this hand has been released. Grab again."});
  const std::shared_ptr<Session> session = hold_->session.lock();
  if (!session) detail::refuse({"this hand's editor is gone, or has been assigned to. Grab again."});
  return session->move(hold_->gesture, to, options);
}

void Hand::release() noexcept { delete std::exchange(hold_, nullptr); }

}  // namespace gcs
