#include <gcs/editor.hpp>

#include <algorithm>
#include <cmath>
#include <memory>
#include <numbers>

#include <gcs/equations/lower.hpp>
#include <gcs/model/edit.hpp>
#include <gcs/model/kinds.hpp>
#include <gcs/model/validate.hpp>
#include <gcs/support/float_environment.hpp>
#include <gcs/support/text.hpp>
#include <gcs/tracking/local.hpp>
#include <gcs/tracking/report.hpp>
#include <gcs/tracking/sides.hpp>

namespace gcs {

using namespace detail;
using namespace detail::tracking;

namespace {

/// Such a value has other equations than its neighbours.
bool is_special(const Constraint& c) {
  if (kind_of(c.type).value == ValueRange::not_negative) return c.value == 0;
  return is_angular(c.type) && !c.is_signed && std::fmod(c.value, 90) == 0;
}

/// A drawing gives an angle only modulo a turn, but the editor knows the old value. So it takes a far turn in parts,
/// and draws `model` at the last but one.
void turn_in_parts(const Model& old, Model& model, Index angle, const Job& job) {
  const double to = model.constraints[angle].value;
  const double from = old.constraints[angle].value;
  const int parts = static_cast<int>(std::min(std::ceil(std::abs(to - from) / 25), 200.0));
  for (int part = 1; part < parts; ++part) {
    model.constraints[angle].value = from + (to - from) * part / parts;
    Tracked tracked = track(model, model.drawing, job);
    if (!tracked.solved || !tracked.on_branch) break;
    model.drawing = std::move(tracked.placement);
  }
  model.constraints[angle].value = to;
}

/// The objects that a drag takes hold of. The first is the one that should arrive.
std::vector<Index> dragged_objects(const Model& model, const std::string& id) {
  const Index group = model.object_ids.find(id) == none ? model.constraint_ids.find(id) : none;
  if (group != none && model.constraints[group].type != ConstraintType::rigid) {
    refuse({constraint_place(model, group), "it cannot be dragged. Drag an object, or a rigid constraint."});
  }
  std::vector<Index> objects;
  const auto add = [&](Index owner) {
    if (model.objects[owner].parts[0] == none) objects.push_back(owner);
  };
  if (group != none) {
    for_each_in_scope(model, group, add);
  } else {
    for_each_owner(model, find_object(model, id), add);
  }
  return objects;
}

void check_target(const Model& model, const std::string& id, const Coords& to) {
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
}

}  // namespace

struct Editor::Session {
  SolveResult result;
  Tracked last;                        ///< Of `result`, without the placement.
  std::unique_ptr<LocalSolver> local;  ///< Made when it is needed, and dropped when the structure changes.

  [[nodiscard]] Problem current() const {
    return result.solutions.empty() ? result.problem : result.solutions[0].redrawn();
  }

  /// Keeps what `report` uses up.
  static Tracked summary(const Tracked& tracked) {
    return {tracked.solved, tracked.on_branch, tracked.regular, tracked.motions, {}};
  }

  void make_local(const Model& model, const Allowance& allowed) {
    Tracked whole = last;
    whole.placement = result.solutions[0].numbers();
    local = std::make_unique<LocalSolver>(model, whole, allowed);
  }
};

Editor::Editor(const Problem& problem, const SolveOptions& options) {
  const FloatEnvironment environment;
  Control control(options);
  const Model& model = model_of(problem);
  const Job job{allowance_for(model, options.tolerance), control};
  Verdict verdict = solve_drawing(model, job);
  const Tracked last = Session::summary(verdict.best);
  auto session = std::make_unique<Session>(Session{report(problem, std::move(verdict), job), last, nullptr});
  if (session->result.status == Status::solved) session->make_local(model, job.allowed);
  session_ = session.release();
}

Editor::Editor(const Editor& other) : session_(new Session{other.session_->result, other.session_->last, nullptr}) {}

Editor& Editor::operator=(const Editor& other) {
  if (this != &other) {
    Editor copy(other);
    std::swap(session_, copy.session_);
  }
  return *this;
}

Editor::~Editor() { delete session_; }

Problem Editor::problem() const { return session_->current(); }

const SolveResult& Editor::result() const noexcept { return session_->result; }

SolveResult Editor::apply(const Edits& edits, const EditOptions& options) {
  Session& session = *session_;
  Problem problem = session.current();
  std::string added;
  for (const auto& change : edits.changes_) {
    if (std::string id = change(problem); !id.empty()) added = std::move(id);
  }

  const FloatEnvironment environment;
  Control control(options);
  const Model& model = edits.flips_.empty() ? model_of(problem) : mutable_model_of(problem);
  const Job job{allowance_for(model, options.tolerance), control};
  std::vector<Index> flips;
  flips.reserve(edits.flips_.size());
  for (const std::string& id : edits.flips_) flips.push_back(find_constraint(model, id));
  std::vector<std::vector<Index>> grips;
  for (const Edits::Drag& drag : edits.drags_) {
    grips.push_back(dragged_objects(model, drag.id));
    check_target(model, drag.id, drag.to);
  }

  const bool only_values = session.result.status == Status::solved && edits.values_.size() == edits.changes_.size();

  bool same_plan = only_values && flips.empty();
  std::vector<Index> changed;
  for (std::size_t k = 0; k < edits.values_.size() && same_plan; ++k) {
    changed.push_back(find_constraint(model, edits.values_[k].constraint));
    same_plan = !is_special(model.constraints[changed[k]]) &&
                !is_special(model_of(session.result.problem).constraints[changed[k]]);
  }
  std::optional<Model> turned;
  for (std::size_t k = 0; k < edits.values_.size() && only_values; ++k) {
    const Index index = find_constraint(model, edits.values_[k].constraint);
    const Model& old = model_of(session.result.problem);
    const Constraint& c = model.constraints[index];
    if (!is_angular(c.type) || std::abs(c.value - old.constraints[index].value) <= 25) continue;
    if (!turned) turned = model;
    turn_in_parts(old, *turned, index, job);
  }
  if (same_plan && !session.local) session.make_local(model_of(session.result.problem), job.allowed);

  Verdict verdict;
  Tracked& now = verdict.best;
  std::optional<Tracked> part = same_plan && !turned ? session.local->change_values(model, changed, job) : std::nullopt;
  if (part) {
    now = std::move(*part);
  } else {
    verdict = solve_drawing(turned ? *turned : model, job);
  }
  Index unflipped = none;
  for (std::size_t k = 0; k < flips.size() && now.solved; ++k) {
    now = tracking::flip(mutable_model_of(problem), flips[k], now.placement, job);
    now.on_branch = false;
    if (!now.solved) unflipped = flips[k];
  }
  if (now.solved && !grips.empty()) {
    std::vector<Pull> pulls;
    for (std::size_t k = 0; k < grips.size(); ++k) {
      const Coords& to = edits.drags_[k].to;
      const algebra::Vec3 from = algebra::padded(&now.placement[model.objects[grips[k][0]].place], model.dim);
      for (const Index object : grips[k]) pulls.push_back({object, algebra::Vec3{{to.x, to.y, to.z}} - from});
    }
    if (part) part = session.local->drag(model, now.placement, pulls, job);
    now = part ? std::move(*part) : tracking::drag(model, now.placement, pulls, job);
  }

  // If anything fails from here on, the local solver is dropped rather than left with a solution that was not kept.
  std::unique_ptr<LocalSolver> local = std::move(session.local);
  const bool replaces = now.solved && same_plan && !part;
  if (replaces) local->take(model, now, job.allowed);
  const Tracked last = Session::summary(now);
  SolveResult result = report(problem, std::move(verdict), job);
  result.id = std::move(added);
  if (unflipped != none && result.status != Status::infeasible && result.unsatisfied.empty()) {
    // It holds, but on the old side. The error is that of anything else that faces the wrong way.
    result.unsatisfied.push_back({model.constraint_ids[unflipped], 0, std::numbers::pi});
  }
  const bool solved = result.status == Status::solved;
  if (!solved && !options.keep) {
    if (!replaces) session.local = std::move(local);
    return result;
  }
  SolveResult kept = result;
  session = {std::move(kept), last, solved && same_plan ? std::move(local) : nullptr};
  return result;
}

}  // namespace gcs
