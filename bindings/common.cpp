#include "common.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <string_view>

#include <gcs/support/json_writer.hpp>
#include <gcs/support/text.hpp>

namespace gcs::python {
namespace {

using detail::in_quotes;
using detail::join;

std::string_view text_of(py::handle text) {
  Py_ssize_t size = 0;
  const char* characters = PyUnicode_AsUTF8AndSize(text.ptr(), &size);
  if (characters == nullptr) {
    PyErr_Clear();
    detail::refuse({": it holds text that is not valid Unicode."});
  }
  return {characters, static_cast<std::size_t>(size)};
}

std::optional<double> as_number(py::handle value) {
  const double number = PyFloat_AsDouble(value.ptr());
  if (number != -1 || PyErr_Occurred() == nullptr) return number;
  PyErr_Clear();
  return std::nullopt;
}

double option_number(std::string_view name, py::handle value) {
  const auto number = as_number(value);
  if (!number) throw py::type_error(join({name, " must be a number, not ", Py_TYPE(value.ptr())->tp_name}));
  return *number;
}

/// Its errors start with the path to the value, as in `["objects"]["A"]: `.
class Encoder {
 public:
  void write(py::handle value, std::size_t depth) {
    PyObject* object = value.ptr();
    if (depth > Limits().max_depth) throw TooDeep();
    if (PyUnicode_Check(object)) {
      json_.value(text_of(value));
    } else if (PyFloat_Check(object)) {
      write_number(PyFloat_AS_DOUBLE(object));
    } else if (PyDict_Check(object)) {
      write_map(py::reinterpret_borrow<py::dict>(value), depth);
    } else if (PyList_Check(object) || PyTuple_Check(object)) {
      json_.begin_array();
      for (const py::handle member : value) write(member, depth + 1);
      json_.end_array();
    } else if (value.is_none()) {
      json_.null();
    } else if (PyBool_Check(object)) {
      json_.value(object == Py_True);
    } else if (PyLong_Check(object)) {
      write_integer(value);
    } else {
      write_other(value, depth);
    }
  }

  std::string take() { return json_.take(); }

  struct TooDeep {};

 private:
  /// The reader refuses a NaN or an infinity where it knows the id.
  void write_number(double number) {
    if (std::isfinite(number)) {
      json_.value(number);
    } else {
      json_.raw(std::isnan(number) ? "NaN" : number > 0 ? "Infinity" : "-Infinity");
    }
  }

  void write_integer(py::handle value) {
    int overflow = 0;
    const long long small = PyLong_AsLongLongAndOverflow(value.ptr(), &overflow);
    if (overflow == 0) {
      json_.value(small);
    } else if (as_number(value)) {
      json_.raw(text_of(py::str(py::int_(py::reinterpret_borrow<py::object>(value)))));
    } else {
      detail::refuse({": the number is too large."});
    }
  }

  void write_map(const py::dict& map, std::size_t depth) {
    json_.begin_object();
    for (const auto [key, borrowed] : map) {
      if (!PyUnicode_Check(key.ptr()) && PyIndex_Check(key.ptr()) == 0) {
        detail::refuse({": a key must be a str, not ", Py_TYPE(key.ptr())->tp_name, "."});
      }
      const auto member = py::reinterpret_borrow<py::object>(borrowed);
      const py::str name(key);
      json_.key(text_of(name));
      detail::located([&] { return join({"[", in_quotes(text_of(name)), "]"}); }, [&] { write(member, depth + 1); });
    }
    json_.end_object();
  }

  void write_other(py::handle value, std::size_t depth) {
    if (py::hasattr(value, "tolist")) {
      write(value.attr("tolist")(), depth + 1);
    } else if (py::hasattr(value, "keys")) {
      write_map(py::dict(py::reinterpret_borrow<py::object>(value)), depth);
    } else if (const auto number = as_number(value)) {
      write_number(*number);
    } else {
      detail::refuse(
          {": JSON has nothing like a ", Py_TYPE(value.ptr())->tp_name, "; use a dict, list, str or number."});
    }
  }

  detail::JsonWriter json_;
};

}  // namespace

Call::Call(CallOptions& options, const py::dict& keywords) {
  static constexpr std::array<std::string_view, 6> names{"timeout",         "tolerance", "absolute_tolerance",
                                                         "angle_tolerance", "cancel",    "progress"};
  for (const auto [key, value] : keywords) {
    const std::string_view name = text_of(key);
    if (std::ranges::find(names, name) == names.end()) {
      throw py::type_error(join({"there is no option ", in_quotes(name), ".", detail::suggestion(name, names)}));
    }
    if (value.is_none()) continue;
    if (name == "timeout") options.timeout = option_number(name, value);
    if (name == "tolerance") options.tolerance.relative = option_number(name, value);
    if (name == "absolute_tolerance") options.tolerance.absolute = option_number(name, value);
    if (name == "angle_tolerance") options.tolerance.angle = option_number(name, value);
    if (name == "cancel") {
      if (!py::isinstance<CancelToken>(value)) throw py::type_error("cancel must be a CancelToken");
      options.cancel = value.cast<const CancelToken&>();
    }
    if (name == "progress") {
      if (PyCallable_Check(value.ptr()) == 0) throw py::type_error("progress must be callable");
      progress_ = py::reinterpret_borrow<py::object>(value);
    }
  }
  options.progress = [this](const Progress& progress) { return keep_going(progress); };
}

bool Call::keep_going(const Progress& progress) {
  const py::gil_scoped_acquire held;
  try {
    if (PyErr_CheckSignals() != 0) throw py::error_already_set();
    if (!progress_) return true;
    const py::object answer = progress_(Progress(progress));
    return answer.is_none() || py::bool_(answer);
  } catch (const py::error_already_set&) {
    error_ = std::current_exception();
    return false;
  }
}

std::string json_of(py::handle value) {
  Encoder encoder;
  try {
    detail::located([] { return "the data"; }, [&] { encoder.write(value, 0); });
  } catch (const Encoder::TooDeep&) {
    detail::refuse(
        {"the data holds itself, or is nested deeper than the limit of ", std::to_string(Limits().max_depth), "."});
  }
  return encoder.take();
}

}  // namespace gcs::python
