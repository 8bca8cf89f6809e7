// The C functions that make a call, and those that read its result.
#include <algorithm>
#include <array>
#include <new>
#include <utility>
#include <variant>

#include <gcs/gcs.hpp>

#include "border.hpp"
#include "options.hpp"
#include "result.hpp"

using namespace gcs;
using detail::guarded;
using detail::hand_out;
using detail::options_for;
using detail::required;

struct gcs_table {
  SweepResult rows;
};

namespace {

static_assert(GCS_SOLVED == int(Status::solved) && GCS_INFEASIBLE == int(Status::infeasible) &&
              GCS_FAILED == int(Status::failed) && GCS_UNDERCONSTRAINED == int(Status::underconstrained) &&
              GCS_STOPPED == int(Status::stopped));

// A gcs_solution is never defined: it is a Solution by another name.
const gcs_solution* handle_of(const Solution& solution) { return reinterpret_cast<const gcs_solution*>(&solution); }
const Solution& solution_of(const gcs_solution* handle) { return *reinterpret_cast<const Solution*>(handle); }

const Problem& problem_of(const gcs_problem* problem) { return required(problem, "problem")->problem; }

template <class Answer>
const Answer* answer_if(const gcs_result* result) {
  return result == nullptr ? nullptr : std::get_if<Answer>(&result->answer);
}

const std::vector<Solution>& solutions_of(const gcs_result& result) {
  const auto* solved = answer_if<SolveResult>(&result);
  return solved != nullptr ? solved->solutions : result.listed;
}

const std::vector<std::vector<std::string>>* sets_of(const gcs_result* result) {
  if (const auto* solved = answer_if<SolveResult>(result)) return &solved->conflicts;
  if (const auto* analysis = answer_if<Analysis>(result)) return &analysis->dependent;
  return nullptr;
}

gcs_code write_array(std::vector<double> (*read)(const Solution&), const gcs_solution* solution, double* numbers,
                     size_t capacity, size_t* count, gcs_error* error) {
  return guarded(error, [&] {
    const std::vector<double> found = read(solution_of(required(solution, "solution")));
    *required(count, "count") = found.size();
    if (!found.empty() && found.size() <= capacity) std::ranges::copy(found, required(numbers, "numbers"));
  });
}

}  // namespace

gcs_code gcs_solve(const gcs_problem* problem, const gcs_options* options, gcs_result** result, gcs_error* error) {
  return hand_out(result, error, [&] { return solve(problem_of(problem), options_for<SolveOptions>(options)); });
}

gcs_code gcs_solve_all(const gcs_problem* problem, const gcs_options* options, gcs_result** result, gcs_error* error) {
  return hand_out(result, error, [&] {
    SolveAllResult all = solve_all(problem_of(problem), options_for<SolveAllOptions>(options));
    std::vector<Solution> listed(all.solutions.begin(), all.solutions.end());
    return gcs_result{std::move(all), std::move(listed)};
  });
}

gcs_code gcs_count_solutions(const gcs_problem* problem, const gcs_options* options, gcs_result** result,
                             gcs_error* error) {
  return hand_out(result, error,
                  [&] { return count_solutions(problem_of(problem), options_for<SolveAllOptions>(options)); });
}

gcs_code gcs_analyze(const gcs_problem* problem, const gcs_options* options, gcs_result** result, gcs_error* error) {
  return hand_out(result, error, [&] { return analyze(problem_of(problem), options_for<AnalyzeOptions>(options)); });
}

gcs_code gcs_plan(const gcs_problem* problem, const gcs_options* options, gcs_result** result, gcs_error* error) {
  return hand_out(result, error, [&] { return plan(problem_of(problem), options_for<PlanOptions>(options)); });
}

gcs_code gcs_for_each_solution(const gcs_problem* problem, const gcs_options* options, gcs_solution_callback callback,
                               void* context, gcs_result** result, gcs_error* error) {
  return hand_out(result, error, [&] {
    required(callback, "callback");
    const auto take = [&](const Solution& solution) { return callback(context, handle_of(solution)) != 0; };
    return for_each_solution(problem_of(problem), take, options_for<SolveAllOptions>(options));
  });
}

gcs_status gcs_result_status(const gcs_result* result) {
  const auto status = [](const auto& answer) {
    if constexpr (requires { answer.status; }) {
      return static_cast<gcs_status>(answer.status);
    } else {
      return answer.stopped ? GCS_STOPPED : GCS_SOLVED;
    }
  };
  return result == nullptr ? GCS_FAILED : std::visit(status, result->answer);
}

int gcs_result_complete(const gcs_result* result) {
  const auto complete = [](const auto& answer) {
    if constexpr (requires { answer.complete; }) return answer.complete;
    return false;
  };
  return result != nullptr && std::visit(complete, result->answer) ? 1 : 0;
}

int64_t gcs_result_dof(const gcs_result* result) {
  if (const auto* solved = answer_if<SolveResult>(result); solved != nullptr && solved->dof)
    return static_cast<int64_t>(*solved->dof);
  const auto* analysis = answer_if<Analysis>(result);
  return analysis != nullptr && !analysis->stopped ? static_cast<int64_t>(analysis->dof) : -1;
}

size_t gcs_result_solution_count(const gcs_result* result) {
  return result == nullptr ? 0 : solutions_of(*result).size();
}

const gcs_solution* gcs_result_solution(const gcs_result* result, size_t index) {
  return index < gcs_result_solution_count(result) ? handle_of(solutions_of(*result)[index]) : nullptr;
}

size_t gcs_result_set_count(const gcs_result* result) {
  const auto* sets = sets_of(result);
  return sets == nullptr ? 0 : sets->size();
}

const char* gcs_result_set_member(const gcs_result* result, size_t set, size_t member) {
  if (set >= gcs_result_set_count(result)) return nullptr;
  const std::vector<std::string>& ids = (*sets_of(result))[set];
  return member < ids.size() ? ids[member].c_str() : nullptr;
}

gcs_code gcs_result_json(const gcs_result* result, char** text, gcs_error* error) {
  return detail::hand_out_text(text, error, [&] {
    return std::visit([](const auto& answer) { return to_json(answer); }, required(result, "result")->answer);
  });
}

void gcs_result_free(gcs_result* result) { delete result; }

gcs_code gcs_solution_geometry(const gcs_solution* solution, const char* id, gcs_geometry* geometry, gcs_error* error) {
  return guarded(error, [&] {
    const auto [at, way, radius] = solution_of(required(solution, "solution"))[required(id, "id")];
    *required(geometry, "geometry") = {{at.x, at.y, at.z}, {way.x, way.y, way.z}, radius};
  });
}

gcs_code gcs_solution_pose(const gcs_solution* solution, const char* id, gcs_pose* pose, gcs_error* error) {
  return guarded(error, [&] {
    const Solution& found = solution_of(required(solution, "solution"));
    const Pose placed = pose_of(found, found.problem().object<ObjectRef>(required(id, "id")));
    const auto& [a, b, c] = placed.rotation;
    *required(pose, "pose") = {{placed.at.x, placed.at.y, placed.at.z},
                               {{a.x, a.y, a.z}, {b.x, b.y, b.z}, {c.x, c.y, c.z}}};
  });
}

gcs_code gcs_solution_value(const gcs_solution* solution, const char* expression, double* value, gcs_error* error) {
  return guarded(error, [&] {
    *required(value, "value") =
        gcs::evaluate(solution_of(required(solution, "solution")), required(expression, "expression"));
  });
}

int gcs_solution_certified(const gcs_solution* solution, double* error_bound) {
  const std::optional<double> bound = solution == nullptr ? std::nullopt : solution_of(solution).error_bound();
  if (bound && error_bound != nullptr) *error_bound = *bound;
  return bound ? 1 : 0;
}

const char* gcs_result_list_member(const gcs_result* result, gcs_list list, size_t member) {
  const auto* solved = answer_if<SolveResult>(result);
  if (solved == nullptr) return nullptr;
  const std::array lists{&solved->flipped, &solved->suspects, &solved->redundant, &solved->moved};
  const auto which = static_cast<std::size_t>(list);
  return which < lists.size() && member < lists[which]->size() ? (*lists[which])[member].c_str() : nullptr;
}

const double* gcs_solution_numbers(const gcs_solution* solution, size_t* count) {
  if (count != nullptr) *count = solution == nullptr ? 0 : solution_of(solution).numbers().size();
  return solution == nullptr ? nullptr : solution_of(solution).numbers().data();
}

gcs_code gcs_solution_coordinates(const gcs_solution* solution, double* numbers, size_t capacity, size_t* count,
                                  gcs_error* error) {
  return write_array(coordinates, solution, numbers, capacity, count, error);
}

gcs_code gcs_solution_radii(const gcs_solution* solution, double* numbers, size_t capacity, size_t* count,
                            gcs_error* error) {
  return write_array(radii, solution, numbers, capacity, count, error);
}

gcs_code gcs_sweep(const gcs_problem* problem, const char* const* dimensions, size_t dimension_count,
                   const double* values, size_t rows, const gcs_options* options, gcs_table** table, gcs_error* error) {
  return hand_out(table, error, [&] {
    std::vector<ConstraintRef> driven;
    driven.reserve(dimension_count);
    for (size_t k = 0; k < dimension_count; ++k)
      driven.push_back(problem_of(problem).constraint(required(required(dimensions, "dimensions")[k], "a dimension")));
    if (rows > 0) required(values, "values");
    if (dimension_count > 0 && rows > std::vector<double>().max_size() / dimension_count) throw std::bad_alloc();
    auto chosen = options_for<SweepOptions>(options);
    if (options != nullptr) chosen.threads = options->all.threads;
    return sweep(problem_of(problem), driven, {values, values + rows * dimension_count}, chosen);
  });
}

size_t gcs_table_rows(const gcs_table* table) { return table == nullptr ? 0 : table->rows.statuses.size(); }

gcs_status gcs_table_status(const gcs_table* table, size_t row) {
  return row < gcs_table_rows(table) ? static_cast<gcs_status>(table->rows.statuses[row]) : GCS_FAILED;
}

const double* gcs_table_numbers(const gcs_table* table, size_t row, size_t* count) {
  const bool exists = row < gcs_table_rows(table);
  if (count != nullptr) *count = exists ? table->rows.width : 0;
  return exists ? table->rows.numbers.data() + row * table->rows.width : nullptr;
}

void gcs_table_free(gcs_table* table) { delete table; }

gcs_code gcs_suggest(const gcs_problem* problem, int anchor, const gcs_options* options, gcs_problem** firm,
                     char** text, gcs_error* error) {
  if (text != nullptr) *text = nullptr;
  return hand_out(firm, error, [&] {
    auto chosen = options_for<SuggestOptions>(options);
    chosen.anchor = anchor != 0;
    const Suggestions found = suggest(problem_of(problem), chosen);
    if (text != nullptr) *text = detail::new_text(to_json(found));
    return found.problem;
  });
}
