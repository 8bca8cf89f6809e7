#include <gcs/sweep.hpp>

#include <algorithm>
#include <atomic>
#include <cmath>
#include <functional>
#include <future>
#include <limits>
#include <numeric>
#include <span>
#include <string>
#include <utility>

#include <gcs/model/edit.hpp>
#include <gcs/model/handles.hpp>
#include <gcs/support/float_environment.hpp>
#include <gcs/support/text.hpp>
#include <gcs/tracking/extrapolation.hpp>
#include <gcs/tracking/follower.hpp>

namespace gcs {
namespace detail::tracking {
namespace {

constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();
constexpr std::size_t least_rows_to_guess = 1000;
constexpr std::size_t longest_stretch = 256;
constexpr std::size_t longest_run = 8192;
constexpr double guess_share = 1e-3;  ///< Of the tolerance.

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

/// The rows in order of their one value. Empty if they are in order as they stand, either way round.
std::vector<std::size_t> sorted_rows(std::span<const double> values) {
  if (std::ranges::is_sorted(values) || std::ranges::is_sorted(values, std::greater())) return {};
  std::vector<std::pair<double, std::size_t>> pairs(values.size());
  for (std::size_t row = 0; row < values.size(); ++row) pairs[row] = {values[row], row};
  std::ranges::sort(pairs);
  std::vector<std::size_t> rows(values.size());
  for (std::size_t k = 0; k < rows.size(); ++k) rows[k] = pairs[k].second;
  return rows;
}

/// What the threads of a sweep share. Each row is written by one of them. Rows are counted in the order of solving.
struct Table {
  const Model& model;
  const SweepOptions& options;
  std::vector<Index> driven;
  std::vector<Index> kept;
  std::span<const double> values;
  std::size_t rows = values.size() / driven.size();
  /// Then a solution is a function of one value, whatever the order of the rows.
  bool is_curve = driven.size() == 1 && !options.follow && rows >= least_rows_to_guess;
  std::vector<std::size_t> order{};  ///< For each row, its place in the caller's table; or empty, for the same.
  SweepResult result{};

  [[nodiscard]] std::size_t place(std::size_t index) const { return order.empty() ? index : order[index]; }

  [[nodiscard]] std::span<const double> row(std::size_t index) const {
    return values.subspan(place(index) * driven.size(), driven.size());
  }

  /// That in which solutions are extrapolated.
  [[nodiscard]] double parameter(std::size_t index) const {
    return is_curve ? row(index)[0] : static_cast<double>(index);
  }

  [[nodiscard]] std::size_t count_solved(std::size_t first, std::size_t end) const {
    std::size_t solved = 0;
    for (std::size_t index = first; index < end; ++index)
      solved += result.statuses[place(index)] == Status::solved ? 1 : 0;
    return solved;
  }

  void write(std::size_t index, Status status, const Placement& placement) {
    result.statuses[place(index)] = status;
    double* number = result.numbers.data() + place(index) * kept.size();
    for (const Index entry : kept) *number++ = status == Status::solved ? placement[entry] : not_a_number;
  }
};

/// Solves rows in order. Where they lie close together, most are extrapolated from those that were solved, and kept
/// if they meet every constraint far within the tolerance. The last of each such stretch is solved as well.
class RowSolver {
 public:
  RowSolver(Table& table, Control& control)
      : table_(table),
        control_(control),
        follower_(table.model, table.driven, table.options.tolerance, control),
        model_(table.model) {}

  void step(std::size_t row) {
    if (try_guess(row)) return;
    if (guessed_ > 0) {
      confirm();
      if (try_guess(row)) return;
    }
    solve(row);
  }

  /// The next row has nothing to do with those so far.
  void finish() {
    if (guessed_ > 0) confirm();
    curve_.clear();
  }

 private:
  bool try_guess(std::size_t row) {
    if (table_.rows < least_rows_to_guess || !curve_.ready() || guessed_ == longest_stretch) return false;
    for (std::size_t k = 0; k < table_.driven.size(); ++k)
      model_.constraints[table_.driven[k]].value = table_.row(row)[k];
    const Allowance allowed = allowance_for(model_, table_.options.tolerance);
    curve_.guess(table_.parameter(row), guess_);
    if (!std::ranges::all_of(guess_, [](double value) { return std::isfinite(value); })) return false;
    // Only the errors are held to the share: what has collapsed is judged by the whole tolerance.
    for (const RuleError& error : rule_errors(model_, guess_, allowed)) {
      if (!error.within({guess_share * allowed.length, guess_share * allowed.angle})) return false;
    }
    table_.write(row, Status::solved, guess_);
    ++guessed_;
    return true;
  }

  /// From the drawing, two close rows can lie on different branches: half a turn of a crank is reached either way
  /// round. So if the end of a stretch was guessed wrong, all of it is solved.
  void confirm() {
    const std::size_t first = last_solved_ + 1;
    const std::size_t last = last_solved_ + std::exchange(guessed_, 0);
    curve_.guess(table_.parameter(last), guess_);
    const double near = 1e-7 * extent_of(model_);
    const auto agree = [near](double a, double b) { return std::abs(a - b) <= near; };
    if ((solve(last) && std::ranges::equal(guess_, follower_.placement(), agree)) || table_.options.follow) return;
    curve_.clear();
    for (std::size_t row = first; row < last; ++row) solve(row);
    curve_.clear();
  }

  bool solve(std::size_t row) {
    const Status status =
        control_.stopped() ? Status::stopped : follower_.solve(table_.row(row), table_.options.follow);
    table_.write(row, status, follower_.placement());
    last_solved_ = row;
    status == Status::solved ? curve_.add(table_.parameter(row), follower_.placement()) : curve_.clear();
    return status == Status::solved;
  }

  Table& table_;
  const Control& control_;
  Follower follower_;
  Model model_;
  Extrapolation curve_;
  Placement guess_;
  std::size_t last_solved_ = 0;
  std::size_t guessed_ = 0;  ///< How many rows, after that one.
};

/// Threads take runs of rows as they become free. The runs do not depend on the threads, so no result does.
class Crew {
 public:
  Crew(Table& table, Control& control)
      : table_(table),
        control_(control),
        run_(table.options.follow ? table.rows : std::clamp<std::size_t>(table.rows / 128, 1, longest_run)),
        rows_between_polls_(1 + 2048 / (table.model.drawing.size() + table.model.constraints.size())) {}

  void run() {
    const std::size_t threads = std::min<std::size_t>(table_.options.threads, table_.rows / run_);
    std::vector<std::future<void>> helpers;  // Their destructors wait, also where an exception passes.
    for (std::size_t k = 1; k < threads; ++k)
      helpers.push_back(std::async(std::launch::async, [this] { work(false); }));
    work(true);
    for (std::future<void>& helper : helpers) {
      while (helper.wait_for(std::chrono::milliseconds(5)) != std::future_status::ready) poll(true);
      helper.get();
    }
  }

 private:
  void poll(bool is_caller) {
    if (is_caller) control_.report({static_cast<double>(done_) / static_cast<double>(table_.rows), solved_});
    (void)control_.should_stop();
  }

  void work(bool is_caller) try {
    const FloatEnvironment environment;
    RowSolver solver(table_, control_);
    for (std::size_t first = 0; (first = next_.fetch_add(run_)) < table_.rows && !control_.stopped();) {
      const std::size_t end = std::min(first + run_, table_.rows);
      while (first < end && !control_.stopped()) {
        const std::size_t pause = std::min(first + rows_between_polls_, end);
        for (std::size_t row = first; row < pause && !control_.stopped(); ++row) solver.step(row);
        solved_ += table_.count_solved(first, pause);
        done_ += pause - first;
        first = pause;
        poll(is_caller);
      }
      solver.finish();
    }
  } catch (...) {
    next_ = table_.rows;
    throw;
  }

  Table& table_;
  Control& control_;
  std::size_t run_;
  std::size_t rows_between_polls_;
  std::atomic<std::size_t> next_ = 0;
  std::atomic<std::size_t> done_ = 0;
  std::atomic<std::size_t> solved_ = 0;
};

}  // namespace
}  // namespace detail::tracking

SweepResult sweep(const Problem& problem, const std::vector<ConstraintRef>& dimensions,
                  const std::vector<double>& values, const SweepOptions& options) {
  using namespace detail;
  using namespace tracking;
  const FloatEnvironment environment;
  Control control(options);
  if (options.threads < 1) refuse({"threads is ", std::to_string(options.threads), "; it must be 1 or more."});
  const Model& model = model_of(problem);
  Table table{model, options, driven_constraints(model, dimensions), kept_entries(model, options.objects), values};
  check_values(model, table.driven, values, control);
  if (table.is_curve && !control.stopped()) table.order = sorted_rows(values);
  table.result.width = table.kept.size();
  table.result.statuses.assign(table.rows, Status::stopped);
  table.result.numbers.assign(table.rows * table.kept.size(), not_a_number);
  if (table.rows > 0 && !control.should_stop()) Crew(table, control).run();
  return std::move(table.result);
}

}  // namespace gcs
