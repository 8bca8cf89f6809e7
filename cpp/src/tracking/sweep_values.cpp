#include <gcs/tracking/sweep_values.hpp>

#include <algorithm>
#include <cmath>
#include <set>
#include <utility>

#include <gcs/model/edit.hpp>
#include <gcs/model/formulas.hpp>
#include <gcs/model/inputs.hpp>
#include <gcs/support/text.hpp>

namespace gcs::detail::tracking {
namespace {

constexpr std::size_t rows_between_polls = 1024;

template <class Body>
void in_row(std::size_t row, const Body& body) {
  located([&] { return join({"row ", std::to_string(row), " of the values, counted from 0: "}); }, body);
}

}  // namespace

SweptValues::SweptValues(const Model& model, std::span<const std::string> names, std::span<const double> table,
                         Control& control)
    : model_(model), table_(table) {
  if (names.empty()) refuse({"a sweep needs at least one dimension."});
  if (table.size() % names.size() != 0) {
    refuse({std::to_string(table.size()), " values do not fill rows of ", std::to_string(names.size()), "."});
  }
  std::set<std::string_view> seen;
  for (std::string_view name : names) {
    const Index constraint = find_settable(model, name);
    if (constraint != none) name = model.constraint_ids[constraint];
    if (!seen.insert(name).second) refuse({"the sweep names ", in_quotes(name), " twice."});
    const Cell* cell = cell_of(model, name);
    if (cell != nullptr && !cell->is_input() && !table.empty()) {
      in_row(0, [&] { set_value(model_, name, table[columns_.size()]); });
    }
    columns_.push_back({constraint, cell == nullptr ? none : model_.formulas->names.find(name)});
  }
  if (std::ranges::all_of(columns_, [](const Column& column) { return column.cell == none; })) {
    for (const Column& column : columns_) driven_.push_back(column.constraint);
    check_plain_values(control);
  } else {
    find_driven();
    work_out_values(control);
  }
}

void SweptValues::find_driven() {
  const Formulas& formulas = *model_.formulas;
  std::vector<char> changes(formulas.cells.size(), 0);
  std::vector<Index> driven;
  for (const Column& column : columns_) {
    column.cell == none ? driven.push_back(column.constraint) : void(changes[column.cell] = 1);
  }
  const auto reads_a_change = [&](const std::optional<Source>& source) {
    return source && std::ranges::any_of(source->reads, [&](Index cell) { return changes[cell] != 0; });
  };
  for (const Index index : formulas.order) {
    const Cell& cell = formulas.cells[index];
    if (reads_a_change(cell.value)) changes[index] = 1;
    if (changes[index] == 0 || cell.constraint == none) continue;
    if (!cell.known()) return;
    driven.push_back(cell.constraint);
  }
  const auto has_changing_limit = [&](const Cell& cell) {
    return reads_a_change(cell.min) || reads_a_change(cell.max);
  };
  if (std::ranges::none_of(formulas.cells, has_changing_limit)) driven_ = std::move(driven);
}

void SweptValues::set_row(Model& model, std::size_t row) const {
  std::vector<InputValue> inputs;
  inputs.reserve(columns_.size());
  const double* value = &table_[row * columns_.size()];
  for (const Column& column : columns_) {
    column.cell == none ? set_value(model, column.constraint, *value++) : inputs.push_back({column.cell, *value++});
  }
  set_inputs(model, inputs);
}

Model SweptValues::model_at(std::size_t row) const {
  Model model = model_;
  set_row(model, row);
  return model;
}

void SweptValues::work_out_values(Control& control) {
  Model scratch = model_;
  worked_out_.reserve(rows() * driven_.size());
  for (std::size_t row = 0; row < rows(); ++row) {
    if (row % rows_between_polls == 0 && control.should_stop()) return;
    in_row(row, [&] { set_row(scratch, row); });
    for (const Index constraint : driven_) worked_out_.push_back(scratch.constraints[constraint].value);
  }
}

/// The values that a constraint can have are an interval, so the rows are only searched where an extreme is refused.
void SweptValues::check_plain_values(Control& control) const {
  if (table_.empty()) return;
  Model scratch = model_;
  const std::size_t width = columns_.size();
  const auto takes_extremes = [&](std::size_t column) {
    double low = table_[column];
    double high = low;
    bool has_nan = false;
    for (std::size_t cell = column; cell < table_.size(); cell += width) {
      low = std::min(low, table_[cell]);
      high = std::max(high, table_[cell]);
      has_nan |= std::isnan(table_[cell]);
    }
    try {
      set_value(scratch, driven_[column], low);
      set_value(scratch, driven_[column], high);
    } catch (const InputError&) {
      return false;
    }
    return !has_nan;
  };
  std::size_t sound = 0;
  while (sound < width && takes_extremes(sound)) ++sound;
  for (std::size_t row = 0; sound < width && row < rows(); ++row) {
    if (row % rows_between_polls == 0 && control.should_stop()) return;
    for (std::size_t k = sound; k < width; ++k)
      in_row(row, [&] { set_value(scratch, driven_[k], table_[row * width + k]); });
  }
}

}  // namespace gcs::detail::tracking
