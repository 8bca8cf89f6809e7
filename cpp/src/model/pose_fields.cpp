#include <gcs/model/pose_fields.hpp>

#include <algorithm>
#include <array>
#include <cmath>

#include <gcs/model/validate.hpp>
#include <gcs/support/text.hpp>

namespace gcs::detail {
namespace {

using Triple = std::array<double, 3>;

constexpr double unit_error = 1e-15;    ///< Axes that are this near to orthonormal are kept as they are given.
constexpr double rounded_error = 0.02;  ///< A rotation may be this far from one: it has two digits or more.
constexpr double least_sine = 1e-6;     ///< The sine below which "x" does not tell a direction across "z".

double inner(const Triple& a, const Triple& b) { return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]; }

Triple outer(const Triple& a, const Triple& b) {
  return {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
}

Triple normalized(Triple v, std::string_view key) {
  const double length = std::hypot(v[0], v[1], v[2]);
  if (length < 1 / largest_number)
    refuse({"\"", key, "\" has no length, so it points nowhere. Give another, or leave it out."});
  if (std::abs(length - 1) > unit_error) std::ranges::for_each(v, [&](double& entry) { entry /= length; });
  return v;
}

/// Of unit vectors.
Triple made_square(Triple x, const Triple& z) {
  const Triple normal = outer(z, x);
  if (std::sqrt(inner(normal, normal)) < least_sine) refuse({R"("x" runs along "z"; it must point across it.)"});
  for (int pass = 0; pass < 2 && std::abs(inner(x, z)) > unit_error; ++pass) {
    const double along = inner(x, z);
    for (int k = 0; k < 3; ++k) x[k] -= along * z[k];
    x = normalized(x, "x");
  }
  return x;
}

std::array<Triple, 3> axes_of_frame(const Fields& fields) {
  Triple z{0, 0, 1}, x{1, 0, 0};
  if (fields.has(Key::z)) fields.numbers(Key::z, z);
  z = normalized(z, "z");
  if (fields.has(Key::x)) {
    fields.numbers(Key::x, x);
  } else if (std::abs(z[0]) >= 0.9) {
    x = {0, 1, 0};
  }
  x = made_square(normalized(x, "x"), z);
  return {x, outer(z, x), z};
}

std::array<Triple, 3> axes_of_body(const Fields& fields) {
  std::array<Triple, 3> axes{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
  if (!fields.has(Key::rotation)) return axes;
  const JsonNode& rows = fields[Key::rotation];
  const auto check_three = [&](const JsonNode& node) {
    if (node.kind != JsonNode::list || node.member_count() != 3)
      fields.refuse_value(Key::rotation, node, "3 rows of 3 numbers, as in [[1, 0, 0], [0, 1, 0], [0, 0, 1]].");
  };
  check_three(rows);
  const JsonNode* row = rows.first();
  for (int j = 0; j < 3; ++j, row = row->next()) {
    check_three(*row);
    const JsonNode* entry = row->first();
    for (int k = 0; k < 3; ++k, entry = entry->next()) axes[k][j] = fields.number(Key::rotation, *entry);
  }
  double error = 0;
  for (int j = 0; j < 3; ++j) {
    for (int k = 0; k <= j; ++k) error = std::max(error, std::abs(inner(axes[j], axes[k]) - (j == k ? 1 : 0)));
  }
  if (error > rounded_error) {
    refuse({"\"rotation\" scales or shears; its rows must have length 1, and be at right angles to each other."});
  }
  if (inner(outer(axes[0], axes[1]), axes[2]) < 0) {
    refuse({"\"rotation\" mirrors; its determinant must be +1. Mirror the body's frames and features instead."});
  }
  if (error <= 4 * unit_error) return axes;
  const Triple z = normalized(axes[2], "rotation"), x = made_square(normalized(axes[0], "rotation"), z);
  return {x, outer(z, x), z};
}

}  // namespace

void read_pose_fields(const Fields& fields, ObjectType type, std::span<double> numbers) {
  if (!fields.has(Key::at)) std::fill_n(numbers.begin(), 3, 0.0);
  const std::array<Triple, 3> axes = type == ObjectType::body ? axes_of_body(fields) : axes_of_frame(fields);
  for (std::size_t k = 0; k < 9; ++k) numbers[3 + k] = axes[k % 3][k / 3];
}

void write_pose_fields(JsonWriter& json, ObjectType type, std::span<const double> numbers) {
  json.field("at", numbers.first(3));
  if (type == ObjectType::body) {
    json.key("rotation").begin_array();
    for (std::size_t row = 1; row <= 3; ++row) json.value(numbers.subspan(3 * row, 3));
    json.end_array();
    return;
  }
  const Triple z{numbers[5], numbers[8], numbers[11]}, x{numbers[3], numbers[6], numbers[9]};
  json.field("z", std::span<const double>(z)).field("x", std::span<const double>(x));
}

void check_member(const Model& model, const Object& object, std::span<const double> numbers) {
  if (object.body == none) return;
  const std::string body = in_quotes(model.object_ids[object.body]);
  if (model.type(object.body) != ObjectType::body) {
    refuse({body, " is ", with_article(model.type(object.body)), "; \"body\" takes a body."});
  }
  if (std::ranges::any_of(numbers, [](double x) { return std::isnan(x); })) {
    refuse({"it is constant in ", body, ", so it needs all its numbers, in the coordinates of that body."});
  }
  for (const Index part : object.parts) {
    if (part == none || model.objects[part].body == object.body) continue;
    refuse({"it is in ", body, ", but ", in_quotes(model.object_ids[part]), " is not. Give both the same \"body\"."});
  }
}

void check_held_poses(const Model& model, std::span<const Index> on) {
  const auto is_pose = [&](Index object) { return model.atom(object) == Atom::pose; };
  if (std::ranges::none_of(on, is_pose) || std::ranges::all_of(on, is_pose)) return;
  refuse({"it names ", in_quotes(model.object_ids[*std::ranges::find_if_not(on, is_pose)]),
          " beside a body or a frame. To make an object part of a body, give it that \"body\"."});
}

}  // namespace gcs::detail
