#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace gcs::detail {

/// One value, or one key. A container is followed by its members; a map's are key, value, key, value.
struct JsonNode {
  enum Kind : std::uint8_t { null, boolean, integer, real, string, list, map, opaque };

  Kind kind = null;
  std::uint32_t position = 0;  ///< In the text, near its start. Of an opaque value: its start.
  union {
    bool truth;
    std::uint64_t natural;  ///< An integer, which is not negative.
    double number;
    struct {
      std::uint32_t start, size;  ///< Of a string's characters; or a container's members, and the nodes in it.
    } extent{};
  };

  [[nodiscard]] bool is_container() const { return kind == list || kind == map; }
  [[nodiscard]] std::size_t member_count() const { return extent.start; }
  [[nodiscard]] const JsonNode* first() const { return this + 1; }
  [[nodiscard]] const JsonNode* next() const { return this + 1 + (is_container() ? extent.size : 0); }
};

/// JSON as people save it, with comments and trailing commas, read into one flat array.
/// A bare NaN or Infinity is read as a string, so that the reader can refuse it where it knows the place.
class JsonDocument {
 public:
  /// Throws InputError. `bytes` must outlive this. The value of the top-level key `opaque_key` is only kept as text.
  JsonDocument(std::string_view bytes, std::size_t max_depth, std::string_view opaque_key = {});
  JsonDocument(const JsonDocument&) = delete;
  JsonDocument& operator=(const JsonDocument&) = delete;

  [[nodiscard]] const JsonNode& root() const { return nodes_.front(); }
  [[nodiscard]] std::string_view string(const JsonNode& node) const {
    return std::string_view(strings_).substr(node.extent.start, node.extent.size);
  }
  /// Strict JSON, on one line.
  [[nodiscard]] std::string opaque_text(const JsonNode& node) const;
  /// `line 7: `, or nothing if the text has one line.
  [[nodiscard]] std::string place(const JsonNode& node) const;
  /// For a message: a scalar as it is written, or `a list`.
  [[nodiscard]] std::string describe(const JsonNode& node) const;

 private:
  class Parser;

  std::string storage_;
  std::string_view text_;
  std::vector<JsonNode> nodes_;
  std::string strings_;
};

}  // namespace gcs::detail
