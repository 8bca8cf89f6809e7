// The stages of an Unfolded while they are searched: the roots of each, kept until a parent changes.
#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include <gcs/search/closed_form.hpp>
#include <gcs/search/poses.hpp>

namespace gcs::detail {

class OpenBlock;

/// What is not proved of a root, as bits.
struct Doubt {
  static constexpr std::uint8_t multiple = 1;   ///< Its box may hold no root, or several.
  static constexpr std::uint8_t check = 2;      ///< A spare equation or a guard is too near its limit to tell.
  static constexpr std::uint8_t gauge = 4;      ///< The gauge degenerates, so it may be another root over again.
  static constexpr std::uint8_t rounded = 8;    ///< Its box was replaced by its midpoint.
  static constexpr std::uint8_t moving = 16;    ///< It is one of a continuum.
  static constexpr std::uint8_t unsolved = 32;  ///< It stands for whatever roots there may be, and has no numbers.
};

struct SearchOptions {
  Allowance allowed;
  /// The equations are widened. Then a stage that cannot be decided gets one `unsolved` root, and none is dropped.
  bool refuting = false;
  bool midpoints = false;  ///< Passes on the midpoint of each root, as the papers do.
  bool propagate = false;  ///< Tries each root on all later equations before it is followed (the papers' M2).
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

  /// Finds the roots of a stage for the chosen roots of its parents, unless it has them. False where the control or the
  /// budget ended that; it may then be asked again.
  [[nodiscard]] bool enter(Index stage, Control& control) {
    if (++work_ >= next_poll_ && !poll(control)) return false;
    return is_current(stage) || solve(stage, control);
  }

  /// Of a stage that was entered. The root nearest to the drawing is the first.
  [[nodiscard]] Index roots(Index stage) const { return states_[stage].roots; }
  [[nodiscard]] std::uint8_t doubt(Index stage, Index root) const { return doubts_[states_[stage].doubts + root]; }
  void choose(Index stage, Index root);

  /// False proves that the roots chosen up to this stage lead to no solution.
  [[nodiscard]] bool propagates(Index stage, Control& control);

  [[nodiscard]] const Unfolded& unfolded() const { return unfolded_; }
  [[nodiscard]] const SearchOptions& options() const { return options_; }
  [[nodiscard]] const std::vector<Interval>& numbers() const { return numbers_; }
  /// Whether some root may have been lost so far.
  [[nodiscard]] bool lossy() const { return lossy_; }
  /// Whether a root was left out because it is past the horizon, which is such a loss.
  [[nodiscard]] bool left_far_root() const { return left_far_root_; }
  /// The objects at which the gauge has degenerated.
  [[nodiscard]] const std::vector<Index>& degenerate() const { return degenerate_; }
  /// The rules of the stages that have had no root, and of all that those read.
  [[nodiscard]] std::vector<Index> rules_used() const;

 private:
  struct Propagator;
  struct State {
    std::int64_t solved_at = -1, changed_at = 0;
    Index roots = 0, chosen = none;
    Index boxes = 0, doubts = 0, capacity = 0;  ///< Its room in the pools.
    Index form = none, open = none;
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
  bool search_boxes(Index stage, bool singular, Control& control);
  void fit(Index stage);
  void give_up(Index stage);
  /// Whether the chosen root of some parent has this bit of Doubt, which must be one that makes the search lossy.
  [[nodiscard]] bool follows(Index stage, std::uint8_t bit) const;
  std::uint8_t round_if_wide(Index stage);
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
  std::vector<std::unique_ptr<OpenBlock>> open_;
  std::unique_ptr<Propagator> propagator_;
  std::size_t remembered_ = 0;
  std::int64_t clock_ = 0, work_ = 0, next_poll_ = 0;
  bool lossy_ = false, left_far_root_ = false;
  std::vector<Index> degenerate_;
};

}  // namespace gcs::detail
