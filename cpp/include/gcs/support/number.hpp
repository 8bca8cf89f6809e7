#pragma once

#include <cstddef>
#include <string_view>

namespace gcs::detail {

/// Reads the decimal number that `text` starts with, correctly rounded and in any locale, and returns its size in
/// characters: 0 if there is none. It takes `inf` and `nan`, but no `+`. One that is too large becomes an infinity.
/// Use this, not std::from_chars, which libc++ lacks for doubles.
std::size_t read_number(std::string_view text, double& number);

}  // namespace gcs::detail
