// The equations of joints, of `turn` and `slide`, and of bodies that are held. The builder also has `frame_axis`.
#pragma once

#include <gcs/equations/pose.hpp>
#include <gcs/equations/relations.hpp>
#include <gcs/model/poses.hpp>

namespace gcs::detail::algebra {

inline Pose pose_at(const Model& model, const Placement& placement, Index object) {
  return read_pose(in_world(model, placement, object).data());
}

/// A body or a frame.
template <class B>
struct Triad {
  Vector<B> at, x, y, z;
};

template <class B>
Triad<B> triad_of(B& b, Index object) {
  return {b.at(object), b.frame_axis(object, 0), b.frame_axis(object, 1), b.frame_axis(object, 2)};
}

template <class B>
void is_orthonormal(B& b, const Triad<B>& f) {
  b.require(Unit::angle, norm2(f.x) - b.unity());
  b.require(Unit::angle, norm2(f.y) - b.unity());
  b.require(Unit::angle, dot(f.x, f.y));
  b.require(Unit::angle, cross(f.x, f.y) - f.z);
}

template <class B>
void joins(B& b, JointKind kind, const Triad<B>& f, const Triad<B>& g) {
  using enum JointKind;
  if (kind == slider || kind == cylindrical) {
    point_on_axis(b, g.at, Axis<B>{f.z, f.at});
  } else if (kind == planar) {
    b.require(Unit::length, dot(f.z, g.at - f.at));
  } else if (kind != parallel) {
    b.require(Unit::length, g.at - f.at);
  }
  if (kind == universal) {
    b.require(Unit::angle, dot(f.z, g.z));
  } else if (kind != ball) {
    parallel_ways(b, g.z, f.z, 1);
  }
  if (kind != fixed && kind != slider) return;
  b.require(Unit::angle, dot(f.y, g.x));
  b.guard(dot(f.x, g.x));
}

/// A frame with these coordinates in `f`, or in the world, as helpers.
template <class B>
Triad<B> triad_in(B& b, const Triad<B>* f, const Pose& local, float slop) {
  const auto vector = [&](Unit unit, const Vec3& coordinates) {
    const auto known = vec_of<3>([&](int k) { return b.given(unit, coordinates[k], slop); });
    if (f == nullptr) return known;
    return vec_of<3>([&](int k) {
      const auto turned = b.scale(known[0]) * f->x[k] + b.scale(known[1]) * f->y[k] + b.scale(known[2]) * f->z[k];
      const auto origin = unit == Unit::length ? f->at[k] : b.nought();
      const auto made = b.helper(unit, b.now(origin) + b.now(turned));
      b.require(unit, (made - origin) - turned);
      return made;
    });
  };
  return {vector(Unit::length, local.origin), vector(Unit::angle, local.axes[0]), vector(Unit::angle, local.axes[1]),
          vector(Unit::angle, local.axes[2])};
}

/// `fixed` or `rigid`, on bodies and frames.
template <class B>
void keeps_poses(B& b, std::span<const Index> on, float slop) {
  if constexpr (B::dim == 3) {
    const Pose first = pose_at(b.model, b.model.drawing, on[0]);
    const Triad<B> f = triad_of(b, on[0]);
    if (on.size() == 1) joins(b, JointKind::fixed, triad_in<B>(b, nullptr, first, slop), f);
    for (const Index other : on.subspan(1)) {
      const Triad<B> drawn = triad_in(b, &f, first.sees(pose_at(b.model, b.model.drawing, other)), slop);
      joins(b, JointKind::fixed, drawn, triad_of(b, other));
    }
  }
}

/// A `joint`, a `turn` or a `slide`.
template <class B>
void relates_frames(B& b, const Constraint& c, std::span<const Index> on) {
  if constexpr (B::dim == 3) {
    const Triad<B> f = triad_of(b, on[0]), g = triad_of(b, on[1]);
    if (c.type == ConstraintType::joint) return joins(b, static_cast<JointKind>(c.joint), f, g);
    if (c.type == ConstraintType::slide) {
      const auto height = dot(f.z, g.at - f.at);
      return b.require(Unit::length, height - b.value(b.now(height)));
    }
    const auto [cosine, sine] = b.angle(turn_at(b.model, b.placement, c, on));
    const auto along = dot(f.x, g.x), across = dot(f.y, g.x);
    b.require_turn(cosine * across - sine * along, std::hypot(b.now(along), b.now(across)), Unit::angle);
    b.guard(cosine * along + sine * across);
  }
}

}  // namespace gcs::detail::algebra
