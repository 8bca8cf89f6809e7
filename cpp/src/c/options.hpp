#pragma once

#include <type_traits>

#include <gcs/gcs.h>
#include <gcs/solve_all.hpp>

/// Those of the search hold what every other call needs too.
struct gcs_options {
  gcs::SolveAllOptions all;
};

namespace gcs::detail {

/// What `given`, which may be null, says for a call that takes `Options`.
template <class Options>
Options options_for(const gcs_options* given) {
  Options options;
  if (given == nullptr) return options;
  if constexpr (std::is_same_v<Options, SolveAllOptions>) return given->all;
  static_cast<CallOptions&>(options) = given->all;
  if constexpr (requires { options.planner; }) options.planner = given->all.planner;
  return options;
}

}  // namespace gcs::detail
