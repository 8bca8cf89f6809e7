// The presolve of a count. Most of a sketch is linear once its sides are chosen, and so is a polynomial in them. A
// guard on a difference of two such numbers then reads only the few sides that do not cancel, however long the chain
// that places them. So choices that looked dependent come apart, and their counts multiply.
#pragma once

#include <gcs/planning/unfold.hpp>

namespace gcs::detail {

struct SearchOptions;

/// Stages with the same solutions, in an order that lets them come apart early.
Unfolded presolve_sides(const Unfolded& unfolded, const SearchOptions& options, Control& control);

}  // namespace gcs::detail
