// The basis functions of a B-spline, rational and periodic ones too.
#pragma once

#include <array>
#include <vector>

#include <gcs/support/index.hpp>

namespace gcs::detail {

/// A spline is X(u) = sum of R_i(u) P_i over its poles, where R_i = w_i N_i / sum of w_j N_j, and the N_i are the
/// B-splines of the knots. A periodic one takes its first `degree` poles again after the last.
struct SplineBasis {
  static constexpr int most_degree = 25;
  static constexpr int most_order = 3;

  /// The `degree` + 1 functions that are not 0 at some parameter.
  struct Blend {
    Index first = 0;  ///< Function k belongs to `pole(first + k)`.
    /// `of[n][k]` is the n-th derivative of function k.
    std::array<std::array<double, most_degree + 1>, most_order + 1> of;
  };

  int degree = 3;
  bool periodic = false;
  Index poles = 0;
  std::vector<double> knots;        ///< `degree` + 1 more than the functions.
  std::vector<double> weights;      ///< For each pole; empty if all are 1.
  std::vector<double> given_knots;  ///< As a file has them; empty if they are the default ones.

  [[nodiscard]] Index functions() const { return periodic ? poles + degree : poles; }
  [[nodiscard]] Index pole(Index function) const { return function % poles; }
  /// The range of the parameter.
  [[nodiscard]] double first() const { return knots[degree]; }
  [[nodiscard]] double last() const { return knots[functions()]; }
  /// Whether the curve starts at its first pole (end 0), or stops at its last (end 1).
  [[nodiscard]] bool is_clamped(int end) const {
    return !periodic && (end == 0 ? knots[1] == first() : knots[functions() + degree - 1] == last());
  }

  /// The span that holds `u` is from this knot to the next, which is larger.
  [[nodiscard]] Index span_of(double u) const;
  /// With derivatives up to `order`. Past an open end, the last piece goes on.
  [[nodiscard]] Blend blend(double u, int order) const;

 private:
  [[nodiscard]] double wrapped(double u) const;
  void make_rational(Blend& blend, int order) const;
};

}  // namespace gcs::detail
