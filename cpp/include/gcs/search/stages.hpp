// The stages of an Unfolded while they are searched: the roots of each, kept until a parent changes.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <vector>

#include <gcs/search/closed_form.hpp>
#include <gcs/search/poses.hpp>

namespace gcs::detail {

class LocalRoots;
class IrreducibleBlock;
class Propagator;

/// What is not proved of a root, as bits.
struct Doubt {
  static constexpr std::uint8_t multiple = 1;   ///< Its box may hold no root, or several.
  static constexpr std::uint8_t check = 2;      ///< A spare equation or a guard is too near its limit to tell.
  static constexpr std::uint8_t gauge = 4;      ///< The gauge degenerates, so it may be another root over again.
  static constexpr std::uint8_t rounded = 8;    ///< Its box was replaced by its midpoint.
  static constexpr std::uint8_t moving = 16;    ///< It is one of a continuum.
  static constexpr std::uint8_t unsolved = 32;  ///< It stands for whatever roots there may be, and has no numbers.
  /// A spare equation is surely off by more than rounding explains, so this is no exact root of all the equations.
  static constexpr std::uint8_t inexact = 64;
  static constexpr std::uint8_t missed = 128;  ///< Such an equation is surely off by more than the tolerance.
};

struct SearchOptions {
  Allowance allowed;
  /// A stage that cannot be decided gets one `unsolved` root, and no root is dropped.
  bool refuting = false;
  bool midpoints = false;  ///< Passes on the midpoint of each root, as the papers do.
  /// When a root is tried on all later equations before it is followed (the papers' M2).
  enum class Propagate : std::uint8_t { never, where_it_pays, always } propagate = Propagate::where_it_pays;
  int threads = 1;
  std::int64_t budget = 0;  ///< In stages and boxes; 0 for no limit.
};

class Stages {
 public:
  /// `unfolded` must outlive this.
  Stages(const Unfolded& unfolded, const SearchOptions& options);
  Stages(const Stages&) = delete;
  Stages& operator=(const Stages&) = delete;
  ~Stages();

  /// Begins a stage for the chosen roots of its parents, unless it has. False where the control or the budget ended
  /// that; it may then be asked again, and so may `reach` and `finish`.
  [[nodiscard]] bool enter(Index stage, Control& control) {
    if (++work_ >= next_poll_ && !poll(control)) return false;
    return is_current(stage) || solve(stage, control);
  }
  /// A block with no closed form finds its roots as they are asked for: by Newton's method at first, and then by the
  /// search that leaves out none. This goes on until the stage has that root, or all that there are.
  [[nodiscard]] bool reach(Index stage, Index root, Control& control) {
    return root < roots(stage) || !has_more(stage) || look_further(stage, control);
  }
  /// Goes straight to that search.
  [[nodiscard]] bool finish(Index stage, Control& control) {
    return !has_more(stage) || search_boxes(stage, false, control);
  }
  [[nodiscard]] bool has_more(Index stage) const { return states_[stage].start != none; }

  /// Of a stage that was entered. The root nearest to the drawing is the first.
  [[nodiscard]] Index roots(Index stage) const { return states_[stage].roots; }
  [[nodiscard]] std::uint8_t doubt(Index stage, Index root) const { return doubts_[states_[stage].doubts + root]; }
  void choose(Index stage, Index root);

  /// Notes that a root of the stage is about to be followed, and says whether to propagate it first. That pays where
  /// the last one led to nothing at a greater cost.
  [[nodiscard]] bool begin_branch(Index stage) {
    states_[stage].branched_at = work_;
    return states_[stage].wasted >= propagation_cost_ && (roots(stage) > 1 || has_more(stage));
  }
  void end_branch(Index stage, bool fruitful) {
    states_[stage].wasted = fruitful ? 0 : work_ - states_[stage].branched_at;
  }
  /// False proves that the chosen roots of these stages lead to no solution.
  [[nodiscard]] bool propagates(std::span<const Index> chosen, Control& control);

  /// Called during a long search of one block, with a guess at the share of it that is done.
  std::function<void(double)> on_progress;

  [[nodiscard]] const Unfolded& unfolded() const { return unfolded_; }
  [[nodiscard]] const SearchOptions& options() const { return options_; }
  [[nodiscard]] const std::vector<Interval>& numbers() const { return numbers_; }
  /// Whether some root may have been lost so far.
  [[nodiscard]] bool lossy() const { return lossy_; }
  /// The first stage that may have lost one, or `none`.
  [[nodiscard]] Index lost_at() const { return lost_at_; }
  /// Whether a root past the horizon may have been taken for one at infinity.
  [[nodiscard]] bool used_horizon() const { return closed_.used_horizon(); }
  /// Whether a root was left out because it is past the horizon, which is such a loss.
  [[nodiscard]] bool left_far_root() const { return left_far_root_; }
  /// The objects at which the gauge has degenerated.
  [[nodiscard]] const std::vector<Index>& degenerate() const { return degenerate_; }
  /// The rules of the stages that have had no root, and of all that those read.
  [[nodiscard]] std::vector<Index> rules_used() const;

 private:
  struct State {
    std::int64_t solved_at = -1, changed_at = 0;
    Index roots = 0, chosen = none;
    Index boxes = 0, doubts = 0, capacity = 0;  ///< Its room in the pools.
    Index form = none, open = none, local = none;
    Index start = none;  ///< The next for Newton's method, while the stage may have more roots.
    std::int64_t branched_at = 0, wasted = 0;
    bool is_quick = false;  ///< Its last search was too short to be worth a guess.
    bool pruned = false;
  };

  [[nodiscard]] bool is_current(Index stage) const {
    const std::int64_t solved_at = states_[stage].solved_at;
    for (const Index parent : unfolded_.parents[stage]) {
      if (states_[parent].changed_at > solved_at) return false;
    }
    return solved_at >= 0;
  }
  [[nodiscard]] std::span<const Index> unknowns(Index stage) const {
    const Span span = unfolded_.stages[stage].unknowns;
    return std::span(unfolded_.unknowns).subspan(span.first, span.size);
  }

  bool poll(Control& control);
  bool solve(Index stage, Control& control);
  bool solve_block(Index stage, Control& control);
  bool try_spare_rows(Index stage);
  void take(Index stage, const FewRoots& roots);
  bool take_axis(Index stage, std::span<const Interval> box);
  // irreducible_stages.cpp
  [[nodiscard]] Index starts(Index stage);
  LocalRoots& local_roots(Index stage);
  void take_all_rows(Index stage);
  [[nodiscard]] Index root_that_meets(Index stage, std::span<const Interval> box, Index among) const;
  bool look_further(Index stage, Control& control);
  bool search_boxes(Index stage, bool singular, Control& control, bool brief = false);

  [[nodiscard]] bool is_widened() const { return !unfolded_.rule_of_value.empty(); }
  void fit(Index stage);
  void give_up(Index stage);
  /// Whether the chosen root of some parent has this bit of Doubt, which must be one that makes the search lossy.
  [[nodiscard]] bool follows(Index stage, std::uint8_t bit) const;
  /// A stage that this one reads, however far back, whose chosen root may be multiple; or `none`.
  [[nodiscard]] Index multiple_before(Index stage) const;
  std::uint8_t round_if_wide(Index stage, bool is_multiple = false);
  void offer(Index stage, std::span<const Interval> box, std::uint8_t doubt, bool far = false);
  [[nodiscard]] std::optional<std::uint8_t> judge(Index stage);
  void add_root(Index stage, std::span<const Interval> box, std::uint8_t doubt);
  void put_nearest_first(Index stage);
  [[nodiscard]] double allowed_error(Index row) const;
  [[nodiscard]] double floor_of(Index guard) const;

  const Unfolded& unfolded_;
  SearchOptions options_;
  std::vector<Interval> numbers_;
  std::vector<Pose> poses_;
  std::vector<State> states_;
  std::vector<Interval> boxes_;
  std::vector<std::uint8_t> doubts_;
  ClosedForms closed_;
  std::vector<Form> forms_;
  std::vector<Index> rows_;  ///< Those that are solved, in the block in hand.
  std::vector<std::unique_ptr<IrreducibleBlock>> open_;
  std::vector<std::unique_ptr<LocalRoots>> local_;
  std::unique_ptr<Propagator> propagator_;
  std::int64_t propagation_cost_ = 0;  ///< In the unit of `work_`.
  std::size_t remembered_ = 0;
  std::int64_t clock_ = 0, work_ = 0, next_poll_ = 0;
  bool lossy_ = false, left_far_root_ = false, pruned_by_propagation_ = false;
  Index lost_at_ = none;
  std::vector<Index> degenerate_;
};

}  // namespace gcs::detail
