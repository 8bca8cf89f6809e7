#pragma once

#include <limits>
#include <vector>

#include <gcs/support/index.hpp>

namespace gcs::detail {

/// Nodes that have freedoms, and rules that take some away.
struct WeightedNetwork {
  std::vector<Index> freedoms;   ///< For each node.
  std::vector<Index> equations;  ///< For each rule.
  Lists<> scopes;                ///< For each rule, its nodes in rising order.
  Lists<> rules_at;              ///< For each node, the rules that have it in scope, in rising order.
  /// Nodes from this one on are there for the asking: a set is minimal if it can spare no other node.
  Index first_ground = std::numeric_limits<Index>::max();
};

}  // namespace gcs::detail
