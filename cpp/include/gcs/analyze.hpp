// What is loose in a figure, and which of its constraints say the same thing.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include <gcs/call.hpp>
#include <gcs/export.hpp>
#include <gcs/problem.hpp>

namespace gcs {

struct AnalyzeOptions : CallOptions {
  /// How many dependent sets may be listed that share a constraint with an earlier one.
  std::size_t max_overlapping = 100;
  /// Whether to solve each dependent set, to see if its values agree.
  bool check_values = true;
};

enum class MotionKind {
  anywhere,  ///< It has all the freedoms of its type.
  along,     ///< It moves along `direction`. A line or a plane keeps its own direction.
  across,    ///< It moves at right angles to `direction`. A line keeps its own direction.
  about,     ///< It turns about the objects in `about`, which stand still: a point, two points on an axis, or a line.
  turns,     ///< A line or a plane changes its direction, in some other way.
  resizes,   ///< Its radius changes.
};

GCS_API const char* to_string(MotionKind kind) noexcept;

/// One freedom of a body: a turn about an axis, with an advance along it; or a slide.
struct Screw {
  Coords direction;  ///< Of length 1.
  Coords at;         ///< A point of the axis.
  double pitch = 0;  ///< The advance in one whole turn: 0 for a hinge, and infinite for a slide.
};

/// How one object can move. Segments and arcs move with their points, and have none of their own.
struct Motion {
  std::string object;
  MotionKind kind = MotionKind::anywhere;
  std::size_t freedoms = 0;         ///< Of this object's own numbers.
  std::optional<Coords> direction;  ///< Of length 1, at a placement near the drawing.
  std::vector<std::string> about;
  std::vector<Screw> screws{};  ///< Of a body: one for each of its freedoms.
};

/// The counts are those of a generic placement near the drawing that meets the constraints without a value.
struct Analysis {
  int dim = 2;
  bool stopped = false;  ///< By a timeout or a cancel. Then nothing below was found.

  std::size_t dof = 0;           ///< The independent motions, displacements of the whole figure included.
  std::size_t deformations = 0;  ///< Those that are no displacement.
  std::size_t redundancy = 0;    ///< The equations, less their rank.
  bool reliable = true;          ///< False where a rank stayed a close call at several placements.

  /// Each is a minimal set of constraints, or of arcs for their own equations, with more equations than rank.
  std::vector<std::vector<std::string>> dependent;
  /// For each: true where it was solved, false where it was proved to have no solution, else empty.
  std::vector<std::optional<bool>> values_agree;
  bool dependent_truncated = false;  ///< Whether sets were passed over, for `max_overlapping` or for their cost.

  /// The largest sets of objects that cannot move relative to each other, largest first. They may overlap.
  std::vector<std::vector<std::string>> rigid_parts;
  /// False in a large figure, where a part is missed if it moves and no constraints join its members.
  bool rigid_parts_exhaustive = true;

  std::vector<std::string> free;  ///< The objects that some motion moves.
  std::vector<Motion> motions;

  /// Constraints without a value that no placement was found to meet together. They were counted as dimensions are.
  std::vector<std::string> unmet;
};

/// It needs no solution, and no drawing.
[[nodiscard]] GCS_API Analysis analyze(const Problem& problem, const AnalyzeOptions& options = {});

[[nodiscard]] GCS_API std::string to_json(const Analysis& analysis);

}  // namespace gcs
