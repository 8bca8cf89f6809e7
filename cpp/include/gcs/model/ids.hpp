#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <gcs/support/copy_on_write.hpp>
#include <gcs/support/index.hpp>

namespace gcs::detail {

/// The ids of a model's objects, or of its constraints, each with the caller's tag.
/// Copies share them, for an edit copies the model and seldom changes an id. A method that throws changes nothing.
class Ids {
 public:
  [[nodiscard]] std::span<const std::string> all() const {
    return table_ ? std::span(table_->names) : std::span<const std::string>();
  }
  [[nodiscard]] std::size_t size() const { return all().size(); }
  [[nodiscard]] bool empty() const { return size() == 0; }
  const std::string& operator[](Index index) const { return table_->names[index]; }
  [[nodiscard]] std::uint64_t tag(Index index) const { return table_->tags[index]; }

  /// Its index, or `none`.
  [[nodiscard]] Index find(std::string_view id) const;

  /// How many ids were added before this one, erased ones included. Unlike its index, that never changes.
  [[nodiscard]] std::uint32_t serial(Index index) const;
  /// The index that has this serial, or `none`.
  [[nodiscard]] Index with_serial(std::uint32_t serial) const;

  /// False if `id` is taken.
  bool add(std::string_view id, std::uint64_t tag = 0);
  /// Later ids move down by one.
  void erase(Index index);
  void set_tag(Index index, std::uint64_t tag) { table_.change().tags[index] = tag; }

 private:
  struct Slot {
    std::uint32_t hash = 0;
    Index index = none;
  };

  /// Open addressing, at most half full: a million ids take no allocation each, and a lookup one cache miss.
  struct Table {
    std::vector<std::string> names;
    std::vector<std::uint64_t> tags;
    std::vector<Slot> slots;
    std::vector<std::uint32_t> erased;  ///< The serials of erased ids, in rising order.

    /// The slot that holds `id`, or the free one where it belongs.
    [[nodiscard]] std::size_t slot_of(std::string_view id, std::uint32_t hash) const;
    void rehash(std::size_t slot_count, Index without);
  };

  CopyOnWrite<Table> table_;
};

}  // namespace gcs::detail
