// The structure that both presolves share: a union-find forest over numbers, whose edges carry a sign and an offset.
//
// `solve` (substitution.cpp) ties whatever is linear in two numbers, on the sides that are drawn, and lets offsets
// round. The search (planning/unfold/variables.cpp) must keep every root exactly, so it only calls `equate`: its signs
// all stay 1, and its offsets 0.
#pragma once

#include <cmath>
#include <limits>
#include <span>
#include <utility>

#include <gcs/equations/system.hpp>

namespace gcs::detail {

/// A number is sign * root + offset. A root is tied to itself, and root `zero` makes a number a constant.
struct Tie {
  Index root = zero;
  float sign = 1;
  double offset = 0;
};

/// A sum that is this small beside its terms has cancelled, but for rounding.
inline constexpr double cancelled = 8 * std::numeric_limits<double>::epsilon();

/// The tie of a number to its root. The path there is shortened on the way.
inline Tie resolve(std::span<Tie> ties, Index number) {
  Tie& tie = ties[number];
  while (ties[tie.root].root != tie.root) {
    Tie& parent = ties[tie.root];
    const Tie above = ties[parent.root];
    parent = {above.root, parent.sign * above.sign, parent.sign * above.offset + parent.offset};
    tie = {parent.root, tie.sign * parent.sign, tie.sign * parent.offset + tie.offset};
  }
  return tie;
}

/// Takes out the equation a = b, by tying the later of two roots to the earlier, or else the one that `is_free`. False
/// where neither is, or where they are one root.
template <class IsFree>
bool equate(std::span<Tie> ties, Index a, Index b, IsFree&& is_free) {
  Tie kept = resolve(ties, a), dropped = resolve(ties, b);
  if (!is_free(dropped.root) || (is_free(kept.root) && kept.root > dropped.root)) std::swap(kept, dropped);
  if (!is_free(dropped.root) || kept.root == dropped.root) return false;
  const double gap = kept.offset - dropped.offset;
  ties[dropped.root] = {kept.root, kept.root == zero ? 1 : kept.sign * dropped.sign,
                        std::abs(gap) <= cancelled * std::abs(kept.offset) ? 0 : dropped.sign * gap};
  return true;
}

}  // namespace gcs::detail
