// Moves a whole mechanism: to its mates, along its dimensions, or after a hand.
#pragma once

#include <span>
#include <vector>

#include <gcs/bodies/subassembly.hpp>

namespace gcs::detail::bodies {

enum class Progress : std::uint8_t {
  closed,  ///< Every mate holds.
  misfit,  ///< They nearly hold, and come no nearer: the data disagree a little.
  stuck,   ///< The branch ends short of the values asked for, or a loop does not close.
  apart,   ///< The parts are too far from their mates to be on any branch.
};

class Assembler {
 public:
  Assembler(Mechanism given, const Allowance& allowed, Control& control);
  Assembler(const Assembler&) = delete;
  Assembler& operator=(const Assembler&) = delete;
  ~Assembler() = default;

  /// Closes the mates from nearby, and takes each dimension gradually from its reading to its value.
  Progress follow(Posture& posture);
  /// From any posture. See `construct` for `effort` and `seed`.
  Progress rebuild(Posture& posture, long effort, int seed);
  /// Moves what is loose towards `home`. After `rebuild`, that is done only where there is no loop to fold up.
  void settle(Posture& posture, const std::vector<Pose>& home);
  /// Takes a closed posture back within the limits, and then after the wishes. False if that fails.
  bool keep_strokes(Posture& posture, std::span<const Wish> wishes = {});
  void drag(Posture& posture, std::span<const Wish> wishes);
  /// Goes a little way along a random motion, away from any singular posture.
  void wander(Posture& posture);
  /// For each part, whether it can move here, or a little way on: a piston at its dead center can.
  std::vector<char> mobile_parts(Posture posture);
  /// Without those that move nothing.
  Freedoms freedoms(Posture posture);

  Mechanism mechanism;  ///< The values of its mates may be changed.

 private:
  struct Change {
    Index mate = none;
    double from = 0, to = 0;
  };

  Progress close(Posture& posture);
  Progress travel(Posture& posture, std::span<const Change> changes);
  [[nodiscard]] double in_units(const Change& change) const;

  Allowance allowed_;
  Control& control_;
  Subassembly whole_;
  bool was_rebuilt_ = false;
  bool has_loops_ = false;
  std::vector<Row> rows_;
};

}  // namespace gcs::detail::bodies
