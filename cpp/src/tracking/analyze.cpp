// The `analyze` call: what the rank finds, and whether the values of each dependent set agree, which takes a solver.
#include <gcs/analyze.hpp>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include <gcs/equations/lower.hpp>
#include <gcs/model/poses.hpp>
#include <gcs/rigidity/freedom.hpp>
#include <gcs/rigidity/witness.hpp>
#include <gcs/support/float_environment.hpp>
#include <gcs/support/json_writer.hpp>
#include <gcs/tracking/assemble.hpp>
#include <gcs/tracking/recovery.hpp>
#include <gcs/tracking/subproblem.hpp>

namespace gcs {

using namespace detail;
using namespace detail::tracking;

namespace {

class ValueCheck {
 public:
  ValueCheck(const Model& model, const Job& job)
      : model_(model),
        job_(job),
        cutter_(model),
        rule_marks_(model.rule_limit(), 0),
        object_marks_(model.objects.size(), 0) {}

  [[nodiscard]] bool has_time() const { return work_ < most_work && !job_.control.should_stop(); }

  /// A set may be dependent only in the special position, or on the branch, that other constraints put it in. Alone it
  /// then holds for any values. So it is solved with more and more of its surroundings, until it is dependent at the
  /// solution or there is none.
  std::optional<bool> agrees(std::vector<Index> set) {
    const auto dimension = std::ranges::find_if(
        set, [&](Index rule) { return rule < count(model_.constraints) && !is_incidence(model_.constraints[rule]); });
    const bool has_dimension = dimension != set.end();
    if (has_dimension) std::iter_swap(set.begin(), dimension);
    std::vector<Index> rules = std::move(set);
    for (int ring = 0; has_time(); ++ring) {
      const bool is_alone = ring == 0;
      const std::size_t before = rules.size();
      if (!is_alone) rules = widened(std::move(rules), ring == 1 ? 0 : before);
      if (ring == 1 && rules.size() == before) continue;
      const bool is_all = ring > 1 && rules.size() < 2 * before;
      const Model part = cutter_.cut(model_, model_.drawing, rules, !is_alone).model;
      const Verdict verdict = solve(part, is_alone ? Purpose::verdict : Purpose::solution);
      if (!verdict.best.solved && !verdict.refuted) {
        if (is_alone || is_all) break;
        continue;
      }
      if (is_alone && (verdict.refuted || !has_dimension)) return verdict.best.solved;
      std::vector<Index> others(part.constraints.size() - 1);
      std::iota(others.begin(), others.end(), 1);
      const Model without = with_constraints(part, others);
      // A conflict among the surroundings says nothing about the set.
      if (verdict.refuted) return solve(without).best.solved ? std::optional(false) : std::nullopt;
      const auto redundancy = [&](const Model& of) {
        return generic_freedom(of, verdict.best.placement, job_.control).redundancy;
      };
      if (is_all || redundancy(part) > (is_alone ? 0 : redundancy(without))) return true;
    }
    return std::nullopt;
  }

 private:
  /// In constraints handed to the solver. Those of a question that it gives up on count many times.
  static constexpr std::size_t most_work = 5'000'000, cost_of_giving_up = 20'000;

  Verdict solve(const Model& part, Purpose purpose = Purpose::verdict) {
    const Placement start = complete_drawing(part);
    Verdict verdict;
    work_ += part.constraints.size();
    if (is_solution(part, start, job_.allowed)) {
      verdict.best.solved = true;
      verdict.best.placement = start;
      return verdict;
    }
    verdict = recover(part, start, track(part, start, job_), purpose, job_);
    work_ += (verdict.best.solved || verdict.refuted ? 0 : cost_of_giving_up) * part.constraints.size();
    return verdict;
  }

  /// Adds the rules among the objects that these read; and then up to `more` that are connected, the nearest first.
  std::vector<Index> widened(std::vector<Index> rules, std::size_t more) {
    ++mark_;
    std::vector<Index> objects;
    const auto take = [&](Index rule) {
      rule_marks_[rule] = mark_;
      for_each_in_scope(model_, rule, [&](Index object) {
        if (std::exchange(object_marks_[object], mark_) != mark_) objects.push_back(object);
      });
    };
    std::ranges::for_each(rules, take);
    for (std::size_t next = 0; next < objects.size(); ++next) {
      const std::vector<Index> near = cutter_.rules_at(model_, objects[next]);
      work_ += near.size();
      for (const Index rule : near) {
        if (rule_marks_[rule] == mark_) continue;
        bool is_inside = true;
        for_each_in_scope(model_, rule, [&](Index object) { is_inside = is_inside && object_marks_[object] == mark_; });
        if (!is_inside && more == 0) continue;
        more -= more > 0 ? 1 : 0;
        take(rule);
        rules.push_back(rule);
      }
    }
    return rules;
  }

  const Model& model_;
  const Job& job_;
  SubproblemCutter cutter_;
  std::vector<Index> rule_marks_, object_marks_;
  Index mark_ = 0;
  std::size_t work_ = 0;
};

std::vector<std::optional<bool>> check_values(const Model& model, const Findings& findings,
                                              const AnalyzeOptions& options, Control& control) {
  std::vector<std::optional<bool>> agree(findings.dependent.size());
  if (agree.empty() || !options.check_values) return agree;
  const Job job{allowance_for(model, options.tolerance), control};
  const Placement drawing = complete_drawing(model);
  if (is_solution(model, drawing, job.allowed) ||
      (has_bodies(model) && assemble(model, drawing, Purpose::verdict, job)->best.solved))
    return std::vector<std::optional<bool>>(agree.size(), true);

  // The small sets go first, since the work is limited.
  std::vector<std::size_t> order(agree.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](std::size_t k) { return findings.dependent[k].size(); });
  ValueCheck check(model, job);
  for (const std::size_t k : order) {
    if (!check.has_time()) break;
    agree[k] = check.agrees(findings.dependent[k]);
  }
  return agree;
}

void write_screws(JsonWriter& json, std::span<const Screw> screws) {
  json.begin_array();
  for (const auto& [direction, at, pitch] : screws) {
    const std::array numbers{direction.x, direction.y, direction.z, at.x, at.y, at.z};
    json.begin_object().field("direction", std::span(numbers).first(3)).field("at", std::span(numbers).last(3));
    json.field("pitch", std::isinf(pitch) ? std::nullopt : std::optional(pitch)).end_object();
  }
  json.end_array();
}

Analysis named(const Model& model, const Findings& findings) {
  const auto ids_of = [](std::span<const Index> members, auto&& id_of) {
    std::vector<std::string> ids;
    ids.reserve(members.size());
    for (const Index member : members) {
      if (member != none) ids.push_back(id_of(member));
    }
    return ids;
  };
  const auto rule_id = [&](Index rule) -> const std::string& { return model.rule_id(rule); };
  const auto object_id = [&](Index object) -> const std::string& { return model.object_ids[object]; };

  Analysis analysis;
  analysis.dim = model.dim;
  analysis.dof = findings.dof;
  analysis.deformations = findings.deformations;
  analysis.redundancy = findings.redundancy;
  analysis.reliable = findings.reliable;
  for (const auto& set : findings.dependent) analysis.dependent.push_back(ids_of(set, rule_id));
  analysis.dependent_truncated = findings.dependent_truncated;
  for (const auto& part : findings.rigid_parts) analysis.rigid_parts.push_back(ids_of(part, object_id));
  analysis.rigid_parts_exhaustive = findings.rigid_parts_exhaustive;
  analysis.free.reserve(findings.motions.size());
  for (Index object = 0; object < count(model.objects); ++object) {
    bool moves = false;
    for_each_owner(model, object, [&](Index owner) { moves = moves || findings.changing[owner] != 0; });
    if (moves) analysis.free.push_back(model.object_ids[object]);
  }
  analysis.motions.reserve(findings.motions.size());
  for (const auto& [object, kind, freedoms, direction, about, screws] : findings.motions) {
    analysis.motions.push_back({object_id(object), kind, static_cast<std::size_t>(freedoms), direction, {}, screws});
    if (kind == MotionKind::about) analysis.motions.back().about = ids_of(about, object_id);
  }
  analysis.unmet = ids_of(findings.unmet, rule_id);
  return analysis;
}

}  // namespace

const char* to_string(MotionKind kind) noexcept {
  constexpr std::array names{"anywhere", "along", "across", "about", "turns", "resizes"};
  const auto index = static_cast<std::size_t>(kind);
  return index < names.size() ? names[index] : "unknown";
}

Analysis analyze(const Problem& problem, const AnalyzeOptions& options) {
  const FloatEnvironment environment;
  Control control(options);
  const Model& model = model_of(problem);
  const Findings findings = examine(model, options.max_overlapping, control);
  if (control.should_stop()) {
    Analysis nothing;
    nothing.dim = model.dim;
    nothing.stopped = true;
    return nothing;
  }
  Analysis analysis = named(model, findings);
  analysis.values_agree = check_values(model, findings, options, control);
  return analysis;
}

std::string to_json(const Analysis& analysis) {
  JsonWriter json;
  json.begin_object();
  if (analysis.stopped) return json.field("status", to_string(Status::stopped)).end_object().take();
  json.field("dof", analysis.dof).field("deformations", analysis.deformations).field("redundancy", analysis.redundancy);
  json.field("reliable", analysis.reliable).field("dependent", analysis.dependent);
  json.field("values_agree", analysis.values_agree).field("dependent_truncated", analysis.dependent_truncated);
  json.field("rigid_parts", analysis.rigid_parts).field("rigid_parts_exhaustive", analysis.rigid_parts_exhaustive);
  json.field("free", analysis.free).key("motions").begin_object();
  for (const Motion& motion : analysis.motions) {
    json.key(motion.object).begin_object().field("kind", to_string(motion.kind)).field("freedoms", motion.freedoms);
    if (motion.direction) {
      const std::array direction{motion.direction->x, motion.direction->y, motion.direction->z};
      json.field("direction", std::span(direction).first(analysis.dim));
    }
    if (!motion.about.empty()) json.field("about", motion.about);
    if (!motion.screws.empty()) write_screws(json.key("screws"), motion.screws);
    json.end_object();
  }
  return json.end_object().field("unmet", analysis.unmet).end_object().take();
}

}  // namespace gcs
