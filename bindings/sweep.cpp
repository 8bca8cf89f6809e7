#include <pybind11/numpy.h>

#include <array>
#include <charconv>
#include <cmath>
#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include <gcs/sweep.hpp>

#include "common.hpp"

namespace gcs::python {
namespace {

template <class T>
using Array = py::array_t<T, py::array::c_style | py::array::forcecast>;

constexpr int status_count = static_cast<int>(Status::stopped) + 1;

/// The array takes the numbers over, without a copy.
Array<double> as_rows(std::vector<double> numbers, std::size_t rows, std::size_t width) {
  auto kept = std::make_unique<std::vector<double>>(std::move(numbers));
  const py::capsule owner(kept.get(), [](void* vector) { delete static_cast<std::vector<double>*>(vector); });
  return Array<double>({rows, width}, kept.release()->data(), owner);
}

py::tuple run_sweep(Problem problem, const std::vector<std::string>& ids, const Array<double>& table, bool follow,
                    const std::vector<std::string>& kept, int threads, const py::dict& keywords) {
  SweepOptions options;
  options.follow = follow;
  options.threads = threads;
  options.objects.emplace();
  for (const std::string& id : kept) options.objects->push_back(problem.object(id));
  std::vector<ConstraintRef> dimensions;
  dimensions.reserve(ids.size());
  for (const std::string& id : ids) dimensions.push_back(problem.constraint(id));
  const std::vector<double> values(table.data(), table.data() + table.size());

  SweepResult result = Call(options, keywords).run([&] { return sweep(problem, dimensions, values, options); });

  const std::size_t rows = result.statuses.size();
  Array<std::uint8_t> codes(static_cast<py::ssize_t>(rows));
  std::uint8_t* code = codes.mutable_data();
  for (const Status status : result.statuses) *code++ = static_cast<std::uint8_t>(status);
  return py::make_tuple(codes, as_rows(std::move(result.numbers), rows, result.width));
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
  module.def("csv_rows", &csv_rows);
}

}  // namespace gcs::python
