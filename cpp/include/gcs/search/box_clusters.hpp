#pragma once

#include <vector>

#include <gcs/math/interval.hpp>
#include <gcs/support/index.hpp>

namespace gcs::detail {

/// The widest side of a box, as a share of its scale.
double relative_width(std::span<const Interval> box, std::span<const double> scales);

/// Replaces boxes that touch by their hull, until no two do, and gives the hull of each box.
/// Two that both have a margin, which is a share of the scales, touch once they come within the larger. A hull keeps
/// the largest. Missing margins are 0. The result does not depend on the order of the boxes, but for its own order.
std::vector<Index> cluster_boxes(const Lists<Interval>& boxes, std::span<const double> scales,
                                 std::vector<double> margins, Lists<Interval>& hulls);

}  // namespace gcs::detail
