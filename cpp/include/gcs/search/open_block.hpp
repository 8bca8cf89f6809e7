// A stage with no closed form, as the box solver sees it.
#pragma once

#include <array>
#include <map>
#include <optional>
#include <vector>

#include <gcs/planning/unfold.hpp>
#include <gcs/search/block_solver.hpp>

namespace gcs::detail {

/// It remembers its roots by the values that it read, since backtracking comes back to the same ones. For a block of
/// bars, the mirror image of those values has the mirror images of the roots.
class OpenBlock {
 public:
  /// `floors` are those of the stage's guards.
  OpenBlock(const Unfolded& unfolded, const Stage& stage, std::vector<double> floors);

  /// The stage's spare equations are used only where the others leave the search undecided, and then within `allowed`.
  /// The result lasts until the next call.
  const BlockRoots& solve(std::span<const Interval> numbers, BlockOptions options, const Allowance& allowed,
                          Control& control);

  /// About how many doubles it remembers.
  [[nodiscard]] std::size_t held() const { return held_; }
  void forget();

 private:
  void find_mirror();
  const BlockRoots& run(bool with_spares, std::span<const Interval> numbers, const BlockOptions& options,
                        Control& control);

  const Unfolded& unfolded_;
  const Stage& stage_;
  std::vector<double> floors_;
  std::vector<Index> inputs_;   ///< Every number that it names, in rising order.
  std::vector<Index> heights_;  ///< Those that a mirror turns over; none unless the block is all bars.
  std::array<std::optional<BlockSolver>, 2> solvers_;  ///< Without and with the spare equations.
  std::map<std::vector<double>, BlockRoots> known_;
  BlockRoots answer_;
  std::size_t held_ = 0;
};

}  // namespace gcs::detail
