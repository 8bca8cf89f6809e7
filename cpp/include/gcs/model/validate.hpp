// What makes a Model valid. Each check throws an InputError that gives the cause; the caller adds the place.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>

#include <gcs/model/model.hpp>

namespace gcs::detail {

/// Squares of products of lengths must not overflow.
inline constexpr double largest_number = 1e75;

void check_dim(double dim);
void check_id(std::string_view id);
void check_number(double number, std::string_view key);

void check_type(int dim, ObjectType type);
/// `numbers` are the object's own entries of the drawing. A field that is all NaN is not drawn.
void check_drawing(int dim, ObjectType type, std::span<const double> numbers);
void check_parts(const Model& model, const Object& object);

void check_operands(const Model& model, ConstraintType type, std::span<const Index> on);
/// The rest of a constraint whose operands have passed.
void check_settings(const Model& model, const Constraint& constraint, std::span<const Index> on);

/// +1 or -1, for a word of a file.
std::int8_t side_from(const Model& model, const Constraint& constraint, std::span<const Index> on,
                      std::string_view word);

/// `object "A" (point): ` and `constraint "rim" (tangent): `. `type` may be null.
std::string object_place(std::string_view id, const char* type);
std::string constraint_place(std::string_view id, const char* type);

/// `a point`, `an arc`
std::string with_article(ObjectType type);

}  // namespace gcs::detail
