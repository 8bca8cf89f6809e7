// The counting algorithms of Hoffmann, Lomonosov and Sitharam, and of Jermann, Neveu and Trombettoni.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include <gcs/graph/flow.hpp>
#include <gcs/rigidity/kinematics.hpp>

namespace gcs::detail {

/// The papers know no ground, so here a rule that is tied to the axes counts against its objects alone.
/// Once the control has stopped, answers mean nothing.
class Structure {
 public:
  using Set = std::vector<Index>;  ///< Objects with numbers of their own, in rising order.

  Structure(const Network& network, const Kinematics<Noisy>& kinematics, Control& control);

  [[nodiscard]] Set everything() const;

  /// The rules that the set holds.
  std::vector<Index> rules_in(const Set& set);

  /// Its freedoms, less the equations that it holds.
  Index surplus(const Set& set);

  /// Distribute: nothing if the overload fits, else the set that it reaches. The real rules go first, and one of them
  /// that does not fit is reported instead.
  std::optional<Set> distribute(const Set& set, Index overload);

  /// Dense: a subset that holds a rule, with a surplus below `k`.
  std::optional<Set> dense(const Set& within, Index k);
  std::optional<Set> minimal_dense(Index k);

  /// Over-Rigid: a subset whose surplus is below its DOR.
  std::optional<Set> over_rigid(const Set& within) { return below_dor(within, 0); }
  std::optional<Set> minimal_over_rigid();

  /// Two or more objects whose surplus is their DOR, with no such proper subset.
  std::optional<Set> minimal_rigid();

  /// The subsets that have no proper subset of the same DOR; nothing if there are more than `limit`.
  std::optional<std::vector<Set>> dor_minimal(const Set& within, std::size_t limit);

 private:
  /// The network of a subset, whose nodes are numbered by their places in it.
  struct Part {
    Set objects;
    std::vector<Index> capacities;
    Lists<> scopes;
    std::vector<Index> weights;
    std::vector<Index> rules;

    [[nodiscard]] Set named(std::span<const Index> nodes) const;
  };
  class Probe;

  Part part_of(const Set& set);
  std::optional<Set> below_dor(const Set& within, Index slack);
  template <class Find>
  Set minimized(Set set, Find&& find);
  std::optional<Set> smallest_rigid_by_trial();

  const Network& network_;
  const Kinematics<Noisy>& kinematics_;
  Control& control_;
  std::vector<Index> place_;
};

}  // namespace gcs::detail
