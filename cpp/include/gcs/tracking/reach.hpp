// The structure of a System: which unknowns each equation reads, its blocks, and so what a new value can move.
#pragma once

#include <gcs/equations/system.hpp>

namespace gcs::detail::tracking {

/// Which unknowns each equation reads. A column is the place of an unknown among the unknowns.
struct Uses {
  std::vector<Index> column_of;  ///< For each number; `none` if it is known.
  std::vector<Index> unknowns;   ///< For each column, its number.
  Lists<> rows;                  ///< For each equation, its columns.
};

Uses uses_of(const System& system);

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
  /// Those of the whole figure, by the structure.
  [[nodiscard]] Index freedoms() const { return all_freedoms_; }

 private:
  Reached spread(std::vector<Index> blocks);

  std::vector<Index> freedoms_;  ///< For each block.
  Index all_freedoms_ = 0;
  Lists<> later_;
  Lists<> objects_of_block_;
  Lists<> blocks_of_object_;
  Lists<> blocks_of_constraint_;
  std::vector<unsigned> visit_of_block_;
  unsigned visit_ = 0;
};

}  // namespace gcs::detail::tracking
