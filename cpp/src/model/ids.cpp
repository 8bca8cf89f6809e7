#include <gcs/model/ids.hpp>

#include <algorithm>

namespace gcs::detail {
namespace {

/// FNV-1a, which is quick on ids of a few characters. Its high bits are the good ones.
std::uint32_t hash_of(std::string_view id) {
  std::uint64_t hash = 0xCBF29CE484222325;
  for (const char c : id) hash = (hash ^ static_cast<unsigned char>(c)) * 0x100000001B3;
  return static_cast<std::uint32_t>(hash * 0x9E3779B97F4A7C15 >> 32);
}

}  // namespace

std::size_t Ids::Table::slot_of(std::string_view id, std::uint32_t hash) const {
  const std::size_t mask = slots.size() - 1;
  std::size_t at = hash & mask;
  while (slots[at].index != none && (slots[at].hash != hash || names[slots[at].index] != id)) at = (at + 1) & mask;
  return at;
}

void Ids::Table::rehash(std::size_t slot_count, Index without) {
  std::vector<Slot> fresh(slot_count);
  for (Slot slot : slots) {
    if (slot.index == none || slot.index == without) continue;
    if (without != none && slot.index > without) --slot.index;
    std::size_t at = slot.hash & (slot_count - 1);
    while (fresh[at].index != none) at = (at + 1) & (slot_count - 1);
    fresh[at] = slot;
  }
  slots = std::move(fresh);
}

Index Ids::find(std::string_view id) const {
  return empty() ? none : table_->slots[table_->slot_of(id, hash_of(id))].index;
}

bool Ids::add(std::string_view id, std::uint64_t tag) {
  std::string name(id);
  Table& table = table_.change();
  if (2 * table.names.size() >= table.slots.size())
    table.rehash(std::max<std::size_t>(128, 2 * table.slots.size()), none);
  table.names.reserve(table.slots.size() / 2);
  table.tags.reserve(table.slots.size() / 2);

  const std::uint32_t hash = hash_of(name);
  Slot& slot = table.slots[table.slot_of(name, hash)];
  if (slot.index != none) return false;
  slot = {hash, count(table.names)};
  table.names.push_back(std::move(name));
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
