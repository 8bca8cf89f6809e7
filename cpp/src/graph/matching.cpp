#include <algorithm>

#include <gcs/graph/matching.hpp>

namespace gcs::detail {
namespace {

void group_by_block(const std::vector<Index>& block_of, Index blocks, Lists<>& lists) {
  lists.items.resize(block_of.size());
  lists.ends.assign(blocks, 0);
  for (const Index block : block_of) ++lists.ends[block];
  std::exclusive_scan(lists.ends.begin(), lists.ends.end(), lists.ends.begin(), 0);
  for (Index item = 0; item < count(block_of); ++item) lists.items[lists.ends[block_of[item]]++] = item;
}

}  // namespace

// Pothen and Fan's rounds of disjoint depth-first searches, which look ahead for a free column. Every other round reads
// the rows backwards, so that no order of the input is bad for long.
Index Matcher::match(const Lists<>& rows, Index columns) {
  const Index* items = rows.items.data();
  rows_.resize(rows.size());
  row_of_.assign(columns, none);
  path_.resize(rows.size());
  pending_.clear();
  pending_.reserve(rows.size());

  for (Index row = 0, begin = 0; row < rows.size(); begin = rows.ends[row++]) {
    const Index end = rows.ends[row];
    Index at = begin;
    while (at < end && row_of_[items[at]] != none) ++at;
    rows_[row] = {begin, end, begin, at, at < end ? items[at] : none, 0, 0, Part::unseen};
    if (at < end) {
      row_of_[items[at]] = row;
    } else {
      pending_.push_back(row);
    }
  }
  for (Index round = 1; rows.size() - count(pending_) < columns; ++round) {
    if (std::erase_if(pending_, [&](Index row) { return augment(items, row, round); }) == 0) break;
  }
  return rows.size() - count(pending_);
}

bool Matcher::augment(const Index* items, Index root, Index round) {
  Index depth = 0;
  path_[0] = root;
  rows_[root].next = rows_[root].begin;
  while (depth >= 0) {
    Row& row = rows_[path_[depth]];
    while (row.unread < row.end && row_of_[items[row.unread]] != none) ++row.unread;
    if (row.unread < row.end) {
      for (Index column = items[row.unread]; depth >= 0; --depth) {
        row_of_[column] = path_[depth];
        std::swap(column, rows_[path_[depth]].column);
      }
      return true;
    }
    Index deeper = none;
    while (deeper == none && row.next < row.end) {
      const Index at = round % 2 == 1 ? row.next : row.begin + row.end - 1 - row.next;
      ++row.next;
      if (const Index other = row_of_[items[at]]; rows_[other].mark != round) deeper = other;
    }
    if (deeper == none) {
      --depth;
    } else {
      rows_[deeper].mark = round;
      rows_[deeper].next = rows_[deeper].begin;
      path_[++depth] = deeper;
    }
  }
  return false;
}

const BlockOrder& Matcher::decompose(const Lists<>& rows, Index columns) {
  const Index* items = rows.items.data();
  const Index matched = match(rows, columns);
  blocks_ = 0;
  order_.block_of_row.assign(rows.size(), none);
  order_.block_of_column.assign(columns, none);
  if (matched < rows.size() || matched < columns) pieces_.reset(columns);

  if (matched < rows.size()) {
    find_over_determined(items);
    number_pieces(items, Part::over);
  }
  order_.first_square = blocks_;
  Index clock = 0;
  for (Index row = 0; row < rows.size(); ++row) {
    if (rows_[row].part == Part::unseen) find_square(items, row, clock);
  }
  order_.first_loose = blocks_;
  if (matched < columns) {
    number_pieces(items, Part::loose);
    for (Index& block : order_.block_of_column) {
      if (block == none) block = blocks_++;
    }
  }
  group_by_block(order_.block_of_row, blocks_, order_.rows);
  group_by_block(order_.block_of_column, blocks_, order_.columns);
  return order_;
}

// All that alternating paths reach from the rows that the matching left over.
void Matcher::find_over_determined(const Index* items) {
  for (const Index row : pending_) rows_[row].part = Part::over;
  while (!pending_.empty()) {
    const Row& row = rows_[pending_.back()];
    pending_.pop_back();
    for (Index at = row.begin; at < row.end; ++at) {
      const Index other = row_of_[items[at]];
      if (std::exchange(rows_[other].part, Part::over) != Part::over) pending_.push_back(other);
    }
  }
}

// Tarjan's strong components, which come out in solving order. One that leans on a free column is loose.
void Matcher::find_square(const Index* items, Index root, Index& clock) {
  Index depth = -1;
  const auto enter = [&](Index index) {
    Row& row = rows_[index];
    row.part = Part::open;
    row.mark = row.low = clock++;
    row.next = row.begin;
    path_[++depth] = index;
    pending_.push_back(index);
  };
  enter(root);
  while (depth >= 0) {
    const Index index = path_[depth];
    Row& row = rows_[index];
    Index other = none;
    for (; row.next < row.end; ++row.next) {
      other = row_of_[items[row.next]];
      if (other == none || rows_[other].part == Part::loose) {
        // Every open row reaches the path, and the path reaches this row.
        for (const Index open : pending_) rows_[open].part = Part::loose;
        pending_.clear();
        return;
      }
      if (rows_[other].part == Part::unseen) break;
      if (rows_[other].part == Part::open) row.low = std::min(row.low, rows_[other].low);
    }
    if (row.next < row.end) {
      enter(other);
      continue;
    }
    --depth;
    if (row.low != row.mark) continue;
    for (Index member = none; member != index; pending_.pop_back()) {
      member = pending_.back();
      rows_[member].part = Part::square;
      order_.block_of_row[member] = order_.block_of_column[rows_[member].column] = blocks_;
    }
    ++blocks_;
  }
}

// Cuts a part into connected pieces. Its own columns are those of its rows that have no block yet.
void Matcher::number_pieces(const Index* items, Part part) {
  std::vector<Index>& block_of = order_.block_of_column;
  const Index first_block = blocks_;
  const auto is_own = [&](Index column) { return block_of[column] == none || block_of[column] >= first_block; };
  const auto own_column = [&](const Row& row) { return row.column != none ? row.column : items[row.begin]; };

  for (const Row& row : rows_) {
    if (row.part != part) continue;
    for (Index at = row.begin; at < row.end; ++at) {
      if (is_own(items[at])) pieces_.join(own_column(row), items[at]);
    }
  }
  for (Index index = 0; index < count(rows_); ++index) {
    const Row& row = rows_[index];
    if (row.part != part) continue;
    if (row.begin == row.end) {
      order_.block_of_row[index] = blocks_++;
      continue;
    }
    Index& block = block_of[pieces_.find(own_column(row))];
    if (block == none) block = blocks_++;
    order_.block_of_row[index] = block;
    for (Index at = row.begin; at < row.end; ++at) {
      if (block_of[items[at]] == none) block_of[items[at]] = block;
    }
  }
}

}  // namespace gcs::detail
