// Small vectors over any scalar. Results take whatever type the scalar's operators give, so symbols work too.
#pragma once

#include <array>
#include <cmath>
#include <span>

namespace gcs::detail::algebra {

template <class T, int D>
struct Vec : std::array<T, D> {};

template <int D, class Make>
auto vec_of(Make&& make) {
  using T = decltype(make(0));
  if constexpr (D == 2) {
    return Vec<T, 2>{{make(0), make(1)}};
  } else {
    return Vec<T, 3>{{make(0), make(1), make(2)}};
  }
}

template <class A, class B, int D>
auto operator+(const Vec<A, D>& a, const Vec<B, D>& b) {
  return vec_of<D>([&](int k) { return a[k] + b[k]; });
}

template <class A, class B, int D>
auto operator-(const Vec<A, D>& a, const Vec<B, D>& b) {
  return vec_of<D>([&](int k) { return a[k] - b[k]; });
}

template <class S, class A, int D>
auto operator*(const S& scalar, const Vec<A, D>& a) {
  return vec_of<D>([&](int k) { return scalar * a[k]; });
}

template <class A, class B, int D>
auto dot(const Vec<A, D>& a, const Vec<B, D>& b) {
  if constexpr (D == 2) {
    return a[0] * b[0] + a[1] * b[1];
  } else {
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
  }
}

template <class A, int D>
auto norm2(const Vec<A, D>& a) {
  return dot(a, a);
}

template <class A, class B>
auto cross(const Vec<A, 2>& a, const Vec<B, 2>& b) {
  return a[0] * b[1] - a[1] * b[0];
}

template <class A, class B>
auto cross(const Vec<A, 3>& a, const Vec<B, 3>& b) {
  return vec_of<3>([&](int k) { return a[(k + 1) % 3] * b[(k + 2) % 3] - a[(k + 2) % 3] * b[(k + 1) % 3]; });
}

template <int D>
double norm(const Vec<double, D>& a) {
  return std::sqrt(norm2(a));
}

/// Along `a`, of length 1; the first axis where `a` has no length.
template <int D>
Vec<double, D> unit(const Vec<double, D>& a) {
  const double length = norm(a);
  return vec_of<D>([&](int k) { return length > 0 ? a[k] / length : k == 0 ? 1.0 : 0.0; });
}

template <int D>
Vec<double, D> read(const double* numbers) {
  return vec_of<D>([&](int k) { return numbers[k]; });
}

using Vec3 = Vec<double, 3>;

/// A vector of the plane or of space, as one of space.
inline Vec3 padded(const double* numbers, int dim) { return {{numbers[0], numbers[1], dim == 3 ? numbers[2] : 0.0}}; }

inline Vec3 axis_vector(int k) {
  return vec_of<3>([&](int j) { return j == k ? 1.0 : 0.0; });
}

/// `vector` less its part along `way`, which has length 1.
inline Vec3 without(const Vec3& vector, const Vec3& way) { return vector - dot(vector, way) * way; }

inline Vec3 without(Vec3 vector, std::span<const Vec3> orthonormal) {
  for (const Vec3& way : orthonormal) vector = without(vector, way);
  return vector;
}

/// Some vector of length 1 at right angles to `way`, which has length 1. For a way in the xy plane, it is there too.
inline Vec3 across(const Vec3& way) {
  return unit(std::abs(way[2]) < 0.9 ? Vec3{{-way[1], way[0], 0.0}} : Vec3{{0.0, -way[2], way[1]}});
}

}  // namespace gcs::detail::algebra
