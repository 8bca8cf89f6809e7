#pragma once

#include <gcs/equations/vectors.hpp>
#include <gcs/tracking/track.hpp>

namespace gcs::detail::tracking {

/// The wish that a point, a line or a plane be shifted.
struct Pull {
  Index object = none;
  algebra::Vec3 shift{};
};

/// From a solution to the one that comes nearest to the wishes, with all else moved as little as can be.
Tracked drag(const Model& model, const Placement& solution, std::span<const Pull> pulls, const Job& job);

}  // namespace gcs::detail::tracking
