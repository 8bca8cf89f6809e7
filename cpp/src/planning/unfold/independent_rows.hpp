// Chooses independent equations among redundant ones, by the rank at the witness.
//
// The choice decides how large the blocks are, so rows are offered in the order in which a construction would close
// them.
#pragma once

#include <span>
#include <vector>

#include "draft.hpp"

namespace gcs::detail::unfolding {

class RowChooser : Pass {
 public:
  explicit RowChooser(Draft& draft) : Pass(draft) {}

  /// In the order in which to solve them. The rank is taken before the gauge, whose own rows are always among them.
  std::vector<Index> independent_rows(const Cluster& cluster);

 private:
  std::vector<Index> closing_order(const Cluster& cluster);
  // In independent_bars.cpp.
  std::vector<Index> independent_bars(const Cluster& cluster);
  std::vector<Index> bars_by_rank(const Cluster& cluster, std::span<const Index> order, Index most);
};

}  // namespace gcs::detail::unfolding
