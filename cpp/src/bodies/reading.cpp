#include <gcs/bodies/reading.hpp>

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>

#include <gcs/bodies/mates.hpp>
#include <gcs/equations/body.hpp>
#include <gcs/equations/context.hpp>
#include <gcs/equations/stand_ins.hpp>
#include <gcs/model/kinds.hpp>

namespace gcs::detail::bodies {
namespace {

/// The mean and the second moments of some spots.
struct Cloud {
  double size = 0;
  Vec3 mean{};
  std::array<Vec3, 3> moments{};

  /// Welford's update.
  void add(const Vec3& spot) {
    const Vec3 off = spot - mean;
    mean = mean + (1 / ++size) * off;
    for (int k = 0; k < 3; ++k) moments[k] = moments[k] + ((size - 1) / size * off[k]) * off;
  }
  [[nodiscard]] double variance() const {
    return size == 0 ? 0 : (moments[0][0] + moments[1][1] + moments[2][2]) / size;
  }

  /// The Cholesky factor of the covariance, with `least` squared added in each direction.
  [[nodiscard]] std::array<Vec3, 3> spread(double least) const {
    std::array<Vec3, 3> columns{};
    for (int k = 0; k < 3; ++k) {
      Vec3 rest = (1 / std::max(size, 1.0)) * moments[k] + least * least * algebra::axis_vector(k);
      for (int j = 0; j < k; ++j) rest = rest - columns[j][k] * columns[j];
      columns[k] = (1 / std::sqrt(std::max(rest[k], least * least))) * rest;
    }
    return columns;
  }
};

class Reader {
 public:
  Reader(const Model& model, const Placement& placement) : model_(model), placement_(placement) {}

  std::optional<Reading> read(bool has_poses) {
    find_parts();
    if (!layout_.is_whole && !has_poses) return std::nullopt;
    MateReader mates(model_, layout_.part_of);
    for (Index rule = 0; rule < count(model_.constraints); ++rule) {
      if (!read_rule(rule, mates)) layout_.is_whole = false;
    }
    if (!layout_.is_whole && !has_poses) return std::nullopt;
    center_parts();
    return Reading{std::move(mechanism_), std::move(layout_)};
  }

 private:
  Index add_part(Layout::Source source, const Pose& pose) {
    layout_.sources.push_back(std::move(source));
    layout_.start.poses.push_back(pose);
    mechanism_.parts.emplace_back();
    return count(mechanism_.parts) - 1;
  }

  void add_group(Index rule) {
    const RigidGroup group(model_, rule);
    const auto is_taken = [&](Index member) { return layout_.part_of[member] != none; };
    if (std::ranges::any_of(group.members, is_taken)) {
      layout_.is_whole = false;
      return;
    }
    const bool is_as_drawn = std::ranges::all_of(group.members, [&](Index member) {
      const Object& o = model_.objects[member];
      const auto drawn = std::span(model_.drawing).subspan(o.place, placement_size(o.type, 3));
      return std::ranges::equal(drawn, std::span(placement_).subspan(o.place, drawn.size()));
    });
    const auto pose_of = [](const BodyFrame& frame) { return Pose{frame.origin, frame.axes}; };
    const Index part = add_part({.group = rule, .members = group.members},
                                is_as_drawn ? Pose{} : pose_of(group.fit(placement_)) * pose_of(group.drawn).inverse());
    mechanism_.parts[part].idle = (group.axes == 0 ? 3 : group.axes == 1 ? 1 : 0) + group.slides;
    for (const Index member : group.members) layout_.part_of[member] = part;
    layout_.has_groups = true;
  }

  void find_parts() {
    std::vector<Index>& part_of = layout_.part_of;
    part_of.assign(model_.objects.size(), none);
    mechanism_.parts[add_part({}, {})].is_held = true;
    for (Index object = 0; object < count(part_of); ++object) {
      if (model_.type(object) != ObjectType::body) continue;
      part_of[object] =
          add_part({.body = object, .members = {}}, algebra::read_pose(&placement_[model_.objects[object].place]));
    }
    for (Index object = 0; object < count(part_of); ++object) {
      const Object& o = model_.objects[object];
      if (is_constant(o)) part_of[object] = o.body == none ? ground : part_of[o.body];
    }
    for (Index rule = 0; rule < count(model_.constraints); ++rule) {
      if (model_.constraints[rule].type == ConstraintType::rigid && model_.atom(model_.operands[rule][0]) != Atom::pose)
        add_group(rule);
    }
    for (Index rule = 0; rule < count(model_.constraints); ++rule) {
      if (model_.constraints[rule].type != ConstraintType::fixed) continue;
      for (const Index owner : owners_of(model_, model_.operands[rule])) {
        if (part_of[owner] != none) continue;
        part_of[owner] = ground;
        layout_.pinned.push_back(owner);
      }
    }
    for (Index object = 0; object < count(part_of); ++object) {
      if (part_of[object] == none && model_.atom(object) != Atom::none) layout_.is_whole = false;
    }
  }

  /// Where a part is drawn, before it is centered.
  [[nodiscard]] Pose drawn_pose(Index part) const {
    const Index body = layout_.sources[part].body;
    return body == none ? Pose{} : algebra::read_pose(&model_.drawing[model_.objects[body].place]);
  }

  /// `fixed` or `rigid`: the object stays where it is drawn, as seen from the part `base`.
  void hold(Index rule, Index base, Index object, const MateReader& mates) {
    const Index part = layout_.part_of[object];
    const Atom atom = model_.atom(object);
    if (atom == Atom::length || (part == ground && base == ground && !is_constant(model_.objects[object]))) return;
    const Pose frame = mates.frame_of(object);
    const unsigned kinds = atom == Atom::pose    ? holds::pose
                           : atom == Atom::point ? holds::point
                                                 : holds::tilt | (atom == Atom::line ? holds::axis : holds::z);
    mechanism_.mates.push_back({rule, {base, part}, {drawn_pose(base).sees(drawn_pose(part) * frame), frame}, kinds});
    if (atom != Atom::pose || base != ground) return;
    mechanism_.parts[part].is_held = true;
    held_.push_back(part);
  }

  bool read_rule(Index rule, MateReader& mates) {
    using enum ConstraintType;
    const Constraint& c = model_.constraints[rule];
    const auto on = model_.operands[rule];
    if (is_stand_in(c.type)) return read_stand_in(rule, mates);
    if (c.type == fixed) {
      for (const Index owner : owners_of(model_, on)) hold(rule, ground, owner, mates);
      return true;
    }
    if (c.type == rigid) {
      if (model_.atom(on[0]) != Atom::pose) return true;
      for (const Index other : on.subspan(1)) hold(rule, layout_.part_of[on[0]], other, mates);
      return true;
    }
    if (std::ranges::all_of(on,
                            [&](Index o) { return model_.atom(o) == Atom::length && layout_.part_of[o] != none; }) &&
        (c.type == radius || c.type == diameter || c.type == equal)) {
      ++layout_.inert;
      return true;
    }
    std::optional<Mate> mate = mates.read(c, on);
    if (!mate) return false;
    mate->rule = rule;
    if (c.type == turn) {
      mate->drawn = one_degree * turn_at(model_, placement_, c, on);
      layout_.counts.push_back({{on[0], on[1]}, none, count(mechanism_.mates)});
    }
    mechanism_.mates.push_back(*mate);
    return true;
  }

  Index add_gauge(Index rule, const Written& written, MateReader& mates) {
    std::optional<Mate> gauge = mates.read_gauge(written.constraint, written.on);
    if (!gauge) return none;
    gauge->rule = rule;
    if (gauge->has(holds::turn)) {
      gauge->drawn = one_degree * turn_at(model_, placement_, written.constraint, written.on);
      layout_.counts.push_back({{written.on[0], written.on[1]}, count(mechanism_.gauges)});
    }
    mechanism_.gauges.push_back(*gauge);
    return count(mechanism_.gauges) - 1;
  }

  bool read_stand_in(Index rule, MateReader& mates) {
    constexpr double unlimited = std::numeric_limits<double>::infinity();
    const Cell& cell = model_.formulas->cells[model_.constraints[rule].formula];
    const Written own = as_written(model_, rule);
    const bool has_limits = cell.min || cell.max;
    if (!cell.value && !has_limits && own.constraint.type != ConstraintType::turn) return true;
    const Index gauge = add_gauge(rule, own, mates);
    if (gauge == none || (cell.min && !cell.min->known) || (cell.max && !cell.max->known)) return false;
    const double unit = is_angular(own.constraint.type) ? one_degree : 1;
    if (has_limits) {
      mechanism_.strokes.push_back(
          {gauge, cell.min ? unit * cell.min->number : -unlimited, cell.max ? unit * cell.max->number : unlimited});
    }
    if (!cell.value) return true;

    // What the dimension asks beside its value, as a distance between planes asks that they are parallel.
    Mate rest = *mates.read(sample_of(own.constraint), own.on);
    rest.rule = rule;
    rest.holds &= ~mechanism_.gauges[gauge].holds;
    rest.is_dimension = false;
    if (rest.holds != 0) mechanism_.mates.push_back(rest);
    Coupling coupling{rule, {gauge}, {}};
    for_each_measure(model_, rule,
                     [&](Index, const Written& read) { coupling.gauges.push_back(add_gauge(rule, read, mates)); });
    if (std::ranges::count(coupling.gauges, none) > 0) return false;
    coupling.wanted = [model = &model_, rule, unit, source = &*cell.value](std::span<const double> readings) {
      std::size_t next = 0;
      const Gauge read = [&](const Written& dimension) {
        return readings[next++] / (is_angular(dimension.constraint.type) ? one_degree : 1);
      };
      return unit * Worked(*model, rule, read).of(*source);
    };
    mechanism_.couplings.push_back(std::move(coupling));
    return true;
  }

  /// A group weighs as its points do, and a body as 1, spread over the frames at which it is mated.
  void center_parts() {
    const Index parts = count(mechanism_.parts);
    std::vector<Cloud> mated(parts), points(parts);
    for (const Mate& mate : mechanism_.mates) {
      for (const int end : {0, 1}) mated[mate.parts[end]].add(mate.frames[end].origin);
    }
    double squares = 0;
    for (Index part = 1; part < parts; ++part) {
      for (const Index member : layout_.sources[part].members) {
        if (model_.atom(member) == Atom::point)
          points[part].add(algebra::read<3>(&model_.drawing[model_.objects[member].place]));
      }
      squares += std::max(mated[part].variance(), points[part].variance()) / (parts - 1);
    }
    mechanism_.extent = extent_of(model_);
    constexpr double least_share = 1e-6;  // Of the extent. Below it, a part's size may be rounding.
    mechanism_.length = std::sqrt(squares) > least_share * mechanism_.extent ? std::sqrt(squares) : mechanism_.extent;

    for (const Index part : held_) layout_.start.poses[part] = drawn_pose(part);
    for (Index part = 1; part < parts; ++part) {
      const bool has_points = points[part].size > 0;
      const Cloud& cloud = has_points ? points[part] : mated[part];
      constexpr double least_of_group = 1e-3, least_of_body = 0.3;  // Of a typical part: what a turn costs at least.
      mechanism_.parts[part].mass = has_points ? cloud.size : 1;
      mechanism_.parts[part].spread = cloud.spread((has_points ? least_of_group : least_of_body) * mechanism_.length);
      Pose& pose = layout_.start.poses[part];
      pose.origin = pose.place(layout_.sources[part].center = cloud.mean);
      mechanism_.farthest = std::max({mechanism_.farthest, norm(pose.origin), norm(cloud.mean)});
    }
    for (std::vector<Mate>* mates : {&mechanism_.mates, &mechanism_.gauges}) {
      for (Mate& mate : *mates) {
        for (const int end : {0, 1})
          mate.frames[end].origin = mate.frames[end].origin - layout_.sources[mate.parts[end]].center;
      }
    }
    for (const Mate& gauge : mechanism_.gauges)
      layout_.start.readings.push_back(reading_of(gauge, layout_.start.poses));
  }

  const Model& model_;
  const Placement& placement_;
  Mechanism mechanism_;
  Layout layout_;
  std::vector<Index> held_;
};

}  // namespace

void Layout::write(const Model& model, const Mechanism& mechanism, const Posture& posture, Placement& placement) const {
  const auto copy_drawn = [&](Index object) {
    const Object& o = model.objects[object];
    std::copy_n(&model.drawing[o.place], placement_size(o.type, 3), &placement[o.place]);
    return &placement[o.place];
  };
  std::ranges::for_each(pinned, copy_drawn);
  for (Index part = 1; part < count(sources); ++part) {
    const Source& source = sources[part];
    if (mechanism.parts[part].is_held && source.body != none) copy_drawn(source.body);
    if (posture.poses[part] == start.poses[part] || mechanism.parts[part].is_held) continue;
    const Pose& centered = posture.poses[part];
    Pose pose = pose_along(centered.origin, centered.axes[2], centered.axes[0]);
    for (const Index member : source.members) {
      double* numbers = copy_drawn(member);
      if (model.atom(member) == Atom::length) continue;
      std::ranges::copy(pose.place(algebra::read<3>(numbers) - source.center), numbers);
      if (model.atom(member) != Atom::point)
        std::ranges::copy(pose.global(unit(algebra::read<3>(numbers + 3))), numbers + 3);
    }
    pose.origin = pose.place(-1.0 * source.center);
    if (source.body != none) write_pose(pose, &placement[model.objects[source.body].place]);
  }
  std::vector<TurnCount> turned;
  for (const auto& [frames, gauge, mate] : counts) {
    const double now = gauge != none ? posture.readings[gauge] : mechanism.mates[mate].value;
    turned.push_back({frames[0], frames[1], now / one_degree});
  }
  set_turn_counts(model, turned, placement);
}

std::optional<Reading> read_mechanism(const Model& model, const Placement& placement) {
  if (model.dim != 3) return std::nullopt;
  const bool has_poses = has_bodies(model);
  const auto is_group = [](const Constraint& c) { return c.type == ConstraintType::rigid; };
  if (!has_poses && std::ranges::none_of(model.constraints, is_group)) return std::nullopt;
  return Reader(model, placement).read(has_poses);
}

}  // namespace gcs::detail::bodies
