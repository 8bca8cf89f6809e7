// The solution that the drawing means.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <gcs/call.hpp>
#include <gcs/problem.hpp>
#include <gcs/solution.hpp>

namespace gcs {

/// What a figure keeps where its constraints leave it a choice.
enum class Prefer {
  sizes,      ///< Its lengths and radii, then its shape; it moves or turns instead.
  positions,  ///< The places of its points: they move as little as they can.
};

/// From "sizes" or "positions".
[[nodiscard]] GCS_API Prefer prefer_named(std::string_view name);

struct SolveOptions : CallOptions {
  std::optional<Prefer> prefer;  ///< If absent, `positions` for `solve` and `sizes` for an Editor.
  bool flips = true;             ///< If false, it ends `failed` rather than change a side to find a solution.
};

/// How far a constraint is from holding. An arc's own equation, or a radius that is not positive, has its object's id.
struct ConstraintError {
  std::string id;
  double length = 0;  ///< In the figure's units. Where an object has collapsed, it is the figure's extent.
  double angle = 0;   ///< In radians.
};

/// A value for a dimension that ends the conflicts it is in.
struct Repair {
  std::string id;
  double value = 0;
};

/// By how much joints disagree.
struct Misfit {
  double length = 0;
  double angle = 0;  ///< In radians.
};

struct SolveResult {
  Status status = Status::failed;
  Problem problem;  ///< What was solved. After an edit, it has the edit and is drawn where that started.

  // When solved.
  std::vector<Solution> solutions;  ///< The one solution.
  std::optional<std::size_t> dof;   ///< The finite motions left, displacements of the whole figure included.
  bool dof_exact = false;           ///< False where a singular solution leaves `dof` in doubt.
  /// Where the drawn branch ends short of the values asked for: the constraints that are met on another side.
  std::vector<std::string> flipped;

  // When infeasible.
  std::vector<std::vector<std::string>> conflicts;  ///< Each set of constraints is proved to have no solution.
  bool minimal = false;                             ///< Whether each was solved with any one member dropped.
  std::vector<Repair> repairs;                      ///< The nearest values found.

  // When a figure with bodies is infeasible, or has failed.
  std::vector<Misfit> misfits;  ///< For each conflict: the least that one member is off by where the others hold.
  /// Where the joints disagree only a little: an absolute tolerance and one of angles with which they all hold.
  std::optional<Misfit> tolerance_needed;

  // When failed or stopped: what the best attempt left unmet.
  std::vector<ConstraintError> unsatisfied;

  /// When failed: a small set of constraints that clash on the drawn branch. Nothing is proved about them.
  std::vector<std::string> suspects;

  // After an edit.
  std::string id;  ///< Of what it has added.
  /// The constraints that those it has added depend on, themselves included. Empty if they are independent.
  std::vector<std::string> redundant;
  std::vector<std::string> moved;  ///< The objects that it has moved or resized, or added. Not in the JSON.

  Statistics statistics;
};

/// Changes each dimension gradually, from its value in the drawing to the one asked for. Sides and directions stay as
/// drawn, and what is left free moves as little as it can.
[[nodiscard]] GCS_API SolveResult solve(const Problem& problem, const SolveOptions& options = {});

[[nodiscard]] GCS_API std::string to_json(const SolveResult& result);

}  // namespace gcs
