// A greedy choice of independent constraints, by the rank of their gradients.
#include <algorithm>
#include <cmath>
#include <functional>
#include <iterator>
#include <optional>
#include <set>

#include <gcs/equations/context.hpp>
#include <gcs/equations/lower.hpp>
#include <gcs/equations/vectors.hpp>
#include <gcs/model/kinds.hpp>
#include <gcs/rigidity/candidates.hpp>
#include <gcs/rigidity/freedom.hpp>
#include <gcs/rigidity/independence.hpp>
#include <gcs/rigidity/witness.hpp>

namespace gcs::detail {
namespace {

/// How many times its noise a pivot must be. A constraint that is barely independent makes the figure touchy, so it is
/// taken only if nothing else is left.
constexpr double ample = 1e5, scant = 30;

/// In degrees. An angle that is nearer to a multiple of 90 is left to the constraints without a value.
constexpr double least_slant = 1e-4;
/// Of a typical length: how far a solution or a witness is taken to be from an exact one.
constexpr double placement_error = 1e-10;

/// Without ids, which no equation reads.
Model extended(const Model& model, std::span<const Candidate> candidates) {
  Model result;
  result.dim = model.dim;
  result.formulas = model.formulas;
  result.objects = model.objects;
  result.drawing = model.drawing;
  result.constraints = model.constraints;
  result.operands = model.operands;
  result.constraints.reserve(model.constraints.size() + candidates.size());
  for (const Candidate& candidate : candidates) {
    result.constraints.push_back(candidate.constraint);
    for (const Index operand : candidate.operands()) result.operands.add(operand);
    result.operands.close();
  }
  return result;
}

class Chooser {
 public:
  /// Values are read at `placement`, and ranks are taken at `witness`. Unless these are the same, only dimensions are
  /// chosen, for other constraints would need another witness.
  Chooser(const Model& model, const Placement& placement, const Placement& witness, const Allowance& allowed,
          Control& control)
      : model_(model),
        placement_(placement),
        witness_(witness),
        allowed_(allowed),
        control_(control),
        freedom_(generic_freedom(model, placement, control)) {}

  void run(bool anchor) {
    for (const Tier tier : {Tier::joints, Tier::incidences, Tier::tangencies, Tier::likenesses}) {
      if (at_solution()) take_from(tier, ample, freedom_.deformations);
    }
    for (const double clearance : {ample, scant}) {
      if (count(model_.objects) <= few_objects) break;
      take_from(Tier::dimensions, clearance, freedom_.deformations, choose_by_construction);
    }
    for (const double clearance : {ample, scant}) {
      take_from(Tier::dimensions, clearance, freedom_.deformations);
      take_from(Tier::offsets, clearance, freedom_.deformations);
    }
    if (!anchor) return drop_lone_tie();
    for (const double clearance : {ample, scant}) {
      if (freedom_.deformations == 0) take_from(Tier::coordinates, clearance, freedom_.dof);
    }
  }

  [[nodiscard]] const Freedom& freedom() const { return freedom_; }
  [[nodiscard]] Choice choice() const { return {chosen_, freedom_.deformations}; }

 private:
  [[nodiscard]] bool at_solution() const { return &placement_ == &witness_; }

  using Method = void(const Offer&, Control&);

  void take_from(Tier tier, double clearance, Index wanted, Method* method = choose_independent) {
    if (wanted == 0 || control_.should_stop()) return;
    if (!candidates_) candidates_.emplace(model_, placement_, allowed_.length, control_);
    if (control_.should_stop()) return;
    std::vector<Candidate> offered = candidates_->of(tier);
    if (offered.empty()) return;
    const Model base = extended(model_, chosen_);
    drop_unfit(base, tier, offered);
    if (offered.empty() || control_.should_stop()) return;
    const std::size_t before = chosen_.size();
    const auto [left, is_sure] = take_independent(base, offered, clearance, wanted, tier == Tier::coordinates, method);
    if (chosen_.size() == before || control_.stopped()) return;
    if (!is_sure) {
      const Freedom recounted = generic_freedom(extended(model_, chosen_), placement_, control_);
      // Errors add up along a long construction, though each of its steps was clearly independent.
      if (recounted.reliable || tier != Tier::dimensions) {
        freedom_ = recounted;
        return;
      }
    }
    freedom_.dof -= wanted - left;
    freedom_.deformations = std::max(left, 0);
  }

  /// Reads the candidates' values, and drops those that do not hold or that would change another constraint.
  void drop_unfit(const Model& base, Tier tier, std::vector<Candidate>& offered) {
    std::erase_if(offered, [&](const Candidate& candidate) {
      return candidate.constraint.type == ConstraintType::fixed && !is_as_drawn(candidate.on[0]);
    });
    const auto goes_on = [&] { return !std::ranges::all_of(offered, &Candidate::is_bar) && !control_.should_stop(); };
    if (tier >= Tier::dimensions && goes_on()) read_values(base, offered);
    if ((at_solution() || tier == Tier::dimensions) && goes_on()) keep_those_that_hold(base, offered);
    if (goes_on()) keep_others_unchanged(base, offered);
    if (tier == Tier::tangencies && goes_on()) keep_those_that_hold(base, offered);  // Now as directions.
  }

  [[nodiscard]] bool is_as_drawn(Index object) const {
    const Index place = model_.objects[object].place;
    return !std::isnan(model_.drawing[place]) && !std::isnan(model_.drawing[place + model_.dim]) && at_solution();
  }

  /// `base` with the candidates that need a check.
  static Model on_trial(const Model& base, std::span<const Candidate> offered) {
    std::vector<Candidate> unchecked;
    std::ranges::copy_if(offered, std::back_inserter(unchecked), std::not_fn(&Candidate::is_bar));
    return extended(base, unchecked);
  }

  /// Keeps the bars, and the candidates for which `is_good(rule, candidate)`, where `rule` is its place in `on_trial`.
  template <class IsGood>
  static void keep(const Model& base, std::vector<Candidate>& offered, IsGood&& is_good) {
    Index rule = count(base.constraints);
    std::size_t kept = 0;
    for (Candidate& candidate : offered) {
      if (candidate.is_bar || is_good(rule++, candidate)) offered[kept++] = candidate;
    }
    offered.resize(kept);
  }

  void read_values(const Model& base, std::vector<Candidate>& offered) const {
    const System system = lower(on_trial(base, offered), placement_);
    keep(base, offered, [&](Index rule, Candidate& candidate) {
      Constraint& c = candidate.constraint;
      if (!has_value(c.type)) return true;
      c.value = system.readings[rule];
      if (c.type == ConstraintType::angle) {
        c.value = std::abs(std::remainder(c.value, 360));
        return std::abs(std::remainder(c.value, 90)) > least_slant;
      }
      if (std::abs(c.value) > least_dimension * allowed_.length) return true;
      if (std::abs(c.value) < allowed_.length) c.value = 0;
      return c.type == ConstraintType::offset && at_solution();
    });
  }

  void keep_those_that_hold(const Model& base, std::vector<Candidate>& offered) const {
    const std::vector<RuleError> errors = rule_errors(on_trial(base, offered), placement_, allowed_);
    keep(base, offered, [&](Index rule, const Candidate& /*candidate*/) { return errors[rule].within(allowed_); });
  }

  /// Some constraints change what others mean: `parallel` on a pair with a distance, or a joint where curves touch.
  void keep_others_unchanged(const Model& base, std::vector<Candidate>& offered) const {
    std::set<std::pair<Index, Index>> measured;
    for (Index rule = 0; rule < count(base.constraints); ++rule) {
      const auto on = base.operands[rule];
      if (base.constraints[rule].type != ConstraintType::distance || model_.atom(on[0]) == Atom::point) continue;
      measured.insert(std::minmax(on.front(), on.back()));
    }
    const std::vector<Index> before = contact_points(base);
    const std::vector<Index> after = contact_points(on_trial(base, offered));
    const auto spot = [&](Index point) {
      return algebra::padded(&placement_[model_.objects[point].place], model_.dim);
    };
    std::vector<algebra::Vec3> touching;
    for (Index rule = 0; rule < count(before); ++rule) {
      if (before[rule] == none && after[rule] != none) touching.push_back(spot(after[rule]));
    }
    keep(base, offered, [&](Index rule, Candidate& candidate) {
      const Index a = candidate.on[0];
      const Index b = candidate.on[1];
      Constraint& c = candidate.constraint;
      if (c.type == ConstraintType::tangent && !after.empty()) c.at = after[rule];
      if (c.type == ConstraintType::parallel) return !measured.contains(std::minmax(a, b));
      return model_.atom(a) != Atom::point ||
             std::ranges::none_of(touching, [&](const auto& at) { return norm(at - spot(a)) <= 2 * allowed_.length; });
    });
  }

  struct Taken {
    Index left;            ///< Of the equations that were wanted.
    bool is_sure = false;  ///< That they are independent at a witness too, so that no rank need confirm it.
  };

  Taken take_independent(const Model& base, std::vector<Candidate>& offered, double clearance, Index wanted,
                         bool any_motion, Method* method) {
    if (method == choose_by_construction) {
      // It takes them in this order anyway, and all that follows then reads memory in order.
      std::ranges::stable_sort(offered, {}, [](const Candidate& c) { return std::max(c.on[0], c.on[1]); });
    }
    const Model trial = extended(base, offered);
    Witness::Found at{lower(trial, witness_), {}};
    if (control_.should_stop()) return {wanted};
    at.system.extent = extent_of(model_);
    at.unit = at.system.extent / std::sqrt(1.0 + count(model_.objects));
    at.error = placement_error * at.unit;
    const Kinematics<Noisy> kinematics(trial, at.system, noisy_values(at));
    if (control_.should_stop()) return {wanted};
    const std::vector<Index> equations = equation_count(trial, at.system);
    const Index first = count(base.constraints);
    const auto take = [&](Index constraint) {
      chosen_.push_back(offered[constraint - first]);
      if (any_motion || !is_tied_to_axes(trial.constraints[constraint].type)) wanted -= equations[constraint];
      return wanted > 0;
    };
    const Offer offer{kinematics, first, clearance, take};
    method(offer, control_);
    // Where the figure has no more motions than it has in general, each that a dimension stops is one of those.
    return {wanted, method == choose_by_construction && clearance == ample && freedom_.reliable &&
                        count_motions(offer, control_) == freedom_.dof};
  }

  /// A single tie to the axes may only have kept the whole figure from turning.
  void drop_lone_tie() {
    if (control_.stopped()) return;
    std::vector<Candidate> rest = chosen_;
    if (std::erase_if(rest, [](const Candidate& c) { return is_tied_to_axes(c.constraint.type); }) != 1) return;
    const Freedom without = generic_freedom(extended(model_, rest), placement_, control_);
    if (without.deformations > freedom_.deformations) return;
    chosen_ = std::move(rest);
    freedom_ = without;
  }

  const Model& model_;
  const Placement& placement_;
  const Placement& witness_;
  const Allowance& allowed_;
  Control& control_;
  std::optional<Candidates> candidates_;  ///< Made on first use: a figure that is firm needs none.
  Freedom freedom_;
  std::vector<Candidate> chosen_;
};

}  // namespace

// What is independent at a solution is so at a witness too, unless the solution is singular. Then, and where there is
// no solution, a witness decides.
Choice choose_constraints(const Model& model, const Placement& placement, const Allowance& allowed, bool anchor,
                          Control& control) {
  if (is_solution(model, placement, allowed)) {
    Chooser chooser(model, placement, placement, allowed, control);
    const Index redundancy = chooser.freedom().redundancy;
    chooser.run(anchor);
    if (chooser.freedom().redundancy == redundancy && chooser.freedom().deformations == 0) return chooser.choice();
  }
  if (control.should_stop()) return {};
  const System system = project_to_witness(model, placement, control, 0).system;
  if (control.should_stop()) return {};
  const Placement witness = raise(model, system, system.values);
  Chooser chooser(model, placement, witness, allowed, control);
  chooser.run(anchor);
  return chooser.choice();
}

}  // namespace gcs::detail
