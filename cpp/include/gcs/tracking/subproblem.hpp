// Parts of a model, as models of their own.
#pragma once

#include <span>
#include <vector>

#include <gcs/model/scope.hpp>

namespace gcs::detail::tracking {

/// It has no ids.
struct Subproblem {
  Model model;
  std::vector<Index> objects;  ///< For each of its objects, the same in the whole.
  std::vector<char> held;      ///< For each of its objects, whether `hold` has fixed it; or empty.

  /// Its own placement, out of one of the whole.
  [[nodiscard]] Placement take_from(const Model& whole, const Placement& placement) const;
  /// Writes its placement into one of the whole, but for what is held.
  void put_back(const Model& whole, const Placement& placement, Placement& into) const;
  /// Adds a constraint on some of its own objects.
  void add(const Constraint& constraint, std::span<const Index> on);
  /// Fixes the numbers of one of its objects as they are drawn.
  void hold(Index object);
};

/// Cuts subproblems from one model, each in time of its own size. The model may only grow: see `extend`.
class SubproblemCutter {
 public:
  explicit SubproblemCutter(const Model& whole);

  /// The constraints among `rules`, in that order, with the objects that they need; and the arcs among `rules`.
  /// With `all_arcs`, also every arc that shares a point with the subproblem, since nothing can drop an arc's equation.
  /// It is drawn at `placement`.
  Subproblem cut(const Model& whole, const Placement& placement, std::span<const Index> rules, bool all_arcs);

  /// The model has more objects and constraints at its end.
  void extend(const Model& whole);
  /// Undoes that, given the model as it was extended.
  void retract(const Model& whole, Index objects, Index constraints);

  // These take an object with numbers of its own.
  [[nodiscard]] std::span<const Index> constraints_at(Index owner) const { return constraints_at_[owner]; }
  /// Those that it defines, itself included.
  [[nodiscard]] std::span<const Index> objects_at(Index owner) const { return objects_at_[owner]; }
  /// The rules that read it: constraints, arcs, and what has a radius.
  [[nodiscard]] std::vector<Index> rules_at(const Model& whole, Index owner) const;

  /// The constraints among `rules`, then those nearest to them, up to `most` in all. Those that `skipped` marks are
  /// left out; it may be empty. An object that is in very many does not crowd out the rest.
  [[nodiscard]] std::vector<Index> nearest(const Model& whole, std::span<const Index> rules, std::size_t most,
                                           std::span<const char> skipped = {}) const;

 private:
  Index take(const Model& whole, const Placement& placement, Index object, Subproblem& subproblem);

  std::vector<std::vector<Index>> constraints_at_, objects_at_;
  Index constraints_ = 0;
  std::vector<Index> place_;
};

}  // namespace gcs::detail::tracking
