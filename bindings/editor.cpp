#include <gcs/editor.hpp>

#include <gcs/arrays.hpp>
#include <gcs/tracking/session.hpp>

#include "choices.hpp"

namespace gcs::python {

using detail::tracking::Memory;
using detail::tracking::session_of;

void bind_editor(py::module_& module) {
  py::class_<Edits>(module, "Edits")
      .def(py::init<>())
      .def("set_value", [](Edits& edits, std::string id, double value) { edits.set_value(std::move(id), value); })
      .def("add", [](Edits& edits, py::handle constraint) { edits.add(json_of(constraint)); })
      .def("add_object",
           [](Edits& edits, std::string id, py::handle object) { edits.add_object(std::move(id), json_of(object)); })
      .def("remove", [](Edits& edits, std::string id) { edits.remove(std::move(id)); })
      .def("remove_object",
           [](Edits& edits, std::string id, bool cascade) { edits.remove_object(std::move(id), cascade); })
      .def("flip", [](Edits& edits, std::string id) { edits.flip(std::move(id)); })
      .def("drag", [](Edits& edits, std::string id, double x, double y, double z) {
        edits.drag(std::move(id), {x, y, z});
      });

  module.def("radii", [](const Solution& solution) {
    const std::vector<double> found = radii(solution);
    return py::bytearray(reinterpret_cast<const char*>(found.data()), found.size() * sizeof(double));
  });

  py::class_<Hand>(module, "Hand")
      .def("release", &Hand::release)
      .def("move", [](Hand& hand, double x, double y, double z, const py::dict& keywords) {
        SolveOptions options;
        return Call(options, read_choices(options, keywords)).run([&] { return hand.move({x, y, z}, options); });
      });

  // Problems and edits are taken by value: another Python thread may change the originals while the GIL is released.
  // NOLINTBEGIN(performance-unnecessary-value-param)
  py::class_<Editor>(module, "Editor")
      .def(py::init([](Problem problem, const py::dict& keywords) {
        SolveOptions options;
        return Call(options, read_choices(options, keywords)).run([&] {
          return std::make_unique<Editor>(problem, options);
        });
      }))
      .def("copy", [](const Editor& editor) { return editor; })
      .def("problem", &Editor::problem)
      .def("result", [](const Editor& editor) { return editor.result(); })
      .def("free", &Editor::free, py::call_guard<py::gil_scoped_release>())
      .def("structure_version", [](Editor& editor) { return session_of(editor).structure_version(); })
      .def("memory",
           [](Editor& editor) {
             const Memory memory = session_of(editor).memory();
             return py::make_tuple(memory.velocities, memory.dragged, memory.keeps_sizes, memory.start, memory.way);
           })
      .def("recall",
           [](Editor& editor, decltype(Memory::velocities) velocities, std::vector<std::string> dragged,
              bool keeps_sizes, std::vector<double> start, decltype(Memory::way) way) {
             session_of(editor).recall(
                 {std::move(velocities), std::move(dragged), keeps_sizes, std::move(start), std::move(way)}, {});
           })
      .def("grab",
           [](Editor& editor, std::string id, std::optional<std::array<double, 3>> at, const py::dict& keywords) {
             SolveOptions options;
             const auto spot = at ? std::optional(Coords{(*at)[0], (*at)[1], (*at)[2]}) : std::nullopt;
             return Call(options, read_choices(options, keywords)).run([&] { return editor.grab(id, spot, options); });
           })
      .def("apply", [](Editor& editor, Edits edits, bool keep, const py::dict& keywords) {
        EditOptions options;
        options.keep = keep;
        return Call(options, read_choices(options, keywords)).run([&] { return editor.apply(edits, options); });
      });
  // NOLINTEND(performance-unnecessary-value-param)
}

}  // namespace gcs::python
