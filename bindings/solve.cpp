#include <gcs/measure.hpp>
#include <gcs/solve.hpp>

#include "choices.hpp"
#include "statistics.hpp"

namespace gcs::python {

void bind_solve(py::module_& module) {
  py::class_<SolveResult>(module, "SolveResult")
      .def_property_readonly("status", [](const SolveResult& result) { return to_string(result.status); })
      .def_property_readonly("solutions", [](const SolveResult& result) { return result.solutions; })
      .def_readonly("dof", &SolveResult::dof)
      .def_readonly("dof_exact", &SolveResult::dof_exact)
      .def_readonly("flipped", &SolveResult::flipped)
      .def_readonly("conflicts", &SolveResult::conflicts)
      .def_readonly("suspects", &SolveResult::suspects)
      .def_readonly("redundant", &SolveResult::redundant)
      .def_readonly("moved", &SolveResult::moved)
      .def_readonly("minimal", &SolveResult::minimal)
      .def("counters", [](const SolveResult& result) { return as_tuple(result.statistics); })
      .def("own_problem", [](const SolveResult& result) { return result.problem; })
      .def("to_json", [](const SolveResult& result) { return to_json(result); });

  module.def("solve", [](Problem problem, const py::dict& keywords) {  // NOLINT(performance-unnecessary-value-param)
    SolveOptions options;
    return Call(options, read_choices(options, keywords)).run([&] { return solve(problem, options); });
  });

  module.def("errors", [](const Solution& solution) {
    py::dict found;
    for (const ConstraintError& error : errors(solution))
      found[py::str(error.id)] = py::make_tuple(error.length, error.angle);
    return found;
  });
  module.def("distance", [](const Solution& solution, std::string_view a, std::optional<std::string_view> b) {
    const Problem& problem = solution.problem();
    return b ? distance(solution, problem.object(a), problem.object(*b))
             : length(solution, problem.object<SegmentRef>(a));
  });
  module.def("angle", [](const Solution& solution, std::string_view a, std::string_view b, bool is_signed) {
    const Problem& problem = solution.problem();
    if (is_signed) return signed_angle(solution, problem.object<LineRef>(a), problem.object<LineRef>(b));
    return angle(solution, problem.object<FlatRef>(a), problem.object<FlatRef>(b));
  });
  module.def("displacement", [](const Solution& solution, std::string_view rigid) {
    const Displacement moved = displacement(solution, solution.problem().constraint(rigid));
    py::list columns;
    for (const Coords& c : {moved.axes[0], moved.axes[1], moved.axes[2], moved.shift})
      columns.append(py::make_tuple(c.x, c.y, c.z));
    return columns;
  });
}

}  // namespace gcs::python
