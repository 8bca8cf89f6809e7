// What the equation of one constraint needs to know about the others.
#pragma once

#include <utility>
#include <vector>

#include <gcs/model/model.hpp>

namespace gcs::detail {

/// Whether a segment in this constraint stands for its line.
bool uses_lines(const Model& model, Index constraint);

/// The objects with numbers of their own that define `objects`, each once, in order of first use.
std::vector<Index> owners_of(const Model& model, std::span<const Index> objects);

/// Which lines and planes are known to be parallel.
class Parallels {
 public:
  explicit Parallels(const Model& model);

  /// By a `parallel` on this very pair.
  [[nodiscard]] bool stated(Index a, Index b) const;
  /// Of two 3D lines: through any chain of parallels, coincidences, right angles with planes, and directions that are
  /// drawn alike in one `rigid` group or among what is `fixed`.
  [[nodiscard]] bool implied(Index a, Index b) const { return family_[a] == family_[b]; }

 private:
  std::vector<std::pair<Index, Index>> pairs_;
  std::vector<Index> family_;
};

/// Which points, lines and planes are made the same.
class Coincidences {
 public:
  explicit Coincidences(const Model& model);

  [[nodiscard]] Index first(Index object) const { return first_[object]; }
  [[nodiscard]] bool same(Index a, Index b) const { return first_[a] == first_[b]; }

 private:
  std::vector<Index> first_;
};

/// The two points at which a segment, an arc or a spline ends; `none` for each that it lacks.
std::array<Index, 2> ends_of(const Model& model, Index curve);

/// Whether two lines in space whose distance is lowered as that of skew lines are parallel. Their nearest points then
/// slide, which a rank counts as a motion.
bool has_sliding_gap(const Model& model, const Placement& placement);

/// For each `tangent` of two curves without `at`, a point that other constraints put on both curves, else `none`. Empty
/// where there is no such constraint. As written, such a tangency is a double root; as a direction at the point it is
/// regular.
std::vector<Index> contact_points(const Model& model);

}  // namespace gcs::detail
