// The graph of parts and mates, as a spanning tree and the loops that the other edges close.
#pragma once

#include <span>
#include <vector>

#include <gcs/bodies/mechanism.hpp>

namespace gcs::detail::bodies {

/// A link is all the mates between two parts. Parts that are held count as the ground.
class Skeleton {
 public:
  /// The tree prefers links with no mate that is `unmet` (which may be empty), then tight ones, then few steps.
  Skeleton(const Mechanism& mechanism, std::span<const char> unmet);

  [[nodiscard]] Index other_end(Index link, Index part) const { return ends[link][0] + ends[link][1] - part; }
  [[nodiscard]] Index parent(Index part) const { return other_end(link_up[part], part); }

  /// The links of a shortest loop that `closing[k]` makes with the tree and with the closing links before it.
  std::vector<Index> loop(Index k);

  std::vector<std::array<Index, 2>> ends;  ///< For each link.
  Lists<> mates;                           ///< For each link.
  Lists<> links_at;                        ///< For each part.
  std::vector<Index> order;                ///< The parts, each after its parent.
  std::vector<Index> position;             ///< For each part, in `order`.
  std::vector<Index> link_up;              ///< For each part; `none` for a root, and for one that is held.
  std::vector<Index> closing;              ///< The links outside the tree, nearest to the root first.

 private:
  void find_links(const Mechanism& mechanism);

  std::vector<Index> rank_;  ///< For each link, its place in `closing`; or `none`.
  std::vector<Index> seen_;  ///< For each part: the last search, and the side of it, that reached it.
  std::vector<Index> reached_by_;
  Index searches_ = 0;
};

}  // namespace gcs::detail::bodies
