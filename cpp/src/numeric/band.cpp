#include <gcs/numeric/band.hpp>

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

namespace gcs::detail::numeric {
namespace {

/// The mean number of entries in the front beyond which sparse Cholesky is faster, as on a grid of 20 by 20 points.
constexpr double largest_front = 1500;
/// The front's window of columns is moved after this many steps. It is even, so that pairs of columns stay pairs.
constexpr Index window_steps = 32;

/// Breadth-first order of the columns, from `root`, where two columns are neighbours if a row has both.
/// Columns that cannot be reached follow in pieces of their own.
std::vector<Index> breadth_first(const Lists<>& rows, const Lists<>& columns, Index root) {
  std::vector<Index> order;
  order.reserve(columns.size());
  std::vector<char> column_seen(columns.size(), 0);
  std::vector<char> row_seen(rows.size(), 0);
  const auto visit = [&](Index column) {
    if (std::exchange(column_seen[column], 1) == 0) order.push_back(column);
  };
  visit(root);
  for (Index next = 0, unseen = 0; next < columns.size(); ++next) {
    while (next == count(order)) visit(unseen++);
    for (const Index row : columns[order[next]]) {
      if (std::exchange(row_seen[row], 1) != 0) continue;
      for (const Index column : rows[row]) visit(column);
    }
  }
  return order;
}

/// row -= multiple * pivot_row, from an even `first` up to `end` or one past it. Pairs fill a vector register.
void subtract(double* __restrict row, const double* __restrict pivot_row, double multiple, Index first, Index end) {
  for (std::ptrdiff_t k = first; k < end; k += 2) {
    row[k] -= multiple * pivot_row[k];
    row[k + 1] -= multiple * pivot_row[k + 1];
  }
}

}  // namespace

bool Band::analyze(const Lists<>& pattern) {
  const Index size = pattern.size();
  // As Cuthill and McKee order them: breadth first from one end, which a first search finds.
  const Lists<> columns = transposed(pattern, size);
  const std::vector<Index> order = breadth_first(pattern, columns, breadth_first(pattern, columns, 0).back());
  position_.resize(size);
  for (Index step = 0; step < size; ++step) position_[order[step]] = step;

  steps_.resize(size);
  row_order_.clear();
  row_order_.reserve(size);
  std::vector<char> has_entered(size, 0);
  std::size_t lower = 0;
  std::size_t upper = 0;
  double work = 0;
  Index widest = 0;
  most_rows_ = 0;
  for (Index step = 0, reach = 0; step < size; ++step) {
    for (const Index row : columns[order[step]]) {
      if (std::exchange(has_entered[row], 1) != 0) continue;
      row_order_.push_back(row);
      for (const Index column : pattern[row]) reach = std::max(reach, position_[column] + 1);
    }
    steps_[step] = {count(row_order_), reach, static_cast<Index>(upper)};
    const Index rows = count(row_order_) - step;
    if (rows <= 0 || reach <= step) return false;  // It is singular, whatever its values.
    most_rows_ = std::max(most_rows_, rows);
    widest = std::max(widest, reach - step);
    lower += rows - 1;
    upper += reach - step;
    work += static_cast<double>(rows) * (reach - step);
  }
  if (work > largest_front * size || upper > std::numeric_limits<Index>::max()) return false;
  stride_ = 2 * ((window_steps + widest) / 2 + 1);
  lower_.resize(lower);
  upper_.resize(upper);
  return true;
}

void Band::factor(const Lists<>& pattern, const std::vector<double>& values) {
  front_.resize(static_cast<std::size_t>(most_rows_) * stride_);
  std::vector<double*> rows(most_rows_);  // Those in the front come first.
  for (Index k = 0; k < most_rows_; ++k) rows[k] = &front_[static_cast<std::size_t>(k) * stride_];
  double* lower = lower_.data();
  double* upper = upper_.data();
  sign_ = 1;
  least_pivot_ = 1;
  Index held = 0;
  Index entered = 0;
  Index window = 0;  // The column at which the rows of the front start.
  for (Index column = 0; column < count(steps_); ++column) {
    if (column - window == window_steps) {
      window = column;
      for (Index k = 0; k < held; ++k) {
        std::fill_n(std::copy(rows[k] + window_steps, rows[k] + stride_, rows[k]), window_steps, 0.0);
      }
    }
    Step& step = steps_[column];
    const Index here = column - window;
    const Index end = step.reach - window;
    for (; entered < step.entered; ++entered) {
      double* row = rows[held++];
      std::fill(row + (here & ~1), row + stride_, 0.0);
      const Index source = row_order_[entered];
      for (Index k = pattern.start(source); k < pattern.ends[source]; ++k) {
        row[position_[pattern.items[k]] - window] = values[k];
      }
    }

    step.pivot = 0;
    double largest = std::abs(rows[0][here]);
    for (Index k = 1; k < held; ++k) {
      const double size = std::abs(rows[k][here]);
      step.pivot = size > largest ? k : step.pivot;
      largest = size > largest ? size : largest;
    }
    if (!(largest >= least_pivot_)) least_pivot_ = largest;
    if (!(largest > 0)) return;
    --held;
    std::swap(rows[step.pivot], rows[held]);
    const double* pivot_row = rows[held];
    if ((step.pivot != held) != (pivot_row[here] < 0)) sign_ = -sign_;

    const double inverse = 1 / pivot_row[here];
    *upper++ = inverse;
    for (Index k = here + 1; k < end; ++k) *upper++ = pivot_row[k];
    for (Index k = 0; k < held; ++k) {
      const double multiple = *lower++ = rows[k][here] * inverse;
      if (multiple != 0) subtract(rows[k], pivot_row, multiple, (here + 1) & ~1, end);
    }
  }
}

void Band::solve(double* x) {
  const Index size = count(steps_);
  work_.resize(size);
  double* front = front_.data();
  const double* lower = lower_.data();
  for (Index column = 0, held = 0, entered = 0; column < size; ++column) {
    const Step& step = steps_[column];
    for (; entered < step.entered; ++entered) front[held++] = x[row_order_[entered]];
    const double pivot = work_[column] = front[step.pivot];
    front[step.pivot] = front[--held];
    for (Index k = 0; k < held; ++k) front[k] -= *lower++ * pivot;
  }
  substitute_back(x);
}

/// U' D^-1 U, which has the same profile as the U of elimination.
void Band::factor_damped(const Lists<>& pattern, const std::vector<double>& values, double shift) {
  std::ranges::fill(upper_, 0.0);
  for (Index row = 0, first = 0; row < pattern.size(); first = pattern.ends[row++]) {
    for (Index a = first; a < pattern.ends[row]; ++a) {
      for (Index b = first; b <= a; ++b) {
        const auto [low, high] = std::minmax(position_[pattern.items[a]], position_[pattern.items[b]]);
        upper_[steps_[low].upper + high - low] += values[a] * values[b];
      }
    }
  }
  for (Index column = 0; column < count(steps_); ++column) {
    double* pivot_row = &upper_[steps_[column].upper];
    const double inverse = pivot_row[0] = 1 / (pivot_row[0] + shift);
    Index width = steps_[column].reach - column;
    while (width > 1 && pivot_row[width - 1] == 0) --width;
    for (Index k = 1; k < width; ++k) {
      if (pivot_row[k] == 0) continue;
      double* row = &upper_[steps_[column + k].upper];
      const double multiple = pivot_row[k] * inverse;
      const Index pairs_end = (width - k) & ~1;
      subtract(row, pivot_row + k, multiple, 0, pairs_end);
      if (pairs_end < width - k) row[pairs_end] -= multiple * pivot_row[width - 1];
    }
  }
}

void Band::solve_damped(const Lists<>& pattern, const std::vector<double>& values, const std::vector<double>& b,
                        std::vector<double>& x) {
  work_.assign(steps_.size(), 0.0);
  for (Index row = 0, k = 0; row < pattern.size(); ++row) {
    for (; k < pattern.ends[row]; ++k) work_[position_[pattern.items[k]]] += values[k] * b[row];
  }
  for (Index column = 0; column < count(steps_); ++column) {
    const double* row = &upper_[steps_[column].upper];
    const double multiple = work_[column] * row[0];
    for (Index k = 1; k < steps_[column].reach - column; ++k) work_[column + k] -= multiple * row[k];
  }
  x.resize(steps_.size());
  substitute_back(x.data());
}

void Band::substitute_back(double* x) {
  const Index size = count(steps_);
  for (Index column = size - 1; column >= 0; --column) {
    const Index width = steps_[column].reach - column;
    const double* upper = &upper_[steps_[column].upper];
    double sum = work_[column];
    // The newest entry comes last, so that the next row need not wait for all of this one.
    for (Index k = width - 1; k > 0; --k) sum -= upper[k] * work_[column + k];
    work_[column] = sum * upper[0];
  }
  for (Index column = 0; column < size; ++column) x[column] = work_[position_[column]];
}

}  // namespace gcs::detail::numeric
