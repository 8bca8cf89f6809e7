#include <gcs/equations/context.hpp>

#include <algorithm>
#include <unordered_set>

#include <gcs/graph/disjoint_sets.hpp>
#include <gcs/model/scope.hpp>

namespace gcs::detail {
namespace {

/// Whether the constraint puts its first operand, by shape, on its second.
bool puts_on(const Constraint& c) {
  using enum ConstraintType;
  return c.type == coincident || c.type == incident || c.type == midpoint || (c.type == distance && c.value == 0);
}

bool aligns_ways(const Constraint& c, bool same_shape) {
  using enum ConstraintType;
  if (!same_shape) return c.type == perpendicular || (c.type == angle && c.value == 90);
  return c.type == parallel || c.type == coincident || (c.type == angle && (c.value == 0 || c.value == 180));
}

}  // namespace

std::vector<Index> owners_of(const Model& model, std::span<const Index> objects) {
  std::vector<Index> owners;
  std::unordered_set<Index> seen;
  for (const Index object : objects) {
    for_each_owner(model, object, [&](Index owner) {
      if (seen.insert(owner).second) owners.push_back(owner);
    });
  }
  return owners;
}

Parallels::Parallels(const Model& model) {
  DisjointSets families(count(model.objects));
  for (Index index = 0; index < count(model.constraints); ++index) {
    const Constraint& c = model.constraints[index];
    const auto on = model.operands[index];
    if (on.size() != 2) continue;
    if (c.type == ConstraintType::parallel) pairs_.emplace_back(std::minmax(on[0], on[1]));
    const bool plane_gap =
        c.type == ConstraintType::distance && model.shape(on[0]) == Shape::plane && model.shape(on[1]) == Shape::plane;
    if (plane_gap || aligns_ways(c, model.shape(on[0]) == model.shape(on[1]))) families.join(on[0], on[1]);
  }
  std::sort(pairs_.begin(), pairs_.end());
  for (Index object = 0; object < count(model.objects); ++object) family_.push_back(families.find(object));
}

bool Parallels::stated(Index a, Index b) const {
  return std::binary_search(pairs_.begin(), pairs_.end(), std::pair<Index, Index>(std::minmax(a, b)));
}

std::vector<Index> contact_points(const Model& model) {
  const auto lacks_point = [](const Constraint& c) { return c.type == ConstraintType::tangent && c.at == none; };
  if (model.dim != 2 || std::none_of(model.constraints.begin(), model.constraints.end(), lacks_point)) return {};

  DisjointSets same(count(model.objects));
  std::vector<std::pair<Index, Index>> on_curve;
  for (Index index = 0; index < count(model.constraints); ++index) {
    const auto on = model.operands[index];
    if (on.size() != 2 || !puts_on(model.constraints[index])) continue;
    if (model.shape(on[0]) == model.shape(on[1])) {
      same.join(on[0], on[1]);
    } else {
      const bool point_first = model.type(on[0]) == ObjectType::point;
      on_curve.emplace_back(on[point_first ? 1 : 0], on[point_first ? 0 : 1]);
    }
  }
  const auto ends_of = [&](Index curve) {
    const Object& o = model.objects[curve];
    const bool has_ends = o.type == ObjectType::segment || o.type == ObjectType::arc;
    return std::span(o.parts).subspan(o.type == ObjectType::arc ? 1 : 0, has_ends ? 2 : 0);
  };
  for (Index curve = 0; curve < count(model.objects); ++curve) {
    for (const Index end : ends_of(curve)) on_curve.emplace_back(curve, end);
  }
  for (auto& [curve, point] : on_curve) {
    curve = same.find(curve);
    point = same.find(point);
  }
  std::sort(on_curve.begin(), on_curve.end());
  const auto holds = [&](Index curve, Index point) {
    return std::binary_search(on_curve.begin(), on_curve.end(), std::pair(same.find(curve), same.find(point)));
  };
  const auto shared_point = [&](Index a, Index b) {
    // An end is best: it is one of the constraint's own objects.
    for (const Index curve : {a, b}) {
      for (const Index end : ends_of(curve)) {
        if (holds(a, end) && holds(b, end)) return end;
      }
    }
    const Index round = model.shape(a) == Shape::circle ? a : b;
    auto entry = std::lower_bound(on_curve.begin(), on_curve.end(), std::pair(round, none));
    for (; entry != on_curve.end() && entry->first == round; ++entry) {
      if (holds(round == a ? b : a, entry->second)) return entry->second;
    }
    return none;
  };

  std::vector<Index> contacts(model.constraints.size(), none);
  for (Index index = 0; index < count(contacts); ++index) {
    const auto on = model.operands[index];
    if (lacks_point(model.constraints[index])) contacts[index] = shared_point(on[0], on[1]);
  }
  return contacts;
}

}  // namespace gcs::detail
