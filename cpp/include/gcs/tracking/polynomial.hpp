// The algebra of cases.hpp: polynomials of degree two whose coefficients are known within a bound.
#pragma once

#include <algorithm>
#include <bitset>
#include <cmath>
#include <optional>
#include <utility>
#include <vector>

#include <gcs/support/index.hpp>

namespace gcs::detail::tracking {

/// A value, and a bound on what tolerances and rounding can make of it. Unlike an interval it keeps the value that the
/// equations give without any tolerance, which tells a length that is forced to 0 from one that is small.
struct Rough {
  double value = 0;
  double error = 0;
  double rounding = 0;  ///< About what rounding alone can make of it.
  bool exact = true;    ///< False once a small value was taken for 0 on the way: `value` is then only within `error`.

  [[nodiscard]] bool may_be_zero() const { return !(std::abs(value) > error); }
  [[nodiscard]] double most() const { return std::abs(value) + error; }
  /// Whether it is 0 without any tolerance.
  [[nodiscard]] bool vanishes() const { return exact && std::abs(value) <= 4 * rounding; }
};

inline Rough rounded(double value, double error, double rounding, bool exact) {
  const double last_place = std::abs(value) * 0x1p-52;
  return {value, error * (1 + 0x1p-50) + last_place, rounding + last_place, exact};
}
/// 0 within `error`, in place of something that is as small as `small` makes it.
inline Rough zero_for(Rough small, double error) { return {0, error, 0, small.vanishes()}; }

inline Rough operator-(Rough a) { return {-a.value, a.error, a.rounding, a.exact}; }
inline Rough operator+(Rough a, Rough b) {
  return rounded(a.value + b.value, a.error + b.error, a.rounding + b.rounding, a.exact && b.exact);
}
inline Rough operator*(Rough a, Rough b) {
  return rounded(a.value * b.value, a.most() * b.error + a.error * std::abs(b.value),
                 std::abs(a.value) * b.rounding + a.rounding * std::abs(b.value), a.exact && b.exact);
}
/// Only where `b` cannot be zero.
inline Rough operator/(Rough a, Rough b) {
  const double value = a.value / b.value;
  return rounded(value, (a.error + std::abs(value) * b.error) / (std::abs(b.value) - b.error),
                 (a.rounding + std::abs(value) * b.rounding) / std::abs(b.value), a.exact && b.exact);
}
/// Of the part that is not negative.
inline Rough root_of(Rough a) {
  const double value = std::sqrt(std::max(0.0, a.value));
  const double above = std::sqrt(std::max(0.0, a.value + a.error)) - value;
  return rounded(value, std::max(above, value - std::sqrt(std::max(0.0, a.value - a.error))) + value * 0x1p-50,
                 value > 0 ? a.rounding / value : 0, a.value > 0 ? a.exact : a.vanishes());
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
  /// `bound(variable, coefficient)` lets it be.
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
        const double size = bound(sum.first, sum.coefficient) * bound(sum.second, sum.coefficient);
        constant = constant + zero_for(sum.coefficient, sum.coefficient.most() * size);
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

/// The sum of weights[k] * roots[k]^2, and a constant. The roots are linear and independent.
struct Squares {
  std::vector<Rough> weights;
  std::vector<Polynomial> roots;
  Rough constant;

  [[nodiscard]] bool one_sign() const {
    return std::ranges::all_of(weights, [&](Rough weight) { return weight.value * weights[0].value > 0; });
  }
  [[nodiscard]] bool never_zero() const {
    return one_sign() && !constant.may_be_zero() && constant.value * weights[0].value > 0;
  }

  /// Completes the squares of a collected polynomial. Nothing if it has none, or too many, or something is left over.
  template <class Bound>
  static std::optional<Squares> of(Polynomial p, const Bound& bound) {
    const auto merit = [&](const Monomial& m) {
      if (!m.is_quadratic() || m.first != m.second) return 0.0;
      return (std::abs(m.coefficient.value) - m.coefficient.error) * bound(m.first, {}) * bound(m.first, {});
    };
    Squares form;
    do {
      const Monomial top = *std::ranges::max_element(p.monomials, {}, merit);
      if (!(merit(top) > 0) || form.roots.size() == 64) return std::nullopt;
      Polynomial root;
      for (const Monomial& m : p.monomials) {
        const Index partner = m.first == top.first ? m.second : m.second == top.first ? m.first : top.first;
        if (partner != top.first) root.monomials.push_back({partner, 0, m.coefficient / (Rough{2} * top.coefficient)});
      }
      std::erase_if(p.monomials, [&](const Monomial& m) { return m.first == top.first || m.second == top.first; });
      p.add_product(root, root, -top.coefficient);
      p.collect(bound);
      root.monomials.push_back({top.first, 0, {1}});
      root.choices = p.choices;
      form.weights.push_back(top.coefficient);
      form.roots.push_back(std::move(root));
    } while (!p.is_constant());
    form.constant = p.constant();
    return form;
  }
};

}  // namespace gcs::detail::tracking
