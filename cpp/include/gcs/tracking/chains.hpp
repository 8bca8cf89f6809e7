// The triangle inequality as a proof: no bar is longer than a chain of other bars between its ends.
// It takes a search for shortest paths and no solver, so it serves for conflicts of any size.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include <gcs/equations/verify.hpp>

namespace gcs::detail::tracking {

struct ShortChain {
  Index bar = none;            ///< The one that the rest cannot span, however the tolerances add up.
  std::vector<Index> members;  ///< In rising order: that bar, and the bars and `coincident` joints of the chain.
};

/// Leaves out the constraints that `skipped` marks; it may be empty. It tries the longest bars first, and gives up
/// after a few passes over the figure.
std::optional<ShortChain> find_short_chain(const Model& model, const Allowance& allowed,
                                           std::span<const char> skipped = {});

}  // namespace gcs::detail::tracking
