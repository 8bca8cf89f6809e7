// Sparse Gaussian elimination in doubles, a row at a time: each is reduced by the independent rows before it.
// So the caller's order decides which rows count as dependent, where `Elimination` looks for the sparsest pivot.
#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <queue>
#include <utility>
#include <vector>

#include <gcs/support/index.hpp>

namespace gcs::detail {

class RowSpace {
 public:
  /// A row that is reduced to less than the share `noise` of its largest entry is dependent. A pivot is at least the
  /// share `least_pivot` of the largest that is left: a smaller share makes less fill, and magnifies noise more.
  RowSpace(Index columns, double noise, double least_pivot)
      : noise_(noise), least_pivot_(least_pivot), values_(columns, 0), present_(columns, 0), pivot_of_(columns, none) {}

  void add(Index column, double value) {
    if (std::exchange(present_[column], 1) == 0) {
      touched_.push_back(column);
      if (pivot_of_[column] != none) due_.push(pivot_of_[column]);
    }
    values_[column] += value;
    note(value);
  }

  /// An entry in no column, such as a slope by a known number, beside which the others may be mere noise.
  void note(double value) { largest_ = std::max(largest_, std::abs(value)); }

  /// Ends the row that `add` built, and keeps it if it is independent of those kept before.
  bool keep() {
    size_ = largest_;
    taken_.clear();
    while (!due_.empty()) {
      const Index kept = due_.top();
      due_.pop();
      const double factor = std::exchange(values_[pivots_[kept].column], 0);
      if (std::abs(factor) <= rounding * largest_) continue;
      taken_.push_back({kept, factor / pivots_[kept].value});
      for (const Entry& entry : rows_[kept]) add(entry.index, -factor * entry.value);
    }
    double best = 0;
    for (const Index column : touched_) best = std::max(best, std::abs(values_[column]));
    const bool independent = best > noise_ * largest_;
    if (independent) store(best);
    for (const Index column : touched_) values_[column] = present_[column] = 0;
    touched_.clear();
    largest_ = 0;
    return independent;
  }

  /// After a row that was not kept: those that it is a combination of, by their places among the kept ones.
  [[nodiscard]] std::vector<Index> circuit() const {
    std::vector<double> weights(pivots_.size(), 0.0);
    for (const Entry& entry : taken_) weights[entry.index] = entry.value;
    std::vector<Index> members;
    for (Index kept = count(weights) - 1; kept >= 0; --kept) {
      if (weights[kept] == 0) continue;
      if (std::abs(weights[kept]) * pivots_[kept].row_size > noise_ * size_) members.push_back(kept);
      for (const Entry& entry : multiples_[kept]) weights[entry.index] -= weights[kept] * entry.value;
    }
    return members;
  }

 private:
  struct Entry {
    Index index;
    double value;
  };
  struct Pivot {
    Index column;
    double value, row_size;
  };
  static constexpr double rounding = 1e-14;  ///< Of a row's largest entry: anything smaller is dropped.

  void store(double best) {
    // The column that came last has been in the fewest rows.
    Index pivot = none;
    for (const Index column : touched_) {
      if (std::abs(values_[column]) >= least_pivot_ * best) pivot = std::max(pivot, column);
    }
    for (const Index column : touched_) {
      if (column != pivot && std::abs(values_[column]) > rounding * largest_) {
        rows_.add({column, values_[column] / values_[pivot]});
      }
    }
    rows_.close();
    for (const Entry& entry : taken_) multiples_.add(entry);
    multiples_.close();
    pivot_of_[pivot] = count(pivots_);
    pivots_.push_back({pivot, values_[pivot], size_});
  }

  double noise_, least_pivot_;
  std::vector<Pivot> pivots_;
  Lists<Entry> rows_;       ///< As reduced, by column, and over their pivots.
  Lists<Entry> multiples_;  ///< For each of them, the multiples of earlier ones that were taken from it.

  // The row in hand.
  std::vector<double> values_;
  std::vector<char> present_;
  std::vector<Index> pivot_of_, touched_;
  std::vector<Entry> taken_;
  std::priority_queue<Index, std::vector<Index>, std::greater<>> due_;
  double size_ = 0, largest_ = 0;  ///< Its largest entry as it came, and on the way.
};

}  // namespace gcs::detail
