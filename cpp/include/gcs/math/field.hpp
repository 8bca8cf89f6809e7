// What a rank asks of its two scalars, beyond arithmetic.
#pragma once

#include <array>
#include <type_traits>

#include <gcs/math/modular.hpp>
#include <gcs/math/noisy.hpp>
#include <gcs/support/random.hpp>

namespace gcs::detail {

inline bool is_zero(Modular x) { return x.value() == 0; }
inline bool is_zero(const Noisy& x) { return std::abs(x.value) <= x.spread(); }

/// Whether it has not even noise, so that its multiples change nothing.
inline bool is_blank(Modular x) { return is_zero(x); }
inline bool is_blank(const Noisy& x) { return x.value == 0 && x.spread() == 0; }

/// Whether `is_zero` was a close call.
inline bool is_doubtful(Modular /*x*/) { return false; }
inline bool is_doubtful(const Noisy& x) {
  constexpr double margin = 8;
  return std::abs(x.value) * margin > x.spread() && std::abs(x.value) < margin * x.spread();
}

/// How good a pivot it is.
inline double magnitude(Modular x) { return is_zero(x) ? 0 : 1; }
inline double magnitude(const Noisy& x) { return std::abs(x.value); }

template <class T>
T random_scalar(Random& random) {
  if constexpr (std::is_same_v<T, Modular>) {
    return Modular::from_bits(random.next());
  } else {
    const double draw = random.between(-1, 1);
    return T(draw + std::copysign(0.5, draw));
  }
}

/// The span of a few rows of `Width` entries, in echelon form. The last entry is a right-hand side: it is never a
/// pivot.
template <class T, int Width>
class SmallSpan {
 public:
  using Row = std::array<T, Width>;
  enum class Fit : std::uint8_t { inside, added, contradicts };

  Fit add(Row row) {
    for (int k = 0; k < rank_; ++k) {
      const T factor = row[pivots_[k]];
      if (is_zero(factor)) continue;
      for (int column = 0; column < Width; ++column) {
        if constexpr (std::is_same_v<T, Modular>) row[column] = row[column] * rows_[k][pivots_[k]];
        if (column != pivots_[k] && !is_blank(rows_[k][column])) row[column] = row[column] - factor * rows_[k][column];
      }
      row[pivots_[k]] = T();
    }
    int pivot = 0;
    for (int column = 0; column < Width; ++column) {
      if (is_zero(row[column])) row[column] = T();
      if (column < Width - 1 && magnitude(row[column]) > magnitude(row[pivot])) pivot = column;
    }
    // Noise, or a NaN, can outlast the elimination even when no column is left.
    if (rank_ == Width - 1 || is_zero(row[pivot])) return is_zero(row.back()) ? Fit::inside : Fit::contradicts;
    // An inverse costs 70 products modulo the prime, so those rows are cross-multiplied instead.
    if constexpr (!std::is_same_v<T, Modular>) {
      const T scale = inverse(row[pivot]);
      for (T& entry : row) entry = entry * scale;
    }
    pivots_[rank_] = pivot;
    rows_[rank_++] = row;
    return Fit::added;
  }

  [[nodiscard]] int rank() const { return rank_; }

  /// Forgets the rows that were added since the rank was this.
  void rewind(int rank) { rank_ = rank; }

 private:
  std::array<Row, Width - 1> rows_;
  std::array<int, Width - 1> pivots_{};
  int rank_ = 0;
};

}  // namespace gcs::detail
