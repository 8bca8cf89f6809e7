// What can be read off a solution.
#pragma once

#include <vector>

#include <gcs/solution.hpp>
#include <gcs/solve.hpp>

namespace gcs {

/// Takes a point x to `x.x * axes[0] + x.y * axes[1] + x.z * axes[2] + shift`.
struct Displacement {
  Coords axes[3];
  Coords shift;
};

/// For each constraint in order, and then for each arc.
[[nodiscard]] GCS_API std::vector<ConstraintError> errors(const Solution& solution);

/// Between two of point, line and plane; a segment stands for its line. It is 0 where they meet.
[[nodiscard]] GCS_API double distance(const Solution& solution, ObjectRef a, ObjectRef b);
[[nodiscard]] GCS_API double length(const Solution& solution, SegmentRef segment);

/// In degrees: up to 180 between two segments, else up to 90.
[[nodiscard]] GCS_API double angle(const Solution& solution, FlatRef a, FlatRef b);
/// In the plane, counterclockwise from `a` to `b`: within 180 of 0 for two segments, else within 90.
[[nodiscard]] GCS_API double signed_angle(const Solution& solution, LineRef a, LineRef b);

/// What takes a `rigid` group from the drawing to the solution.
[[nodiscard]] GCS_API Displacement displacement(const Solution& solution, ConstraintRef rigid);

}  // namespace gcs
