// A Session's changes: values, additions, removals and flips.
#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include <gcs/equations/lower.hpp>
#include <gcs/model/edit.hpp>
#include <gcs/model/kinds.hpp>
#include <gcs/support/float_environment.hpp>
#include <gcs/tracking/dependence.hpp>
#include <gcs/tracking/report.hpp>
#include <gcs/tracking/session.hpp>
#include <gcs/tracking/sides.hpp>
#include <gcs/tracking/sizes.hpp>

namespace gcs::detail::tracking {
namespace {

/// The velocities of so many dimensions are remembered.
constexpr std::size_t most_velocities = 16;

/// Such a value has other equations than its neighbours.
bool is_special(const Constraint& c, double value) {
  if (kind_of(c.type).value == ValueRange::not_negative) return value == 0;
  return is_angular(c.type) && !c.is_signed && std::fmod(value, 90) == 0;
}

/// Those that an object has before any constraint.
Index own_freedoms(const Model& model, Index object) {
  if (!has_unknowns(model, object)) return -model.own_equations(object);
  const std::array by_atom{0, 1, model.dim, 2 * (model.dim - 1), 3, 6};
  return by_atom[static_cast<std::size_t>(model.atom(object))];
}

Placement scaled_by(Placement placement, double factor) {
  for (double& number : placement) number *= factor;
  return placement;
}

}  // namespace

/// One edit, from the problem that its changes have made to its result. The session is as it was until `keep`.
class Session::Edit {
 public:
  Edit(Session& session, const Problem& problem, const Edits& edits, const EditOptions& options, Control& control)
      : session_(session),
        old_(session.model()),
        problem_(problem),
        model_(edits.flips_.empty() ? model_of(problem_) : mutable_model_of(problem_)),
        job_{allowance_for(model_, options.tolerance), control},
        prefer_(options.prefer.value_or(Prefer::sizes)),
        may_flip_(options.flips),
        only_appends_(!edits.rebuilds_) {
    for (const std::string& id : edits.flips_) flips_.push_back(find_constraint(model_, id));
    compare(edits);
  }

  SolveResult run() {
    SolveResult result = solve();
    result.redundant = constraint_ids(model_, redundant_);
    const bool solved = result.status == Status::solved;
    if (solved) {
      std::vector<Index> moved = moved_objects(model_, model_.drawing, result.solutions[0].numbers(), job_.allowed);
      for (Index object = count(old_.objects); only_appends_ && object < count(model_.objects); ++object)
        moved.push_back(object);
      sort_unique(moved);
      for (const Index object : moved) result.moved.push_back(model_.object_ids[object]);
    } else if (local_ && is_local_as_was_ && !job_.control.stopped()) {
      local_->cutter.retract(model_, count(old_.objects), count(old_.constraints));
      session_.local_ = std::move(local_);
    }
    return result;
  }

  void keep(SolveResult result) {
    const bool solved = result.status == Status::solved;
    if (!solved || !only_appends_ || !flips_.empty() || session_.velocities_.size() >= most_velocities)
      session_.velocities_.clear();
    if (solved) remember_velocity();
    if (!solved || !has_same_structure_) {
      session_.free_.reset();
      ++session_.structure_version_;
    }
    session_.local_ = solved ? std::move(local_) : nullptr;
    session_.rest_.reset();
    session_.drags_.reset();
    session_.last_ = summary_;
    ++session_.version_;
    session_.result_ = std::move(result);  // Last: `old_` is part of it.
  }

 private:
  /// Finds what has been added, and which values have changed.
  void compare(const Edits& edits) {
    const Index first = only_appends_ && !edits.sets_values_ ? count(old_.constraints) : 0;
    for (Index index = first; index < count(model_.constraints); ++index) {
      const Index was = !only_appends_                    ? old_.constraint_ids.find(model_.constraint_ids[index])
                        : index < count(old_.constraints) ? index
                                                          : none;
      const Constraint& c = model_.constraints[index];
      if (was == none) {
        added_.push_back(index);
      } else if (c.type != old_.constraints[was].type || (c.formula != none && model_.formulas != old_.formulas)) {
        is_redefined_ = true;
      } else if (c.value != old_.constraints[was].value) {
        values_.push_back({index, old_.constraints[was].value, c.value});
      }
    }
  }

  SolveResult solve() {
    if (!session_.is_solved()) return solve_unsolved();
    if (only_appends_ && !is_redefined_) {
      if (session_.local_ && !session_.local_->covers(job_.allowed)) session_.local_.reset();
      session_.local(job_);
      local_ = std::move(session_.local_);
      local_->cutter.extend(model_);
      is_local_as_was_ = true;
    }
    Verdict verdict{follow_branch()};
    Tracked& now = verdict.best;
    if (!now.solved || (!may_flip_ && !keeps_sides(model_, model_.drawing, now))) {
      if (std::optional<SolveResult> failure = leave_branch(verdict)) return std::move(*failure);
    }
    if (!is_local_current_ || !now.on_branch) forget_local();
    is_local_as_was_ = false;
    if (now.motions.count > 0 || !now.motions.known) settle(now);
    if (!added_.empty()) find_redundant(now);
    return finish(std::move(verdict));
  }

  SolveResult solve_unsolved() {
    SolveResult result = solve_problem(problem_, prefer_, may_flip_, job_, summary_);
    if (result.status != Status::solved || flips_.empty()) return result;
    Verdict verdict{summary_};
    verdict.best.placement = result.solutions[0].numbers();
    return finish(std::move(verdict));
  }

  /// By the cheapest means that apply, and without a search.
  Tracked follow_branch() {
    const bool grows = !added_.empty() || model_.objects.size() != old_.objects.size();
    if (only_appends_ && !is_redefined_ && !grows) return change_values();
    const auto is_dimension = [&](Index index) { return has_value(model_.constraints[index].type); };
    if (prefer_ == Prefer::sizes && std::ranges::any_of(added_, is_dimension) && values_.empty()) {
      scaled_ = scaled_to_only_length(model_, job_);
      if (scaled_ && is_solution(model_, model_.drawing, job_.allowed)) scaled_.reset();
      if (scaled_) return track_far(model_, *scaled_, job_);
    }
    if (local_ && values_.empty() && session_.result_.dof_exact) {
      std::optional<Tracked> part = local_->add(old_, model_, dof_before(), job_);
      is_local_current_ = part && part->solved && part->on_branch;
      // Off the branch, the part's freedoms have not been counted.
      if (part && part->solved && !part->on_branch) return review(model_, part->placement, job_);
      if (part) return std::move(*part);
    }
    if (!is_solution(model_, model_.drawing, job_.allowed)) return track_far(model_, complete_drawing(model_), job_);
    return solve_drawing(model_, job_).best;
  }

  [[nodiscard]] Index dof_before() const { return static_cast<Index>(session_.result_.dof.value_or(0)); }

  Tracked change_values() {
    if (values_.empty()) {
      is_local_current_ = has_same_structure_ = flips_.empty();
      return is_solution(model_, model_.drawing, job_.allowed) ? solve_drawing(model_, job_).best
                                                               : track_far(model_, model_.drawing, job_);
    }
    const bool is_plain = std::ranges::none_of(values_, [&](const ValueChange& change) {
      const Constraint& c = model_.constraints[change.constraint];
      return is_special(c, change.from) || is_special(c, change.to);
    });
    recall_velocity();
    std::optional<Tracked> now = is_plain ? local_->change_values(model_, values_, velocity_, job_) : std::nullopt;
    const bool is_local = now.has_value();
    if (!now) now = follow_values(model_, values_, velocity_, job_);
    if (now->solved && !is_local) local_->note_errors(model_, now->placement, job_.allowed);
    is_local_current_ = has_same_structure_ = now->solved && now->on_branch && is_plain && flips_.empty() &&
                                              now->motions.known && now->motions.count == dof_before() &&
                                              now->regular == session_.last_.regular;
    if (!now->solved || !now->on_branch) velocity_.clear();
    return std::move(*now);
  }

  [[nodiscard]] const std::string& changed_id() const { return model_.constraint_ids[values_[0].constraint]; }

  void recall_velocity() {
    const auto& known = session_.velocities_;
    const auto own = values_.size() == 1 ? known.find(changed_id()) : known.end();
    if (own != known.end()) {
      velocity_ = scaled_by(own->second, values_[0].to - values_[0].from);
    } else if (const auto back = known.find(""); back != known.end()) {
      velocity_ = back->second;
    }
    if (!velocity_.empty()) velocity_.resize(model_.drawing.size(), 0.0);
  }

  void remember_velocity() {
    auto& known = session_.velocities_;
    if (velocity_.empty()) return;
    known.erase("");
    if (session_.last_.regular && !summary_.regular) known[""] = scaled_by(velocity_, -1);
    if (values_.size() == 1) known[changed_id()] = scaled_by(velocity_, 1 / (values_[0].to - values_[0].from));
  }

  /// The drawn branch has no solution. Either names the constraints at fault, or finds one on another branch.
  std::optional<SolveResult> leave_branch(Verdict& verdict) {
    is_local_current_ = has_same_structure_ = false;
    const Placement start = complete_drawing(model_);
    const Placement attempt = verdict.best.solved ? start : verdict.best.placement;
    Conflicts conflicts;
    const bool has_one_cause = added_.size() + values_.size() == 1 && !is_redefined_;
    if (!added_.empty()) redundant_ = dependent_set(model_, start, cutter(), added_, 1, job_.control);
    if (has_one_cause) {
      const Index cause = added_.empty() ? values_[0].constraint : added_[0];
      const std::vector<Index> dependent =
          added_.empty() ? dependent_set(model_, start, cutter(), {&cause, 1}, 1, job_.control) : redundant_;
      conflicts = diagnose(model_, cutter(), cause, dependent, may_flip_, job_);
      job_.control.tally.method = "dependent set";
    } else if (!may_flip_) {
      conflicts.suspects = find_suspects(model_, unmet_rules(model_, start, job_.allowed), job_);
    }
    if (!conflicts.sets.empty() || conflicts.is_hopeless || (!may_flip_ && !conflicts.suspects.empty()) ||
        job_.control.stopped())
      return report_conflicts(problem_, conflicts, attempt, job_);

    verdict = solve_from(model_, start, job_);
    if (verdict.best.solved && (may_flip_ || keeps_sides(model_, start, verdict.best))) {
      redundant_.clear();
      return std::nullopt;
    }
    if (verdict.best.solved) conflicts.suspects = flipped_constraints(model_, start, verdict.best.placement);
    if (verdict.best.solved) return report_conflicts(problem_, conflicts, attempt, job_);
    if (verdict.refuted || conflicts.suspects.empty()) return report(problem_, std::move(verdict), job_);
    return report_conflicts(problem_, conflicts, verdict.best.placement, job_);
  }

  SubproblemCutter& cutter() {
    if (!local_ && !own_cutter_) own_cutter_.emplace(model_);
    return local_ ? local_->cutter : *own_cutter_;
  }

  void forget_local() {
    local_.reset();
    is_local_as_was_ = is_local_current_ = has_same_structure_ = false;
  }

  void settle(Tracked& now) {
    const Placement& home = scaled_ ? *scaled_ : model_.drawing;
    // One run of tracking has settled the positions already.
    if (now.placement == home || (prefer_ == Prefer::positions && velocity_.empty())) return;
    if (!local_) local_ = std::make_unique<LocalSolver>(model_, now.placement, job_);
    local_->settle(model_, home, now.placement, prefer_, job_);
    if (now.regular) return;
    // It may have left a singular place.
    const Tracked counted = review(model_, now.placement, job_);
    if (counted.motions.count != now.motions.count) forget_local();
    now.motions = counted.motions;
    now.regular = counted.regular;
  }

  /// Equations that take away as many freedoms are independent, which needs no search.
  void find_redundant(const Tracked& now) {
    const Model own = cutter().cut(model_, now.placement, added_, false).model;
    const std::vector<Index> counts = equation_count(own, lower(own, own.drawing));
    Index surplus = now.motions.count - dof_before();
    for (Index k = 0; k < count(added_); ++k) surplus += counts[k];
    for (Index object = count(old_.objects); object < count(model_.objects); ++object)
      surplus -= own_freedoms(model_, object);
    const bool is_sure = only_appends_ && now.motions.known && now.motions.exact && session_.result_.dof_exact;
    if (is_sure && surplus <= 0) return;
    redundant_ =
        dependent_set(model_, now.placement, cutter(), added_, is_sure ? surplus : model_.rule_limit(), job_.control);
  }

  SolveResult finish(Verdict verdict) {
    Tracked& now = verdict.best;
    Index unflipped = none;
    if (!flips_.empty()) forget_local();
    for (std::size_t k = 0; k < flips_.size() && now.solved; ++k) {
      now = flip(mutable_model_of(problem_), flips_[k], now.placement, job_);
      now.on_branch = false;
      if (!now.solved) unflipped = flips_[k];
    }
    summary_ = now.summary();
    SolveResult result = report(problem_, std::move(verdict), job_);
    if (unflipped != none && result.status != Status::infeasible && result.unsatisfied.empty()) {
      // It holds, but on the old side. The error is that of anything else that faces the wrong way.
      result.unsatisfied.push_back({model_.constraint_ids[unflipped], 0, std::numbers::pi});
    }
    return result;
  }

  Session& session_;
  const Model& old_;
  Problem problem_;
  const Model& model_;
  const Job job_;
  const Prefer prefer_;
  const bool may_flip_;

  const bool only_appends_;    ///< Whether all that was there has kept its index.
  bool is_redefined_ = false;  ///< Whether a dimension's formula has changed.
  std::vector<Index> added_, flips_;
  std::vector<ValueChange> values_;

  /// It is taken from the session, so that an exception cannot leave it there half changed.
  std::unique_ptr<LocalSolver> local_;
  bool is_local_as_was_ = false, is_local_current_ = false;
  bool has_same_structure_ = false;
  std::optional<SubproblemCutter> own_cutter_;
  std::optional<Placement> scaled_;
  Placement velocity_;
  std::vector<Index> redundant_;
  Tracked summary_;
};

std::optional<Problem> Session::without_conflict(const Problem& problem) const {
  const Model& old = model();
  const Model& edited = model_of(problem);
  std::vector<std::string> blamed = result_.suspects;
  for (const std::vector<std::string>& set : result_.conflicts) blamed.insert(blamed.end(), set.begin(), set.end());
  for (const ConstraintError& error : result_.unsatisfied) blamed.push_back(error.id);
  std::vector<char> is_frozen(edited.objects.size(), 0);
  const auto is_as_before = [&](Index index) {
    const Index was = old.constraint_ids.find(edited.constraint_ids[index]);
    return was != none && old.constraints[was].value == edited.constraints[index].value;
  };
  for (const std::string& id : blamed) {
    const Index index = edited.constraint_ids.find(id);
    if (index == none && old.constraint_ids.find(id) == none) continue;  // It is an arc's own equation.
    if (index == none || !is_as_before(index)) return std::nullopt;
    for_each_in_scope(edited, index, [&](Index owner) { is_frozen[owner] = 1; });
  }
  std::vector<Index> kept;
  for (Index index = 0; index < count(edited.constraints); ++index) {
    bool is_idle = true;
    for_each_in_scope(edited, index, [&](Index owner) { is_idle = is_idle && is_frozen[owner] != 0; });
    if (!is_idle || !is_as_before(index)) kept.push_back(index);
  }
  if (kept.size() == edited.constraints.size()) return std::nullopt;
  Subproblem rest{with_constraints(edited, kept), {}, {}};
  rest.model.drawing = complete_drawing(edited);
  for (Index object = 0; object < count(is_frozen); ++object) {
    if (is_frozen[object] == 0 || !has_unknowns(edited, object)) continue;
    rest.hold(object);
    rest.model.constraint_ids.add(new_constraint_id(rest.model));
  }
  return make_problem(std::move(rest.model));
}

SolveResult Session::change(const Edits& edits, const EditOptions& options, Control& control) {
  Problem problem = current();
  std::string added;
  for (const auto& change : edits.changes_) {
    if (std::string id = change(problem); !id.empty()) added = std::move(id);
  }
  const FloatEnvironment environment;
  Edit edit(*this, problem, edits, options, control);
  SolveResult result = edit.run();
  result.id = std::move(added);
  bool keeps = result.status == Status::solved || options.keep;
  if (!is_solved() && result.status != Status::solved && !control.stopped() && edits.flips_.empty()) {
    // An edit that leaves a kept conflict alone, and solves but for it, is kept too.
    const std::optional<Problem> rest = without_conflict(result.problem);
    const Job job{allowance_for(model_of(result.problem), options.tolerance), control};
    Tracked summary;
    const SolveResult others =
        rest ? solve_problem(*rest, options.prefer.value_or(Prefer::sizes), options.flips, job, summary)
             : SolveResult();
    if (others.status == Status::solved) {
      Model& model = mutable_model_of(result.problem);
      for (const Index object : moved_objects(model, model.drawing, others.solutions[0].numbers(), job.allowed))
        result.moved.push_back(model.object_ids[object]);
      model.drawing = others.solutions[0].numbers();
      keeps = true;
    }
  }
  if (keeps) edit.keep(result);
  return result;
}

}  // namespace gcs::detail::tracking
