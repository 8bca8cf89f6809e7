#include <gcs/bodies/refute.hpp>

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>
#include <optional>

#include <gcs/bodies/skeleton.hpp>
#include <gcs/bodies/welds.hpp>

namespace gcs::detail::bodies {
namespace {

constexpr double unbounded = std::numeric_limits<double>::infinity();
constexpr double shared_axis = 0.01;  ///< Radians within which two parts count as having one axis.
/// The bounds take time in the cube of the mates: a mechanism up to the first size is taken whole, and each loop up to
/// the second.
constexpr Index most_mates_at_once = 24, most_mates_in_a_loop = 100;

/// Points or directions, each constant in a part.
struct Features {
  std::vector<Index> parts;
  std::vector<Vec3> vectors;

  Index add(Index part, const Vec3& vector) {
    for (Index k = 0; k < size(); ++k) {
      if (parts[k] == part && vectors[k] == vector) return k;
    }
    parts.push_back(part);
    vectors.push_back(vector);
    return size() - 1;
  }
  [[nodiscard]] Index size() const { return count(parts); }

  template <class Visit>
  void for_each_pair_in_a_part(Visit&& visit) const {
    for (Index a = 0; a < size(); ++a) {
      for (Index b = 0; b < a; ++b) {
        if (parts[a] == parts[b]) visit(a, b);
      }
    }
  }
};

/// Upper bounds on a measure from one feature to another that obeys the triangle inequality, and lower bounds to test.
class Bounds {
 public:
  explicit Bounds(Index size = 0) : size_(size), upper_(size_ * size_, unbounded) {
    for (Index k = 0; k < size; ++k) upper_[k * size_ + k] = 0;
  }

  /// Of a distance, which is the same both ways.
  void distance(Index a, Index b, double value, double error) {
    limit(a, b, value + error);
    limit(b, a, value + error);
    lower_.push_back({a, b, value - error});
  }
  /// Of a signed difference.
  void difference(Index a, Index b, double value, double error) {
    limit(a, b, value + error);
    limit(b, a, error - value);
    lower_.push_back({a, b, value - error});
    lower_.push_back({b, a, -value - error});
  }
  void limit(Index a, Index b, double most) { upper_[a * size_ + b] = std::min(upper_[a * size_ + b], most); }
  [[nodiscard]] double most(Index a, Index b) const { return upper_[a * size_ + b]; }

  /// Floyd and Warshall's shortest paths. `rounding` bounds that of each step of a path.
  bool contradicts(double rounding) {
    for (std::size_t via = 0; via < size_; ++via) {
      for (std::size_t a = 0; a < size_; ++a) {
        const double first = upper_[a * size_ + via] + rounding;
        for (std::size_t b = 0; b < size_ && first < unbounded; ++b)
          upper_[a * size_ + b] = std::min(upper_[a * size_ + b], first + upper_[via * size_ + b]);
      }
    }
    return std::ranges::any_of(lower_, [&](const Lower& low) { return low.least > most(low.a, low.b) + rounding; });
  }

 private:
  struct Lower {
    Index a, b;
    double least;
  };
  std::size_t size_;
  std::vector<double> upper_;
  std::vector<Lower> lower_;
};

/// Looks for a contradiction among a few mates.
class Prover {
 public:
  Prover(const Welded& welded, std::span<const Index> mates, const Allowance& allowed) : allowed_(allowed) {
    for (const Index index : mates) {
      const Mate& mate = welded.mechanism.mates[index];
      Item& item = items_.emplace_back(Item{&mate, welded.allowed[index]});
      for (const int end : {0, 1}) {
        item.origins[end] = points_.add(mate.parts[end], mate.frames[end].origin);
        item.axes[end] = add_direction(mate.parts[end], mate.frames[end].axes[2]);
        scale_ = std::max(scale_, norm(mate.frames[end].origin) + (mate.is_angular() ? 0 : std::abs(mate.value)));
      }
      if (!mate.has(holds::turn | holds::tilt)) continue;
      item.x_axes = {add_direction(mate.parts[0], mate.frames[0].axes[0]),
                     add_direction(mate.parts[1], mate.frames[1].axes[0])};
    }
    scale_ *= 2 * count(items_);
  }

  bool run() {
    if (angles_contradict() || distances_contradict()) return true;
    for (Index axis = 0; axis < directions_.size(); axis += 2) {
      bool is_new = true;
      for (Index other = 0; other < axis; other += 2) is_new = is_new && lines_.most(axis, other) > shared_axis;
      if (is_new && view_contradicts(axis)) return true;
    }
    return false;
  }

 private:
  struct Item {
    const Mate* mate;
    Allowance allowed;
    std::array<Index, 2> origins{}, axes{}, x_axes{none, none};
  };
  /// Two points that are at most `error` apart.
  struct Pin {
    Index a, b;
    double error;
  };

  /// Direction k ^ 1 is the opposite of direction k.
  Index add_direction(Index part, const Vec3& way) {
    const Index index = directions_.add(part, way);
    directions_.add(part, -1.0 * way);
    return index;
  }

  /// Bounds the angles between directions, and those between the undirected lines along them.
  bool angles_contradict() {
    angles_ = lines_ = Bounds(directions_.size());
    const auto set = [&](Index a, Index b, double angle, double error, bool either_way) {
      lines_.distance(a, b, std::min(angle, pi - angle), error);
      if (either_way) return;
      angles_.distance(a, b, angle, error);
      angles_.distance(a ^ 1, b ^ 1, angle, error);
      angles_.distance(a ^ 1, b, pi - angle, error);
      angles_.distance(a, b ^ 1, pi - angle, error);
    };
    directions_.for_each_pair_in_a_part(
        [&](Index a, Index b) { set(a, b, angle_between(directions_.vectors[a], directions_.vectors[b]), 0, false); });
    for (const auto& [mate, allowed, origins, axes, x_axes] : items_) {
      if (mate->has(holds::tilt)) set(axes[0], axes[1], 0, allowed.angle, mate->either_way);
      if (mate->has(holds::square)) set(axes[0], axes[1], pi / 2, allowed.angle, false);
      if (mate->has(holds::slant)) set(axes[0], axes[1], mate->value, 2 * allowed.angle, mate->either_way);
      if (x_axes[0] != none) set(x_axes[0], x_axes[1], 0, 2 * allowed.angle, false);
    }
    return angles_.contradicts(frame_rounding) || lines_.contradicts(frame_rounding);
  }

  /// The direction of a part that is sure to be nearest to `axis`, if that is near.
  [[nodiscard]] Index nearest_in(Index part, Index axis, const Bounds& bounds) const {
    Index best = none;
    for (Index k = 0; k < directions_.size(); ++k) {
      if (directions_.parts[k] != part) continue;
      if (bounds.most(axis, k) < (best == none ? shared_axis : bounds.most(axis, best))) best = k;
    }
    return best;
  }

  /// A point that is on an axis, at a height that another mate between the same parts sets, is at one spot of it.
  std::optional<Pin> pin_of(const Item& line, const Item& plane) {
    const auto [first, second] = line.mate->parts;
    const int on_first = plane.mate->parts[0] == first ? 0 : 1;
    if (plane.mate->parts[on_first] != first || plane.mate->parts[1 - on_first] != second) return std::nullopt;
    if (plane.mate->either_side && plane.mate->value != 0) return std::nullopt;
    const Index axis = line.axes[0];
    const double sign = angles_.most(axis, plane.axes[0]) < shared_axis ? 1 : -1;
    double skew = angles_.most(axis, sign > 0 ? plane.axes[0] : plane.axes[0] ^ 1);
    const Pose& f = line.mate->frames[0];
    const Vec3 to_plane = plane.mate->frames[on_first].origin - f.origin;
    const Vec3 to_point = line.mate->frames[1].origin - plane.mate->frames[1 - on_first].origin;
    double height = dot(f.axes[2], to_plane) + (on_first == 0 ? sign : -sign) * plane.mate->value;
    if (norm(to_point) > 0) {
      const Index shared = nearest_in(second, axis, angles_);
      if (shared == none) return std::nullopt;
      height += dot(directions_.vectors[shared], to_point);
      skew += angles_.most(axis, shared);
    }
    if (!(skew < 2 * shared_axis)) return std::nullopt;
    // The lever of the skew includes the unknown height itself, which the factor 2 makes up for.
    const double lever = norm(to_plane) + norm(to_point) + std::abs(height);
    const double error =
        2 * (line.allowed.length + plane.allowed.length + (skew + line.allowed.angle + plane.allowed.angle) * lever);
    return Pin{points_.add(first, f.place({{0, 0, height}})), line.origins[1], error};
  }

  [[nodiscard]] Vec3 between(Index a, Index b) const { return points_.vectors[b] - points_.vectors[a]; }

  bool distances_contradict() {
    for (const Item& line : items_) {
      if (!line.mate->has(holds::axis)) continue;
      for (const Item& plane : items_) {
        const std::optional<Pin> pin = plane.mate->has(holds::z) ? pin_of(line, plane) : std::nullopt;
        if (!pin) continue;
        pins_.push_back(*pin);
        if (line.mate->has(holds::z)) continue;
        break;
      }
    }
    distances_ = Bounds(points_.size());
    points_.for_each_pair_in_a_part([&](Index a, Index b) { distances_.distance(a, b, norm(between(a, b)), 0); });
    for (const Pin& pin : pins_) distances_.distance(pin.a, pin.b, 0, pin.error);
    for (const Item& item : items_) {
      if (item.mate->has(holds::span))
        distances_.distance(item.origins[0], item.origins[1], item.mate->value, item.allowed.length);
    }
    return distances_.contradicts(frame_rounding * scale_);
  }

  /// Bounds that start from those in space, which no projection exceeds.
  [[nodiscard]] Bounds projected() const {
    Bounds bounds(points_.size());
    for (Index a = 0; a < points_.size(); ++a) {
      for (Index b = 0; b < points_.size(); ++b) bounds.limit(a, b, distances_.most(a, b));
    }
    return bounds;
  }

  /// What a direction that is off by `skew` adds to the error of a mate, over the distance between its origins.
  [[nodiscard]] double error_of(const Item& item, double skew) const {
    // Along the mate's own axis there is no lever, however far the parts slide; but a weld lets that axis tilt.
    if (skew == 0 && item.allowed.angle < 2 * allowed_.angle) return item.allowed.length;
    return item.allowed.length + (skew + item.allowed.angle) * distances_.most(item.origins[0], item.origins[1]);
  }

  /// Heights along a direction, and distances across it.
  bool view_contradicts(Index axis) {
    Bounds heights = projected(), across = projected();
    points_.for_each_pair_in_a_part([&](Index a, Index b) {
      const Vec3 apart = between(a, b);
      if (const Index up = nearest_in(points_.parts[a], axis, angles_); up != none)
        heights.difference(a, b, dot(directions_.vectors[up], apart), angles_.most(axis, up) * norm(apart));
      if (const Index up = nearest_in(points_.parts[a], axis, lines_); up != none)
        across.distance(a, b, norm(without(apart, directions_.vectors[up])), lines_.most(axis, up) * norm(apart));
    });
    for (const Item& item : items_) {
      const Mate& mate = *item.mate;
      const auto [f, g] = item.origins;
      for (const Index side : {0, 1}) {
        const double skew = angles_.most(axis, item.axes[0] ^ side);
        if (!mate.has(holds::z) || skew > shared_axis || (mate.either_side && mate.value != 0)) continue;
        heights.difference(f, g, side == 0 ? mate.value : -mate.value, error_of(item, skew));
      }
      if (const Index up = nearest_in(mate.parts[0], axis, lines_); up != none && mate.has(holds::axis)) {
        const double rise = std::abs(dot(directions_.vectors[up], mate.frames[0].axes[2]));
        heights.difference(f, g, 0, error_of(item, rise + lines_.most(axis, up) + frame_rounding));
      }
      if (mate.has(holds::axis) || mate.has(holds::radial))
        across.distance(f, g, mate.has(holds::radial) ? mate.value : 0,
                        error_of(item, lines_.most(axis, item.axes[0])));
    }
    if (heights.contradicts(frame_rounding * scale_)) return true;
    for (const Item& item : items_) {
      const auto [f, g] = item.origins;
      const double shortest = item.mate->value - item.allowed.length;
      const double rise = std::max(heights.most(f, g), heights.most(g, f)) + frame_rounding * scale_;
      if (!item.mate->has(holds::span) || !(shortest > rise)) continue;
      const double least = std::sqrt((shortest - rise) * (shortest + rise));
      const double most = item.mate->value + item.allowed.length;
      across.distance(f, g, (most + least) / 2, (most - least) / 2);
    }
    return across.contradicts(frame_rounding * scale_);
  }

  Allowance allowed_;
  std::vector<Item> items_;
  Features points_, directions_;
  std::vector<Pin> pins_;
  Bounds angles_, lines_, distances_;
  double scale_ = 0;  ///< Bounds the length of any path.
};

/// A mate within one part has an error that no motion changes.
bool is_broken(const Mate& mate, const Allowance& allowed, const std::vector<Pose>& poses) {
  Mate sure = mate;
  sure.holds &= ~holds::skew;
  // A turn is steady only about axes that nearly agree, and a side only away from where it changes.
  if (dot(mate.frames[0].axes[2], mate.frames[1].axes[2]) < 0.9) sure.holds &= ~holds::turn;
  std::vector<Row> rows;
  linearize(sure, poses, 1, rows);
  const double length = allowed.length + allowed.angle * norm(mate.frames[1].origin - mate.frames[0].origin);
  return std::ranges::any_of(
      rows, [&](const Row& row) { return std::abs(row.error) > (row.is_angle ? 3 * allowed.angle : 2 * length); });
}

/// Whether a mate sets a slide or a turn to a value outside this stroke of it. Two pairs of frames may lie alike and
/// count their turns apart, so whole turns are not held against it.
bool is_overrun(const Mechanism& mechanism, const Stroke& stroke, const Allowance& allowed) {
  const Mate& gauge = mechanism.gauges[stroke.gauge];
  const bool is_turn = gauge.holds == holds::turn;
  if ((!is_turn && gauge.holds != holds::z) || gauge.either_side) return false;
  // The mate and the limit each have a tolerance, and a limit's counts a radian as the extent.
  const double slack = 4 * (is_turn ? allowed.angle + allowed.length / mechanism.extent
                                    : allowed.length + frame_rounding * mechanism.farthest);
  const double low = stroke.low - slack, high = stroke.high + slack;
  if (is_turn && !(high - low < 2 * pi)) return false;
  return std::ranges::any_of(mechanism.mates, [&](const Mate& mate) {
    if (!mate.has(gauge.holds) || mate.either_side || mate.parts != gauge.parts || mate.frames != gauge.frames)
      return false;
    const double value = is_turn ? mate.value - 2 * pi * std::floor((mate.value - low) / (2 * pi)) : mate.value;
    return value < low - slack || value > high;
  });
}

}  // namespace

bool refute(const Mechanism& mechanism, const Allowance& allowed, Control& control) {
  if (allowed.angle > shared_axis) return false;
  for (const Stroke& stroke : mechanism.strokes) {
    if (is_overrun(mechanism, stroke, allowed)) return true;
  }
  const Welded welded = weld(mechanism, allowed);
  const std::vector<Pose> unmoved(mechanism.parts.size());
  for (Index index = 0; index < count(mechanism.mates); ++index) {
    const Mate& mate = welded.mechanism.mates[index];
    if (mate.parts[0] == mate.parts[1] && is_broken(mate, welded.allowed[index], unmoved)) return true;
  }
  Skeleton skeleton(welded.mechanism, {});
  if (count(skeleton.mates.items) <= most_mates_at_once) return Prover(welded, skeleton.mates.items, allowed).run();

  const auto refutes = [&](std::span<const Index> links) {
    std::vector<Index> mates;
    for (const Index link : links) mates.insert(mates.end(), skeleton.mates[link].begin(), skeleton.mates[link].end());
    mates.resize(std::min(count(mates), most_mates_in_a_loop));
    return mates.size() > 1 && Prover(welded, mates, allowed).run();
  };
  for (Index link = 0; link < count(skeleton.ends) && !control.should_stop(); ++link) {
    if (refutes({&link, 1})) return true;
  }
  for (Index k = 0; k < count(skeleton.closing) && !control.should_stop(); ++k) {
    if (refutes(skeleton.loop(k))) return true;
  }
  return false;
}

}  // namespace gcs::detail::bodies
