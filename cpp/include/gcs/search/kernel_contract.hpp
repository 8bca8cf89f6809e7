// HC4 on several boxes at once. On a sum of squares it is exact: the box of what a circle or a sphere leaves.
// It rounds to nearest, because Quadrics::bind has put every error into the rows' ranges and the pieces' pads.
#pragma once

#include <gcs/search/kernel_batch.hpp>

namespace gcs::detail::GCS_LANES {

class BoxContractor {
 public:
  BoxContractor(const Quadrics& quadrics, Carver& memory)
      : lo(memory.take(count(quadrics.slots))),
        hi(memory.take(count(quadrics.slots))),
        quadrics_(quadrics),
        n_(quadrics.unknowns),
        term_lo_(memory.take(count(quadrics.rows.items))),
        term_hi_(memory.take(count(quadrics.rows.items))) {}

  void set_known() const {
    for (Index slot = n_; slot < count(quadrics_.slots); ++slot) {
      lo[slot] = splat(quadrics_.slots[slot].lo);
      hi[slot] = splat(quadrics_.slots[slot].hi);
    }
  }

  /// Gives the lanes whose boxes hold no root.
  [[nodiscard]] unsigned contract(unsigned lanes) const {
    const Index rows = quadrics_.rows.size();
    Real excess = naught;
    for (int sweep = 0; sweep < quadrics_.sweeps && (lanes & ~bits(less(naught, excess))) != 0; ++sweep) {
      for (Index row = 0; row < rows; ++row) excess = max(excess, revise(row));
    }
    for (Index j = 0; j < n_; ++j) excess = max(excess, lo[j] - hi[j]);
    return bits(less(naught, excess));
  }

  Real* const lo;
  Real* const hi;

 private:
  /// Gives how far the sum is from 0, which is positive where it cannot be.
  [[nodiscard]] Real revise(Index row) const {
    const std::span<const Piece> pieces = quadrics_.rows[row];
    Real sum_lo = splat(quadrics_.constants[row].range.lo), sum_hi = splat(quadrics_.constants[row].range.hi);
    for (Index k = 0; k < count(pieces); ++k) {
      const Piece& piece = pieces[k];
      Real least = lo[piece.a] - hi[piece.b], most = hi[piece.a] - lo[piece.b];
      if (piece.shape == Piece::Shape::square) {
        const Real near = max(max(least, -most), naught), far = max(-least, most);
        least = near * near;
        most = far * far;
      } else if (piece.shape == Piece::Shape::product) {
        const Real other_lo = lo[piece.c] - hi[piece.d], other_hi = hi[piece.c] - lo[piece.d];
        const Real p = least * other_lo, q = least * other_hi, r = most * other_lo, s = most * other_hi;
        least = min(min(p, q), min(r, s));
        most = max(max(p, q), max(r, s));
      }
      term_lo_[k] = least;
      term_hi_[k] = most;
      sum_lo += piece.weight * (piece.weight < 0 ? most : least);
      sum_hi += piece.weight * (piece.weight < 0 ? least : most);
    }
    for (Index k = 0; k < count(pieces); ++k) {
      const Piece& piece = pieces[k];
      if (piece.inverse == 0) continue;
      const Real least = term_hi_[k] - piece.inverse * (piece.inverse < 0 ? sum_lo : sum_hi);
      const Real most = term_lo_[k] - piece.inverse * (piece.inverse < 0 ? sum_hi : sum_lo);
      if (piece.shape == Piece::Shape::square) {
        const Real inner = sqrt(max(least, naught)) - piece.left_pad, outer = sqrt(max(most, naught)) + piece.left_pad;
        narrow(piece.a, piece.b, select(less(hi[piece.b] - lo[piece.a], inner), inner, -outer),
               select(less(hi[piece.a] - lo[piece.b], inner), -inner, outer));
      } else if (piece.shape == Piece::Shape::linear) {
        narrow(piece.a, piece.b, least - piece.left_pad, most + piece.left_pad);
      } else {
        narrow_factor(piece.a, piece.b, piece.c, piece.d, least, most, piece.left_pad);
        narrow_factor(piece.c, piece.d, piece.a, piece.b, least, most, piece.right_pad);
      }
    }
    return max(sum_lo, -sum_hi);
  }

  /// To least <= x[a] - x[b] <= most.
  void narrow(Index a, Index b, Real least, Real most) const {
    const Real a_lo = lo[a], a_hi = hi[a], b_lo = lo[b], b_hi = hi[b];
    if (a < n_) {
      lo[a] = max(a_lo, b_lo + least);
      hi[a] = min(a_hi, b_hi + most);
    }
    if (b < n_) {
      lo[b] = max(b_lo, a_lo - most);
      hi[b] = min(b_hi, a_hi - least);
    }
  }

  /// The other factor's ends, and their reciprocals.
  struct Factor {
    Real lo, hi, over_lo, over_hi;
  };

  /// The least x from `start` on that some member of `by` takes to `product` or more.
  static Real raised(Real start, const Factor& by, Real product) {
    const Mask short_of_it = both(less(max(start * by.lo, start * by.hi), product), less(naught, by.hi));
    const Real bound = product * select(both(less(product, naught), less(naught, by.lo)), by.over_lo, by.over_hi);
    return select(short_of_it, bound, start);
  }

  /// To least <= (x[a] - x[b]) (x[c] - x[d]) <= most, by the first factor.
  void narrow_factor(Index a, Index b, Index c, Index d, Real least, Real most, double pad) const {
    const Real by_lo = lo[c] - hi[d] - underflow, by_hi = hi[c] - lo[d] + underflow;
    const Factor by{by_lo, by_hi, 1.0 / by_lo, 1.0 / by_hi}, negated{-by_hi, -by_lo, -by.over_hi, -by.over_lo};
    const Real start = lo[a] - hi[b], end = hi[a] - lo[b];
    narrow(a, b, max(raised(start, by, least), raised(start, negated, -most)) - pad,
           pad - max(raised(-end, negated, least), raised(-end, by, -most)));
  }

  const Quadrics& quadrics_;
  const Index n_;
  Real* const term_lo_;
  Real* const term_hi_;
};

}  // namespace gcs::detail::GCS_LANES
