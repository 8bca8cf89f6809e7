// Sparse polynomials of degree 2 at most.
//
// Every operation encloses its result, so a polynomial that is computed from equations is itself an equation that all
// their roots meet. A `domain` has 1 and then each variable, as the number that it is at any one root.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include <boost/container/small_vector.hpp>

#include <gcs/search/coefficient.hpp>
#include <gcs/support/index.hpp>

namespace gcs::detail {

/// x[high] * x[low], with high >= low. Variables count from 1, and x[0] is 1.
struct Powers {
  Index low = 0, high = 0;
  friend auto operator<=>(const Powers&, const Powers&) = default;
};

class Quadratic {
 public:
  struct Entry {
    Powers powers;
    Coefficient coefficient;
  };

  Quadratic() = default;
  explicit Quadratic(Coefficient coefficient, Powers powers = {}) { add(powers, coefficient); }
  static Quadratic variable(Index index) { return Quadratic(1, {0, index}); }

  /// The constant, then the linear terms, then the others. None is exactly 0.
  [[nodiscard]] std::span<const Entry> entries() const { return {entries_.data(), entries_.size()}; }
  [[nodiscard]] Coefficient operator[](Powers powers) const;
  /// Of the significant terms.
  [[nodiscard]] int degree() const;
  [[nodiscard]] bool is_linear() const { return entries_.empty() || entries_.back().powers.low == 0; }
  [[nodiscard]] Coefficient range(std::span<const Coefficient> domain) const;
  /// In rising order.
  [[nodiscard]] std::vector<Index> variables() const;
  /// The terms with this variable, divided by it; and those without it.
  [[nodiscard]] std::pair<Quadratic, Quadratic> divided_by(Index index) const;

  void add(Powers powers, Coefficient coefficient);
  void add(Coefficient factor, const Quadratic& other);
  /// Both must be linear.
  void add_product(Coefficient factor, const Quadratic& left, const Quadratic& right);
  /// Returns the coefficient.
  Coefficient remove(Powers powers);
  /// The value must be linear. False if it has no such variable.
  bool substitute(Index index, const Quadratic& value);
  /// Puts the narrower factor's domain in its place, in each quadratic term. The result holds in that domain alone.
  [[nodiscard]] Quadratic linearized(std::span<const Coefficient> domain) const;

 private:
  boost::container::small_vector<Entry, 2> entries_;  ///< Most are factors, with one or two.
};

Quadratic operator*(Coefficient factor, const Quadratic& polynomial);
Quadratic operator+(Quadratic a, const Quadratic& b);
Quadratic operator-(Quadratic a, const Quadratic& b);

/// A sum of products of linear polynomials. It shows factors that rounding would blur once it is multiplied out.
struct SumOfProducts {
  struct Product {
    Coefficient weight;
    Quadratic left;
    std::optional<Quadratic> right;  ///< Nothing for a square.

    [[nodiscard]] const Quadratic& other() const { return right ? *right : left; }
    [[nodiscard]] Coefficient range(std::span<const Coefficient> domain) const;
  };

  [[nodiscard]] Quadratic expanded() const;
  [[nodiscard]] Coefficient range(std::span<const Coefficient> domain) const;
  /// False if it has no such variable.
  bool substitute(Index index, const Quadratic& value);

  std::vector<Product> products;
};

/// The polynomial as one product or up to two squares, and a rest that is constant but for rounding; or nothing.
std::optional<SumOfProducts> completed_squares(Quadratic polynomial);

/// Gaussian elimination on the quadratic terms of rows.
class QuadraticEchelon {
 public:
  /// Takes from a polynomial the multiples of the rows that cancel their leading terms.
  [[nodiscard]] Quadratic reduced(Quadratic polynomial) const;
  /// The polynomial must be reduced, and of degree 2. It is cancelled in the earlier rows.
  void add(Quadratic polynomial);
  [[nodiscard]] std::span<const Quadratic> rows() const { return rows_; }

 private:
  std::vector<Quadratic> rows_;
  std::vector<Powers> leads_;
};

}  // namespace gcs::detail
