// The rigid bodies of a graph of bars, whose vertices are generic points.
#pragma once

#include <array>
#include <functional>
#include <span>
#include <vector>

#include <gcs/support/control.hpp>
#include <gcs/support/index.hpp>

namespace gcs::detail {

struct BarGraph {
  /// A bar joins two different vertices. Several may join the same two.
  BarGraph(Index vertices, std::vector<std::array<Index, 2>> ends);

  struct Link {
    Index vertex, bar;
  };

  [[nodiscard]] Index vertices() const { return links.size(); }

  std::vector<std::array<Index, 2>> bars;
  Lists<Link> links;  ///< For each vertex.
};

struct BarBodies {
  Lists<> vertices;              ///< For each body.
  std::vector<Index> body_of;    ///< For each bar, or `none`. The bars of a body make it rigid.
  std::vector<Index> redundant;  ///< Bars of the bodies that the others imply, in the order in which they were found.
};

/// Takes a minimal dependent set of bars, and says whether it wants more that may overlap it. An empty set stands for
/// one that is no longer known.
using CircuitSink = std::function<bool(std::span<const Index> bars)>;

/// In the plane, by Laman's theorem and the pebble game of Jacobs and Hendrickson: the largest rigid bodies, which hold
/// every bar, and all the redundancy there is. Once `sink` wants no more, each dependent set is contracted.
BarBodies find_planar_bodies(const BarGraph& graph, const CircuitSink& sink, Control& control);

/// In space no count is exact. This finds bodies that grow from a triangle by three bars to each new vertex, and keeps
/// those that are large or have redundant bars.
BarBodies grow_spatial_bodies(const BarGraph& graph, Control& control);

}  // namespace gcs::detail
