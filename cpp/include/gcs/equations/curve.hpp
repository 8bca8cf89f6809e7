// A line, a circle, an ellipse or a spline at a placement, as a function of one parameter.
#pragma once

#include <array>
#include <vector>

#include <gcs/equations/vectors.hpp>
#include <gcs/model/model.hpp>

namespace gcs::detail {

/// X(t), X'(t) and X''(t).
struct CurvePoint {
  algebra::Vec3 at{}, tangent{}, bend{};
};

/// The parameter is a length along a line, an angle in radians on a circle or an ellipse, and a spline's own.
/// A segment stands for its line, and an arc for its whole circle or ellipse. The model and the placement must last.
class Curve {
 public:
  /// All positions are from `origin`: one nearby keeps the digits of a figure that is far from 0.
  Curve(const Model& model, const Placement& placement, Index object, const algebra::Vec3& origin = {});

  [[nodiscard]] CurvePoint at(double t) const;
  /// The parameter of the nearest point, between the ends of an open spline.
  [[nodiscard]] double nearest(const algebra::Vec3& point) const;
  /// `t`, or the nearer end of an open spline.
  [[nodiscard]] double clamped(double t) const;
  /// Rising parameters over the whole curve, between which it bends little. Not of a line.
  [[nodiscard]] std::vector<double> samples() const;

 private:
  struct Nearest;

  [[nodiscard]] algebra::Vec3 pole(Index function) const;
  [[nodiscard]] double distance_to_hull(Index span, const algebra::Vec3& point) const;
  void search(double from, double to, int steps, Nearest& nearest) const;

  const Model& model_;
  const Placement& placement_;
  const Object* object_;
  Shape shape_;
  algebra::Vec3 origin_;
  /// A line is start + t first. A circle or an ellipse is start + cos(t) first + sin(t) second.
  algebra::Vec3 start_{}, first_{}, second_{};
};

/// The parameters at which two curves come nearest to touching. `second` is no line, and both have one origin.
std::array<double, 2> nearest_contact(const Curve& first, const Curve& second);

/// Where a point is.
inline algebra::Vec3 position_of(const Model& model, const Placement& placement, Index point) {
  return algebra::padded(&placement[model.objects[point].place], model.dim);
}

/// Of an elliptic arc, its ellipse; of any other object, itself.
inline Index carrier_of(const Model& model, Index object) {
  return model.type(object) == ObjectType::elliptic_arc ? model.objects[object].parts[0] : object;
}

}  // namespace gcs::detail
