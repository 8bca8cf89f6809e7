// Parts of a model, as models of their own.
#pragma once

#include <span>
#include <vector>

#include <gcs/model/scope.hpp>

namespace gcs::detail::tracking {

/// It has no ids.
struct Excerpt {
  Model model;
  std::vector<Index> objects;  ///< For each of its objects, the same in the whole.

  /// Writes its placement into one of the whole.
  void put_back(const Model& whole, const Placement& placement, Placement& into) const;
  /// Adds a constraint on some of its own objects.
  void add(const Constraint& constraint, std::span<const Index> on);
};

/// Cuts excerpts from one model, each in time of its own size. The model's objects and operands must not change.
class Cutter {
 public:
  explicit Cutter(const Model& whole);

  /// The constraints among `rules`, in that order, with the objects that they need; and the arcs among `rules`.
  /// With `all_arcs`, also every arc that shares a point with the excerpt, since nothing can drop an arc's equation.
  /// It is drawn at `placement`.
  Excerpt cut(const Model& whole, const Placement& placement, std::span<const Index> rules, bool all_arcs);

  /// The rules that read an object with numbers of its own: constraints, arcs, and what has a radius.
  [[nodiscard]] std::span<const Index> rules_at(Index object) const { return rules_at_[object]; }

 private:
  Index take(const Model& whole, const Placement& placement, Index object, Excerpt& excerpt);

  Lists<> rules_at_;
  std::vector<Index> place_;
};

}  // namespace gcs::detail::tracking
