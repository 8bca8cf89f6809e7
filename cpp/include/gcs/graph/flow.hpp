// Flows in an object-constraint network (Jermann, Neveu and Trombettoni, definition 5): each demand, a constraint's
// equations, is spread over the capacities, which are freedoms, of the nodes in its scope.
#pragma once

#include <algorithm>
#include <limits>
#include <span>
#include <utility>
#include <vector>

#include <gcs/support/index.hpp>

namespace gcs::detail {

struct MaximumFlow {
  Index unmet = 0;             ///< In all. No set of nodes lacks more capacity than this for the demands inside it.
  std::vector<Index> starved;  ///< The smallest set that lacks that much, in rising order.
};

/// A maximum flow that is kept between calls, so that one more demand costs a few searches: a weighted pebble game.
class Flow {
 public:
  Flow() = default;
  explicit Flow(std::span<const Index> capacities) {
    visits_.reserve(capacities.size());
    holders_.ends.reserve(capacities.size());
    holders_.items.reserve(3 * capacities.size());
    for (const Index capacity : capacities) add_node(capacity);
  }

  /// Nodes and demands are numbered in the order in which they are added.
  Index add_node(Index capacity) {
    holders_.items.insert(holders_.items.end(), capacity, none);
    holders_.close();
    visits_.emplace_back();
    return nodes() - 1;
  }

  /// Adds a demand, and distributes as much of it as will go. Earlier demands keep what they have.
  Index add(std::span<const Index> scope, Index weight) {
    const Index demand = count(demands_);
    for (const Index node : scope) {
      scopes_.add(node);
      for (Index& holder : holders_[node]) {
        if (holder != none || weight == 0) continue;
        holder = demand;
        --weight;
      }
    }
    scopes_.close();
    demands_.emplace_back();
    while (weight > 0 && push_unit(demand)) --weight;
    demands_.back().unmet = weight;
    return demand;
  }

  /// Adds many demands, until `should_stop()`.
  template <class Stop>
  MaximumFlow add_all(const Lists<>& scopes, std::span<const Index> weights, Stop&& should_stop) {
    MaximumFlow result;
    for (Index k = 0; k < scopes.size() && !(k % 64 == 63 && should_stop()); ++k) {
      const Index lacking = unmet(add(scopes[k], weights[k]));
      if (lacking == 0) continue;
      // What a failed search has reached is full, and leads nowhere else. No later search need enter it.
      result.unmet += lacking;
      for (const Index node : queue_) visits_[node].search = std::numeric_limits<std::size_t>::max();
      result.starved.insert(result.starved.end(), queue_.begin(), queue_.end());
    }
    for (const Index node : result.starved) visits_[node].search = 0;
    std::ranges::sort(result.starved);
    return result;
  }

  /// What a demand still lacks. If it lacks anything, `reached` tells why.
  [[nodiscard]] Index unmet(Index demand) const { return demands_[demand].unmet; }

  /// How much of a demand goes to the node at this place of its scope.
  [[nodiscard]] Index amount(Index demand, Index place) const {
    return static_cast<Index>(std::ranges::count(holders_[scopes_[demand][place]], demand));
  }

  /// Frees the capacity that the demand holds.
  void remove(Index demand) {
    for (const Index node : scopes_[demand]) std::ranges::replace(holders_[node], demand, none);
    demands_[demand].unmet = 0;
  }

  /// The papers' Distribute: whether `weight` more units on `scope` would go. It leaves no demand behind.
  bool overload(std::span<const Index> scope, Index weight) { return shortfall(scope, weight) == 0; }

  /// The same, with how many of those units would not go.
  Index shortfall(std::span<const Index> scope, Index weight) {
    const Index demand = add(scope, weight);
    const Index lacking = unmet(demand);
    remove(demand);
    scopes_.items.resize(scopes_.start(demand));
    scopes_.ends.pop_back();
    demands_.pop_back();
    return lacking;
  }

  /// After a failure: the nodes that the last search reached. Of all sets that hold the scope, this is the smallest of
  /// those that have the least capacity to spare.
  [[nodiscard]] std::span<const Index> reached() const { return queue_; }

  [[nodiscard]] Index nodes() const { return holders_.size(); }

 private:
  struct Visit {
    std::size_t search = 0;
    Index from_node = none;
    Index from_unit = none;  ///< The unit of `from_node` whose holder could move here.
  };
  struct Demand {
    std::size_t search = 0;  ///< The last that went through it.
    Index unmet = 0;
  };

  /// A breadth-first search for a spare unit. Along the path, each holder then moves one node further out.
  bool push_unit(Index demand) {
    ++search_;
    queue_.clear();
    const auto reach = [&](Index through, Index from_node, Index from_unit) {
      if (std::exchange(demands_[through].search, search_) == search_) return;
      for (const Index node : scopes_[through]) {
        if (visits_[node].search >= search_) continue;
        visits_[node] = {search_, from_node, from_unit};
        queue_.push_back(node);
      }
    };
    std::vector<Index>& holder = holders_.items;
    reach(demand, none, none);
    for (Index next = 0; next < count(queue_); ++next) {
      Index node = queue_[next];
      for (Index unit = holders_.start(node); unit < holders_.ends[node]; ++unit) {
        if (holder[unit] != none) {
          reach(holder[unit], node, unit);
          continue;
        }
        for (; visits_[node].from_node != none; node = visits_[node].from_node) {
          holder[unit] = holder[visits_[node].from_unit];
          unit = visits_[node].from_unit;
        }
        holder[unit] = demand;
        return true;
      }
    }
    return false;
  }

  Lists<> holders_;  ///< For each node, the demand that holds each unit of its capacity, or `none`.
  Lists<> scopes_;
  std::vector<Demand> demands_;
  std::vector<Visit> visits_;
  std::vector<Index> queue_;
  std::size_t search_ = 0;
};

}  // namespace gcs::detail
