#include <gcs/bodies/mates.hpp>

#include <algorithm>
#include <numbers>

#include <gcs/model/poses.hpp>

namespace gcs::detail::bodies {
namespace {

/// In the order of JointKind.
constexpr std::array joint_holds{holds::pose,
                                 holds::point | holds::tilt,
                                 holds::axis | holds::tilt | holds::turn,
                                 holds::axis | holds::tilt,
                                 holds::point | holds::square,
                                 holds::point,
                                 holds::z | holds::tilt,
                                 holds::tilt};

void make_parallel(Mate& mate, int facing) {
  mate.holds |= holds::tilt;
  mate.either_way = facing == 0;
  if (facing >= 0) return;
  for (const int k : {1, 2}) mate.frames[1].axes[k] = -1.0 * mate.frames[1].axes[k];
}

void stand_off(Mate& mate, double gap, int side) {
  mate.holds |= holds::z;
  mate.value = gap;
  mate.either_side = side == 0 && gap != 0;
  if (side >= 0) return;
  // Behind the plane is in front of its reverse.
  for (Pose& frame : mate.frames) {
    for (const int k : {1, 2}) frame.axes[k] = -1.0 * frame.axes[k];
  }
}

}  // namespace

Constraint sample_of(Constraint dimension) {
  if (dimension.type == ConstraintType::angle) dimension.value = dimension.value > 90 ? 135 : 45;
  if (dimension.type == ConstraintType::distance) dimension.value = 1;
  return dimension;
}

Index MateReader::part_of(Index object) const {
  const Object& o = model_.objects[object];
  Index part = model_.atom(object) == Atom::none ? part_of(o.parts[0]) : part_of_[object];
  for (const Index inner : o.parts) part = inner == none || part_of(inner) == part ? part : none;
  return part;
}

Pose MateReader::frame_of(Index object) const {
  const Object& o = model_.objects[object];
  if (o.type == ObjectType::body) return {};
  if (o.parts[0] != none && !is_line_through_parts(o.type)) return frame_of(o.parts[0]);
  const double* numbers = &model_.drawing[model_.objects[o.parts[0] == none ? object : o.parts[0]].place];
  if (o.type == ObjectType::frame) return algebra::read_pose(numbers);
  const Vec3 at = algebra::read<3>(numbers);
  if (atom_of(o.type) == Atom::point) return {at};
  const Vec3 way = unit(o.parts[0] == none ? algebra::read<3>(numbers + 3) : frame_of(o.parts[1]).origin - at);
  const Vec3 x = across(way);
  return {at, {x, cross(way, x), way}};
}

std::optional<Mate> MateReader::read(const Constraint& c, std::span<const Index> on) {
  using enum ConstraintType;
  const auto is_plain = [&](Index object) { return part_of(object) != none && !is_free_form(model_.shape(object)); };
  if (on.size() > 2 || c.within || c.at != none) return std::nullopt;
  if (on.size() == 1 && c.type == distance) return read(c, std::span(model_.objects[on[0]].parts).first(2));
  if (!std::ranges::all_of(on, is_plain)) return std::nullopt;

  Mate mate;
  if (c.type == offset) {
    // Between two points that move, it would be on three parts: the ground has the axis.
    if (on.size() == 2 && part_of(on[0]) != ground) return std::nullopt;
    const Vec3 from = on.size() == 2 ? frame_of(on[0]).origin : Vec3{};
    mate.parts = {ground, part_of(on.back())};
    mate.frames = {pose_along(from, algebra::axis_vector(c.axis), algebra::axis_vector((c.axis + 1) % 3)),
                   frame_of(on.back())};
    mate.holds = holds::z;
    mate.value = c.value;
    mate.is_dimension = true;
    return mate;
  }
  if (on.size() != 2) return std::nullopt;
  // As in the equations: p is measured from q, which has the higher shape.
  const bool is_ordered = c.type == joint || c.type == turn || c.type == slide;
  const bool swaps = is_ordered || operand_shape(model_, on[0]) > operand_shape(model_, on[1]);
  const Index p = on[swaps ? 1 : 0], q = on[swaps ? 0 : 1];
  mate.parts = {part_of(q), part_of(p)};
  mate.frames = {frame_of(q), frame_of(p)};
  if (!relate(c, p, q, mate)) return std::nullopt;
  return mate;
}

std::optional<Mate> MateReader::read_gauge(const Constraint& c, std::span<const Index> on) {
  std::optional<Mate> mate = read(sample_of(c), on);
  if (!mate || !mate->is_dimension) return std::nullopt;
  mate->holds &= ~(holds::tilt | holds::square);
  return mate;
}

bool MateReader::relate(const Constraint& c, Index p, Index q, Mate& mate) {
  using enum ConstraintType;
  const Shape first = operand_shape(model_, p), second = operand_shape(model_, q);
  // A line is parallel to a plane where it is square to the normal, and the other way round.
  const auto align = [&](bool ways_agree, int facing) {
    ways_agree ? make_parallel(mate, facing) : void(mate.holds |= holds::square);
    return true;
  };
  switch (c.type) {
    case joint:
      mate.holds = joint_holds[c.joint];
      return true;
    case turn:
    case slide:
      mate.holds = c.type == turn ? holds::turn : holds::z;
      mate.value = c.type == turn ? one_degree * c.value : c.value;
      return mate.is_dimension = true;
    case coincident:
    case incident:
      if (has_radius(second)) {
        mate.holds = second == Shape::sphere ? holds::span : holds::radial;
        mate.value = radius_of(q);
        return true;
      }
      mate.holds = second == Shape::point ? holds::point : second == Shape::line ? holds::axis : holds::z;
      return first == Shape::point || align(first == second, c.facing);
    case distance:
      return !has_radius(second) && keep_apart(c, p, q, mate);
    case parallel:
      return align(first == second, c.facing);
    case perpendicular:
      return !has_radius(second) && align(first != second, c.facing);
    case angle: {
      const bool is_directed = is_line_through_parts(model_.type(p)) && is_line_through_parts(model_.type(q));
      if (c.value == 90) return align(first != second, c.facing);
      if (c.value == 0 || c.value == 180)
        return align(first == second, !is_directed ? c.facing : c.value == 0 ? 1 : -1);
      mate.holds = holds::slant;
      mate.value = one_degree * (first == second ? c.value : std::abs(90 - c.value));
      mate.either_way = !is_directed;
      mate.is_dimension = first == second;
      return true;
    }
    case tangent:
      return touch(c, p, q, mate);
    default:
      return false;
  }
}

bool MateReader::keep_apart(const Constraint& c, Index p, Index q, Mate& mate) {
  const Shape first = operand_shape(model_, p), second = operand_shape(model_, q);
  if (first != Shape::point && !parallels_) parallels_.emplace(model_);
  mate.value = c.value;
  mate.is_dimension = c.value != 0;
  if (second == Shape::point) {
    mate.holds = c.value == 0 ? holds::point : holds::span;
  } else if (second == Shape::line) {
    const bool is_skew = first == Shape::line && !parallels_->implied(p, q);
    mate.holds = is_skew ? holds::skew : c.value == 0 ? holds::axis : holds::radial;
  } else {
    if (first != Shape::point && (c.facing != 0 || !parallels_->stated(p, q)))
      first == second ? make_parallel(mate, c.facing) : void(mate.holds |= holds::square);
    stand_off(mate, c.value, c.side);
  }
  return true;
}

bool MateReader::touch(const Constraint& c, Index p, Index q, Mate& mate) const {
  if (model_.shape(p) == Shape::sphere) {
    const double r = radius_of(p), s = radius_of(q);
    if (c.side == 0 || (c.side < 0 && r == s)) return false;
    mate.holds = holds::span;
    mate.value = std::abs(r + c.side * s);
    return true;
  }
  std::swap(mate.parts[0], mate.parts[1]);
  std::swap(mate.frames[0], mate.frames[1]);
  if (model_.shape(p) == Shape::line) {
    mate.holds = holds::radial;
    mate.value = radius_of(q);
    return true;
  }
  if (model_.shape(q) == Shape::cylinder) mate.holds = holds::square;
  stand_off(mate, radius_of(q), c.side);
  return true;
}

}  // namespace gcs::detail::bodies
