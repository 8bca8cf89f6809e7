// The points of a construction as zonotopes: affine forms in symbols from -1 to 1, in several cells at once.
//
// The first symbols are the driving angles. Each step adds `Dim` more for what is not linear in it. Later points carry
// those along, so an error cancels wherever the mechanism cancels it. With one lumped error for each point, it would
// grow severalfold with every step.
//
// A form of NaN or infinity means that nothing is known. No test passes on those.
#pragma once

#include <gcs/search/kernel_batch.hpp>

#include <gcs/math/affine_lanes.hpp>

namespace gcs::detail::GCS_LANES {

#define GCS_UPTO(k, end) _Pragma("GCC unroll 3") for (int k = 0; k < (end); ++k)  // NOLINT(bugprone-macro-parentheses)

template <int N>
struct Tuple {
  GCS_INLINE Real& operator[](int k) { return at[k]; }
  GCS_INLINE const Real& operator[](int k) const { return at[k]; }
  Real at[N];
};

template <int N>
GCS_INLINE Tuple<N> operator-(Tuple<N> a, const Tuple<N>& b) {
  GCS_UPTO(k, N) a[k] -= b[k];
  return a;
}

template <int N>
GCS_INLINE Tuple<N> operator*(Real factor, Tuple<N> a) {
  GCS_UPTO(k, N) a[k] *= factor;
  return a;
}

template <int N>
GCS_INLINE void add_multiple(Tuple<N>& sum, Real factor, const Tuple<N>& a) {
  GCS_UPTO(k, N) sum[k] += factor * a[k];
}

template <int N>
GCS_INLINE void add_sizes(Tuple<N>& sum, const Tuple<N>& a) {
  GCS_UPTO(k, N) sum[k] += abs(a[k]);
}

template <int N>
GCS_INLINE Real dot(const Tuple<N>& a, const Tuple<N>& b) {
  Real sum = a[0] * b[0];
  GCS_UPTO(k, N - 1) sum += a[k + 1] * b[k + 1];
  return sum;
}

template <int N>
GCS_INLINE Real taxicab(const Tuple<N>& a) {
  Real sum = abs(a[0]);
  GCS_UPTO(k, N - 1) sum += abs(a[k + 1]);
  return sum;
}

/// An equation that the symbols meet at every root: mid + slopes . symbols = 0.
struct Relation {
  Real mid, radius;
  Real over_norm;  ///< One over the slopes' sum of squares.
  Real* slopes;
  Index size;
};

/// A form is its centre, then a column for each symbol. This takes off the multiple of a relation that leaves the least
/// sum of squares, as a Kalman filter would, and gives a bound on what it took.
template <int N>
GCS_INLINE Real condition(Tuple<N>* form, const Relation& relation) {
  Tuple<N> gain{};
  for (Index j = 0; j < relation.size; ++j) add_multiple(gain, relation.slopes[j], form[1 + j]);
  gain = -relation.over_norm * gain;
  add_multiple(form[0], relation.mid, gain);
  for (Index j = 0; j < relation.size; ++j) add_multiple(form[1 + j], relation.slopes[j], gain);
  return taxicab(gain) * (abs(relation.mid) + relation.radius);
}

template <int Dim>
class Zonotopes {
 public:
  using Column = Tuple<Dim>;

  Zonotopes(const LocusProgram& program, Carver& memory)
      : stride_(1 + program.symbols),
        forms_(reinterpret_cast<Column*>(memory.take(Dim * stride_ * program.points))),
        slopes_(memory.take(program.symbols)) {}

  /// Puts down the points that the program starts from.
  void start(const LocusProgram& program) {
    double blur = 0, bulk = 0;
    for (const auto& [point, spot] : program.start) {
      double error = 0, size = 0;
      GCS_UPTO(k, Dim) {
        const Constant at(spot[k]);
        form(point)[0][k] = splat(at.mid);
        error += at.error;
        size += std::abs(at.mid);
      }
      sizes_[point] = 0;
      blur = std::max(blur, error);
      bulk = std::max(bulk, size);
    }
    blur_ = splat(blur);
    bulk_ = splat(bulk);
    symbols_ = program.drivers;
  }

  [[nodiscard]] Index symbols() const { return symbols_; }
  /// How far any point can be from its form.
  [[nodiscard]] Real blur() const { return blur_ + 4 * ulp * bulk_; }

  /// A point's form, with a column for every symbol so far.
  Column* read(Index point) {
    Column* const columns = form(point);
    for (Index j = sizes_[point]; j < symbols_; ++j) columns[1 + j] = {};
    sizes_[point] = symbols_;
    return columns;
  }

  /// Room for the form of a new point. It must be closed by `add_errors`.
  Column* form(Index point) const { return forms_ + point * stride_; }

  /// Gives a new point its own symbols. Its form must exceed its anchor's by no more than `growth` in size.
  void add_errors(Index point, const Column* axes, const Column& errors, Real growth) {
    GCS_UPTO(k, Dim) form(point)[1 + symbols_ + k] = errors[k] * axes[k];
    sizes_[point] = symbols_ += Dim;
    bulk_ += growth + 2.0 * taxicab(errors);
  }

  [[nodiscard]] Real bulk() const { return bulk_; }

  /// Unless it is `kept`, all that is known of the newest point is its length from its anchor.
  /// `bulk` is from before it was placed.
  [[gnu::noinline]] void loosen(const LocusStep& step, Mask kept, Real bulk) {
    const Column* const anchor = read(step.from[0]);
    Column* const point = form(step.point);
    const Real reach = step.reach.hi * (1 + spare) + blur_ + 4 * ulp * bulk;
    for (Index j = 0; j <= symbols_; ++j) {
      GCS_UPTO(k, Dim) point[j][k] = select(kept, point[j][k], symbols_ - j == k ? reach : anchor[j][k]);
    }
    bulk_ = select(kept, bulk_, bulk + Dim * reach);
  }

  /// The lanes in which two points cannot be as far apart as the check says. If it is a bar, `relation` gets its
  /// equation, with one new symbol.
  [[gnu::noinline]] unsigned compare(const LocusCheck& check, Relation& relation) {
    const Column *const a = read(check.a), *const b = read(check.b);
    const Column centre = b[0] - a[0];
    Column reach{};
    Real along = naught;
    for (Index j = 0; j < symbols_; ++j) {
      const Column column = b[1 + j] - a[1 + j];
      const Real slope = slopes_[j] = dot(centre, column);
      add_sizes(reach, column);
      along += abs(slope);
    }
    // All is in halves of squared lengths.
    const Real size = taxicab(centre) + taxicab(reach), slop = 2.0 * blur() + 8 * spare * size + underflow;
    GCS_UPTO(k, Dim) reach[k] += slop;
    const Real span = dot(centre, centre), bend = 0.25 * dot(reach, reach), noise = size * slop;
    const Real nearest = max(span - along - noise, naught);  // Along the centre's direction, times its length.
    const unsigned refuted = bits(less(span * (check.length.hi * (1 + spare)) + DBL_MIN, nearest * nearest)) |
                             bits(less(0.5 * span + along + 2.0 * bend + noise, splat(0.5 * check.length.lo)));
    if (!check.is_bar) return refuted;
    const Constant length(check.length);
    const Real error = slopes_[symbols_++] = bend + noise + 0.5 * length.error;
    Real norm = naught;
    for (Index j = 0; j < symbols_; ++j) norm += slopes_[j] * slopes_[j];
    relation = {0.5 * (span - length.mid) + bend, along + error, 1.0 / norm, slopes_, symbols_};
    return refuted;
  }

  /// Narrows some points to where the relation holds.
  [[gnu::noinline]] void impose(const Relation& relation, Linkage::Set points) {
    Real growth = naught;
    while (points != 0) growth += condition(read(Linkage::take(points)), relation);
    bulk_ += growth;
    blur_ += ulp * bulk_;
  }

 private:
  const Index stride_;
  Column* const forms_;
  Real* const slopes_;
  Index symbols_ = 0;
  Index sizes_[Linkage::most_points];  ///< The columns that each form has. The others are 0.
  Real blur_{}, bulk_{};               ///< `bulk_` bounds the size of every form, and so the rounding of sums with it.
};

}  // namespace gcs::detail::GCS_LANES
