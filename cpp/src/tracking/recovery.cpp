#include <gcs/tracking/recovery.hpp>

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include <gcs/equations/limits.hpp>
#include <gcs/equations/vectors.hpp>
#include <gcs/model/poses.hpp>
#include <gcs/support/random.hpp>
#include <gcs/tracking/assemble.hpp>
#include <gcs/tracking/cases.hpp>
#include <gcs/tracking/chains.hpp>
#include <gcs/tracking/conflicts.hpp>
#include <gcs/tracking/range_filter.hpp>

namespace gcs::detail::tracking {
namespace {

/// Of the interval search. The first lets it go through the sides of a sketch of a hundred constraints.
constexpr std::int64_t budget_for_solution = 400'000, budget_for_verdict = 3'000;

class Recovery {
 public:
  Recovery(const Model& model, const Placement& start, Tracked first, const Job& job)
      : model_(model), start_(start), job_(job), pushed_(start), cutter_(model), held_(model.objects.size(), 0) {
    verdict_.best = std::move(first);
    unmet_ = unmet_rules(model, verdict_.best.placement, job.allowed);
    fewest_unmet_ = unmet_.size();
    for (Index index = 0; index < count(model.constraints); ++index) {
      if (model.constraints[index].type != ConstraintType::fixed) continue;
      for_each_in_scope(model, index, [&](Index object) { held_[object] = 1; });
    }
  }

  Verdict run(Purpose purpose) {
    // A large figure gets few of the blind attempts: each costs a whole solve, and rarely hits.
    const int wild_pushes = std::clamp(40'000 / (count(start_) + 1), 2, purpose == Purpose::solution ? 32 : 6);
    const auto gently = [&] {
      return by("restart", attempt(Placement(verdict_.best.placement))) || by("small push", push(0.02, 0)) ||
             by("push", push(0.2, 0));
    };
    const auto wildly = [&](int from, int to) {
      for (int k = from; k < to; ++k) {
        if (by("random start", push(k % 2 == 0 ? 0.7 : 2, k / 4))) return true;
      }
      return false;
    };
    if (find_short_chain(model_, job_.allowed)) {
      verdict_.refuted = by("triangle inequality", true);
    } else if (purpose == Purpose::glance) {
      split_into_cases(1);
    } else if (purpose == Purpose::solution) {
      (void)(gently() || split_into_cases(24) || search(budget_for_solution) || wildly(0, wild_pushes));
    } else {
      (void)(split_into_cases(3) || gently() || wildly(0, 2) || search(budget_for_verdict) || wildly(2, wild_pushes));
    }
    return std::move(verdict_);
  }

 private:
  bool by(const char* method, bool is_over) {
    if (is_over) job_.control.tally.method = method;
    return is_over;
  }

  /// Each of these returns whether the work is over.
  bool attempt(const Placement& from) {
    if (job_.control.should_stop()) return true;
    if (!std::ranges::all_of(from, [](double value) { return std::isfinite(value); })) return false;
    Tracked tried = track(model_, from, job_);
    unmet_ = unmet_rules(model_, tried.placement, job_.allowed);
    if (tried.solved || unmet_.size() < fewest_unmet_) {
      fewest_unmet_ = unmet_.size();
      verdict_.best = std::move(tried);
    }
    return verdict_.best.solved;
  }

  bool split_into_cases(int most_attempts) {
    const auto try_case = [&](const Placement& from) { return attempt(from) || --most_attempts == 0; };
    verdict_.refuted = limits_of(model_).empty()
                           ? refute_by_cases(model_, start_, job_, try_case)
                           : refute_by_cases(with_bounds(model_, job_.allowed.length), start_, job_, try_case);
    return by("case split", verdict_.refuted || verdict_.best.solved || job_.control.stopped());
  }

  bool search(std::int64_t budget) {
    Finding finding = find_in_range(model_, job_.allowed, budget, job_.control);
    verdict_.refuted = finding.verdict == Finding::Verdict::none;
    if (finding.verdict == Finding::Verdict::found) {
      verdict_.best = {.solved = true,
                       .on_branch = false,
                       .regular = false,
                       .motions = {},
                       .placement = std::move(finding.placement)};
    }
    return by("interval search", verdict_.refuted || verdict_.best.solved || job_.control.stopped());
  }

  /// Draws anew the objects within `rings` rules of what is unmet. Pushes that have helped elsewhere stay.
  bool push(double share, int rings) {
    std::vector<char> seen = held_;
    std::vector<Index> objects;
    const auto add_scope = [&](Index rule) {
      for_each_in_scope(model_, rule, [&](Index object) {
        if (std::exchange(seen[object], 1) == 0) objects.push_back(object);
      });
    };
    for (const Index rule : unmet_) add_scope(rule);
    std::vector<char> used(model_.rule_limit(), 0);
    for (std::size_t first = 0; rings-- > 0;) {
      for (const std::size_t end = objects.size(); first < end; ++first) {
        for (const Index rule : cutter_.rules_at(model_, objects[first])) {
          if (std::exchange(used[rule], 1) == 0) add_scope(rule);
        }
      }
    }
    for (const Index object : objects) {
      const int size = placement_size(model_.type(object), model_.dim);
      const Index place = model_.objects[object].place;
      const double length = share * size_around(object);
      double way = 0;
      for (int k = model_.dim; k < size; ++k) way = std::max(way, std::abs(start_[place + k]));
      for (int k = 0; k < size; ++k) {
        const double chance = random_.between(-1, 1);
        pushed_[place + k] = size == 1 ? start_[place] * std::exp(share * chance)
                                       : start_[place + k] + chance * (k < model_.dim ? length : share * way);
      }
    }
    return attempt(pushed_);
  }

  /// The longest distance, drawn or asked for, in the rules at an object.
  double size_around(Index object) {
    double size = 0;
    if (model_.objects[object].parts[0] != none) return size;
    const double* here = &start_[model_.objects[object].place];
    for (const Index rule : cutter_.rules_at(model_, object)) {
      const bool is_constraint = rule < count(model_.constraints);
      if (is_constraint && model_.constraints[rule].type == ConstraintType::rigid) continue;
      if (is_constraint && model_.constraints[rule].type == ConstraintType::distance)
        size = std::max(size, model_.constraints[rule].value);
      for_each_in_scope(model_, rule, [&](Index other) {
        const double* there = &start_[model_.objects[other].place];
        const bool is_round = model_.objects[other].parts[0] != none;
        for (int k = 0; k < model_.dim; ++k) size = std::max(size, is_round ? there[0] : std::abs(there[k] - here[k]));
      });
    }
    // A smaller share of the extent is taken for a collapse in the drawing. A large figure has finer details.
    constexpr double least_detail = 1e-3, least_detail_if_large = 1e-6;
    constexpr Index large = 1000;
    return size > (count(start_) > large ? least_detail_if_large : least_detail) * extent_ ? size : extent_;
  }

  const Model& model_;
  const Placement& start_;
  const Job& job_;
  const double extent_ = extent_of(model_);
  Placement pushed_;
  SubproblemCutter cutter_;
  std::vector<char> held_;
  std::vector<Index> unmet_;
  std::size_t fewest_unmet_ = 0;
  Random random_;
  Verdict verdict_;
};

/// In space, two segments at 0 or 180 degrees are lowered as parallel, which leaves no angle to turn. Where they are
/// drawn more the other way, this is the model with 30 degrees still to go.
std::optional<Model> short_of_far_turns(const Model& model, const Placement& start) {
  std::optional<Model> nearer;
  const auto span = [&](Index segment) {
    const auto& ends = model.objects[segment].parts;
    return algebra::read<3>(&start[model.objects[ends[1]].place]) -
           algebra::read<3>(&start[model.objects[ends[0]].place]);
  };
  for (Index index = 0; model.dim == 3 && index < count(model.constraints); ++index) {
    const Constraint& c = model.constraints[index];
    if (c.type != ConstraintType::angle || (c.value != 0 && c.value != 180) || !joins_segments(model, index)) continue;
    if ((dot(span(model.operands[index][0]), span(model.operands[index][1])) > 0) == (c.value == 0)) continue;
    if (!nearer) nearer = model;
    nearer->constraints[index].value = c.value == 0 ? 30 : 150;
  }
  return nearer;
}

}  // namespace

std::vector<Index> unmet_rules(const Model& model, const Placement& placement, const Allowance& allowed) {
  const std::vector<RuleError> errors = rule_errors(model, placement, allowed);
  std::vector<Index> unmet;
  for (Index rule = 0; rule < count(errors); ++rule) {
    if (!errors[rule].within(allowed)) unmet.push_back(rule);
  }
  return unmet;
}

Verdict recover(const Model& model, const Placement& start, Tracked first, Purpose purpose, const Job& job) {
  if (first.solved || job.control.stopped()) return {std::move(first)};
  if (has_bodies(model)) return assemble(model, start, purpose, job).value_or(Verdict{std::move(first)});
  return Recovery(model, start, std::move(first), job).run(purpose);
}

Tracked track_far(const Model& model, const Placement& start, const Job& job) {
  if (const std::optional<Model> nearer = short_of_far_turns(model, start)) {
    Tracked turned = track(*nearer, start, job);
    if (turned.solved && turned.on_branch) turned = track(model, turned.placement, job);
    if (turned.solved && turned.on_branch) {
      turned = review(model, turned.placement, job, &start);
      turned.on_branch = true;
      job.control.tally.method = "continuation in two turns";
      return turned;
    }
  }
  return track(model, start, job);
}

Verdict solve_from(const Model& model, const Placement& start, const Job& job) {
  if (std::optional<Verdict> assembled = assemble(model, start, Purpose::solution, job)) return std::move(*assembled);
  Tracked first = track_far(model, start, job);
  if (first.solved) return {std::move(first)};
  if (refute_nearby(model, unmet_rules(model, first.placement, job.allowed), job)) return {std::move(first), true};
  Verdict verdict = recover(model, start, std::move(first), Purpose::solution, job);
  if (verdict.best.solved) verdict.best = review(model, verdict.best.placement, job, &start);
  return verdict;
}

}  // namespace gcs::detail::tracking
