#include <gcs/equations/lower.hpp>
#include <gcs/model/edit.hpp>
#include <gcs/model/poses.hpp>
#include <gcs/rigidity/candidates.hpp>
#include <gcs/solve.hpp>
#include <gcs/suggest.hpp>
#include <gcs/support/float_environment.hpp>
#include <gcs/support/json_writer.hpp>
#include <gcs/support/text.hpp>

namespace gcs {

using namespace detail;

Suggestions suggest(const Problem& problem, const SuggestOptions& options) {
  const FloatEnvironment environment;
  Control control(options);
  const Model& model = model_of(problem);
  if (has_bodies(model)) refuse({"suggest takes no bodies. analyze gives the axes that each is free on; drive those."});
  const Allowance allowed = allowance_for(model, options.tolerance);
  Placement placement = complete_drawing(model);
  if (!is_solution(model, placement, allowed)) {
    SolveOptions within;
    within.tolerance = options.tolerance;
    within.progress = [&](const Progress& /*progress*/) { return !control.should_stop(); };
    const SolveResult result = solve(problem, within);
    if (result.status == Status::solved) placement = result.solutions[0].numbers();
  }
  const Choice choice =
      control.should_stop() ? Choice() : choose_constraints(model, placement, allowed, options.anchor, control);
  if (control.should_stop()) return {problem, {}, 0, true};

  Suggestions suggestions{problem, {}, static_cast<std::size_t>(choice.deformations)};
  for (const Candidate& candidate : choice.chosen) {
    Model& changed = mutable_model_of(suggestions.problem);
    suggestions.added.push_back({add_constraint(changed, {}, candidate.constraint, candidate.operands())});
  }
  return suggestions;
}

std::string to_json(const Suggestions& suggestions) {
  JsonWriter json;
  json.begin_object().field("stopped", suggestions.stopped).field("deformations", suggestions.deformations);
  json.key("added").begin_array();
  for (const ConstraintRef constraint : suggestions.added) json.value(suggestions.problem.id(constraint));
  return json.end_array().key("problem").raw(to_json(suggestions.problem)).end_object().take();
}

}  // namespace gcs
