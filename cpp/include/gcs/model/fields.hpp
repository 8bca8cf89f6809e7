// Reads the keys and values of one map in a `gcs/1` file, as people type them.
#pragma once

#include <array>
#include <cstdint>
#include <initializer_list>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <gcs/support/json_document.hpp>
#include <gcs/support/short_text.hpp>

namespace gcs::detail {

enum class Key : std::uint8_t {
  type,
  at,
  on,
  ends,
  value,
  id,
  axis,
  center,
  radius,
  direction,
  normal,
  is_signed,
  internal,
  side,
  facing,
  tag,
  format,
  dim,
  objects,
  constraints,
  meta,
  schema,
  vertex,
  ellipse,
  poles,
  degree,
  knots,
  weights,
  periodic,
  parameter,
  construction,
  body,
  rotation,
  z,
  x,
  kind,
  drawn,
  reference,
  min,
  max,
  within,
  variables,
};

inline constexpr std::array<std::string_view, 42> key_names{
    "type",      "at",          "on",        "ends",         "value",  "id",       "axis",  "center", "radius",
    "direction", "normal",      "signed",    "internal",     "side",   "facing",   "tag",   "format", "dim",
    "objects",   "constraints", "meta",      "$schema",      "vertex", "ellipse",  "poles", "degree", "knots",
    "weights",   "periodic",    "parameter", "construction", "body",   "rotation", "z",     "x",      "kind",
    "drawn",     "reference",   "min",       "max",          "within", "variables"};

using KeySet = std::uint64_t;

constexpr KeySet keys(std::initializer_list<Key> members) {
  KeySet set = 0;
  for (const Key key : members) set |= KeySet{1} << static_cast<unsigned>(key);
  return set;
}

/// The key with this name, which must be one of `key_names`.
constexpr Key key_named(std::string_view name) {
  std::size_t known = 0;
  while (key_names.at(known) != name) ++known;
  return static_cast<Key>(known);
}

/// The position of `typed` among the lower-case `names`, or their number if it is none of them.
std::size_t find_word(std::string_view typed, std::span<const std::string_view> names);

/// Each method throws an InputError that names the key and the cause. A null counts as absent.
class Fields {
 public:
  Fields(const JsonDocument& document, const JsonNode& map);

  /// Refuses any other key, and a key that comes twice.
  void allow_only(KeySet allowed) const {
    if (irregular_ || (present_ & ~allowed) != 0) check_keys(allowed);
  }

  [[nodiscard]] bool has(Key key) const { return has_any(keys({key})); }
  [[nodiscard]] bool has_any(KeySet set) const { return (given_ & set) != 0; }
  [[nodiscard]] const JsonNode& operator[](Key key) const {
    if (!has(key)) refuse_missing(key);
    return *values_[static_cast<std::size_t>(key)];
  }

  [[nodiscard]] double number(Key key) const { return number(key, (*this)[key]); }
  /// `node` is the value of `key`, or a member of it.
  [[nodiscard]] double number(Key key, const JsonNode& node) const;
  void numbers(Key key, std::span<double> out) const;
  /// A list of any length but 0.
  [[nodiscard]] std::vector<double> numbers(Key key) const;
  [[nodiscard]] bool truth(Key key) const;
  [[nodiscard]] std::string_view text(Key key) const;
  /// The position of the value among `names`.
  [[nodiscard]] std::size_t choice(Key key, std::span<const std::string_view> names) const;
  [[nodiscard]] std::size_t choice(Key key, const Keywords& names) const;
  [[nodiscard]] std::uint64_t tag() const { return has(Key::tag) ? given_tag() : 0; }
  /// `node` is the value of `key`, or a member of it. A whole number stands for its digits.
  [[nodiscard]] std::string id(Key key, const JsonNode& node) const;

  [[noreturn]] void refuse_value(Key key, const JsonNode& node, std::string_view wanted) const;

 private:
  void check_keys(KeySet allowed) const;
  [[noreturn]] void refuse_missing(Key key) const;
  [[nodiscard]] std::uint64_t given_tag() const;

  const JsonDocument& document_;
  const JsonNode& map_;
  std::array<const JsonNode*, key_names.size()> values_;  ///< Set only where the key is given.
  KeySet present_ = 0;
  KeySet given_ = 0;        ///< Present, and not null.
  bool irregular_ = false;  ///< A key is unknown, or comes twice.
};

}  // namespace gcs::detail
