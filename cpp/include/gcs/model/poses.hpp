// Bodies, what is constant in them, and the kinds of joints.
//
// A frame, and any object with a `body`, has local numbers in the drawing and in every Placement. Only what a caller
// reads from a solution is in world coordinates.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <string_view>

#include <gcs/model/model.hpp>

namespace gcs::detail {

enum class JointKind : std::uint8_t { fixed, revolute, slider, cylindrical, universal, ball, planar, parallel };

inline constexpr std::array<std::string_view, 8> joint_names{"fixed",     "revolute", "slider", "cylindrical",
                                                             "universal", "ball",     "planar", "parallel"};

/// Whether its numbers are no unknowns: it moves with its body, or is a frame on the ground.
inline bool is_constant(const Object& object) { return object.body != none || object.type == ObjectType::frame; }

/// In a released constraint, a frame stands for its origin.
inline Shape operand_shape(const Model& model, Index object) {
  return model.shape(object) == Shape::pose ? Shape::point : model.shape(object);
}

bool has_bodies(const Model& model);

using AtomNumbers = std::array<double, pose_size>;

/// An object's own numbers at a placement, in world coordinates.
AtomNumbers in_world(const Model& model, std::span<const double> placement, Index object);
/// Those of all objects.
Placement in_world(const Model& model, const Placement& placement);

/// Gives the constant objects their local numbers, in a placement that was read from outside.
void restore_constants(const Model& model, Placement& placement);

// Poses do not tell whole turns. So after its atoms, a Placement may list for pairs of frames the `turn` between
// them. That takes the place of the "drawn" key.
struct TurnCount {
  Index f = none, g = none;
  double degrees = 0;
};

/// How many entries of a Placement are atoms.
std::size_t atoms_size(const Model& model);
std::vector<TurnCount> turn_counts(const Model& model, const Placement& placement);
/// Of several for one pair, the first holds.
void set_turn_counts(const Model& model, std::span<const TurnCount> counts, Placement& placement);

/// The degrees of a `turn` at a placement, whole turns included.
double turn_at(const Model& model, std::span<const double> placement, const Constraint& turn,
               std::span<const Index> on);

/// Makes a solution the drawing, with the count of each `turn` in its "drawn" key.
void redraw(Model& model, const Placement& solution);

}  // namespace gcs::detail
