#pragma once

#include <vector>

#include <gcs/support/index.hpp>

namespace gcs::detail::numeric {

/// Solvers for a large square matrix J that is a band in some order, as the Jacobian of a long, narrow figure is.
///
/// Such a figure bends like a beam, so its condition number grows with the square of its length. Normal equations
/// square it again, which leaves no digit at 20,000 unknowns. So they serve only for damped steps, and exact ones come
/// from Gaussian elimination with partial pivoting. That is frontal: it holds only the rows that have begun and have
/// not been pivots, as a small dense matrix.
class Band {
 public:
  /// `pattern` lists each row's columns, each once. False if no band is narrow enough to pay.
  bool analyze(const Lists<>& pattern);
  /// `values` go with the items of the pattern that was analyzed.
  void factor(const Lists<>& pattern, const std::vector<double>& values);
  /// In place. Only where `least_pivot` is above 0.
  void solve(double* x);

  /// In place of those two, for the x that makes |J x - b|^2 + shift |x|^2 least. `shift` is well above rounding.
  void factor_damped(const Lists<>& pattern, const std::vector<double>& values, double shift);
  void solve_damped(const Lists<>& pattern, const std::vector<double>& values, const std::vector<double>& b,
                    std::vector<double>& x);

  /// Up to a factor that is the same for every matrix of the pattern.
  [[nodiscard]] int determinant_sign() const { return sign_; }
  [[nodiscard]] double least_pivot() const { return least_pivot_; }

 private:
  /// Solves U x = `work_`, where `upper_` holds U.
  void substitute_back(double* x);

  /// The elimination of one column.
  struct Step {
    Index entered = 0;  ///< How many rows have entered the front so far.
    Index reach = 0;    ///< One past the last column that any of them has.
    Index upper = 0;    ///< Where its row starts in `upper_`.
    Index pivot = 0;    ///< The place of the pivot row in the front. The last row there then takes that place.
  };

  std::vector<Index> position_;   ///< For each column, its step.
  std::vector<Index> row_order_;  ///< The rows as they enter.
  std::vector<Step> steps_;
  Index most_rows_ = 0;
  Index stride_ = 0;
  std::vector<double> lower_;  ///< For each step, a multiplier for each row that stays in the front.
  std::vector<double> upper_;  ///< For each step, the inverse of the pivot and the rest of its row.
  std::vector<double> front_;
  std::vector<double> work_;
  int sign_ = 1;
  double least_pivot_ = 1;
};

}  // namespace gcs::detail::numeric
