// A Reduced system as blocks that are solved in turn.
#pragma once

#include <gcs/graph/matching.hpp>
#include <gcs/numeric/descent.hpp>
#include <gcs/numeric/newton.hpp>
#include <gcs/numeric/singular.hpp>

namespace gcs::detail::numeric {

class Cascade {
 public:
  /// A residual up to `allowed_error` passes, where redundant equations disagree.
  Cascade(Reduced system, double allowed_error, Control& control);
  Cascade(const Cascade&) = delete;
  Cascade& operator=(const Cascade&) = delete;

  /// One step of the way, to `rest`, with every block on its branch and every guard kept. If not, nothing changes.
  bool advance(double rest);
  /// To the end of the way, on any branch. A block that finds no root is left at its least squares.
  bool force();
  /// A singular block may leave freedoms that later blocks need. This joins each with all that hang on it.
  /// False if there is nothing to join.
  bool join_singular();

  /// Only at the end of the way.
  void settle(const Goal* home = nullptr);
  /// The goal of taking numbers to these values. Those that no equation has go there at once.
  Goal aim(std::span<const Hold> targets);
  /// Takes the block that has this equation to a root on its other side. Later blocks are not solved again.
  bool cross_over(Index equation);

  /// The finite motions at the end of the way.
  [[nodiscard]] Motions motions() const;
  /// Whether every block had full rank there.
  [[nodiscard]] bool regular() const;
  /// At a fold a block loses rank, and so passes for redundant. This tells whether one that is regular at the end
  /// has left its branch in that way. Then rounding chose the side on which it came out.
  [[nodiscard]] bool left_branch() const;
  /// Whether the number is in a loose block, or in no equation.
  [[nodiscard]] bool can_move(Index number) const;
  void values(std::vector<double>& into) const;
  /// For each block.
  [[nodiscard]] const Lists<>& rows() const { return rows_; }
  [[nodiscard]] const Lists<>& columns() const { return columns_; }

  Reduced reduced;
  State state;

 private:
  struct Outcome {
    Motions motions;
    bool singular = false;
  };

  struct Way {
    Carried last = Carried::failed;  ///< In the step that is being tried.
    bool was_on_branch = false;
    bool left_branch = false;
  };

  void open(Index block);
  void conclude(Index block);
  /// From `before_` to `state`, and at the end of the way with its outcome.
  Carried carry_block(Index block);
  void report_steps();
  /// The limits on a step are the guards, and then the chords.
  [[nodiscard]] Index limit_count() const { return reduced.guards.size() + count(reduced.chords); }
  /// Whether a guard, or the distance of a loose arc's ends, keeps `share` of what it was at `start`; and whether those
  /// ends have not passed each other since `before`.
  [[nodiscard]] bool keeps(Index limit, const State& start, const State& before, const State& after,
                           double share) const;
  void list_limits();
  /// `none` for a constant or a parameter.
  [[nodiscard]] Index block_of(Index column) const;

  double allowed_error_;
  Control& control_;
  Lists<> uses_;  ///< For each row, its unknown columns, counted from the first unknown.
  Lists<> rows_;
  Lists<> columns_;
  std::vector<Index> block_of_;  ///< For each unknown column, counted from the first.
  Lists<> limits_;               ///< For each block, the limits that read its columns. Made when it is first needed.
  std::vector<Outcome> outcomes_;
  std::vector<Way> ways_;  ///< For each block. Empty until a step short of the end is tried.
  Block block_;
  State before_;
  State spare_;
};

}  // namespace gcs::detail::numeric
