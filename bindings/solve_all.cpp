#include <gcs/solve_all.hpp>

#include <stdexcept>

#include <gcs/plan.hpp>

#include "common.hpp"
#include "statistics.hpp"

namespace gcs::python {
namespace {

std::size_t whole_number(py::handle value, const char* name) {
  if (PyIndex_Check(value.ptr()) == 0 || py::isinstance<py::bool_>(value)) {
    throw py::type_error(std::string(name) + " must be a whole number");
  }
  const Py_ssize_t number = PyNumber_AsSsize_t(value.ptr(), nullptr);  // Clipped, where it is huge.
  if (number < 0) throw InputError(std::string(name) + " must be 0 or more.");
  return static_cast<std::size_t>(number);
}

std::string word(py::handle value, const char* name) {
  if (!py::isinstance<py::str>(value)) throw py::type_error(std::string(name) + " must be a string");
  return value.cast<std::string>();
}

/// Reads the search's own keywords, and returns those that every call takes.
py::dict read_options(SolveAllOptions& options, const py::dict& keywords) {
  py::dict rest;
  for (const auto& [key, value] : keywords) {
    const auto name = key.cast<std::string>();
    const bool given = !value.is_none();
    if (name == "planner") {
      if (given) options.planner = planner_named(word(value, "planner"));
    } else if (name == "plan") {
      if (given) options.plan = value.cast<const Plan*>();  // The caller's dict holds it.
    } else if (name == "method") {
      if (given) options.method = method_named(word(value, "method"));
    } else if (name == "limit") {
      if (given) options.limit = whole_number(value, "limit");
    } else if (name == "max_bytes") {
      if (given) options.max_bytes = whole_number(value, "max_bytes");
    } else if (name == "threads") {
      if (given) options.threads = static_cast<int>(std::min<std::size_t>(whole_number(value, "threads"), 1U << 30));
    } else if (name == "midpoints") {
      options.midpoints = static_cast<bool>(py::bool_(py::reinterpret_borrow<py::object>(value)));
    } else {
      rest[key] = value;
    }
  }
  return rest;
}

struct Stream {
  SolutionStream solutions;
  py::dict keywords;
  bool busy = false;  ///< Guarded by the GIL.
};

template <class Result>
py::class_<Result> bind_result(py::module_& module, const char* name) {
  return py::class_<Result>(module, name)
      .def_property_readonly("status", [](const Result& result) { return to_string(result.status); })
      .def_property_readonly("complete", [](const Result& result) { return result.complete; })
      .def_property_readonly("certified", [](const Result& result) { return result.certified; })
      .def("counters", [](const Result& result) { return as_tuple(result.statistics); })
      .def_property_readonly("reason",
                             [](const Result& r) { return r.reason.empty() ? std::nullopt : std::optional(r.reason); })
      .def(
          "to_json", [](const Result& result) { return to_json(result); }, py::call_guard<py::gil_scoped_release>());
}

}  // namespace

void bind_solve_all(py::module_& module) {
  bind_result<SearchResult>(module, "SearchResult");
  bind_result<CountResult>(module, "CountResult");
  bind_result<SolveAllResult>(module, "SolveAllResult")
      .def("size", [](const SolveAllResult& result) { return result.solutions.size(); })
      .def("solution", [](const SolveAllResult& result, std::size_t index) { return result.solutions[index]; });

  module.def("solve_all", [](Problem problem, const py::dict& keywords) {
    SolveAllOptions options;
    return Call(options, read_options(options, keywords)).run([&] { return solve_all(problem, options); });
  });
  module.def("count_solutions", [](Problem problem, const py::dict& keywords) {
    SolveAllOptions options;
    return Call(options, read_options(options, keywords)).run([&] { return count_solutions(problem, options); });
  });

  py::class_<Stream>(module, "SolutionStream")
      .def(py::init([](const Problem& problem, const py::dict& keywords) {
        SolveAllOptions options;
        const py::dict rest = read_options(options, keywords);
        const Call call(options, rest);
        options.progress = nullptr;
        return Stream{SolutionStream(problem, options), rest};
      }))
      .def("next",
           [](Stream& stream) {
             if (stream.busy) throw std::invalid_argument("this iterator is already running");
             struct Busy {
               bool& flag;
               ~Busy() { flag = false; }
             } const busy{stream.busy = true};
             CallOptions options;
             return Call(options, stream.keywords).run([&] { return stream.solutions.next(options); });
           })
      .def("result", [](const Stream& stream) {
        if (stream.busy) throw std::invalid_argument("this iterator is running");
        return stream.solutions.result();
      });
}

}  // namespace gcs::python
