// Appends stages to the result. A side, a row of a table, a pose or a carried copy gets its stage when a later one
// first reads it.
#pragma once

#include <span>
#include <vector>

#include "draft.hpp"

namespace gcs::detail::unfolding {

class StageWriter : Pass {
 public:
  explicit StageWriter(Draft& draft);

  /// A stage that solves the first `rows` for `unknowns`, and checks the others and the `guards`.
  void emit(StageKind kind, std::span<const Index> unknowns, std::span<const Index> rows,
            std::span<const Index> guards);
  /// A new number for the distance between two solved copies of points.
  Index measure(Index from, Index to);
  /// Between two frames that both have these objects. It is in `Unfolded::joints`.
  Index new_joint(Index host, Index body, std::span<const Index> objects);
  /// A stage that checks that the objects of the joint stand alike in both of its frames.
  void check_fit(Index joint);
  /// The numbers of a copy, all known or found by stages.
  Site solved_site(Index copy);

 private:
  Index add_stage(const Stage& stage, std::span<const Index> parents);
  Index producer_of(Index number);
  void copy_terms(std::span<const Term> terms, Lists<Term>& into);
  void attach_shapes(Stage& stage);
  void add_producers(const Site& site);
  void add_producers(Index joint);
  void add_pose(Index frame, Index neighbour, Index root);
  Index pose_of(Index frame, Index root);
  void carry(Index copy);

  std::vector<Index> read_;     ///< The parents of the block in hand.
  std::vector<Index> parents_;  ///< Those of a pose, a carry or a fit, which may come about in the middle of a block.
};

}  // namespace gcs::detail::unfolding
