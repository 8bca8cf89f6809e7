// The equations that measure to the rim of a circle or a sphere, or along an arc; and the symmetry of curves.
#pragma once

#include <gcs/equations/context.hpp>
#include <gcs/equations/curve.hpp>
#include <gcs/equations/relations.hpp>
#include <gcs/math/angles.hpp>

namespace gcs::detail {

/// It takes an arc's two ends, from its center.
std::shared_ptr<const Function> arc_length();

/// In radians, from 0 up to a whole turn.
double sweep_between(const algebra::Vec<double, 2>& start, const algebra::Vec<double, 2>& end);

/// Whether the first end of one segment or arc is the image of the other's second, in a `symmetric` constraint.
/// Segments pair their ends as they are drawn, and as they are written where that leaves it open.
bool has_crossed_ends(const Model& model, std::span<const Index> on);

/// For each point, the first of those that `coincident` and `concentric` make the same.
std::vector<Index> shared_centers(const Model& model);

namespace algebra {

template <class B>
class RimRules {
  using Scalar = typename B::Scalar;
  static constexpr int dim = B::dim;
  /// A guard is strict, but these distances may be 0. So it is moved by this share of a radius.
  static constexpr double leeway = 0x1p-24;

 public:
  explicit RimRules(B& b) : b_(b), model_(b.model) {}

  /// A point or a flat is r + side * value from the center of `round`. The side is +1 outside, and -1 inside.
  void keep_off(Index p, Index round, int stored_side) {
    const Scalar r = b_.size(round);
    const auto gap = [&](const auto& distance) {
      const double beyond = b_.now(distance) - b_.now(r);
      const auto side = b_.side(beyond, stored_side);
      b_.require(Unit::length, distance - r - side * b_.value(b_.now(side * b_.unity()) * beyond));
      b_.guard(distance + leeway * r);
    };
    if (model_.shape(p) == Shape::point) return gap(distance_between(p, round));
    const Flat<B> flat = b_.flat(p);
    const auto over = height(b_.at(round), flat);
    gap(b_.side(b_.now(over), 0) * over);
    b_.tag(Tag::height, flat.way[0]);
  }

  /// The centers are |r + side * s| + side * value apart.
  void keep_rims_apart(Index p, Index q, int stored_side, bool share_center) {
    const Scalar apart = share_center ? b_.nought() : distance_between(p, q);
    const Scalar r = b_.size(p);
    const Scalar s = b_.size(q);
    const auto side =
        b_.side(b_.now(apart) - std::max(b_.now(r), b_.now(s)), stored_side == 0 && share_center ? -1 : stored_side);
    const Scalar radii = b_.helper(Unit::length, b_.now(r + side * s));
    const auto order = b_.side(b_.now(radii), stored_side > 0 ? 1 : 0);
    const double reading = b_.now(side * b_.unity()) * b_.now(apart - order * radii);
    b_.require(Unit::length, r + side * s - radii);
    b_.require(Unit::length, apart - order * radii - side * b_.value(reading));
    b_.guard(order * radii + leeway * r);
    if (!share_center) b_.guard(apart + leeway * r);
  }

  Scalar length(Index round) {
    if (model_.type(round) == ObjectType::circle) {
      const auto turn = b_.scale(b_.given(Unit::angle, full_turn, 0x1p-50F));
      const Scalar made = b_.helper(Unit::length, b_.now(turn * b_.size(round)));
      b_.require(Unit::length, turn * b_.size(round) - made);
      return made;
    }
    const auto start = spoke(round, 1);
    const auto end = spoke(round, 2);
    return b_.image(Unit::length, arc_length(), Arguments<B>{start[0], start[1], end[0], end[1]});
  }

  void sweep(Index arc, double degrees) {
    if constexpr (dim == 2) {
      constexpr double closed = 1e-7;  // Ends that are this near, in degrees, may be no turn apart or a whole one.
      const auto end = spoke(arc, 2);
      double reading = sweep_between(now(b_, spoke(arc, 1)), now(b_, end)) / one_degree;
      if (std::min(reading, 360 - reading) < closed) reading = std::remainder(reading, 360) + (degrees > 180 ? 360 : 0);
      const Vector<B> start = helper_vector(b_, Unit::angle, unit(now(b_, spoke(arc, 1))));
      b_.require(Unit::length, spoke(arc, 1) - b_.size(arc) * start);
      const auto [cosine, sine] = b_.angle(reading);
      b_.require_turn(cosine * cross(start, end) - sine * dot(start, end), b_.now(b_.size(arc)), Unit::length);
      b_.guard(cosine * dot(start, end) + sine * cross(start, end));
    }
  }

  /// The spoke to the middle of an arc is perpendicular to the chord, which it has on its left.
  void halve(Index point, Index arc) {
    if constexpr (dim == 2) {
      const auto chord = b_.at(part(arc, 2)) - b_.at(part(arc, 1));
      const auto along = unit(now(b_, chord));
      const Vector<B> way = helper_vector(b_, Unit::angle, Vec<double, 2>{{along[1], -along[0]}});
      b_.require(Unit::angle, norm2(way) - b_.unity());
      b_.require(Unit::length, dot(way, chord));
      b_.require(Unit::length, (b_.at(point) - b_.at(arc)) - b_.size(arc) * way);
      b_.guard(cross(way, chord));
    }
  }

  /// A point on a segment is past one end and short of the other. One on an arc is on the right of the chord.
  /// With a `slack` these are guards, which are that much wider; without, they are bounds.
  void keep_within(Index point, Index curve, double slack) {
    const auto is_positive = [&](const auto& margin) {
      if (slack > 0) return b_.guard(margin + b_.given(Unit::length, 2 * slack, 0));
      const Scalar made = b_.helper(Unit::length, b_.now(margin));
      b_.require(Unit::length, margin - made);
      b_.bound(Unit::length, made, 0, std::numeric_limits<double>::infinity());
    };
    if (model_.type(curve) == ObjectType::segment) {
      is_positive(dot(b_.way(curve), b_.at(point) - b_.at(part(curve, 0))));
      is_positive(dot(b_.way(curve), b_.at(part(curve, 1)) - b_.at(point)));
    } else if constexpr (dim == 2) {
      const auto chord = b_.at(part(curve, 2)) - b_.at(part(curve, 1));
      const Vector<B> way = helper_vector(b_, Unit::angle, (1 / b_.now(b_.size(curve))) * now(b_, chord));
      b_.require(Unit::length, chord - b_.size(curve) * way);
      is_positive(cross(b_.at(point) - b_.at(part(curve, 1)), way));
    }
  }

  void mirror_curves(std::span<const Index> on) {
    const Index p = on[0], q = on[1], mirror = on[2];
    const int crossed = has_crossed_ends(model_, on) ? 1 : 0;
    if (model_.type(p) == ObjectType::segment) {
      mirror_points(part(p, 0), part(q, crossed), mirror);
      // Two segments on the same ends may say it twice.
      if (part(p, 0) != part(q, 1 - crossed) || part(p, 1) != part(q, crossed))
        mirror_points(part(p, 1), part(q, 1 - crossed), mirror);
      return;
    }
    mirror_points(part(p, 0), part(q, 0), mirror);
    if (model_.type(p) != ObjectType::arc || model_.type(q) != ObjectType::arc) {
      return b_.require(Unit::length, b_.size(p) - b_.size(q));
    }
    // One pair of ends makes the radii equal, so the other pair has only one equation left.
    const auto partner = [&](int end) { return part(q, crossed != 0 ? 3 - end : end); };
    const int first = part(p, 2) == partner(2) ? 2 : 1;
    mirror_points(part(p, first), partner(first), mirror);
    if (part(p, 3 - first) != partner(3 - first)) mirror_spoke(part(p, 3 - first), partner(3 - first), q, mirror);
  }

 private:
  [[nodiscard]] Index part(Index object, int k) const { return model_.objects[object].parts[k]; }
  auto spoke(Index arc, int end) { return b_.at(part(arc, end)) - b_.at(arc); }

  Scalar distance_between(Index p, Index q) {
    const auto apart = b_.at(p) - b_.at(q);
    const Scalar distance = b_.helper(Unit::length, norm(now(b_, apart)));
    is_as_long_as(b_, apart, distance);
    return distance;
  }

  /// A point that is its own image lies on the mirror.
  void mirror_points(Index p, Index q, Index mirror) {
    if (p == q && (p == mirror || p == part(mirror, 0) || p == part(mirror, 1))) return;
    if (model_.shape(mirror) == Shape::point) return halfway(b_, b_.at(mirror), b_.at(p), b_.at(q));
    if (p == q) return point_on_flat(b_, b_.at(p), b_.flat(mirror));
    mirrored(b_, b_.at(p), b_.at(q), b_.flat(mirror));
  }

  /// The image of `point` lies on the ray from the center of `arc` through its `end`.
  void mirror_spoke(Index point, Index end, Index arc, Index mirror) {
    if constexpr (dim == 2) {
      const auto here = now(b_, b_.at(point));
      Vector<B> image;
      if (model_.shape(mirror) == Shape::point) {
        image = helper_vector(b_, Unit::length, here + 2.0 * now(b_, b_.at(mirror) - b_.at(point)));
        halfway(b_, b_.at(mirror), b_.at(point), image);
      } else {
        const Flat<B> line = b_.flat(mirror);
        const Vec<double, 2> right{{b_.now(line.way[1]), -b_.now(line.way[0])}};
        image = helper_vector(b_, Unit::length, here + 2 * b_.now(height(b_.at(point), line)) * right);
        mirrored(b_, b_.at(point), image, line);
      }
      const auto spoke = b_.at(end) - b_.at(arc);
      const Vector<B> way = helper_vector(b_, Unit::angle, (1 / b_.now(b_.size(arc))) * now(b_, image - b_.at(arc)));
      b_.require(Unit::length, (image - b_.at(arc)) - b_.size(arc) * way);
      b_.require(Unit::length, cross(way, spoke));
      b_.guard(dot(way, spoke));
    }
  }

  B& b_;
  const Model& model_;
};

}  // namespace algebra
}  // namespace gcs::detail
