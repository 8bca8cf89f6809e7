// Runs a LocusProgram on several cells at once, over its K angles.
//
// It only rules out: a cell that it has narrowed to a point, or can make nothing of, goes on as a box of the block's
// own unknowns. So a construction that folds or degenerates costs time, and never a root.
#pragma once

#include <gcs/search/kernel_meet.hpp>

namespace gcs::detail::GCS_LANES {

template <int Dim, int K>
class Tracer {
  using Column = Tuple<Dim>;
  using Form = Affine<K>;
  /// In the angles alone, which is enough for the few steps that do not meet.
  struct Point {
    Form at[Dim];
  };

 public:
  Tracer(const BoxTask& task, Carver& memory)
      : program_(*task.locus),
        quadrics_(*task.quadrics),
        points_(program_, memory),
        notes_(reinterpret_cast<Note*>(memory.take(2 * Dim * program_.symbols))),
        angles_(reinterpret_cast<Tuple<K>*>(memory.take(K * (1 + program_.symbols)))),
        cell_(memory.take(program_.fields())),
        lo_(memory.take(quadrics_.unknowns)),
        hi_(memory.take(quadrics_.unknowns)) {}

  /// Takes one vector of cells from `from`, and pushes what is left of them on the frontier.
  Index trace(ItemStack& from, Frontier& frontier) {
    const Index before = from.size;
    alive_ = Batch(from, width).read(cell_, 0, program_.fields());
    const Index taken = before - from.size;
    to_ = &frontier.cells;
    start();
    Index check = 0;
    for (const LocusStep& step : program_.steps) {
      place(step);
      for (; check < step.checks_end && any_followed(); ++check) compare(program_.checks[check]);
      if (!any_followed()) break;
    }
    if (alive_ != 0) branch(frontier);
    return taken;
  }

 private:
  using Note = typename Meeting<Dim>::Note;

  // The first three are shares of the longest bar.
  /// Of a point that is still worth building on.
  static constexpr double most_error = 0.1;
  /// Of the points in a cell that is still worth splitting. With more angles, fine cells are many more.
  static constexpr double least_motion = K == 1 ? 0x1p-20 : 0x1p-16;
  /// A box this small is left to the proof.
  static constexpr double sharp_box = 0x1p-31;
  /// Of an angle, whatever it moves.
  static constexpr double least_reach = 0x1p-40;

  void start() {
    points_.start(program_);
    angles_[0] = motion_ = {};
    angle_symbols_ = K;
    lost_ = stuck_ = widest_ = naught;
    GCS_EACH(k) {
      angles_[1 + k] = {};
      angles_[1 + k][k] = most_[k] = splat(1);
      least_[k] = splat(-1);
      widest_ = max(widest_, cell_[K + k]);
    }
  }

  /// The lanes whose cells have been narrow enough for every step so far. Nothing changes in the others, so that what
  /// becomes of a cell does not depend on its neighbours.
  [[nodiscard]] Mask following() const { return less(lost_, splat(0.5)); }
  [[nodiscard]] bool any_followed() const { return (alive_ & bits(following())) != 0; }
  void refute(unsigned lanes) { alive_ &= ~(lanes & bits(following())); }

  /// A step whose sign is open takes its positive branch.
  [[nodiscard]] Real sign_of(const LocusStep& step) const {
    return select(less(cell_[2 * K + step.sign], naught), splat(-1), splat(1));
  }

  /// Leaves the negative branch for later, in the cells that are `ready`. The others will be split first, once for
  /// both.
  void fork(const LocusStep& step, Mask ready) {
    Real& sign = cell_[2 * K + step.sign];
    const Mask forks = both(less(abs(sign), splat(0.5)), ready);
    if ((bits(forks) & alive_) == 0) return;
    const Real was = sign;
    sign = splat(-1);
    push(bits(forks) & alive_);
    sign = select(forks, splat(1), was);
  }

  /// A cell that loses the point stops here, to be split. If it is too small for that to help, the construction
  /// degenerates in it: it goes on with what the bars alone say, and ends as a box.
  void place(const LocusStep& step) {
    const Real bulk = points_.bulk(), error = step.kind == LocusStep::Kind::meet ? meet(step) : drive(step);
    if (!any_followed()) return;
    Tuple<K> speeds;
    GCS_EACH(k) speeds[k] = min(splat(program_.size), taxicab(points_.form(step.point)[1 + k]));
    const Real moved = taxicab(motion_) + select(less(error, splat(largest_number)), taxicab(speeds), naught);
    GCS_EACH(k) motion_[k] += select(following(), speeds[k], naught);

    const Mask held = less(error, splat(most_error * program_.size));
    const Mask small = either(less(moved, splat(least_motion * program_.size)), less(widest_, splat(least_reach)));
    stuck_ = select(both(small, following()), select(held, stuck_, splat(1)), stuck_);
    const Mask stuck = less(naught, stuck_);
    lost_ = select(either(held, stuck), lost_, splat(1));
    if (step.kind == LocusStep::Kind::carry) return;
    const Mask kept = either(less(error, splat(step.reach.hi)), held);
    if ((bits(stuck) & ~bits(kept) & alive_) != 0) points_.loosen(step, kept, bulk);
    fork(step, both(kept, following()));
  }

  /// This and `drive` give the largest error of the new point.
  [[gnu::noinline]] Real meet(const LocusStep& step) {
    Meeting<Dim> meeting(points_, step, notes_);
    refute(meeting.refuted());
    if (!any_followed()) return naught;
    return select(meeting.regular(), meeting.place(sign_of(step)), splat(infinity));
  }

  [[gnu::noinline]] Real drive(const LocusStep& step) {
    Point arm, axes[Dim];
    if (step.kind == LocusStep::Kind::swing) {
      swing(step, arm);
    } else {
      basis(step.from, axes);
      if (step.kind == LocusStep::Kind::carry) {
        GCS_UPTO(k, Dim) {
          arm.at[k] = Constant(step.lengths[0]) * axes[0].at[k];
          GCS_UPTO(i, Dim - 1) arm.at[k] = arm.at[k] + Constant(step.lengths[i + 1]) * axes[i + 1].at[k];
        }
      } else {
        turn(step, axes, arm);
      }
    }
    const Column* const anchor = points_.read(step.from[0]);
    Column* const form = points_.form(step.point);
    for (Index j = 0; j <= points_.symbols(); ++j) form[j] = anchor[j];
    Column errors, units[Dim] = {};
    Real growth = naught;
    GCS_UPTO(k, Dim) {
      form[0][k] += arm.at[k].mid;
      GCS_EACH(j) form[1 + j][k] += arm.at[k].slopes[j];
      errors[k] = arm.at[k].error + points_.blur();
      units[k][k] = splat(1);
      growth += abs(arm.at[k].mid) + radius(arm.at[k]);
    }
    points_.add_errors(step.point, units, errors, growth);
    return taxicab(errors) * (1.0 / Dim);
  }

  [[nodiscard]] Point offset(Index to, Index from) {
    const Column *const a = points_.read(from), *const b = points_.read(to);
    Column rest{};
    for (Index j = K; j < points_.symbols(); ++j) add_sizes(rest, b[1 + j] - a[1 + j]);
    Point result;
    GCS_UPTO(k, Dim) {
      result.at[k].mid = b[0][k] - a[0][k];
      GCS_EACH(j) result.at[k].slopes[j] = b[1 + j][k] - a[1 + j][k];
      result.at[k].error = rest[k] * (1 + 0x1p-40) + 2.0 * points_.blur();
      result.at[k] = sealed(result.at[k]);
    }
    return result;
  }

  [[gnu::noinline]] static Form times(const Form& a, const Form& b) { return a * b; }

  /// B - A, then C - A and their cross, or in the plane B - A turned left.
  [[gnu::noinline]] void basis(const std::array<Index, 3>& corners, Point* axes) {
    axes[0] = offset(corners[1], corners[0]);
    if constexpr (Dim == 2) {
      axes[1] = {scaled(splat(-1), axes[0].at[1]), axes[0].at[0]};
    } else {
      axes[1] = offset(corners[2], corners[0]);
      for (int k = 0; k < 3; ++k) {
        const int i = (k + 1) % 3, j = (k + 2) % 3;
        axes[2].at[k] = axes[0].at[i] * axes[1].at[j] - axes[0].at[j] * axes[1].at[i];
      }
    }
  }

  [[nodiscard, gnu::noinline]] Form span(const LocusStep& step, int which) {
    if (!step.spans[which].empty()) return constant<K>(Constant(step.spans[which]));
    const Point side = offset(step.from[which / 2], step.from[which == 0 ? 1 : 2]);
    return square(side.at[0]) + square(side.at[1]) + square(side.at[Dim - 1]);
  }

  void angle(Index driver, Form& sine, Form& cosine) const {
    sine_and_cosine(cell_[driver], cell_[K + driver], driver, sine, cosine);
  }

  /// Its last coordinate has the sign of the step.
  void swing(const LocusStep& step, Point& arm) {
    Form up;
    angle(step.driver, arm.at[0], up);
    if constexpr (Dim == 3) {
      Form level;
      angle(step.driver + 1, arm.at[1], level);
      arm.at[0] = times(arm.at[0], level);
      up = times(up, level);
    }
    arm.at[Dim - 1] = scaled(sign_of(step), up);
    GCS_UPTO(k, Dim) arm.at[k] = Constant(step.reach) * arm.at[k];
  }

  /// With u = B - A and v = C - A, the offset x from A has x.u = along_u.
  void turn(const LocusStep& step, const Point* axes, Point& arm) {
    const Real half = splat(0.5);
    const Form uu = span(step, 0), vv = span(step, 1), uv = scaled(half, uu + vv - span(step, 2));
    const Form over_gram = reciprocal(times(uu, vv) - square(uv), 0), over_uu = reciprocal(uu, step.least_span);
    const Form along_u = scaled(half, uu) + Constant(step.half_gaps[0]);
    // The square of twice the area of the triangle that the point makes with A and B.
    const Form area = constant<K>(Constant(step.product)) - square(scaled(half, uu) + Constant(-step.mean));
    refute(bits(less(area.mid + radius(area), naught)));
    Form sine, cosine, shares[3];
    angle(step.driver, sine, cosine);
    const Form spoke = sqrt(times(area, over_gram));
    shares[1] = times(spoke, sine);
    shares[2] = scaled(sign_of(step), times(times(spoke, sqrt(over_uu)), cosine));
    shares[0] = times(along_u - times(shares[1], uv), over_uu);
    for (int k = 0; k < Dim; ++k) {
      arm.at[k] = shares[0] * axes[0].at[k] + shares[1] * axes[1].at[k] + shares[2] * axes[Dim - 1].at[k];
    }
  }

  /// A bar that holds narrows the points that are still needed, and the angles: that is Newton's step.
  void compare(const LocusCheck& check) {
    Relation relation;
    refute(points_.compare(check, relation));
    if (!check.is_bar || !any_followed()) return;
    points_.impose(relation, check.needed);
    for (; angle_symbols_ < relation.size; ++angle_symbols_) angles_[1 + angle_symbols_] = {};
    condition(angles_, relation);
    Tuple<K> spread{};
    for (Index j = 0; j < relation.size; ++j) add_sizes(spread, angles_[1 + j]);
    GCS_EACH(k) {
      // The symbol is on both sides of its equation. The margin is far above all rounding of these forms.
      const Real own = angles_[1 + k][k], rest = spread[k] - abs(own) + 0x1p-30, over = 1.0 / (1.0 - own);
      const Mask usable = both(less(own, splat(1 - 0x1p-10)), following());
      least_[k] = select(usable, max(least_[k], (angles_[0][k] - rest) * over), least_[k]);
      most_[k] = select(usable, min(most_[k], (angles_[0][k] + rest) * over), most_[k]);
      refute(bits(less(most_[k], least_[k])));
    }
  }

  void push(unsigned lanes) {
    to_->make_room(batch);
    write(*to_, 0, lanes, cell_, 0, program_.fields());
    to_->size += std::popcount(lanes);
  }

  /// Narrows each cell, and sends it round again, splits it, or hands it on.
  void branch(Frontier& frontier) {
    Real best = splat(-1), chosen = naught, kept = naught, moved = naught;
    const Real motion = taxicab(motion_);
    GCS_EACH(k) {
      const Real share = 0.5 * (most_[k] - least_[k]);
      Real& reach = cell_[K + k];
      cell_[k] += reach * (0.5 * (least_[k] + most_[k]));
      reach = reach * share + 4 * ulp;
      // No angle falls far behind the others, even where it seems to move nothing.
      const Real score = motion_[k] * share + 0.01 * (motion + underflow) * reach / widest_;
      chosen = select(less(best, score), splat(k), chosen);
      best = max(best, score);
      kept += share;
      moved += motion_[k] * share;
    }
    const Mask shrank = less(kept, splat(0.5 * K));
    const Real enough = select(shrank, splat(0.25 * sharp_box * program_.size), splat(least_motion * program_.size));
    const Mask small = either(less(moved, enough), either(less(naught, stuck_), less(widest_, splat(least_reach))));
    const unsigned ended = alive_ & bits(both(small, following()));
    if (ended != 0) {
      Real size = naught;
      const unsigned inside = ended & to_boxes(size);
      const unsigned sharp = program_.places_all ? bits(both(shrank, less(size, splat(sharp_box * program_.size)))) : 0;
      push_boxes(frontier.settled, inside & sharp, lo_, hi_);
      push_boxes(frontier.fresh, inside & ~sharp, lo_, hi_);
    }
    const unsigned going = alive_ & ~ended;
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

  /// The box of the points for angles within the bounds, in the block's frame. Gives the lanes within its domain.
  [[gnu::noinline]] unsigned to_boxes(Real& widest) {
    for (Index j = 0; j < quadrics_.unknowns; ++j) {
      lo_[j] = splat(quadrics_.slots[j].lo);
      hi_[j] = splat(quadrics_.slots[j].hi);
    }
    Point axes[Dim];
    basis(program_.frame, axes);
    unsigned outside = 0;
    for (const auto& [index, slots] : program_.slots) {
      const Point point = in_frame(index, axes);
      for (int axis = 0; axis < Dim; ++axis) {
        const Form& at = point.at[axis];
        Real low = at.mid - at.error, high = at.mid + at.error;
        GCS_EACH(k) {
          low += min(at.slopes[k] * least_[k], at.slopes[k] * most_[k]);
          high += max(at.slopes[k] * least_[k], at.slopes[k] * most_[k]);
        }
        const Index slot = slots[axis];
        lo_[slot] = max(lo_[slot], low);
        hi_[slot] = min(hi_[slot], high);
        outside |= bits(less(hi_[slot], lo_[slot]));
        widest = max(widest, hi_[slot] - lo_[slot]);
      }
    }
    return ~outside;
  }

  [[nodiscard]] Point in_frame(Index point, const Point* axes) {
    const Point arm = offset(point, program_.frame[0]);
    Point result;
    for (int k = 0; k < Dim; ++k) result.at[k] = constant<K>(Constant(program_.origin[k]));
    if (!program_.moved) {
      for (int k = 0; k < Dim; ++k) result.at[k] = result.at[k] + arm.at[k];
      return result;
    }
    for (int axis = 0; axis < Dim; ++axis) {
      Form dot = times(arm.at[0], axes[axis].at[0]);
      for (int k = 1; k < Dim; ++k) dot = dot + times(arm.at[k], axes[axis].at[k]);
      for (int k = 0; k < Dim; ++k) result.at[k] = result.at[k] + Constant(program_.axes[axis][k]) * dot;
    }
    return result;
  }

  const LocusProgram& program_;
  const Quadrics& quadrics_;
  Zonotopes<Dim> points_;
  Note* const notes_;
  Tuple<K>* const angles_;  ///< The form of their symbols, given the bars so far.
  Real* const cell_;
  Real *const lo_, *const hi_;
  ItemStack* to_ = nullptr;
  Index angle_symbols_ = 0;
  unsigned alive_ = 0;
  Real lost_{}, stuck_{};      ///< 1 or 0; see `place`.
  Real widest_{};              ///< Of the angles' reaches.
  Tuple<K> least_{}, most_{};  ///< Of each angle's symbol.
  Tuple<K> motion_{};          ///< Of all points so far, by each angle.
};

}  // namespace gcs::detail::GCS_LANES
