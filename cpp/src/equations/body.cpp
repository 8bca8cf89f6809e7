#include <gcs/equations/body.hpp>

#include <algorithm>
#include <limits>
#include <utility>

#include <gcs/equations/context.hpp>
#include <gcs/equations/orientation.hpp>
#include <gcs/model/poses.hpp>

namespace gcs::detail {
namespace {

using algebra::Vec3;

/// Below this share of a group's size, members count as in line or in one plane. It is under the default tolerance.
constexpr double flatness = 1e-10;
/// The share of its coordinates by which a fitted origin may be off.
constexpr double spot_rounding = 1e-13;

bool has_way(ObjectType type) { return type == ObjectType::line || type == ObjectType::plane; }

}  // namespace

std::vector<char> directed_objects(const Model& model) {
  std::vector<char> directed;
  const auto note = [&](Index object) {
    if (!has_way(model.type(object))) return;
    directed.resize(model.objects.size());
    directed[object] = 1;
  };
  for (Index index = 0; index < count(model.constraints); ++index) {
    const Constraint& c = model.constraints[index];
    const bool has_side = c.side != 0 && c.type != ConstraintType::angle;  // An angle keeps its side either way.
    if (!has_side && c.facing == 0) continue;
    for (const Index object : model.operands[index]) note(object);
  }
  return directed;
}

RigidGroup::RigidGroup(const Model& model, Index constraint, std::span<const char> directed)
    : members(owners_of(model, model.operands[constraint])), model_(model), directed_(directed) {
  base = *std::min_element(members.begin(), members.end(),
                           [&](Index a, Index b) { return model.shape(a) < model.shape(b); });
  drawn.origin = at(model.drawing, base);
  choose_features();
  drawn.axes = frame_at(model.drawing, 1, 1).axes;
  if (model.type(base) != ObjectType::point) find_slides();
  if (axes < 2) return;
  const auto leaves_plane = [&](Index member) {
    if (placement_size(model.type(member), 3) == 1) return false;
    return std::abs(local_spot(member)[2]) > flatness * size_ ||
           (has_way(model.type(member)) && std::abs(local_way(member)[2]) > flatness);
  };
  if (std::abs(slide[2]) > flatness || std::any_of(members.begin(), members.end(), leaves_plane)) axes = 3;
}

Vec3 RigidGroup::at(const Placement& placement, Index member) const {
  if (model_.objects[member].body != none) return algebra::read<3>(in_world(model_, placement, member).data());
  return algebra::padded(&placement[model_.objects[member].place], model_.dim);
}

Vec3 RigidGroup::way(const Placement& placement, Index member) const {
  if (model_.objects[member].body != none) return unit(algebra::read<3>(&in_world(model_, placement, member)[3]));
  return unit(algebra::padded(&placement[model_.objects[member].place + model_.dim], model_.dim));
}

/// The shortest vector from a spot to a member.
Vec3 RigidGroup::reach(const Placement& placement, Index member, const Vec3& from) const {
  const Vec3 offset = at(placement, member) - from;
  if (model_.type(member) == ObjectType::point) return offset;
  const Vec3 rest = without(offset, way(placement, member));
  return model_.type(member) == ObjectType::line ? rest : offset - rest;
}

Vec3 RigidGroup::local_spot(Index member) const { return drawn.local(reach(model_.drawing, member, drawn.origin)); }

Vec3 RigidGroup::local_way(Index member) const { return drawn.local(way(model_.drawing, member)); }

Vec3 RigidGroup::vector_of(const Placement& placement, Feature feature) const {
  if (feature.is_way) return way(placement, feature.member);
  return (1 / size_) * reach(placement, feature.member, at(placement, base));
}

void RigidGroup::choose_features() {
  const Placement& drawing = model_.drawing;
  std::vector<Feature> candidates;
  double far = norm(drawn.origin);
  for (const Index member : members) {
    const ObjectType type = model_.type(member);
    if (placement_size(type, model_.dim) == 1) continue;
    size_ = std::max(size_, norm(reach(drawing, member, drawn.origin)));
    far = std::max(far, norm(at(drawing, member)));
    if (has_way(type)) candidates.push_back({member, true});
    // Without a point, the origin is anywhere on the base line, which only matters to lines that are not parallel to
    // it.
    const bool steady = model_.type(base) == ObjectType::point ||
                        (type == ObjectType::line && norm(cross(way(drawing, member), way(drawing, base))) < flatness);
    if (type != ObjectType::plane && steady) candidates.push_back({member, false});
  }
  constexpr double least_share = 1e-4;
  // A size that is only the rounding of a projection must not be blown up into a direction.
  size_ = std::max({size_, least_share * far, std::numeric_limits<double>::min()});

  Vec3 first{};
  for (; axes < model_.dim - 1; ++axes) {
    double best = flatness;
    for (const Feature candidate : candidates) {
      const double length = norm(without(vector_of(drawing, candidate), first));
      if (length <= best) continue;
      best = length;
      features_[axes] = candidate;
    }
    if (features_[axes].member == none) break;
    first = unit(vector_of(drawing, features_[0]));
  }
}

void RigidGroup::find_slides() {
  Vec3 direction = way(model_.drawing, base);
  if (model_.type(base) == ObjectType::plane) {
    if (axes == 1) {
      slides = 2;
      return;
    }
    direction = drawn.axes[2];
  }
  const auto keeps = [&](Index member) {
    if (!has_way(model_.type(member))) return true;
    const Vec3 other = way(model_.drawing, member);
    const bool is_line = model_.type(member) == ObjectType::line;
    return (is_line ? norm(cross(direction, other)) : std::abs(dot(direction, other))) < flatness;
  };
  if (!std::all_of(members.begin(), members.end(), keeps)) return;
  slides = 1;
  slide = drawn.local(direction);
}

BodyFrame RigidGroup::frame_at(const Placement& placement, double first_sign, double second_sign) const {
  BodyFrame frame;
  frame.origin = at(placement, base);
  const Vec3 first = unit(features_[0].member == none ? Vec3{} : first_sign * vector_of(placement, features_[0]));
  Vec3 second = model_.dim == 2 ? Vec3{{-first[1], first[0], 0.0}} : across(first);
  if (features_[1].member != none) {
    const Vec3 rest = without(without(second_sign * vector_of(placement, features_[1]), first), first);
    if (norm(rest) > 0) second = unit(rest);
  }
  frame.axes = {first, second, cross(first, second)};
  return frame;
}

double RigidGroup::misfit(const Placement& placement, const BodyFrame& frame) const {
  double sum = 0;
  for (const Index member : members) {
    if (placement_size(model_.type(member), model_.dim) == 1) continue;
    sum += norm2((1 / size_) * reach(placement, member, frame.origin + frame.global(local_spot(member))));
    if (!has_way(model_.type(member))) continue;
    const Vec3 placed = way(placement, member), fitted = frame.global(local_way(member));
    sum += norm2(is_directed(member) ? placed - fitted : cross(placed, fitted));
  }
  return sum;
}

BodyFrame RigidGroup::fit(const Placement& placement, double leeway) const {
  // Without a point, the origin is found by least squares: conjugate gradients end in three steps, and do not slide.
  const auto settle = [&](BodyFrame& frame) {
    const auto pull = [&](const Vec3& origin) {
      Vec3 sum{};
      for (const Index member : members) {
        if (!has_way(model_.type(member))) continue;
        sum = sum + reach(placement, member, origin + frame.global(local_spot(member)));
      }
      return sum;
    };
    Vec3 direction{};
    double before = 1;
    for (int step = 0; step < 6; ++step) {
      const Vec3 residual = pull(frame.origin);
      constexpr double rounding = 1e-15;
      if (norm(residual) <= rounding * (size_ + norm(frame.origin))) break;
      direction = residual + (step % 3 == 0 ? 0.0 : norm2(residual) / before) * direction;
      before = norm2(residual);
      const Vec3 probe = (size_ + norm(residual)) * unit(direction);
      const double stiffness = dot(residual - pull(frame.origin + probe), probe);
      constexpr double least_stiffness = 1e-14;  // Below it, the group slides freely that way.
      if (!(stiffness > least_stiffness * norm2(probe))) break;
      frame.origin = frame.origin + (dot(residual, probe) / stiffness) * probe;
    }
  };

  // A line or a plane has no direction, so each sign of a way is tried. Of equal fits, the first is kept.
  BodyFrame best;
  double least = std::numeric_limits<double>::infinity();
  for (int signs = 0; signs < 4; ++signs) {
    if (((signs & 1) != 0 && !features_[0].is_way) || ((signs & 2) != 0 && !features_[1].is_way)) continue;
    BodyFrame frame = frame_at(placement, (signs & 1) != 0 ? -1 : 1, (signs & 2) != 0 ? -1 : 1);
    if (model_.type(base) != ObjectType::point) settle(frame);
    const double error = misfit(placement, frame);
    const double rounding = std::max({leeway, flatness, spot_rounding * norm(frame.origin) / size_});
    if (signs != 0 && !(error < least / 2 - rounding * rounding)) continue;
    least = error;
    best = frame;
  }
  return best;
}

void orient_held(const Model& model, Placement& placement) {
  const auto way_at = [&](const Placement& numbers, Index object) {
    return algebra::padded(&numbers[model.objects[object].place + model.dim], model.dim);
  };
  std::vector<char> settled = directed_objects(model);
  settled.resize(model.objects.size());
  const auto orient = [&](Index object, const Vec3& wanted) {
    if (std::exchange(settled[object], 1) != 0 || dot(way_at(placement, object), wanted) >= 0) return;
    double* way = &placement[model.objects[object].place + model.dim];
    for (int k = 0; k < model.dim; ++k) way[k] = 0.0 - way[k];
  };
  for (const ConstraintType type : {ConstraintType::fixed, ConstraintType::rigid}) {
    for (Index index = 0; index < count(model.constraints); ++index) {
      if (model.constraints[index].type != type) continue;
      std::vector<Index> flats = owners_of(model, model.operands[index]);
      std::erase_if(flats,
                    [&](Index object) { return !has_way(model.type(object)) || model.objects[object].body != none; });
      if (flats.empty()) continue;
      if (type == ConstraintType::fixed) {
        orient(flats[0], way_at(model.drawing, flats[0]));
        continue;
      }
      // Where the group is symmetric, the directions that are already settled decide which way up it is.
      const RigidGroup group(model, index, settled);
      const BodyFrame frame = group.fit(placement);
      for (const Index flat : flats) orient(flat, frame.global(group.local_way(flat)));
    }
  }
}

}  // namespace gcs::detail
