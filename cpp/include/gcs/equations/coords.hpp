// Between the public Coords and the vectors that are computed with.
#pragma once

#include <gcs/equations/vectors.hpp>
#include <gcs/problem.hpp>

namespace gcs::detail {

inline Coords coords_of(const algebra::Vec3& v) { return {v[0], v[1], v[2]}; }
inline algebra::Vec3 vec3_of(const Coords& c) { return {{c.x, c.y, c.z}}; }

}  // namespace gcs::detail
