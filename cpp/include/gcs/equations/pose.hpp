// Rigid displacements of space.
#pragma once

#include <array>
#include <cmath>

#include <gcs/equations/vectors.hpp>

namespace gcs::detail::algebra {

/// An origin and right-handed axes; also the displacement that takes the world's origin and axes to them.
struct Pose {
  Vec3 origin{};
  std::array<Vec3, 3> axes{{{{1, 0, 0}}, {{0, 1, 0}}, {{0, 0, 1}}}};

  /// Of a vector: its coordinates along the axes, and back.
  [[nodiscard]] Vec3 local(const Vec3& v) const { return {{dot(axes[0], v), dot(axes[1], v), dot(axes[2], v)}}; }
  [[nodiscard]] Vec3 global(const Vec3& v) const { return v[0] * axes[0] + v[1] * axes[1] + v[2] * axes[2]; }
  /// Where the point with these coordinates is.
  [[nodiscard]] Vec3 place(const Vec3& point) const { return origin + global(point); }

  [[nodiscard]] Pose operator*(const Pose& inner) const {
    return {place(inner.origin), {global(inner.axes[0]), global(inner.axes[1]), global(inner.axes[2])}};
  }
  /// `other`, in the coordinates of this.
  [[nodiscard]] Pose sees(const Pose& other) const {
    return {local(other.origin - origin), {local(other.axes[0]), local(other.axes[1]), local(other.axes[2])}};
  }
  [[nodiscard]] Pose inverse() const { return sees(Pose{}); }

  friend bool operator==(const Pose&, const Pose&) = default;
};

/// Its z axis is along `z`, and its x axis as near to `x` as that allows.
inline Pose pose_along(const Vec3& origin, const Vec3& z, const Vec3& x) {
  const Vec3 third = unit(z);
  const Vec3 first = unit(without(without(x, third), third));
  return {origin, {first, cross(third, first), third}};
}

/// From the 12 numbers of a body or a frame: the origin, then the rotation by rows. They may have been rounded.
inline Pose read_pose(const double* numbers) {
  const auto column = [&](int k) { return Vec3{{numbers[3 + k], numbers[6 + k], numbers[9 + k]}}; };
  return pose_along(read<3>(numbers), column(2), column(0));
}

inline void write_pose(const Pose& pose, double* numbers) {
  for (int row = 0; row < 3; ++row) {
    numbers[row] = pose.origin[row];
    for (int k = 0; k < 3; ++k) numbers[3 + 3 * row + k] = pose.axes[k][row];
  }
}

/// Turned about its own origin, by the length of `rotation` in radians about its direction (Rodrigues' formula).
inline Pose turned(const Pose& pose, const Vec3& rotation) {
  const double angle = norm(rotation);
  if (angle == 0) return pose;
  const Vec3 half = (std::sin(angle / 2) / angle) * rotation;
  const double cosine = std::cos(angle / 2);
  Pose result = pose;
  for (Vec3& axis : result.axes) {
    const Vec3 sideways = 2.0 * cross(half, axis);
    axis = axis + cosine * sideways + cross(half, sideways);
  }
  return result;
}

/// The least rotation from one unit vector to another.
inline Vec3 rotation_between(const Vec3& from, const Vec3& to) {
  const Vec3 normal = cross(from, to);
  const double sine = norm(normal), cosine = dot(from, to);
  constexpr double opposite = 1e-8;  // Below this sine, rounding may have turned `normal` anywhere.
  if (cosine < 0 && sine < opposite) return std::atan2(sine, cosine) * across(from);
  return sine > 0 ? (std::atan2(sine, cosine) / sine) * normal : Vec3{};
}

/// The radians about the z axis of `f`, from its x axis to that of `g`.
inline double turn_between(const Pose& f, const Pose& g) {
  return std::atan2(dot(g.axes[0], f.axes[1]), dot(g.axes[0], f.axes[0]));
}

}  // namespace gcs::detail::algebra
