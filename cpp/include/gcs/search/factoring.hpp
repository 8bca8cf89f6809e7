// The linear equations that quadratic ones come to, case by case.
#pragma once

#include <array>

#include <gcs/search/quadratic.hpp>

namespace gcs::detail {

/// Each root makes all polynomials of some case 0. With no case, there is no root.
struct LinearCases {
  std::vector<std::vector<Quadratic>> cases;
  bool is_singular = false;  ///< The row's gradient vanishes there, within rounding.
};

/// Where a row is one square less a constant, a sum or difference of two squares, or one product.
std::optional<LinearCases> factors_of(const SumOfProducts& row, std::span<const Coefficient> domain);

/// Vectors of the plane that some rows make parallel, through variables that their cross products do without.
struct ParallelVectors {
  using Vector = std::array<Quadratic, 2>;

  /// Each is a multiple of the first.
  std::vector<Vector> vectors;
  /// The entries of a direction, whose normal is the first vector; or twice the ratio of the second to the first.
  Index x = 0, y = 0;

  [[nodiscard]] bool has_direction() const { return x != y; }
  /// Two whose lengths the rows give are a known multiple of each other, but for its sign.
  [[nodiscard]] std::optional<LinearCases> multiples(const QuadraticEchelon& rows,
                                                     std::span<const Coefficient> domain) const;

  struct Minor {
    Quadratic cross_product;
    bool is_basic = false;  ///< The basic ones imply the others, as a rule.
  };
  [[nodiscard]] std::vector<Minor> minors() const;
};

/// From rows `d . v = 0` with a direction d, such as those of a line, its tangents and its angles; and pairs `u = t v`.
std::vector<ParallelVectors> parallel_vectors(std::span<const Quadratic> rows, Index variables);

}  // namespace gcs::detail
