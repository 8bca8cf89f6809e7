#include <gcs/numeric/traced_blocks.hpp>

#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>
#include <utility>

namespace gcs::detail::numeric {
namespace {

constexpr Index largest_closed_form = 6;  ///< Determinants are expanded by minors, of which there are 2^n.
constexpr Index largest_iterated = 64;
/// A determinant below this share of its value at the reference magnifies rounding too much.
constexpr double least_determinant = 1e-3;
/// A formula is the reference's if it gives that within this share of the extent.
constexpr double same_root = 1e-8;
/// From 5% off, Newton's errors are about 2e-3, 6e-6, 4e-11 and rounding.
constexpr int newton_steps = 4;
constexpr double converged = 1e-11;  ///< The largest last step, as a share of the extent.

using TracedVector = std::vector<Traced>;
using TracedMatrix = std::vector<TracedVector>;  ///< By rows.

Traced dot(const TracedVector& a, const TracedVector& b) {
  Traced sum = 0;
  for (std::size_t k = 0; k < a.size(); ++k) sum += a[k] * b[k];
  return sum;
}

/// The generalized cross product of n - 1 vectors of n entries: for any `top`, dot(top, result) is the determinant of
/// `top` over `rows`.
TracedVector cofactors(const TracedMatrix& rows) {
  const auto size = static_cast<unsigned>(rows.size() + 1);
  const unsigned all = (1U << size) - 1;
  TracedVector minors(all + 1);  // For each set of k columns, the determinant of the last k rows there.
  minors[0] = 1;
  for (unsigned set = 1; set < all; ++set) {
    const TracedVector& row = rows[rows.size() - std::popcount(set)];
    double sign = 1;
    for (unsigned k = 0; k < size; ++k) {
      if ((set >> k & 1) == 0) continue;
      minors[set] += sign * (row[k] * minors[set & ~(1U << k)]);
      sign = -sign;
    }
  }
  TracedVector result(size);
  for (unsigned k = 0; k < size; ++k) result[k] = (k % 2 == 0 ? 1 : -1) * minors[all & ~(1U << k)];
  return result;
}

/// Gaussian elimination of a square or tall matrix, with the pivots that are best at the reference.
class Elimination {
 public:
  /// `scales` make the columns comparable.
  Elimination(TracedMatrix matrix, const std::vector<double>& scales) : rows_(std::move(matrix)) {
    std::vector<double> row_sizes;
    for (const TracedVector& row : rows_) {
      double& size = row_sizes.emplace_back(std::numeric_limits<double>::min());
      for (std::size_t k = 0; k < row.size(); ++k) size = std::max(size, std::abs(row[k].value) * scales[k]);
      order_.push_back(count(order_));
    }
    for (Index k = 0; k < count(scales); ++k) {
      const auto size = [&](Index row) { return std::abs(rows_[row][k].value) / row_sizes[row]; };
      std::swap(order_[k], *std::ranges::max_element(order_.begin() + k, order_.end(), {}, size));
      const TracedVector& pivot_row = rows_[order_[k]];
      pivots.push_back(pivot_row[k]);
      for (Index below = k + 1; below < count(order_); ++below) {
        TracedVector& row = rows_[order_[below]];
        if (row[k].is(0)) continue;
        row[k] = row[k] * (1 / pivots[k]);
        for (Index column = k + 1; column < count(scales); ++column) row[column] -= row[k] * pivot_row[column];
      }
    }
  }

  /// Rows that gave no pivot are left out.
  [[nodiscard]] TracedVector solve(const TracedVector& right_side) const {
    TracedVector x(pivots.size());
    for (Index k = 0; k < count(x); ++k) {
      x[k] = right_side[order_[k]];
      for (Index column = 0; column < k; ++column) x[k] -= rows_[order_[k]][column] * x[column];
    }
    for (Index k = count(x) - 1; k >= 0; --k) {
      for (Index column = k + 1; column < count(x); ++column) x[k] -= rows_[order_[k]][column] * x[column];
      x[k] = x[k] * (1 / pivots[k]);
    }
    return x;
  }

  TracedVector pivots;

 private:
  TracedMatrix rows_;
  std::vector<Index> order_;
};

class Tracer {
 public:
  Tracer(const System& system, const Cascade& cascade, std::vector<Traced> moves)
      : system_(system), cascade_(cascade), reduced_(cascade.reduced), position_(moves.size(), none) {
    solution.moves = std::move(moves);
  }

  bool trace(Index block, bool may_iterate) {
    for (const Index column : columns_) position_[column] = none;
    rows_ = cascade_.rows()[block];
    columns_ = cascade_.columns()[block];
    for (Index k = 0; k < width(); ++k) position_[columns_[k]] = k;
    if (columns_.empty() || !moves_with_parameters()) return true;
    const auto is_function = [&](Index row) { return is_function_row(reduced_.rows[row]); };
    if (width() > height() || width() > largest_iterated || std::ranges::any_of(rows_, is_function)) return false;
    if (width() == height() && width() <= largest_closed_form) {
      if (trace_direction() || trace_closed_form(block)) return true;
    }
    if (!may_iterate) return false;
    solution.curved_blocks.push_back(block);
    solution.iterates = true;
    return trace_newton();
  }

  TracedSolution solution;

 private:
  /// The block's rows about a point: values + jacobian * v + the quadratic parts.
  struct Expansion {
    TracedVector values;
    TracedMatrix jacobian;
  };

  [[nodiscard]] Index width() const { return count(columns_); }
  [[nodiscard]] Index height() const { return count(rows_); }
  [[nodiscard]] double reference(Index k) const { return cascade_.state.moves[columns_[k]]; }
  [[nodiscard]] double lever(Index k) const { return reduced_.columns[columns_[k]].lever; }

  [[nodiscard]] bool moves_with_parameters() const {
    const auto moves = [&](const Product& p) {
      return std::ranges::any_of(std::array{p.scale, p.left.p, p.left.q, p.right.p, p.right.q},
                                 [&](Index column) { return !solution.moves[column].is_constant(); });
    };
    return std::ranges::any_of(rows_, [&](Index row) { return std::ranges::any_of(reduced_.rows[row], moves); });
  }

  /// Calls `visit(k, sign)` for each of the block's columns in a factor.
  template <class Visit>
  void for_each_unknown(const Factor& factor, Visit&& visit) const {
    if (position_[factor.p] != none) visit(position_[factor.p], factor.p_sign);
    if (position_[factor.q] != none) visit(position_[factor.q], factor.q_sign);
  }

  Expansion expand(const TracedVector& at) {
    TracedVector& moves = solution.moves;
    for (Index k = 0; k < width(); ++k) moves[columns_[k]] = at[k];
    const auto value_of = [&](const Factor& f) { return f.p_sign * moves[f.p] + f.q_sign * moves[f.q] + f.base; };
    Expansion expansion{TracedVector(height()), TracedMatrix(height(), TracedVector(width()))};
    for (Index row = 0; row < height(); ++row) {
      TracedVector& slopes = expansion.jacobian[row];
      for (const Product& product : reduced_.rows[rows_[row]]) {
        const Traced weight = product.weight * moves[product.scale];
        const Traced left = value_of(product.left);
        const Traced right = value_of(product.right);
        expansion.values[row] += weight * (left * right);
        for_each_unknown(product.left, [&](Index k, double sign) { slopes[k] += sign * (weight * right); });
        for_each_unknown(product.right, [&](Index k, double sign) { slopes[k] += sign * (weight * left); });
      }
    }
    return expansion;
  }

  /// A row's quadratic part as a symmetric matrix, flat. Nothing if it changes with the parameters.
  [[nodiscard]] std::optional<std::vector<double>> quadratic_part(Index row) const {
    std::vector<double> form(static_cast<std::size_t>(width()) * width(), 0.0);
    bool is_constant = true;
    for (const Product& product : reduced_.rows[rows_[row]]) {
      const Traced& scale = solution.moves[product.scale];
      for_each_unknown(product.left, [&](Index i, double left_sign) {
        for_each_unknown(product.right, [&](Index j, double right_sign) {
          const double half = product.weight * scale.value * left_sign * right_sign / 2;
          form[i * width() + j] += half;
          form[j * width() + i] += half;
          is_constant = is_constant && scale.is_constant();
        });
      });
    }
    return is_constant ? std::optional(std::move(form)) : std::nullopt;
  }

  /// Makes `root` the block's solution, if it is the reference's.
  bool take(const TracedVector& root) {
    for (Index k = 0; k < width(); ++k) {
      if (!(std::abs(root[k].value - reference(k)) * lever(k) <= same_root * reduced_.extent)) return false;
    }
    for (Index k = 0; k < width(); ++k) solution.moves[columns_[k]] = root[k];
    return true;
  }

  /// Asks that `x` keeps its sign, and that share of its size at the reference.
  void keep(const Traced& x, double share) {
    if (!x.is_constant())
      solution.margin = smaller(solution.margin, (x.value < 0 ? -x : x) - share * std::abs(x.value));
  }

  /// The block that defines a segment's length and direction: span = length * direction, with |direction| = 1.
  bool trace_direction() {
    const Index object = system_.origins[reduced_.info[rows_[0]].equation].object;
    const auto defines_it = [&](Index row) {
      const Origin& origin = system_.origins[reduced_.info[row].equation];
      return origin.rule == none && origin.object == object;
    };
    if (width() != system_.dim + 1 || object == none || !std::ranges::all_of(rows_, defines_it)) return false;
    const Slots& slots = system_.slots[object];
    TracedVector nothing(width());  // The moves at which the length and the direction are 0.
    for (Index k = 0; k < width(); ++k) {
      const Index number = reduced_.columns[columns_[k]].number;
      if (number != slots.size && (number < slots.way || number >= slots.way + system_.dim)) return false;
      nothing[k] = -reduced_.roots[number].origin;
    }
    const TracedVector values = expand(nothing).values;
    TracedVector span;
    for (Index row = 0; row < height(); ++row) {
      if (reduced_.info[rows_[row]].unit == Unit::length) span.push_back(values[row]);
    }
    if (count(span) != system_.dim) return false;
    const Traced length = square_root(dot(span, span));
    TracedVector root = nothing;
    for (Index k = 0; k < width(); ++k) {
      const Index number = reduced_.columns[columns_[k]].number;
      root[k] += number == slots.size ? length : span[number - slots.way] * (1 / length);
    }
    if (!take(root)) return false;
    keep(length, least_determinant);
    return true;
  }

  /// Where the rows' quadratic parts are multiples of one form, as those of circles and spheres are, differences of
  /// rows are linear. They leave a line, foot + t * along, which meets the last row at the roots of a quadratic in t.
  bool trace_closed_form(Index block) {
    auto [values, jacobian] = expand(TracedVector(width()));
    std::vector<double> form;
    Index curved = none;
    for (Index row = 0; row < height(); ++row) {
      const std::optional<std::vector<double>> own = quadratic_part(row);
      if (!own) return false;
      const auto entry = std::ranges::find_if(*own, [](double x) { return x != 0; }) - own->begin();
      if (entry == count(*own)) continue;
      if (curved == none) {
        form = *own;
        curved = row;
        continue;
      }
      const double multiple = (*own)[entry] / form[entry];
      if (!std::ranges::equal(*own, form, [&](double a, double b) { return a == multiple * b; })) return false;
      values[row] -= multiple * values[curved];
      for (Index k = 0; k < width(); ++k) jacobian[row][k] -= multiple * jacobian[curved][k];
    }

    const Index last = curved == none ? 0 : curved;
    const Traced last_value = values[last];
    const TracedVector last_slopes = jacobian[last];
    values.erase(values.begin() + last);
    jacobian.erase(jacobian.begin() + last);
    const TracedVector along = cofactors(jacobian);
    const TracedVector foot = some_solution(jacobian, values);
    const auto point_at = [&](const Traced& t) {
      TracedVector point(width());
      for (Index k = 0; k < width(); ++k) point[k] = foot[k] + t * along[k];
      return point;
    };

    if (curved == none) {
      const Traced determinant = dot(last_slopes, along);
      if (!take(point_at(-(last_value + dot(last_slopes, foot)) / determinant))) return false;
      keep(determinant, least_determinant);
      return true;
    }
    const auto times_form = [&](const TracedVector& v) {
      TracedVector product(width());
      for (Index entry = 0; entry < count(form); ++entry) product[entry / width()] += form[entry] * v[entry % width()];
      return product;
    };
    // a t^2 + 2 b t + c = 0. The determinant at a root is 2 (a t + b), so its sign tells the two apart.
    const Traced a = dot(along, times_form(along));
    const Traced b = 0.5 * dot(last_slopes, along) + dot(foot, times_form(along));
    const Traced c = last_value + dot(last_slopes, foot) + dot(foot, times_form(foot));
    const Traced gap = square_root(b * b - a * c);
    if (!take(point_at((gap - b) * (1 / a))) && !take(point_at((-gap - b) * (1 / a)))) return false;
    keep(gap, least_determinant);
    if (!gap.is_constant()) solution.gaps.push_back(gap);
    solution.curved_blocks.push_back(block);
    return true;
  }

  /// Of rows * v + values = 0. It costs next to nothing where each row has an unknown to itself, with a factor of 1.
  [[nodiscard]] TracedVector some_solution(const TracedMatrix& rows, const TracedVector& values) const {
    TracedVector v(width());
    for (Index row = 0; row < count(rows); ++row) {
      const auto is_own = [&](Index k) {
        const auto has_it = [&](const TracedVector& other) { return !other[k].is(0); };
        return rows[row][k].is_constant() && std::abs(rows[row][k].value) == 1 &&
               std::ranges::count_if(rows, has_it) == 1;
      };
      Index k = 0;
      while (k < width() && !is_own(k)) ++k;
      if (k == width()) return shortest_solution(rows, values);
      v[k] = -values[row] * rows[row][k];
    }
    return v;
  }

  /// The same by Gram-Schmidt, which needs no pivots.
  [[nodiscard]] TracedVector shortest_solution(TracedMatrix rows, TracedVector values) const {
    TracedVector v(width());
    for (Index row = 0; row < count(rows); ++row) {
      const Traced inverse = 1 / dot(rows[row], rows[row]);
      for (Index later = row + 1; later < count(rows); ++later) {
        const Traced share = dot(rows[later], rows[row]) * inverse;
        for (Index k = 0; k < width(); ++k) rows[later][k] -= share * rows[row][k];
        values[later] -= share * values[row];
      }
      for (Index k = 0; k < width(); ++k) v[k] -= (values[row] * inverse) * rows[row][k];
    }
    return v;
  }

  /// Newton's method from the reference, unrolled. The root counts as the reference's branch where the second step is
  /// at most a quarter of the first, which is Kantorovich's condition as it is measured, and no pivot has halved.
  bool trace_newton() {
    TracedVector root(width());
    std::vector<double> scales(width());
    for (Index k = 0; k < width(); ++k) {
      root[k] = reference(k);
      scales[k] = 1 / lever(k);
    }
    std::optional<Elimination> factors;
    TracedVector squared_steps;
    for (int round = 0; round <= newton_steps; ++round) {
      Expansion here = expand(root);
      if (round < newton_steps) factors.emplace(std::move(here.jacobian), scales);  // The last step only confirms.
      const TracedVector step = factors->solve(here.values);
      Traced& squared = squared_steps.emplace_back();
      for (Index k = 0; k < width(); ++k) {
        root[k] -= step[k];
        squared += (lever(k) * step[k]) * (lever(k) * step[k]);
      }
    }
    const double negligible = std::pow(converged * reduced_.extent, 2);
    solution.margin = smaller(solution.margin, squared_steps[0] / 16 + negligible - squared_steps[1]);
    solution.margin = smaller(solution.margin, negligible - squared_steps.back());
    for (const Traced& pivot : factors->pivots) keep(pivot, 0.5);
    return take(root);
  }

  const System& system_;
  const Cascade& cascade_;
  const Reduced& reduced_;
  std::vector<Index> position_;  ///< For each column, its place in the block, or `none`.
  std::span<const Index> rows_;
  std::span<const Index> columns_;
};

}  // namespace

std::optional<TracedSolution> trace_blocks(const System& system, const Cascade& cascade, const Tape& tape,
                                           std::vector<Traced> moves, const TraceLimits& limits) {
  Tracer tracer(system, cascade, std::move(moves));
  for (Index block = 0; block < cascade.rows().size(); ++block) {
    if (!tracer.trace(block, limits.may_iterate) || tape.steps().size() > limits.most_steps) return std::nullopt;
  }
  return std::move(tracer.solution);
}

}  // namespace gcs::detail::numeric
