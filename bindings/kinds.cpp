// The table of object kinds, so that Python keeps no copy of it.
#include <gcs/model/objects.hpp>

#include "common.hpp"

namespace gcs::python {
namespace {

py::tuple field_keys(detail::Atom atom) {
  switch (atom) {
    case detail::Atom::none:
      break;
    case detail::Atom::length:
      return py::make_tuple("radius");
    case detail::Atom::point:
      return py::make_tuple("at");
    case detail::Atom::line:
    case detail::Atom::plane:
      return py::make_tuple("at", direction_key(atom));
    case detail::Atom::pose:
      return py::make_tuple("at", "rotation");
  }
  return py::make_tuple();
}

}  // namespace

void bind_kinds(py::module_& module) {
  const py::dict fields;
  const py::dict parts;
  for (const detail::ObjectKind& kind : detail::object_table) {
    py::list keys;
    for (const detail::PartKey& key : kind.part_keys) {
      if (key.count != 0) keys.append(key.name);
    }
    fields[kind.name] = field_keys(kind.own);
    parts[kind.name] = py::tuple(keys);
  }
  module.attr("FIELD_KEYS") = fields;
  module.attr("PART_KEYS") = parts;
}

}  // namespace gcs::python
