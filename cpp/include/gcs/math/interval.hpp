// Closed intervals of reals. Each operation is done to nearest and then stepped outward, so no rounding mode is ever
// switched. Use them under a FloatEnvironment.
#pragma once

#include <algorithm>
#include <cfloat>
#include <cmath>
#include <limits>

#include <gcs/support/float_environment.hpp>

namespace gcs::detail {

inline constexpr double infinity = std::numeric_limits<double>::infinity();

/// Ends may be infinite, and are then no members. The empty interval has NaN at both ends, and every operation keeps
/// it.
struct Interval {
  double lo = 0;
  double hi = 0;

  constexpr Interval() = default;
  /// Exactly this finite number.
  constexpr Interval(double value) : lo(value), hi(value) {}
  /// Needs low <= high.
  constexpr Interval(double low, double high) : lo(low), hi(high) {}

  static constexpr Interval whole() { return {-infinity, infinity}; }
  static constexpr Interval nothing() { return {std::numeric_limits<double>::quiet_NaN()}; }

  [[nodiscard]] bool empty() const { return !(lo <= hi); }
  [[nodiscard]] bool bounded() const { return lo > -infinity && hi < infinity; }
  [[nodiscard]] bool is_zero() const { return lo == 0 && hi == 0; }
  [[nodiscard]] bool contains(double value) const { return lo <= value && value <= hi; }
  [[nodiscard]] bool contains(Interval other) const { return lo <= other.lo && other.hi <= hi; }
  [[nodiscard]] bool meets(Interval other) const { return lo <= other.hi && other.lo <= hi; }

  /// A finite member: the middle, or the member nearest to 0 where there is no middle.
  [[nodiscard]] double mid() const { return std::min(std::max(bounded() ? 0.5 * lo + 0.5 * hi : 0.0, lo), hi); }
  /// No member is further than this from `mid()`.
  [[nodiscard]] double radius() const { return std::max(hi - mid(), mid() - lo) * (1 + 0x1p-52); }
  /// Rounded to nearest: for choices, not for proofs.
  [[nodiscard]] double width() const { return hi - lo; }
  /// The largest and the least absolute value.
  [[nodiscard]] double magnitude() const { return std::max(-lo, hi); }
  [[nodiscard]] double mignitude() const { return std::max(std::max(lo, -hi), 0.0); }

  friend bool operator==(Interval, Interval) = default;
};

/// A bound on any real that rounds to `x`. Sums are exact where they underflow, so they pass 0 for `underflow`.
inline double above(double x, double underflow = DBL_MIN) {
  x = std::max(x, -DBL_MAX);
  return x + (std::abs(x) * 0x1p-52 + underflow);
}
inline double below(double x, double underflow = DBL_MIN) {
  x = std::min(x, DBL_MAX);
  return x - (std::abs(x) * 0x1p-52 + underflow);
}

inline Interval operator-(Interval a) { return {-a.hi, -a.lo}; }
inline Interval operator+(Interval a, Interval b) { return {below(a.lo + b.lo, 0), above(a.hi + b.hi, 0)}; }
inline Interval operator-(Interval a, Interval b) { return {below(a.lo - b.hi, 0), above(a.hi - b.lo, 0)}; }

/// For the ends that `*` leaves: empty, infinite, or with all products 0.
Interval rare_product(Interval a, Interval b);

/// An exact 0 times anything but the empty interval is exactly 0.
inline Interval operator*(Interval a, Interval b) {
  const double p = a.lo * b.lo, q = a.lo * b.hi, r = a.hi * b.lo, s = a.hi * b.hi;
  if (!(std::abs(p + s) + std::abs(q + r) > 0)) [[unlikely]] {
    return rare_product(a, b);
  }
  return {below(std::min(std::min(p, q), std::min(r, s))), above(std::max(std::max(p, q), std::max(r, s)))};
}

/// For a divisor that holds 0 or is unbounded.
Interval rare_quotient(Interval a, Interval b);

/// The hull of all quotients by members other than 0. So it is empty where `b` is exactly 0.
inline Interval operator/(Interval a, Interval b) {
  if (!(b.mignitude() > 0 && b.bounded()) || a.is_zero()) [[unlikely]] {
    return rare_quotient(a, b);
  }
  if (b.lo < 0) {
    a = -a;
    b = -b;
  }
  return {below(a.lo / (a.lo < 0 ? b.lo : b.hi)), above(a.hi / (a.hi < 0 ? b.hi : b.lo))};
}

inline Interval& operator+=(Interval& a, Interval b) { return a = a + b; }
inline Interval& operator-=(Interval& a, Interval b) { return a = a - b; }
inline Interval& operator*=(Interval& a, Interval b) { return a = a * b; }

inline Interval abs(Interval a) { return {a.mignitude(), a.magnitude()}; }

inline Interval square(Interval a) {
  const double least = a.mignitude(), most = a.magnitude();
  return {std::max(below(least * least), 0.0), most == 0 ? 0 : above(most * most)};
}

/// Of the part that is not negative.
inline Interval sqrt(Interval a) {
  if (!(a.hi >= 0)) return Interval::nothing();
  return {below(std::sqrt(std::max(a.lo, 0.0)), 0), above(std::sqrt(a.hi), 0)};
}

inline Interval intersect(Interval a, Interval b) {
  return a.meets(b) ? Interval(std::max(a.lo, b.lo), std::min(a.hi, b.hi)) : Interval::nothing();
}

inline Interval hull(Interval a, Interval b) {
  if (a.empty()) return b;
  return {std::min(a.lo, b.lo), std::max(a.hi, b.hi)};
}

/// All within `radius` of a member.
inline Interval widened(Interval a, double radius) { return a + Interval(-radius, radius); }

/// Of a finite number of degrees. Exact at multiples of 90, else a few units in the last place wide.
Interval sine_of_degrees(double degrees);
Interval cosine_of_degrees(double degrees);

}  // namespace gcs::detail
