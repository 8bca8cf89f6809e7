#pragma once

#include <string_view>

#include <gcs/support/json_document.hpp>

#include "common.hpp"

namespace gcs::python {

/// Makes of an empty document what the parser would make of `json_of(value)`, without the text.
void fill_document(detail::JsonDocument& document, py::handle value, std::string_view opaque_key = {});

}  // namespace gcs::python
