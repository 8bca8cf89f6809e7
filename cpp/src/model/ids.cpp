#include <gcs/model/ids.hpp>

#include <algorithm>
#include <array>

#include <gcs/support/short_text.hpp>

namespace gcs::detail {
namespace {

constexpr std::size_t first_slots = 512;
/// A table with fewer slots is at most a quarter full: its memory is cheap, and each collision is a missed branch.
constexpr std::size_t sparse_slots = 8192;

}  // namespace

inline std::size_t Ids::Table::slot_of(std::string_view id, std::uint32_t hash) const {
  const std::size_t mask = slots.size() - 1;
  std::size_t at = hash & mask;
  while (slots[at].index != none && (slots[at].hash != hash || !same_text(names[slots[at].index], id)))
    at = (at + 1) & mask;
  return at;
}

[[gnu::noinline]] void Ids::Table::rehash(std::size_t slot_count, Index without) {
  std::vector<Slot> fresh(slot_count, Slot{});
  for (Slot slot : slots) {
    if (slot.index == none || slot.index == without) continue;
    if (without != none && slot.index > without) --slot.index;
    std::size_t at = slot.hash & (slot_count - 1);
    while (fresh[at].index != none) at = (at + 1) & (slot_count - 1);
    fresh[at] = slot;
  }
  slots = std::move(fresh);
}

[[gnu::flatten]] Index Ids::find(std::string_view id) const {
  return empty() ? none : table_->slots[table_->slot_of(id, hash_of_text(id))].index;
}

[[gnu::flatten]] bool Ids::add(std::string_view id, std::uint64_t tag) {
  const std::uint32_t hash = hash_of_text(id);
  Table& table = table_.change();
  static constexpr std::array<Slot, first_slots> empty_slots{};  // A copy is several times as fast as a fill.
  if (table.slots.empty()) table.slots.assign(empty_slots.begin(), empty_slots.end());
  std::size_t at = table.slot_of(id, hash);
  if (table.slots[at].index != none) return false;
  const std::size_t slots_for_each = table.slots.size() < sparse_slots ? 4 : 2;
  if (slots_for_each * table.names.size() >= table.slots.size()) {
    table.rehash(slots_for_each * table.slots.size(), none);
    at = table.slot_of(id, hash);
  }
  if (table.names.size() == table.names.capacity() || table.tags.size() == table.tags.capacity()) {
    table.tags.reserve(std::max(2 * table.tags.size(), first_slots / 4));
    table.names.reserve(table.tags.capacity());
  }
  table.names.emplace_back(id);
  table.slots[at] = {hash, count(table.tags)};
  table.tags.push_back(tag);
  return true;
}

std::uint32_t Ids::serial(Index index) const {
  auto serial = static_cast<std::uint32_t>(index);
  for (std::size_t k = 0; table_ && k < table_->erased.size() && table_->erased[k] <= serial; ++k) ++serial;
  return serial;
}

Index Ids::with_serial(std::uint32_t serial) const {
  if (empty()) return none;
  const auto next = std::ranges::lower_bound(table_->erased, serial);
  const std::size_t index = serial - static_cast<std::size_t>(next - table_->erased.begin());
  return (next != table_->erased.end() && *next == serial) || index >= size() ? none : static_cast<Index>(index);
}

void Ids::erase(Index index) {
  const std::uint32_t gone = serial(index);
  Table& table = table_.change();
  table.erased.reserve(table.erased.size() + 1);
  table.rehash(table.slots.size(), index);
  table.erased.insert(std::ranges::lower_bound(table.erased, gone), gone);
  table.names.erase(table.names.begin() + index);
  table.tags.erase(table.tags.begin() + index);
}

}  // namespace gcs::detail
