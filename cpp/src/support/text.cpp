#include <gcs/support/text.hpp>

#include <algorithm>
#include <array>
#include <charconv>
#include <numeric>
#include <vector>

#include <gcs/support/json_writer.hpp>

#include "rapid_json.hpp"

namespace gcs::detail {
namespace {

using namespace std::string_view_literals;

constexpr std::size_t longest_shown = 80;

char lower(char c) { return c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c; }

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

/// Lets RapidJSON write to a string.
struct Appender {
  using Ch = char;
  std::string& text;
  void Put(char c) { text += c; }  // NOLINT(readability-identifier-naming)
};

/// The bytes in the UTF-8 character that `text` starts with, or 0 if it is not well formed.
std::size_t character_size(std::string_view text) {
  rapid::MemoryStream bytes(text.data(), text.size());
  unsigned code = 0;
  return rapid::UTF8<>::Decode(bytes, &code) ? bytes.Tell() : 0;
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
  const auto is_plain = [](char c) { return c > ' ' && c <= '~'; };
  if (!text.empty() && is_plain(text.front()) && is_plain(text.back())) return text;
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
  if (std::ranges::all_of(text, [](char c) { return static_cast<unsigned char>(c) < 0x80; })) return true;
  while (!text.empty()) {
    const std::size_t size = character_size(text);
    if (size == 0) return false;
    text.remove_prefix(size);
  }
  return true;
}

std::string_view as_utf8(std::string_view bytes, std::string& storage) {
  rapid::MemoryStream source(bytes.data(), bytes.size());
  rapid::AutoUTFInputStream<unsigned, rapid::MemoryStream> units(source);  // By the mark, or as in RFC 4627.
  if (units.GetType() != rapid::kUTF8) {
    const std::size_t width = units.GetType() == rapid::kUTF16LE || units.GetType() == rapid::kUTF16BE ? 2 : 4;
    const char* name = width == 2 ? "UTF-16" : "UTF-32";
    if (bytes.size() % width != 0) refuse({"the ", name, " text is cut off in the middle of a character."});
    Appender target{storage};
    // The stream reads one unit ahead, and gives zeros past the end.
    while (units.Tell() < bytes.size() || units.Peek() != 0) {
      const std::size_t at = units.Tell() - width;
      if (!rapid::Transcoder<rapid::AutoUTF<unsigned>, rapid::UTF8<>>::Transcode(units, target)) {
        refuse({"the text starts as ", name, ", but byte ", std::to_string(at), " is not. Save it as UTF-8."});
      }
    }
    bytes = storage;
  }
  while (bytes.starts_with("\xEF\xBB\xBF")) bytes.remove_prefix(3);
  return bytes;
}

}  // namespace gcs::detail
