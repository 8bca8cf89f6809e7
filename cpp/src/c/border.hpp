// What the functions of the C interface share: checked pointers, and the wall that stops exceptions.
#pragma once

#include <string>

#include <gcs/gcs.h>
#include <gcs/problem.hpp>
#include <gcs/support/text.hpp>

struct gcs_problem {
  gcs::Problem problem;
};

namespace gcs::detail {

/// Only inside a handler: the code and the message of the exception in flight. It allocates nothing.
gcs_code report_exception(gcs_error* error) noexcept;

template <class Body>
gcs_code guarded(gcs_error* error, const Body& body) noexcept {
  try {
    body();
    return GCS_OK;
  } catch (...) {
    return report_exception(error);
  }
}

template <class T>
T* required(T* pointer, const char* name) {
  if (pointer == nullptr) refuse({name, " is NULL."});
  return pointer;
}

/// Gives the caller a new handle around what `make` returns. Its memory comes first, for `make` may change an editor.
template <class Handle, class Make>
gcs_code hand_out(Handle** out, gcs_error* error, const Make& make) noexcept {
  return guarded(error, [&] {
    *required(out, "the place for the new handle") = nullptr;
    // NOLINTNEXTLINE(bugprone-unhandled-exception-at-new): guarded() handles it.
    *out = new Handle{make()};
  });
}

/// A copy for gcs_text_free.
char* new_text(const std::string& text);

template <class Make>
gcs_code hand_out_text(char** out, gcs_error* error, const Make& make) noexcept {
  return guarded(error, [&] {
    *required(out, "text") = nullptr;
    *out = new_text(make());
  });
}

}  // namespace gcs::detail
