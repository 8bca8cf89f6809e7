// Changes that keep a Model valid. Each throws InputError for what it refuses, and then leaves the model as it was.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>

#include <gcs/model/model.hpp>

namespace gcs::detail {

/// `numbers` are the object's own entries of the drawing. An empty `id` is replaced by a new one.
Index add_object(Model& model, std::string_view id, Object object, std::span<const double> numbers,
                 std::uint64_t tag = 0);

/// An empty `id` is replaced by `c<n>`, which no constraint of this model has had by default, even a removed one.
Index add_constraint(Model& model, std::string_view id, const Constraint& constraint, std::span<const Index> on,
                     std::uint64_t tag = 0);

/// The steps of these that only refuse an id, for a reader that checks the rest in its own order.
Index append_object(Model& model, std::string_view id, Object object, std::span<const double> numbers,
                    std::uint64_t tag);
Index append_constraint(Model& model, std::string_view id, const Constraint& constraint, std::span<const Index> on,
                        std::uint64_t tag);
std::string new_constraint_id(const Model& model);

/// Adds one object or one constraint, from JSON text as in a file.
Index read_object(Model& model, std::string_view id, std::string_view json);
Index read_constraint(Model& model, std::string_view json);

/// Later constraints move down by one, and keep their ids.
void remove_constraint(Model& model, Index constraint);

/// Refuses while an object or a constraint names it. Later objects move down by one.
void remove_object(Model& model, Index object);

void set_value(Model& model, Index constraint, double value);

/// The place of a constraint, for a message: `constraint "rim" (tangent): `.
std::string constraint_place(const Model& model, Index constraint);

/// These refuse an unknown id, and name the nearest known one.
Index find_object(const Model& model, std::string_view id);
Index find_constraint(const Model& model, std::string_view id);

}  // namespace gcs::detail
