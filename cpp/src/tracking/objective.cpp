#include <gcs/tracking/objective.hpp>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include <gcs/equations/limits.hpp>
#include <gcs/equations/lower.hpp>
#include <gcs/math/angles.hpp>
#include <gcs/tracking/track.hpp>

namespace gcs::detail::tracking {
namespace {

/// Of the extent. Second derivatives are central differences over this, which are exact for a quadratic.
constexpr double probe_step = 1e-6;
/// A vector that is shorter than this share of the extent has no direction to keep.
constexpr double least_vector = 1e-5;

}  // namespace

Objective::Objective(const Model& model, const Placement& solution)
    : system_(limits_of(model).empty() ? lower(model, solution) : lower(with_bounds(model, 0), solution)) {
  const Reduced reduced = reduce(model, system_);
  State start = reduced.start();
  reduced.set_rest(start, 0);
  const Index numbers = count(system_.numbers);
  std::vector<Index> column_of_root(numbers, none);
  for (Index number = 0; number < numbers; ++number) {
    const Reduced::Tie& tie = reduced.ties[number];
    const Reduced::Root& root = reduced.roots[tie.root];
    const bool moves = system_.numbers[tie.root].unknown();
    if (moves && column_of_root[tie.root] == none) {
      column_of_root[tie.root] = width();
      masses_.push_back(root.mass);
    }
    double lever = system_.numbers[number].is_length ? 1 : system_.extent;
    if (moves && root.column != zero) lever = reduced.columns[root.column].lever;
    base_.push_back(reduced.value(number, start));
    column_of_.push_back(column_of_root[tie.root]);
    rate_.push_back(tie.sign / lever);
  }
  values_ = base_;
  homes_.resize(width());
  columns_.resize(width());
  scratch_.resize(width());
  for (const Reduced::Row& row : reduced.info) add_equation(system_.equations[row.equation]);
  for (const Bound& range : system_.bounds) {
    const Measure number{Form::sum, {{.a = range.number}}};
    const double lever = 1 / std::abs(rate_[range.number]);
    if (std::isfinite(range.low)) bound(number, range.low, lever);
    if (std::isfinite(range.high)) bound(number, range.high, -lever);
  }
}

/// It is scaled by its derivatives before presolve, so that one that has vanished since still shows as small.
void Objective::add_equation(std::span<const Term> terms) {
  double steepest = 0;
  differentiate(terms, values_.data(), [&](Index number, double derivative) {
    if (system_.numbers[number].unknown()) steepest = std::max(steepest, std::abs(derivative * rate_[number]));
  });
  add({.scale = 1 / (steepest > 0 ? steepest : system_.extent)}, terms, {});
}

Index Objective::add_known(double value) {
  base_.push_back(value);
  values_.push_back(value);
  column_of_.push_back(none);
  rate_.push_back(0);
  return count(values_) - 1;
}

void Objective::wish(Priority priority, const Measure& measure, double target, double scale) {
  add({Kind::wish, priority, measure.form, target, scale}, measure.first, measure.second);
}

void Objective::bound(const Measure& measure, double limit, double scale) {
  add({Kind::bound, Priority::positions, measure.form, limit, scale}, measure.first, measure.second);
}

void Objective::add(const Row& row, std::span<const Term> first, std::span<const Term> second) {
  std::vector<Index> numbers;
  bool curved = row.form != Form::sum || is_function_row(first);
  const auto varies = [&](Index a, Index b) {
    if (column_of_[a] == column_of_[b] && (column_of_[a] == none || rate_[a] == rate_[b])) return false;
    for (const Index number : {a, b}) {
      if (column_of_[number] != none) numbers.push_back(number);
    }
    return true;
  };
  for (const std::span<const Term> terms : {first, second}) {
    for (const Term& term : terms) {
      const bool left = varies(term.a, term.b);
      if (varies(term.c, term.d) && left) curved = true;
    }
  }
  if (numbers.empty()) return;
  // Numbers that cancel in a difference must still be shifted together, so the row lists all that move.
  for (const std::span<const Term> terms : {first, second}) {
    for (const Term& term : terms) {
      for (const Index number : {term.a, term.b, term.c, term.d}) {
        const auto shares_column = [&](Index other) { return column_of_[other] == column_of_[number]; };
        if (std::ranges::any_of(numbers, shares_column)) numbers.push_back(number);
      }
    }
  }
  sort_unique(numbers);
  std::vector<Index> columns;
  for (const Index number : numbers) {
    numbers_.add(number);
    columns.push_back(column_of_[number]);
  }
  sort_unique(columns);
  for (const Index column : columns) pattern_.add(column);
  for (const Term& term : first) first_.add(term);
  for (const Term& term : second) second_.add(term);
  numbers_.close();
  pattern_.close();
  first_.close();
  second_.close();
  rows_.push_back(row);
  curved_.push_back(curved ? 1 : 0);
}

void Objective::set_home(const Model& model, const Placement& home) {
  std::ranges::fill(homes_, 0.0);
  for (const auto [number, value] : own_numbers_at(model, system_, home)) {
    const Index column = column_of_[number];
    if (column == none || masses_[column] == 0 || std::isnan(value)) continue;
    homes_[column] += (value - base_[number]) / rate_[number] / masses_[column];
  }
}

std::vector<double> Objective::gradient_of(Index number) const {
  std::vector<double> gradient(width(), 0.0);
  if (column_of_[number] != none) gradient[column_of_[number]] = rate_[number];
  return gradient;
}

void Objective::move_to(std::span<const double> columns) {
  columns_.assign(columns.begin(), columns.end());
  for (Index number = 0; number < count(values_); ++number) {
    if (column_of_[number] != none) values_[number] = base_[number] + rate_[number] * columns[column_of_[number]];
  }
}

void Objective::unwind() {
  for (Index index = 0; index < height(); ++index) {
    Row& row = rows_[index];
    if (row.form != Form::angle) continue;
    const double angle = std::atan2(evaluate(std::as_const(first_)[index], values_.data()),
                                    evaluate(std::as_const(second_)[index], values_.data()));
    row.turn = std::remainder(angle - row.target, full_turn);
  }
}

double Objective::linearize(Index index, double* derivatives) {
  const Row& row = rows_[index];
  const std::span<const Term> first = first_[index];
  const std::span<const Term> second = second_[index];
  const double a = evaluate(first, values_.data());
  const double b = evaluate(second, values_.data());
  double residual = a - row.target;
  double by_first = 1;
  double by_second = 0;
  if (row.form == Form::gap) {
    const double length = std::max(std::sqrt(a), least_vector * least_vector * system_.extent);
    residual = length - b - row.target;
    by_first = 0.5 / length;
    by_second = -1;
  } else if (row.form == Form::log_length) {
    residual = 0.5 * std::log(a) - row.target;
    by_first = 0.5 / a;
  } else if (row.form == Form::sweep) {
    residual = std::numbers::pi + std::atan2(-a, -b) - row.target;
    by_first = b / (a * a + b * b);
    by_second = -a / (a * a + b * b);
  } else if (row.form == Form::angle) {
    // The chord of the angle's error: its square is smooth and periodic, so a crank does not wind up.
    const double error = row.turn + std::remainder(std::atan2(a, b) - row.target - row.turn, full_turn);
    const double factor = std::cos(error / 2) / (a * a + b * b);
    residual = 2 * std::sin(error / 2);
    by_first = b * factor;
    by_second = -a * factor;
  }
  for (const Index column : pattern_[index]) scratch_[column] = 0;
  for (const auto& [terms, weight] : {std::pair(first, by_first), {second, by_second}}) {
    differentiate(terms, values_.data(), [&, by = row.scale * weight](Index number, double derivative) {
      if (column_of_[number] != none) scratch_[column_of_[number]] += by * derivative * rate_[number];
    });
  }
  for (const Index column : pattern_[index]) *derivatives++ = scratch_[column];
  return row.scale * residual;
}

void Objective::linearize(std::vector<double>& residuals, std::vector<double>& jacobian) {
  residuals.resize(rows_.size());
  jacobian.resize(pattern_.items.size());
  for (Index row = 0; row < height(); ++row) residuals[row] = linearize(row, &jacobian[pattern_.start(row)]);
}

void Objective::shift(Index row, Index column, double by) {
  for (const Index number : numbers_[row]) {
    if (column_of_[number] == column) values_[number] = base_[number] + rate_[number] * (columns_[column] + by);
  }
}

void Objective::hessian(std::span<const double> multipliers, std::vector<double>& blocks) {
  const double step = probe_step * system_.extent;
  std::vector<double> ahead;
  std::vector<double> behind;
  blocks.clear();
  for (Index row = 0; row < height(); ++row) {
    if (curved_[row] == 0) continue;
    const auto columns = pattern_[row];
    if (multipliers[row] == 0) {
      blocks.resize(blocks.size() + columns.size() * (columns.size() + 1) / 2, 0.0);
      continue;
    }
    ahead.resize(columns.size());
    behind.resize(columns.size());
    for (Index a = 0; a < count(columns); ++a) {
      shift(row, columns[a], step);
      linearize(row, ahead.data());
      shift(row, columns[a], -step);
      linearize(row, behind.data());
      shift(row, columns[a], 0);
      for (Index b = 0; b <= a; ++b) blocks.push_back(multipliers[row] * (ahead[b] - behind[b]) / (2 * step));
    }
  }
}

double Objective::strain(std::span<const double> step) const {
  const auto change = [&](Index number) {
    return column_of_[number] == none ? 0 : rate_[number] * step[column_of_[number]];
  };
  double most = 0;
  for (Index row = 0; row < height(); ++row) {
    if (curved_[row] == 0 || (rows_[row].form != Form::sum && rows_[row].form != Form::log_length)) continue;
    // The positive squares of a row are those of one vector's entries.
    double length = 0;
    double moved = 0;
    double least = least_vector;
    for (const Term& term : first_[row]) {
      if (!term.is_square() || term.factor < 0) continue;
      length += std::pow(values_[term.a] - values_[term.b], 2);
      moved += std::pow(change(term.a) - change(term.b), 2);
      if (system_.numbers[term.a].is_length) least = least_vector * system_.extent;
    }
    most = std::max(most, moved / (length + least * least));
  }
  return std::sqrt(most);
}

}  // namespace gcs::detail::tracking
