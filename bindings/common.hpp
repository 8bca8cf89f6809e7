// What the bindings of every call share.
#pragma once

#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <exception>
#include <string>
#include <type_traits>
#include <utility>

#include <gcs/call.hpp>
#include <gcs/problem.hpp>
#include <gcs/solution.hpp>

namespace py = pybind11;

namespace gcs::python {

/// One call from Python:
///
///     module.def("solve", [](Problem problem, const py::dict& keywords) {
///       SolveOptions options;
///       return Call(options, keywords).run([&] { return solve(problem, options); });
///     });
///
/// Take the Problem by value: another Python thread may add to the original while the GIL is released.
class Call {
 public:
  /// Reads the keywords of Python's `CallOptions` into `options`, whose `progress` then refers to this object.
  Call(CallOptions& options, const py::dict& keywords);
  Call(const Call&) = delete;
  Call& operator=(const Call&) = delete;

  /// Runs `body` without the GIL. Ctrl-C, or an exception in the caller's `progress`, stops it and is raised here.
  template <class Body>
  std::invoke_result_t<Body> run(const Body& body) {
    auto result = [&] {
      const py::gil_scoped_release released;
      return body();
    }();
    if (error_) std::rethrow_exception(std::exchange(error_, nullptr));
    return result;
  }

 private:
  bool keep_going(const Progress& progress);

  py::object progress_;
  std::exception_ptr error_;
};

/// The JSON text of dicts, lists, strings, numbers and numpy arrays.
std::string json_of(py::handle value);

}  // namespace gcs::python
