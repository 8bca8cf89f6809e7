// What the tolerance lets each equation be off by. Every proof of `infeasible` widens its equations by this.
#pragma once

#include <vector>

#include <gcs/equations/lower.hpp>
#include <gcs/equations/verify.hpp>

namespace gcs::detail {

/// The longest lever, in extents of the figure, over which a direction's tolerance is granted. Over an unbounded
/// length, any two directions that agree within a tolerance would bridge any gap. Exact roots have no such limit.
inline constexpr double longest_lever = 100;

/// The verifier accepts a rule where the root of the sum of its squared errors is within the tolerance, so each error
/// is. It runs the same equations as the System, and these bounds follow from how it reads an error off each.
class Slack {
 public:
  Slack(const Model& model, const Allowance& allowed, double extent, Tangents tangents);

  /// A bound on the equation's sum at any accepted placement, rounded up. For Unit::area, whose sum is l^2 - m^2, it
  /// is a bound on |l - m|. An equation that only defines an object's numbers has none, and gets 0.
  [[nodiscard]] double of(const Origin& origin) const;

  /// False for an equation that a proof must leave out: a function row, whose values have no enclosure, or a tangency
  /// of an ellipse or a spline that is written at a shared point, for which there is no bound.
  [[nodiscard]] bool covers(const Origin& origin, std::span<const Term> terms) const;

  /// Whether a tangency is written as a direction at a point that other rules put on both curves.
  [[nodiscard]] bool has_contact(Index rule) const { return rule < count(contacts_) && contacts_[rule] != none; }

 private:
  [[nodiscard]] bool has_lever(Index rule) const;

  const Model& model_;
  Allowance allowed_;
  double lever_;
  std::vector<Index> contacts_;
  Index incidences_ = 0;  ///< No fewer than the rules that put a point of contact on its curves.
};

}  // namespace gcs::detail
