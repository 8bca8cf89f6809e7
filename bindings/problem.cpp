#include <system_error>

#include <gcs/model/edit.hpp>
#include <gcs/model/kinds.hpp>
#include <gcs/model/read.hpp>
#include <gcs/support/float_environment.hpp>
#include <gcs/values.hpp>

#include "common.hpp"
#include "document.hpp"

namespace gcs::python {
namespace {

using detail::model_of;

std::vector<std::string_view> listed(const detail::Ids& ids) { return {ids.all().begin(), ids.all().end()}; }

void bind_errors(py::module_& module) {
  auto& input_error = py::register_local_exception<InputError>(module, "InputError", PyExc_ValueError);
  input_error.attr("__module__") = "gcs_native";
  input_error.doc() = "Input that is refused. The message names the place, the cause and what would do.";
  // NOLINTNEXTLINE(performance-unnecessary-value-param): pybind11 fixes the signature.
  py::register_local_exception_translator([](std::exception_ptr error) {
    try {
      if (error) std::rethrow_exception(error);
    } catch (const std::system_error& failure) {
      PyErr_SetObject(PyExc_OSError, py::make_tuple(failure.code().value(), failure.code().message()).ptr());
    }
  });
}

void bind_options(py::module_& module) {
  py::class_<CancelToken>(module, "CancelToken", "Stops calls from any thread: pass it to them as `cancel=`.")
      .def(py::init<>())
      .def("cancel", &CancelToken::cancel)
      .def_property_readonly("cancelled", &CancelToken::cancelled);
  py::class_<Progress>(module, "Progress", "What a long call tells its `progress=` function.")
      .def_readonly("fraction", &Progress::fraction)
      .def_readonly("solutions", &Progress::solutions);
}

void bind_reading(py::module_& module) {
  using Released = py::call_guard<py::gil_scoped_release>;
  module.attr("MAX_BYTES") = Limits().max_bytes;
  module.attr("MAX_DEPTH") = Limits().max_depth;
  module.def(
      "parse",
      [](std::string_view text, std::size_t bytes, std::size_t depth) {
        return parse(text, {bytes, depth});
      },
      Released());
  module.def(
      "load",
      [](const std::string& path, std::size_t bytes, std::size_t depth) {
        return load(path, {bytes, depth});
      },
      Released());
  module.def("from_dict", [](py::handle data) {
    const detail::FloatEnvironment environment;
    detail::JsonDocument document;
    fill_document(document, data, detail::opaque_key);
    const py::gil_scoped_release released;
    return detail::read_problem(document);
  });
  module.def("json_of", json_of);
}

py::str add_object(Problem& problem, std::string_view id, py::handle data) {
  const detail::FloatEnvironment environment;
  detail::JsonDocument document;
  fill_document(document, data);
  detail::Model& model = detail::mutable_model_of(problem);
  return model.object_ids[detail::read_object(model, id, document)];
}

py::str add_constraint(Problem& problem, py::handle data) {
  const detail::FloatEnvironment environment;
  detail::JsonDocument document;
  fill_document(document, data);
  detail::Model& model = detail::mutable_model_of(problem);
  return model.constraint_ids[detail::read_constraint(model, document)];
}

void bind_problem_class(py::module_& module) {
  py::class_<Problem>(module, "Problem")
      .def(py::init<int>())
      .def("copy", [](const Problem& self) { return self; })
      .def("dim", &Problem::dim)
      .def("meta", &Problem::meta)
      .def("object_count", &Problem::object_count)
      .def("constraint_count", &Problem::constraint_count)
      .def("object_ids", [](const Problem& self) { return listed(model_of(self).object_ids); })
      .def("constraint_ids", [](const Problem& self) { return listed(model_of(self).constraint_ids); })
      .def("object_type", [](const Problem& self, std::string_view id) { return self.type(self.object(id)); })
      .def("add_object", add_object)
      .def("add_constraint", add_constraint)
      .def("set_value", [](Problem& self, std::string_view id, double value) { set_value(self, id, value); })
      .def("assign", [](Problem& self, const Problem& other) { self = other; })
      .def("to_json", [](const Problem& self) { return to_json(self); })
      .def("save", [](const Problem& self, const std::string& path) { save(self, path); });
}

}  // namespace

void bind_problem(py::module_& module) {
  bind_errors(module);
  bind_options(module);
  bind_problem_class(module);
  bind_reading(module);
}

}  // namespace gcs::python
