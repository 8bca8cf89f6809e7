// A last pass over a plan: drops each cluster whose objects another has solved already, and keeps its rules as checks.
#include <algorithm>
#include <utility>

#include <gcs/planning/plan_builder.hpp>

namespace gcs::detail {
namespace {

/// For each cluster, whether it is only placed on nodes that its host has already, and nothing else is read from it.
std::vector<char> find_idle(const Figure& figure, const Plan& plan) {
  std::vector<char> needed(plan.clusters.size(), 0), idle(plan.clusters.size(), 0);
  std::vector<Index> nodes(plan.clusters.size(), 0);
  for (const Link& link : plan.links) needed[link.source] = 1;
  for (const Step& step : plan.steps) {
    if (step.move == Move::given) needed[step.cluster] = 1;
    for (const Index object : plan[step.objects]) {
      if (figure.is_radius(object)) needed[step.cluster] = 1;
      if (figure.freedoms(object) > 0) ++nodes[step.cluster];
    }
    for (const Index body : plan[step.bodies]) {
      if (step.kind == StepKind::place && needed[body] == 0 && nodes[body] == step.shared.size) {
        idle[body] = 1;
      } else {
        needed[step.cluster] = 1;
      }
    }
  }
  return idle;
}

}  // namespace

void drop_idle_clusters(const Figure& figure, Plan& plan) {
  if (plan.clusters.size() < 2) return;
  const std::vector<char> idle = find_idle(figure, plan);
  if (std::ranges::count(idle, 1) == 0) return;

  std::vector<Index> numbers(plan.clusters.size(), none);
  std::vector<Cluster> clusters;
  for (Index cluster = 0; cluster < count(idle); ++cluster) {
    if (idle[cluster] != 0) continue;
    numbers[cluster] = count(clusters);
    clusters.push_back(plan.clusters[cluster]);
  }
  for (Cluster& cluster : clusters) cluster.parent = cluster.parent == none ? none : numbers[cluster.parent];
  for (Link& link : plan.links) link.source = numbers[link.source];

  std::vector<char> listed(figure.rule_limit(), 0);
  std::vector<char> used(plan.links.size(), 0);
  for (const Step& step : plan.steps) {
    if (idle[step.cluster] != 0 || step.kind == StepKind::measure) continue;
    for (const Index rule : plan[step.rules]) listed[rule] = 1;
    for (const Index link : plan[step.links]) used[link] = 1;
  }
  // A rule that only an idle cluster has becomes a check, where that cluster would have been placed.
  std::vector<std::vector<Index>> checks(idle.size());
  std::vector<Step> steps;
  for (Step step : plan.steps) {
    const Index body = step.kind == StepKind::place ? plan[step.bodies][0] : none;
    const bool drops_body = body != none && idle[body] != 0;
    if (idle[step.cluster] != 0) {
      std::vector<Index>& own = checks[step.cluster];
      std::ranges::copy_if(plan[step.rules], std::back_inserter(own),
                           [&](Index rule) { return std::exchange(listed[rule], 1) == 0; });
      if (drops_body) own.insert(own.end(), checks[body].begin(), checks[body].end());
      continue;
    }
    if (step.kind == StepKind::measure && used[plan[step.links][0]] == 0) continue;
    if (drops_body) {
      std::vector<Index>& rules = checks[body];
      rules.insert(rules.end(), plan[step.rules].begin(), plan[step.rules].end());
      if (rules.empty()) continue;
      step = {StepKind::block, step.cluster, {}, {}, {count(plan.items), count(rules)}, {}, 0};
      plan.items.insert(plan.items.end(), rules.begin(), rules.end());
    }
    step.cluster = numbers[step.cluster];
    for (Index& item : std::span(plan.items).subspan(step.bodies.first, step.bodies.size)) item = numbers[item];
    steps.push_back(step);
  }
  plan.steps = std::move(steps);
  plan.clusters = std::move(clusters);
}

}  // namespace gcs::detail
