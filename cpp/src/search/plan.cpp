// The `plan` call: the planner's report, and where the search will use the locus method.
#include <gcs/plan.hpp>

#include <algorithm>
#include <map>
#include <optional>
#include <set>

#include <gcs/planning/report.hpp>
#include <gcs/rigidity/network.hpp>
#include <gcs/search/locus.hpp>
#include <gcs/search/platform.hpp>
#include <gcs/support/float_environment.hpp>
#include <gcs/support/random.hpp>

namespace gcs {
namespace detail {
namespace {

/// A block of points, bars and bodies as the search is given it. Constructions do not depend on the values, so the
/// points are at random spots.
class BarBlock {
 public:
  explicit BarBlock(const Model& model) : model_(model) { hints_.dim = model.dim; }

  /// False if the block has anything else.
  bool read(const gcs::Plan& plan, const PlanBlock& block) {
    std::vector<std::array<Index, 2>> bars;
    for (const std::string& id : block.constraints) {
      const Index constraint = model_.constraint_ids.find(id);
      const auto ends = constraint != none ? bar_ends(model_, constraint) : std::nullopt;
      if (!ends) return false;
      bars.push_back(*ends);
    }
    for (const PlanLink& link : block.links) bars.push_back({object(link.a), object(link.b)});
    for (const auto& ends : bars) {
      for (const Index end : ends) first_number_[end] = none;
    }
    for (const std::string& id : block.shared) first_number_[object(id)] = none;
    std::vector<std::vector<Index>> bodies;
    std::set<Index> on_a_body;
    for (const std::size_t body : block.bodies) {
      for (const Index member : bodies.emplace_back(members_of(plan, body))) {
        if (!on_a_body.insert(member).second) first_number_[member] = none;  // Two bodies are hinged there.
      }
    }
    for (auto& [point, first] : first_number_) {
      if (model_.atom(point) != Atom::point) return false;
      first = count(numbers_);
      for (int k = 0; k < model_.dim; ++k) numbers_.emplace_back(random_.between(-1, 1));
    }
    for (const auto& [a, b] : bars) add_bar(first_number_[a], first_number_[b]);

    std::vector<Index> moving;
    moving.reserve(first_number_.size());
    for (const std::string& id : block.objects) moving.push_back(object(id));
    for (const std::vector<Index>& members : bodies) add_body(members, moving);
    for (const std::string& id : block.shared) std::erase(moving, object(id));
    sort_unique(moving);
    for (const Index point : moving) {
      if (!first_number_.contains(point)) continue;
      for (int k = 0; k < model_.dim; ++k) block_.unknowns.push_back(first_number_[point] + k);
    }
    return !block_.unknowns.empty();
  }

  /// The drivers of the construction that the search tries first, in words; empty if it has none.
  [[nodiscard]] std::string drivers() const {
    Quadrics quadrics(block_, count(numbers_));
    if (!quadrics.bind(numbers_, {})) return {};
    LocusPlanner planner(Linkage(quadrics, hints_, true));
    LocusProgram program;
    if (planner.plans() == 0 || (planner.drivers() != 1 && Platform::find(planner.linkage()))) return {};
    planner.bind();
    if (!planner.compile(0, {}, program)) return {};
    const auto name = [&](Index point) {
      const auto is_it = [&](const auto& entry) {
        return quadrics.slot_of[entry.second] == planner.linkage().points[point][0];
      };
      return model_.object_ids[std::ranges::find_if(first_number_, is_it)->first];
    };
    std::string text;
    for (const LocusStep& step : program.steps) {
      if (step.kind != LocusStep::Kind::swing && step.kind != LocusStep::Kind::turn) continue;
      text += (text.empty() ? "" : " and of ") + name(step.point) + " about " + name(step.from[0]);
      if (step.kind == LocusStep::Kind::turn) text += "-" + name(step.from[1]);
    }
    return text;
  }

 private:
  [[nodiscard]] Index object(const std::string& id) const { return model_.object_ids.find(id); }

  void add_bar(Index a, Index b) {
    Interval squared = 0;
    for (int k = 0; k < model_.dim; ++k) {
      block_.equations.add({.a = a + k, .b = b + k, .c = a + k, .d = b + k});
      squared = squared + square(numbers_[a + k] - numbers_[b + k]);
    }
    block_.equations.add({.factor = -1, .a = count(numbers_)});
    block_.equations.close();
    numbers_.push_back(squared);
  }

  [[nodiscard]] std::vector<Index> members_of(const gcs::Plan& plan, std::size_t cluster) const {
    std::vector<Index> members;
    for (std::vector<std::size_t> pending{cluster}; !pending.empty();) {
      const PlanCluster& next = plan.clusters[pending.back()];
      pending.pop_back();
      pending.insert(pending.end(), next.children.begin(), next.children.end());
      for (const std::string& id : next.objects) members.push_back(object(id));
    }
    sort_unique(members);
    return members;
  }

  /// Of its members, only the points that the block touches.
  void add_body(std::span<const Index> members, std::vector<Index>& moving) {
    BodyHint& body = hints_.bodies.emplace_back();
    for (const Index point : members) {
      if (!first_number_.contains(point)) continue;
      moving.push_back(point);
      for (int k = 0; k < model_.dim; ++k) {
        body.at.push_back(first_number_[point] + k);
        const Interval coordinate = numbers_[body.at.back()];
        body.shape.push_back(count(numbers_));
        numbers_.push_back(coordinate);
      }
    }
  }

  const Model& model_;
  std::map<Index, Index> first_number_;  ///< Of each point.
  std::vector<Interval> numbers_{0.0, 1.0};
  Block block_;
  BlockHints hints_;
  Random random_;
};

}  // namespace
}  // namespace detail

Plan plan(const Problem& problem, const PlanOptions& options) {
  using namespace detail;
  const FloatEnvironment environment;
  Control control(options);
  gcs::Plan report = reported_plan(problem, options);
  for (PlanBlock& block : report.blocks) {
    const bool is_one_point = block.bodies.empty() && block.objects.size() < 2;
    if (is_one_point || block.kind != BlockKind::merge || block.constraints.size() > Linkage::most_points * 3) continue;
    if (control.should_stop()) break;  // The plan is whole without these words.
    BarBlock bars(planned_model(report));
    const std::string drivers = bars.read(report, block) ? bars.drivers() : "";
    if (!drivers.empty()) block.text += "; by the locus method, on the turn of " + drivers;
  }
  return report;
}

}  // namespace gcs
