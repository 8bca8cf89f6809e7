#include <gcs/tracking/minimizer.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <numeric>
#include <utility>

#include <gcs/equations/lower.hpp>
#include <gcs/support/random.hpp>

namespace gcs::detail::tracking {
namespace {

using Kind = Objective::Kind;

constexpr int priority_count = static_cast<int>(Priority::pointer) + 1;
/// The highest priority weighs this much against positions. With more, rounding in it would drown them.
constexpr double top_weight = 1e7;
/// A wish that is further off than so many extents pulls no harder, or it would bend the equations.
constexpr double far_wish = 10;
/// An auxiliary variable should cost nothing to move, but its pivot must not vanish.
constexpr double auxiliary_mass = 1e-3;
/// The compliance of an equation: in a step, where the signs of pivots must stand clear of rounding; in a projection.
constexpr double step_slack = 1e-11, projection_slack = 1e-14;
/// No step changes a bar, a radius or a direction by more than this share.
constexpr double most_strain = 0.35;
/// A step of less strain is too short to jump to another branch.
constexpr double slight_strain = 1e-3;
/// A chord of a smooth way leaves the tangent at its end by half its turn. One that leaves by more has met a kink.
constexpr double most_kink = 0.3;
/// Of the extent: how closely a minimum is found, where another stage follows, and where none does.
constexpr double rough_precision = 1e-7, fine_precision = 1e-11;
/// Damping runs from the first to the second, where the model is diagonally dominant.
constexpr double least_damping = 1e-8, most_damping = 2;
/// Less damping than this may only make up for errors in the multipliers.
constexpr double saddle_damping = 1e-4;
constexpr int most_steps = 120, most_halvings = 7, most_escapes = 2, most_corrections = 50;
/// While a correction leaves less than this share of the residual, its factors serve again.
constexpr double fast_contraction = 0.03;
/// Damped steps that gain less than this share of the cost are crawling along a singular place.
constexpr double least_gain = 1e-5;
/// Wishes are brought back to their linear model in so many corrections; later ones serve the equations alone.
constexpr int corrections_of_wishes = 3;
/// The strain of `wander`: well above the error of a double root, and short of any fold.
constexpr double wander_strain = 0.02;

double longest(std::span<const double> step) {
  double most = 0;
  for (const double entry : step) most = std::abs(entry) <= most || std::isnan(most) ? most : std::abs(entry);
  return most;
}

double squared(std::span<const double> step) { return std::inner_product(step.begin(), step.end(), step.begin(), 0.0); }

}  // namespace

Minimizer::Minimizer(Objective problem, double tolerance)
    : objective(std::move(problem)),
      now{std::vector<double>(objective.width()), std::vector<double>(objective.height()),
          std::vector<char>(objective.height())},
      tolerance_(tolerance),
      extent_(objective.system().extent),
      weights_(objective.height()),
      stiffness_(objective.width(), 1.0) {
  Index equations = 0;
  while (equations < objective.height() && objective.row(equations).kind == Kind::equation) ++equations;
  if (objective.width() > 0)
    matrix_ = SaddlePoint(objective.pattern(), objective.curved(), objective.width(), equations);
}

Placement Minimizer::placement(const Model& model) {
  objective.move_to(now.columns);
  return raise(model, objective.system(), objective.values());
}

bool Minimizer::is_hard(Index row) const { return objective.row(row).kind == Kind::equation || now.active[row] != 0; }

bool Minimizer::counts(Index row) const {
  return objective.row(row).kind == Kind::wish && objective.row(row).priority >= lowest_;
}

double Minimizer::along(Index row, std::span<const double> step) const {
  const Lists<>& pattern = objective.pattern();
  double sum = 0;
  for (Index k = pattern.start(row); k < pattern.ends[row]; ++k) sum += jacobian_[k] * step[pattern.items[k]];
  return sum;
}

void Minimizer::linearize() {
  objective.move_to(now.columns);
  objective.linearize(residuals_, jacobian_);
}

/// The priorities that count are spread evenly, by ratio, up to the top weight. The others weigh little, in their
/// order.
void Minimizer::weigh(Priority lowest) {
  lowest_ = lowest;
  std::array<double, priority_count> weight{};
  double farthest = 0;
  linearize();
  for (Index row = 0; row < objective.height(); ++row) {
    if (!counts(row)) continue;
    weight[static_cast<int>(objective.row(row).priority)] = 1;
    farthest = std::max(farthest, std::abs(residuals_[row]));
  }
  const double top = top_weight / std::max(1.0, farthest / (far_wish * extent_));
  const double ratio = std::pow(top, 1 / std::max(1.0, std::accumulate(weight.begin(), weight.end(), 0.0)));
  double last = 1;
  for (int level = 0; level < priority_count; ++level)
    weight[level] = weight[level] > 0 ? last *= ratio : 1 + 4 * level;
  for (Index row = 0; row < objective.height(); ++row) {
    weights_[row] = weight[static_cast<int>(objective.row(row).priority)];
    if (!counts(row) && !is_hard(row)) now.multipliers[row] = 0;
  }
}

/// The Lagrangian: unlike the cost alone, it does not feel what rounding leaves in the equations.
double Minimizer::merit() const {
  double sum = 0;
  for (Index row = 0; row < objective.height(); ++row) {
    sum += counts(row) ? 0.5 * weights_[row] * residuals_[row] * residuals_[row]
                       : now.multipliers[row] * residuals_[row] * (is_hard(row) ? 1 : 0);
  }
  for (Index k = 0; lowest_ == Priority::positions && k < objective.width(); ++k)
    sum += 0.5 * objective.mass(k) * std::pow(now.columns[k] - objective.home(k), 2);
  return sum;
}

double Minimizer::rounding() const {
  const double largest = longest(objective.values().first(objective.system().numbers.size()));
  return 4 * std::numeric_limits<double>::epsilon() * std::max(extent_, largest);
}

double Minimizer::merit_noise() const {
  double force = 0;
  for (Index row = 0; row < objective.height(); ++row)
    force += std::abs(counts(row) ? weights_[row] * residuals_[row] : now.multipliers[row]);
  return force * rounding() + 8 * std::numeric_limits<double>::epsilon() * std::abs(merit());
}

bool Minimizer::factor(std::span<const double> diagonal, std::span<const double> blocks, double slack,
                       bool with_wishes) {
  const Lists<>& pattern = objective.pattern();
  masked_ = jacobian_;
  compliance_.resize(objective.height());
  for (Index row = 0; row < objective.height(); ++row) {
    const bool is_spring = with_wishes && objective.row(row).kind == Kind::wish;
    compliance_[row] = is_hard(row) ? slack : is_spring ? 1 / weights_[row] : 1;
    if (now.active[row] != 0) compliance_[row] = std::max(slack, step_slack);
    if (!is_hard(row) && !is_spring)
      std::fill(masked_.begin() + pattern.start(row), masked_.begin() + pattern.ends[row], 0.0);
  }
  return matrix_.factor(diagonal, blocks, masked_, compliance_);
}

double Minimizer::newton_step(double last_damping, std::vector<double>& step) {
  const Lists<>& pattern = objective.pattern();
  const Index width = objective.width();
  objective.hessian(now.multipliers, blocks_);
  for (Index k = 0; k < width; ++k) stiffness_[k] = std::max(objective.mass(k), 1.0);
  for (Index row = 0, entry = 0; row < objective.height(); ++row) {
    for (Index a = 0; objective.curved()[row] != 0 && a < count(pattern[row]); ++a) {
      for (Index b = 0; b <= a; ++b, ++entry) {
        stiffness_[pattern[row][a]] += std::abs(blocks_[entry]);
        if (b < a) stiffness_[pattern[row][b]] += std::abs(blocks_[entry]);
      }
    }
  }
  double damping = 0;
  std::vector<double> diagonal(width);
  for (;; damping = damping > 0 ? 8 * damping : std::max(least_damping, last_damping / 8)) {
    for (Index k = 0; k < width; ++k)
      diagonal[k] = std::max(objective.mass(k), auxiliary_mass) + damping * stiffness_[k];
    if (factor(diagonal, blocks_, step_slack, true) || damping > most_damping) break;
  }

  // It solves for the change of the multipliers, so the equations' slack leaves no error at the minimum.
  step.assign(width + objective.height(), 0.0);
  for (Index k = 0; lowest_ == Priority::positions && k < width; ++k)
    step[k] = objective.mass(k) * (objective.home(k) - now.columns[k]);
  for (Index row = 0; row < objective.height(); ++row) {
    for (Index k = pattern.start(row); k < pattern.ends[row]; ++k)
      step[pattern.items[k]] -= masked_[k] * now.multipliers[row];
    if (counts(row)) step[width + row] = now.multipliers[row] / weights_[row] - residuals_[row];
  }
  matrix_.solve(step);
  for (Index row = 0; row < objective.height(); ++row) {
    if ((counts(row) || is_hard(row)) && std::isfinite(step[width + row])) now.multipliers[row] += step[width + row];
  }
  step.resize(width);
  return damping;
}

/// A bound can only push. Those that pull hardest are let go.
bool Minimizer::release_bounds() {
  double hardest = 0;
  for (Index row = 0; row < objective.height(); ++row) {
    if (now.active[row] != 0) hardest = std::max(hardest, now.multipliers[row]);
  }
  if (!(hardest > fine_precision * extent_)) return false;
  for (Index row = 0; row < objective.height(); ++row) {
    if (now.active[row] == 0 || now.multipliers[row] < hardest / 2) continue;
    now.active[row] = 0;
    now.multipliers[row] = 0;
  }
  return true;
}

/// Newton's method on the equations. It also brings the wishes to the `hoped` residuals: each is far stiffer than the
/// next lower, so a straight step would soon leave the curved valley in which that one gains.
bool Minimizer::project(std::span<const double> hoped, Control& control) {
  const Index width = objective.width();
  std::vector<double> step;
  std::vector<char> factored;
  double last = std::numeric_limits<double>::infinity();
  for (int round = 0, slow = 0; round < most_corrections; ++round) {
    linearize();
    const double noise = 4 * rounding();
    step.assign(width + objective.height(), 0.0);
    double worst = 0;
    for (Index row = 0; row < objective.height(); ++row) {
      if (objective.row(row).kind == Kind::bound && residuals_[row] < -noise) now.active[row] = 1;
      if (is_hard(row)) worst = std::max(worst, std::abs(step[width + row] = -residuals_[row]));
      if (counts(row) && !hoped.empty() && round < corrections_of_wishes)
        step[width + row] = hoped[row] - residuals_[row];
    }
    const double length = longest(step);
    if (!std::isfinite(length) || !std::isfinite(longest(residuals_))) return false;
    if (worst <= noise && length <= fine_precision * extent_) return true;
    // At a double root each round still gains a factor of 4.
    if (round > corrections_of_wishes && worst > last / 2 && (worst <= tolerance_ / 4 || ++slow == 3))
      return worst <= tolerance_ / 4;
    if (width > 200 && control.should_stop()) return false;
    const bool gains_fast = worst < fast_contraction * last || worst <= noise;
    last = worst;
    // Away from the solutions, redundant equations disagree (Yamashita and Fukushima 2001).
    const double slack = projection_slack + std::min(0.1 / top_weight, std::pow(0.01 * worst / extent_, 2));
    if (round == 0 || !gains_fast || now.active != factored) factor(stiffness_, {}, slack, !hoped.empty());
    factored = now.active;
    matrix_.solve(step);
    if (!(objective.strain(step) < 1)) return false;
    for (Index k = 0; k < width; ++k) now.columns[k] += step[k];
  }
  return false;
}

void Minimizer::make_tangent(std::vector<double>& step) {
  const Index width = objective.width();
  factor(std::vector<double>(width, 1.0), {}, projection_slack, false);
  // The second pass takes out what the slack has left.
  for (int pass = 0; pass < 2; ++pass) {
    step.resize(width + objective.height(), 0.0);
    matrix_.solve(step);
    step.resize(width);
  }
}

bool Minimizer::try_step(std::span<const double> step, double share, Control& control) {
  const Iterate before = now;
  const double limit = merit() + merit_noise();
  const bool is_slight = share * objective.strain(step) < slight_strain;
  std::vector<double> hoped = residuals_;
  for (Index row = 0; row < objective.height(); ++row) {
    const double change = share * along(row, step);
    hoped[row] += change;
    const bool arrives = change < 0 && hoped[row] <= rough_precision * -change;
    if (objective.row(row).kind == Kind::bound && arrives) now.active[row] = 1;
  }
  for (Index k = 0; k < objective.width(); ++k) now.columns[k] += share * step[k];
  bool good = project(hoped, control) && merit() <= limit;
  std::vector<double> chord(objective.width());
  for (Index k = 0; k < objective.width(); ++k) chord[k] = now.columns[k] - before.columns[k];
  // The projection may have gone far too, and taken a short edge through 0.
  objective.move_to(before.columns);
  good = good && objective.strain(chord) < 2 * most_strain;
  if (good && !is_slight && now.active == before.active) {
    // Where two branches cross, it may have come down on the other.
    std::vector<double> tangent = chord;
    make_tangent(tangent);
    good = squared(tangent) >= (1 - most_kink * most_kink) * squared(chord);
  }
  if (!good) now = before;
  objective.move_to(now.columns);
  objective.unwind();
  linearize();
  return good;
}

bool Minimizer::search_line(std::span<const double> step, int most_trials, Control& control) {
  double share = std::min(1.0, most_strain / objective.strain(step));
  for (Index row = 0; row < objective.height(); ++row) {
    if (objective.row(row).kind != Kind::bound || now.active[row] != 0) continue;
    const double change = along(row, step);
    if (change < -rounding()) share = std::min(share, std::max(0.0, residuals_[row]) / -change);
  }
  for (int trial = 0; trial < most_trials && !control.stopped(); ++trial, share *= trial < 3 ? 0.5 : 0.25) {
    if (try_step(step, share, control)) return true;
  }
  return false;
}

/// Inverse iteration on the damped model finds the direction in which the true one curves down.
bool Minimizer::leave_saddle(Control& control) {
  const Index width = objective.width();
  Random random;
  std::vector<double> step(width);
  for (double& entry : step) entry = random.between(-1, 1);
  for (int round = 0; round < 8; ++round) {
    const double size = longest(step);
    for (Index k = 0; k < width; ++k) step[k] *= stiffness_[k] / size;
    step.resize(width + objective.height(), 0.0);
    matrix_.solve(step);
    step.resize(width);
  }
  const double size = std::max(longest(step) / extent_, objective.strain(step));
  if (!(size > 0)) return false;
  const Iterate before = now;
  const double limit = merit() - 64 * merit_noise();
  for (const double strain : {0.1, -0.1, 0.01}) {
    if (try_step(step, strain / size, control) && merit() < limit) return true;
    now = before;
    linearize();
  }
  return false;
}

void Minimizer::descend(Priority lowest, double precision, Control& control) {
  weigh(lowest);
  std::vector<double> step;
  double damping = 0;
  for (int round = 0, idle = 0, escapes = 0; round < most_steps && !control.should_stop(); ++round) {
    const std::vector<double> multipliers = now.multipliers;
    damping = newton_step(damping, step);
    if (!std::isfinite(longest(step))) return;
    if (release_bounds()) continue;
    // The multipliers are those at the end of the step, which is far off if it must be cut short.
    const double trusted = std::min(1.0, 4 * most_strain / objective.strain(step));
    for (Index row = 0; row < objective.height(); ++row)
      now.multipliers[row] += (1 - trusted) * (multipliers[row] - now.multipliers[row]);

    const Iterate before = now;
    const bool is_damped = damping >= saddle_damping;
    const double limit = merit() - merit_noise() - (is_damped ? least_gain * std::abs(merit()) : 0);
    const double least = precision * extent_ + rounding();
    const bool is_short = longest(step) <= least;
    const bool moved = !is_short && search_line(step, most_halvings, control);
    if (moved && now.active != before.active) continue;
    for (Index k = 0; k < objective.width(); ++k) step[k] = now.columns[k] - before.columns[k];
    idle = moved && merit() < limit ? 0 : idle + 1;
    // The first step rests on the multipliers of another problem, so it never ends the descent.
    if (round == 0 || (longest(step) > least && idle < (is_damped ? 4 : 2))) continue;
    if (!is_damped || ++escapes > most_escapes || !leave_saddle(control)) return;
    idle = 0;
  }
}

void Minimizer::minimize(std::span<const double> guess, Control& control) {
  if (objective.width() == 0) return;
  objective.move_to(now.columns);
  objective.unwind();
  weigh(Priority::positions);
  std::ranges::fill(stiffness_, 1.0);
  if (!guess.empty()) search_line(guess, 1, control);
  descend(Priority::positions, rough_precision, control);
}

void Minimizer::refine(Control& control) {
  std::array<bool, priority_count> present{};
  int highest = 0;
  for (Index row = 0; row < objective.height(); ++row) {
    if (objective.row(row).kind != Kind::wish) continue;
    present[static_cast<int>(objective.row(row).priority)] = true;
    highest = std::max(highest, static_cast<int>(objective.row(row).priority));
  }
  for (int level = 1; level <= highest; ++level) {
    if (!present[level]) continue;
    lowest_ = static_cast<Priority>(level);
    linearize();
    double worst = 0;
    for (Index row = 0; row < objective.height(); ++row)
      worst = std::max(worst, counts(row) ? std::abs(residuals_[row]) : 0);
    if (worst <= fine_precision * extent_) return;
    descend(lowest_, fine_precision, control);
  }
}

bool Minimizer::enter_bounds(Control& control) {
  if (objective.width() == 0) return false;
  weigh(Priority::positions);
  std::vector<double> step;
  // Each round goes as far towards the broken bounds as a step may, and back onto the equations alone.
  for (int round = 0; round < most_steps && !control.should_stop(); ++round) {
    const Iterate before = now;
    if (project({}, control)) return true;
    now = before;
    linearize();
    step.assign(objective.width() + objective.height(), 0.0);
    for (Index row = 0; row < objective.height(); ++row) {
      if (objective.row(row).kind == Kind::bound) now.active[row] = residuals_[row] < 0 ? 1 : 0;
      if (is_hard(row)) step[objective.width() + row] = -residuals_[row];
    }
    factor(stiffness_, {}, 0.1 / top_weight, false);
    matrix_.solve(step);
    step.resize(objective.width());
    const double share = std::min(1.0, most_strain / objective.strain(step));
    if (!(share * longest(step) > rough_precision * extent_)) return false;
    for (Index k = 0; k < objective.width(); ++k) now.columns[k] += share * step[k];
  }
  return false;
}

bool Minimizer::can_change(Index number) {
  if (objective.width() == 0) return false;
  linearize();
  std::vector<double> gradient = objective.gradient_of(number);
  const double whole = longest(gradient);
  make_tangent(gradient);
  return longest(gradient) > rough_precision * whole;
}

double Minimizer::wander(Control& control) {
  if (objective.width() == 0) return 0;
  weigh(Priority::positions);
  Random random;
  std::vector<double> step(objective.width());
  for (double& entry : step) entry = random.between(0.5, 1) * (random.next() % 2 == 0 ? 1 : -1);
  make_tangent(step);
  if (!(longest(step) > rough_precision)) return 0;
  const Iterate before = now;
  double share = wander_strain / std::max(longest(step) / extent_, objective.strain(step));
  for (int trial = 0; trial < 4; ++trial, share /= -2) {
    for (Index k = 0; k < objective.width(); ++k) now.columns[k] += share * step[k];
    if (project({}, control)) return std::abs(share) * longest(step);
    now = before;
  }
  return 0;
}

}  // namespace gcs::detail::tracking
