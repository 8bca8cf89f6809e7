#include <gcs/search/enumeration.hpp>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include <gcs/equations/lower.hpp>
#include <gcs/numeric/cascade.hpp>
#include <gcs/planning/make_plan.hpp>
#include <gcs/search/refutation.hpp>

namespace gcs::detail {
namespace {

using algebra::Vec3;

constexpr int most_attempts = 3;

/// A guess at the work in the blocks that have no closed form: it doubles with each quadratic equation.
double search_cost(const Unfolded& unfolded) {
  ClosedForms closed(unfolded, 0);
  std::vector<Index> rows;
  double cost = 0;
  for (const Stage& stage : unfolded.stages) {
    if (stage.kind != StageKind::block || stage.unknowns.size < 2) continue;
    rows.resize(stage.unknowns.size);
    std::iota(rows.begin(), rows.end(), stage.equations.first);
    const Square square{rows, std::span(unfolded.unknowns).subspan(stage.unknowns.first, stage.unknowns.size)};
    if (closed.classify(square).kind != Form::Kind::open) continue;
    // Of bars alone, the locus method searches one or two parameters. Helpers take that away.
    const bool is_mixed =
        unfolded.only_bars && closed.quadratic_rows(square) < stage.unknowns.size && stage.shapes.size == 0;
    cost += std::exp2(std::min(is_mixed ? stage.unknowns.size : closed.quadratic_rows(square), 1000));
  }
  return cost;
}

/// Whether some value is so near to the one at which its two sides meet that one placement may pass for both.
bool has_blurred_sides(const Model& model, const Allowance& allowed) {
  constexpr double near = 128, degrees = 180 / std::numbers::pi;
  return std::ranges::any_of(model.constraints, [&](const Constraint& c) {
    if (c.type == ConstraintType::distance) return c.value > 0 && c.value <= near * allowed.length;
    const double gap = c.type == ConstraintType::angle ? std::abs(std::remainder(c.value, 90)) : 0;
    return gap > 0 && gap <= near * degrees * allowed.angle;
  });
}

/// Calls `visit(k, is_way)` for each entry of a placement.
template <class Visit>
void for_each_entry(const Model& model, Visit&& visit) {
  for (const Object& o : model.objects) {
    for (int k = 0; k < placement_size(o.type, model.dim); ++k) visit(o.place + k, k >= model.dim);
  }
}

/// A projection, by which placements that are close can be found.
double mark_of(const Model& model, const Placement& placement, double extent) {
  double mark = 0;
  for_each_entry(model, [&](Index k, bool is_way) { mark += placement[k] * std::sin(k + 1) * (is_way ? extent : 1); });
  return mark;
}

Spread largest_difference(const Model& model, const Placement& a, const Placement& b) {
  Spread most;
  for_each_entry(model, [&](Index k, bool is_way) {
    double& of_kind = is_way ? most.way : most.length;
    of_kind = std::max(of_kind, std::abs(a[k] - b[k]));
  });
  return most;
}

}  // namespace

[[gnu::flatten]] Spread write_placement(const Model& model, const Stages& stages, Placement& placement) {
  const Unfolded& unfolded = stages.unfolded();
  const Interval* x = stages.numbers().data();
  const int dim = model.dim;
  Spread worst;
  for (const Output& output : unfolded.outputs) {
    const Site& site = output.site;
    double error = 0;
    // What a loose stage has left unsolved stays as drawn.
    const auto value = [&](Index number) {
      const double width = x[number].width();
      error += width;
      return width < infinity ? x[number].lo + 0.5 * width : unfolded.hints[number];
    };
    const auto vector = [&](const std::array<Index, 3>& numbers) {
      return Vec3{{value(numbers[0]), value(numbers[1]), dim == 3 ? value(numbers[2]) : 0.0}};
    };
    double* into = &placement[model.objects[output.object].place];
    if (placement_size(site.type, dim) == 1) {
      *into = value(site.size);
      worst.length = std::max(worst.length, error);
      continue;
    }
    const BodyFrame& frame = unfolded.drawn_frames[output.frame];
    Vec3 spot{};
    if (site.type != ObjectType::point) {
      const Vec3 way = vector(site.way);
      std::copy_n(frame.global(way).begin(), dim, into + dim);
      worst.way = std::max(worst.way, error + 0x1p-48);
      const bool is_flat = dim == 2 || site.type == ObjectType::plane;
      error *= is_flat ? x[site.size].magnitude() : 0;
      if (is_flat) spot = vector(site.anchor) + value(site.size) * (dim == 3 ? way : Vec3{{-way[1], way[0], 0.0}});
    }
    spot = spot + vector(site.at);
    const Vec3 moved = frame.origin + frame.global(spot);
    std::copy_n(moved.begin(), dim, into);
    const auto size = [](const Vec3& v) { return std::abs(v[0]) + std::abs(v[1]) + std::abs(v[2]); };
    worst.length = std::max(worst.length, error + 0x1p-48 * size(spot) + 0x1p-52 * size(moved));
  }
  return worst;
}

bool polish(const Model& model, const Allowance& allowed, Control& control, Placement& placement) {
  if (!std::ranges::all_of(placement, [](double number) { return std::isfinite(number); })) return false;
  const System system = lower(model, placement);
  std::vector<double> values = system.values;
  numeric::Cascade cascade(reduce(model, system, {}), allowed.length, control);
  cascade.force();
  if (cascade.join_singular()) cascade.force();
  cascade.values(values);
  placement = raise(model, system, values);
  return is_solution(model, placement, allowed);
}

Enumeration::Enumeration(const Model& model, const EnumerationOptions& options, std::optional<Plan> plan)
    : model_(model), options_(options), system_(lower(model)), plan_(std::move(plan)), placement_(model.drawing) {
  may_replan_ = options.may_replan && options.planner == Planner::automatic && options.method == Method::automatic;
  options_.search.propagate = options.method == Method::propagate;
  unfolding_.localize = options.method == Method::automatic || options.method == Method::backtrack;
  unfolding_.merge = options.method == Method::global;
}

/// False where it was stopped.
bool Enumeration::prepare(Control& control) {
  if (!plan_) {
    PlannerOptions options;
    options.planner = options_.planner;
    plan_ = make_plan(model_, system_, options, control);
    if (!plan_) return false;
  }
  if (plan_->deforms) {
    status_ = Status::underconstrained;
    return true;
  }
  unfolded_ = unfold(model_, system_, *plan_, unfolding_, control);
  if (unfolded_ && !unfolded_->rigid && !flat_) {
    flat_ = true;
    plan_ = whole_plan(model_, false);
    unfolded_ = unfold(model_, system_, *plan_, unfolding_, control);
  }
  if (unfolded_ && !flat_ && plan_->clusters.size() > 1) try_matching_alone(control);
  if (!unfolded_) return false;
  if (!unfolded_->rigid) {  // The planner's rank says that it is, so what is left may be a displacement.
    status_ = Status::failed;
    unfolded_->exact_gauge = false;
  }
  unfolded_->may_repeat |= has_blurred_sides(model_, options_.search.allowed);
  const auto is_fit = [](const Stage& stage) { return stage.kind == StageKind::fit; };
  trusted_ = unfolded_->only_bars && std::ranges::none_of(unfolded_->stages, is_fit);
  stages_.emplace(*unfolded_, options_.search);
  begin_search();
  return true;
}

/// A planner counts freedoms, and keeps objects and bodies whole. But a body's turn costs the search as much as its
/// bars would, and offsets and directions come apart better when they are only matched. With any planner, a cluster of
/// lines and planes may have no exact gauge where the whole figure has.
void Enumeration::try_matching_alone(Control& control) {
  const double cost = !unfolded_->exact_gauge ? infinity : may_replan_ ? search_cost(*unfolded_) : 0;
  if (cost == 0) return;
  Plan whole = whole_plan(model_, false);
  std::optional<Unfolded> other = unfold(model_, system_, whole, unfolding_, control);
  flat_ = other && other->rigid && other->exact_gauge && search_cost(*other) <= cost;
  if (!flat_) return;
  plan_ = std::move(whole);
  unfolded_ = std::move(other);
}

void Enumeration::begin_search() {
  backtracker_.emplace(*stages_);
  found_ = isolated_ = on_edge_ = 0;
  all_certified_ = true;
  unverified_ = false;
  seen_.clear();
}

/// Where the gauge has degenerated, another one may not.
bool Enumeration::restart() {
  if (stages_->degenerate().empty() || attempts_ + 1 == most_attempts) return false;
  unfolding_.avoid.insert(unfolding_.avoid.end(), stages_->degenerate().begin(), stages_->degenerate().end());
  if (++attempts_ + 1 == most_attempts && plan_->refine) {
    flat_ = true;
    plan_ = whole_plan(model_, false);
  }
  backtracker_.reset();
  stages_.reset();
  found_ = 0;
  return true;
}

Enumeration::Event Enumeration::next(Control& control, bool can_forget) {
  while (!status_) {
    if (!stages_) {
      if (!prepare(control)) return Event::interrupted;
      continue;
    }
    // The stages poll by their own work, which leaves out that of verifying.
    constexpr std::size_t many_numbers = 256;
    if ((placement_.size() > many_numbers || unverified_) && control.should_stop()) return Event::interrupted;
    const Backtracker::Outcome outcome = backtracker_->next(control);
    if (outcome == Backtracker::Outcome::interrupted) return Event::interrupted;
    const bool ended = outcome == Backtracker::Outcome::exhausted;
    const bool in_doubt = ended ? stages_->lossy() : (backtracker_->doubt() & Doubt::gauge) != 0;
    if (const bool gave_some = found_ > 0; in_doubt && (can_forget || !gave_some) && restart()) {
      if (gave_some) return Event::restarted;
    } else if (ended) {
      if (!conclude(control)) return Event::interrupted;
    } else if (!backtracker_->bring_together(control)) {
      return Event::interrupted;
    } else if (accept(control)) {
      if (found_ % 64 == 1) control.report({backtracker_->fraction(), found_});
      return Event::solution;
    }
  }
  return Event::end;
}

bool Enumeration::accept(Control& control) {
  const std::uint8_t doubt = backtracker_->doubt();
  const Allowance& allowed = options_.search.allowed;
  const double extent = unfolded_->extent;
  Spread bound = write_placement(model_, *stages_, placement_);
  bool certified = (doubt & ~Doubt::check) == 0;
  // A bar is off by no more than its ends are.
  const bool is_enclosed = trusted_ && doubt == 0 && 8 * bound.length <= allowed.length;
  if (!is_enclosed && !is_solution(model_, placement_, allowed)) {
    const Placement before = placement_;
    const bool solved = polish(model_, allowed, control, placement_);
    const Spread moved = largest_difference(model_, placement_, before);
    // One that has moved far is some other solution, which comes in its own turn.
    if (!solved || moved.over(extent) > 1e-3 * extent) {
      unverified_ = true;
      return false;
    }
    bound = {bound.length + 2 * moved.length, bound.way + 2 * moved.way};
    certified &= moved.over(extent) <= 1e3 * allowed.length;
  }
  if (!certified || unfolded_->may_repeat) {
    const double same = 100 * allowed.length;
    const std::optional<double> gap = gap_to_earlier(certified ? 4 * bound.over(extent) : same);
    if (gap && *gap <= same + 1e-13 * extent) return false;
    certified &= !gap;  // Wide boxes cannot tell a repeat from a root close by.
    remember();
  }
  error_bound_ = certified ? std::optional(std::max(bound.length, bound.way)) : std::nullopt;
  all_certified_ &= certified;
  isolated_ += (doubt & Doubt::moving) == 0 ? 1 : 0;
  on_edge_ += (doubt & Doubt::gauge) != 0 ? 1 : 0;
  ++found_;
  return true;
}

/// How far the nearest earlier solution is, if one is within `bound`. All solutions are in one frame, with one
/// direction for each line, so a repeat has the same numbers.
std::optional<double> Enumeration::gap_to_earlier(double bound) const {
  bound += 1e-13 * unfolded_->extent;
  const double mark = mark_of(model_, placement_, unfolded_->extent);
  const double reach = bound * static_cast<double>(placement_.size());
  std::optional<double> least;
  for (auto at = seen_.lower_bound(mark - reach); at != seen_.end() && at->first <= mark + reach; ++at) {
    const double gap = largest_difference(model_, at->second, placement_).over(unfolded_->extent);
    if (gap <= least.value_or(bound)) least = gap;
  }
  return least;
}

void Enumeration::remember() {
  constexpr std::size_t most_numbers = std::size_t{1} << 22;
  if (seen_.size() * placement_.size() < most_numbers) {
    seen_.emplace(mark_of(model_, placement_, unfolded_->extent), placement_);
  } else {
    all_certified_ = false;
  }
}

/// False where it was stopped.
bool Enumeration::conclude(Control& control) {
  if (control.stopped()) return false;
  if (found_ > 0) {
    status_ = isolated_ > 0 ? Status::solved : Status::underconstrained;
    return true;
  }
  if (options_.search.midpoints || stages_->left_far_root()) {
    status_ = Status::failed;
    return true;
  }
  // No exact root is not yet no solution within the tolerance.
  Plan plan = *plan_;
  plan.refine = true;
  auto rules = refute(model_, system_, plan, options_.search, control);
  // Two copies of a rule may each take their own share of the tolerance, which blunts the proof.
  if (!rules && plan.clusters.size() > 1) {
    rules = refute(model_, system_, whole_plan(model_, false), options_.search, control);
  }
  if (!rules && control.stopped()) return false;
  status_ = rules ? Status::infeasible : Status::failed;
  if (rules) conflict_ = *rules;
  return true;
}

CountResult Enumeration::count(Control& control) {
  Tally tally{"0", 0, false};
  while (!status_ && (stages_ || prepare(control)) && !status_) {
    tally = count_combinations(*stages_, control);
    if (!tally.finished || !((tally.doubt & Doubt::gauge) != 0 || stages_->lossy()) || !restart()) break;
    tally = {"0", 0, false};
  }
  constexpr std::size_t most_digits_to_list = 5;
  const bool in_doubt = tally.finished && (tally.doubt != 0 || unfolded_->may_repeat || tally.digits == "0");
  if (in_doubt && tally.digits.size() <= most_digits_to_list) {
    if (tally.digits == "0") conclude(control);
    for (Event event{}; event != Event::end && event != Event::interrupted;) event = next(control, true);
    return {result(), std::to_string(found_)};
  }
  if (tally.finished) {
    // Too many to verify. The first solution shows that there is one.
    const bool has_one = !in_doubt || next(control, true) == Event::solution;
    if (has_one) status_ = Status::solved;
    if (!has_one) tally.digits = "0";
    unverified_ |= in_doubt && (tally.doubt & Doubt::check) != 0;
    if ((tally.doubt & Doubt::gauge) != 0) on_edge_ = 2;  // Or more: they were not listed.
  }
  all_certified_ = tally.doubt == 0 && !in_doubt;
  found_ = tally.digits == "0" ? 0 : 1;
  return {result(), tally.digits};
}

SearchResult Enumeration::result() const {
  SearchResult result;
  result.status = status_.value_or(Status::stopped);
  if (result.status == Status::stopped) {
    result.reason = "the search has not reached its end";
  } else if (result.status == Status::underconstrained) {
    result.reason = found_ > 0 ? "at these values the figure deforms" : "the figure deforms";
  } else if (result.status == Status::infeasible) {
    return {Status::infeasible, true, true, {}};
  } else if (options_.search.midpoints) {
    result.reason = "passing on midpoints may lose solutions";
  } else if (!unfolded_->exact_gauge) {
    result.reason = "the displacements that the constraints leave could not be taken out exactly";
  } else if (stages_->left_far_root()) {
    result.reason = "some branch leads too far from the figure to be followed";
  } else if (stages_->lossy()) {
    result.reason = "some branch deforms, is singular, or is too deep for its errors to be bounded";
  } else if (unverified_ || result.status == Status::failed) {
    result.reason = "some branch comes too near to a solution to be ruled out";
  } else if (on_edge_ > 1) {
    result.reason = "some solutions are so symmetric that one may be given twice, in different positions";
  } else {
    result.complete = true;
  }
  result.certified = found_ > 0 ? all_certified_ : result.complete;
  return result;
}

}  // namespace gcs::detail
