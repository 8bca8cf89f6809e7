#include <gcs/numeric/singular.hpp>

#include <algorithm>
#include <cmath>
#include <numeric>

#include <gcs/numeric/newton.hpp>

namespace gcs::detail::numeric {
namespace {

constexpr double most_entries = 4e6;
/// Each trial is a run of Newton on the whole block. This bounds their number times its width.
constexpr double most_trial_work = 1e6;
/// Newton leaves a double root with a slope of about 1e-7. A pivot below this counts only if it is stable.
constexpr double least_pivot = 2e-5;
/// A pivot below this is the rounding of the elimination itself.
constexpr double rounding_pivot = 1e-13;
/// The share of a length by which the values of a saved sketch may be off.
constexpr double saved_error = 1e-10;
/// A trial moves by a share of the shortest length. Below this ratio of lengths, its second-order error is rounding.
constexpr double least_even_ratio = 1e-4;
/// Below this one, it may still be lost where a narrow angle takes it up.
constexpr double least_clear_ratio = 2e-3;
/// The rows' scales hardly change over this share of a length.
constexpr double nudge = 1e-4;
/// In shortest lengths, the residual at which a trial ends: under the first it has found a motion, under the second it
/// may have missed one, and under the third it gets more steps.
constexpr double moving_residual = 1e-11, close_residual = 1e-7, hopeful_residual = 1e-6;
/// The errors of a saved sketch leave no larger slope in a row that depends on the others.
constexpr double saved_slope = 10 * saved_error;
/// Deflation's rows are dependent, so its steps are damped by this.
constexpr double deflation_shift = 1e-10;

/// Elimination that leaves out dependent rows, and so names columns that span the kernel.
class Kernel {
 public:
  explicit Kernel(Block& block) : width_(block.width()), entries_(static_cast<std::size_t>(block.height()) * width_) {
    for (Index row = 0, k = 0; row < block.height(); ++row) {
      for (; k < block.pattern.ends[row]; ++k) at(row)[block.pattern.items[k]] = block.slopes[k];
      waiting.push_back(row);
    }
    free.resize(width_);
    std::iota(free.begin(), free.end(), 0);
    // Large pivots go first, which comes near complete pivoting at a fraction of its cost.
    for (const double threshold : {0.2, 1e-2, 1e-3, least_pivot}) {
      for (std::size_t k = 0; k < waiting.size() && !block.control.stopped();) {
        const Pivot pivot = largest_in(waiting[k]);
        if (!(std::abs(pivot.value) > threshold)) {
          ++k;
          continue;
        }
        take(pivot);
        if (width_ > 200) (void)block.control.should_stop();
      }
    }
  }

  struct Pivot {
    Index row = none, column = none;
    double value = 0;
  };

  /// The largest entry of the rows that are left out.
  [[nodiscard]] Pivot largest_dropped() {
    Pivot best;
    for (const Index row : waiting) {
      if (const Pivot own = largest_in(row); std::abs(own.value) > std::abs(best.value)) best = own;
    }
    return best;
  }

  void take(const Pivot& pivot) {
    pivots_.emplace_back(pivot.row, pivot.column);
    std::erase(waiting, pivot.row);
    std::erase(free, pivot.column);
    smallest_pivot = std::min(smallest_pivot, std::abs(pivot.value));
    const double* pivot_row = at(pivot.row);
    for (const Index other : waiting) {
      double* row = at(other);
      if (row[pivot.column] == 0) continue;
      const double multiple = row[pivot.column] / pivot.value;
      for (Index k = 0; k < width_; ++k) row[k] -= multiple * pivot_row[k];
      row[pivot.column] = 0;
      operations_.push_back({other, pivot.row, multiple});
    }
  }

  /// Does to a right-hand side what the elimination did to the rows.
  void reduce(std::vector<double>& side) const {
    for (const auto& [row, pivot_row, multiple] : operations_) side[row] -= multiple * side[pivot_row];
  }

  /// Keeps the entries of `vector` in the free columns, and solves for the others. `side` is reduced, or empty for 0.
  void complete(std::vector<double>& vector, std::span<const double> side = {}) {
    for (auto pivot = pivots_.rbegin(); pivot != pivots_.rend(); ++pivot) {
      const double* row = at(pivot->first);
      vector[pivot->second] = 0;
      double sum = side.empty() ? 0 : -side[pivot->first];
      for (Index k = 0; k < width_; ++k) sum += row[k] * vector[k];
      vector[pivot->second] = -sum / row[pivot->second];
    }
  }

  std::vector<Index> free;     ///< The columns without a pivot.
  std::vector<Index> waiting;  ///< The rows without one.
  double smallest_pivot = 1;

 private:
  struct Operation {
    Index row, pivot_row;
    double multiple;
  };

  double* at(Index row) { return &entries_[static_cast<std::size_t>(row) * width_]; }

  Pivot largest_in(Index row) {
    const double* first = at(row);
    const auto smaller = [](double a, double b) { return std::abs(a) < std::abs(b); };
    const double* most = std::max_element(first, first + width_, smaller);
    return {row, static_cast<Index>(most - first), *most};
  }

  Index width_;
  std::vector<double> entries_;
  std::vector<std::pair<Index, Index>> pivots_;
  std::vector<Operation> operations_;
};

void use_plain_scales(Block& block) {
  for (Index k = 0; k < block.width(); ++k) block.scales[k] = 1 / block.column(k).lever;
}

double largest(const std::vector<double>& values) {
  double most = 0;
  for (const double value : values) most = std::max(most, std::abs(value));
  return most;
}

class Study {
 public:
  Study(Block& block, State& state)
      : block_(block), state_(state), residual_((use_plain_scales(block), block.linearize(state))), kernel_(block) {
    block.save(state, root_);
    draw_shares();
  }

  Motions run() {
    const double rounding = 16 * block_.noise(state_) + 4 * residual_;
    take_stable_pivots(kernel_, rounding + saved_error * block_.longest);
    const Index nullity = count(kernel_.free);
    if (kernel_.waiting.empty() || nullity == 0) return {nullity};  // By the implicit function theorem.

    // A root that only its last digits keep from being double is regular as it stands, but may be meant as double.
    dropped_ = std::abs(kernel_.largest_dropped().value);
    Index strict_nullity = nullity;
    if (dropped_ > rounding_pivot) {
      Kernel strict = kernel_;
      take_stable_pivots(strict, rounding);
      strict_nullity = count(strict.free);
    }
    const Motions tried = try_motions();
    const double ratio = std::min(kernel_.smallest_pivot, block_.shortest / block_.longest);
    rough_ = rough_ || ratio < least_clear_ratio;
    if (ratio < least_even_ratio) {
      const Index moving = std::min(tried.count, strict_nullity);
      return {moving, true, true, strict_nullity - moving, true};
    }
    const bool agrees = strict_nullity == nullity || tried.count == strict_nullity;
    return {std::min(tried.count, strict_nullity),
            tried.exact && agrees,
            tried.known,
            std::max(strict_nullity - tried.count, 0),
            false,
            rough_ && tried.count > block_.width() - block_.height()};
  }

 private:
  /// A short bar or a narrow angle makes a small pivot, and so does a double root. But the first keeps its value
  /// wherever errors of the size `error` in the equations can move the root, while the second passes through 0.
  void take_stable_pivots(Kernel& kernel, double error) {
    for (int taken = 0; !block_.control.stopped(); ++taken) {
      const Kernel::Pivot pivot = kernel.largest_dropped();
      if (!(std::abs(pivot.value) > rounding_pivot) || (taken % 16 == 15 && block_.control.should_stop())) return;
      if (!(std::abs(change_of(kernel, pivot, error)) < 0.25 * std::abs(pivot.value))) return;
      kernel.take(pivot);
    }
  }

  /// How much the next pivot changes when the root follows random errors in the equations.
  double change_of(Kernel& kernel, const Kernel::Pivot& pivot, double error) {
    std::vector<double> side(block_.height());
    for (double& entry : side) entry = error * random_.between(-1, 1);
    kernel.reduce(side);
    block_.step.assign(block_.width(), 0.0);
    block_.step[pivot.column] = error / pivot.value;
    kernel.complete(block_.step, side);
    const std::vector<double> here = block_.slopes;
    block_.apply(state_);
    block_.linearize(state_);

    // The pivot is y' J v, for the combination y of rows that left it and the kernel's vector v for its column.
    std::vector<double> v(block_.width(), 0.0);
    v[pivot.column] = 1;
    kernel.complete(v);
    for (Index row = 0, k = 0; row < block_.height(); ++row) {
      side[row] = 0;
      for (; k < block_.pattern.ends[row]; ++k) side[row] += (block_.slopes[k] - here[k]) * v[block_.pattern.items[k]];
    }
    kernel.reduce(side);
    block_.restore(state_, root_);
    block_.linearize(state_);
    return side[pivot.row];
  }

  Motions try_motions() {
    const std::vector<Index>& free = kernel_.free;
    if (can_move(free, {})) return {count(free), !doubt_, !doubt_};
    deflate();
    // Groups that fail are halved, since a double root is usually one direction among many that move.
    std::vector<Index> moving;
    std::vector<Index> stuck;
    std::vector<std::span<const Index>> groups{free};
    for (bool whole = true; !groups.empty() && !block_.control.should_stop(); whole = false) {
      if (out_of_trials()) return {count(moving), false, false};
      const std::span<const Index> group = groups.back();
      groups.pop_back();
      std::vector<Index> trial = moving;
      trial.insert(trial.end(), group.begin(), group.end());
      if (group.size() == 1 ? can_move_either_way(trial, {}) : !whole && can_move(trial, {})) {
        moving = std::move(trial);
      } else if (group.size() == 1) {
        stuck.push_back(group[0]);
      } else {
        groups.push_back(group.first(group.size() / 2));
        groups.push_back(group.subspan(group.size() / 2));
      }
    }
    const auto on_another_branch = [&](Index column) {
      return out_of_trials() || can_move_either_way({column}, moving);
    };
    const bool exact = moving.empty() || std::none_of(stuck.begin(), stuck.end(), on_another_branch);
    return {count(moving), exact && !doubt_, !doubt_};
  }

  [[nodiscard]] bool out_of_trials() const { return trials_ * block_.width() > most_trial_work; }

  void draw_shares() {
    shares_.resize(block_.width());
    for (double& share : shares_) share = random_.between(0.5, 1) * (random_.next() % 2 == 0 ? 1 : -1);
  }

  std::vector<double> kernel_vector(const std::vector<Index>& columns) {
    std::vector<double> vector(block_.width(), 0.0);
    for (const Index column : columns) vector[column] = shares_[column];
    kernel_.complete(vector);
    return vector;
  }

  /// Whether there is a root with the columns `moved` a little off, and the columns `held` where they are.
  bool can_move(const std::vector<Index>& moved, const std::vector<Index>& held) {
    ++trials_;
    block_.step = kernel_vector(moved);
    block_.apply(state_, 0.02 * block_.shortest / largest(block_.step));
    for (const Index column : moved) block_.scales[column] = 0;
    for (const Index column : held) block_.scales[column] = 0;
    Root root = correct(block_, state_, 3);
    if (!root.found && root.residual < hopeful_residual * block_.shortest) root = correct(block_, state_, 20);
    use_plain_scales(block_);
    block_.restore(state_, root_);
    const bool moves = root.found || root.residual <= moving_residual * block_.shortest + 4 * residual_;
    // A slope that is tiny but not 0 can pass for a motion, or keep Newton from finding one.
    const bool barely = root.residual > 8 * block_.noise(state_) && root.residual < close_residual * block_.shortest;
    doubt_ = doubt_ || (barely && (!moves || dropped_ > saved_slope));
    rough_ = rough_ || (moves && (barely || dropped_ > rounding_pivot));
    return moves;
  }

  bool can_move_either_way(const std::vector<Index>& moved, const std::vector<Index>& held) {
    if (can_move(moved, held)) return true;
    shares_[moved.back()] = -shares_[moved.back()];
    return can_move(moved, held);
  }

  /// The slopes a little way along `v`. J is linear in x, so a difference gives its derivative.
  std::vector<double> slopes_along(const std::vector<double>& v) {
    std::vector<double> here;
    block_.save(state_, here);
    block_.step = v;
    block_.apply(state_, nudge);
    block_.linearize(state_);
    block_.restore(state_, here);
    return block_.slopes;
  }

  /// Adds J(x) v = 0 for some v that are fixed in the free columns, which makes a double root a simple one (Leykin,
  /// Verschelde and Zhao 2006). Two close roots fail that, and the one in hand is kept. A taut chain needs a v for
  /// each way that it could sag.
  void deflate() {
    const Index width = block_.width();
    const Lists<> narrow = block_.pattern;
    const bool is_loose = width > block_.height();
    std::vector<std::vector<double>> vectors(is_loose ? std::min(count(kernel_.free), 300 / width + 1) : 1);
    Lists<> pattern = narrow;
    for (Index k = 0; k < count(vectors); ++k) {
      draw_shares();
      vectors[k] = kernel_vector(kernel_.free);
      const double length = block_.shortest / largest(vectors[k]);
      for (double& entry : vectors[k]) entry *= length;
      for (Index row = 0; row < narrow.size(); ++row) {
        for (const Index column : narrow[row]) pattern.add(column);
        for (const Index column : narrow[row]) pattern.add((k + 1) * width + column);
        pattern.close();
      }
    }
    std::vector<double> turns(width, 1.0);
    for (const Index column : kernel_.free) turns[column] = 0;

    LeastNorm solver;
    solver.analyze(pattern, (count(vectors) + 1) * width);
    std::vector<double> correction;
    for (int round = 0; round < 4; ++round) {
      block_.linearize(state_);
      const std::vector<double> here = block_.slopes;
      std::vector<double> slopes = here;
      std::vector<double> residuals = block_.residuals;
      for (const std::vector<double>& v : vectors) {
        const std::vector<double> ahead = slopes_along(v);
        for (Index row = 0; row < narrow.size(); ++row) {
          residuals.push_back(0);
          for (Index k = narrow.start(row); k < narrow.ends[row]; ++k) {
            slopes.push_back((ahead[k] - here[k]) / nudge);
            residuals.back() += here[k] * v[narrow.items[k]];
          }
          for (Index k = narrow.start(row); k < narrow.ends[row]; ++k)
            slopes.push_back(here[k] * turns[narrow.items[k]]);
        }
      }
      solver.factor(slopes, deflation_shift);
      solver.solve(residuals, correction);
      block_.step.assign(correction.begin(), correction.begin() + width);
      block_.apply(state_, -1);
      for (Index k = 0; k < count(vectors) * width; ++k) vectors[k / width][k % width] -= correction[width + k];
    }
    if (block_.linearize(state_) <= 2 * residual_ + 4 * block_.noise(state_)) block_.save(state_, root_);
    block_.restore(state_, root_);
  }

  Block& block_;
  State& state_;
  double residual_;
  Kernel kernel_;
  Random random_;
  std::vector<double> root_;
  std::vector<double> shares_;
  double dropped_ = 0;  ///< The largest entry that was taken for 0.
  double trials_ = 0;
  bool doubt_ = false, rough_ = false;
};

}  // namespace

Motions study_singular_root(Block& block, State& state) {
  if (static_cast<double>(block.width()) * block.height() > most_entries) {
    return {std::max(0, block.width() - block.height()), false, false};
  }
  return Study(block, state).run();
}

}  // namespace gcs::detail::numeric
