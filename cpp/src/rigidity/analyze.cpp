#include <algorithm>
#include <cmath>
#include <unordered_map>

#include <gcs/analyze.hpp>
#include <gcs/equations/lower.hpp>
#include <gcs/equations/verify.hpp>
#include <gcs/model/edit.hpp>
#include <gcs/rigidity/freedom.hpp>
#include <gcs/rigidity/network.hpp>
#include <gcs/support/float_environment.hpp>
#include <gcs/support/json_writer.hpp>

#include "solve_within.hpp"

namespace gcs {

using namespace detail;

namespace {

/// These rules alone, with only the objects that they need.
Problem problem_of(const Model& model, std::span<const Index> rules) {
  const Index constraints = count(model.constraints);
  Model part;
  part.dim = model.dim;
  part.formulas = model.formulas;
  std::unordered_map<Index, Index> copies;
  // Parts are nested two deep at most.
  const auto copy = [&](const auto& self, Index index) -> Index {
    if (index == none) return none;
    if (const auto known = copies.find(index); known != copies.end()) return known->second;
    Object object = model.objects[index];
    for (Index& inner : object.parts) inner = self(self, inner);
    const auto numbers = std::span(model.drawing).subspan(object.place, placement_size(object.type, model.dim));
    return copies[index] = append_object(part, model.object_ids[index], object, numbers, 0);
  };
  for (const Index rule : rules) {
    if (rule >= constraints) {
      copy(copy, rule - constraints);
      continue;
    }
    Constraint constraint = model.constraints[rule];
    constraint.at = copy(copy, constraint.at);
    std::vector<Index> on;
    for (const Index operand : model.operands[rule]) on.push_back(copy(copy, operand));
    append_constraint(part, model.constraint_ids[rule], constraint, on, 0);
  }
  return make_problem(std::move(part));
}

std::vector<std::optional<bool>> check_values(const Model& model, const Findings& findings,
                                              const AnalyzeOptions& options, Control& control) {
  std::vector<std::optional<bool>> agree(findings.dependent.size());
  if (agree.empty() || !options.check_values) return agree;
  const Allowance allowed = allowance_for(model, options.tolerance);
  const std::vector<RuleError> errors = rule_errors(model, complete_drawing(model), allowed);
  for (std::size_t k = 0; k < agree.size() && !control.should_stop(); ++k) {
    const std::vector<Index>& rules = findings.dependent[k];
    if (std::ranges::all_of(rules, [&](Index rule) { return errors[rule].within(allowed); })) {
      agree[k] = true;
      continue;
    }
    const Tolerance tolerance{.absolute = allowed.length, .angle = allowed.angle};
    const Status status = solve_within(problem_of(model, rules), tolerance, control).status;
    if (status == Status::solved || status == Status::infeasible) agree[k] = status == Status::solved;
  }
  return agree;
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
  for (const auto& [object, kind, freedoms, direction, about] : findings.motions) {
    analysis.motions.push_back({object_id(object), kind, static_cast<std::size_t>(freedoms), direction, {}});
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
    json.end_object();
  }
  return json.end_object().field("unmet", analysis.unmet).end_object().take();
}

}  // namespace gcs
