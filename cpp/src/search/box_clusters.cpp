#include <gcs/search/box_clusters.hpp>

#include <gcs/graph/disjoint_sets.hpp>

namespace gcs::detail {
namespace {

/// A box seen along an oblique direction, since many roots can share any one coordinate.
struct Shadow {
  double lo = 0, hi = 0;
  Index box = none;
};

Shadow shadow_of(Index index, std::span<const Interval> box, std::span<const double> direction, double margin) {
  Shadow shadow{.box = index};
  double size = 0;
  for (Index j = 0; j < count(box); ++j) {
    shadow.lo += direction[j] * box[j].lo;
    shadow.hi += direction[j] * box[j].hi;
    size += direction[j] * box[j].magnitude();
  }
  const double pad = count(box) * (margin + 0x1p-51 * size);
  return {shadow.lo - pad, shadow.hi + pad, index};
}

bool touch(std::span<const Interval> a, std::span<const Interval> b, std::span<const double> scales, double margin) {
  for (Index j = 0; j < count(scales); ++j) {
    if (std::max(a[j].lo - b[j].hi, b[j].lo - a[j].hi) > margin * scales[j]) return false;
  }
  return true;
}

}  // namespace

double relative_width(std::span<const Interval> box, std::span<const double> scales) {
  double widest = 0;
  for (Index j = 0; j < count(scales); ++j) widest = std::max(widest, box[j].width() / scales[j]);
  return widest;
}

std::vector<Index> cluster_boxes(const Lists<Interval>& boxes, std::span<const double> scales,
                                 std::vector<double> margins, Lists<Interval>& hulls) {
  const Index n = count(scales);
  std::vector<double> direction(n);
  for (Index j = 0; j < n; ++j) direction[j] = 1 / (std::sqrt(1 + 0.618 * j) * scales[j]);
  margins.resize(boxes.size());
  Lists<Interval> grown = boxes;  // The first box of each set becomes its hull.
  DisjointSets sets(boxes.size());

  std::vector<Shadow> shadows, open;
  shadows.reserve(boxes.size());
  for (bool merged = true; merged;) {
    merged = false;
    shadows.clear();
    open.clear();
    for (Index box = 0; box < boxes.size(); ++box) {
      if (sets.find(box) == box) shadows.push_back(shadow_of(box, grown[box], direction, margins[box]));
    }
    std::ranges::sort(shadows, {}, &Shadow::lo);
    for (Shadow next : shadows) {
      const double start = next.lo;
      std::erase_if(open, [&](const Shadow& earlier) {
        if (earlier.hi < start) return true;
        const Index a = std::min(earlier.box, next.box), b = std::max(earlier.box, next.box);
        const double margin = std::max(margins[a], margins[b]);
        if (!touch(grown[a], grown[b], scales, margins[a] > 0 && margins[b] > 0 ? margin : 0)) return false;
        for (Index j = 0; j < n; ++j) grown[a][j] = hull(grown[a][j], grown[b][j]);
        margins[a] = margin;
        sets.join(a, b);
        next = {start, std::max(earlier.hi, next.hi), a};
        return merged = true;
      });
      open.push_back(next);
    }
  }

  hulls.clear();
  hulls.items.reserve(shadows.size() * n);
  std::vector<Index> hull_of(boxes.size());
  for (Index box = 0; box < boxes.size(); ++box) {
    const Index first = sets.find(box);
    hull_of[box] = first == box ? hulls.size() : hull_of[first];
    if (first != box) continue;
    hulls.items.insert(hulls.items.end(), grown[box].begin(), grown[box].end());
    hulls.close();
  }
  return hull_of;
}

}  // namespace gcs::detail
