#include <gcs/planning/make_plan.hpp>

namespace gcs::detail {

std::optional<Plan> make_plan(const Model& model, const System& system, const PlannerOptions& options,
                              Control& control) {
  if (control.should_stop()) return std::nullopt;
  Plan plan;
  plan.refine = options.planner == Planner::equational || (options.refine && options.planner != Planner::none);
  Cluster whole;
  Step step;
  step.cluster = 0;
  for (Index object = 0; object < count(model.objects); ++object) {
    if (placement_size(model.type(object), model.dim) > 0) plan.items.push_back(object);
  }
  step.objects = {0, count(plan.items)};
  for (Index rule = 0; rule < count(model.constraints); ++rule) {
    const ConstraintType type = model.constraints[rule].type;
    whole.grounded |= type == ConstraintType::fixed || type == ConstraintType::offset ||
                      type == ConstraintType::horizontal || type == ConstraintType::vertical;
    plan.items.push_back(rule);
  }
  for (Index object = 0; object < count(model.objects); ++object) {
    if (model.type(object) == ObjectType::arc) plan.items.push_back(model.arc_rule(object));
  }
  step.rules = {step.objects.size, count(plan.items) - step.objects.size};
  step.size = system.equations.size();
  plan.clusters.push_back(whole);
  plan.steps.push_back(step);
  return plan;
}

}  // namespace gcs::detail
