#include <gcs/numeric/block.hpp>

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <utility>

#include <gcs/support/random.hpp>

namespace gcs::detail::numeric {
namespace {

constexpr Index largest_exact = 64;
constexpr double least_safe_pivot = 1e-5;
/// Such a shift only holds back the bending of a slender figure, which is nearly linear.
constexpr double negligible_band_shift = 1e-9;
/// Helpers should cost nothing to move, but a much larger scale would drown the rank test in rounding.
constexpr double helper_scale = 16;
/// Of the extent. A block whose lengths are all below the default tolerance has no size of its own.
constexpr double sizeless = 1e-9;
/// Of a block's longest length. A shorter one would ask for steps that are lost in the rounding of the longest.
constexpr double least_shortest = 1e-6;
/// Of a block's shortest length. It bounds the scale of a bar whose ends have come together.
constexpr double least_bar = 1e-2;
/// A vector whose square grows or shrinks by more than this was, or is, too short to have a direction.
constexpr double least_square_ratio = 1e-8;
/// Slopes are about 1, so a smaller pivot is rounding, and its sign is chance.
constexpr double least_signed_pivot = 1e-13;

/// A NaN counts as largest.
double larger(double so_far, double value) {
  return std::abs(value) <= so_far || std::isnan(so_far) ? so_far : std::abs(value);
}

}  // namespace

void Block::open(std::span<const Index> rows, std::span<const Index> columns, const State& state) {
  position_.resize(reduced_.columns.size(), 0);
  for (const Index column : opened_) position_[column] = 0;
  opened_.assign(columns.begin(), columns.end());
  rows_ = rows;
  columns_ = columns;
  scales.resize(columns.size());
  for (Index k = 0; k < width(); ++k) {
    position_[columns[k]] = k + 1;
    scales[k] = 1 / column(k).lever;
  }
  if (width() > height()) use_metric();

  exact_ = false;
  linear = true;
  shortest = std::numeric_limits<double>::infinity();
  longest = 0;
  pattern.clear();
  const double* moves = state.moves.data();
  for (const Index row : rows) {
    const auto first = static_cast<std::ptrdiff_t>(pattern.items.size());
    const auto uses = [&](const Factor& factor) {
      for (const Index k : {position_[factor.p] - 1, position_[factor.q] - 1}) {
        if (k >= 0 && std::find(pattern.items.begin() + first, pattern.items.end(), k) == pattern.items.end())
          pattern.add(k);
      }
      return position_[factor.p] + position_[factor.q] > 0;
    };
    const bool is_area = reduced_.info[row].unit == Unit::area;
    double squares = 0;
    for (const Product& product : reduced_.rows[row]) {
      const bool left = uses(product.left);
      if (product.is_square ? left : (uses(product.right) || product.function != nullptr) && left) linear = false;
      if (is_area) squares += std::abs(product.left.at(moves, state.rest) * product.right.at(moves, state.rest));
    }
    pattern.close();
    const double length = is_area ? std::sqrt(squares / 2) : reduced_.info[row].lever;
    if (length > 0) shortest = std::min(shortest, length);
    longest = std::max(longest, length);
  }
  if (!(longest > sizeless * reduced_.extent)) longest = reduced_.extent;
  shortest = std::clamp(shortest, least_shortest * longest, longest);
  slopes.resize(pattern.items.size());
  residuals.resize(rows.size());
  row_scales_.resize(rows.size());
  gradient_.assign(columns.size() + 1, 0.0);
  choose_solvers();
}

void Block::choose_solvers() {
  if (width() <= largest_exact || rows_.empty()) {
    solvers_ = &small_;
    small_.is_analyzed = false;
    return;
  }
  solvers_ = &large_[rows_[0]];
  if (solvers_->width == width() && solvers_->pattern.ends == pattern.ends && solvers_->pattern.items == pattern.items)
    return;
  *solvers_ = {};
  solvers_->pattern = pattern;
  solvers_->width = width();
}

double Block::metric(Index k) const {
  return (column(k).mass > 0 ? 1 / std::sqrt(column(k).mass) : helper_scale) / column(k).lever;
}

void Block::use_metric() {
  for (Index k = 0; k < width(); ++k) scales[k] = metric(k);
}

/// Adds the function's derivatives at `base` to the gradient, and returns its value at `moves`, to first order.
double Block::fill_function(std::span<const Product> row, const State& base, const double* moves, double rest) {
  double value = call_function(row, base, &derivatives_);
  for (std::size_t k = 0; k < derivatives_.size(); ++k) {
    const Factor& argument = row[k].left;
    gradient_[position_[argument.p]] += argument.p_sign * derivatives_[k];
    gradient_[position_[argument.q]] += argument.q_sign * derivatives_[k];
    value += derivatives_[k] * (argument.at(moves, rest) - argument.at(base.moves.data(), base.rest));
  }
  return value;
}

/// `visit(product, weight, left, right)` gives the product's factors, where slopes are taken, and returns its value.
template <class Visit>
double Block::fill(Visit&& visit) {
  double worst = 0;
  double* gradient = gradient_.data();
  const Index* position = position_.data();
  for (Index k = 0, entry = 0; k < height(); ++k) {
    const Reduced::Row& info = reduced_.info[rows_[k]];
    double sum = 0;
    double size = 0;
    std::span<const Product> products = reduced_.rows[rows_[k]];
    if (is_function_row(products)) [[unlikely]] {
      sum = fill_function(products, visit.slopes_at, visit.moves, visit.rest);
      products = products.last(1);
    }
    for (const Product& product : products) {
      double weight = 0;
      double left = 0;
      double right = 0;
      sum += visit(product, weight, left, right);
      size += std::abs(left * right);
      if (product.left.constant() && product.right.constant()) continue;
      const double by_left = (product.is_square ? 2 : 1) * weight * right;
      gradient[position[product.left.p]] += product.left.p_sign * by_left;
      gradient[position[product.left.q]] += product.left.q_sign * by_left;
      if (product.is_square || product.right.constant()) continue;
      gradient[position[product.right.p]] += product.right.p_sign * weight * left;
      gradient[position[product.right.q]] += product.right.q_sign * weight * left;
    }
    // By the whole equation's slope, not the block's, so that a slope near 0 still shows.
    double scale = 1;
    if (info.unit == Unit::area) scale = 1 / std::max(std::sqrt(2 * size), least_bar * shortest);
    if (info.unit == Unit::angle) scale = info.lever > 0 ? info.lever : longest;
    row_scales_[k] = scale;
    residuals[k] = scale * (sum - visit.rest * info.drawn_error);
    worst = larger(worst, residuals[k]);
    for (; entry < pattern.ends[k]; ++entry) {
      const Index place = pattern.items[entry];
      slopes[entry] = scale * scales[place] * std::exchange(gradient[place + 1], 0.0);
    }
  }
  return worst;
}

double Block::linearize(const State& state) {
  struct {
    const State& slopes_at;
    const double* moves;
    double rest;
    double operator()(const Product& product, double& weight, double& left, double& right) const {
      weight = product.weight * moves[product.scale];
      left = product.left.at(moves, rest);
      right = product.is_square ? left : product.right.at(moves, rest);
      return weight * left * right;
    }
  } here{state, state.moves.data(), state.rest};
  return fill(here);
}

double Block::predict(const State& before, const State& after) {
  struct {
    const State& slopes_at;
    const double* moves;
    double rest;
    double operator()(const Product& product, double& weight, double& left, double& right) const {
      const State& before = slopes_at;
      weight = product.weight * before.moves[product.scale];
      left = product.left.at(before.moves.data(), before.rest);
      right = product.right.at(before.moves.data(), before.rest);
      const double change =
          (product.left.at(moves, rest) - left) * right + left * (product.right.at(moves, rest) - right);
      return product.weight * moves[product.scale] * left * right + weight * change;
    }
  } ahead{before, after.moves.data(), after.rest};
  return fill(ahead);
}

bool Block::factor_exactly() {
  const auto factor_by = [&](auto& lu) {
    lu.factor(pattern, slopes);
    sign_ = lu.determinant_sign();
    least_pivot_ = lu.least_pivot();
    return least_pivot_ > least_safe_pivot;
  };
  return is_band() ? factor_by(solvers_->band) : width() == height() && width() <= largest_exact && factor_by(lu_);
}

bool Block::is_band() {
  if (width() <= large || width() != height()) return false;
  if (!solvers_->is_band) solvers_->is_band = solvers_->band.analyze(pattern);
  return *solvers_->is_band;
}

void Block::factor(double shift, bool forced) {
  damped_band_ = shift > negligible_band_shift && is_band();
  exact_ = !forced && !damped_band_ && factor_exactly();
  if (exact_) return;
  if (damped_band_) return solvers_->band.factor_damped(pattern, slopes, shift);
  if (!std::exchange(solvers_->is_analyzed, true)) solvers_->least_norm.analyze(pattern, width());
  solvers_->least_norm.factor(slopes, shift);
}

bool Block::clearly_full_rank(const State& state) {
  if (damped_band_) factor(0);
  if (!exact_) return solvers_->least_norm.clearly_full_rank();
  return width() <= large || band_is_regular(state);
}

/// Pivots can hide a singular value of a large matrix, and a small one may only mean that the figure is slender. So
/// this asks how the root answers to small random errors in its equations. At a regular root it moves little, and the
/// second-order term of that move is far below the first. For a small block this is a least singular value of 1e-5.
bool Block::band_is_regular(const State& state) {
  const double error = least_safe_pivot * least_safe_pivot * shortest;
  const auto solved_length = [&](std::vector<double>& x) {
    solvers_->band.solve(x.data());
    return std::accumulate(x.begin(), x.end(), 0.0, larger);
  };
  Random random;
  std::vector<double> first(height());
  for (double& entry : first) entry = error * random.between(-1, 1);
  const double move = solved_length(first);
  std::vector<double> second;
  curvature(state, first, second);
  return move < longest && solved_length(second) < move;
}

double Block::step_length() const {
  double length = 0;
  for (Index k = 0; k < width(); ++k) length = larger(length, step[k] * scales[k] * column(k).lever);
  return length;
}

double Block::solve() {
  ++steps;
  if (exact_) {
    step.resize(residuals.size());
    for (Index k = 0; k < height(); ++k) step[k] = -residuals[k];
    width() <= large ? lu_.solve(step.data()) : solvers_->band.solve(step.data());
  } else {
    damped_band_ ? solvers_->band.solve_damped(pattern, slopes, residuals, step)
                 : solvers_->least_norm.solve(residuals, step);
    for (double& entry : step) entry = -entry;
  }
  return step_length();
}

double Block::solve_near(const std::vector<double>& wish) {
  for (Index k = 0, entry = 0; k < height(); ++k) {
    for (; entry < pattern.ends[k]; ++entry) residuals[k] += slopes[entry] * wish[pattern.items[entry]];
  }
  solve();
  for (Index k = 0; k < width(); ++k) step[k] += wish[k];
  return step_length();
}

void Block::apply(State& state, double share) const {
  for (Index k = 0; k < width(); ++k) state.moves[columns_[k]] += share * step[k] * scales[k];
}

/// Half the second derivative along `direction`, by central differences of the first.
double Block::function_curvature(std::span<const Product> row, const State& state,
                                 const std::vector<double>& direction) {
  constexpr double difference = 1e-5;  // Of the block's size: about the cube root of rounding.
  double length = 0;
  for (Index k = 0; k < width(); ++k) length = larger(length, direction[k] * scales[k] * column(k).lever);
  if (!(length > 0)) return 0;
  const double share = difference * longest / length;
  std::vector<double> along(row.size() - 1);
  std::vector<double> arguments(along.size());
  derivatives_.resize(along.size());
  double sum = 0;
  for (const double sign : {1.0, -1.0}) {
    for (std::size_t k = 0; k < along.size(); ++k) {
      const Factor& argument = row[k].left;
      along[k] = argument.p_sign * spare_[position_[argument.p]] + argument.q_sign * spare_[position_[argument.q]];
      arguments[k] = argument.at(state.moves.data(), state.rest) + sign * share * along[k];
    }
    (*row[0].function)(arguments, derivatives_);
    for (std::size_t k = 0; k < along.size(); ++k) sum += sign * derivatives_[k] * along[k];
  }
  return sum / (4 * share);
}

void Block::curvature(const State& state, const std::vector<double>& direction, std::vector<double>& into) {
  spare_.assign(1, 0.0);
  for (Index k = 0; k < width(); ++k) spare_.push_back(direction[k] * scales[k]);
  const auto along = [&](const Factor& f) {
    return f.p_sign * spare_[position_[f.p]] + f.q_sign * spare_[position_[f.q]];
  };
  into.assign(rows_.size(), 0.0);
  for (Index k = 0; k < height(); ++k) {
    if (const auto row = reduced_.rows[rows_[k]]; is_function_row(row)) {
      into[k] = row_scales_[k] * function_curvature(row, state, direction);
      continue;
    }
    for (const Product& product : reduced_.rows[rows_[k]]) {
      into[k] +=
          row_scales_[k] * product.weight * state.moves[product.scale] * along(product.left) * along(product.right);
    }
  }
}

bool Block::turned_little(const State& before, const State& after) const {
  for (const Index row : rows_) {
    // The squares on each side of an equation are those of one vector's entries.
    std::array<std::array<double, 3>, 2> sums{};
    for (const Product& product : reduced_.rows[row]) {
      if (!product.is_square) continue;
      const double was = product.left.at(before.moves.data(), before.rest);
      const double is = product.left.at(after.moves.data(), after.rest);
      auto& [both, old_square, new_square] = sums[product.weight > 0 ? 0 : 1];
      both += was * is;
      old_square += was * was;
      new_square += is * is;
    }
    for (const auto& [both, old_square, new_square] : sums) {
      const bool has_direction =
          old_square > least_square_ratio * new_square && new_square > least_square_ratio * old_square;
      if (has_direction && (both < 0 || 4 * both * both < old_square * new_square)) return false;
    }
  }
  return true;
}

void Block::note_slopes() {
  noted_.clear();
  if (width() <= height() || height() < 2 || height() > largest_exact) return;
  noted_.resize(static_cast<std::size_t>(width()) * height());
  for (Index row = 0, entry = 0; row < height(); ++row) {
    for (; entry < pattern.ends[row]; ++entry) noted_[pattern.items[entry] * height() + row] = slopes[entry];
  }
}

Fold Block::fold() {
  if (noted_.empty()) return Fold::not_seen;
  full_.clear();
  spare_.assign(static_cast<std::size_t>(height()) * height(), 0.0);
  for (Index row = 0, entry = 0; row < height(); ++row) {
    for (; entry < pattern.ends[row]; ++entry) {
      const double* column = &noted_[pattern.items[entry] * height()];
      for (Index k = 0; k < height(); ++k) spare_[row * height() + k] += slopes[entry] * column[k];
    }
    for (Index k = 0; k < height(); ++k) full_.add(k);
    full_.close();
  }
  lu_.factor(full_, spare_);
  if (!(lu_.least_pivot() > least_signed_pivot) || lu_.determinant_sign() >= 0) return Fold::not_seen;
  return lu_.least_pivot() > least_safe_pivot ? Fold::passed : Fold::perhaps;
}

bool Block::as_drawn(const State& state) const {
  for (Index k = 0; k < width(); ++k) {
    if (!(std::abs(state.moves[columns_[k]]) * column(k).lever <= 2 * reduced_.roughness * longest)) return false;
  }
  return true;
}

double Block::noise(const State& state) const {
  double size = longest;
  for (Index k = 0; k < width(); ++k) size = std::max(size, std::abs(state.moves[columns_[k]]) * column(k).lever);
  return 4 * std::numeric_limits<double>::epsilon() * size;
}

void Block::save(const State& state, std::vector<double>& into) const {
  into.resize(columns_.size());
  for (Index k = 0; k < width(); ++k) into[k] = state.moves[columns_[k]];
}

void Block::restore(State& state, const std::vector<double>& saved) const {
  for (Index k = 0; k < width(); ++k) state.moves[columns_[k]] = saved[k];
}

}  // namespace gcs::detail::numeric
