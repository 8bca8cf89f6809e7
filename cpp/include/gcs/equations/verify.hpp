// The final check of a placement. Nothing else may say `solved`.
#pragma once

#include <vector>

#include <gcs/call.hpp>
#include <gcs/model/model.hpp>

namespace gcs::detail {

/// The widest spread of the drawn points along an axis, or the largest radius or length if that is more; else 1.
double extent_of(const Model& model);

/// The errors that a solution may have.
struct Allowance {
  double length = 0;
  double angle = 0;  ///< In radians.
};

Allowance allowance_for(const Model& model, const Tolerance& tolerance);

/// How far a rule is from holding, on its nearer side. Infinite where one of its objects has collapsed.
struct RuleError {
  double length = 0;
  double angle = 0;

  [[nodiscard]] bool within(const Allowance& allowed) const {
    return length <= allowed.length && angle <= allowed.angle;
  }
};

/// For each rule. The rule of an object that is no arc only asks that its radius, if it has one, is positive.
std::vector<RuleError> rule_errors(const Model& model, const Placement& placement, const Allowance& allowed);

bool is_solution(const Model& model, const Placement& placement, const Allowance& allowed);

}  // namespace gcs::detail
