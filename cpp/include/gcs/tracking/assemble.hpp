// Where tracking hands a figure of bodies or rigid groups to the solver of mechanisms.
// Each call gives nothing for a figure that is no such assembly, or that the general solver should try.
#pragma once

#include <optional>

#include <gcs/equations/vectors.hpp>
#include <gcs/tracking/recovery.hpp>

namespace gcs::detail::tracking {

/// As `track`: on the branch of `start`.
std::optional<Tracked> track_assembly(const Model& model, const Placement& start, const Job& job);
/// As `solve_from`: from any pose.
std::optional<Verdict> assemble(const Model& model, const Placement& start, Purpose purpose, const Job& job);
/// As `review`.
std::optional<Tracked> review_assembly(const Model& model, const Placement& solution, const Job& job);

// These three are only for a figure that is all bodies and mates.
bool is_assembly(const Model& model);
/// For each object, whether it is a body that can move.
std::vector<char> mobile_bodies(const Model& model, const Placement& solution, const Job& job);

/// The spot of an object that is drawn at `from` should be at `to`.
struct Tug {
  Index object = none;
  algebra::Vec3 from{}, to{};
};

/// From a solution, the way to the one that comes nearest. It is not verified.
Placement drag_assembly(const Model& model, const Placement& solution, std::span<const Tug> tugs, const Job& job);

/// The dimensions of an assembly of bodies that `start` does not meet: those whose branch has ended, if any has.
std::vector<Index> changed_dimensions(const Model& model, const Placement& start);

/// Whether a `turn` asks for other whole turns than the drawing counts, which the verifier does not see.
bool has_turns_to_make(const Model& model);

}  // namespace gcs::detail::tracking
