#include <gcs/search/local_roots.hpp>

#include <algorithm>

#include <Eigen/Cholesky>
#include <Eigen/LU>
#include <boost/multiprecision/cpp_bin_float.hpp>

#include <gcs/support/random.hpp>

namespace gcs::detail {

/// One entry of a sparse matrix. Entries at one place add up.
struct IntervalEntry {
  Index row, column;
  Interval value;
};

namespace {

using Quad = boost::multiprecision::cpp_bin_float_quad;
using Eigen::MatrixXd;
using Eigen::VectorXd;

/// Bounds the rounding of a sum of terms in Quads, as a share of their sizes.
constexpr double quad_rounding = 0x1p-100;
/// Data are rounded, so two roots that a change of the inputs by this share could merge are one double root.
constexpr double last_digits = 0x1p-51;

/// After a step that fails. Less would not shorten the next one.
constexpr double least_damping = 1e-4;

/// An upper bound on each entry of |I - Y A|.
MatrixXd defect(const MatrixXd& inverse, std::span<const IntervalEntry> matrix) {
  const Eigen::Index size = inverse.rows();
  std::vector<Interval> product(size * size);
  for (const IntervalEntry& entry : matrix) {
    for (Eigen::Index i = 0; i < size; ++i) product[entry.column * size + i] += inverse(i, entry.row) * entry.value;
  }
  return MatrixXd::NullaryExpr(size, size, [&](Eigen::Index i, Eigen::Index j) {
    return (product[j * size + i] - (i == j ? 1.0 : 0.0)).magnitude();
  });
}

/// An upper bound on the product of a matrix and a vector that have no negative entry.
VectorXd product_above(const MatrixXd& matrix, const VectorXd& vector) {
  return (matrix * vector * (1 + 0x1p-40)).array() + DBL_MIN;
}

MatrixXd dense_middle(std::span<const IntervalEntry> matrix, Index size) {
  MatrixXd dense = MatrixXd::Zero(size, size);
  for (const IntervalEntry& entry : matrix) dense(entry.row, entry.column) += entry.value.mid();
  return dense;
}

}  // namespace

/// It has numbers of its own: `zero`, `one`, the unknowns in order, and then the inputs.
class LocalRoots::State {
 public:
  State(const Unfolded& unfolded, const Square& square)
      : size_(count(square.unknowns)), units_(size_), row_units_(size_), drawn_(size_), extent_(unfolded.extent) {
    source_ = {zero, one};
    source_.insert(source_.end(), square.unknowns.begin(), square.unknowns.end());
    for (Index k = 0; k < size_; ++k) {
      for (Term term : unfolded.equations[square.rows[k]]) {
        for (Index* number : {&term.scale, &term.side, &term.a, &term.b, &term.c, &term.d}) {
          const auto place = static_cast<Index>(std::ranges::find(source_, *number) - source_.begin());
          if (place == count(source_)) source_.push_back(*number);
          *number = place;
        }
        rows_.add(term);
      }
      rows_.close();
      const Unit unit = unfolded.origins[square.rows[k]].unit;
      row_units_[k] = unit == Unit::angle ? 1 : unit == Unit::length ? unfolded.grain : unfolded.grain * unfolded.grain;
      is_length_.push_back(unfolded.is_length[square.unknowns[k]]);
      units_[k] = is_length_[k] != 0 ? unfolded.grain : 1;
      drawn_[k] = unfolded.hints[square.unknowns[k]];
    }
  }

  /// Takes the inputs, each widened by the share `blur`. False if one is unbounded.
  bool bind(std::span<const Interval> numbers, double blur) {
    boxes_.assign(source_.size(), 0);
    values_.assign(source_.size(), 0);
    boxes_[one] = values_[one] = 1;
    for (Index k = first + size_; k < count(source_); ++k) {
      const Interval input = numbers[source_[k]];
      if (!input.bounded()) return false;
      boxes_[k] = blur > 0 ? widened(input, blur * input.magnitude()) : input;
      values_[k] = input.mid();
    }
    return true;
  }

  Box find(Index start, Control& control) {
    VectorXd x = drawn_.unaryExpr([](double value) { return std::isnan(value) ? 0.0 : value; });
    const bool is_fresh = start % hops_in_a_row == 1;
    if (start > 0) {
      // Basin hopping: most starts end in a local minimum, but one that is nearly right needs only a few points moved.
      Random random(start);
      if (!is_fresh) x = basin_;
      const auto moved = static_cast<Index>(is_fresh ? size_ : 2 + random.next() % (1 + size_ / 4));
      for (Index k = 0, at = 0; k < moved; ++k) {
        at = is_fresh ? k : k % 3 == 0 ? static_cast<Index>(random.next() % size_) : (at + 1) % size_;
        x[at] = is_length_[at] != 0 ? x[at] + random.between(-0.7, 0.7) * extent_ : random.between(-1, 1);
      }
    } else if (drawn_.hasNaN()) {
      // The drawing has no value for auxiliary variables, but they follow from the rest.
      descend(x, drawn_.array().isNaN().select(units_, 0), 0, control);
    }
    const bool is_root = descend(x, units_, start > 0 ? 0.1 : 0, control);
    if (control.stopped()) return {};
    const double error = residual(x).cwiseQuotient(row_units_).norm();
    if (start == 0 || is_fresh || error < uphill * basin_error_) {
      basin_ = x;
      basin_error_ = error;
    }
    return is_root ? enclose(x, {}) : Box();
  }

  std::vector<Box> resolve(std::span<const Interval> cluster) {
    // Off the middle, where the Jacobian of a close pair is singular.
    VectorXd x(size_);
    for (Index k = 0; k < size_; ++k) x[k] = cluster[k].mid() + std::cos(k) * cluster[k].radius();
    if (!refine(x)) return {};
    if (Box only = enclose(x, cluster); !only.empty()) return {std::move(only)};

    // Along the nearly null direction v, the equations are t J v + t^2 Q(v) = 0, which has one more root.
    const Eigen::PartialPivLU<MatrixXd> lu(jacobian(x));
    VectorXd v = VectorXd::NullaryExpr(size_, [](Eigen::Index k) { return std::cos(static_cast<double>(k)); });
    for (int round = 0; round < 2; ++round) {
      v = lu.solve(v.cwiseProduct(row_units_)).cwiseQuotient(units_).normalized();
    }
    Index lead = 0;
    v.cwiseAbs().maxCoeff(&lead);
    v = v.cwiseProduct(units_) / double{v[lead] * units_[lead]};
    if (!v.allFinite()) return {};
    const Box way(v.begin(), v.end());
    VectorXd bend = VectorXd::Zero(size_);
    for (const IntervalEntry& entry : curvature(way, lead)) bend[entry.row] += entry.value.mid();
    VectorXd y = x - v / VectorXd(lu.solve(bend))[lead];
    if (!refine(y)) return {};

    std::vector<Box> pair{enclose(x, {}), enclose(y, {})};
    if (pair[0].empty() || pair[1].empty() || pair[0][lead].meets(pair[1][lead])) return {};
    Box region(cluster.begin(), cluster.end());
    for (Index k = 0; k < size_; ++k) region[k] = hull(region[k], hull(pair[0][k], pair[1][k]));
    return has_at_most_two(region, way, lead) ? pair : std::vector<Box>();
  }

  /// Krawczyk's test: with Y about J(x)^-1, the map d -> d - Y F(x + d) has the roots for its fixed points. Where it
  /// takes a box into its interior, there is exactly one. Gives a tight box for the only root in one around `region`.
  Box enclose(const VectorXd& x, std::span<const Interval> region) {
    const MatrixXd inverse = jacobian(x).partialPivLu().inverse();
    if (!inverse.allFinite()) return {};
    const Box step = newton_step(x, inverse);
    VectorXd reach(size_), radius(size_);
    for (Index k = 0; k < size_; ++k) {
      reach[k] = step[k].magnitude();
      radius[k] = 2 * reach[k] + 0x1p-50 * (std::abs(x[k]) + units_[k]);
      if (!region.empty()) radius[k] = std::max(radius[k], (region[k] - x[k]).magnitude());
    }
    constexpr int most_inflations = 4;
    for (int round = 0; round < most_inflations && radius.allFinite(); ++round) {
      Box box(size_);
      for (Index k = 0; k < size_; ++k) box[k] = widened(x[k], radius[k]);
      const MatrixXd slopes = defect(inverse, jacobian_over(box));
      const VectorXd image = (reach + product_above(slopes, radius)) * (1 + 0x1p-50);
      if ((image.array() < radius.array()).all()) {
        const VectorXd error = product_above(slopes, image);
        for (Index k = 0; k < size_; ++k) box[k] = widened(x[k] - step[k], error[k]);
        return box;
      }
      radius = radius.cwiseMax(1.5 * image);
    }
    return {};
  }

 private:
  static constexpr Index first = 2;  ///< The first unknown.
  static constexpr Index hops_in_a_row = 16;
  static constexpr double uphill = 1.2;  ///< A hop is kept unless its error is this much larger.

  [[nodiscard]] bool is_unknown(Index number) const { return number >= first && number < first + size_; }
  void put(const VectorXd& x) { std::ranges::copy(x, values_.begin() + first); }

  VectorXd residual(const VectorXd& x) {
    put(x);
    return VectorXd::NullaryExpr(
        size_, [&](Eigen::Index row) { return evaluate<double>(rows_[static_cast<Index>(row)], values_.data()); });
  }

  Box precise_residual(const VectorXd& x) {
    put(x);
    const std::vector<Quad> at(values_.begin(), values_.end());
    Box sums(size_);
    for (Index row = 0; row < size_; ++row) {
      Quad sum = 0, size = 0;
      for (const Term& t : rows_[row]) {
        const Quad term = (at[t.a] - at[t.b]) * (at[t.c] - at[t.d]) * at[t.scale] * (t.factor * values_[t.side]);
        sum += term;
        size += abs(term);
      }
      sums[row] = widened(static_cast<double>(sum), quad_rounding * static_cast<double>(size) + DBL_MIN);
    }
    return sums;
  }

  MatrixXd jacobian(const VectorXd& x) {
    put(x);
    MatrixXd slopes = MatrixXd::Zero(size_, size_);
    for (Index row = 0; row < size_; ++row) {
      differentiate<double>(rows_[row], values_.data(), [&](Index number, double slope) {
        if (is_unknown(number)) slopes(row, number - first) += slope;
      });
    }
    return slopes;
  }

  std::vector<IntervalEntry> jacobian_over(std::span<const Interval> box) {
    std::ranges::copy(box, boxes_.begin() + first);
    std::vector<IntervalEntry> entries;
    for (Index row = 0; row < size_; ++row) {
      differentiate<Interval>(rows_[row], boxes_.data(), [&](Index number, Interval slope) {
        if (is_unknown(number)) entries.push_back({row, number - first, slope});
      });
    }
    return entries;
  }

  /// The quadratic part of each equation as a bilinear form, at any two vectors of `ways`, in the given column.
  [[nodiscard]] std::vector<IntervalEntry> curvature(std::span<const Interval> ways, Index column) const {
    const auto rate = [&](Index number) { return is_unknown(number) ? ways[number - first] : Interval(); };
    std::vector<IntervalEntry> entries;
    for (Index row = 0; row < size_; ++row) {
      for (const Term& t : rows_[row]) {
        const Interval weight = t.factor * boxes_[t.scale] * boxes_[t.side];
        entries.push_back({row, column, weight * (rate(t.a) - rate(t.b)) * (rate(t.c) - rate(t.d))});
      }
    }
    return entries;
  }

  /// Y F(x) for all values of the inputs. Y is applied before their widths are, so what an input does to two nearly
  /// dependent equations cancels.
  Box newton_step(const VectorXd& x, const MatrixXd& inverse) {
    const Box sums = precise_residual(x);
    std::ranges::copy(x, boxes_.begin() + first);
    std::vector<Interval> by_input(boxes_.size() * size_);
    Box step(size_);
    for (Index row = 0; row < size_; ++row) {
      const auto add = [&](Index number, Interval slope) {
        if (boxes_[number].width() == 0) return;
        for (Index k = 0; k < size_; ++k) by_input[number * size_ + k] += inverse(k, row) * slope;
      };
      differentiate<Interval>(rows_[row], boxes_.data(), add);
      for (const Term& t : rows_[row]) {
        const Interval product = t.factor * (boxes_[t.a] - boxes_[t.b]) * (boxes_[t.c] - boxes_[t.d]);
        add(t.scale, product * boxes_[t.side]);
        add(t.side, product * boxes_[t.scale]);
      }
      for (Index k = 0; k < size_; ++k) step[k] += inverse(k, row) * sums[row];
    }
    for (Index number = first + size_; number < count(boxes_); ++number) {
      const Interval offset = boxes_[number] - values_[number];
      for (Index k = 0; k < size_ && !offset.is_zero(); ++k) step[k] += by_input[number * size_ + k] * offset;
    }
    return step;
  }

  /// Levenberg-Marquardt from this damping, over the unknowns whose unit is not 0. True where it ends at a root.
  bool descend(VectorXd& x, const VectorXd& units, double damping, Control& control) {
    constexpr int least_steps = 8, most_steps = 60;
    constexpr double least_damping = 1e-12, short_step = 1e-11, small_error = 1e-9, stalled = 0.99;
    VectorXd errors = residual(x).cwiseQuotient(row_units_);
    for (int k = 0; k < most_steps && !control.should_stop(); ++k) {
      Counters::add(control.tally.steps, 1);
      const MatrixXd slopes = row_units_.cwiseInverse().asDiagonal() * jacobian(x) * units.asDiagonal();
      MatrixXd normal = MatrixXd::Identity(size_, size_) * std::max(damping, least_damping);
      for (Index row = 0; row < size_; ++row) {
        for (Index j = 0; j < size_; ++j) {
          if (slopes(row, j) != 0) normal.col(j) += slopes(row, j) * slopes.row(row).transpose();
        }
      }
      const VectorXd step = normal.llt().solve(slopes.transpose() * errors);
      const VectorXd next = x - step.cwiseProduct(units), after = residual(next).cwiseQuotient(row_units_);
      const double gain = after.norm() / errors.norm();
      if (gain < 1) {
        x = next;
        errors = after;
      }
      damping = gain < 1 ? damping / 4 : std::max(8 * damping, least_damping);
      if (!(step.norm() > short_step) || (gain < 1 && gain > stalled && k > least_steps)) break;
    }
    return errors.norm() < small_error * std::max(1.0, x.cwiseQuotient(units_).squaredNorm());
  }

  /// Newton's method on precise residuals. Beside a close pair it first only halves its distance at each step.
  bool refine(VectorXd& x) {
    constexpr int most_steps = 32;
    for (int k = 0; k < most_steps && x.allFinite(); ++k) {
      const Box sums = precise_residual(x);
      const VectorXd errors = VectorXd::NullaryExpr(size_, [&](Eigen::Index row) { return sums[row].mid(); });
      const VectorXd step = jacobian(x).partialPivLu().solve(errors);
      x -= step;
      if ((step.array().abs() <= 0x1p-46 * (x.array().abs() + units_.array())).all()) return true;
    }
    return false;
  }

  /// Of a quadratic system, the secant v of two roots is a null vector of the Jacobian halfway between them; scale it
  /// so that v[lead] = 1. The secants of three roots would make J singular with its column `lead` replaced by the
  /// quadratic parts at two of them. So there are no three where all such matrices are regular. `way` is about v.
  bool has_at_most_two(std::span<const Interval> region, const Box& way, Index lead) {
    const std::vector<IntervalEntry> slopes = jacobian_over(region);
    const auto bordered = [&](std::span<const Interval> secants) {
      std::vector<IntervalEntry> matrix = curvature(secants, lead);
      std::ranges::copy_if(slopes, std::back_inserter(matrix),
                           [&](const IntervalEntry& e) { return e.column != lead; });
      return matrix;
    };
    const MatrixXd inverse = dense_middle(bordered(way), size_).partialPivLu().inverse();
    if (!inverse.allFinite() || way[lead] != Interval(1)) return false;
    // In the norm that `weights` give: the border's unknown is a length squared where the lead is a length.
    VectorXd weights = units_;
    weights[lead] *= units_[lead];
    const auto contraction = [&](std::span<const Interval> secants) {
      const VectorXd shares = product_above(defect(inverse, bordered(secants)), weights).cwiseQuotient(weights);
      return shares.allFinite() ? shares.maxCoeff() : infinity;
    };
    constexpr double most_contraction = 0.45;  // Below a half, so that an error is under twice its residual.
    if (!(contraction(way) < most_contraction)) return false;
    double error = 0;
    for (Index k = 0; k < size_; ++k) {
      Interval sum;
      for (const IntervalEntry& entry : slopes) sum += inverse(k, entry.row) * entry.value * way[entry.column];
      error = std::max(error, 2 * sum.magnitude() / weights[k]);
    }
    Box secants = way;
    for (Index k = 0; k < size_; ++k) secants[k] = k == lead ? way[k] : widened(way[k], error * weights[k]);
    return contraction(secants) < 2 * most_contraction;
  }

  Index size_;
  Lists<Term> rows_;
  std::vector<Index> source_;  ///< For each number, the Unfolded's.
  std::vector<char> is_length_;
  VectorXd units_, row_units_, drawn_;
  double extent_;
  VectorXd basin_;  ///< Where the next start hops from.
  double basin_error_ = 0;
  std::vector<Interval> boxes_;
  std::vector<double> values_;
};

LocalRoots::LocalRoots(const Unfolded& unfolded, const Square& square)
    : state_(std::make_unique<State>(unfolded, square)) {}
LocalRoots::~LocalRoots() = default;

Box LocalRoots::find(Index start, std::span<const Interval> numbers, Control& control) {
  return state_->bind(numbers, last_digits) ? state_->find(start, control) : Box();
}

std::vector<Box> LocalRoots::resolve(std::span<const Interval> cluster, std::span<const Interval> numbers) {
  return state_->bind(numbers, last_digits) ? state_->resolve(cluster) : std::vector<Box>();
}

bool LocalRoots::same_root(std::span<const Interval> a, std::span<const Interval> b,
                           std::span<const Interval> numbers) {
  Box both(a.size());
  VectorXd center(count(a));
  for (Index k = 0; k < count(a); ++k) {
    both[k] = hull(a[k], b[k]);
    center[k] = both[k].mid();
  }
  return state_->bind(numbers, 0) && !state_->enclose(center, both).empty();
}

}  // namespace gcs::detail
