// An assembly as plain data: rigid parts, and mates between two frames on them.
#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <numbers>
#include <span>
#include <vector>

#include <gcs/equations/pose.hpp>
#include <gcs/math/angles.hpp>
#include <gcs/support/index.hpp>

namespace gcs::detail::bodies {

using algebra::Pose;
using algebra::Vec3;
using std::numbers::pi;

/// What a mate asks of its second frame g, as seen from its first, f. Each is one equation, and `tilt` is two.
namespace holds {
inline constexpr unsigned x = 1U << 0;       ///< The x coordinate of g's origin is 0.
inline constexpr unsigned y = 1U << 1;       ///< So is y.
inline constexpr unsigned z = 1U << 2;       ///< Its z coordinate is the value.
inline constexpr unsigned tilt = 1U << 3;    ///< The z axes point the same way.
inline constexpr unsigned square = 1U << 4;  ///< They are at right angles.
inline constexpr unsigned slant = 1U << 5;   ///< They make the value as an angle.
inline constexpr unsigned turn = 1U << 6;    ///< The value is the angle about f's z axis, between the x axes.
inline constexpr unsigned span = 1U << 7;    ///< The value is the distance between the origins,
inline constexpr unsigned radial = 1U << 8;  ///< or from g's origin to f's z axis,
inline constexpr unsigned skew = 1U << 9;    ///< or between the z axes.

inline constexpr unsigned axis = x | y;
inline constexpr unsigned point = axis | z;
inline constexpr unsigned pose = point | tilt | turn;
}  // namespace holds

inline constexpr Index ground = 0;  ///< The part that is the world.

struct Mate {
  Index rule = none;
  std::array<Index, 2> parts{ground, ground};
  std::array<Pose, 2> frames;  ///< Each in its part.
  unsigned holds = 0;
  double value = 0;           ///< A length, or radians.
  double drawn = 0;           ///< A `turn` is drawn within half a turn of this.
  bool is_dimension = false;  ///< The value is that of the rule, and can change gradually.
  bool either_way = false;    ///< A `tilt` or a `slant` is also met with a z axis reversed.
  bool either_side = false;   ///< `z` is also met at minus the value.

  [[nodiscard]] bool has(unsigned wanted) const { return (holds & wanted) == wanted; }
  [[nodiscard]] bool is_angular() const { return (holds & (holds::slant | holds::turn)) != 0; }
  [[nodiscard]] Index equations() const;
};

/// Its origin is its center, so that a rotation about it is the least motion.
struct Part {
  bool is_held = false;  ///< It stays where it is drawn. A mate says so too, but for the ground.
  double mass = 1;
  /// Its second moments are mass * the sum of s s^T over these three vectors. Least motion is that of such a cloud.
  std::array<Vec3, 3> spread{};
  Index idle = 0;  ///< How many of its six freedoms move nothing: a group of one axis and one plane has 1.
};

/// Where the parts are.
struct Posture {
  std::vector<Pose> poses;
  std::vector<double> readings;  ///< For each of Mechanism::gauges. That of a turn has its whole turns.
};

/// The first of some gauges is a function of the others, as in a gear pair or a screw.
struct Coupling {
  Index rule = none;
  std::vector<Index> gauges;
  std::function<double(std::span<const double>)> wanted;  ///< Of the readings of all but the first.
};

/// A gauge stays between two limits, which may be infinite.
struct Stroke {
  Index gauge = none;
  double low = 0, high = 0;
};

struct Mechanism {
  std::vector<Part> parts;
  std::vector<Mate> mates;
  std::vector<Mate> gauges;  ///< Dimensions that are only measured. Each has one row.
  std::vector<Coupling> couplings;
  std::vector<Stroke> strokes;
  double length = 1;    ///< The size of a typical part. Errors and steps of length are in this unit.
  double extent = 1;    ///< The size of the figure.
  double farthest = 0;  ///< The largest coordinate that a frame was computed from.
};

/// A velocity of a part's origin in units of Mechanism::length, then an angular velocity; or the slopes by these.
using Twist = std::array<double, 6>;

/// One linearized equation: error + slopes . twists = 0. Its slopes are a wrench on one part and its opposite on the
/// other, so no displacement of the two together changes it.
struct Row {
  std::array<Index, 2> parts{none, none};
  std::array<Twist, 2> slopes{};
  double error = 0;
  bool is_angle = false;
  bool continues = false;  ///< It only adds slopes to the row before it, which is on more than two parts.
};

inline double angle_between(const Vec3& u, const Vec3& v) { return std::atan2(norm(cross(u, v)), dot(u, v)); }

inline Twist twist_of(const Vec3& linear, const Vec3& angular) {
  return {linear[0], linear[1], linear[2], angular[0], angular[1], angular[2]};
}
inline Vec3 linear_of(const Twist& twist) { return algebra::read<3>(twist.data()); }
inline Vec3 angular_of(const Twist& twist) { return algebra::read<3>(twist.data() + 3); }

/// A mate's two frames in the world.
inline std::array<Pose, 2> frames_of(const Mate& mate, const std::vector<Pose>& poses) {
  return {poses[mate.parts[0]] * mate.frames[0], poses[mate.parts[1]] * mate.frames[1]};
}

/// Appends the mate's rows.
void linearize(const Mate& mate, const std::vector<Pose>& poses, double length, std::vector<Row>& rows);
void linearize(const Coupling& coupling, const Mechanism& mechanism, const Posture& posture, std::vector<Row>& rows);

/// The value at which a dimension would hold, on the nearer side.
double reading_of(const Mate& mate, const std::vector<Pose>& poses);

/// Brings the readings up to date, after a move of less than half a turn.
void take_readings(const Mechanism& mechanism, Posture& posture);

/// The same, at a posture to which no way has led. Any count of turns will then do: that of a drive on the same frames,
/// or one within the limits.
void choose_counts(const Mechanism& mechanism, Posture& posture);

/// The stroke that is broken most, or `none`.
Index broken_stroke(const Mechanism& mechanism, const Posture& posture);

}  // namespace gcs::detail::bodies
