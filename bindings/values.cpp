#include <gcs/model/formulas.hpp>
#include <gcs/support/text.hpp>
#include <gcs/values.hpp>

#include "common.hpp"

namespace gcs::python {

void bind_values(py::module_& module) {
  module.def("define", [](Problem& problem, std::string_view name, std::string_view expression, bool is_variable) {
    const detail::Model& model = detail::model_of(problem);
    if (is_variable && model.constraint_ids.find(name) != detail::none) {
      detail::refuse({detail::variable_place(name), "a constraint has this id; they share one set of names."});
    }
    if (!is_variable) detail::find_settable(model, name);
    define(problem, name, expression);
  });
  module.def("as_drawn", [](const Problem& problem) { return Solution(problem, detail::model_of(problem).drawing); });
  module.def("set_measured", &set_measured);
  module.def("remove_variable", &remove_variable);
  module.def("variables", &variables);
  module.def("evaluate", &evaluate);
  module.def("active", &active);
  module.def("values", [](const Solution& solution) {
    py::dict found;
    for (const NamedValue& named : values(solution)) found[py::str(named.name)] = named.value;
    return found;
  });
}

}  // namespace gcs::python
