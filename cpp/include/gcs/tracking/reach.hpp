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
};

Blocks blocks_of(const System& system);

struct Reached {
  std::vector<Index> objects;  ///< Those with numbers of their own, in rising order.
  Index freedoms = 0;          ///< What they have while all others stay.
};

/// The plan that an editor keeps. It holds while the model keeps its constraints, and no value enters or leaves a
/// special case. It knows only the structure, so it holds only where the Jacobian has the rank that this suggests.
class Reach {
 public:
  explicit Reach(const Model& model);

  /// What new values can move.
  Reached of_values(std::span<const Index> constraints);
  /// What can move along with these objects.
  Reached of_objects(std::span<const Index> objects);
  /// Those of the whole figure, by the structure.
  [[nodiscard]] Index freedoms() const { return all_freedoms_; }

  /// Every rule at `moving`, and `also`, drawn at `placement`. The other objects that they read are held still.
  Excerpt cut(const Model& model, const Placement& placement, std::span<const Index> moving,
              std::span<const Index> also);

 private:
  Reached spread(std::vector<Index> blocks);

  std::vector<Index> freedoms_;  ///< For each block.
  Index all_freedoms_ = 0;
  Lists<> later_;
  Lists<> objects_of_block_;
  Lists<> blocks_of_object_;
  Lists<> blocks_of_constraint_;
  Cutter cutter_;
  std::vector<unsigned> visit_of_block_;
  unsigned visit_ = 0;
};

}  // namespace gcs::detail::tracking
