#pragma once

#include <optional>
#include <vector>

#include <gcs/equations/system.hpp>
#include <gcs/planner.hpp>
#include <gcs/planning/plan.hpp>
#include <gcs/support/control.hpp>

namespace gcs::detail {

struct PlannerOptions {
  Planner planner = Planner::automatic;
  bool refine = true;  ///< `equational` always refines, and `none` never does.
  Lists<> seeds;       ///< Sets of objects to start clusters from, in this order, before any other.
};

/// The plan of `model`, whose lowering is `system`; or nothing, where `control` stopped the call.
std::optional<Plan> make_plan(const Model& model, const System& system, const PlannerOptions& options,
                              Control& control);

}  // namespace gcs::detail
