// Backtracking between stages (the papers' M1), with conflict-directed backjumping.
#pragma once

#include <string>
#include <vector>

#include <gcs/search/stages.hpp>

namespace gcs::detail {

/// A branch with a smaller share of the search than this does not show in its progress.
inline constexpr double least_progress = 1e-4;

class Backtracker {
 public:
  enum class Outcome : std::uint8_t { found, exhausted, interrupted };

  /// `stages` must outlive this.
  explicit Backtracker(Stages& stages);

  /// Chooses the next combination of a root for each stage before the outputs. After an interruption, it goes on from
  /// where it was.
  Outcome next(Control& control);

  /// Runs the output stages for the combination that was found. False where that was interrupted.
  [[nodiscard]] bool bring_together(Control& control);

  /// Those of all the roots chosen.
  [[nodiscard]] std::uint8_t doubt() const { return doubts_.back() | output_doubt_; }
  /// The first stage whose chosen root may be multiple, or `none`.
  [[nodiscard]] Index first_multiple() const;
  /// Whether it is plain that nothing follows the combination that was found.
  [[nodiscard]] bool at_last() const;
  /// The share of the search that is behind, if all branches were alike, and `part` of the one in hand is.
  [[nodiscard]] double fraction(double part = 0) const;

 private:
  void retreat();

  Stages& stages_;
  const Index size_;
  Index depth_ = 0;       ///< The stage in hand; -1 at the end.
  bool entering_ = true;  ///< Else its next root is due.
  Index fruitful_ = 0;    ///< The stages before this one have led to a combination since they were entered.
  Index solved_ = 0;      ///< The chosen roots of the stages before this one have.
  std::vector<Index> choices_;
  std::vector<char> followed_;        ///< For each stage, whether the search has gone below its chosen root.
  std::vector<std::uint8_t> doubts_;  ///< For each stage, those of all before it.
  std::uint8_t output_doubt_ = 0;
  std::vector<std::vector<Index>> culprits_;  ///< For each stage, the earlier ones that its roots failed by.
  std::vector<Index> merged_;
};

struct Tally {
  std::string digits;             ///< Where it was interrupted, a lower bound.
  std::uint8_t doubt = 0;         ///< Those of all that were counted.
  std::uint8_t shared_doubt = 0;  ///< Those that each of them has.
  Index singular = none;          ///< A stage at which one of them may have a multiple root.
  bool finished = true;
};

/// Counts the combinations. Stages that share no unchosen ancestor are counted apart, and multiplied.
Tally count_combinations(Stages& stages, Control& control);

}  // namespace gcs::detail
