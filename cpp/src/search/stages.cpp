#include <gcs/search/stages.hpp>

#include <algorithm>
#include <cmath>
#include <numeric>

#include <gcs/search/irreducible_block.hpp>
#include <gcs/search/local_roots.hpp>
#include <gcs/search/propagator.hpp>
#include <gcs/search/tight_intervals.hpp>

namespace gcs::detail {
namespace {

/// A branch that misses by less than this many tolerances is followed: least squares may yet bring it within one.
constexpr double near_miss = 64;
/// A spare equation that holds within this share of the tolerance needs no second look.
constexpr double clearly_met = 0.125;
/// Rounded data keep a spare equation from holding exactly, but by less than this share of the extent.
constexpr double data_rounding = 1e-13;
/// Of the extent, or in radians. Objects that only just hold a body may fit this much better after a turn.
constexpr double loose_fit = 1e-6;
/// One equation's turns in a propagation take about as long as this many stages.
constexpr std::int64_t work_of_a_row = 32;
/// A box wider than this share of a typical length is of no use to later blocks.
constexpr double too_wide = 1e-5;

}  // namespace

Stages::Stages(const Unfolded& unfolded, const SearchOptions& options)
    : unfolded_(unfolded),
      options_(options),
      numbers_(unfolded.numbers),
      poses_(unfolded.poses),
      states_(unfolded.stages.size()),
      closed_(unfolded, is_widened() ? 0 : near_miss * options.allowed.length) {
  using enum SearchOptions::Propagate;
  const std::int64_t rows = unfolded.equations.size();
  propagation_cost_ = options.propagate == never ? INT64_MAX : options.propagate == always ? 0 : work_of_a_row * rows;
  boxes_.reserve(2 * unfolded.unknowns.size());
  doubts_.reserve(2 * unfolded.stages.size());
  forms_.reserve(unfolded.first_output);
}

Stages::~Stages() = default;

bool Stages::poll(Control& control) {
  if ((options_.budget > 0 && work_ > options_.budget) || control.should_stop()) return false;
  next_poll_ = work_ + 256;
  return true;
}

void Stages::choose(Index stage, Index root) {
  State& state = states_[stage];
  if (state.chosen == root) return;
  state.chosen = root;
  state.changed_at = ++clock_;
  const auto numbers = unknowns(stage);
  const Interval* box = boxes_.data() + state.boxes + root * numbers.size();
  for (const Index number : numbers) numbers_[number] = *box++;
}

void Stages::add_root(Index stage, std::span<const Interval> box, std::uint8_t doubt) {
  State& state = states_[stage];
  const Index size = unfolded_.stages[stage].unknowns.size;
  if (state.roots == state.capacity) {
    state.capacity = std::max(2, 4 * state.capacity);
    const Index boxes = std::exchange(state.boxes, count(boxes_));
    const Index doubts = std::exchange(state.doubts, count(doubts_));
    boxes_.resize(boxes_.size() + state.capacity * size);
    doubts_.resize(doubts_.size() + state.capacity);
    std::copy_n(boxes_.begin() + boxes, state.roots * size, boxes_.begin() + state.boxes);
    std::copy_n(doubts_.begin() + doubts, state.roots, doubts_.begin() + state.doubts);
  }
  Interval* into = boxes_.data() + state.boxes + state.roots * size;
  for (Index k = 0; k < size; ++k) into[k] = box.empty() ? numbers_[unknowns(stage)[k]] : box[k];
  doubts_[state.doubts + state.roots++] = doubt;
}

void Stages::give_up(Index stage) {
  lossy_ = true;
  if (lost_at_ == none) lost_at_ = stage;
  if (!options_.refuting && unfolded_.stages[stage].kind != StageKind::loose) return;
  states_[stage].roots = 0;
  for (const Index number : unknowns(stage)) numbers_[number] = Interval::whole();
  add_root(stage, {}, Doubt::unsolved);
}

bool Stages::solve(Index stage, Control& control) {
  State& state = states_[stage];
  const Stage& s = unfolded_.stages[stage];
  state.roots = 0;
  state.chosen = state.start = none;
  state.solved_at = -1;
  if (follows(stage, Doubt::unsolved)) {
    for (const Index number : unknowns(stage)) numbers_[number] = Interval::whole();
    add_root(stage, {}, Doubt::unsolved);
  } else if (s.kind == StageKind::side) {
    const double drawn = unfolded_.hints[unknowns(stage)[0]];
    for (const double side : {drawn, -drawn}) add_root(stage, std::array{Interval(side)}, 0);
  } else if (s.kind == StageKind::table) {
    const Lists<Interval>& table = unfolded_.tables[s.table];
    for (Index root = 0; root < table.size(); ++root) add_root(stage, table[root], 0);
    put_nearest_first(stage);
  } else if (s.kind == StageKind::pose) {
    const Pose pose = joint_pose(unfolded_, unfolded_.joints[s.joint], s.inverted, numbers_.data());
    poses_[s.pose] = s.from == none ? pose : composed(poses_[s.from], pose);
    const bool is_known = pose.determined && poses_[s.pose].turn_error < 1;
    lossy_ |= !is_known;
    add_root(stage, {}, is_known ? round_if_wide(stage) : options_.refuting ? Doubt::unsolved : Doubt::moving);
  } else if (s.kind == StageKind::carry) {
    carry_site(poses_[s.from], unfolded_.sites[s.site], unfolded_.sites[s.site + 1], unfolded_.dim, numbers_.data());
    add_root(stage, {}, stage < unfolded_.first_output ? round_if_wide(stage) : 0);
  } else if (s.kind == StageKind::fit) {
    fit(stage);
  } else if (s.kind == StageKind::loose && !options_.refuting) {
    give_up(stage);
  } else if (!solve_block(stage, control)) {
    return false;
  }
  const bool failed = state.roots == 0 && !has_more(stage);
  state.pruned |= failed;
  if (failed) Counters::add(control.tally.backtracks, 1);
  state.solved_at = clock_;
  return true;
}

void Stages::fit(Index stage) {
  const Joint& joint = unfolded_.joints[unfolded_.stages[stage].joint];
  const Pose pose = joint_pose(unfolded_, joint, false, numbers_.data());
  const auto [length, angle] = misfit(unfolded_, joint, pose, numbers_.data());
  const double far = is_widened() ? 0 : near_miss;
  const Allowance& allowed = options_.allowed;
  const double leeway = pose.determined ? 0 : loose_fit;
  if (length.lo > far * allowed.length + leeway * unfolded_.extent || angle.lo > far * allowed.angle + leeway) {
    if (pose.blurred || (!pose.determined && options_.refuting)) give_up(stage);
    return;
  }
  const bool met = length.hi <= clearly_met * allowed.length && angle.hi <= clearly_met * allowed.angle;
  lossy_ |= !pose.determined;
  const bool inexact = length.lo > data_rounding * unfolded_.extent || angle.lo > data_rounding;
  add_root(stage, {},
           (met ? 0 : Doubt::check) | (inexact ? Doubt::inexact : 0) | (pose.determined ? 0 : Doubt::moving));
}

bool Stages::solve_block(Index stage, Control& control) {
  const Stage& s = unfolded_.stages[stage];
  if (s.kind == StageKind::loose) return search_boxes(stage, true, control);
  take_all_rows(stage);
  if (s.unknowns.size == 0) {
    offer(stage, {}, 0);
    return true;
  }
  const Square square{rows_, unknowns(stage)};
  State& state = states_[stage];
  if (state.form == none) {
    state.form = count(forms_);
    forms_.push_back(closed_.classify(square));
  }
  const Form& form = forms_[state.form];
  const bool has_spares = s.equations.size > s.unknowns.size;
  const FewRoots* roots = form.kind == Form::Kind::open ? nullptr : &closed_.solve(form, square, numbers_);
  if (has_spares && (roots == nullptr || roots->singular || !roots->simple)) {
    if (try_spare_rows(stage)) return true;
    if (roots != nullptr) closed_.solve(form, square, numbers_);
  }
  if (form.kind == Form::Kind::linear && roots->singular && !has_spares && s.unknowns.size > 3) {
    give_up(stage);  // A whole line of roots, of which boxes can say no more.
    return true;
  }
  if (roots == nullptr) {
    state.start = 0;
    return true;
  }
  if (roots->singular) return search_boxes(stage, true, control);
  take(stage, *roots);
  return true;
}

/// Makes the stage's first rows, as many as it has unknowns, the ones that are solved.
void Stages::take_all_rows(Index stage) {
  rows_.resize(unfolded_.stages[stage].unknowns.size);
  std::iota(rows_.begin(), rows_.end(), unfolded_.stages[stage].equations.first);
}

/// Any square choice of a block's equations has all of its solutions among its roots. One may be regular where the one
/// that suits generic values is not.
bool Stages::try_spare_rows(Index stage) {
  const Stage& s = unfolded_.stages[stage];
  constexpr Index most_tries = 48;
  Index tries = 0;
  for (Index spare = s.unknowns.size; spare < s.equations.size; ++spare) {
    for (Index place = s.unknowns.size - 1; place >= 0 && ++tries <= most_tries; --place) {
      const Index was = std::exchange(rows_[place], s.equations.first + spare);
      const Square square{rows_, unknowns(stage)};
      if (const Form form = closed_.classify(square); form.kind != Form::Kind::open) {
        const FewRoots& roots = closed_.solve(form, square, numbers_);
        if (!roots.singular && roots.simple) {
          take(stage, roots);
          return true;
        }
      }
      rows_[place] = was;
    }
  }
  return false;
}

void Stages::take(Index stage, const FewRoots& roots) {
  const std::size_t size = rows_.size();
  for (Index root = 0; root < roots.size; ++root) {
    const auto box = std::span(roots.boxes).subspan(root * size, size);
    const bool is_exact = roots.simple && take_axis(stage, box);
    offer(stage, is_exact ? std::span<const Interval>() : box, roots.simple ? 0 : Doubt::multiple, roots.far[root]);
  }
  put_nearest_first(stage);
}

/// A direction along an axis is exactly 0 and 1, if that is in its box and meets its equations exactly. What it
/// multiplies can then cancel exactly. True where `numbers_` has that root.
bool Stages::take_axis(Index stage, std::span<const Interval> box) {
  const auto own = unknowns(stage);
  for (Index k = 0; k < count(own); ++k) {
    if (unfolded_.is_length[own[k]] != 0) return false;
    const double whole = std::round(box[k].mid());
    if (!box[k].contains(whole)) return false;
    numbers_[own[k]] = whole;
  }
  return std::ranges::all_of(rows_, [&](Index row) {
    Interval sum;
    for (const Term& t : unfolded_.equations[row]) {
      Interval product = tight_product(t.factor, tight_product(numbers_[t.scale], numbers_[t.side]));
      product = tight_product(product, tight_sum(numbers_[t.a], -numbers_[t.b]));
      sum = tight_sum(sum, tight_product(product, tight_sum(numbers_[t.c], -numbers_[t.d])));
    }
    return sum.is_zero();
  });
}

double Stages::allowed_error(Index row) const {
  const Unit unit = unfolded_.origins[row].unit;
  if (unit != Unit::area) return unit == Unit::angle ? options_.allowed.angle : options_.allowed.length;
  double squared = 0;
  for (const Term& term : unfolded_.equations[row]) {
    if (term.factor < 0) squared -= evaluate<Interval>({&term, 1}, numbers_.data()).mid();
  }
  return options_.allowed.length * (2 * std::sqrt(std::max(squared, 0.0)) + options_.allowed.length);
}

double Stages::floor_of(Index guard) const {
  const Origin& origin = unfolded_.guard_origins[guard];
  if (origin.rule != none) return 0;
  return options_.allowed.length * (origin.unit == Unit::area ? options_.allowed.length : 1);
}

/// Tries the root in `numbers_` on the stage's guards, and on the equations that were not solved. Nothing if it fails.
std::optional<std::uint8_t> Stages::judge(Index stage) {
  const Stage& s = unfolded_.stages[stage];
  std::uint8_t doubt = 0;
  Index degenerate = none;
  for (Index guard = s.guards.first; guard < s.guards.first + s.guards.size; ++guard) {
    const Interval margin = evaluate(unfolded_.guards[guard], numbers_.data());
    if (margin.lo > floor_of(guard)) continue;
    const Origin& origin = unfolded_.guard_origins[guard];
    if (origin.rule == by_gauge ? margin.hi < 0 : margin.hi <= floor_of(guard)) return std::nullopt;
    doubt |= origin.rule == by_gauge ? Doubt::gauge : Doubt::check | Doubt::multiple;
    if (origin.rule == by_gauge) degenerate = origin.object;
  }
  for (Index k = 0; k < s.equations.size && s.equations.size > s.unknowns.size; ++k) {
    const Index row = s.equations.first + k;
    if (k < count(rows_) && rows_[k] == row) continue;
    const Interval error = evaluate(unfolded_.equations[row], numbers_.data());
    const double allowed = is_widened() ? 0 : allowed_error(row);
    if (error.mignitude() > near_miss * allowed) return std::nullopt;
    if (!(error.magnitude() <= clearly_met * allowed)) doubt |= Doubt::check;
    const bool is_angle = unfolded_.origins[row].unit == Unit::angle;
    const double tolerance = is_angle ? options_.allowed.angle : options_.allowed.length / unfolded_.extent;
    if (error.mignitude() * tolerance > data_rounding * allowed) doubt |= Doubt::inexact;
    if (error.mignitude() > allowed) doubt |= Doubt::missed;
  }
  if (degenerate != none && std::ranges::count(degenerate_, degenerate) == 0) degenerate_.push_back(degenerate);
  return doubt;
}

bool Stages::follows(Index stage, std::uint8_t bit) const {
  const auto has_it = [&](Index parent) { return (doubt(parent, states_[parent].chosen) & bit) != 0; };
  return lossy_ && std::ranges::any_of(unfolded_.parents[stage], has_it);
}

Index Stages::multiple_before(Index stage) const {
  std::vector<char> is_read(stage + 1, 0);
  is_read[stage] = 1;
  for (Index at = stage; at >= 0; --at) {
    if (is_read[at] == 0) continue;
    const Index root = states_[at].chosen;
    if (at != stage && root != none && (doubt(at, root) & Doubt::multiple) != 0) return at;
    for (const Index parent : unfolded_.parents[at]) is_read[parent] = 1;
  }
  return none;
}

/// Replaces the stage's box in `numbers_` by its midpoint, where it is too wide to be of use. After that there is no
/// proof left to keep, and the midpoints of narrow boxes are the more exact, so all that follow are rounded too.
std::uint8_t Stages::round_if_wide(Index stage, bool is_multiple) {
  const auto is_wide = [&](Index number) {
    return numbers_[number].width() > too_wide * (unfolded_.is_length[number] != 0 ? unfolded_.grain : 1);
  };
  if (options_.refuting) return 0;
  if (!options_.midpoints && !follows(stage, Doubt::rounded) && std::ranges::none_of(unknowns(stage), is_wide))
    return 0;
  for (const Index number : unknowns(stage)) numbers_[number] = numbers_[number].mid();
  // What follows a double root has only half the digits.
  if (!lossy_ && !options_.midpoints) lost_at_ = is_multiple ? stage : multiple_before(stage);
  lossy_ = true;
  return Doubt::rounded;
}

/// An empty box stands for the one in `numbers_`. A `far` root could not be verified in doubles, so it is not followed,
/// unless to refute it.
void Stages::offer(Index stage, std::span<const Interval> box, std::uint8_t doubt, bool far) {
  const auto numbers = unknowns(stage);
  for (Index k = 0; k < count(box); ++k) numbers_[numbers[k]] = box[k];
  const auto more = judge(stage);
  if (!more) return;
  if (far && !options_.refuting) {
    lossy_ = left_far_root_ = true;
    return;
  }
  add_root(stage, {}, doubt | *more | round_if_wide(stage, (doubt & Doubt::multiple) != 0));
}

void Stages::put_nearest_first(Index stage) {
  const State& state = states_[stage];
  if (state.roots < 2) return;
  const auto numbers = unknowns(stage);
  const auto box = [&](Index root) {
    return std::span(boxes_).subspan(state.boxes + root * numbers.size(), numbers.size());
  };
  Index nearest = 0;
  double least = infinity;
  for (Index root = 0; root < state.roots; ++root) {
    double sum = 0;
    for (Index k = 0; k < count(numbers); ++k) {
      const double gap = (box(root)[k].lo - unfolded_.hints[numbers[k]]) *
                         (unfolded_.is_length[numbers[k]] != 0 ? 1 : unfolded_.grain);
      if (!std::isnan(gap)) sum += gap * gap;
    }
    if (sum < least) nearest = root;
    least = std::min(least, sum);
  }
  if (nearest == 0) return;
  std::ranges::swap_ranges(box(0), box(nearest));
  std::swap(doubts_[state.doubts], doubts_[state.doubts + nearest]);
}

bool Stages::propagates(std::span<const Index> chosen, Control& control) {
  const Allowance nearly{near_miss * options_.allowed.length, near_miss * options_.allowed.angle};
  if (!propagator_) propagator_ = std::make_unique<Propagator>(unfolded_, nearly);
  std::vector<char> known(states_.size(), 0);
  for (const Index stage : chosen) known[stage] = 1;
  std::vector<Interval> numbers = unfolded_.numbers;
  for (Index stage = 0; stage < count(states_); ++stage) {
    // What has been solved in a frame of its own is brought into its cluster's, where the later bars can see it.
    const StageKind kind = unfolded_.stages[stage].kind;
    if (known[stage] == 0 && (kind == StageKind::pose || kind == StageKind::carry) &&
        std::ranges::all_of(unfolded_.parents[stage], [&](Index parent) { return known[parent] != 0; })) {
      if (!enter(stage, control)) return true;
      choose(stage, 0);
      known[stage] = doubt(stage, 0) == 0 ? 1 : 0;
    }
    const bool is_unit = kind == StageKind::side || kind == StageKind::table;
    for (const Index number : unknowns(stage)) {
      numbers[number] = known[stage] != 0 ? numbers_[number] : is_unit ? Interval(-1, 1) : Interval::whole();
    }
  }
  work_ += work_of_a_row * unfolded_.equations.size();
  const bool survives = propagator_->admits(numbers, control);
  pruned_by_propagation_ |= !survives;
  return survives;
}

std::vector<Index> Stages::rules_used() const {
  std::vector<char> used(states_.size(), pruned_by_propagation_ ? 1 : 0);  // Propagation names no culprit.
  std::vector<Index> rules;
  for (Index stage = count(states_) - 1; stage >= 0; --stage) {
    if (used[stage] == 0 && !states_[stage].pruned) continue;
    for (const Index parent : unfolded_.parents[stage]) used[parent] = 1;
    const Stage& s = unfolded_.stages[stage];
    for (Index k = 0; k < s.equations.size; ++k) rules.push_back(unfolded_.origins[s.equations.first + k].rule);
    for (Index k = 0; k < s.guards.size; ++k) rules.push_back(unfolded_.guard_origins[s.guards.first + k].rule);
    // A length that a frame was built on is in no equation.
    for (Index k = 0; k < s.equations.size; ++k) {
      for (const Term& term : unfolded_.equations[s.equations.first + k]) {
        for (const Index number : {term.a, term.b}) {
          if (number < count(unfolded_.rule_of_value)) rules.push_back(unfolded_.rule_of_value[number]);
        }
      }
    }
  }
  std::erase_if(rules, [](Index rule) { return rule < 0; });
  sort_unique(rules);
  return rules;
}

}  // namespace gcs::detail
