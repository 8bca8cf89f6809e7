// The points, bars and bodies in a block's equations. The fast searches work on these, and only to rule places out, so
// they may ignore every other equation.
#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <vector>

#include <gcs/equations/vectors.hpp>
#include <gcs/search/block_solver.hpp>
#include <gcs/search/quadrics.hpp>

namespace gcs::detail {

/// In the plane, its last coordinate is 0.
using Spot = algebra::Vec<Interval, 3>;

class Linkage {
 public:
  using Set = std::uint64_t;  ///< Of points.
  using Slots = std::array<Index, 3>;
  static constexpr Index most_points = 64;

  static constexpr Set only(Index point) { return Set{1} << point; }
  /// Takes the first point out of a set.
  static Index take(Set& set) {
    const Index point = std::countr_zero(set);
    set &= set - 1;
    return point;
  }
  /// Without the population count, which old machines lack.
  static bool at_least(Set set, int size) {
    for (; size > 1; --size) set &= set - 1;
    return set != 0;
  }

  struct Body {
    Set members = 0;
    std::vector<Slots> shape;  ///< For each point that is a member.
  };

  /// Bodies are left out unless `use_bodies`: a hint does not say how far slack lets them bend.
  Linkage(const Quadrics& equations, const BlockHints& hints, bool use_bodies);

  // These read the values that the Quadrics are bound to.
  [[nodiscard]] Spot spot(const Slots& slots) const;
  /// Squared; empty for two points that nothing joins.
  [[nodiscard]] Interval length(Index a, Index b) const;

  [[nodiscard]] const Body& ground() const { return bodies[0]; }

  const Quadrics& quadrics;
  int dim;
  std::vector<Slots> points;
  Set held = 0;  ///< The points that are on a body, or have `dim` neighbours that are held.
  std::array<Set, most_points> neighbours{};  ///< By a bar or a body, and held.
  std::vector<Body> bodies;                   ///< The first is the known points.

 private:
  struct Bar {
    Set ends;
    Index row;
  };

  Index point_at(const Slots& slots);
  void read_bars();
  void read_body(const BodyHint& hint, const BlockHints& hints);
  void drop_loose_points();

  std::vector<Bar> bars_;
};

}  // namespace gcs::detail
