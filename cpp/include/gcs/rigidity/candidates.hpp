// The constraints that a person might add to a figure, and the choice among them.
#pragma once

#include <array>
#include <vector>

#include <gcs/equations/verify.hpp>
#include <gcs/support/control.hpp>

namespace gcs::detail {

struct Candidate {
  Constraint constraint;
  std::array<Index, 2> on{none, none};
  /// A distance of two points. It comes with its value, holds, and changes no other constraint, so it needs no check.
  bool is_bar = false;

  [[nodiscard]] std::span<const Index> operands() const { return {on.data(), on[1] == none ? 1U : 2U}; }
};

/// In order of preference. Each tier is offered once the one before has been chosen from.
enum class Tier : std::uint8_t { joints, incidences, tangencies, likenesses, dimensions, offsets, coordinates };

/// Up to this many objects, every pair is offered. Beyond it, only neighbours are.
inline constexpr Index few_objects = 300;

/// In tolerances. A shorter length is left to the constraints without a value.
inline constexpr double least_dimension = 100;

class Candidates {
 public:
  /// Points within `nearness` of each other are at one spot. Once the control has stopped, answers mean nothing.
  Candidates(const Model& model, const Placement& placement, double nearness, Control& control);

  /// The best first. But for bars, whether they hold is not checked, and their values are yet to be read.
  [[nodiscard]] std::vector<Candidate> of(Tier tier) const;

 private:
  [[nodiscard]] std::vector<Candidate> joints() const;
  void append_bars(std::vector<Candidate>& found) const;
  [[nodiscard]] bool is_usable(Index object) const;
  [[nodiscard]] const double* spot(Index object) const;
  [[nodiscard]] double gap(Index a, Index b) const;
  void pair_neighbours(const std::vector<Index>& objects, Index reach);
  void sort_pairs(Control& control);

  const Model& model_;
  const Placement& placement_;
  double nearness_;
  std::vector<Index> objects_;
  std::vector<std::array<Index, 2>> pairs_;  ///< Each in order of Shape; the nearest first.
};

struct Choice {
  std::vector<Candidate> chosen;
  Index deformations = 0;
};

/// Independent constraints that hold at `placement`, until no deformation is left, or with `anchor` no motion.
Choice choose_constraints(const Model& model, const Placement& placement, const Allowance& allowed, bool anchor,
                          Control& control);

}  // namespace gcs::detail
