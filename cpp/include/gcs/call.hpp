// What every call shares: its status, its error, and the options that bound it.
#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <stdexcept>

#include <gcs/export.hpp>

namespace gcs {

enum class Status {
  solved,            ///< Every constraint was checked, and holds within the tolerance.
  infeasible,        ///< Proved to have no solution within the tolerance, on any side.
  failed,            ///< None found, and none ruled out.
  underconstrained,  ///< The figure deforms, so its solutions cannot be listed.
  stopped,           ///< By a limit, a timeout or a cancel.
};

GCS_API const char* to_string(Status status) noexcept;

/// Input that is refused. The message names the place, the cause and what would do.
class GCS_API InputError : public std::invalid_argument {
 public:
  using std::invalid_argument::invalid_argument;
};

/// Stops calls from any thread. Copies share one flag.
class GCS_API CancelToken {
 public:
  CancelToken();
  CancelToken(const CancelToken& other) noexcept;
  CancelToken& operator=(const CancelToken& other) noexcept;
  ~CancelToken();

  void cancel() const noexcept;
  [[nodiscard]] bool cancelled() const noexcept;

 private:
  struct State;
  State* state_;
};

struct Progress {
  double fraction = 0;        ///< An estimate from 0 to 1. It stays 0 where the call has none.
  std::size_t solutions = 0;  ///< Found so far.
};

/// What a call did to find its answer. The figures may change from one release to the next.
struct Statistics {
  std::size_t unknowns = 0;        ///< Of the equations, auxiliary variables included.
  std::size_t after_presolve = 0;  ///< Those that substitution leaves to be solved for.
  std::size_t largest_block = 0;   ///< The most that had to be solved for together.
  std::size_t steps = 0;           ///< Newton steps.
  std::size_t boxes = 0;           ///< Those that the interval search examined.
  std::size_t backtracks = 0;      ///< How often the search met a block without a root, and went back.
  const char* method = "none";     ///< The name of the method that answered, in static storage.
};

struct Tolerance {
  double relative = 1e-9;          ///< For lengths, as a share of the figure's extent.
  std::optional<double> absolute;  ///< For lengths, in the figure's units. It replaces `relative`.
  double angle = 1e-9;             ///< In radians.
};

struct CallOptions {
  Tolerance tolerance;
  std::optional<double> timeout;  ///< In seconds.
  std::optional<CancelToken> cancel;
  /// Called on the caller's thread, about every 20 ms of a long call. Returning false stops the call.
  std::function<bool(const Progress&)> progress;
};

}  // namespace gcs
