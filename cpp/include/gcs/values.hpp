// Variables, expressions, reference dimensions and ranges.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <gcs/export.hpp>
#include <gcs/problem.hpp>
#include <gcs/solution.hpp>

namespace gcs {

// Variables and constraints share one set of names. Each of these leaves the problem as it was if it throws.
// `Problem::add_constraint` takes all of it too, written as in a file.

/// Gives a dimension or a variable an expression or a number, such as "2*height + 5". A new name becomes a variable.
GCS_API void define(Problem& problem, std::string_view name, std::string_view expression);
/// Sets an input variable or a dimension, and all that follows from it. The number replaces a dimension's formula.
GCS_API void set_value(Problem& problem, std::string_view name, double value);
/// The dimension is only measured from now on, and stays within the limits that are not empty.
GCS_API void set_measured(Problem& problem, std::string_view dimension, std::string_view min = {},
                          std::string_view max = {});
/// Refuses while an expression reads it.
GCS_API void remove_variable(Problem& problem, std::string_view name);

[[nodiscard]] GCS_API std::vector<std::string> variables(const Problem& problem);

struct NamedValue {
  std::string name;
  double value = 0;  ///< A length, or degrees. NaN where it is not defined, as the angle of a segment of no length.
};

/// Each variable, and each dimension that is not a plain number.
[[nodiscard]] GCS_API std::vector<NamedValue> values(const Solution& solution);

/// What an expression of variables and dimensions comes to at the solution.
[[nodiscard]] GCS_API double evaluate(const Solution& solution, std::string_view expression);

/// The ids of the ranges, and of the incidences `within` a curve, that are at a limit.
[[nodiscard]] GCS_API std::vector<std::string> active(const Solution& solution);

}  // namespace gcs
