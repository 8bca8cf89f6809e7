// Bodies, what is in them, and joints. See docs/assemblies.md.
#pragma once

#include <array>
#include <optional>

#include <gcs/export.hpp>
#include <gcs/problem.hpp>
#include <gcs/solution.hpp>

namespace gcs {

/// It takes a local point p to `rotation` * p + `at`.
struct Pose {
  Coords at;
  std::array<Coords, 3> rotation{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};  ///< By rows.
};

enum class Joint { fixed, revolute, slider, cylindrical, universal, ball, planar, parallel };

GCS_API BodyRef add_body(Problem& problem, const Pose& pose = {}, const Label& label = {});

// What is in a body is constant there, and is given in its coordinates.
/// Without a body it is on the ground. Its axes default to those of the body.
GCS_API FrameRef add_frame(Problem& problem, const std::optional<BodyRef>& body, const Coords& at = {},
                           const std::optional<Coords>& z = {}, const std::optional<Coords>& x = {},
                           const Label& label = {});
GCS_API PointRef add_point(Problem& problem, BodyRef body, const Coords& at, const Label& label = {});
GCS_API LineRef add_line(Problem& problem, BodyRef body, const Coords& at, const Coords& direction,
                         const Label& label = {});
GCS_API PlaneRef add_plane(Problem& problem, BodyRef body, const Coords& at, const Coords& normal,
                           const Label& label = {});
GCS_API SphereRef add_sphere(Problem& problem, BodyRef body, PointRef center, double radius, const Label& label = {});
GCS_API CylinderRef add_cylinder(Problem& problem, BodyRef body, LineRef axis, double radius, const Label& label = {});

GCS_API ConstraintRef add_joint(Problem& problem, Joint kind, FrameRef f, FrameRef g, const Label& label = {});
GCS_API ConstraintRef add_turn(Problem& problem, FrameRef f, FrameRef g, double degrees, const Label& label = {});
GCS_API ConstraintRef add_slide(Problem& problem, FrameRef f, FrameRef g, double value, const Label& label = {});
/// From a frame's origin to a frame's, a point, a line or a plane.
GCS_API ConstraintRef add_distance(Problem& problem, FrameRef a, ObjectRef b, double value, const Label& label = {});

/// Of a body or a frame, in the world.
[[nodiscard]] GCS_API Pose pose_of(const Solution& solution, ObjectRef body_or_frame);

}  // namespace gcs
