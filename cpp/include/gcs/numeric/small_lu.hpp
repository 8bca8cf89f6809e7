#pragma once

#include <vector>

#include <gcs/support/index.hpp>

namespace gcs::detail::numeric {

/// Gaussian elimination with partial pivoting, for a small square matrix that is mostly zeros.
class SmallLu {
 public:
  void factor(const Lists<>& pattern, const std::vector<double>& values);
  /// In place. Only where `least_pivot` is above 0.
  void solve(double* x) const;

  [[nodiscard]] int determinant_sign() const { return sign_; }
  [[nodiscard]] double least_pivot() const { return least_pivot_; }

 private:
  std::vector<double> entries_;
  std::vector<Index> swaps_;
  std::vector<Index> nonzero_;  ///< The rows, and then the columns, that a step changes.
  Index size_ = 0;
  int sign_ = 1;
  double least_pivot_ = 1;
};

}  // namespace gcs::detail::numeric
