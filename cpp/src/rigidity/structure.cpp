#include <algorithm>
#include <bit>
#include <numeric>

#include <gcs/rigidity/structure.hpp>

namespace gcs::detail {

using Set = Structure::Set;

/// Looks for a set with a surplus below its DOR plus `slack`, around one rule after another.
///
/// The paper overloads every DOR-minimal set, of which there are n^2 or n^3. But a smallest such set is connected, so
/// it holds a rule; and the surplus is submodular, so it may as well hold all that a full overload on that rule
/// reaches. Only where that has less than the full DOR need the set be grown, by one neighbouring rule at a time.
class Structure::Probe {
 public:
  Probe(Structure& structure, const Set& within, Index slack)
      : structure_(structure),
        part_(structure.part_of(within)),
        rules_at_(transposed(part_.scopes, count(within))),
        flow_(part_.capacities),
        slack_(slack),
        overload_(full_dor(structure.kinematics_.model.dim) + slack) {
    for (Index rule = 0; rule < rules() && !structure.control_.should_stop(); ++rule) {
      const Index demand = flow_.add(part_.scopes[rule], part_.weights[rule]);
      if (flow_.unmet(demand) > 0 && !starved) starved = part_.named(flow_.reached());
    }
  }

  [[nodiscard]] Index rules() const { return part_.scopes.size(); }

  std::optional<Set> around(Index rule) {
    Reach reach = reach_of(part_.scopes[rule]);
    return grow(std::move(reach));
  }

  std::optional<Set> starved;  ///< A set with more equations than freedoms.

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
  std::optional<Set> grow(Reach reach) {
    while (reach.surplus < overload_ && !structure_.control_.should_stop()) {
      Set set = part_.named(reach.nodes);
      if (count(set) > slack_ && reach.surplus < structure_.kinematics_.dor(set) + slack_) return set;
      std::vector<Reach> larger = neighbours_of(reach);
      if (larger.empty()) break;
      if (larger.back().surplus <= reach.surplus) {
        reach = std::move(larger.back());
        continue;
      }
      for (Reach& next : larger) {
        if (auto found = grow(std::move(next))) return found;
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
        if (structure_.control_.should_stop()) return {};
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

  Structure& structure_;
  Part part_;
  Lists<> rules_at_;
  Flow flow_;
  Index slack_;
  Index overload_;
};

Structure::Structure(const Network& network, const Kinematics<Noisy>& kinematics, Control& control)
    : network_(network), kinematics_(kinematics), control_(control), place_(network.ground, none) {}

Set Structure::everything() const {
  Set set;
  for (Index object = 0; object < network_.ground; ++object) {
    if (network_.freedoms[object] > 0) set.push_back(object);
  }
  return set;
}

Set Structure::Part::named(std::span<const Index> nodes) const {
  Set set;
  for (const Index node : nodes) set.push_back(objects[node]);
  std::ranges::sort(set);
  return set;
}

Structure::Part Structure::part_of(const Set& set) {
  Part part;
  part.objects = set;
  for (Index node = 0; node < count(set); ++node) {
    place_[set[node]] = node;
    part.capacities.push_back(network_.freedoms[set[node]]);
  }
  const auto is_held = [&](Index object) { return object == network_.ground || place_[object] != none; };
  for (const Index object : set) {
    for (const Index rule : network_.rules_at[object]) {
      const auto scope = network_.scopes[rule];
      if (scope[0] == object && std::ranges::all_of(scope, is_held)) part.rules.push_back(rule);
    }
  }
  std::ranges::sort(part.rules);
  for (const Index rule : part.rules) {
    for (const Index object : network_.scopes[rule]) {
      if (object != network_.ground) part.scopes.add(place_[object]);
    }
    part.scopes.close();
    part.weights.push_back(network_.equations[rule]);
  }
  for (const Index object : set) place_[object] = none;
  return part;
}

std::vector<Index> Structure::rules_in(const Set& set) { return part_of(set).rules; }

Index Structure::surplus(const Set& set) {
  const Part part = part_of(set);
  return std::reduce(part.capacities.begin(), part.capacities.end()) -
         std::reduce(part.weights.begin(), part.weights.end());
}

std::optional<Set> Structure::distribute(const Set& set, Index overload) {
  Part whole = part_of(everything());
  MaximumFlow flow = maximum_flow(whole.capacities, whole.scopes, whole.weights);
  if (flow.unmet == 0 && !control_.should_stop()) {
    for (const Index object : set) {
      whole.scopes.add(static_cast<Index>(std::ranges::lower_bound(whole.objects, object) - whole.objects.begin()));
    }
    whole.scopes.close();
    whole.weights.push_back(overload);
    flow = maximum_flow(whole.capacities, whole.scopes, whole.weights);
  }
  return flow.unmet > 0 ? std::optional(whole.named(flow.starved)) : std::nullopt;
}

std::optional<Set> Structure::dense(const Set& within, Index k) {
  const Part part = part_of(within);
  if (k <= 0) {
    const MaximumFlow flow = maximum_flow(part.capacities, part.scopes, part.weights);
    return -flow.unmet < k ? std::optional(part.named(flow.starved)) : std::nullopt;
  }
  Flow flow(part.capacities);
  for (Index rule = 0; rule < part.scopes.size() && !control_.should_stop(); ++rule) {
    const Index demand = flow.add(part.scopes[rule], part.weights[rule]);
    if (flow.unmet(demand) > 0 || !flow.overload(part.scopes[rule], k)) return part.named(flow.reached());
  }
  return std::nullopt;
}

// Minimal_Dense. An object that cannot be spared now never can, so one pass is enough.
template <class Find>
Set Structure::minimized(Set set, Find&& find) {
  for (const Index object : Set(set)) {
    if (!std::ranges::binary_search(set, object)) continue;
    if (control_.should_stop()) break;
    Set rest = set;
    std::erase(rest, object);
    if (auto smaller = find(rest)) set = std::move(*smaller);
  }
  return set;
}

std::optional<Set> Structure::minimal_dense(Index k) {
  const auto find = [&](const Set& within) { return dense(within, k); };
  const auto found = find(everything());
  return found ? std::optional(minimized(*found, find)) : std::nullopt;
}

std::optional<Set> Structure::below_dor(const Set& within, Index slack) {
  Probe probe(*this, within, slack);
  if (probe.starved && count(*probe.starved) > slack) return probe.starved;
  for (Index rule = 0; rule < probe.rules() && !control_.should_stop(); ++rule) {
    if (auto found = probe.around(rule)) return found;
  }
  return std::nullopt;
}

std::optional<Set> Structure::minimal_over_rigid() {
  const auto found = over_rigid(everything());
  return found ? std::optional(minimized(*found, [&](const Set& within) { return over_rigid(within); })) : std::nullopt;
}

// A flow finds sets with a surplus of their DOR or less. A minimal one of those is the answer unless it is over-rigid.
std::optional<Set> Structure::minimal_rigid() {
  const Set all = everything();
  constexpr std::size_t few = 16;
  if (all.size() <= few && over_rigid(all)) return smallest_rigid_by_trial();
  Probe probe(*this, all, 1);
  for (Index rule = 0; rule < probe.rules() && !control_.should_stop(); ++rule) {
    const auto found = probe.around(rule);
    if (!found) continue;
    Set set = minimized(*found, [&](const Set& within) { return below_dor(within, 1); });
    if (surplus(set) == kinematics_.dor(set)) return set;
  }
  return std::nullopt;
}

std::optional<Set> Structure::smallest_rigid_by_trial() {
  const Set all = everything();
  for (int size = 2; size <= count(all); ++size) {
    for (unsigned bits = 0; bits < 1U << all.size(); ++bits) {
      if (std::popcount(bits) != size) continue;
      if (control_.should_stop()) return std::nullopt;
      Set set;
      for (Index k = 0; k < count(all); ++k) {
        if ((bits >> k & 1U) != 0) set.push_back(all[k]);
      }
      bool has_parts = true;
      for (const Index object : set) {
        for_each_owner(kinematics_.model, object,
                       [&](Index owner) { has_parts = has_parts && std::ranges::binary_search(set, owner); });
      }
      if (has_parts && surplus(set) == kinematics_.dor(set)) return set;
    }
  }
  return std::nullopt;
}

// Each subset of a DOR-minimal set is DOR-minimal too, so they grow from smaller ones by later objects.
std::optional<std::vector<Set>> Structure::dor_minimal(const Set& within, std::size_t limit) {
  Set placed = within;
  std::erase_if(placed, [&](Index object) { return kinematics_.model.objects[object].parts[0] != none; });
  std::vector<Set> sets;
  for (const Index object : placed) sets.push_back({object});
  for (std::size_t next = 0; next < sets.size(); ++next) {
    if (kinematics_.dor(sets[next]) == full_dor(kinematics_.model.dim)) continue;
    for (auto later = std::ranges::upper_bound(placed, sets[next].back()); later != placed.end(); ++later) {
      if (sets.size() > limit || control_.should_stop()) return std::nullopt;
      Set set = sets[next];
      set.push_back(*later);
      const Index dor = kinematics_.dor(set);
      const auto is_needed = [&](Index object) {
        Set rest = set;
        std::erase(rest, object);
        return kinematics_.dor(rest) < dor;
      };
      if (std::ranges::all_of(set, is_needed)) sets.push_back(std::move(set));
    }
  }
  return sets;
}

}  // namespace gcs::detail
