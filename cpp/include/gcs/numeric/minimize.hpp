// Levenberg-Marquardt: Gauss-Newton steps, shortened by a shift on the diagonal that falls while they succeed.
// Errors are lengths of the vector of residuals, as shares of the figure's size.
#pragma once

#include <algorithm>
#include <cmath>
#include <optional>

namespace gcs::detail::numeric {

struct Attempt {
  double before = 0, after = 0;  ///< The error.
  /// The share of the predicted progress that the step made, where the fit knows that. Unless it is positive, the
  /// step is taken back.
  double gain = after < before ? 1 : 0;
};

/// The next shift where the error can reach 0. It falls with any progress, and is nothing once there is no hope.
inline std::optional<double> damp_zero_residual(double shift, const Attempt& step) {
  constexpr double factor = 8;
  constexpr double least = 1e-14;        // Below it, rounding in the normal equations is larger.
  constexpr double least_useful = 1e-3;  // Of the error. It need not climb through shifts that make no difference.
  constexpr double hopeless = 1e4;
  if (step.gain > 0) return std::max(least, shift / (step.after < step.before / 2 ? factor * factor : factor));
  shift = std::max(factor * shift, least_useful * std::min(1.0, step.before));
  return shift < hopeless ? std::optional(shift) : std::nullopt;
}

/// The same where the error stays large. The shift then stands in for the curvature that Gauss-Newton leaves out, so
/// only a narrow range of shifts suits, and the gain tells which. A far goal may call for a very large one.
inline std::optional<double> damp_large_residual(double shift, const Attempt& step) {
  constexpr double good_gain = 0.7, poor_gain = 0.3;
  constexpr double least = 1e-6, least_useful = 0.25, leap = 1000, hopeless = 1e14;
  if (step.gain > good_gain) return std::max(least, shift / (shift > 1 ? 2 : 8));
  if (step.gain < poor_gain) shift = std::max(3 * shift, std::min(least_useful, leap * shift));
  return shift < hopeless ? std::optional(shift) : std::nullopt;
}

struct Minimization {
  double first_shift = 0;
  double least_progress = 0;  ///< A step that changes the error by a smaller share than this is slow.
  int most_slow_steps = 1;    ///< In a row.
  int most_steps = 0;
  decltype(&damp_zero_residual) damp = damp_zero_residual;
};

/// Lowers `error`, and returns where it ends. `fit` has
///
///     bool is_done(double error)                     whether to stop here
///     Attempt try_step(double error, double shift)   takes the step
///     void take_back()
template <class Fit>
double minimize(Fit& fit, double error, const Minimization& settings) {
  std::optional shift = settings.first_shift;
  for (int steps = 0, slow = 0; steps < settings.most_steps && slow < settings.most_slow_steps; ++steps) {
    if (!shift || fit.is_done(error)) break;
    const Attempt step = fit.try_step(error, *shift);
    const bool is_slow = std::abs(step.after - error) < settings.least_progress * error;
    if (step.gain > 0) {
      slow = is_slow ? slow + 1 : 0;
      error = step.after;
    } else {
      slow += is_slow ? 1 : 0;
      fit.take_back();
    }
    shift = settings.damp(*shift, step);
  }
  return error;
}

}  // namespace gcs::detail::numeric
