// Proofs about all the figures whose dimensions are within given tolerances of one that is solved.
#pragma once

#include <span>
#include <string>

#include <gcs/math/interval.hpp>
#include <gcs/support/control.hpp>
#include <gcs/tracking/drivers.hpp>

namespace gcs::detail::tracking {

/// The matrices are dense.
inline constexpr Index most_enclosed = 1000;

struct Variation {
  Driver driver;
  double by = 0;  ///< Either way.
};

struct Enclosure {
  Interval value = Interval::whole();
  std::string reason;  ///< Why nothing is proved; else empty.
  Index unknowns = 0;
};

/// Holds the value of `cell` in each of those figures that is on the branch of `solution`.
Enclosure enclose_cell(const Model& model, const Placement& solution, std::span<const Variation> variations, Index cell,
                       Control& control);

/// Proves that each of those figures has a solution, which is within its ranges.
Enclosure enclose_solutions(const Model& model, const Placement& solution, std::span<const Variation> variations,
                            Control& control);

}  // namespace gcs::detail::tracking
