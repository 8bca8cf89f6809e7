#pragma once

#include <gcs/solve.hpp>
#include <gcs/support/control.hpp>

namespace gcs::detail {

/// The public `solve`, as a step of another call. It stops when that call does.
inline SolveResult solve_within(const Problem& problem, const Tolerance& tolerance, Control& control) {
  SolveOptions options;
  options.tolerance = tolerance;
  options.progress = [&](const Progress& /*progress*/) { return !control.should_stop(); };
  return solve(problem, options);
}

}  // namespace gcs::detail
