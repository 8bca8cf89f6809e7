// Flows in an object-constraint network (Jermann, Neveu and Trombettoni, definition 5): each demand, a constraint's
// equations, is spread over the capacities, which are freedoms, of the nodes in its scope.
#pragma once

#include <span>
#include <vector>

#include <gcs/support/index.hpp>

namespace gcs::detail {

/// A maximum flow that is kept between calls, so that one more demand costs a few searches: a weighted pebble game.
class Flow {
 public:
  Flow() = default;
  explicit Flow(std::span<const Index> capacities);

  /// Nodes and demands are numbered in the order in which they are added.
  Index add_node(Index capacity);

  /// Adds a demand, and distributes as much of it as will go. Earlier demands keep what they have.
  Index add(std::span<const Index> scope, Index weight);

  /// What a demand still lacks. If it lacks anything, `reached` tells why.
  [[nodiscard]] Index unmet(Index demand) const { return unmet_[demand]; }

  /// Frees the capacity that the demand holds.
  void remove(Index demand);

  /// The papers' Distribute: whether `weight` more units on `scope` would go. It leaves no demand behind.
  bool overload(std::span<const Index> scope, Index weight) { return shortfall(scope, weight) == 0; }

  /// The same, with how many of those units would not go.
  Index shortfall(std::span<const Index> scope, Index weight);

  /// After a failure: the nodes that the last search reached, the scope first. Of all sets that hold the scope, this
  /// is the smallest of those that have the least capacity to spare.
  [[nodiscard]] std::span<const Index> reached() const { return queue_; }

  [[nodiscard]] Index nodes() const { return holders_.size(); }

 private:
  struct Visit {
    std::size_t search = 0;
    Index from_node = none;
    Index from_unit = none;  ///< The unit of `from_node` whose holder could move here.
  };

  bool push_unit(Index demand);

  Lists<> holders_;  ///< For each node, the demand that holds each unit of its capacity, or `none`.
  Lists<> scopes_;
  std::vector<Index> unmet_;
  std::vector<Visit> visits_;
  std::vector<Index> queue_;
  std::size_t search_ = 0;
};

struct MaximumFlow {
  Index unmet = 0;             ///< In all. No set of nodes lacks more capacity than this for the demands inside it.
  std::vector<Index> starved;  ///< The smallest set that lacks that much, in rising order.
};

/// One flow from nothing, by Boost.Graph's Boykov-Kolmogorov.
MaximumFlow maximum_flow(std::span<const Index> capacities, const Lists<>& scopes, std::span<const Index> weights);

}  // namespace gcs::detail
