// Gaussian elimination in intervals, for small dense systems.
#pragma once

#include <algorithm>
#include <numeric>
#include <span>
#include <vector>

#include <gcs/math/interval.hpp>
#include <gcs/support/index.hpp>

namespace gcs::detail {

/// Rows `a . x + c = 0`, with `c` in the last place. It keeps its arrays between uses.
class LinearSystem {
 public:
  void reset(Index rows, Index columns) {
    columns_ = columns;
    entries_.assign(static_cast<std::size_t>(rows) * (columns + 1), Interval());
    row_units_.assign(rows, 1);
    column_units_.assign(columns, 1);
  }

  std::span<Interval> row(Index index) { return std::span(entries_).subspan(index * (columns_ + 1), columns_ + 1); }
  /// Typical sizes, which make pivots comparable.
  double& row_unit(Index index) { return row_units_[index]; }
  double& column_unit(Index index) { return column_units_[index]; }

  /// Eliminates within the first `rows` rows, with complete pivoting, for as long as some entry is clearly not 0.
  /// Returns how many were: those rows come first afterwards.
  Index eliminate(Index rows) {
    order_.resize(columns_);
    std::iota(order_.begin(), order_.end(), 0);
    for (rank_ = 0; rank_ < rows; ++rank_) {
      double best = least_pivot;
      Index best_row = none, best_place = none;
      for (Index i = rank_; i < rows; ++i) {
        for (Index place = rank_; place < columns_; ++place) {
          const Interval entry = row(i)[order_[place]];
          const double size = (entry.mignitude() - entry.width()) * column_units_[order_[place]] / row_units_[i];
          if (!(size > best)) continue;
          best = size;
          best_row = i;
          best_place = place;
        }
      }
      if (best_row == none) break;
      std::swap(order_[rank_], order_[best_place]);
      if (best_row != rank_) std::ranges::swap_ranges(row(rank_), row(best_row));
      std::swap(row_units_[rank_], row_units_[best_row]);
      for (Index i = rank_ + 1; i < rows; ++i) clear_below(i);
    }
    return rank_;
  }

  /// The columns that have no pivot.
  [[nodiscard]] std::span<const Index> free_columns() const { return std::span(order_).subspan(rank_); }

  /// Fills in the other entries of `x` from those of the free columns. `homogeneous` leaves the constants out.
  void substitute(std::span<Interval> x, bool homogeneous = false) {
    for (Index i = rank_ - 1; i >= 0; --i) {
      const auto entries = row(i);
      Interval sum = homogeneous ? Interval() : entries[columns_];
      for (Index place = i + 1; place < columns_; ++place) {
        const Index column = order_[place];
        if (!entries[column].is_zero() && !x[column].is_zero()) sum += entries[column] * x[column];
      }
      x[order_[i]] = -sum / entries[order_[i]];
    }
  }

  /// Whether a row with no pivot is off by more than `near` wherever the unknowns are within `reach`, both in units.
  /// One with an entry that is too vague for a pivot, but surely not 0, may hold further out, and does not count.
  [[nodiscard]] bool contradicts(Index rows, double reach, double near) {
    for (Index i = rank_; i < rows; ++i) {
      double most = near * row_units_[i];
      for (const Index column : free_columns()) {
        const Interval entry = row(i)[column];
        const bool is_slope = entry.mignitude() * column_units_[column] > least_pivot * row_units_[i];
        most += is_slope ? infinity : entry.magnitude() * column_units_[column] * reach;
      }
      if (row(i)[columns_].mignitude() > most * (1 + 0x1p-40)) return true;
    }
    return false;
  }

 private:
  /// Lines that meet at a smaller angle are one line, or parallel, for any tolerance that doubles can keep.
  static constexpr double least_pivot = 1e-13;

  void clear_below(Index i) {
    const auto from = row(rank_), into = row(i);
    const Index pivot = order_[rank_];
    if (into[pivot].is_zero()) return;
    const Interval factor = into[pivot] / from[pivot];
    for (Index column = 0; column <= columns_; ++column) {
      if (column != pivot && !from[column].is_zero()) into[column] -= factor * from[column];
    }
    into[pivot] = 0;
  }

  Index columns_ = 0, rank_ = 0;
  std::vector<Interval> entries_;
  std::vector<double> row_units_, column_units_;
  std::vector<Index> order_;
};

}  // namespace gcs::detail
