#include <gcs/search/kernels.hpp>

#ifdef GCS_HAS_AVX

// All that other files share comes before the target is switched.
#include <immintrin.h>

#include <cstring>

#if defined(__clang__)
#pragma clang attribute push(__attribute__((target("avx512f,avx512dq,popcnt"))), apply_to = function)
#else
#pragma GCC push_options
#pragma GCC target("avx512f,avx512dq,popcnt")
#endif

#define GCS_LANES_AVX512
#include <gcs/search/kernel_table.hpp>

#if defined(__clang__)
#pragma clang attribute pop
#else
#pragma GCC pop_options
#endif

const gcs::detail::Kernels gcs::detail::avx512::kernels = table;

#endif
