#include <gcs/numeric/descent.hpp>

#include <algorithm>
#include <cmath>

#include <gcs/numeric/minimize.hpp>
#include <gcs/numeric/newton.hpp>

namespace gcs::detail::numeric {
namespace {

// Of the block's shortest length. A large block gets few steps, so it stops sooner.
constexpr double full_precision = 1e-9, rough_precision = 1e-5;
/// Of the same: a shorter step changes the distance about as little as rounding does. Such steps are taken blindly,
/// with a gain that leaves the shift as it is, for as long as they shrink.
constexpr double unnoticed_step = 1e-7, fair_gain = 0.5;
/// Next to none: most blocks are nearly flat, and get there in a step or two.
constexpr double first_shift = 1e-6;
/// With more rows than columns, rounding over the shift ends up among the motions. So the shift is larger there, and a
/// second projection takes out what it leaves.
constexpr double projection_shift = 1e-13, tall_projection_shift = 1e-8;

void copy_columns(const Block& block, const State& from, State& to) {
  for (Index k = 0; k < block.width(); ++k) to.moves[block.column_index(k)] = from.moves[block.column_index(k)];
}

/// The distance to the goal, as `minimize` takes it: Gauss-Newton on the solutions, with a step along them and then
/// back onto them. The goal's Jacobian is the identity, so a shift only divides the step by 1 + shift.
class Descent {
 public:
  /// It ends where steps are below `precision` of the shortest length.
  Descent(Block& block, State& state, State& spare, const Goal* home, const StepFilter& filter, double precision)
      : block_(block),
        state_(state),
        before_(spare),
        home_(home),
        filter_(filter),
        precision_(precision),
        residual_at_start_(block.linearize(state)) {}

  [[nodiscard]] double error() const {
    double sum = 0;
    for (Index k = 0; k < block_.width(); ++k) sum += weight(k) * std::pow(target(k) - move(state_, k), 2);
    return std::sqrt(sum) / block_.shortest;
  }

  bool is_done(double /*error*/) {
    if (is_exhausted_ || block_.control.should_stop()) return true;
    if (has_moved_) {
      const double last_length = full_length_;
      find_full_step();
      if (was_blind_ && !(full_length_ < last_length)) return true;
    }
    return !(full_length_ > precision_ * block_.shortest + 16 * block_.noise(state_));
  }

  Attempt try_step(double last_error, double shift) {
    const double length = full_length_ / (1 + shift);
    copy_columns(block_, state_, before_);
    block_.step = full_step_;
    block_.apply(state_, 1 / (1 + shift));
    const double hoped = progress();
    was_blind_ = length < unnoticed_step * block_.shortest;
    double gain = 0;
    if (block_.linear) {
      gain = returns_to_solutions() ? 1 : 0;
    } else if (block_.turned_little(before_, state_) && block_.linearize(state_) <= 0.1 * length &&
               returns_to_solutions()) {
      gain = was_blind_ ? fair_gain : progress() / hoped;
    }
    has_moved_ = hoped > 0 && gain > 0 && filter_(before_, state_);
    is_exhausted_ = !(hoped > 0) || (!has_moved_ && was_blind_);
    return {last_error, error(), has_moved_ ? gain : 0};
  }

  void take_back() { copy_columns(block_, before_, state_); }

 private:
  [[nodiscard]] double move(const State& state, Index k) const { return state.moves[block_.column_index(k)]; }
  [[nodiscard]] double target(Index k) const { return home_ != nullptr ? (*home_)[block_.column_index(k)] : 0; }
  [[nodiscard]] double weight(Index k) const { return block_.column(k).mass * std::pow(block_.column(k).lever, 2); }

  /// The way to the goal, projected onto the motions.
  void find_full_step() {
    full_step_.assign(block_.width(), 0.0);
    for (Index k = 0; k < block_.width(); ++k) {
      if (weight(k) != 0 && block_.scales[k] != 0) full_step_[k] = (target(k) - move(state_, k)) / block_.scales[k];
    }
    block_.linearize(state_);
    const bool is_tall = block_.height() > block_.width();
    block_.factor(is_tall ? tall_projection_shift : projection_shift, true);
    for (int pass = 0; pass < (is_tall ? 2 : 1); ++pass) {
      std::ranges::fill(block_.residuals, 0.0);
      full_length_ = block_.solve_near(full_step_);
      full_step_ = block_.step;
    }
  }

  /// How much nearer to the goal the step has come, as a sum of squares, without the rounding of the two sums.
  [[nodiscard]] double progress() const {
    double sum = 0;
    for (Index k = 0; k < block_.width(); ++k) {
      const double was = move(before_, k);
      const double is = move(state_, k);
      sum += weight(k) * (is - was) * (2 * target(k) - is - was);
    }
    return sum;
  }

  /// Redundant values that disagree within the tolerance leave a residual everywhere, which must not bar the way.
  bool returns_to_solutions() {
    const Root root = correct(block_, state_);
    return root.found || root.residual <= 1.5 * residual_at_start_;
  }

  Block& block_;
  State& state_;
  State& before_;
  const Goal* home_;
  const StepFilter& filter_;
  double precision_;
  double residual_at_start_;
  std::vector<double> full_step_;
  double full_length_ = 0;
  bool has_moved_ = true;  ///< Since the full step was found.
  bool was_blind_ = false;
  bool is_exhausted_ = false;
};

}  // namespace

void settle(Block& block, State& state, State& spare, const Goal* home, const StepFilter& filter) {
  const bool is_large = block.width() > Block::large;
  block.use_metric();
  Descent descent(block, state, spare, home, filter, is_large ? rough_precision : full_precision);
  const Minimization settings{
      .first_shift = first_shift, .most_steps = is_large ? 12 : 200, .damp = damp_large_residual};
  minimize(descent, descent.error(), settings);
}

}  // namespace gcs::detail::numeric
