// The generic contractor: HC4 (Benhamou, Goualard, Granvilliers and Puget), derived from the terms of each equation.
#pragma once

#include <span>
#include <vector>

#include <gcs/equations/system.hpp>
#include <gcs/math/interval.hpp>
#include <gcs/support/control.hpp>

namespace gcs::detail {

/// Equations and guards over the numbers of a System, or of any other array that starts with `zero` and `one`.
struct Block {
  Lists<Term> equations;
  Lists<Term> guards;
  std::vector<Index> unknowns;  ///< Each once. Every other number is known to lie in its interval.
};

/// How far the sums of a Block may be from what it asks, in their own units. An empty span stands for zeros.
struct Leeway {
  std::span<const double> slack;   ///< For each equation: the sum is within this of 0.
  std::span<const double> floors;  ///< For each guard: the sum is above this.
};

/// Narrows intervals, which may be infinite, and loses no solution. Its cost does not depend on the numbers that the
/// block leaves out, and it allocates nothing once made. The block may be loose or redundant, and must outlive this.
class Contractor {
 public:
  explicit Contractor(const Block& block);
  explicit Contractor(Block&&) = delete;

  /// Narrows the unknowns in `numbers` until no equation gains a tenth of a width, or each has had some 30 turns.
  /// False proves that there is no solution, and leaves the unknowns at no use. A `control` may end it early.
  [[nodiscard]] bool contract(std::span<Interval> numbers, const Leeway& leeway = {}, Control* control = nullptr);

 private:
  bool revise(std::span<const Term> terms, Interval sum, Interval* numbers);
  bool narrow(Index use, Index number, Interval to, Interval* numbers);
  void enqueue(Index row);

  const Block& block_;
  Lists<> places_;  ///< For each row (equations, then guards), and each of a, b, c, d of a term: its unknown, or none.
  Lists<> rows_of_;
  std::vector<Index> queue_;  ///< A ring.
  std::vector<char> queued_;
  std::vector<Interval> values_, tails_;
  Index head_ = 0, waiting_ = 0, row_ = 0;
};

}  // namespace gcs::detail
