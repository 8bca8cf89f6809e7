#pragma once

#include <cstddef>
#include <string>
#include <string_view>

namespace gcs::detail {

/// Refuses `size` if it is past the limit.
void check_size(std::size_t size, std::size_t max_bytes);

/// Throws InputError, without the path, if the file cannot be read or is too large.
std::string read_file(const std::string& path, std::size_t max_bytes);

/// Writes beside `path`, then renames, so that no reader and no crash sees half a file. Throws std::system_error.
void write_file(const std::string& path, std::string_view text);

}  // namespace gcs::detail
