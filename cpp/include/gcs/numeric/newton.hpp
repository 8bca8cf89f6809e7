// Ways to bring one block to a root.
#pragma once

#include <cstdint>

#include <gcs/numeric/block.hpp>
#include <gcs/support/random.hpp>

namespace gcs::detail::numeric {

struct Root {
  bool found = false;
  double residual = 0;  ///< The largest, as a length, when it was last measured.
};

/// Newton's method, for as long as it contracts; `patience` more steps that do not are let pass.
/// It ends at a least-squares point if there is no root nearby, and then `found` is false.
/// The block is left factored at the root.
Root correct(Block& block, State& state, int patience = 0);

enum class Carried : std::uint8_t {
  failed,
  on_branch,
  if_redundant,  ///< Only to its least squares, or perhaps over a fold: good enough for a block that seems redundant.
};

/// Carries the block from its root in `before` to the same branch's root under the parameters and earlier blocks of
/// `after`. It fails where a determinant changes sign or something turns far, for a shorter step to be tried.
Carried carry(Block& block, const State& before, State& after, double allowed_error);

/// Levenberg-Marquardt, from any start to any root. It leaves a saddle, such as a flat triangle, by a small push.
Root relax(Block& block, State& state, Random& random);

/// From a regular root of a small square block, goes to a root where the determinant has the other sign.
/// It cannot miss where the block has only two roots, as two circles or three spheres have.
bool cross_over(Block& block, State& state);

}  // namespace gcs::detail::numeric
