#pragma once

#include <numeric>
#include <utility>
#include <vector>

#include <gcs/support/index.hpp>

namespace gcs::detail {

/// Union-find. The smallest member of a set stands for it, so the result does not depend on the order of the joins.
class DisjointSets {
 public:
  DisjointSets() = default;
  explicit DisjointSets(Index size) { reset(size); }

  void reset(Index size) {
    parent_.resize(size);
    std::iota(parent_.begin(), parent_.end(), 0);
  }

  Index find(Index item) {
    while (parent_[item] != item) {
      parent_[item] = parent_[parent_[item]];
      item = parent_[item];
    }
    return item;
  }

  /// False if they were in one set already.
  bool join(Index a, Index b) {
    a = find(a);
    b = find(b);
    if (a > b) std::swap(a, b);
    parent_[b] = a;
    return a != b;
  }

 private:
  std::vector<Index> parent_;
};

}  // namespace gcs::detail
