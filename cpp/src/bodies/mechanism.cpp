#include <gcs/bodies/mechanism.hpp>

#include <algorithm>
#include <bit>
#include <cmath>
#include <numbers>

namespace gcs::detail::bodies {
namespace {

/// Below this sine, the common normal of two axes is lost in rounding.
constexpr double parallel_sine = 1e-9;

/// Along `vector`, or along `otherwise` if it has no length.
Vec3 direction_of(const Vec3& vector, const Vec3& otherwise) { return norm2(vector) > 0 ? unit(vector) : otherwise; }

/// The line along which a distance is measured, from the first frame to the second.
struct Gap {
  Vec3 way;
  Vec3 through;
};

Gap gap_of(const Mate& mate, const Pose& f, const Pose& g) {
  const Vec3 apart = g.origin - f.origin;
  if (mate.has(holds::span)) return {direction_of(apart, f.axes[0]), g.origin};
  const Vec3 normal = cross(f.axes[2], g.axes[2]);
  if (mate.has(holds::radial) || norm(normal) < parallel_sine)
    return {direction_of(without(apart, f.axes[2]), f.axes[0]), g.origin};
  const double along = dot(cross(apart, g.axes[2]), normal) / norm2(normal);
  return {(dot(apart, normal) < 0 ? -1.0 : 1.0) * unit(normal), f.origin + along * f.axes[2]};
}

bool is_reversed(const Mate& mate, const Pose& f, const Pose& g) {
  return mate.either_way && (dot(f.axes[2], g.axes[2]) < 0) != (mate.has(holds::slant) && mate.value > pi / 2);
}

}  // namespace

Index Mate::equations() const { return std::popcount(holds) + (has(holds::tilt) ? 1 : 0); }

void linearize(const Mate& mate, const std::vector<Pose>& poses, double length, std::vector<Row>& rows) {
  const std::array<Pose, 2> frames = frames_of(mate, poses);
  const Pose &f = frames[0], &g = frames[1];
  const Vec3 apart = g.origin - f.origin;
  const auto force = [&](const Vec3& way, const Vec3& through, double wanted) {
    const Vec3 first = (1 / length) * cross(way, through - poses[mate.parts[0]].origin);
    const Vec3 second = (1 / length) * cross(through - poses[mate.parts[1]].origin, way);
    const double error = (dot(way, apart) - wanted) / length;
    rows.push_back({mate.parts, {twist_of(-1.0 * way, first), twist_of(way, second)}, error, false});
  };
  const auto torque = [&](const Vec3& axis, double error) {
    rows.push_back({mate.parts, {twist_of({}, -1.0 * axis), twist_of({}, axis)}, error, true});
  };

  if (mate.has(holds::x)) force(f.axes[0], g.origin, 0);
  if (mate.has(holds::y)) force(f.axes[1], g.origin, 0);
  if (mate.has(holds::z))
    force(f.axes[2], g.origin, mate.either_side && dot(f.axes[2], apart) < 0 ? -mate.value : mate.value);
  if ((mate.holds & (holds::span | holds::radial | holds::skew)) != 0) {
    const Gap gap = gap_of(mate, f, g);
    force(gap.way, gap.through, mate.value);
  }

  const Vec3 z = (is_reversed(mate, f, g) ? -1.0 : 1.0) * g.axes[2];
  if (mate.has(holds::tilt)) {
    // With the rotation vector as the error, these slopes give the exact gradient of the squared angle, also far off.
    const Vec3 rotation = rotation_between(f.axes[2], z);
    torque(f.axes[0], dot(rotation, f.axes[0]));
    torque(f.axes[1], dot(rotation, f.axes[1]));
  }
  if ((mate.holds & (holds::square | holds::slant)) != 0) {
    const double wanted = mate.has(holds::slant) ? mate.value : pi / 2;
    torque(direction_of(cross(f.axes[2], z), f.axes[0]), angle_between(f.axes[2], z) - wanted);
  }
  if (mate.has(holds::turn)) {
    const Vec3 flat = without(g.axes[0], f.axes[2]);
    const Vec3 axis = norm(flat) > parallel_sine ? (1 / norm2(flat)) * cross(g.axes[0], cross(f.axes[2], flat)) : z;
    torque(axis, std::remainder(turn_between(f, g) - mate.value, 2 * pi));
  }
}

double reading_of(const Mate& mate, const std::vector<Pose>& poses) {
  const auto [f, g] = frames_of(mate, poses);
  if (mate.has(holds::turn)) return mate.drawn + std::remainder(turn_between(f, g) - mate.drawn, 2 * pi);
  if (mate.has(holds::slant)) return angle_between(f.axes[2], (is_reversed(mate, f, g) ? -1.0 : 1.0) * g.axes[2]);
  if (!mate.has(holds::z)) return dot(gap_of(mate, f, g).way, g.origin - f.origin);
  const double height = dot(f.axes[2], g.origin - f.origin);
  return mate.either_side ? std::abs(height) : height;
}

void linearize(const Coupling& coupling, const Mechanism& mechanism, const Posture& posture, std::vector<Row>& rows) {
  const auto unit_of = [&](std::size_t k) {
    return mechanism.gauges[coupling.gauges[k]].is_angular() ? 1 : mechanism.length;
  };
  std::vector<double> readings;
  readings.reserve(coupling.gauges.size());
  for (const Index gauge : coupling.gauges) readings.push_back(posture.readings[gauge]);
  const auto error = [&] {
    const double value = (readings[0] - coupling.wanted(std::span(readings).subspan(1))) / unit_of(0);
    return std::isfinite(value) ? value : 0;  // Where it is not defined, the verifier says so.
  };
  const std::size_t first = rows.size();
  std::vector<double> slopes;
  double steepest = 1;
  for (std::size_t k = 0; k < readings.size(); ++k) {
    constexpr double step = 0x1p-14;  // Of a central difference, which is exact for gears and screws.
    const double middle = readings[k];
    readings[k] = middle + step * unit_of(k);
    const double above = error();
    readings[k] = middle - step * unit_of(k);
    slopes.push_back((above - error()) / (2 * step));
    readings[k] = middle;
    steepest = std::max(steepest, std::abs(slopes[k]));

    const Mate& gauge = mechanism.gauges[coupling.gauges[k]];
    linearize(gauge, posture.poses, mechanism.length, rows);
    const auto [f, g] = frames_of(gauge, posture.poses);
    if (gauge.either_side && dot(f.axes[2], g.origin - f.origin) < 0) slopes[k] = -slopes[k];
  }
  for (std::size_t k = 0; k < readings.size(); ++k) {
    Row& row = rows[first + k];
    for (Twist& twist : row.slopes) std::ranges::for_each(twist, [&](double& entry) { entry *= slopes[k] / steepest; });
    row.error = k == 0 ? error() / steepest : 0;
    row.is_angle = rows[first].is_angle;
    row.continues = k > 0;
  }
}

void take_readings(const Mechanism& mechanism, Posture& posture) {
  for (Index k = 0; k < count(posture.readings); ++k) {
    const Mate& gauge = mechanism.gauges[k];
    const double reading = reading_of(gauge, posture.poses);
    double& last = posture.readings[k];
    last = gauge.has(holds::turn) ? reading + 2 * pi * std::round((last - reading) / (2 * pi)) : reading;
  }
}

void choose_counts(const Mechanism& mechanism, Posture& posture) {
  for (const auto& [gauge, low, high] : mechanism.strokes) {
    const double margin = std::min((high - low) / 2, pi);
    posture.readings[gauge] = std::min(std::max(posture.readings[gauge], low + margin), high - margin);
  }
  for (Index gauge = 0; gauge < count(mechanism.gauges); ++gauge) {
    for (const Mate& mate : mechanism.mates) {
      const Mate& read = mechanism.gauges[gauge];
      if (mate.holds == holds::turn && mate.parts == read.parts && mate.frames == read.frames)
        posture.readings[gauge] = mate.value;
    }
  }
  take_readings(mechanism, posture);
}

Index broken_stroke(const Mechanism& mechanism, const Posture& posture) {
  Index worst = none;
  constexpr double rounding = 1e-11;  // What is left of a limit that has been reached.
  double most = rounding;
  for (Index k = 0; k < count(mechanism.strokes); ++k) {
    const auto& [gauge, low, high] = mechanism.strokes[k];
    const double excess = std::max(low - posture.readings[gauge], posture.readings[gauge] - high) /
                          (mechanism.gauges[gauge].is_angular() ? 1 : mechanism.length);
    if (!(excess > most)) continue;
    most = excess;
    worst = k;
  }
  return worst;
}

}  // namespace gcs::detail::bodies
