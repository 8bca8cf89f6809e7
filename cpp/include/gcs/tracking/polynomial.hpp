// Polynomials of degree two whose coefficients are known within a bound.
#pragma once

#include <algorithm>
#include <bitset>
#include <cmath>
#include <utility>
#include <vector>

#include <gcs/support/index.hpp>

namespace gcs::detail::tracking {

/// A value, and a bound on what tolerances and rounding can make of it. Unlike an interval it keeps the value that the
/// equations give without any tolerance, which tells a length that is forced to 0 from one that is small.
struct Rough {
  double value = 0;
  double error = 0;

  [[nodiscard]] bool may_be_zero() const { return !(std::abs(value) > error); }
  [[nodiscard]] double most() const { return std::abs(value) + error; }
};

inline Rough rounded(double value, double error) { return {value, error * (1 + 0x1p-50) + std::abs(value) * 0x1p-52}; }
inline Rough operator-(Rough a) { return {-a.value, a.error}; }
inline Rough operator+(Rough a, Rough b) { return rounded(a.value + b.value, a.error + b.error); }
inline Rough operator*(Rough a, Rough b) {
  return rounded(a.value * b.value, a.most() * b.error + a.error * std::abs(b.value));
}
/// Only where `b` cannot be zero.
inline Rough operator/(Rough a, Rough b) {
  const double value = a.value / b.value;
  return rounded(value, (a.error + std::abs(value) * b.error) / (std::abs(b.value) - b.error));
}
/// Of the part that is not negative.
inline Rough root_of(Rough a) {
  const double value = std::sqrt(std::max(0.0, a.value));
  const double above = std::sqrt(std::max(0.0, a.value + a.error)) - value;
  return rounded(value, std::max(above, value - std::sqrt(std::max(0.0, a.value - a.error))) + value * 0x1p-50);
}

/// The choices of sides on which a fact rests.
using Choices = std::bitset<256>;

/// x[first] * x[second], with first >= second. Variable 0 stands for 1.
struct Monomial {
  Index first = 0;
  Index second = 0;
  Rough coefficient;

  [[nodiscard]] bool is_quadratic() const { return second != 0; }
  [[nodiscard]] auto key() const { return std::pair(second, first); }
};

/// Once collected, its monomials are distinct, with the quadratic ones first and the constant, if any, last.
struct Polynomial {
  std::vector<Monomial> monomials;
  Choices choices;

  void add(const Polynomial& other, Rough factor, Index variable = 0) {
    for (const Monomial& m : other.monomials) {
      const Index partner = variable != 0 ? variable : m.second;
      monomials.push_back({std::max(m.first, partner), std::min(m.first, partner), m.coefficient * factor});
    }
    choices |= other.choices;
  }

  /// Both are linear.
  void add_product(const Polynomial& a, const Polynomial& b, Rough factor) {
    for (const Monomial& m : a.monomials) add(b, m.coefficient * factor, m.first);
    choices |= a.choices | b.choices;
  }

  /// Adds up like monomials. One whose coefficient may be 0 goes into the constant's error, at the most that
  /// `bound(variable)` lets it be.
  template <class Bound>
  void collect(const Bound& bound) {
    std::stable_sort(monomials.begin(), monomials.end(),
                     [](const Monomial& a, const Monomial& b) { return a.key() > b.key(); });
    Rough constant;
    std::size_t kept = 0;
    for (std::size_t k = 0; k < monomials.size();) {
      Monomial sum = monomials[k++];
      for (; k < monomials.size() && monomials[k].key() == sum.key(); ++k)
        sum.coefficient = sum.coefficient + monomials[k].coefficient;
      if (sum.first == 0) {
        constant = constant + sum.coefficient;
      } else if (sum.coefficient.may_be_zero()) {
        constant = constant + Rough{0, sum.coefficient.most() * bound(sum.first) * bound(sum.second)};
      } else {
        monomials[kept++] = sum;
      }
    }
    monomials.resize(kept);
    monomials.push_back({0, 0, constant});
  }

  // Once collected.
  [[nodiscard]] bool is_constant() const { return monomials.size() == 1; }
  [[nodiscard]] bool is_linear() const { return !monomials.front().is_quadratic(); }
  [[nodiscard]] Rough constant() const { return monomials.back().coefficient; }
};

}  // namespace gcs::detail::tracking
