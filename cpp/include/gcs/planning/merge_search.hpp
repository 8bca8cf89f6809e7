// The merge step: the smallest sets of nodes that are rigid with a part, as a flow finds them (Hoffmann, Lomonosov
// and Sitharam's Minimal_Dense, with the part held still).
#pragma once

#include <array>
#include <utility>
#include <vector>

#include <gcs/graph/flow.hpp>
#include <gcs/planning/plan_builder.hpp>

namespace gcs::detail {

class MergeSearch {
 public:
  struct Outcome {
    Index part = none;  ///< That the merge has made.
    Index larger = 0;   ///< Else the size of the next larger proposal, or 0.
  };

  explicit MergeSearch(PlanBuilder& builder);

  /// Looks among the `reach` nodes that are nearest to the part. Of the blocks that counting proposes with a size of
  /// at most `most`, it solves the smallest that a rank confirms. Without `sharing`, a block takes a node from
  /// another part only if it holds that whole part.
  Outcome merge(Index part, Index reach, Index most, bool sharing);

  /// Whether the last search left out nodes that it could have reached.
  [[nodiscard]] bool was_cut_short() const { return cut_short_; }
  /// The demands that all searches have distributed.
  [[nodiscard]] std::size_t work() const { return work_; }

 private:
  /// Where a node or a part is in the flow, if `search` is the one in hand.
  struct Seat {
    Index search = 0;
    Index vertex = none;
  };

  void propose();
  void spread_from(Index node);
  void take_rule(Index rule);
  void take_part(Index other);
  bool seat(Index node);
  void pin(Index node);
  void demand(Index weight);
  [[nodiscard]] bool splits_a_part(std::span<const Index> vertices) const;

  PlanBuilder& builder_;
  Figure& figure_;
  Flow flow_;
  Index part_ = none;
  Index reach_ = 0;
  Index search_ = 0;
  bool sharing_ = true;
  bool cut_short_ = false;
  std::size_t work_ = 0;
  std::vector<Seat> nodes_, parts_;
  std::vector<Index> rule_searches_;
  std::vector<Index> node_at_;  ///< For each vertex of the flow; `none` for a body.
  std::vector<char> tight_;
  std::vector<Index> placed_rules_;  ///< They tie one node to the ground, and to no node of it.
  std::vector<Index> pinned_;
  Index pinned_dor_ = 0;
  std::vector<Index> scope_;
  std::vector<Index> border_;
  std::array<Lists<>, 2> sets_;  ///< Those that are minimal, and others in case a rank refutes them all.
  std::vector<std::pair<Index, Index>> proposals_;  ///< The size of a block, and its set.
};

}  // namespace gcs::detail
