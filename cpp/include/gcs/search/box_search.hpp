// Branch and prune within a bounded domain, on one thread or several.
#pragma once

#include <gcs/search/kernels.hpp>

namespace gcs::detail {

/// Boxes that no step could narrow to a point. A root of multiplicity 4 leaves some thousands, and a curve no end.
inline constexpr std::int64_t crowd = 1 << 15;

/// Models of what one item takes in the widest lanes, in nanoseconds. Only their ratios matter.
double box_cost(const Quadrics& quadrics);
double cell_cost(const LocusProgram& program);

/// What becomes of a box depends on that box alone. So a search that ends leaves the same settled boxes, whatever the
/// threads and lanes did with the order.
class BoxSearch {
 public:
  enum class Ending : std::uint8_t { finished, crowded, spent, stopped };

  struct Limits {
    std::int64_t work = 0;         ///< Boxes and cells to try, or 0 for any number.
    std::int64_t settled = crowd;  ///< More settled boxes than this are a crowd.
    bool count_all = false;        ///< Whether those that closed in on a point count towards it.
    int threads = 1;
  };

  /// Adds boxes to `settled` that hold all roots in `domain` between them, if it finishes.
  /// The domain is any number of boxes, one after another.
  Ending run(const BoxTask& task, std::span<const Interval> domain, const Limits& limits, const Kernels& kernels,
             Control& control, Lists<Interval>& settled);

  struct Estimate {
    double total = 0;  ///< The cost of a run.
    double spent = 0;  ///< The cost of finding that out.
  };

  /// Follows a random sample of each level of the search, in the manner of Knuth's estimate of backtracking.
  /// It gives up once the total is above `enough`.
  Estimate estimate(const BoxTask& task, std::span<const Interval> domain, Index sample, double enough,
                    const Kernels& kernels, Control& control);

  std::int64_t work = 0;                      ///< Of the last run.
  std::function<void(std::int64_t)> on_work;  ///< See BlockOptions.

 private:
  void start(const BoxTask& task, std::span<const Interval> domain, const Kernels& kernels);

  Frontier frontier_;
  ItemStack level_;
};

}  // namespace gcs::detail
