// Unknowns that nothing bounds, brought within bounds by a projective change of variables.
#pragma once

#include <vector>

#include <gcs/search/contractor.hpp>

namespace gcs::detail {

/// Writes each far unknown as x = centre + y / w, and multiplies each row by the power of w that clears it.
/// Products of w with other numbers become unknowns of their own, so the rows stay quadratic.
/// Every x with an entry out of reach of its centre has an image with 0 < w <= 1 on a face of the box |y| <= reach.
class Chart {
 public:
  /// `far` lists the unbounded unknowns, and `reaches` has one for each of them.
  /// `numbers` holds all that the block uses, and no more.
  Chart(const Block& block, std::span<const Interval> numbers, std::span<const Index> far, std::vector<double> reaches,
        const Leeway& leeway);

  /// Its unknowns are the original's, with y for x; then w; then the products. It needs no leeway.
  [[nodiscard]] const Block& block() const { return block_; }
  [[nodiscard]] Index faces() const { return 2 * count(far_); }
  /// The numbers on one face, for w within `w`. False if the original's domain does not reach it.
  bool face(Index face, Interval w, std::vector<Interval>& numbers) const;
  /// The part of the domain of `far[k]` that is within reach.
  [[nodiscard]] Interval near(Index k) const;
  /// Appends the original unknowns for a box of this block's unknowns.
  void restore(std::span<const Interval> box, Lists<Interval>& boxes) const;

 private:
  struct Difference {
    Index a, b;
  };
  struct Product {
    Index a, b, number;
  };
  /// A term of degree 2 in the far unknowns alone.
  struct Monomial {
    Index u, v;
    double factor;
    friend bool operator==(const Monomial&, const Monomial&) = default;
  };

  [[nodiscard]] bool is_far(Index number) const { return number < count(centres_) && centres_[number] != none; }
  [[nodiscard]] int degree(const Term& term) const;
  Index known(Interval value);
  void choose_centres(const Block& block);
  Index times_w(Index a, Index b);
  Difference lifted(Index a, Index b);
  void add_row(std::span<const Term> terms, Interval constant, Lists<Term>& rows);
  [[nodiscard]] std::vector<Monomial> leading_part(std::span<const Term> terms) const;
  void add_lower_part(std::span<const Term> terms, double sign, std::vector<Term>& row) const;
  void add_differences(const Block& block, const Leeway& leeway);

  Block block_;
  std::vector<Interval> numbers_;  ///< With the original domains for the far unknowns.
  std::vector<Index> far_;
  std::vector<Index> centres_;  ///< For each original number: a known number if it is far, else none.
  std::vector<Product> products_;
  Index originals_;  ///< Unknowns.
  Index w_ = none;
  std::vector<double> reaches_;
};

}  // namespace gcs::detail
