// A stage with no closed form, as the box solver sees it.
#pragma once

#include <array>
#include <map>
#include <optional>
#include <vector>

#include <gcs/planning/unfold.hpp>
#include <gcs/search/block_solver.hpp>

namespace gcs::detail {

/// What one box of the stage takes, in about microseconds: as much as its Newton step.
inline std::int64_t box_work(const Stage& stage) {
  return 1 + std::int64_t{stage.unknowns.size} * stage.unknowns.size / 20;
}

/// It remembers its roots by the values that it read, since backtracking comes back to the same ones. For a block of
/// bars, the mirror image of those values has the mirror images of the roots.
class IrreducibleBlock {
 public:
  /// `floors` are those of the stage's guards. Given the `horizon` as a length, it tries algebra before boxes.
  IrreducibleBlock(const Unfolded& unfolded, const Stage& stage, std::vector<double> floors,
                   std::optional<double> horizon);

  /// The stage's spare equations are used only where the others leave the search undecided, and then within `allowed`.
  /// The result lasts until the next call.
  const BlockRoots& solve(std::span<const Interval> numbers, BlockOptions options, const Allowance& allowed,
                          Control& control);

  /// About how many doubles it remembers.
  [[nodiscard]] std::size_t held() const { return held_; }
  void forget();

 private:
  void find_mirror();
  [[nodiscard]] Block as_block(bool with_spares) const;
  const BlockRoots& search(std::span<const Interval> numbers, BlockOptions options, const Allowance& allowed,
                           Control& control);
  BlockSolver& solver(bool with_spares);
  /// Nothing where algebra does not help. Once it has failed, it is not tried again.
  std::optional<BlockRoots> eliminate(std::span<const Interval> numbers, const BlockOptions& options, Control& control);

  const Unfolded& unfolded_;
  const Stage& stage_;
  std::vector<double> floors_;
  std::optional<double> horizon_;  ///< While algebra is worth a try.
  bool boxes_come_first_;          ///< While they end quickly.
  bool boxes_may_help_ = true;     ///< Where algebra has set a branch aside.
  std::vector<Index> inputs_;      ///< Every number that it names, in rising order.
  std::vector<Index> heights_;     ///< Those that a mirror turns over; none unless the block is all bars.
  std::array<std::optional<BlockSolver>, 2> solvers_;  ///< Without and with the spare equations.
  std::map<std::vector<double>, BlockRoots> known_;
  BlockRoots answer_;
  std::size_t held_ = 0;
};

}  // namespace gcs::detail
