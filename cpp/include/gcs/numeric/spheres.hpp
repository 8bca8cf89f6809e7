#pragma once

#include <span>

#include <gcs/equations/substitution.hpp>

namespace gcs::detail::numeric {

/// Trilateration: the closed form of a block that puts a point on two circles or three spheres, as most blocks of a
/// framework do. It takes the point in `after` to the side of the centers that it has in `before`.
/// False, with nothing changed, for any other block, and where the side or the root is not clear.
bool meet_spheres(const Reduced& reduced, std::span<const Index> rows, std::span<const Index> columns,
                  const State& before, State& after);

}  // namespace gcs::detail::numeric
