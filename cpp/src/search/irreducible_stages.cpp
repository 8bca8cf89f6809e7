// The stages that have no closed form: roots by Newton's method at once, and then the search for all the rest.
#include <algorithm>

#include <gcs/search/irreducible_block.hpp>
#include <gcs/search/local_roots.hpp>
#include <gcs/search/stages.hpp>

namespace gcs::detail {
namespace {

/// In boxes, of about a microsecond each.
constexpr std::int64_t short_search = 20'000, long_search = 10'000'000;
/// A block with no more quadratic rows than this is searched in about the time that a few starts take.
constexpr Index few_quadrics = 12, few_bars = 18;
/// With no more than this, in the time that one start takes.
constexpr Index fewest_quadrics = 5;
/// Newton's step and Krawczyk's test are dense.
constexpr Index most_dense_unknowns = 400;
/// Each pair of clusters takes precise residuals. More than this many are the scraps of a continuum.
constexpr Index most_clusters = 16;

}  // namespace

/// How many starts Newton's method gets, the drawing being the first.
Index Stages::starts(Index stage) {
  const Index size = unfolded_.stages[stage].unknowns.size;
  if (options_.refuting || states_[stage].is_quick || size > most_dense_unknowns) return 0;
  const Index quadrics = closed_.quadratic_rows({rows_, unknowns(stage)});
  if (quadrics <= (unfolded_.only_bars ? few_bars : few_quadrics) || options_.budget > 0)
    return size <= few_quadrics && (unfolded_.only_bars || (quadrics <= fewest_quadrics && options_.budget == 0)) ? 0
                                                                                                                  : 1;
  // The search of a large block may never end, so it is worth more starts to have one root to show.
  const bool is_empty_handed = roots(stage) == 0 && quadrics > few_bars;
  constexpr std::int64_t most_operations = 100'000'000;
  const std::int64_t affordable = 1 + most_operations / (std::int64_t{size} * size * size);
  return static_cast<Index>(std::min<std::int64_t>(quadrics * quadrics / (is_empty_handed ? 1 : 16), affordable));
}

LocalRoots& Stages::local_roots(Index stage) {
  if (states_[stage].local == none) {
    states_[stage].local = count(local_);
    local_.push_back(std::make_unique<LocalRoots>(unfolded_, Square{rows_, unknowns(stage)}));
  }
  return *local_[states_[stage].local];
}

/// The first of the stage's first `among` roots whose box meets this one, or `none`.
Index Stages::root_that_meets(Index stage, std::span<const Interval> box, Index among) const {
  for (Index root = 0; root < among; ++root) {
    const auto other = std::span(boxes_).subspan(states_[stage].boxes + root * box.size(), box.size());
    if (std::ranges::equal(box, other, [](Interval a, Interval b) { return a.meets(b); })) return root;
  }
  return none;
}

bool Stages::look_further(Index stage, Control& control) {
  State& state = states_[stage];
  take_all_rows(stage);
  state.chosen = none;  // Offering a root writes over the chosen one.
  const Index known = state.roots;
  for (const Index most = starts(stage); state.start < most && state.roots == known; ++state.start) {
    if (state.start == 1 &&
        unfolded_.only_bars) {  // Many frameworks are searched sooner than the other starts are run.
      if (!search_boxes(stage, false, control, true)) return false;
      if (!has_more(stage)) return true;
    }
    const Box box = local_roots(stage).find(state.start, numbers_, control);
    if (control.stopped()) return false;
    if (!box.empty() && root_that_meets(stage, box, known) == none) offer(stage, box, 0);
  }
  return state.roots > known || search_boxes(stage, false, control);
}

/// Adds all the roots that the stage does not have yet. `singular` blocks are likely to have a continuum, and get only
/// a short search. A `brief` one may leave the stage as it was.
bool Stages::search_boxes(Index stage, bool singular, Control& control, bool brief) {
  const Stage& s = unfolded_.stages[stage];
  State& state = states_[stage];
  if (state.open == none) {
    std::vector<double> floors(s.guards.size);
    for (Index k = 0; k < s.guards.size; ++k) floors[k] = floor_of(s.guards.first + k);
    state.open = count(open_);
    // Bars have the locus method, and a refutation must hold past the horizon too.
    const bool is_for_algebra = !unfolded_.only_bars && !options_.refuting && !s.tiered && s.kind == StageKind::block;
    const auto reach = is_for_algebra ? std::optional(closed_.reach()) : std::nullopt;
    open_.push_back(std::make_unique<IrreducibleBlock>(unfolded_, s, std::move(floors), reach));
  }
  IrreducibleBlock& open = *open_[state.open];
  if (s.kind == StageKind::block) take_all_rows(stage);
  state.chosen = none;
  for (const Index number : unknowns(stage)) numbers_[number] = Interval::whole();

  const std::int64_t cost = box_work(s);
  BlockOptions options;
  options.extent = unfolded_.extent;
  options.brief = brief;
  options.threads = options_.threads;
  options.budget = options_.budget > 0 ? std::max<std::int64_t>(1, (options_.budget - work_) / cost) : 0;
  if (singular) options.budget = options.budget > 0 ? std::min(options.budget, short_search) : short_search;
  double tried = 0;
  options.on_work = [&](std::int64_t boxes) {
    tried += static_cast<double>(boxes);
    if (on_progress) on_progress(tried / (tried + long_search));
  };
  const std::size_t held = open.held();
  const BlockRoots& roots = open.solve(numbers_, options, is_widened() ? Allowance{} : options_.allowed, control);
  Counters::add(control.tally.boxes, roots.work);
  if (roots.ending == BlockEnding::stopped) return false;
  work_ += cost * roots.work;
  if (roots.ending == BlockEnding::postponed) return true;
  state.start = none;
  state.is_quick = roots.work < short_search;

  const Index known = state.roots;
  const auto offer_certified = [&](std::span<const Interval> box) {
    const Index met = root_that_meets(stage, box, known);
    if (met == none) return offer(stage, box, 0);
    const auto earlier = std::span(boxes_).subspan(state.boxes + met * box.size(), box.size());
    if (!local_roots(stage).same_root(earlier, box, numbers_)) offer(stage, box, Doubt::multiple);
  };
  // Boxes alone cannot tell a continuum from a root of high multiplicity.
  const bool moving = roots.ending == BlockEnding::continuum;
  const bool may_resolve = roots.complete() && !options_.refuting && s.unknowns.size <= most_dense_unknowns &&
                           std::ranges::count(roots.kinds, RootKind::cluster) <= most_clusters;
  for (Index root = 0; root < roots.size(); ++root) {
    const auto box = roots.boxes[root];
    if (roots.kinds[root] == RootKind::certified) {
      offer_certified(box);
      continue;
    }
    std::vector<Box> parts;
    if (may_resolve && roots.kinds[root] == RootKind::cluster) parts = local_roots(stage).resolve(box, numbers_);
    // The cluster has no root but these. One that lies beside it is in another box.
    const auto is_inside = [&](const Box& part) {
      return std::ranges::equal(box, part, [](Interval outer, Interval inner) { return outer.meets(inner); });
    };
    if (!parts.empty()) {
      for (const Box& part : parts) {
        if (is_inside(part)) offer_certified(part);
      }
    } else if (!moving || state.roots == 0) {
      offer(stage, box, Doubt::multiple | (moving && singular ? Doubt::moving : 0));
    }
  }
  if (known == 0) put_nearest_first(stage);
  if (!roots.complete()) give_up(stage);
  state.pruned |= state.roots == 0;
  if (state.roots == 0 && !singular) Counters::add(control.tally.backtracks, 1);

  constexpr std::size_t most_remembered = std::size_t{1} << 21;
  remembered_ += open.held() - held;
  if (remembered_ > most_remembered) {
    for (const auto& block : open_) block->forget();
    remembered_ = 0;
  }
  return true;
}

}  // namespace gcs::detail
