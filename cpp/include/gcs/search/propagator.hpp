// Tries the roots that have been chosen on all the equations that are still to come (the interval paper's M2).
#pragma once

#include <span>
#include <vector>

#include <gcs/planning/unfold.hpp>
#include <gcs/search/contractor.hpp>

namespace gcs::detail {

class Propagator {
 public:
  /// Each equation may be off by `allowed`. `unfolded` must outlive this.
  Propagator(const Unfolded& unfolded, const Allowance& allowed);
  Propagator(const Propagator&) = delete;
  Propagator& operator=(const Propagator&) = delete;

  /// False proves that there is no solution within `numbers`, which it narrows.
  [[nodiscard]] bool admits(std::span<Interval> numbers, Control& control);

 private:
  /// A bar that is much longer than the others, with the length of a shortest chain from each of its ends to each
  /// point.
  struct LongBar {
    double length = 0;
    std::array<std::vector<double>, 2> reach;
  };

  void find_long_bars();
  [[nodiscard]] bool can_span(const LongBar& bar, std::span<const Interval> numbers) const;

  const Unfolded& unfolded_;
  Allowance allowed_;
  Block block_;
  Contractor contractor_;
  std::vector<double> slack_, floors_;
  std::vector<std::array<Index, 3>> points_;  ///< The ends of the bars, in rising order.
  std::vector<LongBar> long_bars_;
};

}  // namespace gcs::detail
