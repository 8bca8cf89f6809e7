#pragma once

#include <cstdint>
#include <utility>
#include <vector>

#include <gcs/support/index.hpp>

namespace gcs::detail {

/// From two indices to a third, by open addressing: one array, and no allocation for each entry.
class PairMap {
 public:
  explicit PairMap(std::size_t expected = 0) {
    std::size_t capacity = 16;
    while (capacity < 2 * expected) capacity *= 2;
    slots_.resize(capacity);
  }

  /// Or `none`.
  [[nodiscard]] Index find(Index a, Index b) const { return slots_[place(a, b)].value; }

  /// Keeps the value that is there already.
  void insert(Index a, Index b, Index value) {
    if (2 * used_ >= slots_.size()) {
      for (const Slot& slot : std::exchange(slots_, std::vector<Slot>(4 * slots_.size()))) {
        if (slot.value != none) slots_[place(slot.a, slot.b)] = slot;
      }
    }
    Slot& slot = slots_[place(a, b)];
    if (slot.value != none) return;
    slot = {a, b, value};
    ++used_;
  }

  [[nodiscard]] Index find_unordered(Index a, Index b) const { return a < b ? find(a, b) : find(b, a); }
  void insert_unordered(Index a, Index b, Index value) { a < b ? insert(a, b, value) : insert(b, a, value); }

 private:
  struct Slot {
    Index a = none, b = none, value = none;
  };

  [[nodiscard]] std::size_t place(Index a, Index b) const {
    const std::uint64_t key = std::uint64_t{static_cast<std::uint32_t>(a)} << 32 | static_cast<std::uint32_t>(b);
    const std::size_t mask = slots_.size() - 1;
    std::size_t at = ((key ^ key >> 29) * 0x9E3779B97F4A7C15U) >> 32 & mask;
    while (slots_[at].value != none && (slots_[at].a != a || slots_[at].b != b)) at = (at + 1) & mask;
    return at;
  }

  std::vector<Slot> slots_;
  std::size_t used_ = 0;
};

}  // namespace gcs::detail
