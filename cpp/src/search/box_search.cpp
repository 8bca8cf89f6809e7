#include <gcs/search/box_search.hpp>

#include <condition_variable>
#include <exception>
#include <mutex>
#include <system_error>

namespace gcs::detail {
namespace {

using Ending = BoxSearch::Ending;

constexpr std::int64_t work_before_threads = 4096;
constexpr int most_threads = 256;

/// One run: what its threads share. A thread that runs dry says so, and the next one to notice gives it half of its
/// own.
class Crew {
 public:
  Crew(const BoxTask& task, const BoxSearch::Limits& limits, const Kernels& kernels, Control& control,
       Lists<Interval>& settled)
      : task_(task), limits_(limits), kernels_(kernels), control_(control), settled_(settled) {}
  Crew(const Crew&) = delete;
  Crew& operator=(const Crew&) = delete;
  ~Crew() {
    end(Ending::stopped);
    join();
  }

  void make_ready(Frontier& frontier) const {
    for (ItemStack* stack : {&frontier.fresh, &frontier.contracted, &frontier.settled, &frontier.waiting}) {
      stack->reset(2 * task_.quadrics->unknowns);
    }
    kernels_.prepare(task_, frontier);
  }

  Ending lead(Frontier& frontier) {
    const bool alone = limits_.threads <= 1 || limits_.work > 0;
    if (!drain(frontier, alone ? INT64_MAX : work_before_threads) && !over_) hire();
    do {
      drain(frontier, INT64_MAX);
    } while (wait_for_work(frontier));
    join();
    if (failure_) std::rethrow_exception(failure_);
    return ending_;
  }

  [[nodiscard]] std::int64_t work() const { return work_; }

 private:
  void hire() {
    const int threads = std::min(limits_.threads, most_threads);
    threads_.reserve(threads);
    try {
      while (count(threads_) + 1 < threads) threads_.emplace_back([this] { help(); });
    } catch (const std::system_error&) {  // NOLINT(bugprone-empty-catch): fewer threads do the same work.
    }
  }

  void help() {
    try {
      const FloatEnvironment environment;
      Frontier frontier;
      make_ready(frontier);
      {
        const std::lock_guard lock(mutex_);
        ++members_;
      }
      while (wait_for_work(frontier)) drain(frontier, INT64_MAX);
    } catch (...) {
      end(Ending::stopped);
      const std::lock_guard lock(mutex_);
      failure_ = std::current_exception();
    }
  }

  void join() {
    for (std::thread& thread : threads_) thread.join();
    threads_.clear();
  }

  void end(Ending ending) {
    const std::lock_guard lock(mutex_);
    if (!over_.exchange(true)) ending_ = ending;
    changed_.notify_all();
  }

  /// Works until the frontier is empty, and then gives true, or until about `most` boxes are done.
  bool drain(Frontier& frontier, std::int64_t most) {
    const Index n = task_.quadrics->unknowns;
    const std::int64_t between_polls =
        std::min<std::int64_t>(1 + (1 << 18) / (n * n + 16), limits_.work > 0 ? 64 : 1024);
    std::int64_t done = 0, reported = 0;
    bool empty = false;
    while (done < most && !over_.load(std::memory_order_relaxed)) {
      if (frontier.contracted.size >= batch || (frontier.contracted.size > 0 && frontier.fresh.size == 0)) {
        kernels_.newton(task_, frontier);
        if (frontier.settled.size > 0) collect(frontier.settled);
      } else if (frontier.fresh.size > 0) {
        done += std::min(frontier.fresh.size, batch);
        kernels_.contract(task_, frontier);
      } else {
        empty = true;
        break;
      }
      if (hungry_.load(std::memory_order_relaxed) && frontier.fresh.size >= 2 * batch) give(frontier);
      if (done - reported < between_polls) continue;
      const std::int64_t total = work_ += done - reported;
      reported = done;
      if (control_.should_stop()) end(Ending::stopped);
      if (limits_.work > 0 && total >= limits_.work) end(Ending::spent);
    }
    work_ += done - reported;
    return empty;
  }

  void collect(ItemStack& boxes) {
    const Quadrics& quadrics = *task_.quadrics;
    bool crowded = false;
    {
      const std::lock_guard lock(mutex_);
      for (Index item = 0; item < boxes.size; ++item) {
        bool counts = limits_.count_tiny;
        for (Index j = 0; j < quadrics.unknowns; ++j) {
          settled_.add({boxes.field(j)[item], boxes.field(quadrics.unknowns + j)[item]});
          counts = counts || settled_.items.back().width() > 0x1p-35 * quadrics.scales[j];
        }
        settled_.close();
        crowd_ += counts ? 1 : 0;
      }
      crowded = crowd_ > limits_.settled;
    }
    boxes.size = 0;
    if (crowded) end(Ending::crowded);
  }

  void give(Frontier& frontier) {
    const std::lock_guard lock(mutex_);
    if (offer_.size > 0) return;
    frontier.fresh.share(offer_);
    hungry_ = false;
    changed_.notify_one();
  }

  bool wait_for_work(Frontier& frontier) {
    std::unique_lock lock(mutex_);
    ++idle_;
    while (!over_ && offer_.size == 0) {
      if (idle_ == members_) {
        over_ = true;
        changed_.notify_all();
        break;
      }
      hungry_ = true;
      if (changed_.wait_for(lock, std::chrono::milliseconds(5)) == std::cv_status::timeout) {
        lock.unlock();
        if (control_.should_stop()) end(Ending::stopped);  // The caller's thread also reports progress here.
        lock.lock();
      }
    }
    if (over_) return false;
    offer_.move_onto(frontier.fresh);
    hungry_ = --idle_ > 0;
    return true;
  }

  const BoxTask& task_;
  const BoxSearch::Limits& limits_;
  const Kernels& kernels_;
  Control& control_;

  std::atomic<bool> over_ = false, hungry_ = false;
  std::atomic<std::int64_t> work_ = 0;
  std::vector<std::thread> threads_;

  std::mutex mutex_;  ///< Guards all below.
  std::condition_variable changed_;
  Lists<Interval>& settled_;
  ItemStack offer_;
  std::int64_t crowd_ = 0;
  int members_ = 1, idle_ = 0;
  Ending ending_ = Ending::finished;
  std::exception_ptr failure_;
};

}  // namespace

Ending BoxSearch::run(const BoxTask& task, std::span<const Interval> domain, const Limits& limits,
                      const Kernels& kernels, Control& control, Lists<Interval>& settled) {
  work = 0;
  if (control.should_stop()) return Ending::stopped;
  Crew crew(task, limits, kernels, control, settled);
  crew.make_ready(frontier_);
  frontier_.fresh.make_room(8 * batch);
  for (Index j = 0; j < count(domain); ++j) {
    frontier_.fresh.field(j)[0] = domain[j].lo;
    frontier_.fresh.field(count(domain) + j)[0] = domain[j].hi;
  }
  frontier_.fresh.size = 1;
  const Ending ending = crew.lead(frontier_);
  work = crew.work();
  return ending;
}

}  // namespace gcs::detail
