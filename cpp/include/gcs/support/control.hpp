#pragma once

#include <atomic>
#include <chrono>
#include <thread>

#include <gcs/call.hpp>

namespace gcs::detail {

/// Tells a running call when to stop, and reports its progress. Once it has said stop, it always does.
class Control {
 public:
  /// Refuses options that make no sense. `options` must outlive this.
  explicit Control(const CallOptions& options);
  explicit Control(CallOptions&&) = delete;

  /// Reads the clock (some 30 ns), so poll it about once in a millisecond of work. Any thread may.
  [[nodiscard]] bool should_stop();
  [[nodiscard]] bool stopped() const { return stopped_.load(std::memory_order_relaxed); }

  /// Only on the thread that made this.
  void report(const Progress& progress) { progress_ = progress; }

 private:
  using Clock = std::chrono::steady_clock;

  const CallOptions& options_;
  Clock::time_point start_ = Clock::now();
  Clock::time_point last_report_ = start_;
  std::thread::id owner_ = std::this_thread::get_id();
  Progress progress_;
  std::atomic<bool> stopped_ = false;
};

}  // namespace gcs::detail
