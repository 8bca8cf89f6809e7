// Not RapidJSON's writer: its digits are not always the shortest, and it has no layout with one record on each line.
#include <gcs/support/json_writer.hpp>

#include <array>
#include <bit>
#include <charconv>
#include <cmath>
#include <limits>

#include <gcs/support/short_text.hpp>

namespace gcs::detail {
namespace {

constexpr std::size_t first_room = 1000;  ///< In bytes: about what the solution of a sketch takes.

using Digits = std::array<char, 32>;

template <class Number>
std::string_view print(Digits& digits, Number number) {
  return {digits.data(), std::to_chars(digits.data(), digits.data() + digits.size(), number).ptr};
}

bool needs_escape(char c) { return c == '"' || c == '\\' || static_cast<unsigned char>(c) < 0x20; }

[[gnu::noinline]] void add_escaped(char special, std::string& text) {
  text += '\\';
  if (special == '"' || special == '\\') {
    text += special;
  } else {
    text += "u00";
    text += "01"[special >> 4];
    text += "0123456789abcdef"[special & 15];
  }
}

}  // namespace

[[gnu::noinline]] void JsonWriter::break_line() {
  text_ += '\n';
  text_.append(2 * static_cast<std::size_t>(depth_), ' ');
}

void JsonWriter::separate() {
  if (after_ == After::value) text_ += ',';
  if (open_levels_ > 0 && after_ != After::key) {
    if (depth_ <= open_levels_) {
      break_line();
    } else if (after_ == After::value) {
      text_ += ' ';
    }
  }
  after_ = After::value;
}

// These are flattened, since compilers leave a call of std::string's members for each character.
[[gnu::flatten]] JsonWriter& JsonWriter::begin(char bracket) {
  if (text_.empty()) text_.reserve(first_room);
  separate();
  text_ += bracket;
  ++depth_;
  after_ = After::bracket;
  return *this;
}

[[gnu::flatten]] JsonWriter& JsonWriter::end(char bracket) {
  if (--depth_ < open_levels_ && after_ == After::value) break_line();
  text_ += bracket;
  after_ = After::value;
  return *this;
}

[[gnu::flatten]] JsonWriter& JsonWriter::key(std::string_view name) {
  write_string(name);
  text_ += ':';
  if (open_levels_ > 0) text_ += ' ';
  after_ = After::key;
  return *this;
}

[[gnu::flatten]] JsonWriter& JsonWriter::raw(std::string_view json) {
  separate();
  text_ += json;
  return *this;
}

[[gnu::flatten]] void JsonWriter::write_number(double number) {
  if (!std::isfinite(number)) {
    null();
    return;
  }
  const auto bits = std::bit_cast<std::uint64_t>(number);
  Written& known = written_[(scattered(bits ^ bits >> 32) >> 32) % written_.size()];
  if (known.bits == bits && known.size > 0) {
    separate();
    text_.append(text_, known.start, known.size);
    return;
  }
  Digits digits;
  std::size_t size = print(digits, number).size();
  // So that a reader with separate integers gets a float, and -0 keeps its sign.
  if (number == std::floor(number) && std::string_view(digits.data(), size).find('e') == std::string_view::npos) {
    digits[size++] = '.';
    digits[size++] = '0';
  }
  raw({digits.data(), size});
  if (text_.size() <= std::numeric_limits<std::uint32_t>::max())
    known = {bits, static_cast<std::uint32_t>(text_.size() - size), static_cast<std::uint32_t>(size)};
}

void JsonWriter::write_number(std::int64_t number) {
  Digits digits;
  raw(print(digits, number));
}

void JsonWriter::write_number(std::uint64_t number) {
  Digits digits;
  raw(print(digits, number));
}

[[gnu::flatten]] void JsonWriter::write_string(std::string_view text) {
  separate();
  text_ += '"';
  for (const char c : text) needs_escape(c) ? add_escaped(c, text_) : text_.push_back(c);
  text_ += '"';
}

}  // namespace gcs::detail
