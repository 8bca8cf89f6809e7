#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include <gcs/numeric/least_norm.hpp>
#include <gcs/numeric/minimize.hpp>
#include <gcs/rigidity/best_fit.hpp>

namespace gcs::detail {
namespace {

/// Of the unit: a bar whose ends coincide is weighed as if it were this long.
constexpr double least_bar = 1e-6;
/// The rounding error of one residual, as a share of the largest coordinate.
constexpr double residual_rounding = 1e-16;

class Fit {
 public:
  Fit(const System& system, std::span<const Index> equations, const std::vector<char>& held, double unit,
      const std::vector<double>& values)
      : system_(system), equations_(equations), column_of_(values.size(), none) {
    for (const Index equation : equations) {
      const Index first = count(pattern_.items);
      differentiate(system.equations[equation], values.data(), [&](Index number, double /*slope*/) {
        if (!system.numbers[number].unknown() || held[number] != 0) return;
        if (column_of_[number] == none) {
          column_of_[number] = count(numbers_);
          numbers_.push_back(number);
          scales_.push_back(system.numbers[number].is_length ? unit : 1.0);
        }
        const auto known = std::find(pattern_.items.begin() + first, pattern_.items.end(), column_of_[number]);
        places_.push_back(static_cast<Index>(known - pattern_.items.begin()));
        if (known == pattern_.items.end()) pattern_.add(column_of_[number]);
      });
      pattern_.close();
      weights_.push_back(weight_of(equation, values, unit));
    }
  }

  /// Returns the length of the residuals.
  double measure(const std::vector<double>& values, std::vector<double>& residuals) const {
    residuals.resize(equations_.size());
    double sum = 0;
    for (Index row = 0; row < count(equations_); ++row) {
      residuals[row] = weights_[row] * evaluate(system_.equations[equations_[row]], values.data());
      sum += residuals[row] * residuals[row];
    }
    return std::sqrt(sum);
  }

  void step(std::vector<double>& values, const std::vector<double>& residuals, double shift) {
    if (slopes_.empty()) solver_.analyze(pattern_, count(numbers_));
    slopes_.assign(pattern_.items.size(), 0.0);
    auto place = places_.begin();
    for (Index row = 0; row < count(equations_); ++row) {
      differentiate(system_.equations[equations_[row]], values.data(), [&](Index number, double slope) {
        if (column_of_[number] != none) slopes_[*place++] += slope * weights_[row] * scales_[column_of_[number]];
      });
    }
    solver_.factor(slopes_, shift);
    solver_.solve(residuals, move_);
    for (Index column = 0; column < count(numbers_); ++column)
      values[numbers_[column]] -= move_[column] * scales_[column];
  }

  [[nodiscard]] bool can_move() const { return !numbers_.empty(); }

 private:
  [[nodiscard]] double weight_of(Index equation, const std::vector<double>& values, double unit) const {
    const Unit kind = system_.origins[equation].unit;
    if (kind != Unit::area) return kind == Unit::angle ? 1 : 1 / unit;
    double squares = least_bar * least_bar * unit * unit;
    for (const Term& term : system_.equations[equation])
      squares += std::abs(evaluate<double>({&term, 1}, values.data()));
    return 1 / (unit * std::sqrt(2 * squares));
  }

  const System& system_;
  std::span<const Index> equations_;
  std::vector<Index> column_of_;
  std::vector<Index> numbers_;
  std::vector<double> scales_;
  std::vector<double> weights_;
  Lists<> pattern_;
  std::vector<Index> places_;  ///< Where each slope goes, in the order in which `differentiate` gives them.
  std::vector<double> slopes_;
  std::vector<double> move_;
  numeric::LeastNorm solver_;
};

/// A Fit and its values, as `minimize` takes them.
struct Fitting {
  Fit& fit;
  std::vector<double>& values;
  Control& control;
  double rounding;
  std::vector<double> residuals{}, last_values{}, last_residuals{};
  double last_error = std::numeric_limits<double>::infinity();

  /// Near rounding, a step that does not halve the error is the last.
  [[nodiscard]] bool is_done(double error) {
    const bool has_stalled = last_error < 1e3 * rounding && !(error < last_error / 2);
    last_error = error;
    return has_stalled || !(error > rounding) || !fit.can_move() || control.should_stop();
  }
  numeric::Attempt try_step(double error, double shift) {
    last_values = values;
    residuals.swap(last_residuals);
    fit.step(values, last_residuals, shift);
    return {error, fit.measure(values, residuals)};
  }
  void take_back() {
    values.swap(last_values);
    residuals.swap(last_residuals);
  }
};

}  // namespace

std::vector<double> best_fit(const System& system, std::span<const Index> equations, const std::vector<char>& held,
                             double unit, std::vector<double>& values, Control& control) {
  if (equations.empty() || control.should_stop()) return std::vector<double>(equations.size());
  Fit fit(system, equations, held, unit, values);
  Fitting fitting{fit, values, control,
                  residual_rounding * std::sqrt(count(equations)) * std::max(1.0, system.extent / unit)};
  constexpr numeric::Minimization settings{.first_shift = 1e-6, .least_progress = 1e-6, .most_steps = 150};
  minimize(fitting, fit.measure(values, fitting.residuals), settings);
  return std::move(fitting.residuals);
}

}  // namespace gcs::detail
