// Interval operations that step outward only where the result may be no double. What is exact stays so, and cancels.
#pragma once

#include <bit>
#include <cstdint>

#include <gcs/math/interval.hpp>

namespace gcs::detail {

/// Whether the product of two intervals is one double, by the digits that they take.
inline bool has_exact_product(Interval a, Interval b) {
  constexpr int most = std::numeric_limits<double>::digits;
  const auto digits = [](double x) {
    return most - std::min(most - 1, std::countr_zero(std::bit_cast<std::uint64_t>(x)));
  };
  if (a.lo != a.hi || b.lo != b.hi || !std::isnormal(a.lo * b.lo)) return false;
  return std::min(digits(a.lo), digits(b.lo)) == 1 || digits(a.lo) + digits(b.lo) <= most;
}

inline Interval tight_sum(Interval a, Interval b) {
  if (a.is_zero() || b.is_zero()) return a.is_zero() ? b : a;
  const double sum = a.lo + b.lo;
  // Taking away the larger of the two is exact, and so shows any error.
  return a.lo == a.hi && b.lo == b.hi && sum - a.lo == b.lo && sum - b.lo == a.lo ? sum : a + b;
}

inline Interval tight_product(Interval a, Interval b) {
  if (abs(a) == Interval(1)) return a.lo > 0 ? b : -b;
  if (abs(b) == Interval(1)) return b.lo > 0 ? a : -a;
  return has_exact_product(a, b) ? a.lo * b.lo : a * b;
}

inline Interval tight_quotient(Interval a, Interval b) {
  if (abs(b) == Interval(1)) return tight_product(a, b);
  const double quotient = a.lo / b.lo;
  return has_exact_product(quotient, b) && a == Interval(quotient * b.lo) ? quotient : a / b;
}

inline Interval tight_root(Interval a) {
  const double root = std::sqrt(std::max(a.lo, 0.0));
  return a.is_zero() || (has_exact_product(root, root) && a == Interval(root * root)) ? root : sqrt(a);
}

}  // namespace gcs::detail
