// Writes the equations that tie a cluster to solved ones. They need only be implied, since placing a body checks every
// object that it shares.
#pragma once

#include "rules.hpp"
#include "stages.hpp"

namespace gcs::detail::unfolding {

class LinkWriter : Pass {
 public:
  LinkWriter(Draft& draft, RuleWriter& rules, StageWriter& stages) : Pass(draft), rules_(rules), stages_(stages) {}

  /// Holds two objects as the link's source has them.
  void add_link(Cluster& cluster, const Link& link);
  /// Holds all the objects that it shares with `body` as that has them.
  void add_body(Cluster& cluster, Cluster& body);

 private:
  Index helper(Cluster& cluster, double at_witness, bool is_length);
  Index define(Cluster* cluster, std::vector<Term> terms, bool is_length);
  Lists<Term> invariants(const Site& a, const Site& b, Cluster* cluster);
  Index solved_copy(Index frame, Index object);
  void add_bar(Cluster& cluster, const Cluster& source, Index a, Index b);
  void add_moving_body(Cluster& cluster, const Cluster& body, std::span<const Index> shared);

  RuleWriter& rules_;
  StageWriter& stages_;
};

}  // namespace gcs::detail::unfolding
