// Which equations each constraint stands for. Degenerate values go to another kind here.
#pragma once

#include <optional>

#include <gcs/equations/curves.hpp>
#include <gcs/equations/joints.hpp>
#include <gcs/equations/rims.hpp>
#include <gcs/math/angles.hpp>

namespace gcs::detail::algebra {

/// The cosine and sine of an angle in degrees; exact at multiples of 90.
inline std::array<double, 2> cosine_and_sine(double degrees) {
  int quarters = 0;
  const double rest = std::remquo(degrees, 90.0, &quarters) * one_degree;
  const double c = std::cos(rest);
  const double s = std::sin(rest);
  const std::array<double, 4> turned{c, -s, -c, s};
  return {turned[quarters & 3], turned[(quarters + 3) & 3]};
}

/// Beyond what relations.hpp needs, the builder has the objects (`at`, `way`, `anchor`, `size`, `flat`, `axis`), and
/// `value(reading)` and `angle(reading)`, which give the constraint's dimension and note what the placement has for it.
template <class B>
class Rules {
 public:
  explicit Rules(B& b) : b_(b), model_(b.model), curves_(b), rims_(b) {}

  /// `contact` is a point to use as a tangent's `at`, if it has none.
  void constraint(Index index, Index contact) {
    if (model_.constraints[index].type != ConstraintType::rigid)
      return apply(model_.constraints[index], model_.operands[index], contact);
    if (model_.atom(model_.operands[index][0]) == Atom::pose)
      return keeps_poses(b_, model_.operands[index], frame_slop);
    MovesAsOne<B>{b_, index, directed()};
  }

  /// The same for a constraint that need not be in the model, but for `rigid`.
  void apply(const Constraint& constraint, std::span<const Index> on, Index contact) {
    using enum ConstraintType;
    c_ = &constraint;
    Index p = on[0];
    Index q = on.size() > 1 ? on[1] : none;
    if (q != none && c_->type != offset && operand_shape(model_, p) > operand_shape(model_, q)) std::swap(p, q);
    switch (c_->type) {
      case coincident:
      case incident:
        if (!std::isnan(c_->parameter)) return curves_.passes_through(q, p, c_->parameter);
        if (!is_point(p)) make_parallel(p, q, c_->facing);
        lies_on(p, q);
        if (c_->within && c_->reference) rims_.keep_within(p, q, c_->value);
        return;
      case distance:
        if (q != none && has_radius(model_.shape(q))) return keep_off_rim(p, q);
        return q == none ? keep_apart(end(p, 0), end(p, 1)) : keep_apart(p, q);
      case offset:
        return q == none ? equals_value(b_.at(p)[c_->axis]) : equals_value(b_.at(q)[c_->axis] - b_.at(p)[c_->axis]);
      case angle:
        return q == none ? rims_.sweep(p, c_->value) : make_angle(p, q);
      case parallel:
        return make_parallel(p, q, c_->facing);
      case perpendicular:
        if (has_radius(model_.shape(q)) || is_free_form(model_.shape(q))) {
          if (model_.shape(p) != Shape::line || model_.shape(q) != Shape::circle)
            return curves_.cross_squarely(p, q, c_->at);
          return point_on_flat(b_, b_.at(q), b_.flat(p));
        }
        return make_perpendicular(p, q);
      case tangent:
        if (is_free_form(model_.shape(q))) {
          return c_->at != none ? curves_.have_one_direction(p, q, c_->at) : curves_.touch(p, q, contact, c_->side);
        }
        return make_tangent(p, q, c_->at != none ? c_->at : contact);
      case radius:
        return equals_value(b_.size(p));
      case diameter:
        return b_.require(Unit::length, b_.size(p) - 0.5 * b_.value(2 * b_.now(b_.size(p))));
      case equal:
        if (model_.shape(p) == Shape::ellipse) return curves_.equal_ellipses(p, q);
        if (model_.shape(p) != Shape::line) return b_.require(Unit::length, b_.size(p) - b_.size(q));
        return b_.require_squares(norm2(span(p)), norm2(span(q)));
      case midpoint:
        if (model_.type(q) == ObjectType::arc) return rims_.halve(p, q);
        return halfway(b_, b_.at(p), b_.at(end(q, 0)), b_.at(end(q, 1)));
      case symmetric:
        if (!is_point(p)) return rims_.mirror_curves(on);
        if (is_point(on[2])) return halfway(b_, b_.at(on[2]), b_.at(p), b_.at(q));
        return mirrored(b_, b_.at(p), b_.at(q), b_.flat(on[2]));
      case horizontal:
        return make_level(p, q, 1);
      case vertical:
        return make_level(p, q, 0);
      case fixed:
        return model_.atom(p) == Atom::pose ? keeps_poses(b_, on, frame_slop) : stays_as_drawn(b_, p, directed());
      case length:
        if (model_.shape(p) == Shape::circle) return equals_value(rims_.length(p));
        return model_.type(p) == ObjectType::segment ? has_length(span(p)) : equals_value(curves_.length(p));
      case concentric:
        return b_.require(Unit::length, b_.at(p) - b_.at(q));
      case curvature:
        return curves_.bend_alike(p, q, c_->at);
      case joint:
      case turn:
      case slide:
        return relates_frames(b_, constraint, on);
      case rigid:
      case measured:
      case relation:
      case tied_relation:
        return;
    }
  }

  /// The ends of an arc are on it. A circular one takes its radius from its first end.
  void arc(Index arc) {
    for (int k = 3 - model_.own_equations(arc); k < 3; ++k) lies_on(end(arc, k), arc);
  }

 private:
  static constexpr int dim = B::dim;

  [[nodiscard]] bool is_point(Index object) const { return operand_shape(model_, object) == Shape::point; }
  [[nodiscard]] bool is_axis(Index object) const {
    return dim == 3 && (model_.shape(object) == Shape::line || model_.shape(object) == Shape::cylinder);
  }
  [[nodiscard]] bool is_flat(Index object) const {
    return model_.shape(object) == (dim == 2 ? Shape::line : Shape::plane);
  }
  [[nodiscard]] bool are_segments(Index p, Index q) const {
    return model_.type(p) == ObjectType::segment && model_.type(q) == ObjectType::segment;
  }
  [[nodiscard]] Index end(Index segment, int which) const { return model_.objects[segment].parts[which]; }
  auto span(Index segment) { return b_.at(end(segment, 1)) - b_.at(end(segment, 0)); }

  const Parallels& parallels() {
    if (!parallels_) parallels_.emplace(model_);
    return *parallels_;
  }

  std::span<const char> directed() {
    if (!directed_) directed_ = directed_objects(model_);
    return *directed_;
  }

  template <class T>
  void equals_value(const T& length) {
    b_.require(Unit::length, length - b_.value(b_.now(length)));
  }

  template <class T>
  [[gnu::flatten]] void has_length(const Vec<T, dim>& vector) {
    is_as_long_as(b_, vector, b_.value(norm(now(b_, vector))));
  }

  /// Calls `use` with the height of `p` over the flat `q`, to which it is parallel, and with that flat.
  template <class Use>
  void with_height(Index p, Index q, Use&& use) {
    const Flat<B> flat = b_.flat(q);
    if (is_flat(p) && model_.type(p) != ObjectType::segment) return use(height(b_, b_.flat(p), flat), flat);
    use(height(b_.at(p), flat), flat);
  }

  /// One point of `p` is on `q`.
  void lies_on(Index p, Index q) {
    if (is_point(q)) return b_.require(Unit::length, b_.at(p) - b_.at(q));
    if (is_free_form(model_.shape(q))) return curves_.passes_through(q, p);
    if (is_flat(q))
      return with_height(p, q, [&](const auto& over, const auto& flat) { require_height(b_, over, flat); });
    if (model_.shape(q) == Shape::line) return point_on_axis(b_, b_.at(p), b_.axis(q));
    if (is_axis(q)) return is_as_long_as(b_, plumb(b_, b_.at(p), b_.axis(q)), b_.size(q));
    is_as_long_as(b_, b_.at(p) - b_.at(q), b_.size(q));
  }

  void keep_apart(Index p, Index q) {
    if constexpr (dim == 3) {
      if (is_axis(p) && is_axis(q) && !parallels().implied(p, q)) return keep_skew(p, q);
    }
    if (!is_point(p) && is_flat(q) && !c_->reference) {
      if (!parallels().stated(p, q)) {
        make_parallel(p, q, c_->facing);
      } else if (c_->facing != 0) {
        b_.guard(double(c_->facing) * dot(b_.way(p), b_.way(q)));
      }
    }
    if (c_->value == 0) return lies_on(p, q);
    if (is_point(q)) return has_length(b_.at(p) - b_.at(q));
    if (is_axis(q)) return has_length(plumb(b_, b_.at(p), b_.axis(q)));
    with_height(p, q, [&](const auto& height, const auto& flat) {
      const double lean = b_.now(height);
      stands_off(b_, height, flat, b_.value(c_->side != 0 ? c_->side * lean : std::abs(lean)), c_->side);
    });
  }

  /// At a value of 0, both sides of a point's or a flat's gap are the same.
  void keep_off_rim(Index p, Index q) {
    if (!has_radius(model_.shape(p))) return rims_.keep_off(p, q, c_->side == 0 && c_->value == 0 ? 1 : c_->side);
    if (!centers_) centers_ = shared_centers(model_);
    rims_.keep_rims_apart(p, q, c_->side, (*centers_)[end(p, 0)] == (*centers_)[end(q, 0)]);
  }

  void keep_skew(Index p, Index q) {
    between_axes(b_, b_.axis(p), b_.axis(q), [&](const auto& between) {
      if (c_->value == 0) return b_.require(Unit::length, between);
      const auto bridge = helper_vector(b_, Unit::length, now(b_, between));
      b_.require(Unit::length, between - bridge);
      b_.require(Unit::length, dot(bridge, b_.way(p)));
      b_.require(Unit::length, dot(bridge, b_.way(q)));
      has_length(bridge);
    });
  }

  /// A line is parallel to a plane where its way is perpendicular to the plane's, and the other way round.
  void make_parallel(Index p, Index q, int facing) {
    if (model_.shape(p) == model_.shape(q)) return parallel_ways(b_, b_.way(p), b_.way(q), facing);
    b_.require(Unit::angle, dot(b_.way(p), b_.way(q)));
  }

  void make_perpendicular(Index p, Index q) {
    if (model_.shape(p) != model_.shape(q)) return parallel_ways(b_, b_.way(p), b_.way(q), c_->facing);
    b_.require(Unit::angle, dot(b_.way(p), b_.way(q)));
  }

  void make_angle(Index p, Index q) {
    const auto u = b_.way(p);
    const auto v = b_.way(q);
    const double value = c_->value;
    const bool directed = are_segments(p, q);
    if constexpr (dim == 2) {
      const double drawn = std::atan2(b_.now(cross(u, v)), b_.now(dot(u, v))) / one_degree;
      const double period = directed ? 360 : 180;
      const auto gap = [&](double side) { return std::remainder(side * drawn - value, period); };
      const bool one_sided = c_->is_signed || std::fmod(value, period / 2) == 0;
      const double lean = one_sided ? 1 : c_->side != 0 ? c_->side : std::abs(gap(-1)) - std::abs(gap(1));
      double reading = value + gap(lean < 0 ? -1 : 1);
      // Modulo 180, the drawing cannot tell which way a large turn went. The directions as written are the best guess.
      if (c_->is_signed && !directed && !c_->reference && drawn >= 0 && std::abs(gap(1)) > 30)
        reading = value + std::remainder(drawn - value, 360);
      const auto [cosine, sine] = b_.angle(reading);
      turns_by(b_, u, v, cosine, sine, b_.side(lean, one_sided ? 1 : c_->side), directed);
      // A sweep keeps `facing` while it takes the value elsewhere.
      if (c_->facing != 0 && std::fmod(value, 180) == 0) b_.guard(double(c_->facing) * dot(u, v));
    } else {
      if (value == 90) return make_perpendicular(p, q);
      if (value == 0 || value == 180) return make_parallel(p, q, !directed ? c_->facing : value == 0 ? 1 : -1);
      const double along = b_.now(dot(u, v));
      const double across = norm(cross(now(b_, u), now(b_, v)));
      const bool mixed = model_.shape(p) != model_.shape(q);
      const double acute = std::atan2(mixed ? std::abs(along) : across, mixed ? across : std::abs(along)) / one_degree;
      const auto [cosine, sine] = b_.angle((directed ? along < 0 : value > 90) ? 180 - acute : acute);
      const auto side = b_.side(!mixed && value > 90 ? -along : along, directed ? 1 : 0);
      slants_by(b_, u, v, side * ((mixed ? sine : cosine) * b_.unity()), mixed ? cosine : sine);
    }
  }

  void make_tangent(Index p, Index q, Index at) {
    const auto center = b_.at(q);
    const auto radius = b_.size(q);
    if (is_axis(p)) return is_as_long_as(b_, plumb(b_, center, b_.axis(p)), radius);
    if (!is_flat(p)) {
      if (at != none) return rounds_touch_at(b_, b_.at(at), b_.at(p), center, c_->side);
      return rounds_touch(b_, b_.at(p), b_.size(p), center, radius, c_->side);
    }
    const Flat<B> flat = b_.flat(p);
    if (at == none) {
      if (is_axis(q)) b_.require(Unit::angle, dot(flat.way, b_.way(q)));
      return stands_off(b_, height(center, flat), flat, radius, c_->side);
    }
    const auto spoke = b_.at(at) - center;
    b_.require_turn(dot(flat.way, spoke), norm(now(b_, spoke)), Unit::length);
    b_.tag(Tag::tangent, spoke[0], flat.way[0]);
    if (c_->side != 0) b_.guard(double(c_->side) * height(center, flat));
  }

  void make_level(Index p, Index q, int axis) {
    if (q == none) return b_.require(Unit::angle, b_.way(p)[axis]);
    b_.require(Unit::length, b_.at(q)[axis] - b_.at(p)[axis]);
  }

  B& b_;
  const Model& model_;
  CurveRules<B> curves_;
  RimRules<B> rims_;
  std::optional<std::vector<Index>> centers_;
  std::optional<std::vector<char>> directed_;
  const Constraint* c_ = nullptr;
  std::optional<Parallels> parallels_;
};

}  // namespace gcs::detail::algebra
