#include <gcs/support/text.hpp>

#include <algorithm>
#include <array>
#include <charconv>
#include <cstdint>
#include <numeric>
#include <vector>

#include <gcs/support/json_writer.hpp>

namespace gcs::detail {
namespace {

using namespace std::string_view_literals;

constexpr std::size_t longest_shown = 80;

char lower(char c) { return c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c; }

bool continues_character(char c) { return (static_cast<unsigned char>(c) & 0xC0) == 0x80; }

/// Insertions, deletions, changes and swaps of neighbours that turn `a` into `b`, whatever their case.
std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::array<std::array<std::size_t, longest_shown + 1>, 3> rows;
  std::iota(rows[0].begin(), rows[0].begin() + b.size() + 1, 0);
  for (std::size_t i = 1; i <= a.size(); ++i) {
    auto& row = rows[i % 3];
    const auto& above = rows[(i - 1) % 3];
    row[0] = i;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      row[j] = std::min({above[j] + 1, row[j - 1] + 1, above[j - 1] + (lower(a[i - 1]) == lower(b[j - 1]) ? 0 : 1)});
      if (i > 1 && j > 1 && lower(a[i - 1]) == lower(b[j - 2]) && lower(a[i - 2]) == lower(b[j - 1])) {
        row[j] = std::min(row[j], rows[(i - 2) % 3][j - 2] + 1);
      }
    }
  }
  return rows[a.size() % 3][b.size()];
}

void append_utf8(std::string& text, std::uint32_t code) {
  if (code < 0x80) {
    text += static_cast<char>(code);
    return;
  }
  int more = code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
  text += static_cast<char>((0xFF80U >> more) | (code >> (6 * more)));
  while (more-- > 0) text += static_cast<char>(0x80 | ((code >> (6 * more)) & 0x3F));
}

std::string from_wide(std::string_view bytes, std::size_t width, bool big_endian) {
  const char* name = width == 2 ? "UTF-16" : "UTF-32";
  if (bytes.size() % width != 0) refuse({"the ", name, " text is cut off in the middle of a character."});
  const auto unit_at = [&](std::size_t at) {
    std::uint32_t unit = 0;
    for (std::size_t k = 0; k < width; ++k) {
      unit = unit << 8 | static_cast<unsigned char>(bytes[at + (big_endian ? k : width - 1 - k)]);
    }
    return unit;
  };
  std::string text;
  text.reserve(bytes.size() / width);
  for (std::size_t at = 0; at < bytes.size(); at += width) {
    std::uint32_t code = unit_at(at);
    if (width == 2 && code >> 10 == 0x36 && at + 2 < bytes.size() && unit_at(at + 2) >> 10 == 0x37) {
      at += 2;
      code = 0x10000 + ((code & 0x3FF) << 10 | (unit_at(at) & 0x3FF));
    }
    if (code >> 11 == 0x1B || code > 0x10FFFF) {
      refuse({"the text starts as ", name, ", but byte ", std::to_string(at), " is not. Save it as UTF-8."});
    }
    append_utf8(text, code);
  }
  return text;
}

/// The bytes in the character that `text` starts with, or 0 if it is not well formed (RFC 3629, section 4).
std::size_t character_size(std::string_view text) {
  const auto lead = static_cast<unsigned char>(text[0]);
  if (lead < 0x80) return 1;
  const std::size_t size = lead < 0xE0 ? 2 : lead < 0xF0 ? 3 : 4;
  if (lead < 0xC2 || lead > 0xF4 || text.size() < size) return 0;
  const auto second = static_cast<unsigned char>(text[1]);
  const int low = lead == 0xE0 ? 0xA0 : lead == 0xF0 ? 0x90 : 0x80;
  const int high = lead == 0xED ? 0x9F : lead == 0xF4 ? 0x8F : 0xBF;
  const bool sound = second >= low && second <= high && std::all_of(&text[1], text.data() + size, continues_character);
  return sound ? size : 0;
}

}  // namespace

std::string join(std::initializer_list<std::string_view> parts) {
  std::string text;
  for (const std::string_view part : parts) text += part;
  return text;
}

void refuse(std::initializer_list<std::string_view> parts) { throw InputError(join(parts)); }

std::string in_quotes(std::string_view text) {
  std::string shown;
  while (!text.empty() && shown.size() < longest_shown) {
    const std::size_t size = character_size(text);
    shown += size == 0 ? "?" : text.substr(0, size);
    text.remove_prefix(std::max<std::size_t>(size, 1));
  }
  if (!text.empty()) shown += "...";
  return JsonWriter().value(shown).take();
}

std::string number_text(double number) {
  std::array<char, 32> digits;
  return {digits.data(), std::to_chars(digits.data(), digits.data() + digits.size(), number).ptr};
}

std::string_view trimmed(std::string_view text) {
  constexpr std::array spaces{" "sv, "\t"sv, "\r"sv, "\n"sv, "\xC2\xA0"sv};
  for (std::size_t before = 0; before != text.size();) {
    before = text.size();
    for (const std::string_view space : spaces) {
      if (text.starts_with(space)) text.remove_prefix(space.size());
      if (text.ends_with(space)) text.remove_suffix(space.size());
    }
  }
  return text;
}

bool is_word(std::string_view typed, std::string_view word) {
  return std::ranges::equal(trimmed(typed), word, {}, lower);
}

std::string suggestion(std::string_view typed, std::span<const std::string_view> names) {
  typed = trimmed(typed).substr(0, longest_shown);
  std::size_t least = std::min<std::size_t>((typed.size() + 2) / 3, 3) + 1;
  if (typed.size() < 3) least = 1;     // Any short name is one slip from any other.
  std::size_t work_left = 50'000'000;  // A refusal must be quick, however many names there are.
  const std::string_view* best = nullptr;
  for (const std::string_view& whole : names) {
    const std::string_view name = trimmed(whole).substr(0, longest_shown);
    if (std::max(name.size(), typed.size()) - std::min(name.size(), typed.size()) >= least) continue;
    if (work_left < name.size() * typed.size()) break;
    work_left -= name.size() * typed.size();
    if (const std::size_t distance = edit_distance(typed, name); distance < least) {
      least = distance;
      best = &whole;
    }
  }
  return best == nullptr ? "" : join({" Did you mean ", in_quotes(*best), "?"});
}

std::string listed(std::span<const std::string_view> names) {
  std::string text;
  for (std::size_t i = 0; i < names.size(); ++i) {
    if (i > 0) text += i + 1 == names.size() ? " or " : ", ";
    text += names[i];
  }
  return text;
}

bool is_utf8(std::string_view text) {
  while (!text.empty()) {
    const std::size_t size = character_size(text);
    if (size == 0) return false;
    text.remove_prefix(size);
  }
  return true;
}

std::string_view as_utf8(std::string_view bytes, std::string& storage) {
  // Without a mark, the zeros around the first character, which is ASCII, tell the encoding (RFC 4627, section 3).
  const auto zero = [&](std::size_t at) { return at < bytes.size() && bytes[at] == '\0'; };
  if (bytes.starts_with("\0\0\xFE\xFF"sv) || (zero(0) && zero(1) && zero(2) && !zero(3))) {
    bytes = storage = from_wide(bytes, 4, true);
  } else if (bytes.starts_with("\xFF\xFE\0\0"sv) || (!zero(0) && zero(1) && zero(2) && zero(3))) {
    bytes = storage = from_wide(bytes, 4, false);
  } else if (bytes.starts_with("\xFE\xFF") || (zero(0) && !zero(1))) {
    bytes = storage = from_wide(bytes, 2, true);
  } else if (bytes.starts_with("\xFF\xFE") || (!zero(0) && zero(1))) {
    bytes = storage = from_wide(bytes, 2, false);
  }
  while (bytes.starts_with("\xEF\xBB\xBF")) bytes.remove_prefix(3);
  return bytes;
}

}  // namespace gcs::detail
