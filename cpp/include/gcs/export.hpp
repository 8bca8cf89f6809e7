#pragma once

/// Marks what a shared build exports. Everything else is hidden.
#if defined(__GNUC__)
#define GCS_API __attribute__((visibility("default")))
#else
#define GCS_API
#endif
