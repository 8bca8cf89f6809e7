// Every posture of a mechanism that is one loop of six hinges, once what is held together has been merged.
// A universal joint counts as two hinges, and a ball as three.
#pragma once

#include <optional>
#include <vector>

#include <gcs/bodies/mechanism.hpp>
#include <gcs/equations/verify.hpp>
#include <gcs/support/control.hpp>

namespace gcs::detail::bodies {

struct Postures {
  struct Found {
    std::vector<Pose> poses;
    /// Where certified: bounds the error of each part's origin, and of its rotation.
    std::optional<Allowance> error;
  };

  std::vector<Found> found;  ///< The nearest to the start comes first. Mates other than the hinges may not hold.
  bool complete = false;
};

/// Nothing for any other mechanism. If the ground is not in the loop, one part stays at `start`.
std::optional<Postures> postures_of(const Mechanism& mechanism, const std::vector<Pose>& start, Control& control);

/// True only for such a loop that does not close within `allowed`.
bool is_out_of_reach(const Mechanism& mechanism, const Allowance& allowed, Control& control);

}  // namespace gcs::detail::bodies
