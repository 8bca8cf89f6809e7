#include <gcs/search/kernels.hpp>

#ifdef GCS_HAS_NEON

// Every 64-bit ARM processor has these instructions, so no target is switched.
#include <arm_neon.h>

#define GCS_LANES_NEON
#include <gcs/search/kernel_table.hpp>

const gcs::detail::Kernels gcs::detail::neon::kernels = table;

#endif
