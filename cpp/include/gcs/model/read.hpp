// Reads what is parsed already, for callers that have values and no text. They hold a FloatEnvironment.
#pragma once

#include <string_view>

#include <gcs/model/model.hpp>
#include <gcs/problem.hpp>
#include <gcs/support/json_document.hpp>

namespace gcs::detail {

/// The key of a problem whose value is only kept as text.
inline constexpr std::string_view opaque_key = "meta";

Problem read_problem(const JsonDocument& document);
Index read_object(Model& model, std::string_view id, const JsonDocument& document);
Index read_constraint(Model& model, const JsonDocument& document);

}  // namespace gcs::detail
