// Interval Newton on several boxes at once, and the choice of where to split them.
//
// Write the box as x = centre + radius * u, with each |u| <= 1. Every equation is quadratic, so at a root
//   G u + g = noise, with |noise| <= p,
// where G is the Jacobian at the centre and p bounds the quadratic part and all errors. Any combination of the rows
// holds too. We take Y = (G'G + damping)^-1 G', with rows scaled to p = 1: the combinations that leave the least sum of
// squares. Unlike G^-1 it is of use on wide boxes, at singular points, and for any number of equations; and it is
// sparse Cholesky, which needs no pivoting, so all lanes take the same steps. Errors in Y cost speed, never a root.
#pragma once

#include <gcs/search/kernel_batch.hpp>

namespace gcs::detail::GCS_LANES {

class BoxNewton {
  static constexpr double damping = 0.5;  ///< How far the box itself is trusted, beside a row.

 public:
  BoxNewton(const BoxTask& task, Carver& memory)
      : lo(memory.take(task.quadrics->unknowns)),
        hi(memory.take(task.quadrics->unknowns)),
        quadrics_(*task.quadrics),
        resolution_(task.resolution),
        tiers_(task.tiers),
        n_(quadrics_.unknowns),
        m_(quadrics_.equations),
        column_(quadrics_.columns.items.data()),
        row_end_(quadrics_.columns.ends.data()),
        centre_(memory.take(count(quadrics_.slots))),
        radius_(memory.take(count(quadrics_.slots))),
        slopes_(memory.take(count(quadrics_.columns.items) + 1)),
        values_(memory.take(m_)),
        noise_(memory.take(m_)),
        bent_(memory.take(m_)),
        matrix_(memory.take(n_ * n_)),
        mixed_(memory.take(n_)),
        step_(memory.take(n_)),
        u_mid_(memory.take(n_)),
        u_radius_(memory.take(n_)),
        scores_(memory.take(count(quadrics_.slots))) {}

  void set_known() const {
    for (Index slot = n_; slot < count(quadrics_.slots); ++slot) {
      centre_[slot] = splat(quadrics_.slots[slot].mid());
      radius_[slot] = scores_[slot] = naught;
    }
  }

  /// Narrows the boxes, and gives the lanes that hold no root.
  [[nodiscard]] unsigned narrow() const {
    for (Index j = 0; j < n_; ++j) {
      centre_[j] = 0.5 * (lo[j] + hi[j]);
      radius_[j] = max(hi[j] - centre_[j], centre_[j] - lo[j]) * (1 + 2 * ulp);
      u_mid_[j] = naught;
      u_radius_[j] = splat(1);
    }
    for (Index row = 0; row < m_; ++row) linearize(row);
    factor();
    invert();
    Real excess = naught;
    for (Index i = 0; i < n_; ++i) excess = max(excess, solve_for(i));
    return bits(less(naught, max(excess, separate())));
  }

  struct Choice {
    unsigned settled;    ///< Lanes.
    unsigned converged;  ///< Lanes in which the step, by itself, has closed in on a point.
    unsigned split;      ///< Lanes. Those in neither shrank so well that they go round again whole.
    Real unknown;        ///< To split.
  };

  [[nodiscard]] Choice choose() const {
    score();
    Real loosest = naught;
    Real best = naught, unknown = naught, lowest = splat(largest_number), widest = naught, kept = naught, had = naught;
    for (Index j = 0; j < n_; ++j) {
      const double per_scale = 1 / quadrics_.scales[j];
      const Real size = (hi[j] - lo[j]) * per_scale;
      const Real score = select(less(splat(resolution_), size), scores_[j] * u_radius_[j], naught);
      Mask better = less(best, score);
      if (!tiers_.empty()) {
        const Real tier =
            select(both(less(splat(0x1p-12), size), less(naught, score)), splat(tiers_[j]), splat(largest_number));
        better = either(less(tier, lowest), both(better, less(tier - lowest, splat(0.5))));
        lowest = min(lowest, tier);
      }
      unknown = select(better, splat(j), unknown);
      best = select(better, score, best);
      widest = max(widest, size);
      loosest = max(loosest, select(less(splat(0x1p-40), size), u_radius_[j], naught));
      kept += size;
      had += radius_[j] * (2 * per_scale);
    }
    const Mask shrank = both(less(kept, 0.7 * had), less(splat(0x1p-36), widest)), splits = less(naught, best);
    const Mask converged = both(less(widest, splat(0x1p-35)), less(loosest, splat(0.5)));
    return {~bits(either(shrank, splits)), bits(converged), ~bits(shrank) & bits(splits),
            select(shrank, splat(-1), unknown)};
  }

  Real* const lo;
  Real* const hi;

 private:
  /// Each unknown's share in the quadratic parts, which are what a split can reduce. Rows that are nearly linear count
  /// for less. This has no units, and unlike the smear of the Jacobian, it cannot go on choosing one thin side.
  void score() const {
    for (Index j = 0; j < n_; ++j) scores_[j] = naught;
    for (Index row = 0, k = 0; row < m_; ++row) {
      Real span = splat(1);
      for (; k < row_end_[row]; ++k) span += abs(slopes_[k]);
      const Real share = bent_[row] / sqrt(span);
      for (const Piece& piece : quadrics_.rows[row]) {
        if (piece.shape == Piece::Shape::linear) continue;
        const Real left = share * std::abs(piece.weight) * (radius_[piece.a] + radius_[piece.b]);
        const Real right = share * std::abs(piece.weight) * (radius_[piece.c] + radius_[piece.d]);
        scores_[piece.a] += right * radius_[piece.a];
        scores_[piece.b] += right * radius_[piece.b];
        scores_[piece.c] += left * radius_[piece.c];
        scores_[piece.d] += left * radius_[piece.d];
      }
    }
  }

  /// One row of G, g and p.
  void linearize(Index row) const {
    const RowConstant& constant = quadrics_.constants[row];
    const Index first = quadrics_.columns.start(row), last = row_end_[row];
    for (Index k = first; k < last; ++k) slopes_[k] = naught;
    Real value = splat(constant.value), error = splat(constant.error + constant.slack), bend = naught;
    for (const Piece& piece : quadrics_.rows[row]) {
      const double weight = piece.weight, heft = std::abs(weight);
      const Real left = centre_[piece.a] - centre_[piece.b], left_radius = radius_[piece.a] + radius_[piece.b];
      const Real left_size = abs(left) + left_radius + piece.left_error;
      Real slope = splat(weight);
      if (piece.shape == Piece::Shape::square) {
        const Real half = (0.5 * left_radius) * left_radius;  // The square of the offset is from 0 to twice this.
        value += weight * (left * left + half);
        bend += heft * half;
        error += (piece.weight_error * left_size + 2 * heft * piece.left_error) * left_size;
        slope = (2 * weight) * left;
      } else if (piece.shape == Piece::Shape::linear) {
        value += weight * left;
        error += piece.weight_error * left_size + heft * piece.left_error;
      } else {
        const Real right = centre_[piece.c] - centre_[piece.d], right_radius = radius_[piece.c] + radius_[piece.d];
        const Real right_size = abs(right) + right_radius + piece.right_error;
        slope = weight * right;
        value += slope * left;
        bend += heft * left_radius * right_radius;
        error += (piece.weight_error * left_size + heft * piece.left_error) * right_size +
                 heft * piece.right_error * left_size;
        slopes_[piece.entry_c] += weight * left;
        slopes_[piece.entry_d] -= weight * left;
      }
      slopes_[piece.entry_a] += slope;
      slopes_[piece.entry_b] -= slope;
    }
    Real span = naught;
    for (Index k = first; k < last; ++k) {
      slopes_[k] *= radius_[column_[k]];
      span += abs(slopes_[k]);
    }
    // The last term covers the rounding of every sum over rows and unknowns that is made of this row later.
    const Real noise =
        bend + error + (m_ + n_ + count(quadrics_.rows[row]) + 16) * ulp * (abs(value) + span + bend + error);
    const Real scale = 1.0 / max(noise, 0x1p-21 * span);  // Keeps the condition of G'G below 2^42.
    for (Index k = first; k < last; ++k) slopes_[k] *= scale;
    values_[row] = value * scale;
    noise_[row] = noise * scale;
    bent_[row] = select(less(error, bend), scale, naught);
  }

  /// G'G + damping = L D L'. Row i of the matrix gets 1 / D and, for later unknowns, L.
  void factor() const {
    for (Index step = 0; step < n_; ++step) {
      const Index i = quadrics_.order[step];
      matrix_[i * n_ + i] = splat(damping);
      for (const Index j : quadrics_.fill[step]) matrix_[i * n_ + j] = naught;
    }
    for (Index row = 0, k = 0; row < m_; ++row) {
      for (const Index last = row_end_[row]; k < last; ++k) {
        Real* const target = matrix_ + column_[k] * n_;
        const Real slope = slopes_[k];
        for (Index l = k; l < last; ++l) target[column_[l]] += slope * slopes_[l];
      }
    }
    for (Index step = 0; step < n_; ++step) {
      const Index i = quadrics_.order[step];
      const std::span<const Index> later = quadrics_.fill[step];
      Real* const pivot_row = matrix_ + i * n_;
      const Real inverse = 1.0 / max(splat(damping), pivot_row[i]);
      pivot_row[i] = inverse;
      for (Index k = 0; k < count(later); ++k) {
        Real* const target = matrix_ + later[k] * n_;
        const Real ratio = pivot_row[later[k]] * inverse;
        for (Index l = k; l < count(later); ++l) target[later[l]] -= ratio * pivot_row[later[l]];
        pivot_row[later[k]] = ratio;
      }
    }
  }

  /// The whole inverse, in place, by the recurrence of Takahashi, Fagan and Chin.
  void invert() const {
    const Index* const order = quadrics_.order.data();
    for (Index step = n_ - 1; step >= 0; --step) {
      const Index i = order[step];
      const std::span<const Index> later = quadrics_.fill[step];
      Real* const row = matrix_ + i * n_;
      for (Index k = 0; k < count(later); ++k) mixed_[k] = row[later[k]];
      for (Index other = step + 1; other < n_; ++other) {
        Real* const known = matrix_ + order[other] * n_;
        Real sum = naught;
        for (Index k = 0; k < count(later); ++k) sum -= mixed_[k] * known[later[k]];
        row[order[other]] = known[i] = sum;
      }
      Real diagonal = row[i];
      for (Index k = 0; k < count(later); ++k) diagonal -= mixed_[k] * row[later[k]];
      row[i] = diagonal;
    }
  }

  /// Gauss-Seidel's step on row i of Y G u = Y (noise - g). Positive where nothing is left.
  [[nodiscard]] Real solve_for(Index i) const {
    const Real* const inverse = matrix_ + i * n_;
    for (Index j = 0; j < n_; ++j) mixed_[j] = naught;
    Real mid = naught, radius = naught;
    for (Index row = 0, first = 0; row < m_; ++row) {
      const Index last = row_end_[row];
      Real y = naught;
      for (Index k = first; k < last; ++k) y += inverse[column_[k]] * slopes_[k];
      for (Index k = first; k < last; ++k) mixed_[column_[k]] += y * slopes_[k];
      mid -= y * values_[row];
      radius += abs(y) * noise_[row];
      first = last;
    }
    step_[i] = mid;
    const Real diagonal = mixed_[i];
    mixed_[i] = naught;
    for (Index j = 0; j < n_; ++j) {
      mid -= mixed_[j] * u_mid_[j];
      radius += abs(mixed_[j]) * u_radius_[j];
    }
    const Mask usable = both(less(splat(0x1p-30), diagonal), less(abs(mid) + radius, splat(largest_number)));
    const Real over = 1.0 / diagonal;
    const Real least = select(usable, max(splat(-1), (mid - radius) * over - 4 * ulp), splat(-1));
    const Real most = select(usable, min(splat(1), (mid + radius) * over + 4 * ulp), splat(1));
    u_mid_[i] = 0.5 * (least + most);
    u_radius_[i] = 0.5 * (most - least) + 2 * ulp;
    const Real pad = ulp * (abs(centre_[i]) + 2.0 * radius_[i]) + underflow;
    lo[i] = max(lo[i], centre_[i] + (radius_[i] * least - pad));
    hi[i] = min(hi[i], centre_[i] + (radius_[i] * most + pad));
    return max(least - most, lo[i] - hi[i]);
  }

  /// Tries the residual of the least-squares step as one more combination of rows. Positive where it cannot hold.
  [[nodiscard]] Real separate() const {
    for (Index j = 0; j < n_; ++j) mixed_[j] = naught;
    Real mid = naught, radius = naught;
    for (Index row = 0, first = 0; row < m_; ++row) {
      const Index last = row_end_[row];
      Real y = values_[row];
      for (Index k = first; k < last; ++k) y += slopes_[k] * step_[column_[k]];
      for (Index k = first; k < last; ++k) mixed_[column_[k]] += y * slopes_[k];
      mid += y * values_[row];
      radius += abs(y) * noise_[row];
      first = last;
    }
    for (Index j = 0; j < n_; ++j) {
      mid += mixed_[j] * u_mid_[j];
      radius += abs(mixed_[j]) * u_radius_[j];
    }
    return select(less(abs(mid), splat(largest_number)), abs(mid) - radius - underflow, naught);
  }

  const Quadrics& quadrics_;
  const double resolution_;
  const std::span<const Index> tiers_;
  const Index n_, m_;
  const Index* const column_;
  const Index* const row_end_;
  Real *const centre_, *const radius_;
  Real *const slopes_, *const values_, *const noise_;  ///< G, g and p.
  Real* const bent_;  ///< A row's scale where its quadratic part is more than its errors, so that splits help; else 0.
  Real *const matrix_, *const mixed_, *const step_;
  Real *const u_mid_, *const u_radius_;
  Real* const scores_;
};

}  // namespace gcs::detail::GCS_LANES
