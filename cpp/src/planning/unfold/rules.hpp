// Writes the System's equations into a cluster, over its own copies of the objects. Equalities are taken out on the
// way.
#pragma once

#include <span>
#include <vector>

#include "draft.hpp"

namespace gcs::detail::unfolding {

class RuleWriter : Pass {
 public:
  /// Function rows have no enclosure, so they are left out, unless the stages are only to be `counted`.
  RuleWriter(Draft& draft, bool counted) : Pass(draft), keeps_all_rows_(counted) {}

  /// The object's copy in the cluster's own frame. A new one brings the equations that define it.
  Index copy_in(Cluster& cluster, Index object);
  void add_rule(Cluster& cluster, Index rule);
  /// Each corner is the first one, turned about the center by an angle from the polygon's table.
  void add_polygon(Cluster& cluster, const Polygon& polygon);
  /// Once all the cluster's rows are there: makes those of its tangents linear. See lines.cpp.
  void straighten_spokes(Cluster& cluster);

 private:
  Index number_in(Cluster& cluster, Index number);
  std::vector<Term> translate(Cluster& cluster, std::span<const Term> terms);
  void add_equation(Cluster& cluster, Index equation);
  void add_guard(Cluster& cluster, Index guard);
  void widen(const Origin& origin, std::vector<Term>& terms);
  void note_rigid_group(Cluster& cluster, Index rule);

  // In lines.cpp.
  Index new_side(double drawn, double at_witness);
  bool add_steady_length(Cluster& cluster, Index rule);
  [[nodiscard]] bool is_steady_tangent(const Tag& tag) const;
  void define_as_line(Cluster& cluster, Index copy);
  void use_offset(Index equation, Index line, std::vector<Term>& terms) const;
  bool add_step_along(Cluster& cluster, Index rule);

  const bool keeps_all_rows_;
  Index rule_shift_ = 0;  ///< From the System's helpers and sides of the rule in hand to their copies.
};

}  // namespace gcs::detail::unfolding
