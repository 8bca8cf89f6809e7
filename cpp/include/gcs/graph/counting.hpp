// The counting algorithms of Hoffmann, Lomonosov and Sitharam, and of Jermann, Neveu and Trombettoni, on any flow.
#pragma once

#include <algorithm>
#include <bit>
#include <functional>
#include <iterator>
#include <numeric>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include <gcs/graph/flow.hpp>
#include <gcs/graph/weighted_network.hpp>

namespace gcs::detail {

using NodeSet = std::vector<Index>;  ///< In rising order.

/// How many independent displacements move a set of nodes: its DOR.
struct DegreeOfRigidity {
  std::function<Index(std::span<const Index>)> of;
  Index full = 0;  ///< No set has more.
};

/// The network of a subset, whose nodes are numbered by their places in it.
struct Subnetwork {
  NodeSet nodes;
  std::vector<Index> capacities;
  std::vector<Index> rules;
  Lists<> scopes;
  std::vector<Index> weights;

  [[nodiscard]] NodeSet named(std::span<const Index> places) const {
    NodeSet set;
    for (const Index place : places) set.push_back(nodes[place]);
    std::ranges::sort(set);
    return set;
  }
};

/// What Distribute leaves.
struct Distributed {
  Subnetwork network;              ///< The overload is one more scope and weight than there are rules.
  std::vector<Index> amounts;      ///< The flow to each item of its scopes.
  std::optional<NodeSet> reached;  ///< A set that lacks the freedoms, if some demand is not met.
};

/// The *surplus* of a set is its freedoms, less the equations that it holds. `Flow` is that of flow.hpp or of
/// boost_flow.hpp. Once `should_stop` has said so, answers mean nothing.
template <class Flow>
class Counting {
 public:
  using Found = std::optional<NodeSet>;

  Counting(const WeightedNetwork& network, std::function<bool()> should_stop)
      : network_(network), should_stop_(std::move(should_stop)), place_(network.freedoms.size(), none) {}

  [[nodiscard]] NodeSet everything() const {
    NodeSet set(place_.size());
    std::iota(set.begin(), set.end(), 0);
    return set;
  }

  Subnetwork subnetwork(const NodeSet& set) {
    Subnetwork part;
    part.nodes = set;
    for (Index place = 0; place < count(set); ++place) {
      place_[set[place]] = place;
      part.capacities.push_back(network_.freedoms[set[place]]);
    }
    const auto is_held = [&](Index node) { return place_[node] != none; };
    for (const Index node : set) {
      for (const Index rule : network_.rules_at[node]) {
        const auto scope = network_.scopes[rule];
        if (scope[0] == node && std::ranges::all_of(scope, is_held)) part.rules.push_back(rule);
      }
    }
    std::ranges::sort(part.rules);
    for (const Index rule : part.rules) {
      for (const Index node : network_.scopes[rule]) part.scopes.add(place_[node]);
      part.scopes.close();
      part.weights.push_back(network_.equations[rule]);
    }
    for (const Index node : set) place_[node] = none;
    return part;
  }

  Index surplus(const NodeSet& set) {
    const Subnetwork part = subnetwork(set);
    return std::reduce(part.capacities.begin(), part.capacities.end()) -
           std::reduce(part.weights.begin(), part.weights.end());
  }

  /// Distribute, with an overload on the nodes `on`, which are among `within`. The real rules go first: with any
  /// maximum flow, the overload could be served while one of them is not. If they do not fit, that is reported instead.
  Distributed distribute(const NodeSet& within, const NodeSet& on, Index overload) {
    Distributed result{subnetwork(within), {}, {}};
    Subnetwork& part = result.network;
    Flow flow(part.capacities);
    const MaximumFlow real = flow.add_all(part.scopes, part.weights, should_stop_);
    if (should_stop_()) return result;
    for (const Index node : on)
      part.scopes.add(static_cast<Index>(std::ranges::lower_bound(within, node) - within.begin()));
    part.scopes.close();
    // More than all the freedoms reaches the same set, and might overflow.
    const Index most = std::reduce(part.capacities.begin(), part.capacities.end()) + 1;
    const Index last = flow.add(part.scopes[count(part.rules)], real.unmet > 0 ? 0 : std::min(overload, most));
    part.weights.push_back(overload);
    if (real.unmet > 0) {
      result.reached = part.named(real.starved);
    } else if (flow.unmet(last) > 0) {
      result.reached = part.named(flow.reached());
    }
    for (Index demand = 0; demand <= last; ++demand) {
      for (Index k = 0; k < count(part.scopes[demand]); ++k) result.amounts.push_back(flow.amount(demand, k));
    }
    return result;
  }

  /// Dense: a subset that holds a rule, with a surplus below `k`.
  Found dense(const NodeSet& within, Index k) {
    const Subnetwork part = subnetwork(within);
    Flow flow(part.capacities);
    if (k <= 0) {
      const MaximumFlow all = flow.add_all(part.scopes, part.weights, should_stop_);
      return -all.unmet < k ? Found(part.named(all.starved)) : std::nullopt;
    }
    k = std::min(k, std::reduce(part.capacities.begin(), part.capacities.end()) + 1);
    for (Index rule = 0; rule < part.scopes.size() && !should_stop_(); ++rule) {
      const Index demand = flow.add(part.scopes[rule], part.weights[rule]);
      if (flow.unmet(demand) > 0 || flow.shortfall(part.scopes[rule], k) > 0) return part.named(flow.reached());
    }
    return std::nullopt;
  }

  Found minimal_dense(const NodeSet& within, Index k) {
    return minimal(within, [&](const NodeSet& set) { return dense(set, k); });
  }

  /// Over-Rigid: a subset whose surplus is below its DOR.
  Found over_rigid(const NodeSet& within, const DegreeOfRigidity& dor) { return below_dor(within, dor, 0); }

  Found minimal_over_rigid(const NodeSet& within, const DegreeOfRigidity& dor) {
    return minimal(within, [&](const NodeSet& set) { return over_rigid(set, dor); });
  }

  /// Two or more nodes whose surplus is their DOR, with no such proper subset. A flow finds sets with a surplus of
  /// their DOR or less, and a minimal one of those is the answer unless it is over-rigid. Where that can be, the
  /// subsets of a small network that `is_allowed` are tried one by one.
  template <class IsAllowed>
  Found minimal_rigid(const NodeSet& within, const DegreeOfRigidity& dor, IsAllowed&& is_allowed) {
    const auto is_rigid = [&](const NodeSet& set) { return surplus(set) == dor.of(set); };
    constexpr std::size_t few = 16;
    if (within.size() <= few && over_rigid(within, dor)) {
      return smallest_by_trial(within, [&](const NodeSet& set) { return is_allowed(set) && is_rigid(set); });
    }
    Probe probe(*this, within, dor, 1);
    for (Index rule = 0; rule < probe.rules() && !should_stop_(); ++rule) {
      const Found found = probe.around(rule);
      if (!found) continue;
      NodeSet set = minimized(*found, {}, [&](const NodeSet& rest) { return below_dor(rest, dor, 1); });
      if (is_rigid(set)) return set;
    }
    return std::nullopt;
  }

  /// The subsets that have no proper subset of the same DOR; nothing if there are more than `limit`.
  /// Each subset of such a set is one too, so they grow from smaller ones by later nodes.
  std::optional<std::vector<NodeSet>> dor_minimal(const NodeSet& within, const DegreeOfRigidity& dor,
                                                  std::size_t limit) {
    std::vector<NodeSet> sets;
    for (const Index node : within) sets.push_back({node});
    for (std::size_t next = 0; next < sets.size(); ++next) {
      if (dor.of(sets[next]) == dor.full) continue;
      for (auto later = std::ranges::upper_bound(within, sets[next].back()); later != within.end(); ++later) {
        if (sets.size() > limit || should_stop_()) return std::nullopt;
        NodeSet set = sets[next];
        set.push_back(*later);
        const Index whole = dor.of(set);
        const auto is_needed = [&](Index node) { return dor.of(without_node(set, node)) < whole; };
        if (std::ranges::all_of(set, is_needed)) sets.push_back(std::move(set));
      }
    }
    return sets;
  }

 private:
  /// Looks for a set with a surplus below its DOR plus `slack`, around one rule after another.
  ///
  /// The paper overloads every DOR-minimal set, of which there are n^2 or n^3. But a smallest such set is connected, so
  /// it holds a rule; and the surplus is submodular, so it may as well hold all that a full overload on that rule
  /// reaches. Only where that has less than the full DOR need the set be grown, by one neighbouring rule at a time.
  class Probe {
   public:
    Probe(Counting& counting, const NodeSet& within, const DegreeOfRigidity& dor, Index slack)
        : should_stop_(counting.should_stop_),
          dor_(dor),
          part_(counting.subnetwork(within)),
          rules_at_(transposed(part_.scopes, count(within))),
          flow_(part_.capacities),
          slack_(slack),
          overload_(dor.full + slack) {
      // One node alone is no answer where there is slack, so then the other rules are needed too.
      for (Index rule = 0; rule < rules() && !(starved && slack == 0) && !should_stop_(); ++rule) {
        const Index demand = flow_.add(part_.scopes[rule], part_.weights[rule]);
        if (flow_.unmet(demand) > 0 && !starved) starved = part_.named(flow_.reached());
      }
    }

    [[nodiscard]] Index rules() const { return part_.scopes.size(); }

    Found around(Index rule) { return grow(reach_of(part_.scopes[rule])); }

    Found starved;  ///< A set with more equations than freedoms.

   private:
    struct Reach {
      Index surplus;
      std::vector<Index> nodes;
    };

    Reach reach_of(std::span<const Index> nodes) {
      const Index lacking = flow_.shortfall(nodes, overload_);
      if (lacking == 0) return {overload_, {}};
      Reach reach{overload_ - lacking, {flow_.reached().begin(), flow_.reached().end()}};
      std::ranges::sort(reach.nodes);
      return reach;
    }

    /// Each nested call has a larger surplus, so there are no more of them than the overload.
    Found grow(Reach reach) {
      while (reach.surplus < overload_ && !should_stop_()) {
        NodeSet set = part_.named(reach.nodes);
        if (count(set) > slack_ && reach.surplus < dor_.of(set) + slack_) return set;
        std::vector<Reach> larger = neighbours_of(reach);
        if (larger.empty()) break;
        if (larger.back().surplus <= reach.surplus) {
          reach = std::move(larger.back());
          continue;
        }
        for (Reach& next : larger) {
          if (Found found = grow(std::move(next))) return found;
        }
        break;
      }
      return std::nullopt;
    }

    /// With each rule that crosses the border, up to the first that costs no surplus.
    std::vector<Reach> neighbours_of(const Reach& reach) {
      std::vector<Reach> larger;
      std::vector<Index> nodes;
      for (const Index node : reach.nodes) {
        for (const Index rule : rules_at_[node]) {
          if (std::ranges::includes(reach.nodes, part_.scopes[rule])) continue;
          if (should_stop_()) return {};
          nodes.clear();
          std::ranges::set_union(reach.nodes, part_.scopes[rule], std::back_inserter(nodes));
          Reach next = reach_of(nodes);
          if (next.surplus >= overload_) continue;
          larger.push_back(std::move(next));
          if (larger.back().surplus <= reach.surplus) return larger;
        }
      }
      return larger;
    }

    const std::function<bool()>& should_stop_;
    const DegreeOfRigidity& dor_;
    Subnetwork part_;
    Lists<> rules_at_;
    Flow flow_;
    Index slack_;
    Index overload_;
  };

  static NodeSet without_node(NodeSet set, Index node) {
    std::erase(set, node);
    return set;
  }

  Found below_dor(const NodeSet& within, const DegreeOfRigidity& dor, Index slack) {
    Probe probe(*this, within, dor, slack);
    if (probe.starved && count(*probe.starved) > slack) return probe.starved;
    for (Index rule = 0; rule < probe.rules() && !should_stop_(); ++rule) {
      if (Found found = probe.around(rule)) return found;
    }
    return std::nullopt;
  }

  /// Minimal_Dense. A node that cannot be spared now never can, so one pass is enough.
  template <class Find>
  NodeSet minimized(NodeSet set, std::span<const Index> ground, Find&& find) {
    for (const Index node : NodeSet(set)) {
      if (node >= network_.first_ground || !std::ranges::binary_search(set, node)) continue;
      if (should_stop_()) break;
      NodeSet rest;
      std::ranges::set_union(without_node(set, node), ground, std::back_inserter(rest));
      if (Found smaller = find(rest)) set = std::move(*smaller);
    }
    return set;
  }

  template <class Find>
  Found minimal(const NodeSet& within, Find&& find) {
    const Found found = find(within);
    const std::span ground(std::ranges::lower_bound(within, network_.first_ground), within.end());
    return found ? Found(minimized(*found, ground, find)) : std::nullopt;
  }

  template <class IsWanted>
  Found smallest_by_trial(const NodeSet& within, IsWanted&& is_wanted) {
    for (int size = 2; size <= count(within); ++size) {
      for (unsigned bits = 0; bits < 1U << within.size(); ++bits) {
        if (std::popcount(bits) != size) continue;
        if (should_stop_()) return std::nullopt;
        NodeSet set;
        for (Index k = 0; k < count(within); ++k) {
          if ((bits >> k & 1U) != 0) set.push_back(within[k]);
        }
        if (is_wanted(set)) return set;
      }
    }
    return std::nullopt;
  }

  const WeightedNetwork& network_;
  std::function<bool()> should_stop_;
  std::vector<Index> place_;
};

}  // namespace gcs::detail
