#pragma once

#if defined(__x86_64__)
#include <xmmintrin.h>
#else
#include <cfenv>
#endif

#ifdef __FAST_MATH__
#error "gcs proves things about floating-point numbers, and cannot be compiled with -ffast-math."
#endif

namespace gcs::detail {

/// While it lives, this thread rounds to nearest, keeps subnormals and traps nothing, whatever the host has set.
/// Every entry point and every worker thread holds one.
class FloatEnvironment {
 public:
#if defined(__x86_64__)
  FloatEnvironment() : saved_(_mm_getcsr()) {
    _mm_setcsr(all_masked);
    // The C library reads decimal text under the x87 unit's rounding mode.
    asm volatile("fnstcw %0" : "=m"(saved_x87_));
    if (saved_x87_ != x87_default) set_x87(x87_default);
  }
  ~FloatEnvironment() {
    if (saved_x87_ != x87_default) set_x87(saved_x87_);
    _mm_setcsr(saved_);
  }
#else
  FloatEnvironment() {
    std::fegetenv(&saved_);
    std::fesetenv(FE_DFL_ENV);
  }
  ~FloatEnvironment() { std::fesetenv(&saved_); }
#endif
  FloatEnvironment(const FloatEnvironment&) = delete;
  FloatEnvironment& operator=(const FloatEnvironment&) = delete;

 private:
#if defined(__x86_64__)
  static constexpr unsigned all_masked = 0x1F80;
  static constexpr unsigned short x87_default = 0x037F;
  static void set_x87(unsigned short word) { asm volatile("fldcw %0" : : "m"(word)); }

  unsigned saved_;
  unsigned short saved_x87_ = x87_default;
#else
  std::fenv_t saved_{};
#endif
};

}  // namespace gcs::detail
