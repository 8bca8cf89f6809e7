// A figure with bodies, rewritten in points, lines, planes and `rigid` groups, which the planners and the search know.
#pragma once

#include <vector>

#include <gcs/model/model.hpp>
#include <gcs/problem.hpp>

namespace gcs::detail::bodies {

/// Objects keep their indices and ids: a body or a frame becomes the point at its origin. What is added is named after
/// what it belongs to, as in "crank:z". Reference dimensions and ranges are left out.
struct Groups {
  Model model;
  std::vector<Index> rule_of;  ///< For each constraint, that of the figure; `none` where it only keeps a body rigid.
  std::vector<Index> axes_of;  ///< For each body, the first of the three points on its axes.
  double reach = 1;            ///< How far those are from its origin.
  bool is_faithful = true;     ///< False where a dimension that reads others was left out.

  /// From a placement of `model` to one of the figure.
  [[nodiscard]] Placement place(const Model& figure, const Placement& placement) const;
};

enum class Rewrite : std::uint8_t {
  same_counts,  ///< Each constraint has as many equations as before.
  same_roots,   ///< Some are redundant, so that few roots are half a turn off. Verify each.
};

Groups as_groups(const Model& figure, Rewrite rewrite);

/// The problem itself, if it has no bodies.
Problem without_bodies(const Problem& problem, Rewrite rewrite);

}  // namespace gcs::detail::bodies
