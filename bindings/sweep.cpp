#include <pybind11/numpy.h>

#include <array>
#include <charconv>
#include <cmath>
#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include <gcs/support/float_environment.hpp>
#include <gcs/tracking/sweep.hpp>
#include <gcs/tracking/sweep_values.hpp>

#include "common.hpp"

namespace gcs::python {
namespace {

template <class T>
using Array = py::array_t<T, py::array::c_style | py::array::forcecast>;

constexpr int status_count = static_cast<int>(Status::stopped) + 1;

py::tuple run_sweep(Problem problem, const std::vector<std::string>& ids, const Array<double>& table, bool follow,
                    const std::vector<std::string>& kept, int threads, const py::dict& keywords) {
  SweepOptions options;
  options.follow = follow;
  options.threads = threads;
  options.objects.emplace();
  for (const std::string& id : kept) options.objects->push_back(problem.object(id));
  const auto rows = static_cast<std::size_t>(table.shape(0));
  Array<double> numbers({rows, detail::tracking::sweep_width(problem, options)});
  double* into = numbers.mutable_data();
  const std::span values(table.data(), static_cast<std::size_t>(table.size()));
  if (values.size() != rows * ids.size()) throw py::value_error("the table needs one column for each name");

  const std::vector<Status> statuses =
      Call(options, keywords).run([&] { return detail::tracking::sweep_into(problem, ids, values, options, into); });

  Array<std::uint8_t> codes(static_cast<py::ssize_t>(rows));
  std::uint8_t* code = codes.mutable_data();
  for (const Status status : statuses) *code++ = static_cast<std::uint8_t>(status);
  return py::make_tuple(codes, numbers);
}

/// All at once, since a formula may have no value for a mix of old and new inputs.
void set_row(Problem& problem, const std::vector<std::string>& names, const std::vector<double>& values) {
  const detail::FloatEnvironment environment;
  const CallOptions options;
  detail::Control control(options);
  detail::Model model = detail::tracking::SweptValues(detail::model_of(problem), names, values, control).model_at(0);
  detail::mutable_model_of(problem) = std::move(model);
}

/// Each row's status comes before its column `status_column`. NaN leaves a cell empty.
std::string csv_rows(const Array<double>& table, const Array<std::uint8_t>& codes, py::ssize_t status_column) {
  const auto cells = table.unchecked<2>();
  std::string text;
  std::array<char, 32> digits{};
  for (py::ssize_t row = 0; row < cells.shape(0); ++row) {
    for (py::ssize_t column = 0; column < cells.shape(1); ++column) {
      if (column > 0) text += ',';
      if (const double number = cells(row, column); !std::isnan(number)) {
        text.append(digits.data(), std::to_chars(digits.data(), digits.data() + digits.size(), number + 0.0).ptr);
      }
      if (column + 1 == status_column) (text += ',') += to_string(static_cast<Status>(codes.at(row)));
    }
    text += '\n';
  }
  return text;
}

}  // namespace

void bind_sweep(py::module_& module) {
  py::list names;
  for (int code = 0; code < status_count; ++code) names.append(to_string(static_cast<Status>(code)));
  module.attr("STATUSES") = py::tuple(names);
  module.def("sweep", &run_sweep);
  module.def("set_row", &set_row);
  module.def("csv_rows", &csv_rows);
}

}  // namespace gcs::python
