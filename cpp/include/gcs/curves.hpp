// Where the ellipses and splines of a solution run.
#pragma once

#include <gcs/solution.hpp>

namespace gcs {

/// The parameter of an ellipse is its eccentric angle, in degrees from its vertex. A spline has its own.
struct CurveSample {
  Coords at;
  Coords direction;  ///< Of length 1.
  Coords curvature;  ///< Towards the center of curvature, and as long as 1 over its radius.
};

struct ParameterRange {
  double first = 0;
  double last = 0;
};

/// From the start of the curve to its end, or once round.
[[nodiscard]] GCS_API ParameterRange parameter_range(const Solution& solution, CurveRef curve);
/// Refuses a parameter past the end of an open spline.
[[nodiscard]] GCS_API CurveSample sample(const Solution& solution, CurveRef curve, double parameter);
/// That of the nearest point. An elliptic arc stands for its whole ellipse.
[[nodiscard]] GCS_API double nearest_parameter(const Solution& solution, CurveRef curve, const Coords& point);
[[nodiscard]] GCS_API double length(const Solution& solution, CurveRef curve);

}  // namespace gcs
