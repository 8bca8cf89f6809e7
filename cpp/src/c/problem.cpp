// The C functions that make and change problems. They write what a file would, so that one reader checks both.
#include <cmath>
#include <span>

#include <gcs/model/kinds.hpp>
#include <gcs/model/validate.hpp>
#include <gcs/support/float_environment.hpp>
#include <gcs/support/json_writer.hpp>
#include <gcs/values.hpp>

#include "border.hpp"

using namespace gcs::detail;

namespace {

template <class T>
std::span<const T> array(const T* first, std::size_t size, const char* name) {
  return {size == 0 ? first : required(first, name), size};
}

/// Null for an unknown one, which the reader then refuses.
template <class Kind>
const Kind* kind_named(std::span<const Kind> kinds, const char* type) {
  for (const Kind& kind : kinds) {
    if (is_word(required(type, "type"), kind.name)) return &kind;
  }
  return nullptr;
}

void write_ids(JsonWriter& json, std::span<const char* const> ids) {
  json.begin_array();
  for (const char* id : ids) json.value(required(id, "an id"));
  json.end_array();
}

std::string object_json(int dim, const char* type, std::span<const char* const> parts,
                        std::span<const double> numbers) {
  const ObjectKind* kind = kind_named(object_kinds(), type);
  JsonWriter json;
  json.begin_object().field("type", type);
  if (kind == nullptr) return json.end_object().take();

  const int size = placement_size(static_cast<ObjectType>(kind - object_kinds().data()), dim);
  const bool takes_many = kind->part_count() == PartKey::many;
  if (takes_many && !numbers.empty()) refuse({"it takes its poles as parts, and no numbers."});
  if ((!takes_many && count(parts) != kind->part_count()) || (!numbers.empty() && count(numbers) != size)) {
    refuse({"it takes ", std::to_string(kind->part_count()), " parts and ", std::to_string(size), " numbers."});
  }
  for (const PartKey& key : kind->part_keys) {
    const auto named = parts.first(key.count == PartKey::many ? parts.size() : key.count);
    if (key.count == 1) {
      json.field(key.name, required(named.front(), "an id"));
    } else if (key.count != 0) {
      write_ids(json.key(key.name), named);
    }
    parts = parts.subspan(named.size());
  }
  for (const double number : numbers) check_number(number, "numbers");
  if (numbers.size() == 1) json.field("radius", numbers[0]);
  if (numbers.size() > 1) json.field("at", numbers.first(dim));
  if (count(numbers) == 2 * dim) json.field(direction_key(kind->own), numbers.last(dim));
  return json.end_object().take();
}

std::string constraint_json(const char* id, const char* type, std::span<const char* const> on, double value,
                            const char* more) {
  const ConstraintKind* kind = kind_named(constraint_kinds(), type);
  JsonWriter json;
  write_ids(json.begin_object().field("type", type).key("on"), on);
  if (id != nullptr) json.field("id", id);
  if (kind != nullptr && kind->value != ValueRange::absent)
    std::isfinite(value) ? json.field("value", value) : json.key("value").raw("NaN");
  if (more != nullptr) json.raw(more);
  return json.end_object().take();
}

}  // namespace

gcs_code gcs_problem_new(int dim, gcs_problem** problem, gcs_error* error) {
  return hand_out(problem, error, [&] { return gcs::Problem(dim); });
}

gcs_code gcs_problem_parse(const char* text, size_t size, gcs_problem** problem, gcs_error* error) {
  return hand_out(problem, error, [&] { return gcs::parse({required(text, "text"), size}); });
}

gcs_code gcs_problem_load(const char* path, gcs_problem** problem, gcs_error* error) {
  return hand_out(problem, error, [&] { return gcs::load(required(path, "path")); });
}

gcs_code gcs_problem_save(const gcs_problem* problem, const char* path, gcs_error* error) {
  return guarded(error, [&] { save(required(problem, "problem")->problem, required(path, "path")); });
}

gcs_code gcs_problem_json(const gcs_problem* problem, char** text, gcs_error* error) {
  return hand_out_text(text, error, [&] { return to_json(required(problem, "problem")->problem); });
}

void gcs_problem_free(gcs_problem* problem) { delete problem; }

gcs_code gcs_add_object(gcs_problem* problem, const char* id, const char* type, const char* const* parts,
                        size_t part_count, const double* numbers, size_t number_count, gcs_error* error) {
  return guarded(error, [&] {
    const FloatEnvironment environment;
    gcs::Problem& changed = required(problem, "problem")->problem;
    check_id(required(id, "id"));
    const auto json = [&] {
      return object_json(changed.dim(), type, array(parts, part_count, "parts"),
                         array(numbers, number_count, "numbers"));
    };
    changed.add_object(id, located([&] { return object_place(id, type); }, json));
  });
}

gcs_code gcs_add_constraint(gcs_problem* problem, const char* id, const char* type, const char* const* on,
                            size_t on_count, double value, const char* more, gcs_error* error) {
  return guarded(error, [&] {
    const FloatEnvironment environment;
    required(problem, "problem")
        ->problem.add_constraint(constraint_json(id, type, array(on, on_count, "on"), value, more));
  });
}

gcs_code gcs_set_value(gcs_problem* problem, const char* constraint, double value, gcs_error* error) {
  return guarded(error, [&] {
    gcs::Problem& changed = required(problem, "problem")->problem;
    gcs::set_value(changed, required(constraint, "constraint"), value);
  });
}

gcs_code gcs_define(gcs_problem* problem, const char* name, const char* expression, gcs_error* error) {
  return guarded(error, [&] {
    gcs::define(required(problem, "problem")->problem, required(name, "name"), required(expression, "expression"));
  });
}

gcs_code gcs_set_measured(gcs_problem* problem, const char* dimension, const char* min, const char* max,
                          gcs_error* error) {
  return guarded(error, [&] {
    gcs::set_measured(required(problem, "problem")->problem, required(dimension, "dimension"),
                      min == nullptr ? "" : min, max == nullptr ? "" : max);
  });
}

gcs_code gcs_set_object_tag(gcs_problem* problem, const char* id, uint64_t tag, gcs_error* error) {
  return guarded(error, [&] {
    gcs::Problem& changed = required(problem, "problem")->problem;
    changed.set_tag(changed.object(required(id, "id")), tag);
  });
}

gcs_code gcs_set_constraint_tag(gcs_problem* problem, const char* id, uint64_t tag, gcs_error* error) {
  return guarded(error, [&] {
    gcs::Problem& changed = required(problem, "problem")->problem;
    changed.set_tag(changed.constraint(required(id, "id")), tag);
  });
}

gcs_code gcs_object_tag(const gcs_problem* problem, const char* id, uint64_t* tag, gcs_error* error) {
  return guarded(error, [&] {
    const gcs::Problem& read = required(problem, "problem")->problem;
    *required(tag, "tag") = read.tag(read.object(required(id, "id")));
  });
}

gcs_code gcs_constraint_tag(const gcs_problem* problem, const char* id, uint64_t* tag, gcs_error* error) {
  return guarded(error, [&] {
    const gcs::Problem& read = required(problem, "problem")->problem;
    *required(tag, "tag") = read.tag(read.constraint(required(id, "id")));
  });
}
