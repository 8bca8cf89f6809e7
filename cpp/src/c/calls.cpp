// The C functions that make a call or an edit, and those that read its result.
#include <utility>
#include <variant>

#include <gcs/gcs.hpp>

#include "border.hpp"
#include "options.hpp"

using namespace gcs;
using detail::guarded;
using detail::hand_out;
using detail::options_for;
using detail::required;

struct gcs_result {
  std::variant<SolveResult, SolveAllResult, SearchResult, CountResult, Analysis, Plan> answer;
  std::vector<Solution> listed = {};  ///< Those of a SolveAllResult, which has none to point at.
};

struct gcs_editor {
  Editor editor;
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

template <class Edit>
gcs_code edit(gcs_editor* editor, const gcs_options* options, gcs_result** result, gcs_error* error, const Edit& make) {
  return hand_out(result, error,
                  [&] { return make(required(editor, "editor")->editor, options_for<EditOptions>(options)); });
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

int gcs_solution_certified(const gcs_solution* solution, double* error_bound) {
  const std::optional<double> bound = solution == nullptr ? std::nullopt : solution_of(solution).error_bound();
  if (bound && error_bound != nullptr) *error_bound = *bound;
  return bound ? 1 : 0;
}

gcs_code gcs_editor_new(const gcs_problem* problem, const gcs_options* options, gcs_editor** editor,
                        gcs_result** result, gcs_error* error) {
  if (result != nullptr) *result = nullptr;
  gcs_code code =
      hand_out(editor, error, [&] { return Editor(problem_of(problem), options_for<SolveOptions>(options)); });
  if (code != GCS_OK) return code;
  code = hand_out(result, error, [&] { return (*editor)->editor.result(); });
  if (code != GCS_OK) delete std::exchange(*editor, nullptr);
  return code;
}

void gcs_editor_free(gcs_editor* editor) { delete editor; }

gcs_code gcs_editor_problem(const gcs_editor* editor, gcs_problem** problem, gcs_error* error) {
  return hand_out(problem, error, [&] { return required(editor, "editor")->editor.problem(); });
}

gcs_code gcs_editor_drag(gcs_editor* editor, const char* point, double x, double y, double z,
                         const gcs_options* options, gcs_result** result, gcs_error* error) {
  return edit(editor, options, result, error, [&](Editor& e, const EditOptions& o) {
    return e.drag(required(point, "point"), {x, y, z}, o);
  });
}

gcs_code gcs_editor_set_value(gcs_editor* editor, const char* constraint, double value, const gcs_options* options,
                              gcs_result** result, gcs_error* error) {
  return edit(editor, options, result, error, [&](Editor& e, const EditOptions& o) {
    return e.set_value(required(constraint, "constraint"), value, o);
  });
}

gcs_code gcs_editor_add(gcs_editor* editor, const char* json, const gcs_options* options, gcs_result** result,
                        gcs_error* error) {
  return edit(editor, options, result, error,
              [&](Editor& e, const EditOptions& o) { return e.add(required(json, "json"), o); });
}

gcs_code gcs_editor_remove(gcs_editor* editor, const char* constraint, const gcs_options* options, gcs_result** result,
                           gcs_error* error) {
  return edit(editor, options, result, error,
              [&](Editor& e, const EditOptions& o) { return e.remove(required(constraint, "constraint"), o); });
}

gcs_code gcs_editor_flip(gcs_editor* editor, const char* constraint, const gcs_options* options, gcs_result** result,
                         gcs_error* error) {
  return edit(editor, options, result, error,
              [&](Editor& e, const EditOptions& o) { return e.flip(required(constraint, "constraint"), o); });
}
