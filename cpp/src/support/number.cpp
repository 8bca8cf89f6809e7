#include <gcs/support/number.hpp>

// A namespace of our own, so that the linker cannot swap in a host's copy, built with other flags.
#define fast_float gcs_fast_float  // NOLINT(readability-identifier-naming)
#include <fast_float/fast_float.h>

namespace gcs::detail {

[[gnu::flatten]] std::size_t read_number(std::string_view text, double& number) {
  return static_cast<std::size_t>(fast_float::from_chars(text.data(), text.data() + text.size(), number).ptr -
                                  text.data());
}

}  // namespace gcs::detail
