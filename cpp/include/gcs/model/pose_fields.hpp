// Reads, checks and writes the keys of bodies and frames. Each check throws an InputError that gives the cause.
#pragma once

#include <span>

#include <gcs/model/fields.hpp>
#include <gcs/model/model.hpp>
#include <gcs/support/json_writer.hpp>

namespace gcs::detail {

/// The keys that an object of this kind has because of bodies.
constexpr KeySet pose_keys(ObjectType type) {
  if (type == ObjectType::body) return keys({Key::rotation});
  if (type == ObjectType::frame) return keys({Key::body, Key::z, Key::x});
  return (types_of(type) & (any::point | any::flat | any::sphere | any::cylinder)) != 0 ? keys({Key::body}) : 0;
}

/// The 12 numbers of a body or a frame, with exact axes in place of rounded ones.
void read_pose_fields(const Fields& fields, ObjectType type, std::span<double> numbers);
void write_pose_fields(JsonWriter& json, ObjectType type, std::span<const double> numbers);

/// If the object has a `body`. `numbers` are its own.
void check_member(const Model& model, const Object& object, std::span<const double> numbers);
/// Of `fixed` and `rigid`.
void check_held_poses(const Model& model, std::span<const Index> on);

}  // namespace gcs::detail
