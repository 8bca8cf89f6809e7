// A block compiled for the box search: known factors multiplied out, and every rounding error bounded beforehand.
#pragma once

#include <gcs/search/contractor.hpp>

namespace gcs::detail {

/// Twice the largest relative error of one operation.
inline constexpr double ulp = 0x1p-52;
/// More than all that underflow can lose, since no number is above `largest_number`.
inline constexpr double underflow = 1e-150;
inline constexpr double largest_number = 1e50;

/// weight * (x[a] - x[b]) * (x[c] - x[d]) over slots: the unknowns in order, then the known numbers.
struct Piece {
  enum class Shape : std::uint8_t { linear, square, product };

  Shape shape = Shape::linear;  ///< A linear piece has no second difference.
  Index a = 0, b = 0, c = 0, d = 0;
  Index entry_a = 0, entry_b = 0, entry_c = 0, entry_d = 0;  ///< In the Jacobian; one past its end for a known number.

  double weight = 0;
  double inverse = 0;       ///< Of the weight; 0 where the piece is too faint to narrow anything.
  double weight_error = 0;  ///< The weight's radius, plus the rounding errors of its row for each unit of size.
  double left_error = 0, right_error = 0;  ///< The radii of the known numbers in each difference.
  double left_pad = 0, right_pad = 0;      ///< Rounding errors of sums of each difference's numbers, in the domain.
};

/// What a row has besides its pieces.
struct RowConstant {
  double value = 0;
  double error = 0;
  double slack = 0;
  Interval range;  ///< With the slack, or a guard's floor, and with every error of the row in the domain.
};

class Quadrics {
 public:
  /// The block's numbers are below `number_count`.
  Quadrics(const Block& block, Index number_count);

  /// Takes the values of the known numbers, and the domain within which the error bounds must hold.
  /// False if a number is too large.
  [[nodiscard]] bool bind(std::span<const Interval> numbers, const Leeway& leeway);

  [[nodiscard]] std::span<const Interval> domain() const { return std::span(slots).first(unknowns); }
  /// Whether the pieces of a row have the same weight, whatever the known numbers are.
  [[nodiscard]] bool has_one_weight(Index row) const;

  Index unknowns = 0;
  Index equations = 0;  ///< The first rows. The others are guards.
  int sweeps = 1;       ///< Of the contractor, for each box.
  Lists<Piece> rows;
  std::vector<RowConstant> constants;
  std::vector<Interval> slots;
  std::vector<Index> slot_of;  ///< For each number.
  /// For each unknown, a size in its own unit against which a box is small or wide.
  std::vector<double> scales;

  Lists<> columns;           ///< Of the Jacobian's entries in each equation, in the order of elimination.
  std::vector<Index> order;  ///< Of elimination in the normal equations: least degree first.
  Lists<> fill;              ///< For each step of it, the later unknowns that it touches, in order.

 private:
  void add_row(std::span<const Term> terms);
  void order_unknowns();
  void bind_row(Index row, std::span<const Interval> numbers, const Leeway& leeway);

  std::vector<Index> number_of_;  ///< For each slot.
  std::vector<Term> weights_;     ///< For each piece, its known factors.
  Lists<Term> known_terms_;       ///< For each row.
};

}  // namespace gcs::detail
