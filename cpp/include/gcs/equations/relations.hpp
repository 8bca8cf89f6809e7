// Each equation, once. `B` is a builder with the scalar `B::Scalar`: one makes Terms of symbols (lower.cpp), and one
// measures errors in doubles (verify.cpp). A builder has
//
//   helper(unit, start)           one more unknown, which starts at that value
//   side(lean, stored)            +1 or -1: the stored side, else a side that starts at the sign of `lean`
//   require(unit, expression)     the expression, or each entry of a vector, is 0
//   require_turn(expression, by)  the same, where the expression over `by` is an angle
//   require_squares(a, b)         two squared lengths are equal
//   tag(kind, operand, with)      says what the last equation means: see Tag
//   guard(expression)             the expression is positive
//   image(unit, f, arguments)     a helper that is the Function f of these differences: a function row
//   bound(unit, x, low, high)     the unknown x stays in that range
//   now(expression)               its value at the placement
#pragma once

#include <algorithm>
#include <cmath>
#include <type_traits>
#include <vector>

#include <gcs/equations/symbols.hpp>
#include <gcs/equations/vectors.hpp>

namespace gcs::detail::algebra {

template <class B>
using Vector = Vec<typename B::Scalar, B::dim>;

template <class B>
using Arguments = std::vector<decltype(typename B::Scalar{} - typename B::Scalar{})>;

/// A 2D line or a plane: see Slots.
template <class B>
struct Flat {
  Vector<B> way;
  Vector<B> anchor;
  typename B::Scalar size;
};

/// A 3D line.
template <class B>
struct Axis {
  Vector<B> way;
  Vector<B> at;
};

template <class B, class T>
Vec<double, B::dim> now(const B& b, const Vec<T, B::dim>& vector) {
  return vec_of<B::dim>([&](int k) { return b.now(vector[k]); });
}

template <class B>
Vector<B> helper_vector(B& b, Unit unit, const Vec<double, B::dim>& start) {
  return vec_of<B::dim>([&](int k) { return b.helper(unit, start[k]); });
}

/// How far a point is left of a 2D line, or in front of a plane.
template <class B>
auto height(const Vector<B>& point, const Flat<B>& flat) {
  if constexpr (B::dim == 2) {
    return cross(flat.way, point - flat.anchor) - flat.size;
  } else {
    return dot(flat.way, point - flat.anchor) - flat.size;
  }
}

/// The same for a flat that is parallel to the other. Its own size counts along the other's normal, or against it.
template <class B>
auto height(B& b, const Flat<B>& flat, const Flat<B>& other) {
  const auto facing = b.helper(Unit::angle, b.now(dot(flat.way, other.way)));
  b.require(Unit::angle, facing - dot(flat.way, other.way));
  return height(flat.anchor, other) + facing * flat.size;
}

/// An expression in heights over `flat` is 0.
template <class B, class Heights>
void require_height(B& b, const Heights& heights, const Flat<B>& flat) {
  b.require(Unit::length, heights);
  b.tag(Tag::height, flat.way[0]);
}

template <class B>
void point_on_flat(B& b, const Vector<B>& point, const Flat<B>& flat) {
  require_height(b, height(point, flat), flat);
}

/// A signed height over `flat` is `gap` on one side or the other.
template <class B, class Height>
void stands_off(B& b, const Height& height, const Flat<B>& flat, typename B::Scalar gap, int stored_side) {
  require_height(b, height - b.side(b.now(height), stored_side) * gap, flat);
}

/// A bar: the vector has this length, or its negative.
template <class B, class T>
void is_as_long_as(B& b, const Vec<T, B::dim>& vector, typename B::Scalar length) {
  b.require_squares(norm2(vector), length * length);
  b.tag(Tag::bar, vector[0], length);
}

/// `vector` is some multiple of `way`. Three equations less one helper have no blind spot, as two of a cross product
/// do.
template <class B, class T>
auto runs_along(B& b, Unit unit, const Vec<T, B::dim>& vector, const Vector<B>& way) {
  const auto multiple = b.helper(unit, dot(now(b, vector), now(b, way)));
  b.require(unit, vector - multiple * way);
  return multiple;
}

template <class B>
void parallel_ways(B& b, const Vector<B>& u, const Vector<B>& v, int facing) {
  if constexpr (B::dim == 2) {
    b.require(Unit::angle, cross(u, v));
    if (facing != 0) b.guard(double(facing) * dot(u, v));
  } else {
    const auto multiple = runs_along(b, Unit::angle, u, v);
    if (facing != 0) b.guard(double(facing) * multiple);
  }
}

template <class B>
void point_on_axis(B& b, const Vector<B>& point, const Axis<B>& axis) {
  runs_along(b, Unit::length, point - axis.at, axis.way);
}

/// The shortest vector from a 3D line to a point.
template <class B>
Vector<B> plumb(B& b, const Vector<B>& point, const Axis<B>& axis) {
  const auto along = b.helper(Unit::length, b.now(dot(axis.way, point - axis.at)));
  const auto rest = (point - axis.at) - along * axis.way;
  const Vector<B> plumb = helper_vector(b, Unit::length, now(b, rest));
  b.require(Unit::length, rest - plumb);
  b.require(Unit::length, dot(plumb, axis.way));
  return plumb;
}

/// The vector between the nearest points of two 3D lines, if `finish` makes it perpendicular to both.
template <class B, class Finish>
void between_axes(B& b, const Axis<B>& first, const Axis<B>& second, Finish&& finish) {
  const auto u = now(b, first.way);
  const auto v = now(b, second.way);
  const auto apart = now(b, first.at - second.at);
  const auto normal = cross(u, v);
  const double skew = norm2(normal);
  constexpr double parallel = 1e-18;  // A squared sine. Any point of such axes is a nearest one.
  const double start = skew > parallel ? dot(cross(v, apart), normal) / skew : 0.0;
  const auto s = b.helper(Unit::length, start);
  const auto t = b.helper(Unit::length, dot(apart + start * u, v));
  finish((first.at - second.at) + s * first.way - t * second.way);
}

/// From `u` to `v` is the angle with this cosine and sine, to the left or the right; modulo 180 degrees unless
/// directed.
template <class B, class Factor, class Side>
void turns_by(B& b, const Vector<B>& u, const Vector<B>& v, Factor cosine, Factor sine, Side side, bool directed) {
  b.require(Unit::angle, side * (cosine * cross(u, v)) - sine * dot(u, v));
  if (directed) b.guard(cosine * dot(u, v) + side * (sine * cross(u, v)));
}

/// Two ways in space make an angle that is no multiple of 90 degrees.
template <class B, class Cosine, class Sine>
void slants_by(B& b, const Vector<B>& u, const Vector<B>& v, const Cosine& cosine, [[maybe_unused]] const Sine& sine) {
  if constexpr (std::is_same_v<typename B::Scalar, double>) {
    // A cosine does not show the error of an angle under 1e-7. The angle is off by no less than its cosine is.
    b.require(Unit::angle, std::atan2(norm(cross(u, v)), dot(u, v)) - std::atan2(std::abs(sine), cosine));
  } else {
    b.require(Unit::angle, dot(u, v) - cosine);
  }
}

/// Two circles or spheres touch: their centers are r + side * s apart.
template <class B, class Scalar>
void rounds_touch(B& b, const Vector<B>& c, Scalar r, const Vector<B>& d, Scalar s, int stored_side) {
  const auto apart = norm2(c - d);
  const auto side = b.side(std::sqrt(b.now(apart)) - std::max(b.now(r), b.now(s)), stored_side);
  // Written so that the products cancel exactly on the inner side, where r - s may be tiny.
  b.require_squares(apart, 2.0 * (r * s) + side * (2.0 * (r * s)) + (r - s) * (r - s));
}

/// Two circles have one direction at a point that is on both.
template <class B>
void rounds_touch_at(B& b, const Vector<B>& point, const Vector<B>& c, const Vector<B>& d, int stored_side) {
  const auto first = now(b, point - c);
  const auto second = now(b, point - d);
  const auto ratio = b.helper(Unit::angle, norm2(second) > 0 ? dot(first, second) / norm2(second) : 1.0);
  for (int k = 0; k < B::dim; ++k) {
    b.require_turn((point[k] - c[k]) - ratio * (point[k] - d[k]), norm(first), Unit::length);
  }
  if (stored_side != 0) b.guard(double(-stored_side) * ratio);
}

template <class B>
void halfway(B& b, const Vector<B>& middle, const Vector<B>& p, const Vector<B>& q) {
  b.require(Unit::length, 0.5 * (p - middle) + 0.5 * (q - middle));
}

template <class B>
void mirrored(B& b, const Vector<B>& p, const Vector<B>& q, const Flat<B>& mirror) {
  require_height(b, 0.5 * height(p, mirror) + 0.5 * height(q, mirror), mirror);
  if constexpr (B::dim == 2) {
    b.require(Unit::length, dot(mirror.way, q - p));
  } else {
    runs_along(b, Unit::length, q - p, mirror.way);
  }
}

}  // namespace gcs::detail::algebra
