#include <gcs/bodies/fronts.hpp>

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

namespace gcs::detail::bodies {
namespace {

constexpr int hard_tier = 0, soft_tier = 1;
/// The multiplications between two looks at the clock: about a millisecond's.
constexpr std::size_t work_between_polls = 1'000'000;

/// to += factor * from. Pairs are read before they are written, which lets a compiler use two lanes.
inline void add_scaled(double* to, const double* from, double factor, std::size_t size) {
  std::size_t k = 0;
  for (; k + 2 <= size; k += 2) {
    const double first = to[k] + factor * from[k], second = to[k + 1] + factor * from[k + 1];
    to[k] = first;
    to[k + 1] = second;
  }
  if (k < size) to[k] += factor * from[k];
}

double squared_column(const double* matrix, Index rows, std::size_t width, std::size_t column) {
  double sum = 0;
  for (Index row = 0; row < rows; ++row) sum += matrix[row * width + column] * matrix[row * width + column];
  return sum;
}

/// A Householder reflection that leaves `column`, whose length is `length`, in the first row alone. Columns before
/// `from` are 0 already.
void reflect(double* matrix, Index rows, std::size_t width, std::size_t column, std::size_t from, double length,
             double* sums) {
  const double pivot = matrix[column] > 0 ? -length : length;
  const double head = matrix[column] - pivot;
  const std::size_t size = width - from;
  for (std::size_t k = 0; k < size; ++k) sums[k] = head * matrix[from + k];
  for (Index row = 1; row < rows; ++row) {
    const double* entries = matrix + row * width;
    if (entries[column] != 0) add_scaled(sums, entries + from, entries[column], size);
  }
  const double scale = 1 / (pivot * head);
  add_scaled(matrix + from, sums, scale * head, size);
  matrix[column] = pivot;
  for (Index row = 1; row < rows; ++row) {
    double* entries = matrix + row * width;
    if (entries[column] == 0) continue;
    add_scaled(entries + from, sums, scale * entries[column], size);
    entries[column] = 0;
  }
}

}  // namespace

Fronts::Fronts(Index parts, std::span<const std::array<Index, 2>> pairs, Control& control)
    : control_(control), position_(parts), part_(elimination_order(parts, pairs)), fronts_(parts), column_(parts) {
  for (Index front = 0; front < parts; ++front) position_[part_[front]] = front;
  Lists<> earlier_end;
  for (const auto& [a, b] : pairs) {
    earlier_end.add(std::min(position_[a], position_[b]));
    earlier_end.close();
  }
  const Lists<> pairs_at = transposed(earlier_end, parts);
  std::vector<Index> first_child(parts, none), sibling(parts, none), reached;
  std::size_t start = 0;
  for (Index front = 0; front < parts; ++front) {
    reached.clear();
    for (const Index k : pairs_at[front]) reached.push_back(std::max(position_[pairs[k][0]], position_[pairs[k][1]]));
    for (Index child = first_child[front]; child != none; child = sibling[child]) {
      children_.add(child);
      reached.insert(reached.end(), later_[child].begin() + 1, later_[child].end());
    }
    children_.close();
    sort_unique(reached);
    for (const Index other : reached) later_.add(other);
    later_.close();
    if (!reached.empty()) sibling[front] = std::exchange(first_child[reached[0]], front);
    fronts_[front].start = start;
    start += 6 * width_of(front);
    sums_.resize(std::max(sums_.size(), width_of(front)));
  }
  pivot_rows_.resize(start);
}

void Fronts::factor(std::span<const Row> hard, std::span<const Row> soft, double least_pivot) {
  const std::array tiers{hard, soft};
  for (const int tier : {hard_tier, soft_tier}) {
    first_row_[tier].assign(fronts_.size(), none);
    next_row_[tier].resize(tiers[tier].size());
    // A row belongs to the first front that it reaches.
    Index front = count(fronts_);
    for (Index row = count(tiers[tier]) - 1; row >= 0; --row) {
      for (const Index part : tiers[tier][row].parts) front = part == none ? front : std::min(front, position_[part]);
      if (tiers[tier][row].continues) continue;
      if (front < count(fronts_)) next_row_[tier][row] = std::exchange(first_row_[tier][front], row);
      front = count(fronts_);
    }
  }
  passed_.clear();
  rank_ = 0;
  weakest_ = std::numeric_limits<double>::infinity();
  std::size_t work = 0;
  for (Index front = 0; front < count(fronts_); ++front) {
    column_[front] = 0;
    for (std::size_t k = 0; k < later_[front].size(); ++k) column_[later_[front][k]] = 6 * (k + 1);
    const std::array rows{gather(front, hard_tier, hard), gather(front, soft_tier, soft)};
    eliminate(front, rows, least_pivot);
    work += 12 * width_of(front) * (rows[0] + rows[1]);
    if (work < work_between_polls) continue;
    if (control_.should_stop()) return;
    work = 0;
  }
}

/// Lays out the front's own rows, and those that its children have passed on. Returns their number.
Index Fronts::gather(Index front, int tier, std::span<const Row> rows) {
  Index total = 0;
  for (Index row = first_row_[tier][front]; row != none; row = next_row_[tier][row]) ++total;
  for (const Index child : children_[front]) total += fronts_[child].rest[tier].rows;
  const std::size_t width = width_of(front);
  matrix_[tier].assign(total * width, 0.0);
  double* entries = matrix_[tier].data();
  for (Index index = first_row_[tier][front]; index != none; index = next_row_[tier][index], entries += width) {
    for (Index piece = index; piece == index || (piece < count(rows) && rows[piece].continues); ++piece) {
      const Row& row = rows[piece];
      for (const int end : {0, 1}) {
        if (row.parts[end] != none)
          add_scaled(entries + column_[position_[row.parts[end]]], row.slopes[end].data(), 1, 6);
      }
    }
    entries[width - 1] = rows[index].error;
  }
  for (const Index child : children_[front]) {
    const Block& block = fronts_[child].rest[tier];
    const double* from = passed_.data() + block.start;
    for (Index row = 0; row < block.rows; ++row, entries += width) {
      for (const Index other : later_[child]) {
        std::copy_n(from, 6, entries + column_[other]);
        from += 6;
      }
      entries[width - 1] = *from++;
    }
  }
  return total;
}

void Fronts::eliminate(Index index, const std::array<Index, 2>& rows, double least_pivot) {
  Front& front = fronts_[index];
  const std::size_t width = width_of(index);
  front.columns = {0, 1, 2, 3, 4, 5};
  front.pivots = 0;
  const auto keep = [&](const double* row) {
    std::copy_n(row, width, &pivot_rows_[front.start + width * front.pivots++]);
  };

  // Hard rows take the longest column first, and are substituted into the soft ones.
  double* matrix = matrix_[hard_tier].data();
  Index left = rows[hard_tier];
  for (; front.pivots < 6 && left > 0; matrix += width, --left, ++rank_) {
    double longest = 0;
    for (int k = front.pivots; k < 6; ++k) {
      const double squared = squared_column(matrix, left, width, front.columns[k]);
      if (squared <= longest) continue;
      longest = squared;
      std::swap(front.columns[k], front.columns[front.pivots]);
    }
    const double length = std::sqrt(longest);
    if (!(length > least_pivot)) break;
    weakest_ = std::min(weakest_, length);
    const int column = front.columns[front.pivots];
    reflect(matrix, left, width, column, 0, length, sums_.data());
    for (Index row = 0; row < rows[soft_tier]; ++row) {
      double* entries = &matrix_[soft_tier][row * width];
      if (entries[column] == 0) continue;
      add_scaled(entries, matrix, -entries[column] / matrix[column], width);
      entries[column] = 0;
    }
    keep(matrix);
  }
  front.rest[hard_tier] = pass_on(matrix, left, width);

  matrix = matrix_[soft_tier].data();
  left = rows[soft_tier];
  std::sort(front.columns.begin() + front.pivots, front.columns.end());
  for (; front.pivots < 6 && left > 0; matrix += width, --left) {
    const int column = front.columns[front.pivots];
    const double length = std::sqrt(squared_column(matrix, left, width, column));
    if (!(length > 0)) break;
    reflect(matrix, left, width, column, column, length, sums_.data());
    keep(matrix);
  }
  front.rest[soft_tier] = pass_on(matrix, left, width);
}

/// Keeps rows without the columns of the eliminated part. Many are first reduced to a triangle.
Fronts::Block Fronts::pass_on(double* matrix, Index rows, std::size_t width) {
  const auto columns = static_cast<Index>(width - 7);
  if (2 * rows > 3 * columns) {
    Index kept = 0;
    for (std::size_t column = 6; column + 1 < width; ++column) {
      double* rest = matrix + kept * width;
      const double length = std::sqrt(squared_column(rest, rows - kept, width, column));
      constexpr double underflows = 1e-150;  // When squared.
      if (length > underflows) reflect(rest, rows - kept++, width, column, column, length, sums_.data());
    }
    rows = kept;
  }
  const Block block{passed_.size(), rows};
  for (Index row = 0; row < rows; ++row, matrix += width) passed_.insert(passed_.end(), matrix + 6, matrix + width);
  return block;
}

void Fronts::solve(std::vector<Twist>& twists, Random* random) const {
  twists.assign(fronts_.size(), Twist{});
  for (Index index = count(fronts_) - 1; index >= 0; --index) {
    const Front& front = fronts_[index];
    const std::size_t width = width_of(index);
    Twist& twist = twists[part_[index]];
    for (int k = front.pivots; k < 6 && random != nullptr; ++k) twist[front.columns[k]] = random->between(-1, 1);
    for (int k = front.pivots - 1; k >= 0; --k) {
      const double* row = &pivot_rows_[front.start + width * k];
      double sum = random != nullptr ? 0 : row[width - 1];
      for (int j = k + 1; j < 6; ++j) sum += row[front.columns[j]] * twist[front.columns[j]];
      const double* entry = row + 6;
      for (const Index other : later_[index]) {
        for (const double value : twists[part_[other]]) sum += *entry++ * value;
      }
      twist[front.columns[k]] = -sum / row[front.columns[k]];
    }
  }
}

}  // namespace gcs::detail::bodies
