#include "binder.hpp"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <limits>
#include <unordered_set>
#include <utility>

#include <gcs/model/edit.hpp>
#include <gcs/model/kinds.hpp>
#include <gcs/support/number.hpp>

namespace gcs::detail {
namespace {

/// The value at which a dimension that is not known is lowered. It has no special equations, and of the angles that
/// mean the same, the reading is the one nearest to it.
double nominal_value(const Cell& cell) {
  const Constraint& c = cell.written;
  if (!is_angular(c.type)) return std::numeric_limits<double>::min();
  if (!std::isnan(c.parameter)) return c.parameter;
  const auto known = [](const std::optional<Source>& bound) { return bound && bound->known; };
  if (known(cell.min) && known(cell.max)) return (cell.min->number + cell.max->number) / 2;
  const double bound = known(cell.min) ? cell.min->number : known(cell.max) ? cell.max->number : 0;
  if (c.is_signed) return std::abs(bound) >= 180 ? bound : 0;
  return bound > 90 ? bound : c.side != 0 ? 90 : 45;
}

}  // namespace

Formulas& own_formulas(Model& model) {
  if (!model.formulas) model.formulas = std::make_shared<Formulas>();
  if (model.formulas.use_count() > 1) model.formulas = std::make_shared<Formulas>(*model.formulas);
  std::atomic_thread_fence(std::memory_order_acquire);  // Our writes follow the last reads of earlier holders.
  return const_cast<Formulas&>(*model.formulas);        // NOLINT(cppcoreguidelines-pro-type-const-cast): made mutable.
}

std::vector<std::string_view> all_names(const Model& model) {
  std::vector<std::string_view> names(model.constraint_ids.all().begin(), model.constraint_ids.all().end());
  if (model.formulas) names.insert(names.end(), model.formulas->names.all().begin(), model.formulas->names.all().end());
  return names;
}

Index Binder::add_cell(std::string_view name, Index constraint, Definition definition) {
  Cell cell;
  static_cast<Definition&>(cell) = std::move(definition);
  cell.constraint = constraint;
  if (constraint != none) {
    cell.written = model_.constraints[constraint];
    cell.operand_count = count(model_.operands[constraint]);
  }
  cells_.push_back(std::move(cell));
  if (!formulas_.names.add(name)) {
    cells_.pop_back();
    refuse({"this name is used twice; each must be different."});
  }
  return count(cells_) - 1;
}

void Binder::bind_all() {
  restore_written();
  for (Index cell = 0; cell < count(cells_); ++cell) {
    in_cell(cell, [&] {
      Definition definition = resolved(cells_[cell]);
      static_cast<Definition&>(cells_[cell]) = std::move(definition);
    });
  }
  sort();
  work_out_all();
  Lists<> operands;
  std::vector<std::vector<Index>> of_cell(cells_.size());
  for (Index cell = 0; cell < count(cells_); ++cell) in_cell(cell, [&] { of_cell[cell] = stand_in(cell); });
  for (Index index = 0; index < count(model_.constraints); ++index) {
    const Index cell = model_.constraints[index].formula;
    for (const Index object : cell == none ? model_.operands[index] : of_cell[cell]) operands.add(object);
    operands.close();
  }
  model_.operands = std::move(operands);
}

void Binder::prepare(Definition& definition) {
  definition = resolved(std::move(definition));
  for_each_source(definition, [&](Source& source, std::string_view key) { work_out(source, key); });
}

void Binder::bind_last(Index cell) {
  formulas_.order.push_back(cell);
  store(cell);
  const std::vector<Index> on = stand_in(cell);
  if (on.empty()) return;
  Lists<>& operands = model_.operands;
  operands.items.insert(operands.items.end(), on.begin() + cells_[cell].operand_count, on.end());
  operands.ends.back() = count(operands.items);
}

void Binder::drop_last() {
  std::erase(formulas_.order, count(cells_) - 1);
  cells_.pop_back();
  formulas_.names.erase(count(cells_));
}

void Binder::work_out_all() {
  for (const Index cell : formulas_.order) {
    if (cells_[cell].value) in_cell(cell, [&] { work_out(*cells_[cell].value, "value"); });
  }
  for (const Index cell : formulas_.order) {
    in_cell(cell, [&] {
      if (cells_[cell].min) work_out(*cells_[cell].min, "min");
      if (cells_[cell].max) work_out(*cells_[cell].max, "max");
      store(cell);
    });
  }
}

void Binder::restore_written() {
  Lists<> operands;
  for (Index index = 0; index < count(model_.constraints); ++index) {
    const Written written = as_written(model_, index);
    for (const Index object : written.on) operands.add(object);
    operands.close();
    model_.constraints[index] = written.constraint;
  }
  model_.operands = std::move(operands);
}

template <class Body>
void Binder::in_cell(Index cell, const Body& body) {
  const auto place = [&] {
    const std::string& name = formulas_.names[cell];
    return cells_[cell].constraint == none ? variable_place(name)
                                           : constraint_place(name, kind_of(cells_[cell].written.type).name);
  };
  located(place, body);
}

Index Binder::cell_named(const Expression& expression, const Expression::Step& step) {
  const std::string& name = expression.names[step.name];
  if (const Index cell = formulas_.names.find(name); cell != none) return cell;
  const Index constraint = model_.constraint_ids.find(name);
  if (constraint == none) {
    expression.refuse_at(step.position, join({"there is no variable or dimension ", in_quotes(name), ".",
                                              suggestion(name, all_names(model_))}));
  }
  const Constraint& c = model_.constraints[constraint];
  if (!has_value(c.type)) {
    expression.refuse_at(step.position, join({in_quotes(name), " (", kind_of(c.type).name, ") has no value."}));
  }
  formulas_.order.push_back(add_cell(name, constraint, {source_of(c.value), {}, {}}));
  return formulas_.order.back();
}

Definition Binder::resolved(Definition definition) {
  for_each_source(definition, [&](Source& source, std::string_view key) {
    if (!source.expression) return;
    source.reads.clear();
    for (const Expression::Step& step : source.expression->steps) {
      if (step.operation != Operation::name) continue;
      source.reads.push_back(under_key(key, [&] { return cell_named(*source.expression, step); }));
    }
  });
  return definition;
}

std::span<const Index> Binder::reads_of(Index cell) const {
  return cells_[cell].value ? std::span(cells_[cell].value->reads) : std::span<const Index>();
}

void Binder::sort() {
  enum class Mark : std::uint8_t { unseen, open, done };
  std::vector<Mark> marks(cells_.size(), Mark::unseen);
  std::vector<Visit> path;
  formulas_.order.clear();
  for (Index root = 0; root < count(cells_); ++root) {
    if (marks[root] == Mark::unseen) path.push_back({root});
    while (!path.empty()) {
      const Index cell = path.back().cell;
      marks[cell] = Mark::open;
      if (path.back().next == reads_of(cell).size()) {
        marks[cell] = Mark::done;
        formulas_.order.push_back(cell);
        path.pop_back();
        continue;
      }
      const Index read = reads_of(cell)[path.back().next++];
      if (marks[read] == Mark::open) in_cell(read, [&] { refuse_cycle(path, read); });
      if (marks[read] == Mark::unseen) path.push_back({read});
    }
  }
}

void Binder::refuse_cycle(std::span<const Visit> path, Index first) const {
  constexpr std::size_t most_named = 10;
  const std::span cycle(std::ranges::find(path, first, &Visit::cell), path.end());
  std::string names;
  for (const Visit& visit : cycle.first(std::min(cycle.size(), most_named))) {
    names += in_quotes(formulas_.names[visit.cell]) + " -> ";
  }
  refuse({"its value is defined by itself, in the cycle ", names, cycle.size() > most_named ? "... -> " : "",
          in_quotes(formulas_.names[first]), ". Make one of them a number, or a reference dimension."});
}

void Binder::work_out(Source& source, std::string_view key) const {
  constexpr double unknown = std::numeric_limits<double>::quiet_NaN();
  if (const Expression* expression = source.expression.get()) {
    const auto name = [&](Index k) {
      const Cell& cell = cells_[source.reads[k]];
      return cell.known() ? cell.value->number : unknown;
    };
    const auto apply = [&](const Expression::Step& step, double a, double b) {
      const bool divides = step.operation == Operation::divide || step.operation == Operation::mod;
      if (std::isnan(b) || (std::isnan(a) && !(divides && b == 0))) return unknown;
      const double result = result_of(step.operation, a, b);
      if (!std::isfinite(result)) expression->refuse_step(step, a, b);
      return result;
    };
    source.number = under_key(key, [&] { return expression->fold(std::identity(), name, apply); });
    source.known = !std::isnan(source.number);
  }
  if (source.known) check_number(source.number, key);
}

void Binder::store(Index index) {
  Cell& cell = cells_[index];
  if (cell.constraint == none) return;
  Written written = as_written(model_, cell.constraint);
  Constraint& c = written.constraint;
  const bool has_both = cell.min && cell.max && cell.min->known && cell.max->known;
  if (has_both && cell.min->number > cell.max->number) {
    refuse({"\"min\" is ", number_text(cell.min->number), ", which is above \"max\", ", number_text(cell.max->number),
            "."});
  }
  if (cell.known()) {
    c.value = cell.value->number;
    if (!has_facing(model_, c, written.on)) c.facing = 0;  // An angle that has left 0 or 180.
    const Expression* expression = cell.value->expression.get();
    const auto place = [&] { return expression != nullptr ? join({"by ", in_quotes(expression->text), ", "}) : ""; };
    located(place, [&] { check_settings(model_, c, written.on); });
    model_.constraints[cell.constraint] = c;
  } else {
    c.value = nominal_value(cell);
    if (is_angular(c.type)) c.facing = 0;
    model_.constraints[cell.constraint].facing = c.facing;
  }
  cell.written = c;
}

std::vector<Index> Binder::stand_in(Index index) {
  Cell& cell = cells_[index];
  cell.steps.clear();
  if (cell.constraint == none || cell.known()) return {};
  find_steps(cell);
  std::vector<Index> on;
  bool tied = false;
  const auto add = [&](const Cell& read) {
    const auto own = model_.operands[read.constraint].first(read.operand_count);
    on.insert(on.end(), own.begin(), own.end());
    tied = tied || is_tied_to_axes(read.written.type);
  };
  add(cell);
  for (const Cell::Step& step : cell.steps) {
    if (step.is_measured) add(cells_[step.cell]);
  }
  Constraint& c = model_.constraints[cell.constraint];
  using enum ConstraintType;
  c.type = !cell.value ? measured : tied ? tied_relation : relation;
  c.formula = index;
  c.value = 0;
  return on;
}

void Binder::find_steps(Cell& cell) const {
  std::unordered_set<Index> seen;
  std::vector<Visit> path;
  const auto visit = [&](Index read) {
    if (cells_[read].known() || !seen.insert(read).second) return;
    if (seen.size() > most_steps) {
      refuse({"it reads more than ", std::to_string(most_steps), " values that depend on the geometry."});
    }
    path.push_back({read});
  };
  for_each_source(cell, [&](const Source& source, std::string_view /*key*/) {
    for (const Index root : source.reads) {
      for (visit(root); !path.empty();) {
        const Index top = path.back().cell;
        if (cells_[top].is_measured() || path.back().next == reads_of(top).size()) {
          cell.steps.push_back({top, cells_[top].is_measured()});
          path.pop_back();
        } else {
          visit(reads_of(top)[path.back().next++]);
        }
      }
    }
  });
}

}  // namespace gcs::detail
