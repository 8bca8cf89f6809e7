// Assembly from any pose: parts are placed along a spanning tree in closed form, and each loop is closed as it forms.
#pragma once

#include <vector>

#include <gcs/bodies/subassembly.hpp>

namespace gcs::detail::bodies {

/// A loop that is left open by less than this has a misfit in its data: no other start would close it.
inline constexpr double slight_misfit = 2e-4;

struct Construction {
  std::vector<Pose> poses;
  bool closed = false;  ///< But for slight misfits. Else some loops were left open.
  bool has_loops = false;
};

/// Each joint starts as near to `drawn` as it can, and then from random joint coordinates. `effort` bounds the work on
/// loops that do not close, in steps times parts. With a `seed` other than 0, loops start at random.
Construction construct(const Mechanism& mechanism, const std::vector<Pose>& drawn, const Allowance& allowed,
                       long effort, int seed, Control& control);

}  // namespace gcs::detail::bodies
