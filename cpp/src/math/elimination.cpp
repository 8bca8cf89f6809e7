#include <algorithm>
#include <queue>
#include <utility>

#include <gcs/math/elimination.hpp>

namespace gcs::detail {

template <class T>
bool Elimination<T>::run(const SparseRows<T>& rows, Index columns, bool keep_factors, std::size_t work_limit) {
  keep_factors_ = keep_factors;
  load(rows, columns);
  while (work_ <= work_limit && !out_of_time()) {
    if (!single_rows_.empty()) {
      const Index row = single_rows_.back();
      single_rows_.pop_back();
      if (rows_[row].step != none || rows_[row].size != 1) continue;
      const Index column = entries(row)[0].column;
      gather_users(column);
      eliminate(row, column);
      continue;
    }
    while (least_count_ < count(with_count_) && with_count_[least_count_] == none) ++least_count_;
    if (least_count_ >= count(with_count_)) return true;
    gather_users(with_count_[least_count_]);
    const auto [row, column] = choose_pivot(with_count_[least_count_]);
    eliminate(row, column);
  }
  return false;
}

template <class T>
bool Elimination<T>::out_of_time() {
  if (work_ < next_poll_) return control_.stopped();
  next_poll_ = work_ + 20'000;
  return control_.should_stop();
}

template <class T>
bool Elimination<T>::vanishes(const T& value, bool& doubt) {
  if (!is_zero(value)) return false;
  doubt = doubt || is_doubtful(value);
  return true;
}

// An entry within its noise may be small and real: a product of two short lengths, say. To drop it is to change the row
// by that much, and no noise accounts for the change. So a remainder of that order is no pivot either.
template <class T>
bool Elimination<T>::vanishes_from(const T& value, Row& row) {
  if constexpr (std::is_same_v<T, Noisy>) {
    constexpr double mere_rounding = 1e-4, growth = 16;
    const double size = magnitude(value);
    if (is_zero(value) && size > mere_rounding * value.spread()) {
      row.dropped = std::max(row.dropped, static_cast<float>(size));
    } else if (!is_zero(value) && size < growth * growth * row.dropped) {
      row.doubtful = true;
      return size < growth * row.dropped;
    }
  }
  return vanishes(value, row.doubtful);
}

template <class T>
bool Elimination<T>::doubtful() const {
  return doubtful_ || std::ranges::any_of(rows_, [](const Row& row) { return row.step == none && row.doubtful; });
}

template <class T>
void Elimination<T>::load(const SparseRows<T>& rows, Index columns) {
  entries_.clear();
  entries_.reserve(rows.items.size() + rows.items.size() / 2);
  users_.clear();
  users_.reserve(entries_.capacity());
  rows_.assign(rows.size(), {});
  columns_.assign(columns, {});
  with_count_.assign(1, none);
  factors_.clear();
  pivots_.clear();
  pivots_.reserve(std::min(rows.size(), columns));
  single_rows_.clear();
  least_count_ = 1;
  work_ = 0;
  next_poll_ = 20'000;
  doubtful_ = false;

  for (Index index = rows.size() - 1; index >= 0 && !out_of_time(); --index) {
    Row& row = rows_[index];
    row.begin = entries_.size();
    for (const Entry<T>& entry : rows[index]) {
      if (vanishes_from(entry.value, row)) continue;
      entries_.push_back(entry);
      enlist(index, entry.column);
    }
    std::sort(entries_.begin() + row.begin, entries_.end(),
              [](const Entry<T>& a, const Entry<T>& b) { return a.column < b.column; });
    row.size = row.capacity = static_cast<Index>(entries_.size() - row.begin);
    if (row.size == 1) single_rows_.push_back(index);
    work_ += row.size;
  }
  for (Index column = 0; column < columns; ++column) link(column);
}

template <class T>
std::span<const Entry<T>> Elimination<T>::entries(Index row) const {
  return {entries_.data() + rows_[row].begin, static_cast<std::size_t>(rows_[row].size)};
}

template <class T>
const T* Elimination<T>::find(Index row, Index column) const {
  const auto held = entries(row);
  const auto at = std::partition_point(held.begin(), held.end(), [&](const auto& e) { return e.column < column; });
  return at != held.end() && at->column == column ? &at->value : nullptr;
}

template <class T>
void Elimination<T>::enlist(Index row, Index column) {
  users_.push_back({row, columns_[column].users});
  columns_[column].users = count(users_) - 1;
  ++columns_[column].count;
}

template <class T>
void Elimination<T>::link(Index index) {
  Column& column = columns_[index];
  if (column.count == 0) return;
  if (column.count >= count(with_count_)) with_count_.resize(column.count + 1, none);
  column.before = none;
  column.after = std::exchange(with_count_[column.count], index);
  if (column.after != none) columns_[column.after].before = index;
  least_count_ = std::min(least_count_, column.count);
}

template <class T>
void Elimination<T>::unlink(Index index) {
  const Column& column = columns_[index];
  (column.before != none ? columns_[column.before].after : with_count_[column.count]) = column.after;
  if (column.after != none) columns_[column.after].before = column.before;
}

template <class T>
void Elimination<T>::gather_users(Index column) {
  gathered_.clear();
  for (Index user = columns_[column].users; user != none; user = users_[user].next) {
    const Index row = users_[user].row;
    if (rows_[row].step == none && find(row, column) != nullptr) gathered_.push_back(row);
  }
}

// The shortest row in which this column has a sound pivot; else the soundest way into the shortest row. A pivot is
// sound if it is not much smaller than any entry of its row, which also keeps null vectors from growing fast.
template <class T>
std::pair<Index, Index> Elimination<T>::choose_pivot(Index column) {
  const auto shortest = [&](auto&& is_allowed) {
    Index best = none;
    for (const Index row : gathered_) {
      const bool is_shorter = best == none || std::pair(rows_[row].size, row) < std::pair(rows_[best].size, best);
      if (is_shorter && is_allowed(row)) best = row;
    }
    return best;
  };
  const auto least_sound = [&](Index row) {
    double largest = 0;
    for (const Entry<T>& entry : entries(row)) largest = std::max(largest, magnitude(entry.value));
    return 0.2 * largest;
  };
  Index row = shortest(
      [&](Index user) { return std::is_same_v<T, Modular> || !(magnitude(*find(user, column)) < least_sound(user)); });
  if (row != none) return {row, column};

  row = shortest([](Index /*user*/) { return true; });
  const double enough = least_sound(row);
  Index best = none;
  for (const Entry<T>& entry : entries(row)) {
    if (magnitude(entry.value) < enough) continue;
    if (best == none || columns_[entry.column].count < columns_[best].count) best = entry.column;
  }
  gather_users(best);
  return {row, best};
}

template <class T>
void Elimination<T>::eliminate(Index row, Index column) {
  const Pivot pivot{row, column, inverse(*find(row, column))};
  rows_[row].step = columns_[column].step = count(pivots_);
  pivots_.push_back(pivot);
  doubtful_ = doubtful_ || is_doubtful(pivot.inverse);
  for (const Entry<T>& entry : entries(row)) {
    unlink(entry.column);
    --columns_[entry.column].count;
  }
  work_ += rows_[row].size;
  for (const Index other : gathered_) {
    const T* entry = other != row ? find(other, column) : nullptr;
    if (entry != nullptr) subtract(other, pivot, *entry * pivot.inverse);
    if (out_of_time()) return;
  }
  for (const Entry<T>& entry : entries(row)) link(entry.column);
}

template <class T>
void Elimination<T>::subtract(Index index, const Pivot& pivot, const T& factor) {
  const auto own = entries(index);
  const auto taken = entries(pivot.row);
  if (merged_.size() < own.size() + taken.size()) merged_.resize(2 * (own.size() + taken.size()));
  rows_[index].dropped =
      std::max(rows_[index].dropped, static_cast<float>(magnitude(factor) * rows_[pivot.row].dropped));
  Entry<T>* out = merged_.data();
  auto next = own.begin();
  for (const Entry<T>& entry : taken) {
    while (next != own.end() && next->column < entry.column) *out++ = *next++;
    if (next == own.end() || next->column != entry.column) {
      *out++ = {entry.column, -(factor * entry.value)};
      enlist(index, entry.column);
      continue;
    }
    const T rest = next++->value - factor * entry.value;
    if (entry.column == pivot.column || vanishes_from(rest, rows_[index])) {
      --columns_[entry.column].count;
    } else {
      *out++ = {entry.column, rest};
    }
  }
  out = std::copy(next, own.end(), out);

  Row& row = rows_[index];
  row.size = static_cast<Index>(out - merged_.data());
  if (row.size > row.capacity) {
    row.capacity = row.size + row.size / 2;
    row.begin = entries_.size();
    entries_.resize(entries_.size() + row.capacity);
  }
  std::copy(merged_.data(), out, entries_.data() + row.begin);
  work_ += row.size + 1;
  row.doubtful = row.doubtful || rows_[pivot.row].doubtful;
  if (row.size == 1) single_rows_.push_back(index);
  if (keep_factors_) {
    factors_.push_back({rows_[pivot.row].step, row.factors, factor});
    row.factors = count(factors_) - 1;
  }
}

template <class T>
std::vector<Index> Elimination<T>::dependent_rows() const {
  std::vector<Index> dependent;
  for (Index row = 0; row < count(rows_); ++row) {
    if (rows_[row].step == none) dependent.push_back(row);
  }
  return dependent;
}

// Each pivot row is its own first form less multiples of earlier pivot rows, so they unfold from the last to the first.
template <class T>
std::vector<Entry<T>> Elimination<T>::dependence(Index row) {
  shares_.resize(pivots_.size());
  queued_.resize(pivots_.size(), 0);
  std::vector<Entry<T>> combination;
  std::priority_queue<Index> steps;
  const auto unfold = [&](Index index, const T& share) {
    combination.push_back({index, share});
    for (Index at = rows_[index].factors; at != none; at = factors_[at].next) {
      const Index step = factors_[at].step;
      if (std::exchange(queued_[step], 1) == 0) {
        shares_[step] = T();
        steps.push(step);
      }
      shares_[step] = shares_[step] - share * factors_[at].value;
      ++work_;
    }
  };
  unfold(row, T(1.0));
  while (!steps.empty()) {
    const Index step = steps.top();
    steps.pop();
    queued_[step] = 0;
    if (!vanishes(shares_[step], doubtful_)) unfold(pivots_[step].row, shares_[step]);
  }
  return combination;
}

template <class T>
std::vector<T> Elimination<T>::null_vector(Random& random) const {
  std::vector<T> vector(columns_.size());
  for (T& entry : vector) entry = random_scalar<T>(random);
  for (auto pivot = pivots_.rbegin(); pivot != pivots_.rend(); ++pivot) {
    T sum{};
    for (const Entry<T>& entry : entries(pivot->row)) {
      if (entry.column != pivot->column) sum = sum - entry.value * vector[entry.column];
    }
    vector[pivot->column] = is_zero(sum) ? T() : sum * pivot->inverse;
  }
  return vector;
}

// Rows that are barely clear make later ones noisy, so here an entry within its noise is carried along, not dropped.
template <class T>
bool Elimination<T>::append(std::span<const Entry<T>> row, double clearance) {
  shares_.resize(std::max(shares_.size(), columns_.size()));
  queued_.resize(shares_.size(), 0);
  gathered_.clear();
  std::priority_queue<Index, std::vector<Index>, std::greater<>> steps;
  const auto add = [&](Index column, const T& value) {
    if (std::exchange(queued_[column], 1) == 0) {
      shares_[column] = T();
      gathered_.push_back(column);
      if (columns_[column].step != none) steps.push(columns_[column].step);
    }
    shares_[column] = shares_[column] + value;
  };
  for (const Entry<T>& entry : row) add(entry.column, entry.value);
  while (!steps.empty()) {
    const Pivot& pivot = pivots_[steps.top()];
    steps.pop();
    if (magnitude(shares_[pivot.column]) == 0) continue;
    const T factor = -(shares_[pivot.column] * pivot.inverse);
    for (const Entry<T>& entry : entries(pivot.row)) add(entry.column, factor * entry.value);
  }

  for (const Index column : gathered_) queued_[column] = 0;
  std::erase_if(gathered_,
                [&](Index column) { return columns_[column].step != none || magnitude(shares_[column]) == 0; });
  std::ranges::sort(gathered_);
  Index best = none;
  for (const Index column : gathered_) {
    if constexpr (std::is_same_v<T, Noisy>) {
      if (magnitude(shares_[column]) < clearance * shares_[column].spread()) continue;
    }
    if (best == none || magnitude(shares_[column]) > magnitude(shares_[best])) best = column;
  }
  if (best == none) return false;
  columns_[best].step = rank();
  rows_.push_back({.begin = entries_.size(), .size = count(gathered_), .step = rank()});
  pivots_.push_back({count(rows_) - 1, best, inverse(shares_[best])});
  for (const Index column : gathered_) entries_.push_back({column, shares_[column]});
  return true;
}

template <class T>
void Elimination<T>::rewind(Index rank) {
  for (; count(pivots_) > rank; pivots_.pop_back()) {
    columns_[pivots_.back().column].step = none;
    entries_.resize(rows_.back().begin);
    rows_.pop_back();
  }
}

template class Elimination<Modular>;
template class Elimination<Noisy>;

}  // namespace gcs::detail
