// The ends of ranges: `min`, `max`, and the two ends of what a point lies `within`.
// A range has no equations. The verifier checks it, and a solver that reaches a limit solves `holding` it.
#pragma once

#include <span>
#include <vector>

#include <gcs/model/model.hpp>

namespace gcs::detail {

struct Limit {
  Index constraint = none;
  bool upper = false;  ///< The `max`, or the second end.

  friend bool operator==(Limit, Limit) = default;
};

/// In the order of their constraints.
std::vector<Limit> limits_of(const Model& model);

/// For each of `limits_of`, how far the placement is inside it; negative outside. A radian counts as the extent.
std::vector<double> margins(const Model& model, const Placement& placement);

/// In these models, objects and constraints keep their indices.
/// Each of these limits is one more equation. No two may be of one constraint.
Model holding(const Model& model, std::span<const Limit> held);
/// Each range is only measured, and each `within` is a plain incidence.
Model without_limits(const Model& model);
/// The same solutions, but each limit shows in the System: as one of its `bounds`, or for proofs, as a guard that is
/// `slack` wide of it.
Model with_bounds(const Model& model, double slack = 0);

}  // namespace gcs::detail
