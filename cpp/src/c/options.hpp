#pragma once

#include <optional>
#include <type_traits>

#include <gcs/gcs.h>
#include <gcs/solve.hpp>
#include <gcs/solve_all.hpp>

/// Those of the search hold what every other call needs too.
struct gcs_options {
  gcs::SolveAllOptions all;
  std::optional<gcs::Prefer> prefer{};
  bool flips = true, keep = false, follow = false;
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
  if constexpr (requires { options.prefer; }) options.prefer = given->prefer;
  if constexpr (requires { options.flips; }) options.flips = given->flips;
  if constexpr (requires { options.keep; }) options.keep = given->keep;
  if constexpr (requires { options.follow; }) options.follow = given->follow;
  return options;
}

}  // namespace gcs::detail
