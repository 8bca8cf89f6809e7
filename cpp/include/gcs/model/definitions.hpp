// Variables and the values of dimensions, as a file has them.
#pragma once

#include <gcs/model/fields.hpp>
#include <gcs/model/formulas.hpp>
#include <gcs/support/json_writer.hpp>

namespace gcs::detail {

/// Of a dimension. Nothing where it has a plain number, which is then put into `constraint`.
std::optional<Definition> read_definition(const JsonDocument& document, const Fields& fields, Constraint& constraint);

/// Declares each of `top`'s variables.
void read_variables(const JsonDocument& document, const Fields& top, Model& model);

/// The keys that give a dimension its value.
void write_definition(JsonWriter& json, const Model& model, Index constraint);
/// The key `variables`, if there are any.
void write_variables(JsonWriter& json, const Model& model);

}  // namespace gcs::detail
