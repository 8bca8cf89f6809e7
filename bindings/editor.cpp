#include <gcs/editor.hpp>

#include "common.hpp"

namespace gcs::python {

void bind_editor(py::module_& module) {
  py::class_<Edits>(module, "Edits")
      .def(py::init<>())
      .def("set_value", [](Edits& edits, std::string id, double value) { edits.set_value(std::move(id), value); })
      .def("add", [](Edits& edits, py::handle constraint) { edits.add(json_of(constraint)); })
      .def("add_object",
           [](Edits& edits, std::string id, py::handle object) { edits.add_object(std::move(id), json_of(object)); })
      .def("remove", [](Edits& edits, std::string id) { edits.remove(std::move(id)); })
      .def("remove_object", [](Edits& edits, std::string id) { edits.remove_object(std::move(id)); })
      .def("flip", [](Edits& edits, std::string id) { edits.flip(std::move(id)); })
      .def("drag", [](Edits& edits, std::string id, double x, double y, double z) {
        edits.drag(std::move(id), {x, y, z});
      });

  // Problems and edits are taken by value: another Python thread may change the originals while the GIL is released.
  // NOLINTBEGIN(performance-unnecessary-value-param)
  py::class_<Editor>(module, "Editor")
      .def(py::init([](Problem problem, const py::dict& keywords) {
        SolveOptions options;
        return Call(options, keywords).run([&] { return std::make_unique<Editor>(problem, options); });
      }))
      .def("copy", [](const Editor& editor) { return editor; })
      .def("problem", &Editor::problem)
      .def("result", [](const Editor& editor) { return editor.result(); })
      .def("apply", [](Editor& editor, Edits edits, bool keep, const py::dict& keywords) {
        EditOptions options;
        options.keep = keep;
        return Call(options, keywords).run([&] { return editor.apply(edits, options); });
      });
  // NOLINTEND(performance-unnecessary-value-param)
}

}  // namespace gcs::python
