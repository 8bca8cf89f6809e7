// Binds a model's formulas: finds the cells that each reads, orders them, works out what is known, and gives each
// other dimension its stand-in.
#pragma once

#include <gcs/model/formulas.hpp>
#include <gcs/model/validate.hpp>
#include <gcs/support/text.hpp>

namespace gcs::detail {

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
Formulas& own_formulas(Model& model);

/// Of constraints and of cells.
std::vector<std::string_view> all_names(const Model& model);

class Binder {
 public:
  explicit Binder(Model& model) : model_(model), formulas_(own_formulas(model)), cells_(formulas_.cells) {}

  Index add_cell(std::string_view name, Index constraint, Definition definition);
  void bind_all();
  /// A new definition reads only earlier cells, so it needs no sorting. This leaves no trace but cells for numbers.
  void prepare(Definition& definition);
  /// The cell is prepared. If it is a dimension's, that is the last constraint.
  void bind_last(Index cell);
  void drop_last();
  void work_out_all();
  /// Makes each stand-in the constraint that was written, with a value that means nothing.
  void restore_written();

 private:
  struct Visit {
    Index cell;
    std::size_t next = 0;  ///< Of its reads.
  };

  template <class Body>
  void in_cell(Index cell, const Body& body);
  Index cell_named(const Expression& expression, const Expression::Step& step);
  /// By value, since it may add cells.
  Definition resolved(Definition definition);
  [[nodiscard]] std::span<const Index> reads_of(Index cell) const;
  /// Depth first, with a stack of its own, since a chain of definitions may be as long as the file.
  void sort();
  [[noreturn]] void refuse_cycle(std::span<const Visit> path, Index first) const;
  /// Refuses what has no result whatever the geometry is. What is not known is NaN meanwhile.
  void work_out(Source& source, std::string_view key) const;
  /// Checks a dimension's numbers, and puts its value into the model.
  void store(Index index);
  /// Gives a dimension that is not known its type. Returns its operands, or nothing if it needs no stand-in.
  std::vector<Index> stand_in(Index index);
  void find_steps(Cell& cell) const;

  Model& model_;
  Formulas& formulas_;
  std::vector<Cell>& cells_;
};

}  // namespace gcs::detail
