// gcs::Plan, as a caller keeps it: how it is made, whether it fits another problem, and its names and JSON.
#include <algorithm>
#include <array>
#include <cmath>
#include <memory>

#include <gcs/bodies/groups.hpp>
#include <gcs/equations/lower.hpp>
#include <gcs/model/edit.hpp>
#include <gcs/model/kinds.hpp>
#include <gcs/planning/make_plan.hpp>
#include <gcs/planning/report.hpp>
#include <gcs/support/float_environment.hpp>
#include <gcs/support/json_writer.hpp>
#include <gcs/support/text.hpp>

namespace gcs {
namespace detail {
namespace {

struct Made {
  Problem problem;
  Plan plan;
};
using Kept = std::shared_ptr<const Made>;

Lists<> seeds_of(const Model& model, const std::vector<std::vector<std::string>>& seeds) {
  Lists<> lists;
  for (const std::vector<std::string>& seed : seeds) {
    const auto place = [&] { return "seeds[" + std::to_string(lists.size()) + "]: "; };
    if (seed.empty()) refuse({place(), "it is empty; a seed is two points with a distance, say."});
    for (const std::string& id : seed) lists.add(located(place, [&] { return find_object(model, id); }));
    lists.close();
  }
  return lists;
}

/// 0 for a value that lowers as any other does; else a number for each special case.
int special_case(const Constraint& constraint) {
  if (!is_angular(constraint.type)) return constraint.value == 0 ? 1 : 0;
  return std::fmod(constraint.value, 180) == 0 ? 1 : std::fmod(constraint.value, 90) == 0 ? 2 : 0;
}

std::optional<std::string> difference(const Model& planned, const Model& model) {
  const auto sizes = [](const Model& of) {
    return join({std::to_string(of.objects.size()), " objects and ", std::to_string(of.constraints.size()),
                 " constraints in ", std::to_string(of.dim), "D"});
  };
  if (planned.dim != model.dim || planned.objects.size() != model.objects.size() ||
      planned.constraints.size() != model.constraints.size()) {
    return join({"it is for ", sizes(planned), ", and this problem has ", sizes(model)});
  }
  for (Index object = 0; object < count(model.objects); ++object) {
    if (planned.type(object) == model.type(object) && planned.objects[object].parts == model.objects[object].parts)
      continue;
    return join(
        {"object ", in_quotes(model.object_ids[object]), " is not of the type, or on the objects, that were planned"});
  }
  for (Index index = 0; index < count(model.constraints); ++index) {
    const Constraint &was = planned.constraints[index], &is = model.constraints[index];
    const bool is_same = was.type == is.type && was.axis == is.axis && was.at == is.at &&
                         std::ranges::is_permutation(planned.operands[index], model.operands[index]);
    if (is_same && special_case(was) == special_case(is)) continue;
    const std::string name = "constraint " + in_quotes(model.rule_id(index));
    if (!is_same) return name + " is not of the type, or on the objects, that were planned";
    return join({name, " has gone from ", number_text(was.value), " to ", number_text(is.value), ", and ",
                 is_angular(is.type) ? "a multiple of 90 degrees" : "a length of 0", " is a special case"});
  }
  return std::nullopt;
}

std::optional<std::string> misfit_of(const gcs::Plan& plan, const Model& model) {
  const Kept* kept = std::any_cast<Kept>(&plan.internal);
  if (kept == nullptr) return "it has no steps, as when the call that makes it is stopped";
  return difference(model_of((*kept)->problem), model);
}

}  // namespace

const Plan& plan_for(const gcs::Plan& plan, const Model& model) {
  if (const auto reason = misfit_of(plan, model)) refuse({"plan: ", *reason, "; make a new plan for this problem."});
  return std::any_cast<const Kept&>(plan.internal)->plan;
}

const Model& planned_model(const gcs::Plan& plan) {
  return model_of(std::any_cast<const Kept&>(plan.internal)->problem);
}

}  // namespace detail

namespace {

constexpr std::array planner_names{"auto", "shared", "hoffmann", "dtree", "equational", "none"};

}  // namespace

const char* to_string(Planner planner) noexcept {
  const auto index = static_cast<std::size_t>(planner);
  return index < planner_names.size() ? planner_names[index] : "unknown";
}

Planner planner_named(std::string_view name) {
  std::string known;
  for (std::size_t index = 0; index < planner_names.size(); ++index) {
    if (name == planner_names[index]) return static_cast<Planner>(index);
    known += index == 0 ? "" : ", ";
    known += planner_names[index];
  }
  throw InputError("planner: there is none called \"" + std::string(name) + "\"; use one of " + known + ".");
}

const char* to_string(BlockKind kind) noexcept {
  constexpr std::array names{"given", "seed", "extension", "merge", "check", "measure", "place"};
  const auto index = static_cast<std::size_t>(kind);
  return index < names.size() ? names[index] : "unknown";
}

Plan detail::reported_plan(const Problem& problem, const PlanOptions& options) {
  using namespace detail;
  const FloatEnvironment environment;
  Control control(options);
  const Problem plain = bodies::without_bodies(problem, bodies::Rewrite::same_roots);
  const Model& model = model_of(plain);
  const PlannerOptions how{options.planner, options.refine, seeds_of(model, options.seeds), true};
  gcs::Plan unfinished;
  unfinished.planner = options.planner;
  unfinished.refine = options.refine;
  unfinished.seeds = options.seeds;
  gcs::Plan report = unfinished;
  unfinished.stopped = true;

  const System system = lower(model);
  std::optional<detail::Plan> steps = make_plan(model, system, how, control);
  if (!steps) return unfinished;
  const auto refined = steps->refine ? refined_blocks(model, system, *steps, control) : std::vector<RefinedBlock>();
  if (!refined) return unfinished;
  report.refine = steps->refine;
  report_plan(model, *steps, *refined, report, control);
  if (control.stopped()) return unfinished;
  report.internal = std::make_shared<const Made>(Made{plain, std::move(*steps)});
  return report;
}

std::optional<std::string> misfit(const Plan& plan, const Problem& problem) {
  return detail::misfit_of(plan, detail::model_of(without_bodies(problem, detail::bodies::Rewrite::same_roots)));
}

std::string to_json(const Plan& plan) {
  detail::JsonWriter json;
  json.begin_object();
  if (plan.stopped) json.field("status", to_string(Status::stopped));
  json.field("planner", to_string(plan.planner)).field("refine", plan.refine).field("seeds", plan.seeds);
  if (plan.stopped) return json.end_object().take();

  json.field("max_block", plan.max_block).field("extensions", plan.extensions).field("merges", plan.merges);
  json.field("deforms", plan.deforms).field("loose_objects", plan.loose_objects);
  json.field("loose_constraints", plan.loose_constraints).key("blocks").begin_array();
  for (const PlanBlock& block : plan.blocks) {
    json.begin_object().field("kind", to_string(block.kind)).field("size", block.size).field("cluster", block.cluster);
    json.field("objects", block.objects).field("constraints", block.constraints).key("links").begin_array();
    for (const PlanLink& link : block.links) {
      json.begin_object().field("on", std::array{link.a, link.b}).field("cluster", link.cluster).end_object();
    }
    json.end_array().field("bodies", block.bodies).field("shared", block.shared).field("after", block.after);
    json.field("text", block.text).end_object();
  }
  json.end_array().key("clusters").begin_array();
  for (const PlanCluster& cluster : plan.clusters) {
    json.begin_object().field("grounded", cluster.grounded).field("parent", cluster.parent);
    json.field("children", cluster.children).field("objects", cluster.objects).end_object();
  }
  json.end_array().key("dtree").begin_array();
  for (const DTreeNode& node : plan.dtree) {
    json.begin_object().field("children", node.children).field("objects", node.objects);
    json.field("separator", node.separator).field("grounded", node.grounded).field("deficit", node.deficit);
    json.field("auxiliary", node.auxiliary).field("coupled", node.coupled).end_object();
  }
  return json.end_array().end_object().take();
}

}  // namespace gcs
