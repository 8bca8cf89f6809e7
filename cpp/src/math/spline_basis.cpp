#include <gcs/math/spline_basis.hpp>

#include <algorithm>
#include <cmath>

namespace gcs::detail {

double SplineBasis::wrapped(double u) const {
  if (!periodic || (u >= first() && u <= last())) return u;
  const double period = last() - first();
  return u - period * std::floor((u - first()) / period);
}

Index SplineBasis::span_of(double u) const {
  const auto begin = knots.begin() + degree;
  const auto end = knots.begin() + functions();
  u = wrapped(u);
  const auto after =
      u < last() ? std::upper_bound(begin, end, std::max(u, first())) : std::lower_bound(begin, end, last());
  return static_cast<Index>(after - knots.begin()) - 1;
}

// Cox and de Boor: each function of one degree is shared between two of the next. The same step with other shares
// gives a derivative, so the n-th derivatives come from n such steps at the end.
SplineBasis::Blend SplineBasis::blend(double u, int order) const {
  u = wrapped(u);
  const Index span = span_of(u);
  const auto raise = [&](std::array<double, most_degree + 1>& values, int to, bool differentiates) {
    double carried = 0;
    for (int k = 0; k < to; ++k) {
      const double low = knots[span - to + 1 + k];
      const double high = knots[span + 1 + k];
      const double share = values[k] / (high - low);
      values[k] = carried + share * (differentiates ? -to : high - u);
      carried = share * (differentiates ? to : u - low);
    }
    values[to] = carried;
  };
  Blend found;
  found.first = span - degree;
  for (int n = 0; n <= order; ++n) {
    std::fill_n(found.of[n].begin(), degree + 1, 0.0);
    if (n > degree) continue;
    found.of[n][0] = 1;
    for (int to = 1; to <= degree; ++to) raise(found.of[n], to, to > degree - n);
  }
  if (!weights.empty()) make_rational(found, order);
  return found;
}

// With W the sum of all w N, Leibniz's rule on w N = R W gives each derivative of R from the lower ones.
void SplineBasis::make_rational(Blend& blend, int order) const {
  constexpr std::array<std::array<double, most_order + 1>, most_order + 1> binomial{
      {{1}, {1, 1}, {1, 2, 1}, {1, 3, 3, 1}}};
  std::array<double, most_order + 1> total{};
  for (int n = 0; n <= order; ++n) {
    for (int k = 0; k <= degree; ++k) total[n] += blend.of[n][k] *= weights[pole(blend.first + k)];
    for (int k = 0; k <= degree; ++k) {
      for (int j = 1; j <= n; ++j) blend.of[n][k] -= binomial[n][j] * total[j] * blend.of[n - j][k];
      blend.of[n][k] /= total[0];
    }
  }
}

}  // namespace gcs::detail
