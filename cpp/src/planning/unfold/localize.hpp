// Moves a block of bars into a frame of its own. It then depends on no other block, and no error builds up along a
// chain.
#pragma once

#include <span>
#include <vector>

#include "stages.hpp"

namespace gcs::detail::unfolding {

class Localizer : Pass {
 public:
  Localizer(Draft& draft, StageWriter& stages) : Pass(draft), stages_(stages) {}

  /// Solves a block of bars in a frame of its own, or else in the one where all that it hangs on was solved. False
  /// where it has to stay in the root.
  bool localize(Cluster& cluster, std::span<const Index> unknowns, std::span<const Index> rows);
  /// A spare bar, written in the nearest frame above one of its ends that has the other. There it is checked with the
  /// errors of a few joints, not of the whole chain. Gives the row as it was where no such frame is near.
  Index localize_check(Index row);

 private:
  Index carried_into(Index frame, Index solved);
  Index gather(Cluster& cluster, std::span<const Index> points);
  Index frame_on_base(Cluster& cluster, Index host, std::span<const Index> base);

  StageWriter& stages_;
  std::vector<Index> base_;   ///< The known points of the block in hand.
  std::vector<Index> local_;  ///< Its unknowns in the new frame, and then its rows.
};

}  // namespace gcs::detail::unfolding
