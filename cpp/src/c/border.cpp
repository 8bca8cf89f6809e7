#include "border.hpp"

#include <algorithm>
#include <new>
#include <system_error>

namespace gcs::detail {
namespace {

gcs_code report(gcs_error* error, gcs_code code, std::string_view message) noexcept {
  if (error == nullptr) return code;
  std::size_t size = std::min(message.size(), sizeof error->message - 1);
  while (size > 0 && size < message.size() && (message[size] & 0xC0) == 0x80) --size;  // Not inside a character.
  *std::copy_n(message.begin(), size, error->message) = '\0';
  error->code = code;
  return code;
}

}  // namespace

gcs_code report_exception(gcs_error* error) noexcept {
  try {
    throw;
  } catch (const InputError& refusal) {
    return report(error, GCS_ERROR_INPUT, refusal.what());
  } catch (const std::bad_alloc&) {
    return report(error, GCS_ERROR_MEMORY, "out of memory");
  } catch (const std::system_error& failure) {
    return report(error, GCS_ERROR_SYSTEM, failure.what());
  } catch (const std::exception& fault) {
    return report(error, GCS_ERROR_INTERNAL, fault.what());
  } catch (...) {
    return report(error, GCS_ERROR_INTERNAL, "a callback threw an exception");
  }
}

char* new_text(const std::string& text) {
  char* copy = new char[text.size() + 1];
  std::copy_n(text.c_str(), text.size() + 1, copy);
  return copy;
}

}  // namespace gcs::detail

const char* gcs_version() { return GCS_VERSION; }

void gcs_text_free(char* text) { delete[] text; }
