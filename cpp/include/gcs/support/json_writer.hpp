#pragma once

#include <array>
#include <concepts>
#include <cstdint>
#include <iterator>
#include <optional>
#include <string>
#include <string_view>
#include <utility>

namespace gcs::detail {

/// Writes JSON text, and puts in the commas:
///
///     json.begin_object().field("status", "solved").field("free", ids).end_object();
///
/// `value` takes booleans, numbers, strings, optionals, ranges of these, and any `T` that has a
/// `write_json(JsonWriter&, const T&)` in its own namespace or in gcs::detail.
class JsonWriter {
 public:
  /// Each member of the outermost `open_levels` containers gets a line of its own.
  explicit JsonWriter(int open_levels = 0) : open_levels_(open_levels) {}

  JsonWriter& begin_object() { return begin('{'); }
  JsonWriter& end_object() { return end('}'); }
  JsonWriter& begin_array() { return begin('['); }
  JsonWriter& end_array() { return end(']'); }
  JsonWriter& key(std::string_view name);
  JsonWriter& null() { return raw("null"); }
  /// A value that is JSON already, such as the digits of a large integer.
  JsonWriter& raw(std::string_view json);

  template <class T>
  JsonWriter& value(const T& item) {
    if constexpr (std::same_as<T, bool>) {
      raw(item ? "true" : "false");
    } else if constexpr (std::floating_point<T>) {
      write_number(static_cast<double>(item));
    } else if constexpr (std::signed_integral<T>) {
      write_number(static_cast<std::int64_t>(item));
    } else if constexpr (std::unsigned_integral<T>) {
      write_number(static_cast<std::uint64_t>(item));
    } else if constexpr (std::convertible_to<const T&, std::string_view>) {
      write_string(item);
    } else if constexpr (requires { std::begin(item); }) {
      begin_array();
      for (const auto& member : item) value(member);
      end_array();
    } else {
      write_json(*this, item);
    }
    return *this;
  }

  template <class T>
  JsonWriter& value(const std::optional<T>& item) {
    return item ? value(*item) : null();
  }

  template <class T>
  JsonWriter& field(std::string_view name, const T& item) {
    return key(name).value(item);
  }

  [[nodiscard]] std::string take() {
    written_ = {};
    return std::move(text_);
  }

 private:
  JsonWriter& begin(char bracket);
  JsonWriter& end(char bracket);
  void separate();
  void break_line();
  /// The shortest digits that read back as the same double. JSON has no infinity and no NaN: they become null.
  void write_number(double number);
  void write_number(std::int64_t number);
  void write_number(std::uint64_t number);
  void write_string(std::string_view text);

  enum class After : std::uint8_t { bracket, key, value };

  /// Where the digits of a double are in the text. Figures repeat most of theirs, and finding digits is slow.
  struct Written {
    std::uint64_t bits = 0;
    std::uint32_t start = 0, size = 0;
  };

  std::string text_;
  std::array<Written, 32> written_{};  ///< By a hash of the bits.
  int open_levels_;
  int depth_ = 0;
  After after_ = After::key;
};

}  // namespace gcs::detail
