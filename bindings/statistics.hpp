#pragma once

#include "common.hpp"

namespace gcs::python {

/// The arguments of Python's `Statistics`.
inline py::tuple as_tuple(const Statistics& s) {
  return py::make_tuple(s.unknowns, s.after_presolve, s.largest_block, s.steps, s.boxes, s.backtracks, s.method);
}

}  // namespace gcs::python
