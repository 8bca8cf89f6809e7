#include <gcs/math/interval.hpp>

namespace gcs::detail {
namespace {

/// The sine of `degrees` plus `quarters` right angles. The library's sine promises no bound, so this sums the series.
Interval turned_sine(double degrees, int quarters) {
  const double turn = std::fmod(degrees, 360);  // Exact, and so is the difference below.
  const double nearest = std::round(turn / 90);
  const double rest = turn - 90 * nearest;
  const int quadrant = (static_cast<int>(nearest) + quarters + 4) % 4;
  const bool cosine = quadrant % 2 == 1;

  Interval value = cosine ? 1 : 0;
  if (rest != 0) {
    constexpr Interval one_degree(0x1.1df46a2529d39p-6, 0x1.1df46a2529d3ap-6);
    const Interval x = one_degree * rest, xx = square(x);
    value = {0, 1};  // Each tail of the nested series, for |x| < 1.
    for (int k = cosine ? 18 : 19; k > 1; k -= 2) value = 1 - value * xx / (k * (k - 1));
    value = intersect(cosine ? value : value * x, {-1, 1});
  }
  return quadrant < 2 ? value : -value;
}

}  // namespace

Interval rare_product(Interval a, Interval b) {
  if (a.empty() || b.empty()) return Interval::nothing();
  if (a.is_zero() || b.is_zero()) return 0;
  double lo = infinity, hi = -infinity;
  for (const double x : {a.lo, a.hi}) {
    for (const double y : {b.lo, b.hi}) {
      const double product = x == 0 || y == 0 ? 0 : x * y;
      lo = std::min(lo, product);
      hi = std::max(hi, product);
    }
  }
  return {below(lo), above(hi)};
}

Interval rare_quotient(Interval a, Interval b) {
  if (a.empty() || b.empty() || b.is_zero()) return Interval::nothing();
  if (a.is_zero()) return 0;
  if (b.lo < 0 && b.hi > 0) return Interval::whole();
  if (b.lo < 0) {
    a = -a;
    b = -b;
  }
  const double least = std::abs(b.lo);  // Not -0.
  return {a.lo < 0 ? below(a.lo / least) : std::max(below(a.lo / b.hi), 0.0),
          a.hi > 0 ? above(a.hi / least) : std::min(above(a.hi / b.hi), 0.0)};
}

Interval sine_of_degrees(double degrees) { return turned_sine(degrees, 0); }
Interval cosine_of_degrees(double degrees) { return turned_sine(degrees, 1); }

}  // namespace gcs::detail
