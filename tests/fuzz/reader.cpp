// Any bytes are refused with a readable message, or give a problem that saves and reads back the same.
#include <cstdint>

#include <gcs/problem.hpp>
#include <gcs/support/text.hpp>

#include "require.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  std::string saved;
  try {
    saved = to_json(gcs::parse({reinterpret_cast<const char*>(data), size}));
  } catch (const gcs::InputError& error) {
    const std::string_view message = error.what();
    require(gcs::detail::is_utf8(message) && message.size() < 1500, "a message is short UTF-8", message);
    require(message.ends_with('.') || message.ends_with('?'), "a message is whole", message);
    return 0;
  }
  require(to_json(gcs::parse(saved)) == saved, "what is saved reads back the same", saved);
  return 0;
}
