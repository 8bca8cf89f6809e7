// The equations of `fixed` and `rigid`, which hold objects as they are drawn.
#pragma once

#include <gcs/equations/body.hpp>
#include <gcs/equations/context.hpp>
#include <gcs/equations/relations.hpp>
#include <gcs/model/poses.hpp>

namespace gcs::detail::algebra {

/// Bounds the rounding in a normalized direction, or in a coordinate in a frame made by two rounds of Gram-Schmidt.
inline constexpr float frame_slop = 0x1p-46F;

template <class B>
void keeps_radius(B& b, Index object) {
  b.require(Unit::length, b.size(object) - b.given(Unit::length, b.model.drawing[b.model.objects[object].place], 0));
}

template <class B>
void stays_as_drawn(B& b, Index object, std::span<const char> directed) {
  constexpr int dim = B::dim;
  const Object& o = b.model.objects[object];
  for (const Index part : o.parts) {
    if (part != none) stays_as_drawn(b, part, directed);
  }
  if (placement_size(o.type, dim) == 0) return;
  if (placement_size(o.type, dim) == 1) return keeps_radius(b, object);

  AtomNumbers moved;
  if (o.body != none) moved = in_world(b.model, b.model.drawing, object);
  const double* drawn = o.body != none ? moved.data() : &b.model.drawing[o.place];
  const auto spot = vec_of<dim>([&](int k) { return b.given(Unit::length, drawn[k], 0); });
  if (o.type == ObjectType::point) return b.require(Unit::length, b.at(object) - spot);

  const auto way = unit(read<dim>(drawn + dim));
  const float slop = std::count(way.begin(), way.end(), 0.0) == dim - 1 ? 0 : frame_slop;
  const int facing = directed.empty() ? 0 : directed[object];
  parallel_ways(b, b.way(object), vec_of<dim>([&](int k) { return b.given(Unit::angle, way[k], slop); }), facing);
  if (dim == 3 && o.type == ObjectType::line) return point_on_axis(b, spot, b.axis(object));
  point_on_flat(b, spot, b.flat(object));
}

/// The members of a group are linear in its origin and its orthonormal axes, which are helpers.
template <class B>
class MovesAsOne {
 public:
  MovesAsOne(B& b, Index constraint, std::span<const char> directed)
      : b_(b), group_(b.model, constraint, directed), frame_(group_.fit(b.placement)) {
    make_axes();
    make_origin();
    for (const Index member : group_.members) hold(member);
  }

 private:
  static constexpr int dim = B::dim;

  Vector<B> helpers(Unit unit, const Vec3& start) { return helper_vector(b_, unit, read<dim>(start.data())); }

  void make_axes() {
    for (int k = 0; k < group_.axes; ++k) axes_[k] = helpers(Unit::angle, frame_.axes[k]);
    for (int k = 0; k < std::min(group_.axes, 2); ++k) b_.require(Unit::angle, norm2(axes_[k]) - b_.unity());
    if constexpr (dim == 3) {
      if (group_.axes > 1) b_.require(Unit::angle, dot(axes_[0], axes_[1]));
      if (group_.axes > 2) b_.require(Unit::angle, cross(axes_[0], axes_[1]) - axes_[2]);
    }
  }

  void make_origin() {
    if (b_.model.type(group_.base) == ObjectType::point) {
      origin_ = b_.at(group_.base);
      return;
    }
    origin_ = helpers(Unit::length, frame_.origin);
    const auto offset = origin_ - b_.anchor(group_.base);
    if (group_.slides == 2) runs_along(b_, Unit::length, offset, axes_[0]);
    if (group_.slides != 1) return;
    const auto slide = turned(Unit::angle, group_.slide, [&](int k, auto entry) { return entry * offset[k]; });
    if constexpr (dim == 2) {
      b_.require(Unit::length, slide[0] + slide[1]);
    } else {
      b_.require(Unit::length, slide[0] + slide[1] + slide[2]);
    }
  }

  /// The vector with these coordinates along the axes, with `use(k, entry)` for entry k of each axis.
  template <class Use>
  auto turned(Unit unit, const Vec3& local, Use&& use) {
    const int needed = dim == 2 ? 2 * group_.axes : group_.axes;
    const auto along =
        vec_of<dim>([&](int k) { return b_.scale(k < needed ? b_.given(unit, local[k], frame_slop) : b_.nought()); });
    return vec_of<dim>([&](int k) {
      if constexpr (dim == 2) {
        return along[0] * use(k, axes_[0][k]) + (k == 0 ? -1.0 : 1.0) * (along[1] * use(k, axes_[0][1 - k]));
      } else {
        return along[0] * use(k, axes_[0][k]) + along[1] * use(k, axes_[1][k]) + along[2] * use(k, axes_[2][k]);
      }
    });
  }

  auto spoke(Index member) {
    return turned(Unit::length, group_.local_spot(member), [](int, auto entry) { return entry; });
  }

  void hold(Index member) {
    const ObjectType type = b_.model.type(member);
    if (placement_size(type, dim) == 1) return keeps_radius(b_, member);
    if (type == ObjectType::point) {
      if (member != group_.base) b_.require(Unit::length, (b_.at(member) - origin_) - spoke(member));
      return;
    }
    const Vec3 way = group_.local_way(member);
    const auto facing = b_.helper(Unit::angle, dot(now(b_, b_.way(member)), read<dim>(frame_.global(way).data())));
    b_.require(Unit::angle, b_.way(member) - turned(Unit::angle, way, [&](int, auto entry) { return facing * entry; }));
    if (group_.is_directed(member)) b_.guard(facing);
    if (dim == 3 && type == ObjectType::line) {
      runs_along(b_, Unit::length, (origin_ - b_.at(member)) + spoke(member), b_.way(member));
      return;
    }
    const Vec3 normal = dim == 2 ? Vec3{{-way[1], way[0], 0.0}} : way;
    const auto depth = b_.given(Unit::length, dot(normal, group_.local_spot(member)), frame_slop);
    const Flat<B> flat = b_.flat(member);
    require_height(b_, height(origin_, flat) + depth * facing, flat);
  }

  B& b_;
  RigidGroup group_;
  BodyFrame frame_;
  std::array<Vector<B>, 3> axes_{};
  Vector<B> origin_{};
};

}  // namespace gcs::detail::algebra
