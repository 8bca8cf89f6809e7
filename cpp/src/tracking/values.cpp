// The calls of <gcs/values.hpp>: variables, and what expressions and ranges come to at a solution.
#include <gcs/values.hpp>

#include <algorithm>
#include <cmath>

#include <gcs/equations/limits.hpp>
#include <gcs/equations/stand_ins.hpp>
#include <gcs/model/edit.hpp>
#include <gcs/model/validate.hpp>
#include <gcs/support/float_environment.hpp>
#include <gcs/support/text.hpp>

namespace gcs {

using namespace detail;

namespace {

/// A range is at its limit within this share of the extent, which is ten times the usual tolerance.
constexpr double at_limit = 1e-8;

Source parsed(const Model& model, std::string_view name, std::string_view text, std::string_view key) {
  const Index constraint = model.constraint_ids.find(name);
  return located([&] { return constraint == none ? variable_place(name) : constraint_place(model, constraint); },
                 [&] { return source_from(text, key); });
}

}  // namespace

void define(Problem& problem, std::string_view name, std::string_view expression) {
  const FloatEnvironment environment;
  detail::define(mutable_model_of(problem), name, {parsed(model_of(problem), name, expression, "value"), {}, {}});
}

void set_value(Problem& problem, std::string_view name, double value) {
  detail::set_value(mutable_model_of(problem), name, value);
}

void set_measured(Problem& problem, std::string_view dimension, std::string_view min, std::string_view max) {
  const FloatEnvironment environment;
  Model& model = mutable_model_of(problem);
  const std::string id = model.constraint_ids[find_constraint(model, dimension)];
  Definition definition;
  if (!min.empty()) definition.min = parsed(model, id, min, "min");
  if (!max.empty()) definition.max = parsed(model, id, max, "max");
  detail::define(model, id, std::move(definition));
}

void remove_variable(Problem& problem, std::string_view name) {
  const Cell* cell = cell_of(model_of(problem), name);
  if (cell == nullptr || cell->constraint != none) refuse({"there is no variable ", in_quotes(name), "."});
  remove_cell(mutable_model_of(problem), name);
}

std::vector<std::string> variables(const Problem& problem) {
  const Formulas* formulas = model_of(problem).formulas.get();
  std::vector<std::string> names;
  for (Index cell = 0; formulas != nullptr && cell < count(formulas->cells); ++cell) {
    if (formulas->cells[cell].constraint == none) names.push_back(formulas->names[cell]);
  }
  return names;
}

std::vector<NamedValue> values(const Solution& solution) {
  const FloatEnvironment environment;
  const Model& model = model_of(solution.problem());
  const std::vector<double> numbers = cell_values(model, solution.numbers());
  std::vector<NamedValue> named;
  for (const Index cell : listed_cells(model)) named.push_back({model.formulas->names[cell], numbers[cell]});
  return named;
}

double evaluate(const Solution& solution, std::string_view expression) {
  const FloatEnvironment environment;
  Model model = model_of(solution.problem());
  const Source source = resolve(model, source_from(expression, "value"));
  const std::vector<double> numbers = cell_values(model, solution.numbers());
  return detail::evaluate(source, [&](Index cell) { return numbers[cell]; });
}

std::vector<std::string> active(const Solution& solution) {
  const FloatEnvironment environment;
  const Model& model = model_of(solution.problem());
  const std::vector<Limit> limits = limits_of(model);
  const std::vector<double> room = margins(model, solution.numbers());
  const double near = limits.empty() ? 0 : at_limit * extent_of(model);
  std::vector<std::string> ids;
  for (std::size_t k = 0; k < limits.size(); ++k) {
    const std::string& id = model.constraint_ids[limits[k].constraint];
    if (room[k] <= near && (ids.empty() || ids.back() != id)) ids.push_back(id);
  }
  return ids;
}

}  // namespace gcs
