// One real number, known by an interval that holds it and by the image of its formula modulo a prime.
//
// Intervals cannot show that (a + b) - a - b is 0, and what they leave of it blurs a factor by its square root. The
// image takes each inexact input as a random residue, so it is 0 where the formula vanishes identically. Otherwise it
// is 0 with a chance of about 2^-55, and that counts only where the interval holds 0 too.
#pragma once

#include <gcs/math/modular.hpp>
#include <gcs/search/tight_intervals.hpp>
#include <gcs/support/random.hpp>

namespace gcs::detail {

struct Coefficient {
  /// What a number stands for that has no formula in the others.
  enum class Symbol : std::uint8_t { input, variable, root };

  Coefficient() = default;
  Coefficient(double exact) : value(exact), image(exact) {}
  Coefficient(Interval enclosure, Modular formula) : value(enclosure), image(formula) {
    constexpr double tiny = 0x1p-200;  // Products of smaller ends soon underflow, which is slow.
    if (image == Modular() && value.contains(0.0)) {
      value = {};
    } else if (value.magnitude() < tiny && !value.is_zero()) {
      value = {-tiny, tiny};
    }
  }
  /// The same kind and name must be the same real number.
  Coefficient(Interval enclosure, Symbol kind, std::uint64_t name)
      : Coefficient(enclosure, enclosure.lo == enclosure.hi
                                   ? Modular(enclosure.lo)
                                   : Modular::from_bits(Random(4 * name + static_cast<int>(kind)).next())) {}

  [[nodiscard]] bool is_zero() const { return value.is_zero(); }
  [[nodiscard]] bool is_exact() const { return value.lo == value.hi; }
  [[nodiscard]] bool is_unit() const { return abs(value) == Interval(1); }
  /// Whether it is more than what rounding leaves of 0, in a row and with variables of size 1. As for lines in a closed
  /// form: at a smaller angle they are parallel, for any tolerance that doubles can keep.
  [[nodiscard]] bool is_significant() const { return value.mignitude() > value.width() + rounding; }

  static constexpr double rounding = 1e-13;

  Interval value;
  Modular image;
};

inline Coefficient operator-(const Coefficient& a) { return {-a.value, -a.image}; }
inline Coefficient operator+(const Coefficient& a, const Coefficient& b) {
  return {tight_sum(a.value, b.value), a.image + b.image};
}
inline Coefficient operator*(const Coefficient& a, const Coefficient& b) {
  if (a.is_exact() && a.value.lo == 1) return b;
  if (b.is_exact() && b.value.lo == 1) return a;
  return {a.is_exact() || b.is_exact() ? tight_product(a.value, b.value) : a.value * b.value, a.image * b.image};
}
inline Coefficient square(const Coefficient& a) {
  return a.is_exact() ? a * a : Coefficient(square(a.value), square(a.image));
}
/// Of a significant number.
inline Coefficient inverse(const Coefficient& a) { return {tight_quotient(1, a.value), inverse(a.image)}; }
/// Of a positive number.
inline Coefficient sqrt(const Coefficient& a) {
  return {tight_root(a.value), Coefficient::Symbol::root, a.image.value()};
}

}  // namespace gcs::detail
