// Variables, expressions, reference dimensions and ranges, kept like the cells of a spreadsheet.
//
// A value that follows from inputs alone is worked out here and stored in its Constraint, so the solvers see a plain
// number. Any other dimension has a stand-in type in the Model, which no solver can take for a known value:
//
// - `measured`: a reference or a range. It has no equations.
// - `relation`, or `tied_relation` if it reads the axes: its value reads what is measured.
//
// A stand-in's `formula` is its cell. Its operands are its own, then those of each measured cell in its `steps`.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <gcs/model/expression.hpp>
#include <gcs/model/model.hpp>

namespace gcs::detail {

/// One stand-in reads no more variables and dimensions that depend on the geometry, directly or through others.
inline constexpr std::size_t most_steps = 1000;

/// A `value`, `min` or `max`.
struct Source {
  std::shared_ptr<const Expression> expression;  ///< Null for a number.
  std::vector<Index> reads;                      ///< The cell of each of the expression's names.
  double number = 0;                             ///< Its value, where it is known.
  bool known = true;                             ///< Whether it follows from inputs alone.
};

/// What a file says about the value of a name. A reference has none of the three.
struct Definition {
  std::optional<Source> value, min, max;
};

struct Cell : Definition {
  struct Step {
    Index cell = none;
    bool is_measured = false;
  };

  Index constraint = none;  ///< In the whole model; `none` for a variable.
  Constraint written;       ///< Of a dimension, with its own type.
  Index operand_count = 0;  ///< Its own.
  std::vector<Step> steps;  ///< Of a stand-in: the cells that it needs and that are not known, each after its reads.

  [[nodiscard]] bool known() const { return value && value->known; }
  [[nodiscard]] bool is_input() const { return value && !value->expression; }
  /// Whether an expression reads it off the geometry. A driven angle is worked out, since geometry counts no turns.
  [[nodiscard]] bool is_measured() const;
};

/// A dimension with a plain number has a cell only once an expression has read it.
struct Formulas {
  Ids names;  ///< Of the cells.
  std::vector<Cell> cells;
  std::vector<Index> order;  ///< Each cell comes after those that its value reads.
};

constexpr bool is_stand_in(ConstraintType type) { return type >= ConstraintType::measured; }
constexpr bool is_relation(ConstraintType type) { return type > ConstraintType::measured; }

/// A constraint as the user gave it.
struct Written {
  Constraint constraint;
  std::span<const Index> on;
};

Written as_written(const Model& model, Index constraint);

/// The cell of a name, or null.
const Cell* cell_of(const Model& model, std::string_view name);

/// Whether an expression reads this name.
bool is_read(const Model& model, std::string_view name);

/// The cells that a result lists: the variables, and then each dimension that is not a plain number.
std::vector<Index> listed_cells(const Model& model);

/// `variable "width": `
std::string variable_place(std::string_view name);

/// Whether it is a distance to the rim of a circle or a sphere.
inline bool is_rim_gap(const Model& model, const Constraint& constraint, std::span<const Index> on) {
  return constraint.type == ConstraintType::distance &&
         (has_radius(model.shape(on[0])) || has_radius(model.shape(on.back())));
}

/// The least and the greatest value that a dimension can have.
std::array<double, 2> domain_of(const Model& model, const Constraint& constraint, std::span<const Index> on);

inline Source source_of(double number) { return {nullptr, {}, number}; }
/// Finds the cells that it reads, which may give some plain dimensions one.
Source resolve(Model& model, Source source);
/// From text, which may be a number. `key` is for the message.
Source source_from(std::string_view text, std::string_view key);

// These are for the reader of a file, in which a name may be used before it is defined. `bind` comes last.
void declare(Model& model, std::string_view name, Index constraint, Definition definition);
/// Finds the cells of all names, works out what is known, and gives each dimension its type and operands.
void bind(Model& model);

// Each of these throws InputError for what it refuses, and then leaves the model as it was.
/// Gives a variable or a dimension a new definition. An unknown name becomes a variable.
void define(Model& model, std::string_view name, Definition definition);
/// Adds a constraint whose operands and settings have passed.
Index append_dimension(Model& model, std::string_view id, const Constraint& constraint, std::span<const Index> on,
                       std::uint64_t tag, Definition definition);
/// Sets an input or a dimension, and all that follows from it. The number replaces a dimension's formula.
void set_value(Model& model, std::string_view name, double value);
/// Stores a side, which those that read the dimension must know too.
void rebind_with_side(Model& model, Index constraint, std::int8_t side);
/// Refuses a name that `set_value` does not take. Gives its constraint, or `none` for an input variable.
Index find_settable(const Model& model, std::string_view name);
/// Refuses while an expression reads it. A dimension stays, as a plain constraint that is about to be removed.
void remove_cell(Model& model, std::string_view name);

/// Notes that later constraints have moved down by one.
void renumber_cells(Model& model, Index removed);

/// The value of a source, given those of the cells. Not finite where it is not defined.
double evaluate(const Source& source, const std::function<double(Index)>& cell);

}  // namespace gcs::detail
