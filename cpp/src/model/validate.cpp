#include <gcs/model/validate.hpp>

#include <algorithm>
#include <cmath>
#include <vector>

#include <gcs/model/formulas.hpp>
#include <gcs/model/kinds.hpp>
#include <gcs/model/pose_fields.hpp>
#include <gcs/model/spline.hpp>
#include <gcs/support/short_text.hpp>
#include <gcs/support/text.hpp>

namespace gcs::detail {
namespace {

bool is_any(const Model& model, Index object, Types types) { return (types_of(model.type(object)) & types) != 0; }

std::string name_of(const Model& model, Index object) { return in_quotes(model.object_ids[object]); }

std::string what_it_is(const Model& model, Index object) {
  return join({name_of(model, object), " is ", with_article(model.type(object))});
}

std::string place(const char* what, std::string_view id, const char* type) {
  const std::string kind = type == nullptr ? "" : join({" (", type, ")"});
  return join({what, id.empty() ? "" : " " + in_quotes(id), kind, ": "});
}

bool is_undrawn(std::span<const double> field) {
  return std::ranges::all_of(field, [](double x) { return std::isnan(x); });
}

void check_field(std::span<const double> field, std::string_view key) {
  if (is_undrawn(field)) return;
  for (const double x : field) check_number(x, key);
}

bool fits(const Model& model, ConstraintType type, std::span<const Index> on) {
  if (type == ConstraintType::rigid) return on.size() >= 2;
  if (on.empty() || on.size() > 3) return false;
  std::array<Types, 3> given{};
  for (std::size_t k = 0; k < on.size(); ++k) given[k] = types_of(model.type(on[k]));
  const auto fills = [](Types have, Types wanted) { return (have & wanted) != 0 || (have | wanted) == 0; };
  for (const auto& [wanted, only_dim] : kind_of(type).signatures) {
    if ((only_dim != 0 && only_dim != model.dim) || !fills(given[2], wanted[2])) continue;
    if (fills(given[0], wanted[0]) && fills(given[1], wanted[1])) return true;
    if (on.size() == 2 && fills(given[0], wanted[1]) && fills(given[1], wanted[0])) return true;
  }
  return false;
}

/// What the user may have meant by operands that do not fit.
std::string advice(const Model& model, ConstraintType type, std::span<const Index> on) {
  using enum ConstraintType;
  if (type == horizontal || type == vertical) return model.dim == 3 ? " Use an offset of 0 between two points." : "";
  if (type == distance && fits(model, radius, on)) return " To give its size, use radius or diameter.";
  if (type == distance && std::ranges::any_of(on, [&](Index o) { return is_any(model, o, any::round); })) {
    return " Measure from its center, or use tangent or incident.";
  }
  if (on.size() != 2 || (type != tangent && type != coincident && type != incident)) return "";
  const bool in_order = model.shape(on[0]) <= model.shape(on[1]);
  const std::string a = name_of(model, on[in_order ? 0 : 1]);
  const std::string b = name_of(model, on[in_order ? 1 : 0]);
  if (fits(model, incident, on)) return join({" To put ", a, " on ", b, ", use incident."});
  if (fits(model, coincident, on)) return join({" To make ", a, " and ", b, " the same, use coincident."});
  return "";
}

[[noreturn]] void refuse_operands(const Model& model, ConstraintType type, std::span<const Index> on) {
  const ConstraintKind& kind = kind_of(type);
  const char* takes = kind.takes[model.dim - 2];
  if (takes == nullptr)
    refuse({kind.name, " exists only in ", model.dim == 2 ? "3D." : "2D.", advice(model, type, on)});
  std::string found;
  if (on.empty() || on.size() > 3) {
    found = join({"\"on\" names ", std::to_string(on.size()), " objects"});
  } else {
    for (const Index object : on) found += join({found.empty() ? "" : ", ", what_it_is(model, object)});
  }
  refuse({found, "; in ", model.dim == 2 ? "2D, " : "3D, ", kind.name, " takes ", takes, ".", advice(model, type, on)});
}

Index repeated(std::span<const Index> objects) {
  if (objects.size() <= 3) {
    for (std::size_t i = 1; i < objects.size(); ++i) {
      if (objects[i] == objects[0] || objects[i] == objects[i - 1]) return objects[i];
    }
    return none;
  }
  std::vector<Index> sorted(objects.begin(), objects.end());
  std::ranges::sort(sorted);
  const auto twice = std::ranges::adjacent_find(sorted);
  return twice == sorted.end() ? none : *twice;
}

/// It recurses twice at most: from a cylinder to a segment, and from there to points.
void check_drawn(const Model& model, Index index) {
  const Object& object = model.objects[index];
  for (const Index part : object.parts) {
    if (part != none) check_drawn(model, part);
  }
  const int size = placement_size(object.type, model.dim);
  for (int field = 0; field < size; field += model.dim) {
    if (!std::isnan(model.drawing[object.place + field])) continue;
    const char* key = size == 1 ? "radius" : field == 0 ? "at" : direction_key(atom_of(object.type));
    refuse({"it keeps ", name_of(model, index), " as drawn, but that has no \"", key, "\"."});
  }
}

void check_value(const Model& model, const Constraint& constraint, std::span<const Index> on) {
  const ValueRange range = kind_of(constraint.type).value;
  const double value = constraint.value;
  check_number(value, "value");
  const auto require = [&](bool holds, std::string_view rule) {
    if (!holds) refuse({"\"value\" is ", number_text(value), "; ", rule});
  };
  if (range == ValueRange::not_negative && is_rim_gap(model, constraint, on)) {
    require(value >= 0 || constraint.side != 0, "it must be 0 or more. With a \"side\", an overlap is negative.");
  } else if (range == ValueRange::not_negative) {
    require(value >= 0, "it must be 0 or more. For a signed length, use offset.");
  }
  if (range == ValueRange::positive) require(value > 0, "it must be above 0.");
  if (range == ValueRange::degrees && on.size() == 1) {
    require(value >= 0 && value <= 360, "the sweep of an arc must be 0 to 360 degrees.");
    if (constraint.is_signed) refuse({"an arc runs counterclockwise, so its sweep has no sign. Leave out \"signed\"."});
  } else if (range == ValueRange::degrees && !constraint.is_signed) {
    require(value >= 0 && value <= 180, "it must be 0 to 180 degrees. In 2D, \"signed\": true takes any angle.");
  }
}

}  // namespace

std::string with_article(ObjectType type) {
  const std::string_view name = kind_of(type).name;
  return join({name.find_first_of("aeiou") == 0 ? "an " : "a ", name});
}

std::string object_place(std::string_view id, const char* type) { return place("object", id, type); }

std::string constraint_place(std::string_view id, const char* type) { return place("constraint", id, type); }

void check_dim(double dim) {
  if (dim != 2 && dim != 3) refuse({"\"dim\" is ", number_text(dim), "; it must be 2 or 3."});
}

void check_id(std::string_view id) {
  if (id.empty()) refuse({"an id cannot be empty."});
  const bool is_short_ascii = id.size() <= 8 && (ends_of(id) & 0x8080808080808080U) == 0;
  if (!is_short_ascii && !is_utf8(id)) refuse({"an id must be UTF-8 text."});
}

void check_number(double number, std::string_view key) {
  if (!std::isfinite(number)) refuse({"\"", key, "\" holds NaN or an infinity; it must be finite."});
  if (std::abs(number) > largest_number) {
    refuse({"\"", key, "\" holds ", number_text(number), "; the largest size is ", number_text(largest_number), "."});
  }
}

void check_type(int dim, ObjectType type) {
  const int only = kind_of(type).only_dim;
  if (only == 0 || only == dim) return;
  refuse(
      {with_article(type), " exists only in ", std::to_string(only), "D, and \"dim\" is ", std::to_string(dim), "."});
}

void check_drawing(int dim, ObjectType type, std::span<const double> numbers) {
  if (numbers.empty()) return;
  if (numbers.size() == 1) {
    check_field(numbers, "radius");
    if (numbers[0] <= 0) refuse({"\"radius\" is ", number_text(numbers[0]), "; it must be above 0, or left out."});
    return;
  }
  check_field(numbers.first(dim), "at");
  if (const char* key = direction_key(atom_of(type))) {
    const auto way = numbers.subspan(dim);
    check_field(way, key);
    if (std::ranges::all_of(way, [](double x) { return std::abs(x) < 1 / largest_number; })) {
      refuse({"\"", key, "\" has no length, so it points nowhere. Give another, or leave it out."});
    }
  }
}

void check_parts(const Model& model, const Object& object) {
  const ObjectKind& kind = kind_of(object.type);
  std::span<const Index> parts = object.parts;
  for (const PartKey& key : kind.part_keys) {
    const auto named = parts.first(key.count == PartKey::many ? parts.size() : key.count);
    for (const Index part : named) {
      if (!is_any(model, part, key.takes))
        refuse({what_it_is(model, part), "; \"", key.name, "\" takes ", key.words, "."});
    }
    parts = parts.subspan(named.size());
  }
  if (kind.part_count() == PartKey::many) return;  // A spline may come back to a pole.
  if (const Index twice = repeated(std::span(object.parts).first(kind.part_count())); twice != none) {
    refuse({"it names ", name_of(model, twice), " twice; its points must be different ones."});
  }
}

void check_operands(const Model& model, ConstraintType type, std::span<const Index> on) {
  if (!fits(model, type, on)) refuse_operands(model, type, on);
  if (const Index twice = repeated(on); twice != none) {
    refuse({"\"on\" names ", name_of(model, twice), " twice; its objects must be different ones."});
  }
  if (type == ConstraintType::fixed || type == ConstraintType::rigid) {
    check_held_poses(model, on);
    for (const Index object : on) check_drawn(model, object);
  }
}

void check_settings(const Model& model, const Constraint& constraint, std::span<const Index> on) {
  if (constraint.value != 0 || has_value(constraint.type)) check_value(model, constraint, on);
  if (constraint.axis >= model.dim) refuse({"\"axis\" must be ", model.dim == 2 ? "x or y in 2D." : "x, y or z."});
  const bool is_turn = constraint.type == ConstraintType::turn;
  if (constraint.is_signed && model.dim != 2 && !is_turn)
    refuse({"an angle has a sign only in 2D. Leave out \"signed\"."});
  if (!std::isnan(constraint.parameter) && !is_turn) {
    const auto spline = std::ranges::find_if(on, [&](Index object) { return is_any(model, object, any::spline); });
    if (spline == on.end()) refuse({"\"parameter\" is for a point on a spline. Leave it out."});
    check_parameter(*model.objects[*spline].basis, constraint.parameter);
  }
  if (constraint.type == ConstraintType::curvature && constraint.at == none) {
    refuse({"\"at\" is missing. Name the point at which the curves meet."});
  }
  const auto names = [&](Types types) {
    return std::ranges::any_of(on, [&](Index o) { return is_any(model, o, types); });
  };
  if (constraint.within && !(names(any::point) && names(any::segment | any::arc))) {
    refuse({"\"within\" is for a point on a segment or an arc. Leave it out."});
  }
  if (constraint.type == ConstraintType::perpendicular && constraint.at == none &&
      (names(any::curve) || !names(any::flat))) {
    refuse({"\"at\" is missing. Name the point at which the curves cross."});
  }
  if (constraint.at != none) {
    if (model.dim != 2 && !names(any::spline))
      refuse({"a ", kind_of(constraint.type).name, " takes \"at\" only in 2D, or with a spline."});
    if (!is_any(model, constraint.at, any::point))
      refuse({what_it_is(model, constraint.at), "; \"at\" takes a point."});
  }
  if (constraint.facing != 0 && !has_facing(model, constraint, on)) {
    refuse(
        {"\"facing\" means nothing here. It is for two lines, or two planes, that are made parallel either way "
         "round."});
  }
}

std::int8_t side_from(const Model& model, const Constraint& constraint, std::span<const Index> on,
                      std::string_view word) {
  const SideWords words = side_words(model, constraint, on);
  if (!words) {
    refuse(
        {"\"side\" means nothing here. It is for a distance to, or a tangent of, a 2D line or a plane; a tangent of "
         "two circles or spheres; a distance to a rim; and an unsigned 2D angle."});
  }
  const bool is_angle = constraint.type == ConstraintType::angle;
  if (is_word(word, words.positive) || (is_angle && is_word(word, "left"))) return 1;
  if (is_word(word, words.negative) || (is_angle && is_word(word, "right"))) return -1;
  refuse({"\"side\" is ", in_quotes(word), "; here it must be ", words.positive, " or ", words.negative, "."});
}

}  // namespace gcs::detail
