// The only file that includes nlohmann/json.
#include <gcs/support/json_document.hpp>

#include <algorithm>
#include <iterator>
#include <nlohmann/json.hpp>
#include <optional>

#include <gcs/support/text.hpp>

namespace gcs::detail {
namespace {

constexpr std::string_view blanks = " \t\r\n";
constexpr std::size_t longest_text = std::size_t{1} << 31;

/// Lets the handlers see how far the lexer has read.
struct Cursor {
  using iterator_category = std::forward_iterator_tag;
  using value_type = char;
  using difference_type = std::ptrdiff_t;
  using pointer = const char*;
  using reference = const char&;

  const char* at;
  const char** reached;

  const char& operator*() const { return *at; }
  Cursor& operator++() {
    *reached = ++at;
    return *this;
  }
  bool operator==(const Cursor& other) const { return at == other.at; }
};

/// The size of the string literal that `text` starts with, or of all that is left.
std::size_t literal_size(std::string_view text) {
  std::size_t at = 1;
  while (at < text.size() && text[at] != '"') at += text[at] == '\\' ? 2 : 1;
  return std::min(at + 1, text.size());
}

std::size_t comment_size(std::string_view text) {
  if (text.starts_with("//")) return std::min(text.find_first_of("\r\n"), text.size());
  const std::size_t end = text.starts_with("/*") ? text.find("*/", 2) : std::string_view::npos;
  return end == std::string_view::npos ? 0 : end + 2;
}

/// Blanks comments and trailing commas, and quotes NaN and Infinity. Lines keep their numbers.
std::string made_strict(std::string_view text) {
  std::string strict;
  strict.reserve(text.size());
  std::size_t last_token = 0;
  bool after_value = false;  // Whether the last token, if it is a comma, follows a value.
  while (!text.empty()) {
    std::size_t size = comment_size(text);
    if (size > 0) {
      for (const char c : text.substr(0, size)) strict += c == '\n' || c == '\r' ? c : ' ';
    } else if (blanks.find(text[0]) != std::string_view::npos) {
      strict += text[0];
      size = 1;
    } else {
      const char previous = strict.empty() ? '[' : strict[last_token];
      if ((text[0] == ']' || text[0] == '}') && previous == ',' && after_value) strict[last_token] = ' ';
      after_value = previous != '[' && previous != '{' && previous != ',';
      last_token = strict.size();
      for (const std::string_view word : {"NaN", "Infinity", "-Infinity"}) {
        if (text.starts_with(word)) size = word.size();
      }
      if (size > 0) {
        strict += join({"\"", text.substr(0, size), "\""});
      } else {
        size = text[0] == '"' ? literal_size(text) : 1;
        strict += text.substr(0, size);
      }
    }
    text.remove_prefix(size);
  }
  return strict;
}

/// A line ends in LF, CR LF or CR.
std::size_t line_at(std::string_view text, std::size_t position) {
  std::size_t line = 1;
  for (std::size_t at = 0; at < position && at < text.size(); ++at) {
    if (text[at] == '\n' || (text[at] == '\r' && !text.substr(at).starts_with("\r\n"))) ++line;
  }
  return line;
}

bool has_one_line(std::string_view text) {
  return text.substr(0, text.find_last_not_of(blanks)).find_first_of("\r\n") == std::string_view::npos;
}

std::string line_and_column(std::string_view text, std::size_t position) {
  const std::size_t column = position - (text.substr(0, position).find_last_of("\r\n") + 1) + 1;
  const std::string line = has_one_line(text) ? "" : join({"line ", std::to_string(line_at(text, position)), ", "});
  return join({line, "column ", std::to_string(column), ": "});
}

/// The library's own explanation, without its prefix and without the text that it read, which may be any bytes.
std::string_view explanation(std::string_view message) {
  const std::size_t dash = message.find(" - ");
  if (dash != std::string_view::npos) message.remove_prefix(dash + 3);
  return message.substr(0, message.find("; last read"));
}

}  // namespace

class JsonDocument::Parser {
 public:
  Parser(JsonDocument& document, std::size_t max_depth, std::string_view opaque_key)
      : document_(document), text_(document.text_), max_depth_(max_depth), opaque_key_(opaque_key) {}

  /// The reason for refusing the text, if there is one.
  std::optional<std::string> run() {
    document_.nodes_.clear();
    document_.strings_.clear();
    const char* end = text_.data() + text_.size();
    if (!nlohmann::json::sax_parse(Cursor{text_.data(), &reached_}, Cursor{end, &reached_}, this)) return error_;
    // The library takes a null character for the end.
    if (reached_[-1] == '\0') return line_and_column(text_, read() - 1) + "a null character follows the JSON value.";
    return std::nullopt;
  }

  bool null() {
    return add(JsonNode::null, [](JsonNode&) {});
  }
  bool boolean(bool truth) {
    return add(JsonNode::boolean, [&](JsonNode& node) { node.truth = truth; });
  }
  bool number_unsigned(std::uint64_t natural) {
    return add(JsonNode::integer, [&](JsonNode& node) { node.natural = natural; });
  }
  bool number_integer(std::int64_t number) { return number_float(static_cast<double>(number), {}); }
  bool number_float(double number, const std::string& /*as_written*/) {
    return add(JsonNode::real, [&](JsonNode& node) { node.number = number; });
  }
  bool string(const std::string& text) {
    return add(JsonNode::string, [&](JsonNode& node) {
      node.extent = {static_cast<std::uint32_t>(document_.strings_.size()), static_cast<std::uint32_t>(text.size())};
      document_.strings_ += text;
    });
  }
  bool key(const std::string& name) {
    string(name);
    if (depth_ == 1 && !opaque_key_.empty() && is_word(name, opaque_key_)) {
      add(JsonNode::opaque, [&](JsonNode& node) { node.position = static_cast<std::uint32_t>(read()); });
      in_opaque_ = true;
    }
    return true;
  }
  bool start_object(std::size_t /*size*/) { return open(JsonNode::map); }
  bool start_array(std::size_t /*size*/) { return open(JsonNode::list); }
  bool end_object() { return close(); }
  bool end_array() { return close(); }
  static bool binary(const nlohmann::json::binary_t& /*bytes*/) { return false; }

  bool parse_error(std::size_t position, const std::string& token, const nlohmann::json::exception& error) {
    const std::size_t at = std::min(position, text_.size()) - 1;
    const std::string_view cause = explanation(error.what());
    error_ = line_and_column(text_, at);
    if (error.id == 406) {
      error_ += join({"the number ", in_quotes(token), " is too large."});
    } else if (position > text_.size() && (depth_ > 0 || cause.starts_with("invalid string"))) {
      error_ += "the text ends in the middle of the JSON. Is it cut off?";
    } else if (depth_ == 0 && !document_.nodes_.empty()) {
      error_ += "more text follows the JSON value. Several problems go in a .jsonl file, one on each line.";
    } else if (text_[at] == '`') {
      error_ += "a Markdown fence is not JSON. Remove the lines with ```.";
    } else if (text_[at] == '\'' && cause == "invalid literal") {
      error_ += "JSON puts text in double quotes, not single ones.";
    } else if (cause.find("UTF-8") != std::string_view::npos) {
      error_ += "the text is not UTF-8 or UTF-16. Save it as UTF-8.";
    } else {
      const std::size_t line_start = text_.substr(0, at).find_last_of("\r\n") + 1;
      std::string_view near = text_.substr(at - std::min<std::size_t>(at - line_start, 20), 32);
      near = near.substr(0, near.find_first_of("\r\n"));
      error_ += join({"this is not JSON: ", cause, ", near ", in_quotes(trimmed(near)), "."});
    }
    return false;
  }

 private:
  [[nodiscard]] std::size_t read() const { return static_cast<std::size_t>(reached_ - text_.data()); }

  template <class Fill>
  bool add(JsonNode::Kind kind, const Fill& fill) {
    if (in_opaque_) {
      if (kind != JsonNode::list && kind != JsonNode::map) end_opaque_value();
      return true;
    }
    if (!open_.empty()) ++document_.nodes_[open_.back()].extent.start;
    JsonNode& node = document_.nodes_.emplace_back();
    node.kind = kind;
    node.position = static_cast<std::uint32_t>(read() - 1);
    fill(node);
    return true;
  }

  void end_opaque_value() {
    if (depth_ > 1) return;
    JsonNode& node = document_.nodes_.back();
    node.extent.size = static_cast<std::uint32_t>(read()) - node.position;
    in_opaque_ = false;
  }

  bool open(JsonNode::Kind kind) {
    if (depth_ == max_depth_) {
      refuse({line_and_column(text_, read() - 1), "lists and maps are nested deeper than the limit of ",
              std::to_string(max_depth_), ". To read them, raise max_depth."});
    }
    add(kind, [&](JsonNode& /*node*/) { open_.push_back(document_.nodes_.size() - 1); });
    ++depth_;
    return true;
  }

  bool close() {
    --depth_;
    if (in_opaque_) {
      end_opaque_value();
      return true;
    }
    JsonNode& node = document_.nodes_[open_.back()];
    node.extent.size = static_cast<std::uint32_t>(document_.nodes_.size() - open_.back() - 1);
    if (node.kind == JsonNode::map) node.extent.start /= 2;
    open_.pop_back();
    return true;
  }

  JsonDocument& document_;
  std::string_view text_;
  std::size_t max_depth_;
  std::string_view opaque_key_;
  const char* reached_ = text_.data();
  std::size_t depth_ = 0;
  std::vector<std::size_t> open_;
  bool in_opaque_ = false;
  std::string error_;
};

JsonDocument::JsonDocument(std::string_view bytes, std::size_t max_depth, std::string_view opaque_key)
    : text_(as_utf8(bytes, storage_)) {
  if (text_.size() > longest_text) refuse({"the text is longer than 2 GiB, which is the most that can be read."});
  if (text_.find_first_not_of(blanks) == std::string_view::npos) refuse({"the text is empty."});
  if (!Parser(*this, max_depth, opaque_key).run()) return;
  // Most files are strict JSON, and do not pay for this second pass.
  text_ = storage_ = made_strict(text_);
  if (text_.find_first_not_of(blanks) == std::string_view::npos) refuse({"the text is empty, but for comments."});
  if (const auto error = Parser(*this, max_depth, opaque_key).run()) refuse({*error});
}

std::string JsonDocument::opaque_text(const JsonNode& node) const {
  std::string_view rest = text_.substr(node.position, node.extent.size);
  rest.remove_prefix(rest.find(':') + 1);
  rest.remove_prefix(rest.find_first_not_of(blanks));
  // To see the end of a number, the lexer has read one character more.
  if (rest[0] == '-' || (rest[0] >= '0' && rest[0] <= '9')) rest.remove_suffix(1);
  std::string text;
  while (!rest.empty()) {
    const std::size_t size = rest[0] == '"' ? literal_size(rest) : 1;
    if (blanks.find(rest[0]) == std::string_view::npos) text += rest.substr(0, size);
    rest.remove_prefix(size);
  }
  return text;
}

std::string JsonDocument::place(const JsonNode& node) const {
  return has_one_line(text_) ? "" : join({"line ", std::to_string(line_at(text_, node.position)), ": "});
}

std::string JsonDocument::describe(const JsonNode& node) const {
  switch (node.kind) {
    case JsonNode::boolean:
      return node.truth ? "true" : "false";
    case JsonNode::integer:
      return std::to_string(node.natural);
    case JsonNode::real:
      return number_text(node.number);
    case JsonNode::string:
      return in_quotes(string(node));
    case JsonNode::list:
      return join({"a list of ", std::to_string(node.member_count())});
    case JsonNode::map:
      return "a map";
    default:
      return "null";
  }
}

}  // namespace gcs::detail
