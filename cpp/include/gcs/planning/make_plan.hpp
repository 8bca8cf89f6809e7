// The way in to planning: runs the planner that is asked for, or several, and keeps the best plan.
#pragma once

#include <optional>
#include <vector>

#include <gcs/equations/system.hpp>
#include <gcs/planner.hpp>
#include <gcs/planning/plan.hpp>
#include <gcs/support/control.hpp>

namespace gcs {
class Plan;
}

namespace gcs::detail {

struct PlannerOptions {
  Planner planner = Planner::automatic;
  bool refine = true;  ///< `equational` always refines, and `none` never does.
  Lists<> seeds;       ///< Sets of objects to start clusters from, in this order, before any other.
  /// Whether `auto` goes for the smallest largest block at any price. Else it goes for the least time to plan and
  /// solve: it takes a triangle of bars as points, and tries the other planners only if it has a large block.
  bool smallest = false;
};

/// The plan of `model`, whose lowering is `system`; or nothing, where `control` stopped the call.
std::optional<Plan> make_plan(const Model& model, const System& system, const PlannerOptions& options,
                              Control& control);

/// The plan that takes a figure as one cluster, and leaves the rest to matching. It needs no rigid parts.
Plan whole_plan(const Model& model, bool deforms);

/// The steps of a plan that was made before. Throws InputError unless it fits `model`.
const Plan& plan_for(const gcs::Plan& plan, const Model& model);

}  // namespace gcs::detail
