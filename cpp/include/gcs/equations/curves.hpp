// The equations of ellipses and splines. Their auxiliary variables belong to the constraint, so all other layers see
// an ellipse as two points and a radius, and a spline as its poles.
#pragma once

#include <optional>

#include <gcs/equations/context.hpp>
#include <gcs/equations/curve.hpp>
#include <gcs/equations/curve_functions.hpp>
#include <gcs/equations/held.hpp>

namespace gcs::detail::algebra {

/// In each method, `p` and `q` are in order of Shape.
template <class B>
class CurveRules {
  using Scalar = typename B::Scalar;
  static constexpr int dim = B::dim;

 public:
  explicit CurveRules(B& b) : b_(b), model_(b.model) {}

  /// A point is anywhere on an ellipse or a spline.
  void passes_through(Index curve, Index point) { locate(curve, b_.at(point), nearest(curve, point)); }

  /// A point is on a spline at a known parameter, which is linear in the poles.
  void passes_through(Index spline, Index point, double parameter) {
    b_.require(Unit::length, blended(spline, parameter, 0, 1, b_.at(point)));
  }

  /// Two curves touch somewhere. `shared` is a point that other constraints put on both, or `none`.
  void touch(Index p, Index q, Index shared, int side) {
    if (shared != none && meet_smoothly(p, q, shared)) return have_one_direction(p, q, shared);
    if (model_.shape(p) == Shape::line && model_.shape(q) == Shape::ellipse) return line_touches_ellipse(p, q, side);
    const Vec3 origin = padded(now(b_, b_.at(q)).data(), dim);
    const Curve second(model_, b_.placement, q, origin);
    const auto [s, t] = nearest_contact(Curve(model_, b_.placement, p, origin), second);
    const Vector<B> contact = helper_vector(b_, Unit::length, read<dim>((origin + second.at(t).at).data()));
    const Vector<B> first_direction = heading(locate(p, contact, s)).direction;
    parallel_ways(b_, first_direction, heading(locate(q, contact, t)).direction, 0);
  }

  void have_one_direction(Index p, Index q, Index point) {
    const Vector<B> first_direction = heading(foot_of(point, p)).direction;
    parallel_ways(b_, first_direction, heading(foot_of(point, q)).direction, 0);
  }

  void cross_squarely(Index p, Index q, Index point) {
    const Vector<B> first_direction = heading(foot_of(point, p)).direction;
    b_.require(Unit::angle, dot(first_direction, heading(foot_of(point, q)).direction));
  }

  /// The curvature vectors are compared over a length of `q`, so the error is the angle by which the curves part there.
  void bend_alike(Index p, Index q, Index point) {
    const Place second = foot_of(point, q);
    const Heading along = heading(second);
    const Vector<B> bend = curvature(second, along, along.speed);
    if (model_.shape(p) == Shape::line) {
      runs_along(b_, Unit::angle, bend, along.direction);
      return;
    }
    const Place first = foot_of(point, p);
    const Heading other = heading(first);
    const Scalar arm = b_.helper(Unit::length, b_.now(other.speed * other.speed) / positive(b_.now(along.speed)));
    b_.require_squares(other.speed * other.speed, arm * along.speed);
    runs_along(b_, Unit::angle, curvature(first, other, arm) - bend, along.direction);
  }

  Scalar length(Index curve) {
    Arguments<B> arguments;
    for_each_length_argument(model_, curve, [&](Index object, Index origin) {
      if (origin == none) return arguments.push_back(b_.size(object) - b_.nought());
      for (const auto& entry : b_.at(object) - b_.at(origin)) arguments.push_back(entry);
    });
    return b_.image(Unit::length, length_function(model_, curve), arguments);
  }

  void equal_ellipses(Index p, Index q) {
    b_.require_squares(norm2(b_.at(vertex_of(p)) - b_.at(p)), norm2(b_.at(vertex_of(q)) - b_.at(q)));
    b_.require(Unit::length, b_.size(p) - b_.size(q));
  }

 private:
  /// A unit direction, and the length of the vector that it comes from.
  struct Heading {
    Vector<B> direction{};
    Scalar speed{};
  };

  /// A point of a curve, and where on the curve it is.
  struct Place {
    Index curve = none;
    Vector<B> point{};
    Heading axis{};           ///< Of an ellipse: from its center to its vertex.
    Scalar cosine{}, sine{};  ///< Of an ellipse: the eccentric angle.
    Scalar parameter{};       ///< Of a spline, unless the point is
    int end = -1;             ///< its first pole (0) or its last (1).
  };

  static double positive(double divisor) { return divisor > 0 ? divisor : 1; }
  [[nodiscard]] Index vertex_of(Index ellipse) const { return model_.objects[carrier_of(model_, ellipse)].parts[1]; }
  [[nodiscard]] const SplineBasis& basis_of(Index spline) const { return *model_.objects[spline].basis; }
  [[nodiscard]] Index pole(Index spline, Index k) const { return model_.objects[spline].parts[k]; }
  [[nodiscard]] Curve seen_from(Index point, Index curve) const {
    return {model_, b_.placement, curve, position_of(model_, b_.placement, point)};
  }
  [[nodiscard]] double nearest(Index curve, Index point) const { return seen_from(point, curve).nearest({}); }

  /// Curves that are drawn to cross at a point of both are meant to touch elsewhere. A line and a conic cannot.
  [[nodiscard]] bool meet_smoothly(Index p, Index q, Index point) const {
    if (model_.shape(p) == Shape::line && model_.shape(q) == Shape::ellipse) return true;
    const auto direction = [&](Index curve) { return unit(seen_from(point, curve).at(nearest(curve, point)).tangent); };
    return norm(cross(direction(p), direction(q))) < std::abs(dot(direction(p), direction(q)));
  }

  template <class T>
  Heading heading_of(const Vec<T, dim>& vector) {
    const auto drawn = now(b_, vector);
    const Heading made{helper_vector(b_, Unit::angle, unit(drawn)), b_.helper(Unit::length, norm(drawn))};
    b_.require(Unit::angle, norm2(made.direction) - b_.unity());
    b_.require(Unit::length, vector - made.speed * made.direction);
    b_.guard(made.speed);
    return made;
  }

  /// A vector of helpers that equals an expression, so that it can be multiplied again.
  template <class T>
  Vector<B> named(Unit unit, const Vec<T, dim>& expression) {
    const Vector<B> made = helper_vector(b_, unit, now(b_, expression));
    b_.require(unit, expression - made);
    return made;
  }

  /// `scale` times a derivative of a spline at a known parameter. Its point, of order 0, is measured from `base`.
  Vector<B> blended(Index spline, double parameter, int order, double scale, const Vector<B>& base) {
    const SplineBasis& basis = basis_of(spline);
    const SplineBasis::Blend blend = basis.blend(parameter, order);
    Vector<B> sum = vec_of<dim>([&](int) { return b_.nought(); });
    for (int first = 0; first <= basis.degree; first += 4) {
      const auto term = [&](int k) {
        const double weight = k <= basis.degree ? scale * blend.of[order][k] : 0;
        const float slop = weight == 0 ? 0 : frame_slop * static_cast<float>(basis.degree * (1 + std::abs(weight)));
        return b_.scale(b_.given(Unit::angle, weight, slop)) *
               (b_.at(pole(spline, basis.pole(blend.first + k))) - base);
      };
      const auto a = term(first), b = term(first + 1), c = term(first + 2), d = term(first + 3);
      sum = named(Unit::length, sum + a + b + c + d);
    }
    return sum;
  }

  /// The same at a parameter that slides. Derivatives are by the share of the present span, so they are about as long.
  Vector<B> sliding(const Place& place, int order) {
    const Object& o = model_.objects[place.curve];
    const Index span = o.basis->span_of(b_.now(place.parameter));
    const auto function =
        spline_coordinate(o.basis, order, std::pow(o.basis->knots[span + 1] - o.basis->knots[span], order));
    return vec_of<dim>([&](int k) {
      Arguments<B> arguments{place.parameter - b_.nought()};
      for (const Index each : o.parts) arguments.push_back(b_.at(each)[k] - place.point[k]);
      return b_.image(Unit::length, function, arguments);
    });
  }

  /// In its own axes, a point of an ellipse is (a cos t, b sin t). Without a `t` to start from, the point may be off
  /// the ellipse, and the cosine and sine are as much too long.
  void add_eccentric_angle(Place& place, std::optional<double> t) {
    if constexpr (dim == 2) {
      const auto spoke = place.point - b_.at(place.curve);
      const Scalar radius = b_.size(place.curve);
      place.axis = heading_of(b_.at(vertex_of(place.curve)) - b_.at(place.curve));
      const auto x = dot(place.axis.direction, spoke);
      const auto y = cross(place.axis.direction, spoke);
      place.cosine = b_.helper(Unit::angle, t ? std::cos(*t) : b_.now(x) / positive(b_.now(place.axis.speed)));
      place.sine = b_.helper(Unit::angle, t ? std::sin(*t) : b_.now(y) / positive(b_.now(radius)));
      b_.require(Unit::length, x - place.cosine * place.axis.speed);
      b_.require(Unit::length, y - place.sine * radius);
      if (t) b_.require(Unit::angle, place.cosine * place.cosine + place.sine * place.sine - b_.unity());
    }
  }

  /// Puts the point on the curve, at a parameter that starts at `t`.
  Place locate(Index curve, const Vector<B>& point, double t) {
    Place place{curve, point};
    const Shape shape = model_.shape(curve);
    if (shape == Shape::line) {
      if constexpr (dim == 2) {
        point_on_flat(b_, point, b_.flat(curve));
      } else {
        point_on_axis(b_, point, b_.axis(curve));
      }
    } else if (shape == Shape::circle) {
      is_as_long_as(b_, point - b_.at(curve), b_.size(curve));
    } else if (shape == Shape::ellipse) {
      add_eccentric_angle(place, t);
    } else {
      place.parameter = b_.helper(Unit::angle, t);
      b_.require(Unit::length, sliding(place, 0));
      const SplineBasis& basis = basis_of(curve);
      if (!basis.periodic) b_.bound(Unit::angle, place.parameter, basis.first(), basis.last());
    }
    return place;
  }

  /// The place of a point that other constraints put on the curve. It asks nothing of the figure.
  Place foot_of(Index point, Index curve) {
    Place place{curve, b_.at(point)};
    if (model_.shape(curve) == Shape::ellipse) add_eccentric_angle(place, std::nullopt);
    if (model_.shape(curve) != Shape::spline) return place;
    if (!coincidences_) coincidences_.emplace(model_);
    for (const int end : {1, 0}) {
      const Index tip = pole(curve, end * (basis_of(curve).poles - 1));
      if (basis_of(curve).is_clamped(end) && coincidences_->same(tip, point)) place.end = end;
    }
    if (place.end >= 0) return place;
    place.parameter = b_.helper(Unit::angle, nearest(curve, point));
    const Vector<B> direction = heading(place).direction;
    b_.require(Unit::length, dot(sliding(place, 0), direction));
    return place;
  }

  Heading heading(const Place& place) {
    const Index curve = place.curve;
    if (model_.shape(curve) == Shape::line) return {b_.way(curve), b_.nought()};
    if (place.end >= 0) {
      const Index last = basis_of(curve).poles - 1;
      return heading_of(b_.at(pole(curve, place.end == 0 ? 1 : last - 1)) - b_.at(pole(curve, place.end * last)));
    }
    if constexpr (dim == 2) {
      using Sum = decltype(1.0 * (Scalar{} - Scalar{}));
      if (model_.shape(curve) == Shape::circle) {
        const auto spoke = place.point - b_.at(curve);
        return heading_of(Vec<Sum, 2>{{-1.0 * spoke[1], 1.0 * spoke[0]}});
      }
      if (model_.shape(curve) == Shape::ellipse) {
        const auto [own, speed] =
            heading_of(Vec<Sum, 2>{{-1.0 * (place.sine * place.axis.speed), place.cosine * b_.size(curve)}});
        const Vector<B>& u = place.axis.direction;
        const auto x = u[0] * own[0] - u[1] * own[1];
        return {named(Unit::angle, Vec<std::remove_const_t<decltype(x)>, 2>{{x, u[1] * own[0] + u[0] * own[1]}}),
                speed};
      }
    }
    return heading_of(sliding(place, 1));
  }

  /// X'', by the parameter in which X' is as `heading` has it.
  Vector<B> second_derivative(const Place& place) {
    if (model_.shape(place.curve) != Shape::spline) return named(Unit::length, b_.at(place.curve) - place.point);
    if (place.end < 0) return sliding(place, 2);
    const SplineBasis& basis = basis_of(place.curve);
    const double parameter = place.end == 0 ? basis.first() : basis.last();
    const double pace = basis.blend(parameter, 1).of[1][place.end == 0 ? 1 : basis.degree - 1];
    return blended(place.curve, parameter, 2, 1 / (pace * pace),
                   b_.at(pole(place.curve, place.end * (basis.poles - 1))));
  }

  /// The part of X'' across the curve is |X'|^2 times the curvature vector. This is that part over `arm`.
  Vector<B> curvature(const Place& place, const Heading& along, Scalar arm) {
    const Vector<B> bend = second_derivative(place);
    const Scalar pull = b_.helper(Unit::length, b_.now(dot(bend, along.direction)));
    const auto across = bend - pull * along.direction;
    const Vector<B> found = helper_vector(b_, Unit::angle, (1 / positive(b_.now(arm))) * now(b_, across));
    b_.require(Unit::length, across - arm * found);
    b_.require(Unit::angle, dot(found, along.direction));
    return found;
  }

  /// An ellipse reaches hypot(a sin d, b cos d) from its center, across a line that is turned by d from its axis.
  void line_touches_ellipse(Index line, Index ellipse, int side) {
    if constexpr (dim == 2) {
      const Vector<B> axis = heading_of(b_.at(vertex_of(ellipse)) - b_.at(ellipse)).direction;
      const Vector<B> way = b_.way(line);
      const Scalar cosine = b_.helper(Unit::angle, b_.now(dot(way, axis)));
      b_.require(Unit::angle, dot(way, axis) - cosine);
      const auto first = cross(way, b_.at(vertex_of(ellipse)) - b_.at(ellipse));
      const auto second = cosine * b_.size(ellipse);
      const Vector<B> parts = helper_vector(b_, Unit::length, {{b_.now(first), b_.now(second)}});
      b_.require(Unit::length, first - parts[0]);
      b_.require(Unit::length, second - parts[1]);
      const Scalar reach = b_.helper(Unit::length, norm(now(b_, parts)));
      is_as_long_as(b_, parts, reach);
      b_.guard(reach);
      const Flat<B> flat = b_.flat(line);
      stands_off(b_, height(b_.at(ellipse), flat), flat, reach, side);
    }
  }

  B& b_;
  const Model& model_;
  std::optional<Coincidences> coincidences_;
};

}  // namespace gcs::detail::algebra
