#include <algorithm>
#include <utility>

#include <gcs/planning/merge_search.hpp>
#include <gcs/rigidity/network.hpp>

namespace gcs::detail {

MergeSearch::MergeSearch(PlanBuilder& builder)
    : builder_(builder),
      figure_(builder.figure),
      nodes_(figure_.node_limit()),
      rule_searches_(figure_.rule_limit(), 0) {
  for (Index rule = 0; rule < figure_.rule_limit(); ++rule) {
    if (figure_.kind(rule) == RuleKind::placed) placed_rules_.push_back(rule);
  }
}

// Where the part leaves a displacement free, the first nodes that it moves take it out.
void MergeSearch::pin(Index node) {
  if (pinned_dor_ == full_dor(figure_.model.dim)) return;
  pinned_.push_back(node);
  const Index dor = figure_.dor(pinned_, builder_[part_].frame);
  if (dor == pinned_dor_) return pinned_.pop_back();
  flow_.add({&nodes_[node].vertex, 1}, dor - std::exchange(pinned_dor_, dor));
}

// Adds the node's vertex to the scope in hand, unless the part holds it. False if it is out of reach.
bool MergeSearch::seat(Index node) {
  if (builder_.holds(part_, node)) return true;
  if (nodes_[node].search != search_) {
    if (flow_.nodes() >= reach_) {
      cut_short_ = true;
      return false;
    }
    nodes_[node] = {search_, flow_.add_node(figure_.freedoms(node))};
    node_at_.push_back(node);
    tight_.push_back(0);
    pin(node);
  }
  scope_.push_back(nodes_[node].vertex);
  return true;
}

bool MergeSearch::splits_a_part(std::span<const Index> vertices) const {
  bool splits = false;
  for (const Index vertex : vertices) {
    if (node_at_[vertex] == none) continue;
    builder_.for_each_part(node_at_[vertex], [&](Index other) {
      splits |= parts_[other].search != search_ || std::ranges::count(vertices, parts_[other].vertex) == 0;
    });
  }
  return splits;
}

// A set has just become dense if the scope can take no more. One that holds an earlier set is not minimal, but it is
// the next to try if a rank refutes that.
void MergeSearch::demand(Index weight) {
  if (scope_.empty() || weight == 0) return;
  ++work_;
  flow_.add(scope_, weight);
  if (flow_.overload(scope_, 1)) return;
  constexpr Index most_sets = 12;
  const auto reached = flow_.reached();
  const bool is_minimal = std::ranges::none_of(reached, [&](Index vertex) { return tight_[vertex] != 0; });
  if ((!is_minimal && sets_[1].size() >= most_sets) || (!sharing_ && splits_a_part(reached))) return;
  Lists<>& sets = sets_[is_minimal ? 0 : 1];
  for (const Index vertex : reached) {
    tight_[vertex] = 1;
    if (node_at_[vertex] != none) sets.add(node_at_[vertex]);
  }
  sets.close();
}

void MergeSearch::take_rule(Index rule) {
  if (std::exchange(rule_searches_[rule], search_) == search_) return;
  if (!builder_.is_open(rule) || !figure_.admits(builder_[part_].frame, rule)) return;
  scope_.clear();
  if (std::ranges::all_of(figure_.scope(rule), [&](Index node) { return seat(node); })) demand(figure_.equations(rule));
}

// A part is a body whose interface nodes must each coincide with the one copy that the search has of them: an object
// in k clusters is charged k - 1 times. A simplex of points is counted by its bars, which is exact for a hinge too.
void MergeSearch::take_part(Index other) {
  const auto interface = builder_.interface(other);
  const bool is_simplex = sharing_ && count(interface) <= figure_.model.dim + 1 &&
                          std::ranges::all_of(interface, [&](Index node) { return figure_.is_point(node); });
  if (is_simplex) {
    for (std::size_t second = 1; second < interface.size(); ++second) {
      for (std::size_t first = 0; first < second; ++first) {
        bool counted = false;
        builder_.for_each_part(interface[first], [&](Index earlier) {
          counted |=
              earlier != other && parts_[earlier].search == search_ && builder_.holds(earlier, interface[second]);
        });
        scope_.clear();
        if (!counted && seat(interface[first]) && seat(interface[second])) demand(1);
      }
    }
    return;
  }
  const Index body = parts_[other].vertex = flow_.add_node(builder_[other].dor);
  node_at_.push_back(none);
  tight_.push_back(0);
  if (count(interface) > reach_) cut_short_ = true;
  for (const Index node : interface.last(std::min<std::size_t>(interface.size(), reach_))) {
    scope_.assign(1, body);
    if (seat(node)) demand(figure_.freedoms(node));
  }
}

void MergeSearch::spread_from(Index node) {
  const auto rules = figure_.rules_at(node);
  if (count(rules) > 8 * reach_) cut_short_ = true;
  for (const Index rule : rules.first(std::min(count(rules), 8 * reach_))) take_rule(rule);
  const auto take = [&](Index other) {
    if (other != part_ && std::exchange(parts_[other].search, search_) != search_) take_part(other);
  };
  builder_.for_each_part(node, take, 8 * reach_);
}

void MergeSearch::propose() {
  static const Flow empty;
  flow_ = empty;  // Keeps its arrays.
  ++search_;
  parts_.resize(builder_.part_limit());
  node_at_.clear();
  tight_.clear();
  for (Lists<>& sets : sets_) sets.clear();
  pinned_ = builder_[part_].basis;
  pinned_dor_ = builder_[part_].dor;

  const auto interface = builder_.interface(part_);
  cut_short_ = count(interface) > reach_;
  border_.assign(interface.rbegin(), interface.rbegin() + std::min(count(interface), reach_));
  for (const Index node : border_) spread_from(node);
  while (!placed_rules_.empty() && !builder_.is_open(placed_rules_.back())) placed_rules_.pop_back();
  Index placed = builder_[part_].frame == Frame::ground ? count(placed_rules_) : 0;
  for (Index vertex = 0; vertex < count(node_at_) || (placed > 0 && !cut_short_);) {
    if (vertex == count(node_at_)) {
      take_rule(placed_rules_[--placed]);
    } else if (const Index node = node_at_[vertex++]; node != none) {
      spread_from(node);
    }
  }
  if (sets_[0].size() + sets_[1].size() < 2) return;
  for (Index vertex = 0; vertex < count(node_at_); ++vertex) {
    if (tight_[vertex] != 0 && node_at_[vertex] != none) sets_[1].add(node_at_[vertex]);
  }
  sets_[1].close();
}

MergeSearch::Outcome MergeSearch::merge(Index part, Index reach, Index most, bool sharing) {
  part_ = part;
  reach_ = reach;
  sharing_ = sharing;
  propose();
  for (const Lists<>& sets : sets_) {
    proposals_.clear();
    for (Index set = 0; set < sets.size(); ++set) {
      if (!sets[set].empty()) proposals_.emplace_back(builder_.size_of(part, sets[set], Bodies::smaller), set);
    }
    std::ranges::sort(proposals_);
    for (const auto& [size, set] : proposals_) {
      if (size > most) return {none, size};
      const auto nodes = sets[set];
      const bool meets_parts = !std::ranges::all_of(nodes, [&](Index node) { return builder_.is_fresh(node); });
      Index merged = builder_.join(part, nodes, Move::merge, Bodies::smaller);
      if (merged == none && meets_parts) merged = builder_.join(part, nodes, Move::merge, Bodies::always);
      if (merged != none) return {merged};
      work_ += 8 * nodes.size();
    }
  }
  return {};
}

}  // namespace gcs::detail
