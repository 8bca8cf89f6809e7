// Where two circles or three spheres meet, whose centres are zonotopes.
//
// Let Q be the combination of these anchors, with fixed weights w, that is the point's foot in the middle of the cell,
// and let y be the point's offset from Q. For any weights, two things are linear in the squared sides s of the anchors:
//   |y|^2 = sum w_i L_i - sum w_i w_j s_ij      (Lagrange's identity; L are the squared radii)
//   y . (A_k - A_0) = (L_0 - L_k + sum w_i (s_ik - s_i0)) / 2.
// The first bounds the height over the anchors, by one chord of the square root, even where the construction folds.
// The second gives the rest of y. The edges A_k - A_0 are first mixed so as to be orthonormal in the middle of the
// cell.
#pragma once

#include <gcs/search/kernel_zonotope.hpp>

namespace gcs::detail::GCS_LANES {

template <int Dim>
class Meeting {
  static constexpr int flat = Dim - 1;            ///< Directions among the anchors. The last axis is their normal.
  static constexpr int sides = Dim == 2 ? 1 : 3;  ///< AB, AC and BC.
  using Column = Tuple<Dim>;
  using Flat = Tuple<flat>;

 public:
  /// What `measure` keeps of each symbol for `place`.
  struct Note {
    Column gauges;
    Flat tilts;
  };

  GCS_INLINE Meeting(Zonotopes<Dim>& points, const LocusStep& step, Note* notes)
      : points_(points), step_(step), notes_(notes), result_(points.form(step.point)) {
    GCS_UPTO(i, Dim) anchors_[i] = points.read(step.from[i]);
    set_frame();
    set_weights();
    measure();
  }

  /// The lanes in which they cannot meet.
  [[nodiscard]] GCS_INLINE unsigned refuted() const {
    return bits(less(mid_[flat] + radius_[flat], naught)) | bits(less(naught, overreach_));
  }

  /// The lanes in which the anchors keep their orientation, with a margin. In the others `place` gives nonsense.
  [[nodiscard]] GCS_INLINE Mask regular() const {
    return both(less(strain_[0][0], splat(1)), less(splat(0x1p-4), determinant()));
  }

  /// Puts the point on the side `sign`, or on both for 0, and gives the largest of its new errors.
  GCS_INLINE Real place(Real sign) {
    // The part of y along the anchors, and their slope against the frame.
    Flat along, tilt;
    GCS_UPTO(j, flat) {
      along[j] = abs(mid_[j]) + radius_[j];
      tilt[j] = strain_[j][flat];
    }
    along = unstrained(along);
    const Flat slope = unstrained(tilt);
    const Real along2 = dot(along, along), slope2 = dot(slope, slope);

    // The height z, whose square is |y|^2 less up to `along2`, is chord * z^2 + offset, give or take `gap`.
    const Real least = mid_[flat] - radius_[flat] - along2, most = mid_[flat] + radius_[flat];
    const Real low = sqrt(max(least, naught)),
               high = sqrt(min(max(most, splat(underflow)), splat(step_.lengths[0].hi)));
    // Where much of the cell has no height at all, the full chord would run far below 0.
    const Real chord =
        select(less(least, naught), high, splat(1)) / select(less(least, naught), most - least, low + high);
    const Real peak = min(high, max(low, 0.5 / chord));
    const Real top = peak - chord * peak * peak;
    const Real bottom = min(low - chord * low * low, high - chord * high * high);
    // Along the frame's normal it is less, by the cosine of the slope, and the rest of y adds to it.
    const Real drop = 0.25 * slope2 * high, lift = sqrt(along2 * slope2);
    const Real height = sign * (chord * (mid_[flat] - 0.5 * along2) + 0.5 * (top + bottom) - drop);
    Column errors;
    errors[flat] = chord * (error_[flat] + 0.5 * along2) + 0.5 * (top - bottom) + drop + lift;
    const Real lever = sign * (0.5 * (low + high) - drop);
    const Real sway = 0.5 * (high - low) + drop + lift;

    GCS_UPTO(j, flat) add_multiple(result_[0], mid_[j], axes_[j]);
    add_multiple(result_[0], height, axes_[flat]);
    Flat reach{};
    const Column rise = (sign * chord) * axes_[flat];
    for (Index symbol = 0; symbol < points_.symbols(); ++symbol) {
      const Note& note = notes_[symbol];
      Column column = result_[1 + symbol];
      GCS_UPTO(j, flat) {
        const Real shift = note.gauges[j] - lever * note.tilts[j];
        reach[j] += abs(shift);
        add_multiple(column, shift, axes_[j]);
      }
      add_multiple(column, note.gauges[flat], rise);
      result_[1 + symbol] = column;
    }
    GCS_UPTO(j, flat) {
      errors[j] = error_[j] + tilt[j] * sway + edge_slop_[j] * abs(lever);
      reach[j] += abs(mid_[j]) + errors[j];
    }
    reach = unstrained(reach);
    const Real growth = 2.0 * (heft_ * size_ + taxicab(reach) + abs(height) + chord * radius_[flat]);
    const Real pad = heft_ * points_.blur() + spare * skew_ * growth;
    Real worst = naught;
    GCS_UPTO(k, Dim) {
      if (k < flat) GCS_UPTO(i, flat) errors[k] += strain_[k][i] * reach[i];
      errors[k] = errors[k] * (1 + 0x1p-30) + pad;
      worst = max(errors[k], worst);
    }
    points_.add_errors(step_.point, axes_, errors, growth);
    return worst;
  }

 private:
  /// Gram and Schmidt, on the edges in the middle of the cell.
  GCS_INLINE void set_frame() {
    const Column u = anchors_[1][0] - anchors_[0][0];
    spans_[0] = dot(u, u);
    const Real base = sqrt(spans_[0]);
    scales_[0] = 1.0 / base;
    axes_[0] = scales_[0] * u;
    centres_[0] = {base};
    if constexpr (Dim == 2) {
      axes_[1] = {-axes_[0][1], axes_[0][0]};
      skew_ = splat(1);
    } else {
      const Column v = anchors_[2][0] - anchors_[0][0];
      const Real along = dot(v, axes_[0]);
      shear_ = along * scales_[0];
      const Column across = v - shear_ * u;
      const Real altitude = sqrt(dot(across, across));
      scales_[1] = 1.0 / altitude;
      axes_[1] = scales_[1] * across;
      GCS_UPTO(k, 3) {
        const int i = (k + 1) % 3, j = (k + 2) % 3;
        axes_[2][k] = axes_[0][i] * axes_[1][j] - axes_[0][j] * axes_[1][i];
      }
      centres_[1] = {along, altitude};
      centres_[2] = {along - base, altitude};
      GCS_UPTO(side, 2) spans_[side + 1] = dot(centres_[side + 1], centres_[side + 1]);
      skew_ = 1.0 + abs(along) * scales_[1];
    }
    skew_ =
        select(both(less(skew_, splat(0x1p30)), less(taxicab(scales_), splat(1 / underflow))), skew_, splat(infinity));
    GCS_UPTO(side, sides) {
      if (!step_.spans[side].empty()) spans_[side] = splat(Constant(step_.spans[side]).mid);
    }
  }

  /// The weights, and each side's share in the gauges: y along each mixed edge, and then |y|^2.
  GCS_INLINE void set_weights() {
    const Real x = (0.5 * spans_[0] + Constant(step_.half_gaps[0]).mid) * scales_[0];
    Column& w = weights_;
    if constexpr (Dim == 2) {
      w[1] = x * scales_[0];
      w[0] = 1.0 - w[1];
      shares_[0] = {0.5 * (w[0] - w[1]), -w[0] * w[1]};
    } else {
      w[2] = (0.5 * spans_[1] + Constant(step_.half_gaps[1]).mid - centres_[1][0] * x) * scales_[1] * scales_[1];
      w[1] = x * scales_[0] - w[2] * shear_;
      w[0] = 1.0 - w[1] - w[2];
      shares_[0] = {0.5 * (w[0] - w[1]), -0.5 * w[1], -w[0] * w[1]};
      shares_[1] = {-0.5 * w[2], 0.5 * (w[0] - w[2]), -w[0] * w[2]};
      shares_[2] = {0.5 * w[2], 0.5 * w[1], -w[1] * w[2]};
    }
    GCS_UPTO(side, sides) mix(shares_[side]);
    heft_ = taxicab(w);
  }

  /// From the edges to the mixed edges.
  GCS_INLINE void mix(Column& of_edges) const {
    if constexpr (Dim == 3) of_edges[1] -= shear_ * of_edges[0];
    GCS_UPTO(j, flat) of_edges[j] *= scales_[j];
  }

  /// One pass over the symbols, for the ranges of the sides and the gauges. It leaves Q in the result.
  GCS_INLINE void measure() {
    Column slopes[sides][flat], reach[sides] = {}, across{}, spread{};
    GCS_UPTO(side, sides) GCS_UPTO(i, flat) {
      slopes[side][i] = (step_.spans[side].empty() ? 2.0 * centres_[side][i] : naught) * shares_[side];
    }
    if constexpr (Dim == 3) {
      GCS_UPTO(i, flat) {  // BC is AC less AB.
        slopes[0][i] = slopes[0][i] - slopes[2][i];
        add_multiple(slopes[1][i], splat(1), slopes[2][i]);
      }
    }
    result_[0] = anchors_[0][0];
    GCS_UPTO(j, flat) add_multiple(result_[0], weights_[j + 1], anchors_[j + 1][0] - anchors_[0][0]);
    for (Index symbol = 0; symbol < points_.symbols(); ++symbol) {
      const Column origin = anchors_[0][1 + symbol];
      Column foot = origin, local[flat];
      GCS_UPTO(j, flat) {
        const Column edge = anchors_[j + 1][1 + symbol] - origin;
        add_multiple(foot, weights_[j + 1], edge);
        GCS_UPTO(k, Dim) local[j][k] = dot(axes_[k], edge);
        add_sizes(reach[j], local[j]);
      }
      Note note{local[0][0] * slopes[0][0], {scales_[0] * local[0][flat]}};
      if constexpr (Dim == 3) {
        add_multiple(note.gauges, local[0][1], slopes[0][1]);
        GCS_UPTO(i, flat) add_multiple(note.gauges, local[1][i], slopes[1][i]);
        add_sizes(reach[2], local[1] - local[0]);
        const Column mixed = local[1] - shear_ * local[0];
        add_sizes(across, mixed);
        note.tilts[1] = scales_[1] * mixed[flat];
      }
      add_sizes(spread, note.gauges);
      result_[1 + symbol] = foot;
      notes_[symbol] = note;
    }
    bound_gauges(reach, Dim == 2 ? reach[0] : across);
    GCS_UPTO(k, Dim) radius_[k] = (spread[k] + error_[k]) * (1 + 0x1p-40);
  }

  /// From how far each side, and the last edge less its shear, can move along each axis.
  GCS_INLINE void bound_gauges(Column* reach, Column across) {
    size_ = splat(step_.longest);
    GCS_UPTO(side, sides) size_ = max(taxicab(centres_[side]) + taxicab(reach[side]), size_);
    // What a side can have besides its form, with the rounding of the frame.
    const Real slop = 2.0 * points_.blur() + 4 * spare * skew_ * size_ + underflow;

    mid_ = {};
    Column noise{};
    GCS_UPTO(j, flat) {
      const Constant gap(step_.half_gaps[j]);
      mid_[j] = splat(gap.mid);
      noise[j] = gap.error + spare * heft_ * size_ * size_;
    }
    noise[flat] = spare * (heft_ * size_) * (heft_ * size_);
    GCS_UPTO(i, Dim) {
      const Constant length(step_.lengths[i]);
      mid_[flat] += length.mid * weights_[i];
      noise[flat] += length.error * abs(weights_[i]);
    }
    mix(mid_);
    edge_slop_[0] = scales_[0] * slop;
    Real last_slop = slop;
    if constexpr (Dim == 3) {
      noise[1] += abs(shear_) * noise[0];
      last_slop += abs(shear_) * slop;
      edge_slop_[1] = scales_[1] * last_slop;
    }
    GCS_UPTO(j, flat) noise[j] *= scales_[j];

    Real middles[sides], radii[sides];
    GCS_UPTO(side, sides) {
      GCS_UPTO(k, Dim) reach[side][k] += slop;
      Real error = splat(0), linear = naught;
      middles[side] = spans_[side];
      if (step_.spans[side].empty()) {
        const Real bend = 0.5 * dot(reach[side], reach[side]);
        middles[side] += bend;
        error = bend + 2.0 * size_ * slop;
        GCS_UPTO(i, flat) linear += 2.0 * abs(centres_[side][i]) * reach[side][i];
      } else {
        error = splat(Constant(step_.spans[side]).error);
      }
      radii[side] = linear + error;
      add_multiple(mid_, middles[side], shares_[side]);
      add_sizes(noise, error * shares_[side]);
    }
    error_ = noise;

    GCS_UPTO(k, Dim) across[k] += last_slop;
    strain_[0] = scales_[0] * reach[0];
    strain_[flat - 1] = scales_[flat - 1] * across;

    // Where the anchors nearly coincide or line up, the weights are of no use, but the bar from A still has its length.
    Real product = naught, margin = naught;
    GCS_UPTO(j, flat) {
      const Real factor = j == flat - 1 ? splat(1) : -shear_;
      const Constant gap(step_.half_gaps[j]);
      product += factor * (0.5 * middles[j] + gap.mid);
      margin += abs(factor) * (0.5 * radii[j] + gap.error + size_ * slop);
    }
    across[flat - 1] += centres_[flat - 1][flat - 1];
    overreach_ = abs(product) - (margin + step_.reach.hi * sqrt(dot(across, across))) * (1 + 0x1p-40);
  }

  [[nodiscard]] GCS_INLINE Real determinant() const {
    if constexpr (Dim == 2) {
      return 1.0 - strain_[0][0];
    } else {
      return (1.0 - strain_[0][0]) * (1.0 - strain_[1][1]) - strain_[0][1] * strain_[1][0];
    }
  }

  /// Bounds on a vector among the first axes, from bounds on its products with the mixed edges.
  [[nodiscard]] GCS_INLINE Flat unstrained(const Flat& b) const {
    const Real over = (1 + 0x1p-30) / determinant();
    if constexpr (Dim == 2) {
      return over * b;
    } else {
      return over * Flat{(1.0 - strain_[1][1]) * b[0] + strain_[0][1] * b[1],
                         (1.0 - strain_[0][0]) * b[1] + strain_[1][0] * b[0]};
    }
  }

  Zonotopes<Dim>& points_;
  const LocusStep& step_;
  Note* const notes_;
  Column* const result_;
  const Column* anchors_[Dim];

  // In the middle of the cell.
  Column axes_[Dim];
  Flat centres_[sides];  ///< The sides, along the axes.
  Real spans_[sides];    ///< Their squares.
  Flat scales_;          ///< The mixed edges are these times AB, and times AC less `shear_` times AB.
  Real shear_{};
  Real skew_;  ///< The axes are orthonormal to within a few roundings times this.
  Column weights_, shares_[sides];
  Real heft_;  ///< The sum of the weights' sizes.

  // Over the cell.
  Real size_;                    ///< No side or bar is longer.
  Column mid_, error_, radius_;  ///< Of the gauges.
  Column strain_[flat];          ///< How far each mixed edge can be from its axis.
  Flat edge_slop_;               ///< The part of that which no symbol has.
  Real overreach_;
};

}  // namespace gcs::detail::GCS_LANES
