// A problem as equations. Every equation covers every side, and is at most quadratic or a function row.
#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <stdexcept>
#include <vector>

#include <gcs/math/function.hpp>
#include <gcs/model/model.hpp>

namespace gcs::detail {

enum class Role : std::uint8_t {
  own,     ///< Unknown: one of an object's own numbers (see Slots).
  helper,  ///< Unknown: follows from the objects, and keeps the equations quadratic and as many as their rank.
  side,    ///< +1 or -1. Tracking reads it from the drawing; a proof tries both.
  anchor,  ///< Known, and any value will do: the spot from which a line or a plane is measured.
  given,   ///< Known: zero, one, or read from the drawing by `fixed` or `rigid`.
  value,   ///< Known: the length or offset of constraint `owner`, exactly as stored.
  cosine,  ///< Known: of the degrees of constraint `owner`. A proof must enclose it itself.
  sine,    ///< Likewise.
};

struct Number {
  Role role = Role::given;
  bool is_length = false;  ///< Else it has no unit. All equations are homogeneous, so lengths may be scaled together.
  bool of_rule = false;    ///< Whether `owner` is a rule, not an object.
  Index owner = none;
  float slop = 0;  ///< A given number is within this share of the figure's extent (or of 1) of what it stands for.

  [[nodiscard]] bool unknown() const { return role == Role::own || role == Role::helper; }
};

inline constexpr Index zero = 0;  ///< The number that is always 0.
inline constexpr Index one = 1;   ///< The number that is always 1.

/// factor * x[scale] * x[side] * (x[a] - x[b]) * (x[c] - x[d]), where x[scale] and x[side] are never unknowns.
/// A linear term has c = one and d = zero. Differences keep their accuracy far from the origin.
struct Term {
  double factor = 1;  ///< A small whole number or a half, so it is exact.
  Index scale = one;
  Index side = one;
  Index a = zero, b = zero;
  Index c = one, d = zero;
  const Function* function = nullptr;  ///< Where it is an argument in a function row.

  [[nodiscard]] bool is_square() const { return a == c && b == d; }
};

inline constexpr int most_terms = 9;  ///< In one quadratic equation or guard.

/// A function row says f(u1, ..., un) - y = 0, where y is a helper. Its first n terms are linear, are the arguments,
/// and point to f; the last is -y. It may be of any length, and is no sum of its terms: what reads terms itself, and
/// not by `evaluate` and `differentiate`, must ask this first.
inline bool is_function_row(std::span<const Term> terms) { return !terms.empty() && terms[0].function != nullptr; }

enum class Unit : std::uint8_t {
  length,
  area,  ///< The terms with a positive factor, and the rest, each add up to a squared length.
  angle  ///< No unit; radians, to first order.
};

/// What a row of a System says, so that nothing has to guess it from the layout of its terms. Its operands are numbers,
/// and a vector is named by its first. `a - b` is a difference of numbers or of vectors, where `b` may be `zero`.
struct Tag {
  enum Kind : std::uint8_t {
    other,
    equality,  ///< a - b = 0: the linear rows that a presolve takes out with no arithmetic.
    unit,      ///< The direction `a` of a line or a plane has length 1.
    bar,       ///< The vector a - b is as long as the number `with`.
    height,    ///< It is linear in heights over the 2D line or the plane whose direction is `a`, as for a point on it.
    tangent,   ///< The spoke a - b to a point of contact is at right angles to the direction `with`.
  };
  Kind kind = other;
  Index a = zero, b = zero;
  Index with = zero;
};

/// What an equation or a guard stands for.
struct Origin {
  /// The rule that asks for it; `none` where it only defines numbers of `object` (a unit direction, say).
  Index rule = none;
  Index object = none;
  Unit unit = Unit::length;
  Tag tag{};  ///< It does not outlast a change of the row's numbers.
};

/// Where an object's numbers are. Vectors take `dim` numbers in a row.
///
/// | object | numbers | defined by |
/// | point | at | |
/// | 2D line, plane | way, anchor, size | unit way; p is on it where height(p - anchor) = size |
/// | 3D line | way, anchor, at | unit way; way . (at - anchor) = 0 |
/// | segment that is used as a line | way, size (helpers); at (its first end) | unit way; end - at = size * way |
/// | circle, sphere | size; at (its center) | |
/// | arc | size (a helper); at (its center) | its first end is `size` from the center |
/// | ellipse, elliptic arc | size (the radius); at (its center) | |
/// | spline | at (its first pole) | |
/// | cylinder | size; way, anchor, at (its axis) | |
///
/// height(v) is cross(way, v) for a 2D line, so that left is positive, and dot(way, v) for a plane.
/// A line or a plane has no direction: turning its way (and `size`) over maps roots to roots, with other sides and
/// helpers, unless a stored side or facing forbids that.
struct Slots {
  Index at = none;
  Index way = none;
  Index anchor = none;
  Index size = none;
};

/// An unknown stays from `low` to `high`, and may rest at either. One of them may be infinite.
struct Bound {
  Index number = none;
  double low = 0, high = 0;
  Index rule = none;
};

struct System {
  int dim = 2;
  double extent = 1;  ///< The figure's size, to which tolerances are relative.
  std::vector<Number> numbers;
  /// Each number at the placement that was lowered. Helpers fit it, and sides are the nearer ones.
  std::vector<double> values;
  std::vector<Slots> slots;  ///< For each object.
  /// For each constraint that has a `value`, `cosine` or `sine` number: its dimension as the placement has it, on the
  /// side in `values`. Of the angles that mean the same, it is as a rule the nearest to the one asked for.
  std::vector<double> readings;

  /// Each sum of terms is 0. Definitions come first, then the rules in order. A 2D `tangent` may also read a point
  /// that other constraints put on both curves (see `contact_points`).
  /// A rule has as many equations as the format counts for it, plus one for each of its helpers; but see
  /// `equation_count` for `fixed` and `rigid` arcs.
  Lists<Term> equations;
  std::vector<Origin> origins;

  /// Each sum of terms is positive: radii, lengths of segments that are used as lines, directions, stored facings.
  Lists<Term> guards;
  std::vector<Origin> guard_origins;

  std::vector<Bound> bounds;
  std::vector<std::shared_ptr<const Function>> functions;  ///< Those of the function rows, which this keeps alive.
};

/// The value of a function row's function, and its gradient if that is asked for. Over intervals they are the whole
/// line, so no proof can rest on them. Over a `Noisy` they are taken at each disturbance. Other scalars have none.
template <class T>
T call_function(std::span<const Term> row, const T* x, std::vector<T>* gradient) {
  const std::size_t arity = row.size() - 1;
  const Function& function = *row[0].function;
  if (gradient != nullptr) gradient->resize(arity);
  std::vector<double> arguments(arity);
  if constexpr (std::is_same_v<T, double>) {
    for (std::size_t k = 0; k < arity; ++k) arguments[k] = x[row[k].a] - x[row[k].b];
    return function(arguments, gradient != nullptr ? std::span(*gradient) : std::span<double>());
  } else if constexpr (requires { T::samples; }) {
    std::vector<double> slopes(gradient != nullptr ? arity : 0);
    T value;
    for (int sample = -1; sample < T::samples; ++sample) {
      const auto at = [&](Index number) { return x[number].value + (sample < 0 ? 0 : x[number].noise[sample]); };
      const auto note = [&](T& into, double found) {
        sample < 0 ? into.value = found : into.noise[sample] = found - into.value;
      };
      for (std::size_t k = 0; k < arity; ++k) arguments[k] = at(row[k].a) - at(row[k].b);
      note(value, function(arguments, slopes));
      for (std::size_t k = 0; k < slopes.size(); ++k) note((*gradient)[k], slopes[k]);
    }
    return value;
  } else if constexpr (requires { T::whole(); }) {
    if (gradient != nullptr) gradient->assign(arity, T::whole());
    return T::whole();
  } else {
    throw std::logic_error("a function row has no value in this scalar");
  }
}

/// A sum of terms over any scalar that can be made from a double and has +, -, * and `square`.
template <class T>
T evaluate(std::span<const Term> terms, const T* x) {
  if (is_function_row(terms)) [[unlikely]] {
    return call_function<T>(terms, x, nullptr) - x[terms.back().a];
  }
  T sum(0.0);
  for (const Term& term : terms) {
    const T left = term.b == zero ? x[term.a] : x[term.a] - x[term.b];
    T product = left;
    if (term.is_square()) {
      if constexpr (std::is_floating_point_v<T>) {
        product = left * left;
      } else {
        product = square(left);
      }
    } else if (term.c != one || term.d != zero) {
      product = left * (term.d == zero ? x[term.c] : x[term.c] - x[term.d]);
    }
    if (term.scale != one) product = product * x[term.scale];
    if (term.side != one) product = product * x[term.side];
    sum = term.factor == 1 ? sum + product : term.factor == -1 ? sum - product : sum + T(term.factor) * product;
  }
  return sum;
}

/// Calls `add(number, slope)` for each use of a number in a difference. The slopes of one number add up to the
/// derivative by it. Known numbers are passed too.
template <class T, class Add>
void differentiate(std::span<const Term> terms, const T* x, Add&& add) {
  if (is_function_row(terms)) [[unlikely]] {
    std::vector<T> gradient;
    call_function(terms, x, &gradient);
    for (std::size_t k = 0; k < gradient.size(); ++k) {
      add(terms[k].a, gradient[k]);
      add(terms[k].b, T(0.0) - gradient[k]);
    }
    terms = terms.last(1);
  }
  for (const Term& term : terms) {
    const T weight = T(term.factor) * x[term.scale] * x[term.side];
    const T by_left = weight * (x[term.c] - x[term.d]);
    add(term.a, by_left);
    add(term.b, T(0.0) - by_left);
    if (term.c == one && term.d == zero) continue;
    const T by_right = weight * (x[term.a] - x[term.b]);
    add(term.c, by_right);
    add(term.d, T(0.0) - by_right);
  }
}

}  // namespace gcs::detail
