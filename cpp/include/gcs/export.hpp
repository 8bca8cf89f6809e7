#pragma once

/// Marks what a shared build exports. Everything else is hidden.
/// For a DLL, the build defines GCS_DLL_EXPORTS, and the CMake package gives its users GCS_DLL.
#if defined(_WIN32) && defined(GCS_DLL_EXPORTS)
#define GCS_API __declspec(dllexport)
#elif defined(_WIN32) && defined(GCS_DLL)
#define GCS_API __declspec(dllimport)
#elif defined(__GNUC__) && !defined(_WIN32)
#define GCS_API __attribute__((visibility("default")))
#else
#define GCS_API
#endif
