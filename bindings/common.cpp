#include "common.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <string_view>

#include <gcs/support/json_writer.hpp>
#include <gcs/support/text.hpp>

#include "document.hpp"

namespace gcs::python {
namespace {

using detail::in_quotes;
using detail::join;
using detail::JsonNode;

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

/// Where an Encoder puts values: into JSON text.
class TextSink {
 public:
  void null() { json.null(); }
  void truth(bool value) { json.value(value); }
  void integer(long long value) { json.value(value); }
  void long_integer(py::handle value, double /*nearest*/) {
    json.raw(text_of(py::str(py::int_(py::reinterpret_borrow<py::object>(value)))));
  }
  void real(double value) { json.value(value); }
  void text(std::string_view value) { json.value(value); }
  void key(std::string_view name) { json.key(name); }
  void open(JsonNode::Kind kind) { kind == JsonNode::map ? json.begin_object() : json.begin_array(); }
  void close(JsonNode::Kind kind, std::size_t /*members*/) {
    kind == JsonNode::map ? json.end_object() : json.end_array();
  }

  detail::JsonWriter json;
};

/// Or into the document that the parser would make of that text.
class DocumentSink : public detail::JsonDocument::Builder {
 public:
  DocumentSink(detail::JsonDocument& document, std::string_view key) : Builder(document), opaque_key(key) {}

  void integer(long long value) {
    value < 0 ? real(static_cast<double>(value)) : natural(static_cast<std::uint64_t>(value));
  }
  void long_integer(py::handle value, double nearest) {
    const unsigned long long exact = PyLong_AsUnsignedLongLong(value.ptr());
    if (PyErr_Occurred() == nullptr) return natural(exact);
    PyErr_Clear();
    real(nearest);
  }
  void key(std::string_view name) { text(name); }
  void close(JsonNode::Kind /*kind*/, std::size_t members) { Builder::close(members); }

  std::string_view opaque_key;
};

struct TooDeep {};

/// Walks Python's data. Its errors start with the path to the value, as in `["objects"]["A"]: `.
template <class Sink>
class Encoder {
 public:
  explicit Encoder(Sink& sink) : sink_(sink) {}

  void write(py::handle value, std::size_t depth) {
    PyObject* object = value.ptr();
    if (PyUnicode_Check(object)) {
      sink_.text(text_of(value));
    } else if (value.is_none()) {
      sink_.null();
    } else if (PyDict_Check(object)) {
      write_map(py::reinterpret_borrow<py::dict>(value), depth);
    } else if (PyList_Check(object) || PyTuple_Check(object)) {
      write_list(object, depth);
    } else if (PyBool_Check(object)) {
      sink_.truth(object == Py_True);
    } else if (PyLong_Check(object)) {
      write_integer(value);
    } else if (PyFloat_Check(object)) {
      write_number(PyFloat_AS_DOUBLE(object));
    } else {
      write_other(value, depth);
    }
  }

 private:
  static std::size_t deeper(std::size_t depth) { return depth < Limits().max_depth ? depth + 1 : throw TooDeep(); }

  /// The reader refuses a NaN or an infinity where it knows the id.
  void write_number(double number) {
    if (std::isfinite(number)) {
      sink_.real(number);
    } else {
      sink_.text(std::isnan(number) ? "NaN" : number > 0 ? "Infinity" : "-Infinity");
    }
  }

  void write_integer(py::handle value) {
    int overflow = 0;
    const long long small = PyLong_AsLongLongAndOverflow(value.ptr(), &overflow);
    if (overflow == 0) {
      sink_.integer(small);
    } else if (const auto nearest = as_number(value)) {
      sink_.long_integer(value, *nearest);
    } else {
      detail::refuse({": the number is too large."});
    }
  }

  void write_list(PyObject* list, std::size_t depth) {
    const std::size_t inside = deeper(depth);
    sink_.open(JsonNode::list);
    Py_ssize_t members = 0;
    // A member's `tolist` may change the list, so its size is read each time.
    for (; members < PySequence_Fast_GET_SIZE(list); ++members) {
      write(py::reinterpret_borrow<py::object>(PySequence_Fast_GET_ITEM(list, members)), inside);
    }
    sink_.close(JsonNode::list, static_cast<std::size_t>(members));
  }

  void write_map(const py::dict& map, std::size_t depth) {
    const std::size_t inside = deeper(depth);
    sink_.open(JsonNode::map);
    std::size_t members = 0;
    for (const auto [key, borrowed] : map) {
      if (!PyUnicode_Check(key.ptr()) && PyIndex_Check(key.ptr()) == 0) {
        detail::refuse({": a key must be a str, not ", Py_TYPE(key.ptr())->tp_name, "."});
      }
      const auto member = py::reinterpret_borrow<py::object>(borrowed);
      const py::str held(py::reinterpret_borrow<py::object>(key));
      const std::string_view name = text_of(held);
      sink_.key(name);
      detail::located([&] { return join({"[", in_quotes(name), "]"}); }, [&] { write_member(name, member, inside); });
      ++members;
    }
    sink_.close(JsonNode::map, members);
  }

  void write_member([[maybe_unused]] std::string_view name, py::handle member, std::size_t depth) {
    if constexpr (std::same_as<Sink, DocumentSink>) {
      if (depth == 1 && !sink_.opaque_key.empty() && detail::is_word(name, sink_.opaque_key)) {
        TextSink opaque;
        Encoder<TextSink>(opaque).write(member, depth);
        return sink_.text(opaque.json.take(), JsonNode::opaque);
      }
    }
    write(member, depth);
  }

  void write_other(py::handle value, std::size_t depth) {
    if (py::hasattr(value, "tolist")) {
      if (++conversions_ > Limits().max_depth) throw TooDeep();
      write(value.attr("tolist")(), depth);
      --conversions_;
    } else if (py::hasattr(value, "keys")) {
      write_map(py::dict(py::reinterpret_borrow<py::object>(value)), depth);
    } else if (const auto number = as_number(value)) {
      write_number(*number);
    } else {
      detail::refuse(
          {": JSON has nothing like a ", Py_TYPE(value.ptr())->tp_name, "; use a dict, list, str or number."});
    }
  }

  Sink& sink_;
  std::size_t conversions_ = 0;  ///< The calls of `tolist` that are under way; numpy's long double gives itself.
};

template <class Sink>
void encode(py::handle value, Sink& sink) {
  try {
    detail::located([] { return "the data"; }, [&] { Encoder<Sink>(sink).write(value, 0); });
  } catch (const TooDeep&) {
    detail::refuse(
        {"the data holds itself, or is nested deeper than the limit of ", std::to_string(Limits().max_depth), "."});
  }
}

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
  TextSink sink;
  encode(value, sink);
  return sink.json.take();
}

void fill_document(detail::JsonDocument& document, py::handle value, std::string_view opaque_key) {
  DocumentSink sink(document, opaque_key);
  encode(value, sink);
}

}  // namespace gcs::python
