// Compares and looks up ids and keywords a machine word at a time. They are too short for a call of memcmp to pay.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <span>
#include <string_view>

namespace gcs::detail {

template <class Word>
std::uint64_t word_at(const char* first) {
  Word word = 0;
  std::memcpy(&word, first, sizeof word);
  return word;
}

/// The first and the last four bytes. With its size, that is all of a text of up to 8 bytes.
inline std::uint64_t ends_of(std::string_view text) {
  const char* first = text.data();
  const std::size_t size = text.size();
  if (size >= 4) return word_at<std::uint32_t>(first) | word_at<std::uint32_t>(first + size - 4) << 32;
  if (size == 0) return 0;
  return word_at<std::uint8_t>(first) | word_at<std::uint8_t>(first + size / 2) << 8 |
         word_at<std::uint8_t>(first + size - 1) << 16;
}

/// Of two texts of one size: whether they agree in what `ends_of` leaves out.
inline bool same_middle(std::string_view a, std::string_view b) {
  for (std::size_t at = 4; at + 4 < a.size(); at += 4) {
    if (word_at<std::uint32_t>(&a[at]) != word_at<std::uint32_t>(&b[at])) return false;
  }
  return true;
}

inline bool same_text(std::string_view a, std::string_view b) {
  return a.size() == b.size() && ends_of(a) == ends_of(b) && same_middle(a, b);
}

/// Fibonacci hashing: the high bits of the result depend on all of `bits`.
inline std::uint64_t scattered(std::uint64_t bits) { return bits * 0x9E3779B97F4A7C15; }

inline std::uint32_t hash_of_text(std::string_view text) {
  std::uint64_t hash = scattered(ends_of(text) + text.size());
  for (std::size_t at = 4; at + 4 < text.size(); at += 4) {
    hash = scattered(hash ^ hash >> 32 ^ word_at<std::uint32_t>(&text[at]));
  }
  return static_cast<std::uint32_t>(scattered(hash ^ hash >> 32) >> 32);
}

/// A hash table of up to 64 names, which must outlive it.
class Keywords {
 public:
  explicit Keywords(std::span<const std::string_view> names) : names_(names) {
    // About one multiplier in ten gives each name a slot of its own, and a lookup then has no branch to miss.
    for (int tries = 1; !fill_slots() && tries < 100; ++tries) multiplier_ = scattered(multiplier_);
  }

  [[nodiscard]] std::span<const std::string_view> names() const { return names_; }

  /// The position of exactly this text among the names, or their number.
  [[nodiscard]] std::size_t find(std::string_view text) const {
    const std::uint64_t ends = ends_of(text);
    for (std::uint8_t at = home_of(ends);; ++at) {
      const std::size_t index = slots_[at];
      if (index == names_.size()) return index;
      if (ends_[index] == ends && names_[index].size() == text.size() && same_middle(text, names_[index])) return index;
    }
  }

 private:
  [[nodiscard]] std::uint8_t home_of(std::uint64_t ends) const {
    return static_cast<std::uint8_t>(ends * multiplier_ >> 56);
  }

  /// Whether no two names collide.
  bool fill_slots() {
    bool is_perfect = true;
    slots_.fill(static_cast<std::uint8_t>(names_.size()));
    for (std::size_t index = 0; index < names_.size(); ++index) {
      std::uint8_t at = home_of(ends_.at(index) = ends_of(names_[index]));
      for (; slots_[at] != names_.size(); ++at) is_perfect = false;
      slots_[at] = static_cast<std::uint8_t>(index);
    }
    return is_perfect;
  }

  std::span<const std::string_view> names_;
  std::uint64_t multiplier_ = scattered(1);
  std::array<std::uint64_t, 64> ends_{};
  std::array<std::uint8_t, 256> slots_{};
};

}  // namespace gcs::detail
