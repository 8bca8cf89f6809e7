// Some parts of a mechanism, moved under some of its mates while the other parts stand still.
#pragma once

#include <span>
#include <vector>

#include <gcs/bodies/fronts.hpp>
#include <gcs/equations/verify.hpp>

namespace gcs::detail::bodies {

/// How far some mates are from holding: the largest error of a row.
struct Misfit {
  double length = 0;  ///< In units of Mechanism::length.
  double angle = 0;

  [[nodiscard]] double most() const { return std::max(length, angle); }
};

/// A spot on a part should be at `target`.
struct Wish {
  Index part = none;
  Vec3 spot{};
  Vec3 target{};
  double weight = 1;
};

/// What Newton's method did. A step is measured by its largest entry.
struct Closure {
  Misfit misfit;
  bool closed = false;  ///< To rounding, or within a tolerance that the caller has widened.
  double first_step = 0;
  double later_steps = 0;
};

struct Freedoms {
  Index count = 0;
  bool exact = false;
};

/// The mechanism and the control must outlive it. The values of mates may change between calls.
class Subassembly {
 public:
  /// `parts` are in rising order. Without couplings, a posture needs no readings.
  Subassembly(const Mechanism& mechanism, std::vector<Index> parts, std::vector<Index> mates,
              std::vector<Index> couplings, const Allowance& allowed, Control& control);

  /// Levenberg-Marquardt on the errors of the mates, with steps of least norm.
  Closure close(Posture& posture);
  /// From a closed posture, along its freedoms to where the weighted squares of the wishes are least. It ends after
  /// `rounds` steps, before one that is under `precision`, or after one that breaks a stroke.
  void pull(Posture& posture, std::span<const Wish> wishes, int rounds, double precision);

  /// The motions to first order. The least pivot that counts follows from the misfit, unless it is given.
  Index nullity(Posture& posture, double least = 0);
  /// After `nullity`.
  [[nodiscard]] double last_least_pivot() const { return last_least_pivot_; }
  [[nodiscard]] bool is_rank_clear() const;
  /// After `nullity`: goes a little way along a random motion, if the mates can be closed there.
  bool wander(Posture& posture, double radians);
  /// After `nullity`: a random one of those motions, as a twist for each of `parts()`.
  void random_motion(std::vector<Twist>& twists, Random& random) const { fronts_.solve(twists, &random); }
  /// The finite motions at a closed posture. Where mates are redundant, a motion of first order may be blocked, or be
  /// one of two branches that cross; so they are counted again a little way along one. `posture` is left there.
  Freedoms freedoms(Posture& posture);

  [[nodiscard]] const std::vector<Index>& parts() const { return parts_; }
  /// The steps so far, times the parts.
  [[nodiscard]] long work() const { return work_; }

 private:
  [[nodiscard]] Index slot_of(Index part) const;
  std::vector<std::array<Index, 2>> find_pairs();
  /// Fills `rows_`, and returns the sum of their squared errors.
  double linearize_at(Posture& posture, Misfit& misfit, double angle_weight = 1);
  void add_damping(std::vector<Row>& rows, double linear, double angular) const;
  void descend(Posture& posture, double angle_weight, Closure& closure);
  /// Moves by `step_`, which is first cut to `most_rotation`, and returns its size. `undo` takes it back.
  double advance(Posture& posture, double most_rotation, std::vector<Pose>& before);
  void undo(Posture& posture, const std::vector<Pose>& before) const;
  [[nodiscard]] bool tolerates(const Misfit& misfit) const;
  [[nodiscard]] double least_pivot(const Misfit& misfit) const;
  double linearize_wishes(const std::vector<Pose>& poses, std::span<const Wish> wishes, std::vector<Row>& rows) const;

  const Mechanism& mechanism_;
  std::vector<Index> parts_;
  std::vector<Index> mates_;
  std::vector<Index> couplings_;
  std::vector<std::array<Index, 2>> slots_;  ///< For each of `mates_`, its parts among `parts_`.
  Misfit allowed_;
  bool is_lenient_;  ///< The tolerance is wider than the default: the data are not exact.
  Control& control_;
  Fronts fronts_;
  std::vector<Row> rows_;
  std::vector<Twist> step_;
  std::vector<Pose> before_;
  double last_least_pivot_ = 0;
  long work_ = 0;
};

/// The wishes whose squares add up to the motion of the parts from `home`.
std::vector<Wish> wishes_to_stay(const Mechanism& mechanism, std::span<const Index> parts,
                                 const std::vector<Pose>& home);

}  // namespace gcs::detail::bodies
