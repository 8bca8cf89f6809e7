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
constexpr Index most_sides = 1 << 26;  ///< Of all settled boxes: a gigabyte.

void make_ready(const BoxTask& task, const Kernels& kernels, Frontier& frontier) {
  for (ItemStack* stack : {&frontier.fresh, &frontier.contracted, &frontier.settled, &frontier.waiting}) {
    stack->reset(2 * task.quadrics->unknowns);
  }
  frontier.cells.reset(task.locus == nullptr ? 0 : task.locus->fields());
  frontier.stalled = 0;
  kernels.prepare(task, frontier);
}

/// Keeps about `sample` cells, and gives the number that they stand for. This is priority sampling, by the cells'
/// values and not their order. Those with many open signs are preferred: they are rare, and most of the work is below
/// them.
double resample(ItemStack& cells, const LocusProgram& program, Index sample, std::uint64_t salt) {
  constexpr double promise_of_a_sign = 1.6;
  double* const weights = cells.field(cells.fields() - 1);
  if (cells.size > sample) {
    std::vector<std::uint64_t> hashes(cells.size, salt);
    std::vector<double> promises(cells.size, 1), priorities(cells.size);
    for (Index k = 0; k < cells.fields(); ++k) {
      const double* const values = cells.field(k);
      const double factors[2] = {1, k >= 2 * program.drivers ? promise_of_a_sign : 1};
      for (Index item = 0; item < cells.size; ++item) {
        hashes[item] =
            (hashes[item] ^ hashes[item] >> 29 ^ std::bit_cast<std::uint64_t>(values[item])) * 0x9E3779B97F4A7C15;
        promises[item] *= factors[values[item] == 0 ? 1 : 0];
      }
    }
    for (Index item = 0; item < cells.size; ++item) {
      const std::uint64_t draw = (hashes[item] ^ hashes[item] >> 29) * 0x9E3779B97F4A7C15 >> 32;
      priorities[item] = weights[item] * promises[item] / (static_cast<double>(draw + 1) * 0x1p-32);
    }
    std::vector<double> sorted = priorities;
    std::ranges::nth_element(sorted, sorted.end() - sample - 1);
    const double bar = sorted[cells.size - sample - 1];
    std::vector<Index> kept;
    for (Index item = 0; item < cells.size; ++item) {
      if (priorities[item] <= bar) continue;
      kept.push_back(item);
      weights[item] = std::max(weights[item], bar / promises[item]);
    }
    for (Index k = 0; k < cells.fields(); ++k) {
      for (Index item = 0; item < count(kept); ++item) cells.field(k)[item] = cells.field(k)[kept[item]];
    }
    cells.size = count(kept);
  }
  double sum = 0;  // Of whole numbers, so that the order does not matter.
  for (Index item = 0; item < cells.size; ++item) sum += std::floor(weights[item] + 0.5);
  return sum;
}

/// One run: what its threads share. A thread that runs dry says so, and the next one to notice gives it half of its
/// own.
class ThreadPool {
 public:
  ThreadPool(const BoxTask& task, const BoxSearch::Limits& limits, const Kernels& kernels, Control& control,
             Lists<Interval>& settled)
      : task_(task), limits_(limits), kernels_(kernels), control_(control), settled_(settled) {}
  ThreadPool(const ThreadPool&) = delete;
  ThreadPool& operator=(const ThreadPool&) = delete;
  ~ThreadPool() {
    end(Ending::stopped);
    join();
  }

  Ending lead(Frontier& frontier, const std::function<void(std::int64_t)>& on_work) {
    leader_ = &frontier;
    on_work_ = &on_work;
    const bool alone = limits_.threads <= 1;
    if (!drain(frontier, alone ? INT64_MAX : work_before_threads) && !over_) hire();
    do {
      drain(frontier, INT64_MAX);
    } while (wait_for_work(frontier));
    join();
    if (failure_) std::rethrow_exception(failure_);
    // However the polls fell, a run is over its limit or it is not.
    return ending_ == Ending::finished && limits_.work > 0 && work_ >= limits_.work ? Ending::spent : ending_;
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
      make_ready(task_, kernels_, frontier);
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
        std::min<std::int64_t>(1 + (1 << 18) / (n * n + 16), limits_.work > 0 ? 16 + limits_.work / 64 : 1024);
    std::int64_t done = 0, reported = 0;
    bool empty = false;
    while (done < most && !over_.load(std::memory_order_relaxed)) {
      // Full batches first, and the later stages before the earlier, which keeps the stacks short.
      const Index least = frontier.cells.size > 0 ? batch : 1;
      if (frontier.contracted.size >= (frontier.fresh.size > 0 ? batch : least)) {
        kernels_.newton(task_, frontier);
      } else if (frontier.fresh.size >= least) {
        done += std::min(frontier.fresh.size, batch);
        kernels_.contract(task_, frontier);
      } else if (frontier.cells.size > 0) {
        done += kernels_.trace(task_, frontier.cells, frontier);
      } else {
        empty = true;
        break;
      }
      if (frontier.settled.size > 0) collect(frontier);
      if (hungry_.load(std::memory_order_relaxed)) give(frontier);
      if (done - reported < between_polls) continue;
      const std::int64_t total = work_ += done - reported;
      if (&frontier == leader_ && *on_work_) (*on_work_)(done - reported);
      reported = done;
      if (control_.should_stop()) end(Ending::stopped);
      if (limits_.work > 0 && total >= limits_.work) end(Ending::spent);
    }
    work_ += done - reported;
    return empty;
  }

  void collect(Frontier& frontier) {
    const Index n = task_.quadrics->unknowns;
    ItemStack& boxes = frontier.settled;
    bool crowded = false;
    {
      const std::lock_guard lock(mutex_);
      for (Index item = 0; item < boxes.size; ++item) {
        for (Index j = 0; j < n; ++j) settled_.add({boxes.field(j)[item], boxes.field(n + j)[item]});
        settled_.close();
      }
      crowd_ += limits_.count_all ? boxes.size : frontier.stalled;
      crowded = crowd_ > limits_.settled || count(settled_.items) > most_sides;
    }
    boxes.size = frontier.stalled = 0;
    if (crowded) end(Ending::crowded);
  }

  void give(Frontier& frontier) {
    const bool cells = frontier.cells.size >= 2 * batch;
    if (!cells && frontier.fresh.size < 2 * batch) return;
    const std::lock_guard lock(mutex_);
    if (offer_.size > 0) return;
    (cells ? frontier.cells : frontier.fresh).share(offer_);
    offers_cells_ = cells;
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
    offer_.move_onto(offers_cells_ ? frontier.cells : frontier.fresh);
    hungry_ = --idle_ > 0;
    return true;
  }

  const BoxTask& task_;
  const BoxSearch::Limits& limits_;
  const Kernels& kernels_;
  Control& control_;
  const Frontier* leader_ = nullptr;
  const std::function<void(std::int64_t)>* on_work_ = nullptr;

  std::atomic<bool> over_ = false, hungry_ = false;
  std::atomic<std::int64_t> work_ = 0;
  std::vector<std::thread> threads_;

  std::mutex mutex_;  ///< Guards all below.
  std::condition_variable changed_;
  Lists<Interval>& settled_;
  ItemStack offer_;
  bool offers_cells_ = false;
  std::int64_t crowd_ = 0;
  int members_ = 1, idle_ = 0;
  Ending ending_ = Ending::finished;
  std::exception_ptr failure_;
};

}  // namespace

void BoxSearch::start(const BoxTask& task, std::span<const Interval> domain, const Kernels& kernels) {
  make_ready(task, kernels, frontier_);
  if (task.locus == nullptr) {
    const Index n = task.quadrics->unknowns;
    ItemStack& boxes = frontier_.fresh;
    boxes.make_room(count(domain) / n + 8 * batch);
    for (Index k = 0; k < count(domain); ++k) {
      boxes.field(k % n)[k / n] = domain[k].lo;
      boxes.field(n + k % n)[k / n] = domain[k].hi;
    }
    boxes.size = count(domain) / n;
    return;
  }
  // A little over half a turn for each angle, and the first one in as many cells as there are lanes.
  constexpr double quarter_turn = 1.578125;
  const Index drivers = task.locus->drivers;
  ItemStack& cells = frontier_.cells;
  cells.make_room(32 * batch);
  for (cells.size = 0; cells.size < batch; ++cells.size) {
    for (Index k = 0; k < cells.fields(); ++k) cells.field(k)[cells.size] = k / drivers == 1 ? quarter_turn : 0;
    cells.field(0)[cells.size] = quarter_turn * (2 * cells.size + 1 - batch) / batch;
    cells.field(drivers)[cells.size] = quarter_turn / batch;
    cells.field(2 * drivers)[cells.size] = task.locus->halved ? 1 : 0;
    cells.field(cells.fields() - 1)[cells.size] = 1;
  }
}

double box_cost(const Quadrics& quadrics) {
  return 0.4 * quadrics.unknowns * count(quadrics.columns.items) + 4.0 * count(quadrics.rows.items);
}

double cell_cost(const LocusProgram& program) {
  return 15 + count(program.steps) * (2 + 0.08 * program.symbols) * program.dim * program.dim;
}

BoxSearch::Estimate BoxSearch::estimate(const BoxTask& task, std::span<const Interval> domain, Index sample,
                                        double enough, const Kernels& kernels, Control& control) {
  constexpr double boxes_per_handover = 8;  // A guess: they are too rare to sample.
  const double per_box = box_cost(*task.quadrics);
  start(task, domain, kernels);
  ItemStack &cells = frontier_.cells, &boxes = frontier_.fresh;
  Estimate result;
  double weight = 1;  // Of each box.
  for (std::uint64_t salt = 1; result.total <= enough && cells.size + boxes.size > 0 && !control.should_stop();
       ++salt) {
    if (task.locus != nullptr) {
      const double stood_for = resample(cells, *task.locus, sample, salt), taken = cells.size;
      level_.reset(cells.fields());
      cells.move_onto(level_);
      while (level_.size > 0) kernels.trace(task, level_, frontier_);
      result.total += stood_for * (cell_cost(*task.locus) + boxes_per_handover * per_box * boxes.size / taken);
      result.spent += taken * cell_cost(*task.locus);
      boxes.size = 0;
    } else if (boxes.size > sample) {
      boxes.thin(salt);
      weight *= 2;
    } else {
      result.total += weight * boxes.size * per_box;
      result.spent += boxes.size * per_box;
      while (boxes.size > 0) kernels.contract(task, frontier_);
      while (frontier_.contracted.size > 0) kernels.newton(task, frontier_);
    }
    frontier_.settled.size = 0;
  }
  return result;
}

Ending BoxSearch::run(const BoxTask& task, std::span<const Interval> domain, const Limits& limits,
                      const Kernels& kernels, Control& control, Lists<Interval>& settled) {
  work = 0;
  if (control.should_stop()) return Ending::stopped;
  ThreadPool pool(task, limits, kernels, control, settled);
  start(task, domain, kernels);
  const Ending ending = pool.lead(frontier_, on_work);
  // How far a search had come when it was crowded out depends on the threads.
  work = ending == Ending::crowded && limits.work == 0 ? limits.settled : pool.work();
  return ending;
}

}  // namespace gcs::detail
