// Text as people type it, and the parts of messages about it.
#pragma once

#include <cstddef>
#include <initializer_list>
#include <span>
#include <string>
#include <string_view>

#include <gcs/call.hpp>

namespace gcs::detail {

std::string join(std::initializer_list<std::string_view> parts);

/// Throws an InputError that says `parts`.
[[noreturn]] void refuse(std::initializer_list<std::string_view> parts);

/// Runs `body`, and puts `place()` in front of the message of an InputError from it.
template <class Place, class Body>
decltype(auto) located(const Place& place, const Body& body) {
  try {
    return body();
  } catch (const InputError& error) {
    refuse({place(), error.what()});
  }
}

/// In quotes, escaped, and cut short if it is long.
std::string in_quotes(std::string_view text);
std::string number_text(double number);

std::string_view trimmed(std::string_view text);
/// Whether `typed` is the lower-case `word`, apart from letter case and spaces around it.
bool is_word(std::string_view typed, std::string_view word);

/// ` Did you mean "x"?` for the name that `typed` is most likely a slip for; empty if none is near.
std::string suggestion(std::string_view typed, std::span<const std::string_view> names);
/// `a, b or c`
std::string listed(std::span<const std::string_view> names);

bool is_utf8(std::string_view text);
/// Drops a byte-order mark. UTF-16 and UTF-32 are converted into `storage`.
std::string_view as_utf8(std::string_view bytes, std::string& storage);

}  // namespace gcs::detail
