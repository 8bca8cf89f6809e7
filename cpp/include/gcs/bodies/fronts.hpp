// Multifrontal QR, with the six columns of one part in each front. Unlike normal equations, it does not square the
// condition of a long chain, and it reveals the rank that redundant joints leave.
#pragma once

#include <span>
#include <vector>

#include <gcs/bodies/mechanism.hpp>
#include <gcs/support/control.hpp>
#include <gcs/support/random.hpp>

namespace gcs::detail::bodies {

/// Least squares of `soft` rows, among the twists that meet `hard` rows. A row's part is `none` if it does not move.
class Fronts {
 public:
  /// Every later row is on one part, or on one of `pairs`.
  Fronts(Index parts, std::span<const std::array<Index, 2>> pairs, Control& control);

  /// A hard row that is left with less than `least_pivot` depends on the others. Where the call is stopped, nothing
  /// that follows has a meaning.
  void factor(std::span<const Row> hard, std::span<const Row> soft, double least_pivot);

  /// Of the hard rows.
  [[nodiscard]] Index rank() const { return rank_; }
  [[nodiscard]] double weakest_pivot() const { return weakest_; }

  /// The best twists; what no row decides is 0. With `random`: a random motion that changes no row.
  void solve(std::vector<Twist>& twists, Random* random = nullptr) const;

 private:
  /// Rows in one array: six columns for each of some parts, then the error.
  struct Block {
    std::size_t start = 0;
    Index rows = 0;
  };
  struct Front {
    std::size_t start = 0;  ///< Of its pivot rows, in `pivot_rows_`.
    int pivots = 0;
    std::array<int, 6> columns{};  ///< The part's own, with the pivots first.
    std::array<Block, 2> rest;     ///< The hard and the soft rows that it passes on, in `passed_`.
  };

  [[nodiscard]] std::size_t width_of(Index front) const { return 6 * later_[front].size() + 7; }
  Index gather(Index front, int tier, std::span<const Row> rows);
  void eliminate(Index front, const std::array<Index, 2>& rows, double least_pivot);
  Block pass_on(double* matrix, Index rows, std::size_t width);

  Control& control_;
  std::vector<Index> position_;  ///< For each part, its front. Fronts are in the order of elimination.
  std::vector<Index> part_;
  Lists<> later_;  ///< For each front, the later ones that its rows reach, in rising order.
  Lists<> children_;
  std::vector<Front> fronts_;
  std::vector<double> pivot_rows_;
  std::vector<double> passed_;
  Index rank_ = 0;
  double weakest_ = 0;

  // Scratch, for each tier: the rows of each front as linked lists, and the front in hand.
  std::array<std::vector<Index>, 2> first_row_;
  std::array<std::vector<Index>, 2> next_row_;
  std::array<std::vector<double>, 2> matrix_;
  std::vector<std::size_t> column_;
  std::vector<double> sums_;
};

/// An order of elimination that keeps the fronts small: approximate minimum degree.
std::vector<Index> elimination_order(Index parts, std::span<const std::array<Index, 2>> pairs);

}  // namespace gcs::detail::bodies
