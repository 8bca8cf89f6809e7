// What a mechanism can do, and which of its mates say the same thing.
#pragma once

#include <cstddef>
#include <vector>

#include <gcs/bodies/assembler.hpp>

namespace gcs::detail::bodies {

/// One freedom of a part: a turn about an axis, with an advance along it; or a slide.
struct ScrewAxis {
  Vec3 direction{};
  Vec3 at{};         ///< The point of the axis that is nearest to the part's center.
  double pitch = 0;  ///< The advance in one whole turn. Infinite for a slide.
};

struct Mobility {
  Index dof = 0;
  Index redundancy = 0;
  bool reliable = true;
  bool is_grounded = false;
  std::vector<Index> unmet;  ///< Rules.

  // With details.
  std::vector<std::vector<ScrewAxis>> screws;  ///< For each part, a basis of its motions.
  std::vector<Index> cluster;                  ///< For each part, the first that it cannot move against.
  std::vector<std::vector<Index>> dependent;   ///< Minimal sets of rules.
  bool dependent_truncated = false;
};

/// Meets the mates that have no value, from any posture. `generic`, if given, is a little way on along a random motion.
Progress meet_without_values(Mechanism mechanism, Posture& posture, Posture* generic, Control& control);

/// Counts at a generic posture near `posture` that meets those mates. `max_overlapping` is as in
/// AnalyzeOptions; if it is null, there are no details.
Mobility mobility_of(Mechanism mechanism, Posture posture, const std::size_t* max_overlapping, Control& control);

}  // namespace gcs::detail::bodies
