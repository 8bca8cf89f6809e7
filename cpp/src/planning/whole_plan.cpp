// The plan that does not decompose: what a proof falls back on where a figure has no rigid parts to use.
#include <gcs/model/kinds.hpp>
#include <gcs/planning/make_plan.hpp>

namespace gcs::detail {

Plan whole_plan(const Model& model, bool deforms) {
  Plan plan;
  plan.deforms = deforms;
  Cluster& cluster = plan.clusters.emplace_back();
  Step& step = plan.steps.emplace_back();
  step.cluster = 0;
  for (Index object = 0; object < count(model.objects); ++object) {
    if (model.atom(object) != Atom::none) plan.items.push_back(object);
  }
  step.objects = {0, count(plan.items)};
  for (Index rule = 0; rule < count(model.constraints); ++rule) {
    cluster.grounded |= is_tied_to_axes(model.constraints[rule].type);
    plan.items.push_back(rule);
  }
  for (Index object = 0; object < count(model.objects); ++object) {
    if (model.own_equations(object) > 0) plan.items.push_back(model.arc_rule(object));
  }
  step.rules = {step.objects.size, count(plan.items) - step.objects.size};
  return plan;
}

}  // namespace gcs::detail
