#include "steady_angles.hpp"

#include <algorithm>
#include <cmath>

#include <gcs/equations/context.hpp>
#include <gcs/graph/disjoint_sets.hpp>
#include <gcs/math/angles.hpp>

namespace gcs::detail {
namespace {

using algebra::Vec3;

/// Of a rigid group or of the ground. Leaving some out only leaves angles unknown.
constexpr std::size_t most_ways = 12;

bool is_line_or_plane(Shape shape) { return shape == Shape::line || shape == Shape::plane; }

std::optional<double> stated_cosine(const Model& model, Index constraint) {
  using enum ConstraintType;
  const Constraint& c = model.constraints[constraint];
  const auto on = model.operands[constraint];
  if (on.size() != 2 || !is_line_or_plane(model.shape(on[0])) || !is_line_or_plane(model.shape(on[1]))) return {};
  const bool mixed = model.shape(on[0]) != model.shape(on[1]);
  const bool may_be_skew = model.dim == 3 && !mixed && model.shape(on[0]) == Shape::line;
  const bool lies_along =
      c.type == parallel || c.type == coincident || c.type == incident || (c.type == distance && !may_be_skew);
  if (!lies_along && c.type != angle && c.type != perpendicular) return {};
  const double degrees = lies_along ? 0 : c.type == angle ? c.value : 90;
  return std::abs(std::cos(std::remainder(mixed ? 90 - degrees : degrees, 180) * one_degree));
}

}  // namespace

SteadyAngles::SteadyAngles(const Model& model) : model_(model) {
  std::vector<std::pair<std::pair<Index, Index>, double>> known;
  for (Index index = 0; index < count(model.constraints); ++index) {
    using enum ConstraintType;
    const ConstraintType type = model.constraints[index].type;
    const auto on = model.operands[index];
    if (const auto cosine = stated_cosine(model, index)) known.push_back({{on[0], on[1]}, *cosine});
    if (on.size() == 1 && (type == horizontal || type == vertical)) {
      ground_.push_back({on[0], type == horizontal ? Vec3{{1.0, 0.0, 0.0}} : Vec3{{0.0, 1.0, 0.0}}});
    }
    if (type != fixed && type != rigid) continue;
    const std::vector<Reference> ways = drawn_ways(on);
    if (type == fixed) ground_.insert(ground_.end(), ways.begin(), ways.end());
    for (std::size_t k = 0; k < ways.size(); ++k) {
      for (const Reference& other : std::span(ways).first(k)) {
        known.push_back({{other.object, ways[k].object}, std::abs(dot(other.way, ways[k].way))});
      }
    }
  }
  ground_.resize(std::min(ground_.size(), most_ways));

  DisjointSets families(count(model.objects));
  for (const auto& [pair, cosine] : known) {
    constexpr double rounding = 1e-15;  // Of the cosine of 0.
    if (cosine > 1 - rounding) families.join(pair.first, pair.second);
  }
  for (Index object = 0; object < count(model.objects); ++object) family_.push_back(families.find(object));
  for (const auto& [pair, cosine] : known) {
    cosines_.emplace(std::minmax(family_[pair.first], family_[pair.second]), cosine);
  }
}

std::vector<SteadyAngles::Reference> SteadyAngles::drawn_ways(std::span<const Index> objects) const {
  std::vector<Reference> ways;
  for (const Index object : owners_of(model_, objects)) {
    if (!is_line_or_plane(model_.shape(object)) || ways.size() == most_ways) continue;
    const double* way = &model_.drawing[model_.objects[object].place + model_.dim];
    ways.push_back({object, unit(algebra::padded(way, model_.dim))});
  }
  return ways;
}

std::optional<double> SteadyAngles::cosine(Index a, Index b) const {
  if (family_[a] == family_[b]) return 1;
  const auto found = cosines_.find(std::minmax(family_[a], family_[b]));
  return found == cosines_.end() ? std::nullopt : std::optional(found->second);
}

std::vector<Vec3> SteadyAngles::possible_ways(Index object, std::span<const Reference> references) const {
  std::vector<std::pair<Vec3, double>> cones;
  for (const Reference& reference : references) {
    const std::optional<double> known = cosine(object, reference.object);
    if (known == 1) return {reference.way};
    if (known) cones.emplace_back(reference.way, *known);
  }
  if (model_.dim == 2) cones.emplace_back(Vec3{{0.0, 0.0, 1.0}}, 0);
  constexpr double least_sine = 1e-3;  // Cones about axes that are nearer than this meet too vaguely.
  const auto second = std::ranges::find_if(
      cones, [&](const auto& cone) { return norm(cross(cones.front().first, cone.first)) > least_sine; });
  if (second == cones.end()) return {};

  const auto [u, along_u] = cones.front();
  const Vec3 normal = cross(u, second->first);
  std::vector<Vec3> ways;
  for (const double along_v : {second->second, -second->second}) {
    const Vec3 foot = along_u * u + (along_v - along_u * dot(u, second->first)) / norm2(normal) * cross(normal, u);
    const double rest = 1 - norm2(foot);
    constexpr double surely_apart = 1e-6, touching = 1e-12;  // In between, a near miss counts as a way.
    if (rest < -surely_apart) continue;
    const double height = rest > touching ? std::sqrt(rest) : 0;
    for (const double side : {height, -height}) ways.push_back(foot + side * unit(normal));
  }
  return ways;
}

}  // namespace gcs::detail
