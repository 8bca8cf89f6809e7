#include <string>

#include <gcs/support/file.hpp>

#include "common.hpp"

namespace gcs::python {

void bind_files(py::module_& module) {
  module.def("write_file", &detail::write_file, py::call_guard<py::gil_scoped_release>());
}

}  // namespace gcs::python
