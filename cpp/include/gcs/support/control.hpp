#pragma once

#include <atomic>
#include <chrono>
#include <thread>

#include <gcs/call.hpp>

namespace gcs::detail {

/// The Statistics of a running call. Any thread may add to them.
struct Counters {
  using Count = std::atomic<std::size_t>;

  Count unknowns = 0, after_presolve = 0, largest_block = 0, steps = 0, boxes = 0, backtracks = 0;
  std::atomic<const char*> method = "none";  ///< Whatever finds the answer stores its name here, last.

  static void add(Count& count, std::size_t more) { count.fetch_add(more, std::memory_order_relaxed); }
  static void raise(Count& count, std::size_t least) {
    for (std::size_t seen = count; seen < least && !count.compare_exchange_weak(seen, least);) {
    }
  }

  [[nodiscard]] Statistics read() const {
    return {unknowns, after_presolve, largest_block, steps, boxes, backtracks, method};
  }
};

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

  Counters tally;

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
