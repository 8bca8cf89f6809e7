#include <gcs/search/enumeration.hpp>

#include <algorithm>
#include <cmath>
#include <numeric>

#include <gcs/equations/lower.hpp>
#include <gcs/planning/make_plan.hpp>
#include <gcs/search/caveats.hpp>
#include <gcs/search/refutation.hpp>
#include <gcs/search/side_presolve.hpp>

namespace gcs::detail {
namespace {

constexpr int most_attempts = 3;
/// Blocks of bars that cost more than this take far longer to search than the drawing takes to solve.
constexpr double costly_search = 4096;
/// Fewer are counted one by one in less time than their presolve takes.
constexpr Index many_stages = 24;
/// In extents. A root that polishing moves further has become another solution.
constexpr double longest_polish = 1e-3;
/// In extents: what rounding leaves between two copies of one placement.
constexpr double placement_rounding = 1e-13;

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

bool has_spare_equations(const Unfolded& unfolded) {
  return std::ranges::any_of(unfolded.stages, [](const Stage& stage) {
    return stage.kind == StageKind::fit || stage.equations.size > stage.unknowns.size;
  });
}

/// A projection, by which placements that are close can be found.
double mark_of(const Model& model, const Placement& placement, double extent) {
  double mark = 0;
  for (const Object& o : model.objects) {
    for (int k = 0; k < placement_size(o.type, model.dim); ++k) {
      const double x = placement[o.place + k];
      mark += std::sin(o.place + k + 1) * (k < model.dim ? x : std::abs(x) * extent);
    }
  }
  return mark;
}

/// With `either_way`, a line or a plane is the same when it is turned over.
Spread largest_difference(const Model& model, const Placement& a, const Placement& b, bool either_way = false) {
  Spread most;
  for (const Object& o : model.objects) {
    double alike = 0, opposed = 0;
    for (int k = 0; k < placement_size(o.type, model.dim); ++k) {
      const double x = a[o.place + k], y = b[o.place + k];
      double& of_kind = k < model.dim ? most.length : alike;
      of_kind = std::max(of_kind, std::abs(x - y));
      if (k >= model.dim) opposed = std::max(opposed, std::abs(x + y));
    }
    most.way = std::max(most.way, either_way ? std::min(alike, opposed) : alike);
  }
  return most;
}

}  // namespace

Enumeration::Enumeration(const Model& model, const EnumerationOptions& options, std::optional<Plan> plan)
    : model_(model), options_(options), system_(lower(model)), plan_(std::move(plan)), placement_(model.drawing) {
  may_replan_ = options.may_replan && options.planner == Planner::automatic && options.method == Method::automatic;
  using enum SearchOptions::Propagate;
  options_.search.propagate = options.method == Method::automatic   ? where_it_pays
                              : options.method == Method::propagate ? always
                                                                    : never;
  unfolding_.polygons = options.method == Method::automatic;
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
  declined_ = reason_to_decline(model_, system_);
  if (!declined_.empty()) return true;
  // A triangle of bars turns as it is drawn, so there the nearest root of each block is the one that the drawing means.
  const auto is_bar = [](const Constraint& c) {
    return c.type == ConstraintType::distance || c.type == ConstraintType::fixed;
  };
  const bool has_only_bars = std::ranges::all_of(model_.constraints, is_bar) &&
                             std::ranges::all_of(system_.slots, [](const Slots& slots) { return slots.way == none; });
  const bool has_order = !counting_ && options_.locate;
  if (has_order && !has_only_bars) start_at_drawn_solution(control, true);
  unfolded_ = unfold(model_, system_, *plan_, unfolding_, control);
  if (unfolded_ && has_order && options_.locate && search_cost(*unfolded_) > costly_search &&
      start_at_drawn_solution(control, false)) {
    unfolded_ = unfold(model_, system_, *plan_, unfolding_, control);
  }
  if (unfolded_ && !unfolded_->rigid && !flat_) {
    flat_ = true;
    plan_ = whole_plan(model_, false);
    unfolded_ = unfold(model_, system_, *plan_, unfolding_, control);
  }
  if (unfolded_ && !flat_ && plan_->clusters.size() > 1) try_matching_alone(control);
  if (!unfolded_) return false;
  if (!unfolded_->rigid) {  // The planner's rank says that it is, so what is left may be a displacement.
    status_ = Status::failed;
    unfolded_->gauge_flaw = GaugeFlaw::loose_stage;
  }
  // The two sides of an equation that is solved give two roots, however close. Those of a spare one may give one.
  is_symmetric_ = unfolded_->may_repeat || has_ambiguous_helpers(model_);
  unfolded_->may_repeat =
      is_symmetric_ || (has_spare_equations(*unfolded_) && has_blurred_sides(model_, system_, options_.search.allowed));
  const auto is_fit = [](const Stage& stage) { return stage.kind == StageKind::fit; };
  trusted_ = unfolded_->only_bars && std::ranges::none_of(unfolded_->stages, is_fit);
  control.tally.method = "search";
  control.tally.unknowns = std::ranges::count_if(system_.numbers, &Number::unknown);
  control.tally.after_presolve = control.tally.largest_block = 0;
  for (const Stage& stage : unfolded_->stages) {
    if (stage.kind != StageKind::block) continue;
    Counters::add(control.tally.after_presolve, stage.unknowns.size);
    Counters::raise(control.tally.largest_block, stage.unknowns.size);
  }
  if (counting_ && !unfolded_->only_bars && unfolded_->first_output >= many_stages) {
    unfolded_ = presolve_sides(*unfolded_, options_.search, control);
  }
  stages_.emplace(*unfolded_, options_.search);
  begin_search();
  return true;
}

/// Makes the solution that the drawing means the one that each stage tries first. False where that changes nothing.
bool Enumeration::start_at_drawn_solution(Control& control, bool briefly) {
  if (!options_.locate) return false;
  drawn_solution_ = options_.locate(control, briefly);
  if (drawn_solution_ || (!briefly && !control.stopped())) options_.locate = nullptr;
  if (drawn_solution_) system_ = lower(model_, *drawn_solution_);
  return drawn_solution_.has_value();
}

/// Once the search is over, or was declined. If it gave nothing, the drawing may still lead to a solution: one on a
/// branch that was set aside, or one that is no exact root.
Enumeration::Event Enumeration::finish(Control& control) {
  is_searched_ = true;
  if (found_ == 0) {
    if (!declined_.empty() || stages_->lossy() || unverified_) start_at_drawn_solution(control, false);
    if (control.stopped()) return Event::interrupted;
    if (drawn_solution_ || is_solution(model_, model_.drawing, options_.search.allowed)) {
      placement_ = drawn_solution_.value_or(model_.drawing);
      error_bound_.reset();
      all_certified_ = false;
      unverified_ = true;
      found_ = 1;
      isolated_ = declined_.empty() && deforms_here(control) ? 0 : 1;
      return Event::solution;
    }
  }
  return conclude(control) ? Event::end : Event::interrupted;
}

bool Enumeration::deforms_here(Control& control) const {
  return options_.deforms_at && options_.deforms_at(placement_, control);
}

/// A planner counts freedoms, and keeps objects and bodies whole. But a body's turn costs the search as much as its
/// bars would, and offsets and directions come apart better when they are only matched. With any planner, a cluster of
/// lines and planes may have no exact gauge where the whole figure has.
void Enumeration::try_matching_alone(Control& control) {
  const double cost = !unfolded_->exact_gauge() ? infinity : may_replan_ ? search_cost(*unfolded_) : 0;
  if (cost == 0) return;
  Plan whole = whole_plan(model_, false);
  std::optional<Unfolded> other = unfold(model_, system_, whole, unfolding_, control);
  flat_ = other && other->rigid && other->exact_gauge() && search_cost(*other) <= cost;
  if (!flat_) return;
  plan_ = std::move(whole);
  unfolded_ = std::move(other);
}

void Enumeration::begin_search() {
  backtracker_.emplace(*stages_);
  found_ = isolated_ = on_edge_ = inexact_ = 0;
  all_certified_ = true;
  unverified_ = false;
  singular_ = none;
  seen_.clear();
}

void Enumeration::report(Control& control, double part) {
  fraction_ = std::max(fraction_, backtracker_->fraction(part));
  control.report({fraction_, found_});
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
    if (!declined_.empty() || is_searched_) return finish(control);
    if (!stages_) {
      if (!prepare(control)) return Event::interrupted;
      continue;
    }
    // The stages poll by their own work, which leaves out that of verifying.
    constexpr std::size_t many_numbers = 256;
    if ((placement_.size() > many_numbers || unverified_) && control.should_stop()) return Event::interrupted;
    stages_->on_progress = [&](double part) { report(control, part); };
    const Backtracker::Outcome outcome = backtracker_->next(control);
    stages_->on_progress = nullptr;
    if (outcome == Backtracker::Outcome::interrupted) return Event::interrupted;
    const bool ended = outcome == Backtracker::Outcome::exhausted;
    const bool in_doubt = ended ? stages_->lossy() : (backtracker_->doubt() & Doubt::gauge) != 0;
    if (const bool gave_some = found_ > 0; in_doubt && (can_forget || !gave_some) && restart()) {
      if (gave_some) return Event::restarted;
    } else if (ended) {
      return finish(control);
    } else if (!backtracker_->bring_together(control)) {
      return Event::interrupted;
    } else if (accept(control)) {
      if (found_ % 64 == 1) report(control, 0);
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
  bool certified = (doubt & ~(Doubt::check | Doubt::inexact | Doubt::missed)) == 0;
  // A bar is off by no more than its ends are.
  const bool is_enclosed = trusted_ && (doubt & ~Doubt::inexact) == 0 && 8 * bound.length <= allowed.length;
  if (!is_enclosed && !is_solution(model_, placement_, allowed)) {
    const Placement before = placement_;
    const bool solved = polish(model_, allowed, control, placement_);
    const Spread moved = largest_difference(model_, placement_, before);
    // One that has moved far is some other solution, which comes in its own turn.
    if (!solved || moved.over(extent) > longest_polish * extent) {
      const bool is_open = (doubt & Doubt::missed) == 0 || (doubt & Doubt::rounded) != 0;
      unverified_ |= is_open;
      if (is_open && singular_ == none) singular_ = backtracker_->first_multiple();
      return false;
    }
    bound = {bound.length + 2 * moved.length, bound.way + 2 * moved.way};
    certified &= moved.over(extent) <= 1e3 * allowed.length;
  }
  if (!certified || unfolded_->may_repeat) {
    const double same = 100 * allowed.length;
    const double boxes = 4 * bound.over(extent), rounding = placement_rounding * extent;
    const std::optional<double> gap = gap_to_earlier(!certified ? same : is_symmetric_ ? std::max(boxes, same) : boxes);
    // Boxes that overlap may hold two roots. A side that only a spare equation reads repeats a root to the last bit; a
    // symmetry repeats it within its box, which says so only if it is narrower than the tolerance. A group that is
    // only nearly symmetric may repeat it beside its box, and nothing tells that from a second root.
    if (gap && *gap <= same + rounding) {
      all_certified_ &=
          certified && (*gap == 0 || (is_symmetric_ && boxes <= allowed.length && *gap <= boxes + rounding));
      return false;
    }
    certified &= !gap;
    remember();
  }
  error_bound_ = certified ? std::optional(std::max(bound.length, bound.way)) : std::nullopt;
  all_certified_ &= certified;
  // Boxes that do not shrink only hint at a motion: it may be a helper's, or they may be too coarse.
  const bool moves = (doubt & Doubt::moving) != 0 && isolated_ == 0 && deforms_here(control);
  isolated_ += moves ? 0 : 1;
  on_edge_ += (doubt & Doubt::gauge) != 0 ? 1 : 0;
  // Where its box is too wide to show that a spare equation is off, the errors at its middle do.
  constexpr double small_share = 1.0 / 64;
  const Allowance closely{small_share * allowed.length, small_share * allowed.angle};
  const bool is_off = certified && (doubt & Doubt::check) != 0 && !is_solution(model_, placement_, closely);
  inexact_ += (doubt & Doubt::inexact) != 0 || is_off ? 1 : 0;
  ++found_;
  return true;
}

/// How far the nearest earlier solution is, if one is within `bound`. All solutions are in one frame, so a repeat has
/// the same numbers. One with a line turned over counts as just within `bound`: it may be a repeat, or the other
/// placement of a group that is too small to show it.
std::optional<double> Enumeration::gap_to_earlier(double bound) const {
  bound += placement_rounding * unfolded_->extent;
  const double mark = mark_of(model_, placement_, unfolded_->extent);
  const double reach = bound * static_cast<double>(placement_.size());
  std::optional<double> least;
  for (auto at = seen_.lower_bound(mark - reach); at != seen_.end() && at->first <= mark + reach; ++at) {
    const auto gap = [&](bool either_way) {
      return largest_difference(model_, at->second, placement_, either_way).over(unfolded_->extent);
    };
    if (gap(true) <= bound) least = std::min(least.value_or(bound), gap(false));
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
  if (options_.search.midpoints || (stages_ && stages_->left_far_root())) {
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
  counting_ = true;
  Tally tally{.digits = "0", .finished = false};
  while (!status_ && (stages_ || prepare(control)) && !status_ && declined_.empty()) {
    stages_->on_progress = [&](double part) { report(control, part); };
    tally = count_combinations(*stages_, control);
    stages_->on_progress = nullptr;
    if (!tally.finished || !((tally.doubt & Doubt::gauge) != 0 || stages_->lossy()) || !restart()) break;
    tally = {.digits = "0", .finished = false};
  }
  if (!declined_.empty()) {
    while (next(control, true) == Event::solution) {
    }
    return {result(), std::to_string(found_)};
  }
  constexpr std::size_t most_digits_to_list = 5;
  // Data that are rounded alike on every branch leave no doubt.
  tally.doubt &= ~(tally.shared_doubt & Doubt::inexact);
  const bool in_doubt = tally.finished && (tally.doubt != 0 || unfolded_->may_repeat || tally.digits == "0");
  if (in_doubt && tally.digits.size() <= most_digits_to_list) {
    is_searched_ = tally.digits == "0";
    for (Event event{}; event != Event::end && event != Event::interrupted;) event = next(control, true);
    return {result(), std::to_string(found_)};
  }
  if (tally.finished) {
    // Too many to verify. The first solution shows that there is one.
    const bool has_one = !in_doubt || next(control, true) == Event::solution;
    if (has_one) status_ = Status::solved;
    if (!has_one) tally.digits = "0";
    unverified_ |= in_doubt && (tally.doubt & (Doubt::check | Doubt::inexact)) != 0;
    if ((tally.doubt & Doubt::multiple) != 0) singular_ = tally.singular;
    if ((tally.doubt & Doubt::gauge) != 0) on_edge_ = 2;  // Or more: they were not listed.
  }
  all_certified_ = tally.doubt == 0 && !in_doubt;
  found_ = tally.digits == "0" ? 0 : 1;
  inexact_ = 0;
  return {result(), tally.digits};
}

/// The first few rules and objects of a stage, as a phrase that may be empty.
std::string Enumeration::place_of(Index stage) const {
  const Stage& s = unfolded_->stages[stage];
  std::vector<std::string> names;
  constexpr std::size_t most_names = 4;
  for (const auto origins : {std::span(unfolded_->origins).subspan(s.equations.first, s.equations.size),
                             std::span(unfolded_->guard_origins).subspan(s.guards.first, s.guards.size)}) {
    for (const Origin& origin : origins) {
      if (names.size() == most_names || origin.rule < none || (origin.rule == none && origin.object == none)) continue;
      const std::string name = name_of(model_, origin);
      if (std::ranges::count(names, name) == 0) names.push_back(name);
    }
  }
  std::string words;
  for (std::size_t k = 0; k < names.size(); ++k) words += (k == 0 ? " at " : ", ") + names[k];
  return words;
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
  } else if (!declined_.empty()) {
    result.reason = declined_;
  } else if (options_.search.midpoints) {
    result.reason = "passing on midpoints may lose solutions";
  } else if (!unfolded_->exact_gauge()) {
    result.reason = "the displacements that the constraints leave could not be taken out exactly: ";
    result.reason += in_words(unfolded_->gauge_flaw);
  } else if (stages_->left_far_root()) {
    result.reason = "some branch leads too far from the figure to be followed";
  } else if (stages_->lost_at() != none) {
    result.reason = "some branch deforms or is singular" + place_of(stages_->lost_at()) + "; it is set aside";
  } else if (stages_->lossy()) {
    result.reason = "some branch deforms, is singular, or is too deep for its errors to be bounded";
  } else if (unverified_ && singular_ != none) {
    result.reason = "some branch is singular" + place_of(singular_) + ", and too near to a solution to be ruled out";
  } else if (unverified_ || result.status == Status::failed) {
    result.reason = "some branch comes too near to a solution to be ruled out";
  } else if (unfolded_->folding != none) {
    result.reason = "the polygon with the side " + name_of(model_, {none, unfolded_->folding}) +
                    " deforms on each branch where half of its sides fold back; those are set "
                    "aside, and it is proved that no other solution is missing";
  } else if (const Index rule = narrowed_tangency(model_); rule != none) {
    result.reason =
        name_of(model_, {rule}) + " is taken at the point that its curves share, but they may touch elsewhere";
  } else if (inexact_ > 0 && inexact_ < found_) {
    result.reason =
        "some solutions meet the redundant constraints exactly, and some only within the tolerance; "
        "there may be more of those";
  } else if (on_edge_ > 1) {
    result.reason = "some solutions are so symmetric that one may be given twice, in different positions";
  } else {
    result.complete = true;
  }
  result.certified = found_ > 0 ? all_certified_ : result.complete;
  return result;
}

}  // namespace gcs::detail
