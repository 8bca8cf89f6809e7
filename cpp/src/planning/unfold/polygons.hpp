// Regular polygons as sketchers write them: corners on one circle, and sides that are all equal.
//
// Equal chords subtend one angle t, each to the left or to the right. If m more go left than right, the polygon closes
// where m t is a whole number of turns. So its shapes can be listed, but for m = 0, where it closes at every t.
#pragma once

#include <vector>

#include <gcs/equations/system.hpp>
#include <gcs/math/interval.hpp>

namespace gcs::detail {

struct Polygon {
  Index center = none;
  Index side = none;           ///< Any one, to name it by.
  std::vector<Index> corners;  ///< In order.

  /// Whether it has branches with m = 0, which deform.
  [[nodiscard]] bool folds() const { return corners.size() % 2 == 0; }
  /// For each other shape, the cosine and sine of the angle from the first corner to each later one. All are simple
  /// roots.
  [[nodiscard]] Lists<Interval> turns() const;
};

struct Polygons {
  std::vector<Polygon> found;
  std::vector<Index> implied;  ///< In rising order: the rules that hold for each of those shapes.
};

/// In the plane. It takes only those whose sides cannot all shrink to a point.
Polygons find_polygons(const Model& model, const System& system);

}  // namespace gcs::detail
