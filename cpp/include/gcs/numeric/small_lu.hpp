#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include <gcs/support/index.hpp>

namespace gcs::detail::numeric {

/// Gaussian elimination with partial pivoting, for a small square matrix that is mostly zeros.
class SmallLu {
 public:
  void factor(const Lists<>& pattern, const std::vector<double>& values) {
    const Index n = size_ = pattern.size();
    entries_.assign(static_cast<std::size_t>(n) * n, 0.0);
    swaps_.resize(n);
    for (Index row = 0, k = 0; row < n; ++row) {
      for (; k < pattern.ends[row]; ++k) at(row)[pattern.items[k]] = values[k];
    }
    sign_ = 1;
    least_pivot_ = 1;
    for (Index k = 0; k < n; ++k) {
      Index best = k;
      for (Index row = k + 1; row < n; ++row) best = std::abs(at(row)[k]) > std::abs(at(best)[k]) ? row : best;
      swaps_[k] = best;
      if (best != k) std::swap_ranges(at(k), at(k) + n, at(best));
      const double pivot = at(k)[k];
      if ((best != k) != (pivot < 0)) sign_ = -sign_;
      if (!(std::abs(pivot) >= least_pivot_)) least_pivot_ = std::abs(pivot);
      if (!(least_pivot_ > 0)) return;
      const double inverse = at(k)[k] = 1 / pivot;
      for (Index row = k + 1; row < n; ++row) {
        if (at(row)[k] == 0) continue;
        const double multiple = at(row)[k] *= inverse;
        for (Index column = k + 1; column < n; ++column) at(row)[column] -= multiple * at(k)[column];
      }
    }
  }

  /// In place. Only where `least_pivot` is above 0.
  void solve(double* x) {
    for (Index k = 0; k < size_; ++k) std::swap(x[k], x[swaps_[k]]);
    for (Index row = 1; row < size_; ++row) {
      double sum = x[row];
      for (Index k = 0; k < row; ++k) sum -= at(row)[k] * x[k];
      x[row] = sum;
    }
    for (Index row = size_ - 1; row >= 0; --row) {
      double sum = x[row];
      for (Index k = row + 1; k < size_; ++k) sum -= at(row)[k] * x[k];
      x[row] = sum * at(row)[row];
    }
  }

  [[nodiscard]] int determinant_sign() const { return sign_; }
  [[nodiscard]] double least_pivot() const { return least_pivot_; }

 private:
  double* at(Index row) { return entries_.data() + static_cast<std::ptrdiff_t>(row) * size_; }

  std::vector<double> entries_;
  std::vector<Index> swaps_;
  Index size_ = 0;
  int sign_ = 1;
  double least_pivot_ = 1;
};

}  // namespace gcs::detail::numeric
