#include <gcs/plan.hpp>

#include "common.hpp"

namespace gcs::python {

void bind_plan(py::module_& module) {
  const auto unless_stopped = [](std::size_t Plan::*member) {
    return [member](const Plan& made) { return made.stopped ? std::nullopt : std::optional(made.*member); };
  };
  py::class_<Plan>(module, "Plan")
      .def_property_readonly("status", [](const Plan& made) { return made.stopped ? "stopped" : nullptr; })
      .def_property_readonly("max_block", unless_stopped(&Plan::max_block))
      .def("misfit", [](const Plan& made, const Problem& problem) { return misfit(made, problem); })
      .def("to_json", [](const Plan& made) { return to_json(made); });

  module.def("plan", [](Problem problem, const std::string& planner, bool refine,
                        std::vector<std::vector<std::string>> seeds, const py::dict& keywords) {
    PlanOptions options;
    options.planner = planner_named(planner);
    options.refine = refine;
    options.seeds = std::move(seeds);
    return Call(options, keywords).run([&] { return plan(problem, options); });
  });
}

}  // namespace gcs::python
