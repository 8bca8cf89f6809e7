// The `sweep` call: shares rows among threads, and gives each to the row program, or else to a Follower.
#include <gcs/tracking/sweep.hpp>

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

#include <gcs/model/handles.hpp>
#include <gcs/model/poses.hpp>
#include <gcs/support/float_environment.hpp>
#include <gcs/support/text.hpp>
#include <gcs/tracking/extrapolation.hpp>
#include <gcs/tracking/follower.hpp>
#include <gcs/tracking/report.hpp>
#include <gcs/tracking/row_program.hpp>
#include <gcs/tracking/sweep_values.hpp>

namespace gcs {
namespace detail::tracking {
namespace {

constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();
constexpr std::size_t least_rows_to_guess = 1000;
constexpr std::size_t longest_stretch = 256;
constexpr std::size_t longest_run = 8192;
/// A row on the general path costs about as much as recording this many steps of a program.
constexpr std::size_t steps_for_a_row = 100;
constexpr std::size_t least_rows_to_compile = 32;
constexpr std::size_t most_program_steps = 1'000'000;
constexpr std::size_t batches_between_polls = 8;
constexpr double guess_share = 1e-3;  ///< Of the tolerance.
/// Of the extent. A guess that meets its constraints is far closer to its own root, and another root is far further.
constexpr double same_branch = 1e-7;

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
  const SweptValues& swept;
  const SweepOptions& options;
  std::vector<Index> kept;
  double* numbers;  ///< Of the result.
  const Model& model = swept.model();
  std::span<const Index> driven = swept.driven();
  std::span<const double> values = swept.values();
  std::size_t rows = swept.rows();
  /// Then a solution is a function of one value, whatever the order of the rows.
  bool is_curve = driven.size() == 1 && !options.follow && rows >= least_rows_to_guess;
  std::vector<std::size_t> order{};     ///< For each row, its place in the caller's table; or empty, for the same.
  std::optional<RowProgram> program{};  ///< Without `follow`, the one for all rows. They then keep their order.
  std::vector<Status> statuses = std::vector(rows, Status::stopped);
  bool has_members = has_bodies(model);

  /// Only for rows that are in the caller's order.
  [[nodiscard]] std::span<const double> batch(std::size_t first, std::size_t end) const {
    return values.subspan(first * driven.size(), std::min(end - first, RowProgram::batch) * driven.size());
  }

  /// Where rows lie along a curve, extrapolation serves blocks with no closed form better than Newton from one place.
  [[nodiscard]] std::optional<RowProgram> compile(const Follower& follower, std::size_t rows_left,
                                                  Control& control) const {
    const Track* track = follower.plan_at_solution();
    if (track == nullptr) return std::nullopt;
    const numeric::TraceLimits limits{!options.follow && !is_curve,
                                      std::min(rows_left * steps_for_a_row, most_program_steps)};
    return RowProgram::compile(model, *track, {driven, options.tolerance, options.follow, limits}, control);
  }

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
    for (std::size_t index = first; index < end; ++index) solved += statuses[place(index)] == Status::solved ? 1 : 0;
    return solved;
  }

  void write(std::size_t index, Status status, const Placement& placement) {
    statuses[place(index)] = status;
    double* number = numbers + place(index) * kept.size();
    const bool is_local = has_members && status == Status::solved;
    const Placement world = is_local ? in_world(model, placement) : Placement();
    const Placement& shown = is_local ? world : placement;
    for (const Index entry : kept) *number++ = status == Status::solved ? shown[entry] : not_a_number;
  }

  void write_numbers(std::size_t first, std::size_t count, RowProgram& from) const {
    from.read(count, kept, numbers + first * kept.size());
  }
};

/// The program for rows that each start from the drawing, made at the mean of their values or else at one of them.
std::optional<RowProgram> compile_for_all(const Table& table, Control& control) {
  constexpr std::size_t most_averaged = 1024;
  const std::size_t stride = table.rows / most_averaged + 1;
  std::vector<double> mean(table.driven.size(), 0.0);
  for (std::size_t row = 0, seen = 1; row < table.rows; row += stride, ++seen) {
    for (std::size_t k = 0; k < mean.size(); ++k) mean[k] += (table.row(row)[k] - mean[k]) / static_cast<double>(seen);
  }
  Follower follower(table.model, table.driven, table.options.tolerance, control);
  for (const auto values : {std::span<const double>(mean), table.row(table.rows / 3), table.row(0)}) {
    follower.solve(values, false);
    if (std::optional<RowProgram> program = table.compile(follower, table.rows, control)) return program;
    if (control.stopped()) break;
  }
  return std::nullopt;
}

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

  /// The follower, at the last row. The next row may come from elsewhere.
  Follower& caught_up() {
    finish();
    return follower_;
  }

 private:
  bool try_guess(std::size_t row) {
    if (table_.has_members || table_.rows < least_rows_to_guess || !curve_.ready() || guessed_ == longest_stretch)
      return false;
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
    const double near = same_branch * extent_of(model_);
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
    status == Status::solved && !table_.has_members ? curve_.add(table_.parameter(row), follower_.placement())
                                                    : curve_.clear();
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
class ThreadPool {
 public:
  ThreadPool(Table& table, Control& control)
      : table_(table),
        control_(control),
        run_(table.options.follow ? table.rows : run_length(table)),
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
  static std::size_t run_length(const Table& table) {
    const std::size_t unit = table.program ? RowProgram::batch * batches_between_polls : 1;
    return std::clamp(table.rows / 128 / unit * unit, unit, longest_run);
  }

  void poll(bool is_caller) {
    if (is_caller) control_.report({static_cast<double>(done_) / static_cast<double>(table_.rows), solved_});
    (void)control_.should_stop();
  }

  void count_done(std::size_t first, std::size_t end, bool is_caller) {
    solved_ += table_.count_solved(first, end);
    done_ += end - first;
    poll(is_caller);
  }

  void step_through(RowSolver& solver, std::size_t first, std::size_t end, bool is_caller) {
    while (first < end && !control_.stopped()) {
      const std::size_t pause = std::min(first + rows_between_polls_, end);
      for (std::size_t row = first; row < pause && !control_.stopped(); ++row) solver.step(row);
      count_done(std::exchange(first, pause), pause, is_caller);
    }
  }

  /// What the program leaves goes the general way.
  void run_batches(RowProgram& program, RowSolver& solver, std::size_t first, std::size_t end, bool is_caller) {
    for (std::size_t counted = first; first < end && !control_.stopped();) {
      program.run(table_.batch(first, end));
      table_.write_numbers(first, std::min(end - first, RowProgram::batch), program);
      bool was_slow = false;
      for (std::size_t lane = 0; lane < RowProgram::batch && first < end; ++lane, ++first) {
        if (program.solves(lane)) {
          if (was_slow) solver.finish();
          table_.statuses[first] = Status::solved;
        } else if (!control_.should_stop()) {
          solver.step(first);
          was_slow = true;
        }
      }
      if (was_slow) solver.finish();
      if (was_slow || first == end || first - counted >= RowProgram::batch * rows_between_polls_ / 8) {
        count_done(std::exchange(counted, first), first, is_caller);
      }
    }
  }

  /// A program is made wherever the general path has come to a regular solution, and runs until it nears a fold.
  /// Where that gains little, it waits twice as long before it tries again.
  void follow_rows(RowSolver& solver) {
    for (std::size_t row = 0, wait = 1; row < table_.rows && !control_.stopped();) {
      const std::size_t pause = std::min(row + wait, table_.rows);
      step_through(solver, std::exchange(row, pause), pause, true);
      if (table_.rows - row < least_rows_to_compile) continue;
      Follower& follower = solver.caught_up();
      const std::size_t first = row;
      if (std::optional<RowProgram> program = table_.compile(follower, table_.rows - row, control_)) {
        row = follow_program(*program, follower, row);
      }
      wait = row - first < least_rows_to_compile ? 2 * wait : 1;
    }
  }

  /// Returns the first row that it leaves.
  std::size_t follow_program(RowProgram& program, Follower& follower, std::size_t row) {
    const std::size_t first = row;
    std::size_t counted = row;
    std::vector<double> last;
    for (std::size_t passed = RowProgram::batch; passed + 1 >= RowProgram::batch && row < table_.rows;) {
      program.run(table_.batch(row, table_.rows));
      passed = program.pass_smooth_rows(table_.rows - row <= RowProgram::batch);
      table_.write_numbers(row, passed, program);
      std::fill_n(&table_.statuses[row], passed, Status::solved);
      row += passed;
      if (passed > 0) last = program.placement(passed - 1);
      if (row - counted < RowProgram::batch * rows_between_polls_ / 8) continue;
      count_done(std::exchange(counted, row), row, true);
      if (control_.stopped()) break;
    }
    count_done(counted, row, true);
    if (row > first) follower.resume(last);
    return row;
  }

  /// Where a row changes more than plain dimensions, no plan serves for two.
  void solve_each_anew(std::size_t first, std::size_t end, bool is_caller) {
    Placement last;
    for (std::size_t row = first; row < end && !control_.stopped(); ++row) {
      const Model model = table_.swept.model_at(row);
      const Job job{allowance_for(model, table_.options.tolerance), control_};
      Verdict verdict = last.empty() ? solve_drawing(model, job) : solve_from(model, last, job);
      if (control_.stopped()) return;
      const Status failure = verdict.refuted ? Status::infeasible : Status::failed;
      table_.write(row, verdict.best.solved ? Status::solved : failure, verdict.best.placement);
      if (verdict.best.solved && table_.options.follow) last = std::move(verdict.best.placement);
      count_done(row, row + 1, is_caller);
    }
  }

  void work(bool is_caller) try {
    const FloatEnvironment environment;
    RowSolver solver(table_, control_);
    std::optional<RowProgram> program = table_.program;
    for (std::size_t first = 0; (first = next_.fetch_add(run_)) < table_.rows && !control_.stopped();) {
      const std::size_t end = std::min(first + run_, table_.rows);
      if (table_.driven.empty()) {
        solve_each_anew(first, end, is_caller);
      } else if (program) {
        run_batches(*program, solver, first, end, is_caller);
      } else if (table_.options.follow) {
        follow_rows(solver);
      } else {
        step_through(solver, first, end, is_caller);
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

std::size_t sweep_width(const Problem& problem, const SweepOptions& options) {
  return kept_entries(model_of(problem), options.objects).size();
}

std::vector<Status> sweep_into(const Problem& problem, std::span<const std::string> names,
                               std::span<const double> values, const SweepOptions& options, double* numbers) {
  const FloatEnvironment environment;
  Control control(options);
  if (options.threads < 1) refuse({"threads is ", std::to_string(options.threads), "; it must be 1 or more."});
  const SweptValues swept(model_of(problem), names, values, control);
  Table table{swept, options, kept_entries(swept.model(), options.objects), numbers};
  if (!options.follow && !table.driven.empty() && table.rows >= least_rows_to_compile && !control.should_stop()) {
    table.program = compile_for_all(table, control);
  }
  if (table.is_curve && !table.program && !control.stopped()) table.order = sorted_rows(table.values);
  if (table.rows > 0 && !control.should_stop()) ThreadPool(table, control).run();
  for (std::size_t row = 0; control.stopped() && row < table.rows; ++row) {
    if (table.statuses[row] == Status::stopped)
      std::fill_n(numbers + row * table.kept.size(), table.kept.size(), not_a_number);
  }
  return std::move(table.statuses);
}

}  // namespace detail::tracking

SweepResult sweep_by_name(const Problem& problem, const std::vector<std::string>& names,
                          const std::vector<double>& values, const SweepOptions& options) {
  SweepResult result;
  result.width = detail::tracking::sweep_width(problem, options);
  result.numbers.resize(names.empty() ? 0 : values.size() / names.size() * result.width);
  result.statuses = detail::tracking::sweep_into(problem, names, values, options, result.numbers.data());
  return result;
}

SweepResult sweep(const Problem& problem, const std::vector<ConstraintRef>& dimensions,
                  const std::vector<double>& values, const SweepOptions& options) {
  std::vector<std::string> names;
  names.reserve(dimensions.size());
  for (const ConstraintRef dimension : dimensions) names.emplace_back(problem.id(dimension));
  return sweep_by_name(problem, names, values, options);
}

}  // namespace gcs
