#include <pybind11/numpy.h>

#include <gcs/editor.hpp>
#include <gcs/model/formulas.hpp>
#include <gcs/sensitivity.hpp>
#include <gcs/support/text.hpp>
#include <gcs/values.hpp>

#include "common.hpp"

namespace gcs::python {

namespace {

void bind_sensitivity(py::module_& module) {
  module.def("derivatives", [](const Solution& solution, const std::vector<std::string>& names) {
    const Derivatives found = [&] {
      const py::gil_scoped_release released;
      return derivatives(solution, names);
    }();
    const py::array_t<double> table({found.starts.back() + found.values.size(), names.size()}, found.numbers.data());
    return py::make_tuple(found.starts, found.values, table);
  });

  py::class_<Range>(module, "Range").def("to_json", [](const Range& result) { return to_json(result); });
  // NOLINTNEXTLINE(performance-unnecessary-value-param)
  module.def("value_range", [](Problem problem, const std::string& name, const py::dict& keywords) {
    CallOptions options;
    return Call(options, keywords).run([&] { return range(problem, name, options); });
  });

  py::class_<StackUp>(module, "StackUp").def("to_json", [](const StackUp& result) { return to_json(result); });
  // NOLINTNEXTLINE(performance-unnecessary-value-param)
  module.def("stack_up", [](Problem problem, const std::string& of,
                            const std::vector<std::pair<std::string, double>>& pairs, const py::dict& keywords) {
    std::vector<NamedValue> tolerances;
    tolerances.reserve(pairs.size());
    for (const auto& [name, by] : pairs) tolerances.push_back({name, by});
    CallOptions options;
    return Call(options, keywords).run([&] { return stack_up(problem, of, tolerances, options); });
  });
}

/// Python has one method for variables, and one for what exists already. Neither does the other's job by a slip.
void define_as(Problem& problem, std::string_view name, std::string_view expression, bool is_variable) {
  const detail::Model& model = detail::model_of(problem);
  if (is_variable && model.constraint_ids.find(name) != detail::none) {
    detail::refuse({detail::variable_place(name), "a constraint has this id; they share one set of names."});
  }
  if (!is_variable) detail::find_settable(model, name);
  define(problem, name, expression);
}

/// Binds `change` for a problem, and for edits, which keep its arguments as `Kept` until they are applied.
template <class... Kept, class Change>
void bind_change(py::module_& module, const char* name, Change change) {
  module.def(name, change);
  module.def(name, [change](Edits& edits, const Kept&... kept) {
    edits.build([=](Problem& problem) { change(problem, kept...); });
  });
}

}  // namespace

void bind_values(py::module_& module) {
  bind_sensitivity(module);
  bind_change<std::string, std::string, bool>(module, "define", &define_as);
  bind_change<std::string, std::string, std::string>(module, "set_measured", &set_measured);
  bind_change<std::string>(module, "remove_variable", &remove_variable);
  module.def("as_drawn", [](const Problem& problem) { return Solution(problem, detail::model_of(problem).drawing); });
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
