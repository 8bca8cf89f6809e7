// Reading a solution out, as arrays and dicts, with no JSON text between.
#include <pybind11/numpy.h>

#include <algorithm>
#include <array>

#include <gcs/model/poses.hpp>
#include <gcs/support/float_environment.hpp>
#include <gcs/support/text.hpp>

#include "common.hpp"

namespace gcs::python {
namespace {

using detail::Atom;
using detail::Index;
using detail::ObjectType;

py::array_t<double> array_of(const Coords& coords, int dim) {
  py::array_t<double> array(dim);
  std::copy_n(std::array{coords.x, coords.y, coords.z}.begin(), dim, array.mutable_data());
  return array;
}

/// A point's array, the fields of a `Pose` or those of a `Geometry`. None if there is no such object.
py::object item_of(const Solution& solution, std::string_view id) {
  const detail::Model& model = detail::model_of(solution.problem());
  Index object = model.object_ids.find(id);
  if (object == detail::none) object = model.object_ids.find(detail::trimmed(id));
  if (object == detail::none) return py::none();
  if (model.type(object) == ObjectType::point) {
    const detail::AtomNumbers at = in_world(model, solution.numbers(), object);
    return array_of({at[0], at[1], at[2]}, model.dim);
  }
  if (model.atom(object) == Atom::pose) {
    const detail::AtomNumbers pose = in_world(model, solution.numbers(), object);
    return py::make_tuple(py::array_t<double>(3, pose.data()), py::array_t<double>({3, 3}, pose.data() + 3));
  }
  const Geometry found = solution[id];
  return py::make_tuple(array_of(found.at, model.dim), array_of(found.direction, model.dim), found.radius);
}

/// A row for each point, in world coordinates.
py::array_t<double> all_points(const Solution& solution) {
  const detail::Model& model = detail::model_of(solution.problem());
  const py::ssize_t points = std::ranges::count(model.objects, ObjectType::point, &detail::Object::type);
  py::array_t<double> rows({points, py::ssize_t{model.dim}});
  double* into = rows.mutable_data();
  const detail::Placement world = has_bodies(model) ? in_world(model, solution.numbers()) : detail::Placement();
  const double* numbers = world.empty() ? solution.numbers().data() : world.data();
  for (const detail::Object& object : model.objects) {
    for (int k = 0; object.type == ObjectType::point && k < model.dim; ++k) *into++ = numbers[object.place + k];
  }
  return rows;
}

/// Any other object than a point gives its `at`.
py::array_t<double> named_points(const Solution& solution, const std::vector<std::string>& ids) {
  const int dim = solution.problem().dim();
  py::array_t<double> rows({static_cast<py::ssize_t>(ids.size()), py::ssize_t{dim}});
  double* into = rows.mutable_data();
  for (const std::string& id : ids) {
    const Coords at = solution[id].at;
    into = std::copy_n(std::array{at.x, at.y, at.z}.begin(), dim, into);
  }
  return rows;
}

py::list list_of(const double* first, int size, std::ptrdiff_t stride = 1) {
  py::list list(size);
  for (int k = 0; k < size; ++k) PyList_SET_ITEM(list.ptr(), k, py::float_(first[k * stride]).release().ptr());
  return list;
}

/// The "objects" of the solution's JSON.
py::dict objects_of(const Solution& solution) {
  const detail::FloatEnvironment environment;
  const detail::Model& model = detail::model_of(solution.problem());
  const py::str at("at");
  py::dict objects;
  for (Index object = 0; object < detail::count(model.objects); ++object) {
    const Atom atom = model.atom(object);
    if (atom == Atom::none) continue;
    const detail::AtomNumbers numbers = in_world(model, solution.numbers(), object);
    const py::dict fields;
    if (atom == Atom::length) {
      fields["radius"] = numbers[0];
    } else {
      fields[at] = list_of(numbers.data(), model.dim);
    }
    if (const char* way = direction_key(atom)) fields[way] = list_of(&numbers[model.dim], model.dim);
    if (model.type(object) == ObjectType::body) {
      const py::tuple rows = py::make_tuple(list_of(&numbers[3], 3), list_of(&numbers[6], 3), list_of(&numbers[9], 3));
      fields["rotation"] = py::list(rows);
    } else if (atom == Atom::pose) {
      fields["z"] = list_of(&numbers[5], 3, 3);
      fields["x"] = list_of(&numbers[3], 3, 3);
    }
    objects[py::str(model.object_ids[object])] = fields;
  }
  return objects;
}

}  // namespace

void bind_solution(py::module_& module) {
  py::class_<Solution>(module, "Solution")
      .def(py::init([](const Problem& problem, std::vector<double> numbers, bool certified, double error_bound) {
        restore_constants(detail::model_of(problem), numbers);
        return Solution(problem, std::move(numbers), certified, error_bound);
      }))
      .def("certified", &Solution::certified)
      .def("error_bound", &Solution::error_bound)
      .def("numbers", &Solution::numbers)
      .def("problem", [](const Solution& self) { return self.problem(); })
      .def("redrawn", &Solution::redrawn)
      .def("item", item_of)
      .def("objects", objects_of)
      .def("points", all_points)
      .def("named_points", named_points)
      .def("to_json", [](const Solution& self) { return to_json(self); });
}

}  // namespace gcs::python
