#include <gcs/numeric/descent.hpp>

#include <algorithm>
#include <cmath>

#include <gcs/numeric/newton.hpp>

namespace gcs::detail::numeric {
namespace {

void copy_columns(const Block& block, const State& from, State& to) {
  for (Index k = 0; k < block.width(); ++k) to.moves[block.column_index(k)] = from.moves[block.column_index(k)];
}

/// Gauss-Newton on the solutions: a step along them, then back onto them. `trust` is how much the goal counts against
/// the length of a step; it falls where curvature spoils the step, as in Levenberg-Marquardt.
class Descent {
 public:
  Descent(Block& block, State& state, State& spare, const Fence& fence)
      : block_(block),
        state_(state),
        before_(spare),
        fence_(fence),
        targets(block.width(), 0.0),
        weights(block.width(), 0.0) {}

  /// It ends where steps are below `precision`.
  void run(int most_rounds, double precision) {
    constexpr double most_trust = 1e6;
    residual_at_start_ = block_.linearize(state_);
    double trust = most_trust;
    for (int round = 0; round < most_rounds && trust > 1e-14 && !block_.control.should_stop(); ++round) {
      const double length = propose(trust);
      if (!(length > precision * block_.shortest * std::min(1.0, trust) + 16 * block_.noise(state_))) break;
      const double gain = attempt(length);
      if (gain > 0.7) trust = std::min(most_trust, trust * (trust < 1 ? 2 : 8));
      if (gain < 0.3) trust = std::min(trust / 3, std::max(4.0, trust / 1000));
      if (exhausted_) break;
    }
  }

 private:
  double propose(double trust) {
    wish_.assign(block_.width(), 0.0);
    for (Index k = 0; k < block_.width(); ++k) {
      if (weights[k] == 0 || block_.scales[k] == 0) continue;
      wish_[k] = trust / (1 + trust) * (targets[k] - state_.moves[block_.column_index(k)]) / block_.scales[k];
    }
    block_.linearize(state_);
    // With more rows than columns, rounding over the shift ends up among the motions. So the shift is larger there, and
    // a second projection takes out what it leaves.
    const bool is_tall = block_.height() > block_.width();
    block_.factor(is_tall ? 1e-8 : 1e-13, true);
    const double length = project_wish();
    if (!is_tall) return length;
    wish_ = block_.step;
    return project_wish();
  }

  double project_wish() {
    std::ranges::fill(block_.residuals, 0.0);
    return block_.solve_near(wish_);
  }

  /// How much nearer to the goal the state is than `from`, as a sum of squares, without the rounding of the two sums.
  [[nodiscard]] double progress(const State& from) const {
    double sum = 0;
    for (Index k = 0; k < block_.width(); ++k) {
      const double was = from.moves[block_.column_index(k)];
      const double is = state_.moves[block_.column_index(k)];
      sum += weights[k] * block_.column(k).lever * block_.column(k).lever * (is - was) * (2 * targets[k] - is - was);
    }
    return sum;
  }

  /// Redundant values that disagree within the tolerance leave a residual everywhere, which must not bar the way.
  bool returns_to_solutions() {
    const Root root = correct(block_, state_);
    return root.found || root.residual <= 1.5 * residual_at_start_;
  }

  /// Takes the step if it helps, and returns the share of the hoped-for progress that it made.
  double attempt(double length) {
    copy_columns(block_, state_, before_);
    block_.apply(state_);
    const double hoped = progress(before_);
    double gain = 0;
    if (block_.linear) {
      gain = returns_to_solutions() ? 1 : 0;
    } else if (block_.turned_little(before_, state_) && block_.linearize(state_) <= 0.1 * length &&
               returns_to_solutions()) {
      gain = progress(before_) / hoped;
    }
    // A step this short changes the distance by less than rounding does.
    exhausted_ = !(hoped > 0) || (!(gain > 0) && length < 1e-8 * block_.shortest);
    if (hoped > 0 && gain > 0 && fence_(before_, state_)) return gain;
    copy_columns(block_, before_, state_);
    return 0;
  }

  Block& block_;
  State& state_;
  State& before_;
  const Fence& fence_;
  std::vector<double> wish_;
  double residual_at_start_ = 0;
  bool exhausted_ = false;

 public:
  std::vector<double> targets;
  std::vector<double> weights;
};

}  // namespace

void settle(Block& block, State& state, State& spare, const Goal* home, const Fence& fence) {
  Descent descent(block, state, spare, fence);
  block.use_metric();
  for (Index k = 0; k < block.width(); ++k) {
    descent.weights[k] = block.column(k).mass;
    if (home != nullptr) descent.targets[k] = (*home)[block.column_index(k)];
  }
  const bool is_large = block.width() > Block::large;
  descent.run(is_large ? 12 : 200, is_large ? 1e-5 : 1e-9);
}

}  // namespace gcs::detail::numeric
