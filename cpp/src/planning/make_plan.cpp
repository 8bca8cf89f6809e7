#include <algorithm>
#include <utility>

#include <gcs/model/kinds.hpp>
#include <gcs/planning/dtree.hpp>
#include <gcs/planning/make_plan.hpp>
#include <gcs/planning/rigidify.hpp>
#include <gcs/planning/unfold.hpp>

namespace gcs::detail {
namespace {

/// The variants of planning from the bottom up: see `rigidify`, and `PlanBuilder::peel` and its constructor.
struct Manner {
  bool sharing = true;
  bool peeling = false;
  bool open_triangles = false;
};

Plan from_the_bottom_up(Figure& figure, const Lists<>& seeds, Manner manner) {
  PlanBuilder builder(figure, manner.open_triangles);
  const Index ground = take_givens(builder);
  if (manner.peeling) builder.peel();
  const Index whole = rigidify(builder, ground, seeds, manner.sharing);
  if (whole != none) return builder.finish(builder.unpeel(whole));
  // What was set aside may hang on two parts, or belong to a third.
  if (builder.has_peeled() && !figure.control.stopped()) return from_the_bottom_up(figure, seeds, {});
  return builder.finish(none);
}

/// One block for each cluster that no other takes in, or for the whole of a figure that does not deform. Objects keep
/// their order, so the frame is still taken from the first seed.
Plan flattened(Figure& figure, const Plan& plan) {
  Lists<> root_of_step;
  std::vector<Index> roots(plan.clusters.size(), none);
  for (auto step = plan.steps.rbegin(); step != plan.steps.rend(); ++step) {
    Index& root = roots[step->cluster];
    if (root == none) root = plan.deforms ? step->cluster : plan.steps.back().cluster;
    for (const Index body : plan[step->bodies]) roots[body] = root;
  }
  for (const Step& step : plan.steps) {
    root_of_step.add(roots[step.cluster]);
    root_of_step.close();
  }
  const Lists<> steps_of = transposed(root_of_step, count(roots));

  Plan flat;
  flat.deforms = plan.deforms;
  flat.loose_objects = plan.loose_objects;
  flat.loose_rules = plan.loose_rules;
  std::vector<Index> object_seen(figure.node_limit(), none), rule_seen(figure.rule_limit(), none), nodes;
  for (Index last = 0; last < count(plan.steps); ++last) {
    const Index root = root_of_step[last][0];
    if (steps_of[root].back() != last) continue;
    const auto gather = [&](Span Step::*member, std::vector<Index>& seen) {
      const Index first = count(flat.items);
      for (const Index step : steps_of[root]) {
        for (const Index item : plan[plan.steps[step].*member]) {
          if (std::exchange(seen[item], root) != root) flat.items.push_back(item);
        }
      }
      return Span{first, count(flat.items) - first};
    };
    Step& block = flat.steps.emplace_back();
    block.cluster = count(flat.clusters);
    block.move = Move::merge;
    block.objects = gather(&Step::objects, object_seen);
    block.rules = gather(&Step::rules, rule_seen);
    flat.clusters.push_back({plan.clusters[root].grounded, none});

    // The ground is the first cluster, where there is one.
    const Frame frame = !plan.clusters[root].grounded ? Frame::free : root == 0 ? Frame::ground : Frame::upright;
    const auto is_fixed = [&](Index rule) { return frame == Frame::ground && figure.kind(rule) == RuleKind::fixed; };
    nodes.clear();
    for (const Index object : flat[block.objects]) {
      if (figure.freedoms(object) == 0) continue;
      if (std::ranges::none_of(figure.rules_at(object), is_fixed)) block.size += figure.freedoms(object);
      nodes.push_back(object);
    }
    block.size -= figure.dor(nodes, frame) - figure.dor({}, frame);
  }
  return flat;
}

Plan plan_by(Planner planner, Figure& figure, const PlannerOptions& options) {
  const Lists<>& seeds = options.seeds;
  switch (planner) {
    case Planner::automatic:
      return from_the_bottom_up(figure, seeds, {.peeling = seeds.empty(), .open_triangles = !options.smallest});
    case Planner::shared:
      return from_the_bottom_up(figure, seeds, {});
    case Planner::hoffmann:
      return from_the_bottom_up(figure, seeds, {.sharing = false});
    case Planner::dtree:
      return plan_by_dtree(figure, seeds);
    default:
      return flattened(figure, from_the_bottom_up(figure, seeds, {}));
  }
}

/// As it will be solved: after refinement, if the plan has that.
Index largest_block(const Model& model, const System& system, const Plan& plan, Control& control) {
  Index largest = 0;
  if (!plan.refine) {
    for (const Step& step : plan.steps) largest = std::max(largest, step.size);
  } else if (const auto blocks = refined_blocks(model, system, plan, control)) {
    for (const RefinedBlock& block : *blocks)
      largest = std::max(largest, std::min(block.size, plan.steps[block.step].size));
  }
  return largest;
}

}  // namespace

std::optional<Plan> make_plan(const Model& model, const System& system, const PlannerOptions& options,
                              Control& control) {
  if (control.should_stop()) return std::nullopt;
  Figure figure(model, system, control);
  const auto make = [&](Planner planner) {
    Plan plan = plan_by(planner, figure, options);
    plan.refine = planner == Planner::equational || (options.refine && planner != Planner::none);
    return plan;
  };
  Plan best = make(options.planner);
  // Counting freedoms of whole objects cannot see all that matching sees, and overlapping bodies are chosen greedily.
  constexpr Index most_objects = 4000;
  // A large figure is not planned five times over for the sake of blocks that are no larger than a point.
  constexpr Index small_figure = 256;
  const Index good_enough = !options.smallest ? 16 : figure.node_limit() <= small_figure ? 0 : model.dim;
  const auto is_large = [&](const Step& step) { return step.size > good_enough; };
  if (options.planner == Planner::automatic && figure.node_limit() <= most_objects &&
      std::ranges::any_of(best.steps, is_large) && !control.stopped()) {
    Index least = largest_block(model, system, best, control);
    for (const Planner rival : {Planner::shared, Planner::hoffmann, Planner::dtree, Planner::equational}) {
      if (least <= good_enough || control.should_stop()) break;
      Plan plan = make(rival);
      if (control.stopped() || plan.refine != best.refine) break;
      if (const Index size = largest_block(model, system, plan, control); size < least) {
        least = size;
        best = std::move(plan);
      }
    }
  }
  if (control.stopped()) return std::nullopt;
  return best;
}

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
