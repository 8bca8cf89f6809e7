// One figure, solved for each row of a table of dimension values.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include <gcs/call.hpp>
#include <gcs/export.hpp>
#include <gcs/problem.hpp>

namespace gcs {

/// The timeout is for the whole sweep. Progress counts the rows that are solved.
struct SweepOptions : CallOptions {
  /// Start each row from the last solution, not from the drawing. Such rows are solved in order, on one thread.
  bool follow = false;
  std::optional<std::vector<ObjectRef>> objects;  ///< Keep the numbers of these alone, in this order.
  int threads = 1;                                ///< The result is the same for any number.
};

struct SweepResult {
  std::vector<Status> statuses;  ///< For each row; `stopped` where the sweep ended before it.
  std::size_t width = 0;         ///< How many of `numbers` each row has.
  /// Row by row, and in each as Solution::numbers has them. NaN in a row that is not solved.
  std::vector<double> numbers;
};

/// `values` holds, row by row, one value for each of `dimensions`. A value that its constraint cannot have is refused
/// before any row is solved.
[[nodiscard]] GCS_API SweepResult sweep(const Problem& problem, const std::vector<ConstraintRef>& dimensions,
                                        const std::vector<double>& values, const SweepOptions& options = {});

/// The same for names of dimensions and of input variables. All that is defined by them follows.
[[nodiscard]] GCS_API SweepResult sweep_by_name(const Problem& problem, const std::vector<std::string>& names,
                                                const std::vector<double>& values, const SweepOptions& options = {});

}  // namespace gcs
