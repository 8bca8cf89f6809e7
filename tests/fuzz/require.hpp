#pragma once

#include <cstdio>
#include <cstdlib>
#include <string_view>

/// libFuzzer keeps the input that aborts.
inline void require(bool holds, const char* promise, std::string_view evidence) {
  if (holds) return;
  std::fprintf(stderr, "broken: %s\n%.*s\n", promise, static_cast<int>(evidence.size()), evidence.data());
  std::abort();
}
