// Runs a LocusProgram on several cells at once, in affine arithmetic over its K angles.
//
// It only rules out: a cell that it has narrowed to a point, or can make nothing of, goes on as a box of the block's
// own unknowns. So a construction that folds or degenerates costs time, and never a root.
#pragma once

#include <gcs/search/kernel_batch.hpp>

#include <gcs/math/affine_lanes.hpp>

namespace gcs::detail::GCS_LANES {

#define GCS_AXES(k) _Pragma("GCC unroll 3") for (int k = 0; k < Dim; ++k)  // NOLINT(bugprone-macro-parentheses)

template <int K>
class Tracer {
  using Form = Affine<K>;
  struct Point {
    Form at[3];
  };
  static constexpr Index form_size = K + 2;

 public:
  Tracer(const BoxTask& task, Carver& memory)
      : program_(*task.locus),
        quadrics_(*task.quadrics),
        dim_(program_.dim),
        cell_(memory.take(program_.fields())),
        points_(reinterpret_cast<Point*>(memory.take(3 * form_size * program_.points))),
        misses_(reinterpret_cast<Form*>(memory.take(form_size * count(program_.checks)))),
        lo_(memory.take(quadrics_.unknowns)),
        hi_(memory.take(quadrics_.unknowns)) {}

  void set_known() {
    for (const auto& [point, spot] : program_.start) {
      for (int k = 0; k < 3; ++k) points_[point].at[k] = constant<K>(Constant(spot[k]));
    }
  }

  /// Takes one vector of cells from `from`, and pushes what is left of them on `to`, or as boxes on the frontier.
  Index trace(ItemStack& from, ItemStack& to, Frontier& frontier) {
    const Index before = from.size;
    alive_ = Batch(from, width).read(cell_, 0, program_.fields());
    const Index taken = before - from.size;
    to_ = &to;
    Index check = 0;
    for (const LocusStep& step : program_.steps) {
      place(step);
      for (; check < step.checks_end; ++check) {
        const LocusCheck& bar = program_.checks[check];
        misses_[check] = distance2(points_[bar.a], points_[bar.b]) + Constant(-bar.length);
        alive_ &= ~bits(less(radius(misses_[check]), abs(misses_[check].mid)));
      }
      if (alive_ == 0) return taken;
    }
    Real least[K], most[K];
    narrow(least, most);
    if (alive_ != 0) branch(least, most, frontier);
    return taken;
  }

 private:
  [[nodiscard]] Point offset(const Point& to, const Point& from) const {
    Point result;
    for (int k = 0; k < dim_; ++k) result.at[k] = to.at[k] - from.at[k];
    return result;
  }

  [[nodiscard, gnu::noinline]] Form distance2(const Point& a, const Point& b) const {
    Form sum = square(a.at[0] - b.at[0]);
    for (int k = 1; k < dim_; ++k) sum = sum + square(a.at[k] - b.at[k]);
    return sum;
  }

  [[gnu::noinline]] static Form times(const Form& a, const Form& b) { return a * b; }

  [[gnu::noinline]] static Point cross(const Point& a, const Point& b) {
    Point result;
    for (int k = 0; k < 3; ++k) {
      const int i = (k + 1) % 3, j = (k + 2) % 3;
      result.at[k] = a.at[i] * b.at[j] - a.at[j] * b.at[i];
    }
    return result;
  }

  /// B - A, then C - A and their cross, or in the plane B - A turned left.
  void basis(const std::array<Index, 3>& corners, Point* axes) const {
    axes[0] = offset(points_[corners[1]], points_[corners[0]]);
    if (dim_ == 2) {
      axes[1].at[0] = scaled(splat(-1), axes[0].at[1]);
      axes[1].at[1] = axes[0].at[0];
    } else {
      axes[1] = offset(points_[corners[2]], points_[corners[0]]);
      axes[2] = cross(axes[0], axes[1]);
    }
  }

  [[nodiscard]] Form span(const LocusStep& step, int which) const {
    if (!step.spans[which].empty()) return constant<K>(Constant(step.spans[which]));
    return distance2(points_[step.from[which / 2]], points_[step.from[which == 0 ? 1 : 2]]);
  }

  /// Gives `height` the sign of the step. Where that is open, it forks the cells that are `ready`, and covers both
  /// branches in the others.
  Form with_sign(const LocusStep& step, const Form& height, Mask ready) {
    Real& sign = cell_[2 * K + step.sign];
    const Mask forks = both(less(abs(sign), splat(0.5)), ready);
    if ((bits(forks) & alive_) != 0) {
      const Real was = sign;
      sign = splat(-1);
      push(bits(forks) & alive_);
      sign = was;
    }
    sign = select(forks, splat(1), sign);
    return select(less(abs(sign), splat(0.5)), flat<K>(naught, abs(height.mid) + radius(height)), scaled(sign, height));
  }

  /// The root of `area` over `divisor`, with the sign of a step that meets. No root can have a negative area.
  Form height_of(const LocusStep& step, const Form& area, const Form& over_divisor) {
    const Real reach = radius(area);
    alive_ &= ~bits(less(area.mid + reach, naught));
    const Form height = times(sqrt(area), over_divisor);
    return with_sign(step, height, less(radius(height), 3.0 * height.mid));
  }

  void angle(Index driver, Form& sine, Form& cosine) const {
    sine_and_cosine(cell_[driver], cell_[K + driver], driver, sine, cosine);
  }

  void place(const LocusStep& step) {
    const Point& anchor = points_[step.from[0]];
    Point& point = points_[step.point];
    Point axes[3];
    if (step.kind == LocusStep::Kind::swing) {
      swing(step, axes[0]);
      for (int k = 0; k < dim_; ++k) point.at[k] = sealed(anchor.at[k] + Constant(step.reach) * axes[0].at[k]);
      return;
    }
    basis(step.from, axes);
    if (step.kind == LocusStep::Kind::carry) {
      for (int k = 0; k < dim_; ++k) {
        Form sum = anchor.at[k];
        for (int axis = 0; axis < dim_; ++axis) sum = sum + Constant(step.lengths[axis]) * axes[axis].at[k];
        point.at[k] = sealed(sum);
      }
      return;
    }
    Form shares[3];
    if (dim_ == 2) {
      meet_circles(step, shares);
    } else {
      meet_spheres(step, shares);
    }
    for (int k = 0; k < dim_; ++k) {
      Form sum = shares[0] * axes[0].at[k];
      for (int axis = 1; axis < dim_; ++axis) sum = sum + shares[axis] * axes[axis].at[k];
      // Whatever the formula makes of it, the point is within its length of the anchor.
      const Form anywhere = flat<K>(naught, splat(step.reach.hi * (1 + spare)));
      point.at[k] = sealed(anchor.at[k] + select(less(sum.error, anywhere.error), sum, anywhere));
    }
    if (step.kind != LocusStep::Kind::meet) return;
    if (dim_ == 2) {
      sharpen<2>(step, point);
    } else {
      sharpen<3>(step, point);
    }
  }

  /// A formula counts the error of each input many times, and over several steps that grows past all use. So the point
  /// is written as its linear part plus an unknown E, and E is bounded anew from the bars themselves: with D for the
  /// linear part less a bar's other end, and d for its middle, d.E = (length^2 - D.D - E.E) / 2 - (D - d).E.
  template <int Dim>
  [[gnu::noinline]] void sharpen(const LocusStep& step, Point& point) const {
    Real blur[Dim], d[Dim][Dim], sway[Dim][Dim], volume_bound = splat(1);
    Form miss[Dim];
    GCS_AXES(k) {
      blur[k] = point.at[k].error;
      point.at[k].error = naught;
    }
    GCS_AXES(bar) {
      miss[bar] = constant<K>(Constant(-step.lengths[bar]));
      Real size = naught;
      GCS_AXES(k) {
        Form arm = point.at[k] - points_[step.from[bar]].at[k];
        d[bar][k] = arm.mid;
        sway[bar][k] = radius(arm);
        size += abs(arm.mid);
        miss[bar] = miss[bar] + square(arm);
      }
      volume_bound *= size;
    }
    Real inverse[Dim][Dim];  // Of d, by bar and then by axis.
    GCS_AXES(bar) GCS_AXES(k) {
      const int next = (bar + 1) % Dim, last = (bar + 2) % Dim, i = (k + 1) % Dim, j = (k + 2) % Dim;
      inverse[bar][k] = Dim == 3   ? d[next][i] * d[last][j] - d[next][j] * d[last][i]
                        : bar == k ? d[next][i]
                                   : -d[next][i];
    }
    Real volume = naught;
    GCS_AXES(k) volume += d[0][k] * inverse[0][k];
    const Real over = 1.0 / volume, inexact = spare * volume_bound * abs(over);

    Form shift[Dim];
    Real bound[Dim], rest[Dim] = {};
    GCS_AXES(k) {
      GCS_AXES(bar) inverse[bar][k] *= over;
      shift[k] = scaled(-0.5 * inverse[0][k], miss[0]);
      GCS_AXES(bar) if (bar > 0) shift[k] = shift[k] + scaled(-0.5 * inverse[bar][k], miss[bar]);
      bound[k] = blur[k];
    }
    for (int round = 0; round < 3; ++round) {
      Real square_part = naught, sum = naught;
      GCS_AXES(k) {
        square_part += 0.5 * bound[k] * bound[k];
        sum += bound[k];
      }
      GCS_AXES(k) rest[k] = inexact * sum;
      GCS_AXES(bar) {
        Real part = square_part;
        GCS_AXES(k) part += sway[bar][k] * bound[k];
        GCS_AXES(k) rest[k] += abs(inverse[bar][k]) * part;
      }
      GCS_AXES(k) bound[k] = min(bound[k], (abs(shift[k].mid) + radius(shift[k]) + rest[k]) * (1 + spare));
    }
    GCS_AXES(k) {
      Form better = point.at[k] + shift[k];
      better.error += rest[k] + spare * bound[k];
      point.at[k].error = bound[k];
      point.at[k] = sealed(select(less(better.error, bound[k]), better, point.at[k]));
    }
  }

  /// A unit vector, whose last coordinate has the sign of the step.
  void swing(const LocusStep& step, Point& way) {
    Form up;
    angle(step.driver, way.at[0], up);
    if (dim_ == 3) {
      Form level;
      angle(step.driver + 1, way.at[1], level);
      way.at[0] = times(way.at[0], level);
      up = times(up, level);
    }
    way.at[dim_ - 1] = with_sign(step, up, less(naught, splat(1)));
  }

  void meet_circles(const LocusStep& step, Form* shares) {
    const Form base = span(step, 0), over = reciprocal(base, step.least_span);
    shares[0] = Constant(step.half_gaps[0]) * over + Constant(0.5);
    const Form excess = scaled(splat(0.5), base) + Constant(-step.mean);
    shares[1] = height_of(step, constant<K>(Constant(step.product)) - square(excess), over);
  }

  /// With u = B - A and v = C - A, the offset x from A has x.u = along_u and x.v = along_v.
  void meet_spheres(const LocusStep& step, Form* shares) {
    const Real half = splat(0.5);
    const Form uu = span(step, 0), vv = span(step, 1), uv = scaled(half, uu + vv - span(step, 2));
    const Form gram = times(uu, vv) - square(uv), over_gram = reciprocal(gram, 0);
    const Form along_u = scaled(half, uu) + Constant(step.half_gaps[0]);
    // The square of twice the area of the triangle that the point makes with A and B.
    const Form area = constant<K>(Constant(step.product)) - square(scaled(half, uu) + Constant(-step.mean));
    alive_ &= ~bits(less(area.mid + radius(area), naught));
    const Form over_uu = reciprocal(uu, step.least_span);
    if (step.kind == LocusStep::Kind::meet) {
      const Form along_v = scaled(half, vv) + Constant(step.half_gaps[1]);
      const Form across = times(along_v, uu) - times(along_u, uv);
      shares[1] = times(across, over_gram);
      shares[2] = height_of(step, times(times(area, gram) - square(across), over_uu), over_gram);
    } else {
      Form sine, cosine;
      angle(step.driver, sine, cosine);
      const Form arm = sqrt(times(area, over_gram));
      shares[1] = times(arm, sine);
      shares[2] = with_sign(step, times(times(arm, sqrt(over_uu)), cosine), less(naught, splat(1)));
    }
    shares[0] = times(along_u - times(shares[1], uv), over_uu);
  }

  /// Newton's step on the checks, as in kernel_newton.hpp: bounds on each parameter.
  void narrow(Real* least, Real* most) {
    const Index checks = count(program_.checks);
    Real inverse[K][K] = {};
    GCS_EACH(i) inverse[i][i] = splat(0.1);
    for (Index row = 0; row < checks; ++row) {
      Form& miss = misses_[row];
      miss.error += (checks + K) * spare * (abs(miss.mid) + radius(miss));
      const Mask known = less(abs(miss.mid) + radius(miss), splat(1e140));
      miss = select(known, scaled(1.0 / max(miss.error, 0x1p-21 * radius(miss)), miss), flat<K>(naught, splat(1)));
      GCS_EACH(i) GCS_EACH(j) inverse[i][j] += miss.slopes[i] * miss.slopes[j];
    }
    GCS_EACH(p) {
      const Real over = 1.0 / inverse[p][p];
      inverse[p][p] = splat(1);
      GCS_EACH(j) inverse[p][j] *= over;
      GCS_EACH(i) {
        if (i == p) continue;
        const Real ratio = inverse[i][p];
        inverse[i][p] = naught;
        GCS_EACH(j) inverse[i][j] -= ratio * inverse[p][j];
      }
    }
    Real step[K] = {};
    for (int i = 0; i <= K; ++i) {
      // The last combination is the residual of the least-squares step.
      Form sum = flat<K>(naught, naught);
      for (Index row = 0; row < checks; ++row) {
        Real y = i == K ? misses_[row].mid : naught;
        GCS_EACH(j) y += (i == K ? step[j] : inverse[i][j]) * misses_[row].slopes[j];
        sum = sum + scaled(y, misses_[row]);
      }
      alive_ &= ~bits(less(radius(sum) + underflow, abs(sum.mid)));
      if (i == K) break;
      step[i] = -sum.mid;
      const Real diagonal = sum.slopes[i];
      sum.slopes[i] = naught;
      const Mask usable = less(splat(0x1p-30), diagonal);
      least[i] = select(usable, max(splat(-1), (-sum.mid - radius(sum)) / diagonal - spare), splat(-1));
      most[i] = select(usable, min(splat(1), (radius(sum) - sum.mid) / diagonal + spare), splat(1));
    }
  }

  void push(unsigned lanes) {
    to_->make_room(batch);
    write(*to_, 0, lanes, cell_, 0, program_.fields());
    to_->size += std::popcount(lanes);
  }

  /// Narrows each cell, and sends it round again, splits it, or hands it on.
  void branch(const Real* least, const Real* most, Frontier& frontier) {
    Real motion[K] = {}, blur = naught;
    for (const LocusStep& step : program_.steps) {
      for (int axis = 0; axis < dim_; ++axis) {
        const Form& at = points_[step.point].at[axis];
        GCS_EACH(k) motion[k] += abs(at.slopes[k]);
        blur = max(blur, at.error);
      }
    }
    Real best = splat(-1), chosen = naught, kept = naught, widest = naught, moved = naught;
    GCS_EACH(k) {
      const Real share = 0.5 * (most[k] - least[k]);
      Real& reach = cell_[K + k];
      cell_[k] += reach * (0.5 * (least[k] + most[k]));
      reach = reach * share + 4 * ulp;
      // No angle falls far behind the others, even where it seems to move nothing.
      const Real score = motion[k] * share + 0.1 * program_.size * reach;
      chosen = select(less(best, score), splat(k), chosen);
      best = max(best, score);
      kept += share;
      widest = max(widest, reach);
      moved += motion[k] * share;
    }
    const Mask shrank = less(kept, splat(0.5 * K));
    const unsigned sharp = alive_ & bits(both(shrank, less(moved + blur, splat(0x1p-38 * program_.size))));
    // Where a construction folds, its errors shrink only as the root of the cell's size, and boxes do better.
    constexpr double finest = K == 1 ? 0x1p-20 : K == 2 ? 0.01 : 0.03;
    const unsigned stuck = alive_ & ~sharp & bits(less(widest, select(shrank, splat(0x1p-40), splat(finest))));
    if ((sharp | stuck) != 0) {
      const unsigned inside = to_boxes(least, most);
      push_boxes(program_.places_all ? frontier.settled : frontier.fresh, sharp & inside, lo_, hi_);
      push_boxes(frontier.fresh, stuck & inside, lo_, hi_);
    }
    const unsigned going = alive_ & ~sharp & ~stuck;
    Real shift[K];
    GCS_EACH(k) {
      const Mask cut = less(abs(select(shrank, splat(-1), chosen) - static_cast<double>(k)), splat(0.5));
      shift[k] = select(cut, 0.5 * cell_[K + k], naught);
      cell_[K + k] = select(cut, shift[k] + 4 * ulp, cell_[K + k]);
      cell_[k] -= shift[k];
    }
    push(going);
    GCS_EACH(k) cell_[k] += 2.0 * shift[k];
    push(going & ~bits(shrank));
  }

  /// The box of the points for parameters within the bounds, in the block's frame. Gives the lanes within its domain.
  [[gnu::noinline]] unsigned to_boxes(const Real* least, const Real* most) {
    for (Index j = 0; j < quadrics_.unknowns; ++j) {
      lo_[j] = splat(quadrics_.slots[j].lo);
      hi_[j] = splat(quadrics_.slots[j].hi);
    }
    const bool moved = program_.frame[0] != none;
    Point axes[3];
    if (moved) basis(program_.frame, axes);
    unsigned outside = 0;
    for (const auto& [index, slots] : program_.slots) {
      const Point point = moved ? in_frame(points_[index], axes) : points_[index];
      for (int axis = 0; axis < dim_; ++axis) {
        const Form& at = point.at[axis];
        Real low = at.mid - at.error, high = at.mid + at.error;
        GCS_EACH(k) {
          low += min(at.slopes[k] * least[k], at.slopes[k] * most[k]);
          high += max(at.slopes[k] * least[k], at.slopes[k] * most[k]);
        }
        const Index slot = slots[axis];
        lo_[slot] = max(lo_[slot], low);
        hi_[slot] = min(hi_[slot], high);
        outside |= bits(less(hi_[slot], lo_[slot]));
      }
    }
    return ~outside;
  }

  [[nodiscard]] Point in_frame(const Point& point, const Point* axes) const {
    const Point arm = offset(point, points_[program_.frame[0]]);
    Point result;
    for (int k = 0; k < dim_; ++k) result.at[k] = constant<K>(Constant(program_.origin[k]));
    for (int axis = 0; axis < dim_; ++axis) {
      Form dot = times(arm.at[0], axes[axis].at[0]);
      for (int k = 1; k < dim_; ++k) dot = dot + times(arm.at[k], axes[axis].at[k]);
      for (int k = 0; k < dim_; ++k) result.at[k] = result.at[k] + Constant(program_.axes[axis][k]) * dot;
    }
    return result;
  }

  const LocusProgram& program_;
  const Quadrics& quadrics_;
  const int dim_;
  Real* const cell_;
  Point* const points_;
  Form* const misses_;  ///< Of the checks.
  Real *const lo_, *const hi_;
  ItemStack* to_ = nullptr;
  unsigned alive_ = 0;
};

}  // namespace gcs::detail::GCS_LANES
