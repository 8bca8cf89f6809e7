// The scalar that turns an equation into Terms. Its operators allow no more than a product of two unknowns,
// so an equation that is not quadratic does not compile.
#pragma once

#include <array>
#include <concepts>
#include <cstddef>
#include <utility>

#include <gcs/equations/system.hpp>

namespace gcs::detail::algebra {

struct Symbol {
  Index index = zero;
};

struct Difference {
  Index a = zero;
  Index b = zero;
};

template <std::size_t N>
struct Sum {
  std::array<Term, N> terms;
};

/// A known number as a factor, which does not add to the degree.
struct Scale {
  Index index = one;
};

/// Likewise a side; a stored one is in `factor`.
struct Sign {
  Index index = one;
  double factor = 1;
};

template <class T>
concept Linear = std::same_as<T, Symbol> || std::same_as<T, Difference>;

inline Difference as_difference(Symbol s) { return {s.index, zero}; }
inline Difference as_difference(Difference d) { return d; }

template <Linear T>
Sum<1> as_sum(T linear) {
  const Difference d = as_difference(linear);
  return {{Term{.a = d.a, .b = d.b}}};
}

template <std::size_t N>
const Sum<N>& as_sum(const Sum<N>& sum) {
  return sum;
}

template <class T>
concept Symbolic = requires(const T& t) {
  as_sum(t);
};

inline Difference operator-(Symbol a, Symbol b) { return {a.index, b.index}; }

template <Linear A, Linear B>
Sum<1> operator*(A a, B b) {
  const Difference left = as_difference(a);
  const Difference right = as_difference(b);
  return {{Term{.a = left.a, .b = left.b, .c = right.a, .d = right.b}}};
}

template <Symbolic T>
auto operator*(double factor, const T& expression) {
  auto sum = as_sum(expression);
  for (Term& term : sum.terms) term.factor *= factor;
  return sum;
}

template <Symbolic T>
auto operator*(Scale scale, const T& expression) {
  auto sum = as_sum(expression);
  for (Term& term : sum.terms) term.scale = scale.index;
  return sum;
}

template <Symbolic T>
auto operator*(Sign sign, const T& expression) {
  auto sum = sign.factor * expression;
  for (Term& term : sum.terms) term.side = sign.index;
  return sum;
}

template <std::size_t M, std::size_t N>
Sum<M + N> joined(const Sum<M>& a, const Sum<N>& b) {
  return [&]<std::size_t... I, std::size_t... J>(std::index_sequence<I...>, std::index_sequence<J...>) {
    return Sum<M + N>{{a.terms[I]..., b.terms[J]...}};
  }
  (std::make_index_sequence<M>(), std::make_index_sequence<N>());
}

template <Symbolic A, Symbolic B>
auto operator+(const A& a, const B& b) {
  return joined(as_sum(a), as_sum(b));
}

template <Symbolic A, Symbolic B>
auto operator-(const A& a, const B& b) {
  return joined(as_sum(a), -1.0 * b);
}

}  // namespace gcs::detail::algebra
