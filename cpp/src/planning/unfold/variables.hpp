// The numbers of the unfolded system: the System's own, and then a copy of an object's for each frame that holds it.
#pragma once

#include <span>
#include <vector>

#include <gcs/equations/ties.hpp>

#include "survey.hpp"

namespace gcs::detail::unfolding {

enum class State : std::uint8_t { known, side, tabled, unsolved, solved, carried };

struct Variable {
  Index pin = none;       ///< The gauge made it this known number. It still counts as an unknown for the rank.
  Index source = none;    ///< In the System.
  Index copy = none;      ///< Or `none` for a helper.
  Index producer = none;  ///< The stage that finds it.
  Index column = none;    ///< While a cluster is being cut.
  State state = State::known;
};

class Variables {
 public:
  /// It adds the values, hints and units to `out`. Each `witness_attempt` gives another witness.
  Variables(const Survey& survey, Unfolded& out, Control& control, int witness_attempt);

  Variable& operator[](Index number) { return slots_[number]; }
  [[nodiscard]] Index size() const { return count(slots_); }

  Index add(State state, bool is_length, Index source = none);
  Index constant(Interval value, bool is_length);
  /// A number that the System does not have, and that so needs a value at the witness.
  Index auxiliary(State state, bool is_length, double at_witness);

  /// The presolve: takes out the equation a = b, which then needs no stage. False where neither is still open.
  bool equate(Index a, Index b);
  /// The number that equalities have put in its place.
  Index same(Index number) { return ties_[number].root == number ? number : resolve(ties_, number).root; }
  /// The same, and then the gauge.
  Index resolved(Index number) {
    number = same(number);
    return slots_[number].pin == none ? number : slots_[number].pin;
  }
  /// Whether some stage has yet to solve for it.
  [[nodiscard]] bool is_open(Index number) const {
    return slots_[number].state == State::unsolved && ties_[number].root == number && slots_[number].pin == none;
  }

  /// The value of each number at a generic placement, in the frame of the drawing.
  const std::vector<double>& witness();
  /// In these three, `values` are those of the System's numbers: the drawing, or the witness.
  [[nodiscard]] Vec3 vector_at(const Triple& numbers, std::span<const double> values) const;
  [[nodiscard]] Vec3 normal_of(const Site& flat, std::span<const double> values) const;
  [[nodiscard]] Vec3 spot_of(const Site& site, std::span<const double> values) const;

  std::vector<Span> tables;  ///< For each of `Unfolded::tables`, the numbers that its rows give.

 private:
  const Survey& survey_;
  Unfolded& out_;
  Control& control_;
  const int witness_attempt_;
  std::vector<Variable> slots_;
  std::vector<Tie> ties_;
  std::vector<double> witness_;
};

}  // namespace gcs::detail::unfolding
