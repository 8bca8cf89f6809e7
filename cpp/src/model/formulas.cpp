#include <gcs/model/formulas.hpp>

#include <algorithm>
#include <atomic>
#include <cmath>
#include <limits>
#include <unordered_set>
#include <utility>

#include <gcs/model/edit.hpp>
#include <gcs/model/inputs.hpp>
#include <gcs/model/kinds.hpp>
#include <gcs/model/validate.hpp>
#include <gcs/support/float_environment.hpp>
#include <gcs/support/number.hpp>
#include <gcs/support/text.hpp>

namespace gcs::detail {
namespace {

/// Calls `visit(source, key)` for each source of a definition.
template <class Cell, class Visit>
void for_each_source(Cell& cell, const Visit& visit) {
  if (cell.value) visit(*cell.value, "value");
  if (cell.min) visit(*cell.min, "min");
  if (cell.max) visit(*cell.max, "max");
}

template <class Body>
auto under_key(std::string_view key, const Body& body) {
  return located([&] { return join({"\"", key, "\" "}); }, body);
}

/// The model's formulas, which are first copied if another model shares them.
Formulas& own_formulas(Model& model) {
  if (!model.formulas) model.formulas = std::make_shared<Formulas>();
  if (model.formulas.use_count() > 1) model.formulas = std::make_shared<Formulas>(*model.formulas);
  std::atomic_thread_fence(std::memory_order_acquire);  // Our writes follow the last reads of earlier holders.
  return const_cast<Formulas&>(*model.formulas);        // NOLINT(cppcoreguidelines-pro-type-const-cast): made mutable.
}

void check_variable_name(const Model& model, std::string_view name) {
  check_id(name);
  if (name == "pi") refuse({"pi is the name of a constant; take another."});
  if (model.constraint_ids.find(name) != none) {
    refuse({"a constraint has this id; variables and constraints share one set of names."});
  }
}

std::vector<std::string_view> all_names(const Model& model) {
  std::vector<std::string_view> names(model.constraint_ids.all().begin(), model.constraint_ids.all().end());
  if (model.formulas) names.insert(names.end(), model.formulas->names.all().begin(), model.formulas->names.all().end());
  return names;
}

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

class Binder {
 public:
  explicit Binder(Model& model) : model_(model), formulas_(own_formulas(model)), cells_(formulas_.cells) {}

  Index add_cell(std::string_view name, Index constraint, Definition definition) {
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

  void bind_all() {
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

  /// A new definition reads only earlier cells, so it needs no sorting. This leaves no trace but cells for numbers.
  void prepare(Definition& definition) {
    definition = resolved(std::move(definition));
    for_each_source(definition, [&](Source& source, std::string_view key) { work_out(source, key); });
  }

  /// The cell is prepared. If it is a dimension's, that is the last constraint.
  void bind_last(Index cell) {
    formulas_.order.push_back(cell);
    store(cell);
    const std::vector<Index> on = stand_in(cell);
    if (on.empty()) return;
    Lists<>& operands = model_.operands;
    operands.items.insert(operands.items.end(), on.begin() + cells_[cell].operand_count, on.end());
    operands.ends.back() = count(operands.items);
  }

  void drop_last() {
    std::erase(formulas_.order, count(cells_) - 1);
    cells_.pop_back();
    formulas_.names.erase(count(cells_));
  }

  void work_out_all() {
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

  /// Makes each stand-in the constraint that was written, with a value that means nothing.
  void restore_written() {
    Lists<> operands;
    for (Index index = 0; index < count(model_.constraints); ++index) {
      const Written written = as_written(model_, index);
      for (const Index object : written.on) operands.add(object);
      operands.close();
      model_.constraints[index] = written.constraint;
    }
    model_.operands = std::move(operands);
  }

 private:
  template <class Body>
  void in_cell(Index cell, const Body& body) {
    const auto place = [&] {
      const std::string& name = formulas_.names[cell];
      return cells_[cell].constraint == none ? variable_place(name)
                                             : constraint_place(name, kind_of(cells_[cell].written.type).name);
    };
    located(place, body);
  }

  Index cell_named(const Expression& expression, const Expression::Step& step) {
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

  /// By value, since it may add cells.
  Definition resolved(Definition definition) {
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

  [[nodiscard]] std::span<const Index> reads_of(Index cell) const {
    return cells_[cell].value ? std::span(cells_[cell].value->reads) : std::span<const Index>();
  }

  struct Visit {
    Index cell;
    std::size_t next = 0;  ///< Of its reads.
  };

  /// Depth first, with a stack of its own, since a chain of definitions may be as long as the file.
  void sort() {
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

  [[noreturn]] void refuse_cycle(std::span<const Visit> path, Index first) const {
    constexpr std::size_t most_named = 10;
    const std::span cycle(std::ranges::find(path, first, &Visit::cell), path.end());
    std::string names;
    for (const Visit& visit : cycle.first(std::min(cycle.size(), most_named))) {
      names += in_quotes(formulas_.names[visit.cell]) + " -> ";
    }
    refuse({"its value is defined by itself, in the cycle ", names, cycle.size() > most_named ? "... -> " : "",
            in_quotes(formulas_.names[first]), ". Make one of them a number, or a reference dimension."});
  }

  /// Refuses what has no result whatever the geometry is. What is not known is NaN meanwhile.
  void work_out(Source& source, std::string_view key) const {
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

  /// Checks a dimension's numbers, and puts its value into the model.
  void store(Index index) {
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

  /// Gives a dimension that is not known its type. Returns its operands, or nothing if it needs no stand-in.
  std::vector<Index> stand_in(Index index) {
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

  void find_steps(Cell& cell) const {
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

  Model& model_;
  Formulas& formulas_;
  std::vector<Cell>& cells_;
};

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
