#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <string>

#include <gcs/equations/lower.hpp>
#include <gcs/planning/dtree.hpp>
#include <gcs/planning/make_plan.hpp>
#include <gcs/planning/merge_search.hpp>
#include <gcs/planning/rigidify.hpp>
#include <gcs/problem.hpp>

using namespace gcs::detail;
using gcs::Planner;

namespace {

using Bars = std::vector<std::array<Index, 2>>;
using Set = std::vector<Index>;

Bars prism() { return {{0, 1}, {1, 2}, {0, 2}, {3, 4}, {4, 5}, {3, 5}, {0, 3}, {1, 4}, {2, 5}}; }

/// Points in the plane on a parabola, so that no three are in line.
gcs::Problem framework(const Bars& bars) {
  gcs::Problem problem;
  std::vector<gcs::PointRef> points;
  for (const auto& [a, b] : bars) {
    for (Index k = count(points); k <= std::max(a, b); ++k) points.push_back(problem.point(k, k * k));
    problem.distance(points[a], points[b], std::hypot(a - b, a * a - b * b));
  }
  return problem;
}

struct Planning {
  explicit Planning(const gcs::Problem& given) : problem(given) {}

  Plan by(Planner planner) { return make_plan(model, system, {planner, false, {}, true}, control).value(); }

  gcs::Problem problem;
  const Model& model = model_of(problem);
  System system = lower(model);
  gcs::CallOptions options;
  Control control{options};
  Figure figure{model, system, control};
};

Index largest_block(const Plan& plan) { return std::ranges::max(plan.steps, {}, &Step::size).size; }

GraphPiece piece_of(const Bars& bars, Index points) {
  GraphPiece piece;
  for (Index point = 0; point < points; ++point) piece.nodes.push_back(point);
  for (const auto& [a, b] : bars) {
    piece.edges.add(a);
    piece.edges.add(b);
    piece.edges.close();
    piece.weights.push_back(1);
  }
  return piece;
}

Set sorted(Set set) {
  std::ranges::sort(set);
  return set;
}

}  // namespace

TEST_CASE("points that coincide are one node, and a radius is apart from its center") {
  gcs::Problem problem;
  const auto a = problem.point(0, 0), b = problem.point(0, 0);
  problem.coincident(a, b);
  problem.radius(problem.circle(b, 2), 2);
  const Planning planning(problem);
  const Figure& figure = planning.figure;

  CHECK(figure.node_of(1) == 0);
  CHECK(Set{figure.freedoms(0), figure.freedoms(1), figure.freedoms(2)} == Set{2, 0, 1});
  CHECK(figure.kind(0) == RuleKind::alias);
  CHECK(std::ranges::equal(figure.scope(1), Set{2}));
}

TEST_CASE("a point joins a part by two bars, and not by one") {
  Planning planning(framework({{0, 1}, {0, 2}, {1, 2}, {2, 3}}));
  PlanBuilder builder(planning.figure);
  const Index part = builder.try_seed(0);

  CHECK(builder.join(part, Set{2}, Move::extension) == part);
  CHECK(builder.join(part, Set{3}, Move::extension) == none);
  CHECK(sorted(builder[part].nodes) == Set{0, 1, 2});
  CHECK(std::ranges::equal(builder.interface(part), Set{2}));
}

TEST_CASE("a seed that is dropped leaves no trace") {
  Planning planning(framework(prism()));
  PlanBuilder builder(planning.figure);
  builder.drop_seed(builder.try_seed(0));

  CHECK(builder.steps() == 0);
  CHECK(builder.is_open(0));
  CHECK(builder.is_fresh(0));
}

TEST_CASE("the merge search places one triangle of a prism on the other as a body") {
  Planning planning(framework(prism()));
  PlanBuilder builder(planning.figure);
  const Index first = builder.grow(builder.try_seed(0), true);
  builder.grow(builder.try_seed(3), true);
  MergeSearch search(builder);

  CHECK(search.merge(first, 32, 2, true).larger == 3);
  CHECK(builder.is_whole(search.merge(first, 32, 3, true).part));
}

TEST_CASE("rigidification within some nodes leaves the rules of the others open") {
  Planning planning(framework({{0, 1}, {0, 2}, {1, 2}, {1, 3}, {2, 3}}));
  PlanBuilder builder(planning.figure);
  const Index part = rigidify_within(builder, Set{0, 1, 2});
  CHECK(sorted(builder[part].nodes) == Set{0, 1, 2});

  builder.wake(part);
  CHECK(builder.is_whole(builder.grow(part, true)));
}

TEST_CASE("a point on the tips of two triangles is split off, with the distance of the tips as its third side") {
  const Bars bars{{0, 1}, {0, 2}, {1, 2}, {0, 3}, {1, 3}, {2, 4}, {3, 4}};
  Planning planning(framework(bars));
  GraphPiece piece = piece_of(bars, 5);
  const std::vector<Split> splits = split_piece(planning.figure, piece);

  REQUIRE(splits.size() == 1);
  CHECK(sorted(splits[0].separator) == Set{2, 3});
  CHECK(splits[0].deficit == 1);
  CHECK(sorted(splits[0].auxiliary) == Set{2, 3});
}

TEST_CASE("every planner solves each point of a prism, and lists each bar") {
  Planning planning(framework(prism()));
  for (const Planner planner :
       {Planner::automatic, Planner::shared, Planner::hoffmann, Planner::dtree, Planner::none}) {
    const Plan plan = planning.by(planner);
    Set objects, rules;
    for (const Step& step : plan.steps) {
      objects.insert(objects.end(), plan[step.objects].begin(), plan[step.objects].end());
      rules.insert(rules.end(), plan[step.rules].begin(), plan[step.rules].end());
    }
    sort_unique(objects);
    sort_unique(rules);

    CHECK_FALSE(plan.deforms);
    CHECK(objects.size() == 6);
    CHECK(rules.size() == prism().size());
  }
  CHECK(largest_block(planning.by(Planner::automatic)) == 3);
  CHECK(largest_block(planning.by(Planner::none)) == 2 * 6 - 3);
}

TEST_CASE("each blade of a windmill is a cluster, however many share the hub") {
  constexpr Index blades = 200;
  Bars bars;
  for (Index tip = 1; tip < 2 * blades; tip += 2) bars.insert(bars.end(), {{0, tip}, {0, tip + 1}, {tip, tip + 1}});
  const Plan plan = Planning(framework(bars)).by(Planner::shared);

  CHECK(plan.deforms);
  CHECK(plan.clusters.size() == blades);
  CHECK(plan.loose_rules.empty());
  CHECK(largest_block(plan) == 2);
}
