// Chooses between the constructions of the locus method and the box search, and changes its mind where one stalls.
#pragma once

#include <gcs/search/box_search.hpp>

namespace gcs::detail {

/// No choice depends on a clock, the threads or the lanes, so the same block always takes the same way.
class Portfolio {
 public:
  struct Field {
    const Quadrics& quadrics;
    const LocusPlanner& planner;
    std::span<const Interval> domain;  ///< Of the box search.
    std::span<const Index> mirrored;
    const BlockOptions& options;
  };

  Portfolio(const Field& field, BoxSearch& search, Control& control)
      : field_(field), search_(search), control_(control) {}

  /// True if a construction finished or was stopped, and left its boxes in `settled`. Else boxes must do the work.
  bool run(Lists<Interval>& settled);

  [[nodiscard]] Index drivers() const { return program_.drivers; }
  [[nodiscard]] std::int64_t work() const { return work_; }
  [[nodiscard]] bool stopped() const { return stopped_; }

 private:
  /// What is known of one plan's cost, in nanoseconds.
  struct Entry {
    Index plan;
    double cost = 0;    ///< The mean of its estimates, each weighted by its sample.
    Index samples = 0;  ///< Their sum.
    double spent = 0;
    double floor = 0;  ///< From the attempts that overran.

    [[nodiscard]] double expected() const { return std::max(cost, floor); }
  };

  Entry& leader() { return *std::ranges::min_element(entries_, {}, &Entry::expected); }
  Entry& choose(double share);
  void sample(Entry& entry, Index size, double enough);
  void sample_boxes(double enough);
  Index compile_from(Index plan);
  bool attempt(std::int64_t cells, Lists<Interval>& settled);
  BoxSearch::Estimate estimate(const LocusProgram* program, Index sample, double enough);

  Field field_;
  BoxSearch& search_;
  Control& control_;
  LocusProgram program_;
  std::vector<Entry> entries_;  ///< The first plans that compile.
  double boxes_ = infinity;     ///< The cost of the box search, where that may be the least.
  double sampling_ = 0;         ///< What the estimates of this round have cost.
  std::int64_t work_ = 0;
  bool stopped_ = false;
};

}  // namespace gcs::detail
