// Branch and prune within a bounded domain, on one thread or several.
#pragma once

#include <gcs/search/kernels.hpp>

namespace gcs::detail {

/// What becomes of a box depends on that box alone. So a search that ends leaves the same settled boxes, whatever the
/// threads and lanes did with the order.
class BoxSearch {
 public:
  enum class Ending : std::uint8_t { finished, crowded, spent, stopped };

  struct Limits {
    std::int64_t work = 0;     ///< Boxes to try, or 0 for any number.
    std::int64_t settled = 0;  ///< More settled boxes than this are a crowd.
    bool count_tiny = false;   ///< Whether those that closed in on a point count towards it.
    int threads = 1;
  };

  /// Adds boxes to `settled` that hold all roots in `domain` between them, if it finishes.
  Ending run(const BoxTask& task, std::span<const Interval> domain, const Limits& limits, const Kernels& kernels,
             Control& control, Lists<Interval>& settled);

  std::int64_t work = 0;  ///< Of the last run.

 private:
  Frontier frontier_;
};

}  // namespace gcs::detail
