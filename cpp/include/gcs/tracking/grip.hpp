// What a pointer holds of a figure, as wishes of an Objective.
#pragma once

#include <gcs/equations/vectors.hpp>
#include <gcs/tracking/objective.hpp>

namespace gcs::detail::tracking {

struct Grip {
  std::vector<Index> objects;     ///< One object, or the members of a group.
  algebra::Vec3 at{};             ///< Where the pointer starts.
  bool is_whole = false;          ///< Whether all its points follow the pointer, and not just the spot at it.
  std::vector<double> weights{};  ///< Unless empty, `objects` are points, and the spot is this blend of them.
};

/// Turns a grip on a spline into one on the few poles that carry its spot, so that a drag involves no other.
void narrow_to_poles(const Model& model, Grip& grip);

/// A position among an Objective's known numbers, which is shifted as the pointer is.
struct Target {
  Index first = none;
  algebra::Vec3 start{};
  algebra::Vec3 axis{};  ///< A shift along this unit vector does not count.
};

/// Whether the grip is on the rim of a circle, an arc, a sphere or a cylinder, and not at its center.
bool is_on_rim(const Model& model, const Grip& grip);

/// Adds the wishes of a grip on the model's drawing. With `resizes`, the rim follows the pointer and the center stays.
std::vector<Target> take_hold(Objective& objective, const Model& model, const Grip& grip, bool resizes);

}  // namespace gcs::detail::tracking
