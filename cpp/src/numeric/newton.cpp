#include <gcs/numeric/newton.hpp>

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include <gcs/numeric/minimize.hpp>

namespace gcs::detail::numeric {
namespace {

/// Newton halves the error at a double root, and gains more anywhere else.
constexpr double contraction = 0.6;
constexpr int most_steps = 80;
/// Of a block's shortest length. The error after such a step is about its square, which is rounding.
constexpr double last_step_size = 1e-8;
/// Likewise: what such a step leaves at a root, even where it was damped.
constexpr double converged_residual = 1e-12;

/// A shift that falls with the square of the residual keeps the convergence quadratic where equations are redundant
/// (Yamashita and Fukushima 2001).
///
/// A band gets a much larger one. Among thousands of cells some are near a fold, and an undamped step throws the errors
/// of all the others onto them, and often across. Damped steps mend the stiff parts first, and so end at the root that
/// is nearest.
double shift_for(Block& block, double residual) {
  if (block.linear) return 0;
  constexpr double largest_share = 1e-3;  // Its square hardly changes a step where the slopes have full rank.
  const double share = block.is_band() ? std::min(0.75 * residual / block.longest, 0.05)
                                       : std::min(0.02 * residual / block.longest, largest_share);
  return share * share;
}

/// Whether the last exact factors of a band still serve (the chord method). After a Newton step the residual is the
/// square of how far anything has turned, so here the Jacobian has changed by less than 1e-4.
bool keeps_factors(const Block& block, double residual, double last_residual) {
  constexpr double settled = 1e-8;
  constexpr double fast_gain = 1e-2;  // A step that gains less shows that the factors are stale.
  return residual < settled * block.shortest && residual < fast_gain * last_residual;
}

/// Whether most equations hold, as where a value of a solved figure has changed. Its branch is then exactly known, and
/// only exact steps follow it.
bool is_edit(const Block& block, double residual) {
  constexpr double met = 1e-3;  // Of the largest residual. Few of a rough drawing's are so small by chance.
  const auto is_met = [&](double own) { return std::abs(own) < met * residual; };
  return 2 * std::ranges::count_if(block.residuals, is_met) > block.height();
}

bool interrupted(Block& block) { return block.width() > Block::large && block.control.should_stop(); }

double sum_of_squares(const std::vector<double>& values) {
  return std::inner_product(values.begin(), values.end(), values.begin(), 0.0);
}

std::vector<double> random_step(const Block& block, Random& random, double size) {
  std::vector<double> step(block.width());
  for (Index k = 0; k < block.width(); ++k) {
    step[k] = block.scales[k] == 0 ? 0 : size * random.between(-1, 1) / (block.scales[k] * block.column(k).lever);
  }
  return step;
}

/// So it is where the rows' quadratic parts are multiples of one another: the rest is linear.
bool has_two_roots(Block& block, const State& state) {
  if (block.width() != block.height() || block.width() > 4) return false;
  Random random;
  std::vector<double> first;
  std::vector<double> second;
  block.curvature(state, random_step(block, random, 1), first);
  block.curvature(state, random_step(block, random, 1), second);
  const double both = std::inner_product(first.begin(), first.end(), second.begin(), 0.0);
  constexpr double parallel = 1e-12;  // The squared sine that rounding can leave between multiples.
  return both * both >= (1 - parallel) * sum_of_squares(first) * sum_of_squares(second);
}

/// A block, as `minimize` takes it. It stops where Newton's method can finish.
struct BlockFit {
  Block& block;
  State& state;
  double residual = block.linearize(state);
  std::vector<double> before{};

  [[nodiscard]] double error() const { return std::sqrt(sum_of_squares(block.residuals)) / block.longest; }
  [[nodiscard]] bool is_done(double /*error*/) const {
    constexpr double one_step_away = 1e-7;
    return residual <= one_step_away * block.shortest || interrupted(block);
  }
  Attempt try_step(double last_error, double shift) {
    block.factor(shift, true);
    block.solve();
    block.save(state, before);
    block.apply(state);
    residual = block.linearize(state);
    return {last_error, error()};
  }
  void take_back() {
    block.restore(state, before);
    residual = block.linearize(state);
  }
};

}  // namespace

Root correct(Block& block, State& state, int patience) {
  double last_step = std::numeric_limits<double>::infinity();
  double last_residual = last_step;
  for (int round = 0; round < most_steps && !interrupted(block); ++round) {
    const double residual = block.linearize(state);
    if (!std::isfinite(residual)) return {false, residual};
    // Once a band's steps are exact they stay so: it bends at last, which raises the residual for a while.
    const bool was_exact = block.is_band() && block.determinant_sign() != 0;
    if (!was_exact || round == 0 || !keeps_factors(block, residual, last_residual)) {
      block.factor(was_exact ? 0 : shift_for(block, residual));
    }
    const double noise = block.noise(state);
    if (residual <= noise) return {true, residual};
    const double step = block.solve();
    const bool exact = block.determinant_sign() != 0;
    if (step <= last_step_size * block.shortest + 4 * noise || (exact && block.linear)) {
      block.apply(state);
      if (exact) return {true, 0};
      const double left = block.linearize(state);
      if (left <= converged_residual * block.shortest + 16 * noise) return {true, left};
      if (left > contraction * residual) return {false, left};
      continue;
    }
    // A shifted step does not shrink until the shift has: then the residual tells.
    const bool gains =
        step <= contraction * last_step || ((!exact || block.is_band()) && residual <= contraction * last_residual);
    if (!gains && patience-- <= 0) return {false, residual};
    block.apply(state);
    last_step = step;
    last_residual = residual;
  }
  return {false, last_residual};
}

Carried carry(Block& block, const State& before, State& after, double allowed_error) {
  int sign = 0;
  if (!block.linear) {
    const double residual = block.predict(before, after);
    block.factor(block.is_band() && is_edit(block, residual) ? 0 : shift_for(block, residual));
    sign = block.determinant_sign();
    block.note_slopes();
    if (before.rest == 1 && after.rest == 0 && block.sign_in_doubt()) {
      // Then a root right by the drawing is the one that it means.
      if (correct(block, after).found && block.as_drawn(after)) return Carried::on_branch;
      for (Index k = 0; k < block.width(); ++k)
        after.moves[block.column_index(k)] = before.moves[block.column_index(k)];
      block.factor(shift_for(block, block.predict(before, after)));
    }
    block.solve();
    block.apply(after);
  }
  const bool is_small = block.width() == block.height() && block.width() <= 2;
  const auto acceptable = [&](const Root& root) {
    if (root.found) return true;
    if (after.rest == 0) return root.residual <= allowed_error;
    // Redundant values that move each on its own need not agree on the way.
    const bool redundant = block.height() > block.width() || (sign == 0 && !block.clearly_full_rank(after));
    return redundant && root.residual <= 0.05 * block.longest;
  };
  const auto same_side = [&] { return sign * block.determinant_sign() >= 0; };
  if (const Root root = correct(block, after, sign == 0 ? 2 : 0); acceptable(root) && same_side()) {
    const Carried carried = root.residual <= allowed_error || root.found ? Carried::on_branch : Carried::if_redundant;
    if (block.linear || (is_small && sign != 0)) return carried;
    const Fold fold = block.turned_little(before, after) ? block.fold() : Fold::passed;
    if (fold != Fold::passed) return fold == Fold::perhaps ? Carried::if_redundant : carried;
  }
  // Of two roots, the determinant tells which is ours, however far it has gone.
  if (sign == 0 || !has_two_roots(block, after)) return Carried::failed;
  const bool found = correct(block, after, 8).found && (same_side() || cross_over(block, after));
  return found ? Carried::on_branch : Carried::failed;
}

Root relax(Block& block, State& state, Random& random) {
  std::vector<double> saved;
  std::vector<double> best;
  double least = std::numeric_limits<double>::infinity();
  for (int push = 0; push < 3; ++push) {
    BlockFit fit{block, state};
    constexpr Minimization settings{
        .first_shift = 1e-3, .least_progress = 2.5e-3, .most_slow_steps = 8, .most_steps = 320};
    const double cost = std::pow(minimize(fit, fit.error(), settings), 2);
    const double residual = fit.residual;
    block.save(state, saved);
    constexpr double near_a_root = 1e-4;  // At a singular root, damped steps stall about this far off.
    if (residual <= near_a_root * block.longest) {
      const Root root = correct(block, state, 2);
      if (root.found) return root;
      if (!(root.residual < residual)) block.restore(state, saved);
    }
    if (cost < 0.99 * least || best.empty()) {
      least = cost;
      block.save(state, best);
    } else {
      break;  // It came back to where it was, so that is no saddle.
    }
    if (block.linear || interrupted(block)) break;
    block.step = random_step(block, random, (push == 0 ? 0.05 : 0.3) * std::max(block.shortest, residual));
    block.apply(state);
  }
  block.restore(state, best);
  return {false, block.linearize(state)};
}

bool cross_over(Block& block, State& state) {
  std::vector<double> here;
  block.save(state, here);
  Random random;
  for (int attempt = 0; attempt < 8; ++attempt) {
    block.restore(state, here);
    block.linearize(state);
    block.factor(0);
    const int sign = block.determinant_sign();
    if (sign == 0 || block.linear) return false;
    // Another root is a step v with J v + Q(v) = 0. The map v -> -J^-1 Q(v) finds its direction, then its length.
    std::vector<double> direction = random_step(block, random, block.shortest);
    double share = 0;
    for (int round = 0; round < 2 + attempt % 3; ++round) {
      block.curvature(state, direction, block.residuals);
      if (!(block.solve() > 0)) break;
      const double along = std::inner_product(direction.begin(), direction.end(), block.step.begin(), 0.0);
      share = sum_of_squares(direction) / along;
      share *= share;
      direction = block.step;
    }
    if (!std::isfinite(share)) continue;
    block.apply(state, share);
    if (correct(block, state, 8).found && block.determinant_sign() == -sign) return true;
  }
  block.restore(state, here);
  return false;
}

}  // namespace gcs::detail::numeric
