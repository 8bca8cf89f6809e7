#include <gcs/support/json_document.hpp>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <limits>

#include <gcs/support/number.hpp>
#include <gcs/support/short_text.hpp>
#include <gcs/support/text.hpp>

#include "json_stream.hpp"

namespace gcs::detail {
namespace {

constexpr std::string_view blanks = " \t\r\n";
constexpr std::size_t longest_text = std::size_t{1} << 31;

/// Numbers come as text, because RapidJSON misrounds some doubles, even with its flag for full precision.
constexpr unsigned parse_flags = rapid::kParseInsituFlag | rapid::kParseTrailingCommasFlag |
                                 rapid::kParseNanAndInfFlag | rapid::kParseNumbersAsStringsFlag;
/// RapidJSON is faster by recursion. Up to this depth, that fits the smallest stack of a thread.
constexpr std::size_t deepest_recursion = 256;

/// The size of the string literal that `text` starts with, or of all that is left.
std::size_t literal_size(std::string_view text) {
  std::size_t at = 1;
  while (at < text.size() && text[at] != '"') at += text[at] == '\\' ? 2 : 1;
  return std::min(at + 1, text.size());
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

/// Whether the text is ASCII without escapes, so that no string in it can be bad UTF-8.
bool is_plain(std::string_view text) {
  std::uint64_t bits = 0;
  std::size_t at = 0;
  for (; at + 4 * sizeof bits <= text.size(); at += 4 * sizeof bits) {
    const auto word = [&](std::size_t k) { return word_at<std::uint64_t>(&text[at + k * sizeof bits]); };
    bits |= word(0) | word(1) | word(2) | word(3);
  }
  return (bits & 0x8080808080808080U) == 0 && is_utf8(text.substr(at)) && text.find('\\') == std::string_view::npos;
}

/// Of a number's text.
bool is_surely_finite(std::string_view digits) {
  return digits.size() < std::numeric_limits<double>::max_exponent10 && digits.find('e') == std::string_view::npos &&
         digits.find('E') == std::string_view::npos;
}

/// Whether it has a slash other than that of "gcs/1". Looking for comments slows the parser between all tokens.
bool may_have_comments(std::string_view text) {
  for (std::size_t at = text.find('/'); at != std::string_view::npos; at = text.find('/', at + 1)) {
    if (!text.substr(0, at).ends_with("\"gcs")) return true;
  }
  return false;
}

}  // namespace

void JsonDocument::reserve(std::size_t nodes) {
  std::unique_ptr<JsonNode[]> larger(new JsonNode[nodes]);
  std::copy_n(nodes_.get(), size_, larger.get());
  nodes_ = std::move(larger);
  capacity_ = nodes;
}

[[gnu::flatten]] void JsonDocument::Builder::text(std::string_view value, JsonNode::Kind kind) {
  std::string& strings = document_.strings_;
  if (strings.size() + value.size() > 2 * longest_text - 1) refuse({"there is more than 4 GiB of text."});
  add(kind).extent = {static_cast<std::uint32_t>(strings.size()), static_cast<std::uint32_t>(value.size())};
  strings += value;
}

/// RapidJSON's handler. It parses a copy of the text in place, which then holds the document's strings.
class JsonDocument::Parser {
 public:
  Parser(JsonDocument& document, std::size_t max_depth, std::string_view opaque_key)
      : document_(document),
        text_(document.text_),
        builder_(document, std::min(text_.size() / bytes_per_node + 1, most_reserved), text_.size() + room_for_meta),
        copy_(working_copy(document)),
        stream_(copy_),
        max_depth_(max_depth),
        opaque_key_(opaque_key),
        is_plain_(is_plain(text_)) {}

  void run() {
    // For RapidJSON only a line feed ends a comment.
    if (text_.find('\r') != std::string_view::npos) std::replace(copy_, copy_ + text_.size(), '\r', '\n');
    constexpr unsigned with_comments = parse_flags | rapid::kParseCommentsFlag;
    const rapid::ParseResult result = max_depth_ > deepest_recursion
                                          ? parse<with_comments | rapid::kParseIterativeFlag>()
                                      : may_have_comments(text_) ? parse<with_comments>()
                                                                 : parse<parse_flags>();
    if (result.IsError()) explain(result.Code(), result.Offset());
    // It also takes a null character for the end.
    if (stream_.Tell() < text_.size()) refuse_at(stream_.Tell(), "a null character follows the JSON value.");
    if (!opaque_text_.empty()) keep_opaque_text();
  }

  // NOLINTBEGIN(readability-identifier-naming): RapidJSON fixes these names.
  bool Null() {
    if (in_opaque_) return opaque_value("null");
    at(stream_.Tell() - 1).null();
    return true;
  }

  bool Bool(bool truth) {
    if (in_opaque_) return opaque_value(truth ? "true" : "false");
    at(stream_.Tell() - 1).truth(truth);
    return true;
  }

  bool RawNumber(const char* first, std::size_t size, bool /*copy*/) {
    const std::string_view digits(first, size);
    const auto start = static_cast<std::size_t>(first - copy_);
    std::uint64_t natural = 0;
    const auto whole = std::from_chars(first, first + size, natural);
    if (whole.ptr == first + size && whole.ec == std::errc()) {
      if (in_opaque_) return opaque_value(digits);
      at(start).natural(natural);
      return true;
    }
    if (first[first[0] == '-' ? 1 : 0] > '9') {  // NaN or Infinity
      if (in_opaque_) return opaque_value(in_quotes(digits));
      add_string(start, size);
      return true;
    }
    if (in_opaque_ && is_surely_finite(digits)) return opaque_value(digits);
    double number = 0;
    read_number(digits, number);
    if (std::isinf(number)) explain(rapid::kParseErrorNumberTooBig, start);
    if (in_opaque_) return opaque_value(digits);
    at(start).real(digits == "-0" ? 0 : number);
    return true;
  }

  [[gnu::always_inline]] bool String(const char* first, std::size_t size, bool /*copy*/) {
    if (in_opaque_ || !is_plain_) return unusual_string(first, size);
    add_string(static_cast<std::size_t>(first - copy_), size);
    return true;
  }

  [[gnu::always_inline]] bool Key(const char* first, std::size_t size, bool copy) {
    String(first, size, copy);
    if (in_opaque_ || depth_ == 1) after_unusual_key({first, size});
    return true;
  }

  bool StartObject() { return open(JsonNode::map, "{"); }
  bool StartArray() { return open(JsonNode::list, "["); }
  bool EndObject(std::size_t members) { return close(members, '}'); }
  bool EndArray(std::size_t members) { return close(members, ']'); }

  // Never called, since numbers come as text.
  static bool Int(int /*number*/) { return false; }
  static bool Uint(unsigned /*number*/) { return false; }
  static bool Int64(std::int64_t /*number*/) { return false; }
  static bool Uint64(std::uint64_t /*number*/) { return false; }
  static bool Double(double /*number*/) { return false; }
  // NOLINTEND(readability-identifier-naming)

 private:
  static constexpr std::size_t bytes_per_node = 4;  // A sketch without blanks takes about 5.
  static constexpr std::size_t most_reserved = 1 << 16;
  static constexpr std::size_t room_for_meta = 512;

  static char* working_copy(JsonDocument& document) {
    return document.strings_.assign(document.text_).append(PaddedUtf8::padding, '\0').data();
  }

  template <unsigned Flags>
  rapid::ParseResult parse() {
    return rapid::GenericReader<PaddedUtf8, PaddedUtf8>().Parse<Flags>(stream_, *this);
  }

  Builder& at(std::size_t position) {
    builder_.position = static_cast<std::uint32_t>(position);
    return builder_;
  }

  // What is rare stays out of line, so that the rest is inlined in RapidJSON's loops.
  [[gnu::noinline]] bool unusual_string(const char* first, std::size_t size) {
    const auto start = static_cast<std::size_t>(first - copy_);
    if (!is_plain_ && !is_utf8({first, size})) refuse_at(start, "the text is not UTF-8 or UTF-16. Save it as UTF-8.");
    if (in_opaque_) return opaque_value(is_plain_ ? text_.substr(start - 1, size + 2) : literal_at(start));
    add_string(start, size);
    return true;
  }

  [[gnu::noinline]] void after_unusual_key(std::string_view key) {
    if (in_opaque_) {
      opaque_text_ += ':';
    } else if (!opaque_key_.empty() && is_word(key, opaque_key_)) {
      begin_opaque_value();
    }
  }

  [[gnu::always_inline]] void add_string(std::size_t start, std::size_t size) {
    const auto position = static_cast<std::uint32_t>(start);
    builder_.add(JsonNode::string, position).extent = {position, static_cast<std::uint32_t>(size)};
  }

  /// The string whose characters start here, as it is written.
  [[nodiscard]] std::string_view literal_at(std::size_t start) const {
    return text_.substr(start - 1, literal_size(text_.substr(start - 1)));
  }

  [[noreturn, gnu::noinline]] void refuse_depth() {
    refuse_at(stream_.Tell(), join({"lists and maps are nested deeper than the limit of ", std::to_string(max_depth_),
                                    ". To read them, raise max_depth."}));
  }

  [[gnu::always_inline]] bool open(JsonNode::Kind kind, std::string_view bracket) {
    if (depth_++ == max_depth_) refuse_depth();
    if (in_opaque_) return opaque_value(bracket);
    at(stream_.Tell()).open(kind);
    return true;
  }

  [[gnu::always_inline]] bool close(std::size_t members, char bracket) {
    --depth_;
    if (in_opaque_) return close_opaque(bracket);
    builder_.close(members);
    return true;
  }

  [[gnu::noinline]] bool close_opaque(char bracket) {
    opaque_text_ += bracket;
    in_opaque_ = depth_ > 1;
    return true;
  }

  void begin_opaque_value() {
    opaque_text_.clear();  // A key that comes twice is refused by the reader.
    opaque_node_ = document_.size_;
    builder_.add(JsonNode::opaque, static_cast<std::uint32_t>(stream_.Tell()));
    in_opaque_ = true;
  }

  [[gnu::noinline, gnu::flatten]] bool opaque_value(std::string_view token) {
    const char last = opaque_text_.empty() ? ':' : opaque_text_.back();
    if (last != '[' && last != '{' && last != ':') opaque_text_ += ',';
    opaque_text_ += token;
    in_opaque_ = depth_ > 1;
    return true;
  }

  /// Only at the end, since it moves the copy.
  void keep_opaque_text() {
    builder_.text(opaque_text_, JsonNode::opaque);
    document_.nodes_[opaque_node_].extent = document_.nodes_[--document_.size_].extent;
  }

  [[noreturn]] void refuse_at(std::size_t position, std::string_view cause) const {
    refuse({line_and_column(text_, std::min(position, text_.size() - 1)), cause});
  }

  [[noreturn]] void explain(rapid::ParseErrorCode code, std::size_t at) const {
    const std::string_view rest = text_.substr(std::min(at, text_.size()));
    if (code == rapid::kParseErrorNumberTooBig) {
      const std::string_view number = rest.substr(0, rest.find_first_not_of("0123456789+-.eE"));
      refuse_at(at, join({"the number ", in_quotes(number), " is too large."}));
    }
    if (rest.empty() && code == rapid::kParseErrorDocumentEmpty) refuse({"the text is empty, but for comments."});
    if (rest.empty()) refuse_at(at, "the text ends in the middle of the JSON. Is it cut off?");
    if (code == rapid::kParseErrorDocumentRootNotSingular) {
      refuse_at(at, "more text follows the JSON value. Several problems go in a .jsonl file, one on each line.");
    }
    if (rest[0] == '`') refuse_at(at, "a Markdown fence is not JSON. Remove the lines with ```.");
    if (rest[0] == '\'') refuse_at(at, "JSON puts text in double quotes, not single ones.");

    // RapidJSON has one code for bad escapes and control characters, and one for an empty text and a bad start.
    const bool is_control = code == rapid::kParseErrorStringEscapeInvalid && rest[0] != '\\';
    std::string cause =
        is_control
            ? "A string holds a line break or another control character."
            : rapid::GetParseError_En(code == rapid::kParseErrorDocumentEmpty ? rapid::kParseErrorValueInvalid : code);
    cause.front() = static_cast<char>(cause.front() - 'A' + 'a');
    if (cause.back() == '.') cause.pop_back();
    const std::size_t line_start = text_.substr(0, at).find_last_of("\r\n") + 1;
    std::string_view near = text_.substr(at - std::min<std::size_t>(at - line_start, 20), 32);
    near = near.substr(0, near.find_first_of("\r\n"));
    refuse_at(at, join({"this is not JSON: ", cause, ", near ", in_quotes(trimmed(near)), "."}));
  }

  JsonDocument& document_;
  std::string_view text_;
  Builder builder_;
  char* copy_;
  JsonStream stream_;
  std::size_t max_depth_;
  std::string_view opaque_key_;
  bool is_plain_;
  std::size_t depth_ = 0;
  bool in_opaque_ = false;
  std::size_t opaque_node_ = 0;
  std::string opaque_text_;
};

JsonDocument::JsonDocument(std::string_view bytes, std::size_t max_depth, std::string_view opaque_key)
    : text_(as_utf8(bytes, storage_)) {
  if (text_.size() >= longest_text) refuse({"the text is longer than 2 GiB, which is the most that can be read."});
  if (text_.find_first_not_of(blanks) == std::string_view::npos) refuse({"the text is empty."});
  Parser(*this, max_depth, opaque_key).run();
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
