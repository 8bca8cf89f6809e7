// Counts each line and plane once, though its numbers give it a direction.
//
// Turning lines over maps roots to roots. Each guard here changes sign with the parity of a set of lines: its own, and
// those whose direction fixes an axis of its frame. Guards whose sets are independent over GF(2) keep one root of each
// family. A flip that no guard sees moves no object.
#pragma once

#include <vector>

#include "draft.hpp"

namespace gcs::detail::unfolding {

class Flips : Pass {
 public:
  explicit Flips(Draft& draft) : Pass(draft) {}

  /// A stored side or facing is such a guard already. Call it first.
  GaugeFlaw note_stored_directions();
  /// Adds guards for the new lines and planes of a cluster whose frame is held. `ground_feature` is the object that
  /// holds the ground's rotation, if any.
  void choose_directions(Cluster& cluster, Index ground_feature);

 private:
  GaugeFlaw note_held_directions();
  bool is_new_parity(std::vector<Index> lines);
  void guard_way(Cluster& cluster, const Triple& numbers, std::array<bool, 3> axes, Index object);
  void guard_signs(Cluster& cluster, double least);
  void direct_segments(Cluster& cluster, Index ground_feature);

  std::vector<std::vector<Index>> parities_;  ///< For each line, the reduced parity that ends with it.
};

}  // namespace gcs::detail::unfolding
