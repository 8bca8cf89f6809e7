// What a change to one constraint or one object can move.
#pragma once

#include <gcs/equations/system.hpp>
#include <gcs/tracking/excerpt.hpp>

namespace gcs::detail::tracking {

/// The Dulmage-Mendelsohn blocks of a System as it stands, without substitution.
struct Blocks {
  Lists<> equations;
  Lists<> numbers;
  Lists<> later;  ///< The blocks that read its numbers.
  std::vector<Index> of_number;
  std::vector<Index> of_equation;
  Index first_loose = 0;
};

Blocks blocks_of(const System& system);

/// The plan that an editor keeps. It holds while the model keeps its constraints, and no value enters or leaves a
/// special case. It knows only the structure, so it holds only where the Jacobian has the rank that this suggests.
class Reach {
 public:
  explicit Reach(const Model& model);

  /// The objects with numbers of their own that a new value can move.
  std::vector<Index> of_value(Index constraint);
  /// Those that can move along with these.
  std::vector<Index> of_objects(std::span<const Index> objects);

  /// Every rule at `moving`, with the other objects that they read held by `fixed`. `first` leads, unless it is `none`.
  Excerpt cut(const Model& model, std::span<const Index> moving, Index first);

 private:
  std::vector<Index> spread(std::vector<Index> blocks);

  Lists<> later_;
  Lists<> objects_of_block_;
  Lists<> blocks_of_object_;
  Lists<> blocks_of_constraint_;
  Index first_loose_ = 0;
  Cutter cutter_;
  std::vector<unsigned> visit_of_block_;
  unsigned visit_ = 0;
};

}  // namespace gcs::detail::tracking
