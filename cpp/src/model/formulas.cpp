// Reading and editing the formulas of a model. Each edit ends with the Binder.
#include <gcs/model/formulas.hpp>

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include <gcs/model/edit.hpp>
#include <gcs/model/inputs.hpp>
#include <gcs/model/kinds.hpp>
#include <gcs/model/validate.hpp>
#include <gcs/support/float_environment.hpp>
#include <gcs/support/number.hpp>
#include <gcs/support/text.hpp>

#include "binder.hpp"

namespace gcs::detail {
namespace {

void check_variable_name(const Model& model, std::string_view name) {
  check_id(name);
  if (name == "pi") refuse({"pi is the name of a constant; take another."});
  if (model.constraint_ids.find(name) != none) {
    refuse({"a constraint has this id; variables and constraints share one set of names."});
  }
}

}  // namespace

bool Cell::is_measured() const { return !value || (!value->known && constraint != none && !is_angular(written.type)); }

Written as_written(const Model& model, Index constraint) {
  Written written{model.constraints[constraint], model.operands[constraint]};
  if (written.constraint.formula == none) return written;
  const Cell& cell = model.formulas->cells[std::exchange(written.constraint.formula, none)];
  written.constraint.type = cell.written.type;
  written.constraint.value = cell.written.value;
  written.on = written.on.first(cell.operand_count);
  return written;
}

const Cell* cell_of(const Model& model, std::string_view name) {
  const Index cell = model.formulas ? model.formulas->names.find(name) : none;
  return cell == none ? nullptr : &model.formulas->cells[cell];
}

bool is_read(const Model& model, std::string_view name) {
  const Index index = model.formulas ? model.formulas->names.find(name) : none;
  if (index == none) return false;
  bool read = false;
  for (const Cell& cell : model.formulas->cells) {
    for_each_source(cell,
                    [&](const Source& source, auto /*key*/) { read |= std::ranges::count(source.reads, index) > 0; });
  }
  return read;
}

std::vector<Index> listed_cells(const Model& model) {
  std::vector<Index> listed;
  if (!model.formulas) return listed;
  const std::vector<Cell>& cells = model.formulas->cells;
  for (Index cell = 0; cell < count(cells); ++cell) {
    if (cells[cell].constraint == none || !cells[cell].is_input()) listed.push_back(cell);
  }
  std::ranges::stable_sort(listed, {}, [&](Index cell) { return cells[cell].constraint; });
  return listed;
}

std::string variable_place(std::string_view name) { return join({"variable ", in_quotes(name), ": "}); }

std::array<double, 2> domain_of(const Model& model, const Constraint& constraint, std::span<const Index> on) {
  constexpr double far = std::numeric_limits<double>::infinity();
  const ValueRange range = kind_of(constraint.type).value;
  if (range == ValueRange::degrees && !constraint.is_signed && constraint.type == ConstraintType::angle)
    return {0, on.size() == 1 ? 360.0 : 180.0};
  if (range == ValueRange::degrees || range == ValueRange::finite) return {-far, far};
  return {constraint.side != 0 && is_rim_gap(model, constraint, on) ? -far : 0, far};
}

Source resolve(Model& model, Source source) {
  Definition definition{std::move(source), {}, {}};
  Binder(model).prepare(definition);
  return std::move(*definition.value);
}

Source source_from(std::string_view text, std::string_view key) {
  Source source;
  std::string_view digits = trimmed(text);
  if (digits.starts_with('+') && !digits.starts_with("+-")) digits.remove_prefix(1);
  if (!digits.empty() && read_number(digits, source.number) == digits.size()) {
    check_number(source.number, key);
  } else {
    source.expression = under_key(key, [&] { return std::make_shared<const Expression>(text); });
  }
  return source;
}

void declare(Model& model, std::string_view name, Index constraint, Definition definition) {
  if (constraint == none) check_variable_name(model, name);
  Binder(model).add_cell(name, constraint, std::move(definition));
}

void bind(Model& model) {
  if (model.formulas) Binder(model).bind_all();
}

void define(Model& model, std::string_view name, Definition definition) {
  const FloatEnvironment environment;
  const Index constraint = model.constraint_ids.find(name);
  const Index cell = model.formulas ? model.formulas->names.find(name) : none;
  if (constraint == none && cell == none) {
    return located([&] { return variable_place(name); },
                   [&] {
                     check_variable_name(model, name);
                     Binder binder(model);
                     binder.prepare(definition);
                     binder.bind_last(binder.add_cell(name, none, std::move(definition)));
                   });
  }
  if (constraint != none && !has_value(as_written(model, constraint).constraint.type)) {
    refuse({constraint_place(model, constraint), "it has no value to change."});
  }
  Model changed = model;
  if (cell == none) {
    declare(changed, name, constraint, std::move(definition));
  } else {
    static_cast<Definition&>(own_formulas(changed).cells[cell]) = std::move(definition);
  }
  bind(changed);
  model = std::move(changed);
}

Index append_dimension(Model& model, std::string_view id, const Constraint& constraint, std::span<const Index> on,
                       std::uint64_t tag, Definition definition) {
  Binder binder(model);
  binder.prepare(definition);
  const Index number = model.next_number;
  const Index index = append_constraint(model, id, constraint, on, tag);
  try {
    binder.bind_last(binder.add_cell(id, index, std::move(definition)));
  } catch (...) {
    if (cell_of(model, id) != nullptr) binder.drop_last();
    remove_constraint(model, index);
    model.next_number = number;
    throw;
  }
  return index;
}

void rebind_with_side(Model& model, Index constraint, std::int8_t side) {
  const FloatEnvironment environment;
  Model changed = model;
  changed.constraints[constraint].side = side;
  bind(changed);
  model = std::move(changed);
}

Index find_settable(const Model& model, std::string_view name) {
  if (const Index constraint = model.constraint_ids.find(name); constraint != none) return constraint;
  const Cell* cell = cell_of(model, name);
  if (cell == nullptr) {
    if (!model.formulas || model.constraint_ids.find(trimmed(name)) != none) return find_constraint(model, name);
    refuse({"there is no constraint or variable ", in_quotes(name), ".", suggestion(name, all_names(model))});
  }
  if (!cell->is_input()) {
    refuse({variable_place(name), "it is no input, but follows from ", in_quotes(cell->value->expression->text),
            ". Set what that reads."});
  }
  return none;
}

void set_value(Model& model, std::string_view name, double value) {
  const Index constraint = find_settable(model, name);
  if (constraint != none) name = model.constraint_ids[constraint];
  const Cell* cell = cell_of(model, name);
  if (cell == nullptr) return set_value(model, constraint, value);
  if (!cell->is_input()) return define(model, std::string(name), {source_of(value), {}, {}});

  const FloatEnvironment environment;
  const Index index = model.formulas->names.find(name);
  Binder binder(model);
  double& number = own_formulas(model).cells[index].value->number;
  const double old = std::exchange(number, value);
  std::vector<Constraint> constraints = model.constraints;
  try {
    binder.work_out_all();
  } catch (const InputError&) {
    number = old;
    binder.work_out_all();
    model.constraints = std::move(constraints);
    throw;
  }
}

void set_inputs(Model& model, std::span<const InputValue> inputs) {
  for (const auto& [cell, value] : inputs) own_formulas(model).cells[cell].value->number = value;
  Binder(model).work_out_all();
}

void remove_cell(Model& model, std::string_view name) {
  const Index removed = model.formulas ? model.formulas->names.find(name) : none;
  if (model.formulas) own_formulas(model);  // So that `renumber_cells` cannot throw.
  if (removed == none) return;
  for (Index cell = 0; cell < count(model.formulas->cells); ++cell) {
    for_each_source(model.formulas->cells[cell], [&](const Source& source, std::string_view key) {
      if (cell == removed || std::ranges::count(source.reads, removed) == 0) return;
      refuse({in_quotes(name), " is read by the \"", key, "\" of ", in_quotes(model.formulas->names[cell]),
              ". Change or remove that first."});
    });
  }
  Model changed = model;
  Binder(changed).restore_written();
  Formulas& formulas = own_formulas(changed);
  formulas.cells.erase(formulas.cells.begin() + removed);
  formulas.names.erase(removed);
  bind(changed);
  model = std::move(changed);
}

void renumber_cells(Model& model, Index removed) {
  if (!model.formulas) return;
  for (Cell& cell : own_formulas(model).cells) cell.constraint -= cell.constraint > removed ? 1 : 0;
}

double evaluate(const Source& source, const std::function<double(Index)>& cell) {
  if (source.known) return source.number;
  return source.expression->fold(
      std::identity(), [&](Index k) { return cell(source.reads[k]); },
      [](const Expression::Step& step, double a, double b) {
        return std::isfinite(a + b) ? result_of(step.operation, a, b) : std::numeric_limits<double>::quiet_NaN();
      });
}

}  // namespace gcs::detail
