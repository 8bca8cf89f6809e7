#include <gcs/sweep.hpp>

#include <algorithm>
#include <atomic>
#include <future>
#include <limits>
#include <numeric>
#include <span>
#include <string>

#include <gcs/model/edit.hpp>
#include <gcs/model/handles.hpp>
#include <gcs/support/float_environment.hpp>
#include <gcs/support/text.hpp>
#include <gcs/tracking/follower.hpp>

namespace gcs {
namespace detail::tracking {
namespace {

constexpr std::size_t most_rows_at_once = 128;

std::vector<Index> driven_constraints(const Model& model, const std::vector<ConstraintRef>& dimensions) {
  if (dimensions.empty()) refuse({"a sweep needs at least one dimension."});
  std::vector<Index> driven;
  std::vector<bool> named(model.constraints.size());
  for (const ConstraintRef dimension : dimensions) {
    const Index index = driven.emplace_back(index_of(model, dimension));
    if (named[index]) refuse({"the sweep names ", in_quotes(model.constraint_ids[index]), " twice."});
    named[index] = true;
  }
  return driven;
}

void check_values(Model model, std::span<const Index> driven, std::span<const double> values, Control& control) {
  if (values.size() % driven.size() != 0) {
    refuse({std::to_string(values.size()), " values do not fill rows of ", std::to_string(driven.size()), "."});
  }
  for (std::size_t cell = 0; cell < values.size(); ++cell) {
    if (cell % 8192 == 0 && control.should_stop()) return;
    located(
        [&] {
          return join({"row ", std::to_string(cell / driven.size()), " of the values, counted from 0: "});
        },
        [&] { set_value(model, driven[cell % driven.size()], values[cell]); });
  }
}

/// The entries of a Placement that the result keeps.
std::vector<Index> kept_entries(const Model& model, const std::optional<std::vector<ObjectRef>>& objects) {
  std::vector<Index> entries(objects ? 0 : model.drawing.size());
  std::iota(entries.begin(), entries.end(), 0);
  for (const ObjectRef handle : objects.value_or(std::vector<ObjectRef>())) {
    const Object& object = model.objects[index_of(model, handle)];
    for (int k = 0; k < placement_size(object.type, model.dim); ++k) entries.push_back(object.place + k);
  }
  return entries;
}

/// Threads take the next few rows as they become free. Each row is written by one thread.
class Sweep {
 public:
  Sweep(const Model& model, const std::vector<ConstraintRef>& dimensions, std::span<const double> values,
        const SweepOptions& options)
      : model_(model),
        options_(options),
        control_(options),
        driven_(driven_constraints(model, dimensions)),
        kept_(kept_entries(model, options.objects)),
        values_(values),
        rows_(values.size() / driven_.size()) {
    if (options.threads < 1) refuse({"threads is ", std::to_string(options.threads), "; it must be 1 or more."});
    check_values(model, driven_, values, control_);
    result_.width = kept_.size();
    result_.statuses.assign(rows_, Status::stopped);
    result_.numbers.assign(rows_ * kept_.size(), std::numeric_limits<double>::quiet_NaN());
  }

  SweepResult run() && {
    const std::size_t threads = options_.follow ? 1 : std::min<std::size_t>(options_.threads, rows_);
    std::vector<std::future<void>> helpers;  // Their destructors wait, also where an exception passes.
    for (std::size_t k = 1; k < threads; ++k)
      helpers.push_back(std::async(std::launch::async, [this] { work(false); }));
    work(true);
    for (std::future<void>& helper : helpers) {
      while (helper.wait_for(std::chrono::milliseconds(5)) != std::future_status::ready) (void)should_stop(true);
      helper.get();
    }
    return std::move(result_);
  }

 private:
  bool should_stop(bool is_caller) {
    if (is_caller) control_.report({static_cast<double>(done_) / static_cast<double>(rows_), solved_});
    return control_.should_stop();
  }

  void work(bool is_caller) {
    if (rows_ == 0 || should_stop(is_caller)) return;
    const FloatEnvironment environment;
    // A larger figure takes fewer rows at once, so that threads end together and a cancel is seen in time.
    const std::size_t share =
        std::min(rows_ / (32 * static_cast<std::size_t>(options_.threads)), 4096 / (model_.drawing.size() + 1));
    const std::size_t step = std::clamp<std::size_t>(share, 1, most_rows_at_once);
    try {
      Follower follower(model_, driven_, options_.tolerance, control_);
      for (std::size_t first = 0; (first = next_.fetch_add(step)) < rows_ && !should_stop(is_caller);) {
        solve_rows(follower, first, std::min(first + step, rows_));
      }
    } catch (...) {
      next_ = rows_;
      throw;
    }
  }

  void solve_rows(Follower& follower, std::size_t first, std::size_t end) {
    std::size_t solved = 0;
    for (std::size_t row = first; row < end && !control_.stopped(); ++row) {
      result_.statuses[row] = follower.solve(values_.subspan(row * driven_.size(), driven_.size()), options_.follow);
      if (result_.statuses[row] != Status::solved) continue;
      ++solved;
      double* number = result_.numbers.data() + row * kept_.size();
      for (const Index entry : kept_) *number++ = follower.placement()[entry];
    }
    done_ += end - first;
    solved_ += solved;
  }

  const Model& model_;
  const SweepOptions& options_;
  Control control_;
  std::vector<Index> driven_;
  std::vector<Index> kept_;
  std::span<const double> values_;
  std::size_t rows_;
  SweepResult result_;
  std::atomic<std::size_t> next_ = 0;
  std::atomic<std::size_t> done_ = 0;
  std::atomic<std::size_t> solved_ = 0;
};

}  // namespace
}  // namespace detail::tracking

SweepResult sweep(const Problem& problem, const std::vector<ConstraintRef>& dimensions,
                  const std::vector<double>& values, const SweepOptions& options) {
  const detail::FloatEnvironment environment;
  return detail::tracking::Sweep(detail::model_of(problem), dimensions, values, options).run();
}

}  // namespace gcs
