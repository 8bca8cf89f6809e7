// The proof that a small box holds exactly one root.
#pragma once

#include <gcs/search/quadrics.hpp>

namespace gcs::detail {

/// Krawczyk's test. It reads the bound values of the Quadrics, but holds outside their domain too.
class Certifier {
 public:
  /// True proves that as many of the equations as there are unknowns have exactly one root in a region that holds
  /// `box`, that it lies in the new `box`, and that the other equations hold there within their slack.
  /// False leaves the box as it was.
  bool certify(const Quadrics& quadrics, std::span<Interval> box);

 private:
  void linearize(const Quadrics& quadrics);
  bool invert(const Quadrics& quadrics);
  void precondition(const Quadrics& quadrics);
  void spread(const Quadrics& quadrics, double bend_factor);
  bool enclose(const Quadrics& quadrics, std::span<const Interval> box);
  bool surplus_holds(const Quadrics& quadrics);

  std::vector<double> centre_, radius_;  ///< For each slot.
  std::vector<double> values_, errors_, slopes_;
  std::vector<double> matrix_;  ///< Ends as Y, the inverse of the chosen rows, transposed.
  std::vector<Index> rows_;     ///< The chosen equations, then the others.
  std::vector<double> defect_;  ///< |I - Y J|, transposed.
  std::vector<double> step_, reach_, norms_;
};

}  // namespace gcs::detail
