// The keywords that `solve` and the editor take beyond those of every call.
#pragma once

#include <gcs/solve.hpp>

#include "common.hpp"

namespace gcs::python {

/// Reads `prefer` and `flips`, and returns the other keywords.
inline py::dict read_choices(SolveOptions& options, const py::dict& keywords) {
  if (keywords.empty() || !(keywords.contains("prefer") || keywords.contains("flips"))) return keywords;
  py::dict others = keywords.attr("copy")();
  const py::object prefer = others.attr("pop")("prefer", py::none());
  const py::object flips = others.attr("pop")("flips", py::none());
  if (!prefer.is_none()) options.prefer = prefer_named(py::str(prefer).cast<std::string>());
  if (!flips.is_none()) options.flips = static_cast<bool>(py::bool_(flips));
  return others;
}

}  // namespace gcs::python
