// Proves that a mechanism cannot be assembled, by distance geometry: around a loop, no side is longer than the others
// together. That holds for the angles between axes, for distances in space, and for distances seen along an axis that
// the parts share; and heights along such an axis must add up to 0. Each bound carries the tolerance of its mates.
#pragma once

#include <gcs/bodies/mechanism.hpp>
#include <gcs/equations/verify.hpp>
#include <gcs/support/control.hpp>

namespace gcs::detail::bodies {

/// True only if no posture meets every mate and stroke within `allowed`.
bool refute(const Mechanism& mechanism, const Allowance& allowed, Control& control);

}  // namespace gcs::detail::bodies
