#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>
#include <string_view>

namespace gcs::detail {

/// One value, or one key. A container is followed by its members; a map's are key, value, key, value.
struct JsonNode {
  enum Kind : std::uint8_t { null, boolean, integer, real, string, list, map, opaque };

  Kind kind;
  std::uint32_t position;  ///< Of its start in the text.
  union {
    bool truth;
    std::uint64_t natural;  ///< An integer, which is not negative.
    double number;
    struct {
      std::uint32_t start,
          size;  ///< Of a string's or an opaque value's characters; or a container's members, and the nodes in it.
    } extent;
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
  class Builder;

  /// Throws InputError. `bytes` must outlive this. The value of the top-level key `opaque_key` is only kept as text.
  JsonDocument(std::string_view bytes, std::size_t max_depth, std::string_view opaque_key = {});
  /// An empty one, for a Builder to fill.
  JsonDocument() = default;
  JsonDocument(const JsonDocument&) = delete;
  JsonDocument& operator=(const JsonDocument&) = delete;

  [[nodiscard]] const JsonNode& root() const { return nodes_[0]; }
  [[nodiscard]] std::string_view string(const JsonNode& node) const {
    return {strings_.data() + node.extent.start, node.extent.size};
  }
  /// Strict JSON, on one line.
  [[nodiscard]] std::string opaque_text(const JsonNode& node) const { return std::string(string(node)); }
  /// `line 7: `, or nothing if the text has one line.
  [[nodiscard]] std::string place(const JsonNode& node) const;
  /// For a message: a scalar as it is written, or `a list`.
  [[nodiscard]] std::string describe(const JsonNode& node) const;

 private:
  class Parser;

  void reserve(std::size_t nodes);

  std::string storage_;
  std::string_view text_;
  /// No std::vector, whose push_back compilers do not inline in the parser's loops.
  std::unique_ptr<JsonNode[]> nodes_;
  std::size_t size_ = 0, capacity_ = 0;
  std::string strings_;
};

/// Fills a document value by value, for a caller that has the values and no text. A key is added as a string.
class JsonDocument::Builder {
 public:
  /// The numbers are room to start with. They default to what one object or constraint takes.
  explicit Builder(JsonDocument& document, std::size_t nodes = 32, std::size_t bytes = 128) : document_(document) {
    document.reserve(nodes);
    document.strings_.reserve(bytes);
  }

  void null() { add(JsonNode::null); }
  void truth(bool value) { add(JsonNode::boolean).truth = value; }
  void natural(std::uint64_t value) { add(JsonNode::integer).natural = value; }
  void real(double value) { add(JsonNode::real).number = value; }
  /// `kind` is `string`, for UTF-8; or `opaque`, for strict JSON.
  void text(std::string_view value, JsonNode::Kind kind = JsonNode::string);

  void open(JsonNode::Kind container) {
    // While a container is open, its extent links to the one around it.
    add(container).extent.start = innermost_;
    innermost_ = static_cast<std::uint32_t>(document_.size_ - 1);
  }
  void close(std::size_t members) {
    JsonNode& node = document_.nodes_[innermost_];
    const auto inside = static_cast<std::uint32_t>(document_.size_ - innermost_ - 1);
    innermost_ = node.extent.start;
    node.extent = {static_cast<std::uint32_t>(members), inside};
  }

  JsonNode& add(JsonNode::Kind kind) { return add(kind, position); }
  [[gnu::always_inline]] JsonNode& add(JsonNode::Kind kind, std::uint32_t at) {
    if (document_.size_ == document_.capacity_) document_.reserve(2 * document_.size_);
    JsonNode& node = document_.nodes_[document_.size_++];
    node.kind = kind;
    node.position = at;
    return node;
  }

  std::uint32_t position = 0;  ///< Of the next value in the text, if there is one.

 private:
  JsonDocument& document_;
  std::uint32_t innermost_ = 0;
};

}  // namespace gcs::detail
