// Affine arithmetic in lanes: a quantity as a linear function of K parameters in [-1, 1], and a bound on the rest.
//
// Constants, products and `sealed` forms put `spare` times their size into the error. That covers their own rounding
// and that of up to 16 additions which they then take part in, so additions need do nothing.
// An error of infinity or NaN means that nothing is known. No test passes on those.
#pragma once

#include <gcs/math/interval.hpp>

#include <gcs/math/lanes.hpp>

namespace gcs::detail::GCS_LANES {

inline constexpr double spare = 0x1p-47;

template <int K>
struct Affine {
  Real mid;
  Real slopes[K];
  Real error;
};

#define GCS_INLINE [[gnu::always_inline]] inline
#define GCS_EACH(k) _Pragma("GCC unroll 4") for (int k = 0; k < K; ++k)  // NOLINT(bugprone-macro-parentheses)

/// A number that is the same in all lanes.
struct Constant {
  explicit Constant(Interval x)
      : mid(0.5 * (x.lo + x.hi)), error(0.5 * (x.hi - x.lo) + spare * x.magnitude() + DBL_MIN) {}
  double mid, error;
};

template <int K>
GCS_INLINE Real radius(const Affine<K>& a) {
  Real sum = a.error;
  GCS_EACH(k) sum += abs(a.slopes[k]);
  return sum;
}

template <int K>
GCS_INLINE Affine<K> flat(Real mid, Real error) {
  Affine<K> a;
  a.mid = mid;
  GCS_EACH(k) a.slopes[k] = naught;
  a.error = error;
  return a;
}

template <int K>
GCS_INLINE Affine<K> constant(Constant c) {
  return flat<K>(splat(c.mid), splat(c.error));
}

template <int K>
GCS_INLINE Affine<K> sealed(Affine<K> a) {
  a.error += spare * (abs(a.mid) + radius(a));
  return a;
}

template <int K>
GCS_INLINE Affine<K> select(Mask mask, Affine<K> a, const Affine<K>& b) {
  a.mid = select(mask, a.mid, b.mid);
  GCS_EACH(k) a.slopes[k] = select(mask, a.slopes[k], b.slopes[k]);
  a.error = select(mask, a.error, b.error);
  return a;
}

template <int K>
GCS_INLINE Affine<K> operator+(Affine<K> a, const Affine<K>& b) {
  a.mid += b.mid;
  GCS_EACH(k) a.slopes[k] += b.slopes[k];
  a.error += b.error;
  return a;
}

template <int K>
GCS_INLINE Affine<K> operator-(Affine<K> a, const Affine<K>& b) {
  a.mid -= b.mid;
  GCS_EACH(k) a.slopes[k] -= b.slopes[k];
  a.error += b.error;
  return a;
}

template <int K>
GCS_INLINE Affine<K> operator+(Affine<K> a, Constant c) {
  a.mid += c.mid;
  a.error += c.error;
  return a;
}

/// Its rounding counts as one addition, and as none for a power of two.
template <int K>
GCS_INLINE Affine<K> scaled(Real factor, Affine<K> a) {
  a.mid *= factor;
  GCS_EACH(k) a.slopes[k] *= factor;
  a.error *= abs(factor);
  return a;
}

template <int K>
GCS_INLINE Affine<K> operator*(Constant c, Affine<K> a) {
  a.error = std::abs(c.mid) * a.error + c.error * (abs(a.mid) + radius(a)) + DBL_MIN;
  a.mid *= c.mid;
  GCS_EACH(k) a.slopes[k] *= c.mid;
  return a;
}

template <int K>
GCS_INLINE Affine<K> operator*(const Affine<K>& a, const Affine<K>& b) {
  const Real a_radius = radius(a), b_radius = radius(b), a_size = abs(a.mid), b_size = abs(b.mid);
  Affine<K> product;
  Real shift = naught, saved = naught;  // The square of each parameter is from 0 to 1, not from -1.
  GCS_EACH(k) {
    product.slopes[k] = a.mid * b.slopes[k] + b.mid * a.slopes[k];
    const Real diagonal = a.slopes[k] * b.slopes[k];
    shift += diagonal;
    saved += abs(diagonal);
  }
  product.mid = a.mid * b.mid + 0.5 * shift;
  product.error = (a_size * b.error + b_size * a.error) + (a_radius * b_radius - 0.5 * saved) +
                  (spare * (a_size + a_radius) * (b_size + b_radius) + DBL_MIN);
  return product;
}

template <int K>
GCS_INLINE Affine<K> square(Affine<K> a) {
  const Real reach = radius(a), half = 0.5 * reach * reach, twice = a.mid + a.mid, size = abs(a.mid) + reach;
  GCS_EACH(k) a.slopes[k] *= twice;
  a.error = abs(twice) * a.error + half + (spare * size * size + DBL_MIN);
  a.mid = a.mid * a.mid + half;
  return a;
}

/// slope * a + offset, give or take `deviation`.
template <int K>
GCS_INLINE Affine<K> along_chord(Affine<K> a, Real size, Real slope, Real offset, Real deviation) {
  a.mid = slope * a.mid + offset;
  GCS_EACH(k) a.slopes[k] *= slope;
  a.error = abs(slope) * (a.error + 2 * spare * size) + deviation + 2 * spare * (offset + deviation);
  return a;
}

/// Holds wherever `a` is not negative. The line is Chebyshev's: the chord, raised by half its largest gap.
template <int K>
GCS_INLINE Affine<K> sqrt(const Affine<K>& a) {
  const Real reach = radius(a), low = sqrt(max(a.mid - reach, naught)), high = sqrt(max(a.mid + reach, splat(DBL_MIN)));
  const Real slope = 1.0 / (low + high), gap = 0.125 * slope * (high - low) * (high - low);
  return along_chord(a, abs(a.mid) + reach, slope, low * high * slope + gap, gap);
}

/// Holds wherever `a` is at least `floor`, which is not negative.
template <int K>
GCS_INLINE Affine<K> reciprocal(const Affine<K>& a, double floor) {
  const Real reach = radius(a), low = max(a.mid - reach, splat(floor)), high = max(a.mid + reach, low);
  const Real over = 1.0 / (sqrt(low) * sqrt(high)), slope = over * over, half_sum = 0.5 * (low + high) * slope;
  return along_chord(a, abs(a.mid) + reach + low, -slope, half_sum + over, abs(half_sum - over));
}

/// Of an angle within 1.6 radians of 0: `mid` plus `reach` times parameter `index`.
template <int K>
GCS_INLINE void sine_and_cosine(Real mid, Real reach, int index, Affine<K>& sine, Affine<K>& cosine) {
  const Real xx = mid * mid;
  Real s = splat(1), c = s;
#pragma GCC unroll 10
  for (int n = 20; n > 0; n -= 2) {  // What is left of either series is below 2^-54.
    s = 1.0 - s * (xx * (1.0 / (n * (n + 1))));
    c = 1.0 - c * (xx * (1.0 / (n * (n - 1))));
  }
  s *= mid;
  const Real sag = 0.25 * reach * reach, twist = sag * reach * 0.67;
  sine = flat<K>(s - s * sag, abs(s) * sag + abs(c) * twist + 8 * spare);
  cosine = flat<K>(c - c * sag, abs(c) * sag + abs(s) * twist + 8 * spare);
  GCS_EACH(k) {
    sine.slopes[k] = k == index ? c * reach : naught;
    cosine.slopes[k] = k == index ? -s * reach : naught;
  }
}

}  // namespace gcs::detail::GCS_LANES
