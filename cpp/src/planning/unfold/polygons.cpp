#include "polygons.hpp"

#include <algorithm>
#include <bit>
#include <map>
#include <set>

#include <gcs/graph/disjoint_sets.hpp>

namespace gcs::detail {
namespace {

/// The shapes double with each side: 14 have some 20,000.
constexpr Index most_sides = 14;

/// The ring that these segments make, as the segments and their first corners; or nothing.
template <class Ends>
std::vector<std::pair<Index, Index>> ring_of(std::vector<Index> segments, const Ends& ends) {
  std::vector<std::pair<Index, Index>> ring;
  std::set<Index> seen;
  Index corner = ends(segments[0])[0];
  while (!segments.empty() && seen.insert(corner).second) {
    const auto next = std::ranges::find_if(segments, [&](Index s) { return std::ranges::count(ends(s), corner) == 1; });
    if (next == segments.end()) return {};
    ring.emplace_back(*next, corner);
    corner = ends(*next)[0] + ends(*next)[1] - corner;
    segments.erase(next);
  }
  return segments.empty() && ring.size() >= 3 && corner == ring[0].second ? ring : decltype(ring)();
}

}  // namespace

Lists<Interval> Polygon::turns() const {
  const Index sides = count(corners);
  // The cosine and sine of j / m of a turn. The quotient is rounded by less than `rounding`, in radians.
  constexpr double rounding = 0x1p-50;
  std::vector<std::vector<std::array<Interval, 2>>> fractions(sides + 1);
  for (Index m = sides; m > 1; m -= 2) {
    for (Index j = 0; j < m; ++j) {
      const double degrees = 360.0 * j / m, error = 360 * j % m == 0 ? 0 : rounding;
      const auto blurred = [&](Interval value) { return error == 0 ? value : widened(value, error); };
      fractions[m].push_back({blurred(cosine_of_degrees(degrees)), blurred(sine_of_degrees(degrees))});
    }
  }
  // The first side goes left, by any angle but 0 and a half turn. A set bit turns a later side to the right.
  Lists<Interval> table;
  for (unsigned rights = 0; rights < 1U << (sides - 1); ++rights) {
    const Index m = std::abs(sides - 2 * std::popcount(rights));
    for (Index k = 1; k < m; ++k) {
      if (2 * k == m) continue;
      for (Index corner = 1; corner < sides; ++corner) {
        const Index steps = corner - 2 * std::popcount(rights & ((1U << (corner - 1)) - 1));
        for (const Interval entry : fractions[m][(steps * k % m + m) % m]) table.add(entry);
      }
      table.close();
    }
  }
  return table;
}

Polygons find_polygons(const Model& model, const System& system) {
  using enum ConstraintType;
  const auto is_segment = [&](Index object) { return is_line_through_parts(model.type(object)); };
  DisjointSets same(count(model.objects));  // Points that coincide, and segments that are equal.
  std::vector<Index> incidences, equalities, dimensioned;
  const auto circle_first = [&](Index rule) {
    const auto on = model.operands[rule];
    return model.shape(on[0]) == Shape::circle ? std::pair(on[0], on[1]) : std::pair(on[1], on[0]);
  };
  for (Index rule = 0; rule < count(model.constraints); ++rule) {
    const Constraint& c = model.constraints[rule];
    const auto on = model.operands[rule];
    if (c.type == coincident && model.shape(on[0]) == Shape::point && model.shape(on[1]) == Shape::point) {
      same.join(on[0], on[1]);
    } else if (c.type == equal && is_segment(on[0])) {
      same.join(on[0], on[1]);
      equalities.push_back(rule);
    } else if (c.type == incident && model.shape(circle_first(rule).first) == Shape::circle) {
      incidences.push_back(rule);
    } else if (c.type == distance && on.size() == 1 && c.value > 0) {
      dimensioned.push_back(on[0]);
    }
  }
  if (incidences.size() < 3 || equalities.size() < 2) return {};

  std::multimap<Index, Index> rules_at;  // From a point to what puts it on a circle.
  for (const Index rule : incidences) rules_at.emplace(same.find(circle_first(rule).second), rule);
  const auto on_circle = [&](Index point, Index circle) {
    std::vector<Index> rules;
    for (auto [at, end] = rules_at.equal_range(point); at != end; ++at) {
      if (circle == none || circle_first(at->second).first == circle) rules.push_back(at->second);
    }
    return rules;
  };
  const auto ends = [&](Index segment) {
    return std::array{same.find(model.objects[segment].parts[0]), same.find(model.objects[segment].parts[1])};
  };
  std::map<std::pair<Index, Index>, std::vector<Index>> chords;  // By their circle and their length.
  std::vector<char> has_length(model.objects.size(), 0);
  for (const Index segment : dimensioned) has_length[same.find(segment)] = 1;
  for (Index segment = 0; segment < count(model.objects); ++segment) {
    if (!is_segment(segment)) continue;
    if (system.slots[segment].way != none) has_length[same.find(segment)] = 1;
    for (const Index rule : on_circle(ends(segment)[0], none)) {
      const Index circle = circle_first(rule).first;
      if (!on_circle(ends(segment)[1], circle).empty()) chords[{circle, same.find(segment)}].push_back(segment);
    }
  }

  Polygons polygons;
  std::vector<Index> polygon_of(model.objects.size(), none);
  for (auto& [key, segments] : chords) {
    const auto [circle, length] = key;
    sort_unique(segments);
    const auto is_taken = [&](Index segment) { return polygon_of[segment] != none; };
    if (count(segments) > most_sides || std::ranges::any_of(segments, is_taken)) continue;
    Polygon polygon{model.objects[circle].parts[0], segments[0], {}};
    for (const auto& [segment, corner] : ring_of(segments, ends)) polygon.corners.push_back(corner);
    // Sides of no length lie on a branch that deforms, where there is one.
    if (polygon.corners.empty() || (has_length[length] == 0 && !polygon.folds())) continue;
    // Two polygons must not each leave it to the other to put their corners on the circle.
    if (std::ranges::any_of(polygon.corners, is_taken)) continue;
    for (const Index corner : std::span(polygon.corners).subspan(1)) {
      for (const Index rule : on_circle(corner, circle)) polygons.implied.push_back(rule);
      polygon_of[corner] = count(polygons.found);
    }
    for (const Index segment : segments) polygon_of[segment] = count(polygons.found);
    polygons.found.push_back(std::move(polygon));
  }
  for (const Index rule : equalities) {
    const auto on = model.operands[rule];
    if (polygon_of[on[0]] != none && polygon_of[on[0]] == polygon_of[on[1]]) polygons.implied.push_back(rule);
  }
  sort_unique(polygons.implied);
  return polygons;
}

}  // namespace gcs::detail
