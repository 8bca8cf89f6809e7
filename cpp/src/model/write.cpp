// From a Model, or a Solution, to JSON text.
#include <algorithm>
#include <cmath>

#include <gcs/math/spline_basis.hpp>
#include <gcs/model/definitions.hpp>
#include <gcs/model/json.hpp>
#include <gcs/model/kinds.hpp>
#include <gcs/model/pose_fields.hpp>
#include <gcs/model/poses.hpp>
#include <gcs/support/file.hpp>
#include <gcs/support/float_environment.hpp>
#include <gcs/support/text.hpp>

namespace gcs::detail {
namespace {

/// The object's own fields, but for those that `atom` leaves out.
void write_numbers(JsonWriter& json, const Model& model, const Object& object, std::span<const double> atom) {
  const auto numbers = atom.first(placement_size(object.type, model.dim));
  if (atom_of(object.type) == Atom::pose) return write_pose_fields(json, object.type, numbers);
  if (numbers.empty()) return;
  if (numbers.size() == 1) {
    if (!std::isnan(numbers[0])) json.field("radius", numbers[0]);
    return;
  }
  if (!std::isnan(numbers[0])) json.field("at", numbers.first(model.dim));
  const char* way = direction_key(atom_of(object.type));
  if (way != nullptr && !std::isnan(numbers.back())) json.field(way, numbers.last(model.dim));
}

void write_ids(JsonWriter& json, const Model& model, std::span<const Index> objects) {
  json.begin_array();
  for (const Index object : objects) json.value(model.object_ids[object]);
  json.end_array();
}

void write_basis(JsonWriter& json, const SplineBasis& basis) {
  json.field("degree", basis.degree);
  if (!basis.given_knots.empty()) json.field("knots", basis.given_knots);
  if (!basis.weights.empty()) json.field("weights", basis.weights);
  if (basis.periodic) json.field("periodic", true);
}

void write_object(JsonWriter& json, const Model& model, Index index) {
  const Object& object = model.objects[index];
  const ObjectKind& kind = kind_of(object.type);
  json.begin_object().field("type", kind.name);
  std::span<const Index> parts = object.parts;
  for (const PartKey& key : kind.part_keys) {
    const std::size_t named = key.count == PartKey::many ? parts.size() : key.count;
    if (key.count == 1) {
      json.field(key.name, model.object_ids[parts[0]]);
    } else if (key.count != 0) {
      write_ids(json.key(key.name), model, parts.first(named));
    }
    parts = parts.subspan(named);
  }
  if (object.body != none) json.field("body", model.object_ids[object.body]);
  write_numbers(json, model, object, std::span(model.drawing).subspan(object.place));
  if (object.basis) write_basis(json, *object.basis);
  if (object.construction) json.field("construction", true);
  if (model.object_ids.tag(index) != 0) json.field("tag", model.object_ids.tag(index));
  json.end_object();
}

void write_constraint(JsonWriter& json, const Model& model, Index index) {
  const auto [constraint, on] = as_written(model, index);
  json.begin_object().field("id", model.constraint_ids[index]).field("type", kind_of(constraint.type).name);
  if (constraint.type == ConstraintType::joint) json.field("kind", joint_names[constraint.joint]);
  write_ids(json.key("on"), model, on);
  if (constraint.type == ConstraintType::offset) json.field("axis", std::string_view("xyz").substr(constraint.axis, 1));
  if (has_value(constraint.type)) write_definition(json, model, index);
  if (constraint.within) json.field("within", true);
  const bool is_turn = constraint.type == ConstraintType::turn;
  if (constraint.is_signed && !is_turn) json.field("signed", true);
  if (constraint.at != none) json.field("at", model.object_ids[constraint.at]);
  if (!std::isnan(constraint.parameter)) json.field(is_turn ? "drawn" : "parameter", constraint.parameter);
  if (const SideWords words = side_words(model, constraint, on); words && constraint.side != 0) {
    if (constraint.type == ConstraintType::tangent && model.shape(on[0]) == model.shape(on[1])) {
      json.field("internal", constraint.side < 0);
    } else {
      json.field("side", constraint.side > 0 ? words.positive : words.negative);
    }
  }
  if (constraint.facing != 0) json.field("facing", constraint.facing > 0 ? "aligned" : "opposed");
  if (model.constraint_ids.tag(index) != 0) json.field("tag", model.constraint_ids.tag(index));
  json.end_object();
}

std::string text_of(const Model& model, int open_levels) {
  const FloatEnvironment environment;
  JsonWriter json(open_levels);
  json.begin_object().field("format", "gcs/1").field("dim", model.dim);
  write_variables(json, model);
  json.key("objects").begin_object();
  for (Index i = 0; i < count(model.objects); ++i) write_object(json.key(model.object_ids[i]), model, i);
  json.end_object().key("constraints").begin_array();
  for (Index i = 0; i < count(model.constraints); ++i) write_constraint(json, model, i);
  json.end_array();
  if (model.meta) json.key("meta").raw(*model.meta);
  return json.end_object().take();
}

}  // namespace

std::string constraints_to_json(const Problem& problem, std::size_t first) {
  const FloatEnvironment environment;
  const Model& model = model_of(problem);
  JsonWriter json;
  json.begin_array();
  for (auto i = static_cast<Index>(first); i < count(model.constraints); ++i) write_constraint(json, model, i);
  return json.end_array().take();
}

void write_json(JsonWriter& json, const Solution& solution) {
  const FloatEnvironment environment;
  const Model& model = model_of(solution.problem());
  json.begin_object().key("objects").begin_object();
  for (Index i = 0; i < count(model.objects); ++i) {
    if (placement_size(model.type(i), model.dim) == 0) continue;
    write_numbers(json.key(model.object_ids[i]).begin_object(), model, model.objects[i],
                  in_world(model, solution.numbers(), i));
    json.end_object();
  }
  json.end_object().field("certified", solution.certified());
  if (solution.certified()) json.field("error_bound", solution.error_bound());
  json.end_object();
}

}  // namespace gcs::detail

namespace gcs {

std::string to_json(const Problem& problem) { return detail::text_of(detail::model_of(problem), 0); }

std::string to_json(const Solution& solution) { return detail::JsonWriter().value(solution).take(); }

void save(const Problem& problem, const std::string& path) {
  const std::string_view suffix = std::string_view(path).substr(std::min(path.rfind('.'), path.size()));
  const bool one_line = detail::is_word(suffix, ".jsonl") || detail::is_word(suffix, ".ndjson");
  detail::write_file(path, detail::text_of(detail::model_of(problem), one_line ? 0 : 2) + '\n');
}

}  // namespace gcs
