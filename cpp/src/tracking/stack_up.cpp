// A tolerance stack-up: how far a measure can vary, given the tolerances of the dimensions.
#include <algorithm>
#include <cmath>

#include <gcs/model/json.hpp>
#include <gcs/model/validate.hpp>
#include <gcs/sensitivity.hpp>
#include <gcs/solve.hpp>
#include <gcs/support/text.hpp>
#include <gcs/tracking/enclosure.hpp>
#include <gcs/tracking/report.hpp>

namespace gcs {

using namespace detail;
using namespace tracking;

namespace {

/// Its place among `listed_cells`.
std::size_t find_listed(const Model& model, std::string_view name) {
  std::vector<std::string_view> names;
  for (const Index cell : listed_cells(model)) names.emplace_back(model.formulas->names[cell]);
  const auto found = std::ranges::find(names, name);
  if (found != names.end()) return static_cast<std::size_t>(found - names.begin());
  refuse({in_quotes(name),
          " is no reference dimension and no variable. To stack up a size, give it a dimension with "
          "\"reference\": true.",
          suggestion(name, names)});
}

std::vector<Variation> variations_of(const Model& model, const std::vector<NamedValue>& tolerances) {
  std::vector<Variation> variations;
  Ids seen;
  for (const auto& [name, by] : tolerances) {
    const Driver driver = variations.emplace_back(Variation{find_driver(model, name), by}).driver;
    if (!(by >= 0 && by <= largest_number)) {
      refuse({"the tolerance of ", in_quotes(name), " is ", number_text(by), "; it must be finite, and 0 or more."});
    }
    if (!seen.add(driver.constraint == none ? name : model.constraint_ids[driver.constraint])) {
      refuse({in_quotes(name), " has two tolerances."});
    }
  }
  std::erase_if(variations, [](const Variation& variation) { return variation.by == 0; });
  return variations;
}

void write_map(JsonWriter& json, std::string_view key, const std::vector<NamedValue>& map) {
  json.key(key).begin_object();
  for (const NamedValue& named : map) json.field(named.name, named.value);
  json.end_object();
}

}  // namespace

StackUp stack_up(const Problem& problem, std::string_view of, const std::vector<NamedValue>& tolerances,
                 const CallOptions& options) {
  const FloatEnvironment environment;
  const Model& model = model_of(problem);
  const std::size_t listed = find_listed(model, of);
  const std::vector<Variation> variations = variations_of(model, tolerances);
  Control control(options);
  const Job job{allowance_for(model, options.tolerance), control};
  SolveResult solved = report(problem, solve_drawing(model, job), job);
  StackUp result;
  result.status = solved.status;
  if (result.status != Status::solved) return result;
  result.solutions = std::move(solved.solutions);
  const Solution& solution = result.solutions[0];
  result.nominal = values(solution)[listed].value;

  std::vector<std::string> names;
  names.reserve(tolerances.size());
  for (const NamedValue& tolerance : tolerances) names.push_back(tolerance.name);
  const Index cell = listed_cells(model)[listed];
  const std::vector<double> slopes = cell_derivatives(model, solution.numbers(), cell, names, control);
  if (control.stopped()) {
    result = {};
    result.status = Status::stopped;
    return result;
  }
  double sum = 0;
  for (std::size_t k = 0; k < names.size(); ++k) {
    const double slope = slopes[k];
    const double effect = tolerances[k].value == 0 ? 0 : std::abs(slope * tolerances[k].value);
    result.derivatives.push_back({names[k], slope});
    result.shares.push_back({names[k], effect});
    sum += effect;
    result.rss = std::hypot(result.rss, effect);
  }
  for (NamedValue& share : result.shares) share.value = result.rss == 0 ? 0 : std::pow(share.value / result.rss, 2);
  result.worst = {result.nominal - sum, result.nominal + sum};

  if (std::isnan(sum)) {
    result.reason = "it has no derivative by some of these: the figure is at a fold, or other dimensions hold them";
    return result;
  }
  Enclosure enclosure = enclose_cell(model, solution.numbers(), variations, cell, control);
  result.reason = control.stopped() ? "the time ran out, or the call was cancelled" : std::move(enclosure.reason);
  // A solution that `solve` gives is only within the tolerance of the true one.
  const Interval bounds = widened(enclosure.value, job.allowed.length);
  if (result.reason.empty()) result.bounds = Ends{bounds.lo, bounds.hi};
  return result;
}

std::string to_json(const StackUp& result) {
  const FloatEnvironment environment;
  JsonWriter json;
  json.begin_object().field("status", to_string(result.status));
  if (result.status != Status::solved) return json.end_object().take();
  json.field("nominal", result.nominal).field("worst", std::array{result.worst.low, result.worst.high});
  write_map(json.field("rss", result.rss), "shares", result.shares);
  write_map(json, "derivatives", result.derivatives);
  if (result.bounds) {
    json.field("bounds", std::array{result.bounds->low, result.bounds->high});
  } else {
    json.key("bounds").null().field("reason", result.reason);
  }
  return json.field("solutions", result.solutions).end_object().take();
}

}  // namespace gcs
