#include <gcs/rigidity/close_givens.hpp>

#include <algorithm>
#include <cmath>
#include <vector>

#include <gcs/equations/vectors.hpp>
#include <gcs/equations/verify.hpp>
#include <gcs/graph/disjoint_sets.hpp>
#include <gcs/rigidity/network.hpp>

namespace gcs::detail {
namespace {

/// Points huddle if they are nearer than this share of the least feature.
constexpr double huddled = 0.1;
/// Points of a saved sketch that are meant to be one may be this share of the extent apart.
constexpr double same_spot = 1e-9;
/// Each round opens one more level of huddles within huddles.
constexpr int most_levels = 4;

struct GivenPoint {
  Index object;
  algebra::Vec3 at;
};

std::vector<GivenPoint> given_points(const Model& model) {
  std::vector<Index> objects;
  for (Index index = 0; index < count(model.constraints); ++index) {
    const ConstraintType type = model.constraints[index].type;
    if (type != ConstraintType::fixed && type != ConstraintType::rigid) continue;
    for_each_in_scope(model, index, [&](Index owner) {
      if (model.atom(owner) == Atom::point && model.objects[owner].body == none) objects.push_back(owner);
    });
  }
  sort_unique(objects);
  std::vector<GivenPoint> points;
  points.reserve(objects.size());
  for (const Index object : objects) {
    points.push_back({object, algebra::padded(&model.drawing[model.objects[object].place], model.dim)});
  }
  return points;
}

/// Calls `visit(i, j)` for pairs that are nearer than `reach`: not for all, but for enough to link each huddle.
template <class Visit>
void for_close_pairs(std::span<const GivenPoint> points, double reach, Visit&& visit) {
  constexpr Index most_neighbours = 32;
  const algebra::Vec3 skew = unit(algebra::Vec3{{0.5377, 0.8338, -0.2588}});
  std::vector<std::pair<double, Index>> marks(points.size());
  for (Index k = 0; k < count(marks); ++k) marks[k] = {dot(points[k].at, skew), k};
  std::ranges::sort(marks);
  for (Index first = 0; first < count(marks); ++first) {
    const Index end = std::min(count(marks), first + 1 + most_neighbours);
    for (Index next = first + 1; next < end && marks[next].first - marks[first].first < reach; ++next) {
      const Index i = marks[first].second, j = marks[next].second;
      if (norm(points[i].at - points[j].at) < reach) visit(i, j);
    }
  }
}

/// For each point, the one that stands for its spot. The ends of a segment are meant to be apart, however small it is
/// beside the figure, unless they differ only in their last digits.
std::vector<Index> spots_of(const Model& model, std::span<const GivenPoint> points, double extent) {
  std::vector<std::pair<Index, Index>> segments;
  for (const Object& o : model.objects) {
    if (o.parts[1] != none && o.parts[2] == none) segments.emplace_back(std::minmax(o.parts[0], o.parts[1]));
  }
  std::ranges::sort(segments);
  DisjointSets spots(count(points));
  for_close_pairs(points, same_spot * extent, [&](Index i, Index j) {
    const std::pair<Index, Index> ends = std::minmax(points[i].object, points[j].object);
    const bool differ = norm(points[i].at - points[j].at) > same_spot * norm(points[i].at);
    if (!differ || !std::ranges::binary_search(segments, ends)) spots.join(i, j);
  });
  std::vector<Index> first(points.size());
  for (Index k = 0; k < count(first); ++k) first[k] = spots.find(k);
  return first;
}

/// False if there is no huddle. The points of one spot move together.
bool spread_once(std::span<GivenPoint> points, std::span<const Index> spots, double least) {
  DisjointSets huddles(count(points));
  for_close_pairs(points, huddled * least, [&](Index i, Index j) { huddles.join(spots[i], spots[j]); });
  const auto spoke = [&](Index k) { return points[spots[k]].at - points[huddles.find(spots[k])].at; };
  std::vector<double> radii(points.size(), 0.0);
  for (Index k = 0; k < count(points); ++k) {
    double& radius = radii[huddles.find(spots[k])];
    radius = std::max(radius, norm(spoke(k)));
  }
  bool moved = false;
  for (Index k = count(points) - 1; k >= 0; --k) {  // The first of a set stands for it, so it moves last.
    const double radius = radii[huddles.find(spots[k])];
    if (!(radius > 0 && radius < huddled * least && std::isfinite(least / radius))) continue;
    points[k].at = points[k].at + (least / radius - 1) * spoke(k);
    moved = true;
  }
  return moved;
}

}  // namespace

double least_feature(const Model& model, double extent) { return 0.1 * extent / (10.0 + count(model.objects)); }

std::optional<Model> with_close_givens_spread(const Model& model) {
  std::vector<GivenPoint> points = given_points(model);
  if (points.size() < 2) return std::nullopt;
  const double extent = extent_of(model), least = least_feature(model, extent);
  bool has_close_pair = false;
  for_close_pairs(points, huddled * least, [&](Index /*i*/, Index /*j*/) { has_close_pair = true; });
  if (!has_close_pair) return std::nullopt;

  const std::vector<Index> spots = spots_of(model, points, extent);
  int levels = 0;
  while (levels < most_levels && spread_once(points, spots, least)) ++levels;
  if (levels == 0) return std::nullopt;
  Model spread = model;
  for (const GivenPoint& point : points) {
    std::copy_n(point.at.data(), model.dim, &spread.drawing[model.objects[point.object].place]);
  }
  return spread;
}

}  // namespace gcs::detail
