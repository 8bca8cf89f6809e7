#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <vector>

namespace gcs::detail {

/// Ids are strings at the border and dense integers inside.
using Index = std::int32_t;
inline constexpr Index none = -1;

template <class Container>
constexpr Index count(const Container& container) {
  return static_cast<Index>(container.size());
}

template <class T>
void sort_unique(std::vector<T>& items) {
  std::sort(items.begin(), items.end());
  items.erase(std::unique(items.begin(), items.end()), items.end());
}

/// A list of lists in two flat arrays.
template <class T = Index>
struct Lists {
  std::vector<T> items;
  std::vector<Index> ends;

  [[nodiscard]] Index size() const { return count(ends); }
  [[nodiscard]] bool empty() const { return ends.empty(); }
  [[nodiscard]] Index start(Index list) const { return list == 0 ? 0 : ends[list - 1]; }
  std::span<const T> operator[](Index list) const { return {items.data() + start(list), items.data() + ends[list]}; }
  std::span<T> operator[](Index list) { return {items.data() + start(list), items.data() + ends[list]}; }

  /// Adds to the list under construction, which `close` ends.
  void add(const T& item) { items.push_back(item); }
  void close() { ends.push_back(count(items)); }
  void clear() {
    items.clear();
    ends.clear();
  }
};

/// For each of `columns` values, the lists that hold it, in rising order.
inline Lists<> transposed(const Lists<>& rows, Index columns) {
  Lists<> result{std::vector<Index>(rows.items.size()), std::vector<Index>(columns, 0)};
  for (const Index column : rows.items) ++result.ends[column];
  Index total = 0;
  for (Index& end : result.ends) {
    total += end;
    end = total - end;
  }
  for (Index row = 0; row < rows.size(); ++row) {
    for (const Index column : rows[row]) result.items[result.ends[column]++] = row;
  }
  return result;
}

}  // namespace gcs::detail
