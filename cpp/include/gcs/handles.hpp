// Typed references to the objects and constraints of a Problem.
#pragma once

#include <cstdint>

namespace gcs {

/// A handle is a position in the problem that made it. It also serves for that problem's copies and solutions.
/// `accepts` has a bit for each type of object: point, line, plane, segment, circle, arc, sphere, cylinder,
/// ellipse, elliptic arc, spline, body, frame.
struct ObjectRef {
  static constexpr unsigned accepts = 0x1FFF;
  std::int32_t index = -1;
  std::uint32_t stamp = 0;  ///< Internal: tells a handle to something that an editor has removed.
};

struct PointRef : ObjectRef {
  static constexpr unsigned accepts = 0x01;
};

/// A line, a segment or a plane.
struct FlatRef : ObjectRef {
  static constexpr unsigned accepts = 0x0E;
};

struct LineRef : FlatRef {
  static constexpr unsigned accepts = 0x0A;
};

struct SegmentRef : LineRef {
  static constexpr unsigned accepts = 0x08;
};

struct PlaneRef : FlatRef {
  static constexpr unsigned accepts = 0x04;
};

/// Whatever has a radius.
struct RoundRef : ObjectRef {
  static constexpr unsigned accepts = 0xF0;
};

struct CircleRef : RoundRef {
  static constexpr unsigned accepts = 0x30;
};

struct ArcRef : CircleRef {
  static constexpr unsigned accepts = 0x20;
};

struct SphereRef : RoundRef {
  static constexpr unsigned accepts = 0x40;
};

struct CylinderRef : RoundRef {
  static constexpr unsigned accepts = 0x80;
};

/// An ellipse, an arc of one, or a spline.
struct CurveRef : ObjectRef {
  static constexpr unsigned accepts = 0x700;
};

struct EllipseRef : CurveRef {
  static constexpr unsigned accepts = 0x300;
};

struct SplineRef : CurveRef {
  static constexpr unsigned accepts = 0x400;
};

struct BodyRef : ObjectRef {
  static constexpr unsigned accepts = 0x800;
};

struct FrameRef : ObjectRef {
  static constexpr unsigned accepts = 0x1000;
};

struct ConstraintRef {
  std::int32_t index = -1;
  std::uint32_t stamp = 0;  ///< Internal: tells a handle to something that an editor has removed.
};

constexpr bool operator==(ObjectRef a, ObjectRef b) {
  return a.stamp != 0 && b.stamp != 0 ? a.stamp == b.stamp : a.index == b.index;
}
constexpr bool operator!=(ObjectRef a, ObjectRef b) { return !(a == b); }
constexpr bool operator==(ConstraintRef a, ConstraintRef b) {
  return a.stamp != 0 && b.stamp != 0 ? a.stamp == b.stamp : a.index == b.index;
}
constexpr bool operator!=(ConstraintRef a, ConstraintRef b) { return !(a == b); }

}  // namespace gcs
