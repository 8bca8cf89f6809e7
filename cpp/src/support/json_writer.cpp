// Not RapidJSON's writer: its digits are not always the shortest, and it has no layout with one record on each line.
#include <gcs/support/json_writer.hpp>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

namespace gcs::detail {
namespace {

using Digits = std::array<char, 32>;

template <class Number>
std::string_view print(Digits& digits, Number number) {
  return {digits.data(), std::to_chars(digits.data(), digits.data() + digits.size(), number).ptr};
}

bool needs_escape(char c) { return c == '"' || c == '\\' || static_cast<unsigned char>(c) < 0x20; }

}  // namespace

void JsonWriter::break_line() {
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

JsonWriter& JsonWriter::begin(char bracket) {
  separate();
  text_ += bracket;
  ++depth_;
  after_ = After::bracket;
  return *this;
}

JsonWriter& JsonWriter::end(char bracket) {
  if (--depth_ < open_levels_ && after_ == After::value) break_line();
  text_ += bracket;
  after_ = After::value;
  return *this;
}

JsonWriter& JsonWriter::key(std::string_view name) {
  write_string(name);
  text_ += ':';
  if (open_levels_ > 0) text_ += ' ';
  after_ = After::key;
  return *this;
}

JsonWriter& JsonWriter::raw(std::string_view json) {
  separate();
  text_ += json;
  return *this;
}

void JsonWriter::write_number(double number) {
  if (!std::isfinite(number)) {
    null();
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
}

void JsonWriter::write_number(std::int64_t number) {
  Digits digits;
  raw(print(digits, number));
}

void JsonWriter::write_number(std::uint64_t number) {
  Digits digits;
  raw(print(digits, number));
}

void JsonWriter::write_string(std::string_view text) {
  separate();
  text_ += '"';
  while (true) {
    const auto plain = static_cast<std::size_t>(std::find_if(text.begin(), text.end(), needs_escape) - text.begin());
    text_ += text.substr(0, plain);
    if (plain == text.size()) break;
    const char special = text[plain];
    text_ += '\\';
    if (special == '"' || special == '\\') {
      text_ += special;
    } else {
      text_ += "u00";
      text_ += "01"[special >> 4];
      text_ += "0123456789abcdef"[special & 15];
    }
    text.remove_prefix(plain + 1);
  }
  text_ += '"';
}

}  // namespace gcs::detail
