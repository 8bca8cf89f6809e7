// Takes out the equations that only tie one number to another, which are most of a real sketch.
#pragma once

#include <span>
#include <vector>

#include <gcs/equations/system.hpp>
#include <gcs/equations/ties.hpp>

namespace gcs::detail {

/// Where the unknowns are, on the way from the drawing to the values asked for.
struct State {
  /// For each column, how far it has moved; for a parameter, its value. Column `zero` is 0 and column `one` is 1.
  /// Working in moves keeps the accuracy of a figure that is far from the origin.
  std::vector<double> moves;
  double rest = 1;  ///< 1 at the drawing, 0 at the end.
};

/// A difference of two numbers, after substitution.
struct Factor {
  Index p = zero, q = zero;
  float p_sign = 0, q_sign = 0;
  double base = 1;   ///< Its value at the end, if nothing moves.
  double drift = 0;  ///< What the drawing has beyond that.

  [[nodiscard]] double slope_along(const double* moves) const { return p_sign * moves[p] + q_sign * moves[q]; }
  [[nodiscard]] double at(const double* moves, double rest) const { return slope_along(moves) + (base + rest * drift); }
  [[nodiscard]] bool constant() const { return p == zero && q == zero; }
};

struct Product {
  double weight = 1;
  Index scale = one;  ///< A parameter's column: a cosine or a sine.
  bool is_square = false;
  Factor left, right;
  /// In a function row, each product but the last has an argument as its `left`, and a weight of 0.
  const Function* function = nullptr;
};

/// A number that is held at a value, beyond what the constraints ask.
struct Hold {
  Index number = none;
  double value = 0;
};

struct ReduceOptions {
  std::span<const Index> driven;  ///< Constraints whose values stay parameters, as all angles do.
  std::span<const Hold> holds;
};

/// A System on the sides that its values have. Row `i` is: the sum of `rows[i]` = rest * `info[i].drawn_error`.
/// So each dimension moves linearly from the drawing's, and any other error of the drawing fades linearly.
struct Reduced {
  using Tie = detail::Tie;
  /// Its value is its origin plus its column's move.
  struct Root {
    double origin = 0;    ///< Where its own numbers are nearest to the drawing.
    Index column = zero;  ///< `zero` if no row has it.
    float mass = 0;       ///< How many own numbers move with it.
  };
  struct Column {
    Index number = none;
    float mass = 0;
    double lever = 1;  ///< The length that a change of 1 amounts to: 1 unless it is a direction.
  };
  struct Row {
    Index equation = none;
    Unit unit = Unit::length;
    double drawn_error = 0;
    double lever = 0;  ///< The least of its directions' levers, or 0.
  };
  struct Parameter {
    Index constraint = none;
    Index column = none;  ///< Of the length; or of the cosine, with the sine next.
    bool is_angle = false;
    double from = 0, to = 0;
  };

  double extent = 1;
  /// About how far, as a share of their sizes, a rough drawing's objects are off; 0 for an exact drawing, even one with
  /// new values or a few new constraints.
  double roughness = 0;
  std::vector<Tie> ties;    ///< For each number.
  std::vector<Root> roots;  ///< For each number; it counts only for those that are roots.
  std::vector<Column> columns;
  Index first_unknown = 2;  ///< Earlier columns are constants and parameters.
  std::vector<Parameter> parameters;
  Lists<Product> rows;
  std::vector<Row> info;
  std::vector<std::shared_ptr<const Function>> functions;  ///< Those of the rows, which this keeps alive.
  Lists<Product> guards;                                   ///< Those that are not constant.
  /// For each arc, from one end to the other. It turns over where the ends pass each other.
  std::vector<std::array<Factor, 2>> chords;

  Index idle = 0;  ///< Roots that no row has: each is one freedom.

  [[nodiscard]] State start() const;
  void set_rest(State& state, double rest) const;
  [[nodiscard]] double value(Index number, const State& state) const {
    const Tie& tie = ties[number];
    const Root& root = roots[tie.root];
    return tie.sign * (root.origin + state.moves[root.column]) + tie.offset;
  }
  /// Makes `state`, which is at the end of its way, the start of another that changes only the parameters.
  void restart();
};

Reduced reduce(const Model& model, const System& system, const ReduceOptions& options = {});

inline bool is_function_row(std::span<const Product> row) { return !row.empty() && row[0].function != nullptr; }

/// The value of a function row's function. `gradient` becomes its derivatives by the arguments.
double call_function(std::span<const Product> row, const State& state, std::vector<double>* gradient = nullptr);

inline double sum_of(std::span<const Product> products, const State& state) {
  const double* moves = state.moves.data();
  double sum = is_function_row(products) ? call_function(products, state) : 0;
  for (const Product& p : products) {
    sum += p.weight * moves[p.scale] * p.left.at(moves, state.rest) * p.right.at(moves, state.rest);
  }
  return sum;
}

}  // namespace gcs::detail
