// Constraints that make a loose figure firm.
#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include <gcs/call.hpp>
#include <gcs/export.hpp>
#include <gcs/problem.hpp>

namespace gcs {

struct SuggestOptions : CallOptions {
  bool anchor = false;  ///< Whether to take out the displacements too, by the coordinates of points.
};

struct Suggestions {
  Problem problem;                   ///< The problem with the suggestions added.
  std::vector<ConstraintRef> added;  ///< Those, most natural first.
  std::size_t deformations = 0;      ///< What is left where no kind of constraint would do.
  bool stopped = false;              ///< By a timeout or a cancel. Then there are none.
};

/// They add no redundancy. Their values are read from the drawing, or from its solution if it is not one yet.
[[nodiscard]] GCS_API Suggestions suggest(const Problem& problem, const SuggestOptions& options = {});

[[nodiscard]] GCS_API std::string to_json(const Suggestions& suggestions);

}  // namespace gcs
