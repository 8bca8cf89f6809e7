#include <gcs/numeric/small_lu.hpp>

#include <algorithm>
#include <cmath>
#include <cstddef>

namespace gcs::detail::numeric {

void SmallLu::factor(const Lists<>& pattern, const std::vector<double>& values) {
  const std::ptrdiff_t n = size_ = pattern.size();
  entries_.assign(n * n, 0.0);
  swaps_.resize(n);
  nonzero_.resize(2 * n);
  double* const entries = entries_.data();
  for (Index row = 0, k = 0; row < n; ++row) {
    for (; k < pattern.ends[row]; ++k) entries[row * n + pattern.items[k]] = values[k];
  }
  sign_ = 1;
  least_pivot_ = 1;
  // Zeros are skipped by listing the rest without a branch, which no predictor could learn.
  Index* const rows = nonzero_.data();
  Index* const columns = rows + n;
  for (Index k = 0; k < n; ++k) {
    Index below = 0;
    for (Index row = k + 1; row < n; ++row) {
      rows[below] = row;
      below += entries[row * n + k] != 0 ? 1 : 0;
    }
    Index best = k;
    double largest = std::abs(entries[k * n + k]);
    for (Index i = 0; i < below; ++i) {
      const double size = std::abs(entries[rows[i] * n + k]);
      best = size > largest ? rows[i] : best;
      largest = size > largest ? size : largest;
    }
    swaps_[k] = best;
    double* const pivot_row = entries + k * n;
    if (best != k) std::swap_ranges(pivot_row, pivot_row + n, entries + best * n);
    if ((best != k) != (pivot_row[k] < 0)) sign_ = -sign_;
    if (!(largest >= least_pivot_)) least_pivot_ = largest;
    if (!(least_pivot_ > 0)) return;
    const double inverse = pivot_row[k] = 1 / pivot_row[k];
    Index beside = 0;
    for (Index column = k + 1; below > 0 && column < n; ++column) {
      columns[beside] = column;
      beside += pivot_row[column] != 0 ? 1 : 0;
    }
    for (Index i = 0; i < below; ++i) {
      double* const row = entries + rows[i] * n;
      const double multiple = row[k] *= inverse;
      for (Index j = 0; j < beside; ++j) row[columns[j]] -= multiple * pivot_row[columns[j]];
    }
  }
}

void SmallLu::solve(double* x) const {
  const std::ptrdiff_t n = size_;
  for (Index k = 0; k < n; ++k) std::swap(x[k], x[swaps_[k]]);
  for (Index row = 1; row < n; ++row) {
    double sum = x[row];
    for (Index k = 0; k < row; ++k) sum -= entries_[row * n + k] * x[k];
    x[row] = sum;
  }
  for (Index row = size_ - 1; row >= 0; --row) {
    double sum = x[row];
    for (Index k = row + 1; k < n; ++k) sum -= entries_[row * n + k] * x[k];
    x[row] = sum * entries_[row * n + row];
  }
}

}  // namespace gcs::detail::numeric
