#include <gcs/model/definitions.hpp>

#include <algorithm>

#include <gcs/model/validate.hpp>
#include <gcs/support/text.hpp>

namespace gcs::detail {
namespace {

Source read_source(const JsonDocument& document, const JsonNode& node, std::string_view key) {
  if (node.kind == JsonNode::string) return source_from(document.string(node), key);
  if (node.kind != JsonNode::integer && node.kind != JsonNode::real) {
    refuse({"\"", key, "\" is ", document.describe(node), "; it must be a number, or an expression in quotes."});
  }
  const double number = node.kind == JsonNode::integer ? static_cast<double>(node.natural) : node.number;
  check_number(number, key);
  return source_of(number);
}

void write_source(JsonWriter& json, std::string_view key, const Source& source) {
  source.expression ? json.field(key, source.expression->text) : json.field(key, source.number);
}

}  // namespace

std::optional<Definition> read_definition(const JsonDocument& document, const Fields& fields, Constraint& constraint) {
  const bool has_range = fields.has(Key::min) || fields.has(Key::max);
  const bool is_reference = fields.has(Key::reference) && fields.truth(Key::reference);
  if (!has_range && !is_reference) {
    if (fields[Key::value].kind == JsonNode::integer || fields[Key::value].kind == JsonNode::real) {
      constraint.value = fields.number(Key::value);
      return std::nullopt;
    }
    Source value = read_source(document, fields[Key::value], "value");
    constraint.value = value.expression ? 1 : value.number;
    return value.expression ? std::optional(Definition{std::move(value), {}, {}}) : std::nullopt;
  }
  if (fields.has(Key::value)) {
    refuse({"it has a \"value\", which sets it, and ",
            has_range ? "a range, which leaves it free" : "is a \"reference\", which is only measured", ". Keep one."});
  }
  constraint.value = 1;  // Any dimension may have it.
  Definition definition;
  if (fields.has(Key::min)) definition.min = read_source(document, fields[Key::min], "min");
  if (fields.has(Key::max)) definition.max = read_source(document, fields[Key::max], "max");
  return definition;
}

void read_variables(const JsonDocument& document, const Fields& top, Model& model) {
  const JsonNode& map = top[Key::variables];
  if (map.kind != JsonNode::map) {
    located([] { return "the problem: "; },
            [&] { top.refuse_value(Key::variables, map, "a map from names to numbers or expressions, in { }."); });
  }
  for (const JsonNode* key = map.first(); key != map.next(); key = key->next()->next()) {
    const std::string_view name = document.string(*key);
    located([&] { return document.place(*key) + variable_place(name); },
            [&] {
              declare(model, name, none, {read_source(document, *key->next(), "value"), {}, {}});
            });
  }
}

void write_definition(JsonWriter& json, const Model& model, Index constraint) {
  const Cell* cell = cell_of(model, model.constraint_ids[constraint]);
  if (cell == nullptr || cell->is_input()) {
    json.field("value", model.constraints[constraint].value);
    return;
  }
  if (cell->value) write_source(json, "value", *cell->value);
  if (cell->min) write_source(json, "min", *cell->min);
  if (cell->max) write_source(json, "max", *cell->max);
  if (!cell->value && !cell->min && !cell->max) json.field("reference", true);
}

void write_variables(JsonWriter& json, const Model& model) {
  if (!model.formulas || std::ranges::count(model.formulas->cells, none, &Cell::constraint) == 0) return;
  json.key("variables").begin_object();
  for (Index index = 0; index < count(model.formulas->cells); ++index) {
    const Cell& cell = model.formulas->cells[index];
    if (cell.constraint == none) write_source(json, model.formulas->names[index], *cell.value);
  }
  json.end_object();
}

}  // namespace gcs::detail
