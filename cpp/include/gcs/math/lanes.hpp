// Several doubles at once, for the instruction set that GCS_LANES names. A source file picks one, and includes this and
// its kernels last. All that they define is in the namespace of that set, so no linker can mix two sets up.
// Every operation gives the same bits in each set. That is why nothing is fused or approximated.
#pragma once

#include <cmath>
#include <cstdint>
#include <cstring>

#if defined(GCS_LANES_AVX512)
#define GCS_LANES avx512
#elif defined(GCS_LANES_AVX2)
#define GCS_LANES avx2
#elif defined(GCS_LANES_NEON)
#define GCS_LANES neon
#else
#define GCS_LANES scalar
#endif

namespace gcs::detail::GCS_LANES {

#if defined(GCS_LANES_AVX512)

inline constexpr int width = 8;
using Real = double __attribute__((vector_size(64)));
using Mask = __mmask8;
inline constexpr Mask all = 0xFF;  // The masked forms, because g++ 12 warns from inside the plain ones.

inline Real splat(double x) { return _mm512_set1_pd(x); }
inline Real min(Real a, Real b) { return _mm512_maskz_min_pd(all, b, a); }
inline Real max(Real a, Real b) { return _mm512_maskz_max_pd(all, b, a); }
inline Real abs(Real a) { return _mm512_abs_pd(a); }
inline Real sqrt(Real a) { return _mm512_maskz_sqrt_pd(all, a); }
inline Mask less(Real a, Real b) { return _mm512_cmp_pd_mask(a, b, _CMP_LT_OQ); }
inline Mask both(Mask a, Mask b) { return a & b; }
inline Mask either(Mask a, Mask b) { return a | b; }
inline Real select(Mask mask, Real yes, Real no) { return _mm512_mask_blend_pd(mask, no, yes); }
inline unsigned bits(Mask mask) { return mask; }
inline Real packed(Real a, unsigned lanes) { return _mm512_mask_compress_pd(a, static_cast<Mask>(lanes), a); }

#elif defined(GCS_LANES_AVX2)

inline constexpr int width = 4;
using Real = double __attribute__((vector_size(32)));
using Mask = Real;

inline Real splat(double x) { return _mm256_set1_pd(x); }
inline Real min(Real a, Real b) { return _mm256_min_pd(b, a); }
inline Real max(Real a, Real b) { return _mm256_max_pd(b, a); }
inline Real abs(Real a) { return _mm256_andnot_pd(splat(-0.0), a); }
inline Real sqrt(Real a) { return _mm256_sqrt_pd(a); }
inline Mask less(Real a, Real b) { return _mm256_cmp_pd(a, b, _CMP_LT_OQ); }
inline Mask both(Mask a, Mask b) { return _mm256_and_pd(a, b); }
inline Mask either(Mask a, Mask b) { return _mm256_or_pd(a, b); }
inline Real select(Mask mask, Real yes, Real no) { return _mm256_blendv_pd(no, yes, mask); }
inline unsigned bits(Mask mask) { return _mm256_movemask_pd(mask); }
inline Real packed(Real a, unsigned lanes) {
  // For each set of lanes, the halves of its members, one hexadecimal digit each.
  static constexpr std::uint32_t halves[16] = {0,    0x10,   0x32,   0x3210,   0x54,   0x5410,   0x5432,   0x543210,
                                               0x76, 0x7610, 0x7632, 0x763210, 0x7654, 0x765410, 0x765432, 0x76543210};
  const __m256i order = _mm256_srlv_epi32(_mm256_set1_epi32(static_cast<int>(halves[lanes])),
                                          _mm256_setr_epi32(0, 4, 8, 12, 16, 20, 24, 28));
  return _mm256_castps_pd(_mm256_permutevar8x32_ps(_mm256_castpd_ps(a), order));
}

#elif defined(GCS_LANES_NEON)

inline constexpr int width = 2;
using Real = float64x2_t;
using Mask = uint64x2_t;

inline Real splat(double x) { return vdupq_n_f64(x); }
// Not vminq and vmaxq, which treat NaN and the two zeros otherwise than the other sets do.
inline Real min(Real a, Real b) { return vbslq_f64(vcltq_f64(b, a), b, a); }
inline Real max(Real a, Real b) { return vbslq_f64(vcgtq_f64(b, a), b, a); }
inline Real abs(Real a) { return vabsq_f64(a); }
inline Real sqrt(Real a) { return vsqrtq_f64(a); }
inline Mask less(Real a, Real b) { return vcltq_f64(a, b); }
inline Mask both(Mask a, Mask b) { return vandq_u64(a, b); }
inline Mask either(Mask a, Mask b) { return vorrq_u64(a, b); }
inline Real select(Mask mask, Real yes, Real no) { return vbslq_f64(mask, yes, no); }
inline unsigned bits(Mask mask) { return static_cast<unsigned>(vaddvq_u64(vandq_u64(mask, Mask{1, 2}))); }
inline Real packed(Real a, unsigned lanes) { return lanes == 2 ? vdupq_laneq_f64(a, 1) : a; }

#else

inline constexpr int width = 1;
using Real = double;
using Mask = bool;

inline Real splat(double x) { return x; }
/// Both give `a` where either is NaN.
inline Real min(Real a, Real b) { return b < a ? b : a; }
inline Real max(Real a, Real b) { return b > a ? b : a; }
inline Real abs(Real a) { return std::abs(a); }
inline Real sqrt(Real a) { return std::sqrt(a); }
inline Mask less(Real a, Real b) { return a < b; }
inline Mask both(Mask a, Mask b) { return a && b; }
inline Mask either(Mask a, Mask b) { return a || b; }
inline Real select(Mask mask, Real yes, Real no) { return mask ? yes : no; }
inline unsigned bits(Mask mask) { return mask ? 1 : 0; }
/// The lanes whose bits are set, moved to the front.
inline Real packed(Real a, unsigned /*lanes*/) { return a; }

#endif

inline constexpr Real naught{};

inline Real load(const double* from) {
  Real value;
  std::memcpy(&value, from, sizeof value);
  return value;
}
inline void store(double* to, Real value) { std::memcpy(to, &value, sizeof value); }

}  // namespace gcs::detail::GCS_LANES
