#include <gcs/graph/flow.hpp>

namespace gcs::detail {

Flow::Flow(std::span<const Index> capacities) {
  visits_.reserve(capacities.size());
  holders_.ends.reserve(capacities.size());
  holders_.items.reserve(3 * capacities.size());
  for (const Index capacity : capacities) add_node(capacity);
}

Index Flow::add_node(Index capacity) {
  holders_.items.insert(holders_.items.end(), capacity, none);
  holders_.close();
  visits_.emplace_back();
  return nodes() - 1;
}

Index Flow::add(std::span<const Index> scope, Index weight) {
  for (const Index node : scope) scopes_.add(node);
  scopes_.close();
  const Index demand = count(unmet_);
  while (weight > 0 && push_unit(demand)) --weight;
  unmet_.push_back(weight);
  return demand;
}

void Flow::remove(Index demand) {
  for (const Index node : scopes_[demand]) {
    for (Index& holder : holders_[node]) {
      if (holder == demand) holder = none;
    }
  }
  unmet_[demand] = 0;
}

Index Flow::shortfall(std::span<const Index> scope, Index weight) {
  const Index demand = add(scope, weight);
  const Index lacking = unmet_[demand];
  remove(demand);
  scopes_.items.resize(scopes_.start(demand));
  scopes_.ends.pop_back();
  unmet_.pop_back();
  return lacking;
}

// A breadth-first search for a spare unit. Along the path, each holder then moves one node further out.
bool Flow::push_unit(Index demand) {
  ++search_;
  queue_.clear();
  const auto reach = [&](Index through, Index from_node, Index from_unit) {
    for (const Index node : scopes_[through]) {
      if (visits_[node].search == search_) continue;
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

}  // namespace gcs::detail
