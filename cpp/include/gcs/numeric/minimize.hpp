// Levenberg-Marquardt: Gauss-Newton steps, shortened by a shift on the diagonal that falls while they succeed.
#pragma once

#include <algorithm>
#include <cmath>

namespace gcs::detail::numeric {

/// Errors are lengths of the vector of residuals, as shares of the figure's size.
struct Minimization {
  double first_shift = 0;
  double least_progress = 0;  ///< A step that changes the error by a smaller share than this is slow.
  int most_slow_steps = 1;    ///< In a row.
  int most_steps = 0;
};

/// Lowers `error`, and returns where it ends. `fit` has
///
///     bool is_done(double error)      whether to stop here
///     double try_step(double shift)   takes the step, and returns the error after it
///     void take_back()
template <class Fit>
double minimize(Fit& fit, double error, const Minimization& settings) {
  constexpr double least_shift = 1e-14;  // Below it, rounding in the normal equations is larger.
  constexpr double hopeless_shift = 1e4;
  constexpr double factor = 8;
  double shift = settings.first_shift;
  for (int step = 0, slow = 0; step < settings.most_steps && slow < settings.most_slow_steps; ++step) {
    if (shift >= hopeless_shift || fit.is_done(error)) break;
    const double next = fit.try_step(shift);
    const bool is_slow = std::abs(next - error) < settings.least_progress * error;
    if (next < error) {
      slow = is_slow ? slow + 1 : 0;
      shift = std::max(least_shift, shift / (next < error / 2 ? factor * factor : factor));
      error = next;
    } else {
      slow += is_slow ? 1 : 0;
      fit.take_back();
      // A shift far below the error makes no difference, so it need not climb through those.
      shift = std::max(factor * shift, 1e-3 * std::min(1.0, error));
    }
  }
  return error;
}

}  // namespace gcs::detail::numeric
