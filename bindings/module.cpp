#include <pybind11/pybind11.h>

namespace gcs::python {

// One for each file here.
void bind_plan(pybind11::module_& module);
void bind_problem(pybind11::module_& module);
void bind_solution(pybind11::module_& module);
void bind_batch(pybind11::module_& module);
void bind_solve(pybind11::module_& module);
void bind_solve_all(pybind11::module_& module);
void bind_sweep(pybind11::module_& module);
void bind_editor(pybind11::module_& module);
void bind_rigidity(pybind11::module_& module);
void bind_kinds(pybind11::module_& module);
void bind_curves(pybind11::module_& module);
void bind_files(pybind11::module_& module);
void bind_values(pybind11::module_& module);

}  // namespace gcs::python

PYBIND11_MODULE(_core, module) {
  using namespace gcs::python;
  module.doc() = "The compiled part of gcs_native. It is internal.";
  module.attr("__version__") = GCS_VERSION;

  bind_problem(module);
  bind_solution(module);
  bind_batch(module);
  bind_plan(module);
  bind_solve(module);
  bind_solve_all(module);
  bind_sweep(module);
  bind_editor(module);
  bind_rigidity(module);
  bind_kinds(module);
  bind_curves(module);
  bind_files(module);
  bind_values(module);
}
