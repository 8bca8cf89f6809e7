// From the boxes that a search leaves to the list of roots.
#pragma once

#include <gcs/search/block_solver.hpp>
#include <gcs/search/certifier.hpp>

namespace gcs::detail {

/// Unknowns whose signs can all be turned over at once. The search keeps `halved` at 0 or more.
struct Mirror {
  std::vector<Index> unknowns;
  Index halved = none;
};

/// The largest set that the bound rows and domain allow, if any.
void find_mirror(const Quadrics& quadrics, Mirror& mirror);

class RootCollector {
 public:
  /// What the roots must also meet.
  struct Context {
    const Block& block;
    const Quadrics& quadrics;
    std::span<const Interval> numbers;  ///< With the caller's domains.
    const Leeway& leeway;
    const Mirror& mirror;
  };

  /// Adds the mirror images to `settled`, and writes each root among them once to `roots`, whose ending it may lower.
  void collect(const Context& context, Lists<Interval>& settled, Control& control, BlockRoots& roots);

 private:
  bool prove_clusters(const Context& context, Lists<Interval>& settled, Control& control);
  void merge_overlaps(const Context& context);
  void judge(const Context& context, Index found, BlockRoots& roots);

  Certifier certifier_;
  Lists<Interval> found_;  ///< For each cluster: its hull, or what a proof narrowed that to.
  std::vector<char> proved_;
  std::vector<Interval> numbers_;
};

}  // namespace gcs::detail
