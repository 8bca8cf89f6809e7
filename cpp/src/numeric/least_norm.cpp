#include <gcs/numeric/least_norm.hpp>

#include <Eigen/OrderingMethods>
#include <Eigen/SparseCholesky>
#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include <gcs/support/random.hpp>

namespace gcs::detail::numeric {
namespace {

constexpr Index largest_dense = 40;
constexpr double rounding_shift = 2e-15;
/// Of J J', whose entries are about 1: a least singular value of 1e-5, as for a safe pivot.
constexpr double least_safe_eigenvalue = 1e-10;

using Matrix = Eigen::SparseMatrix<double, Eigen::ColMajor, Index>;

}  // namespace

/// The upper triangle of the Gram matrix, in an order that keeps its factor sparse.
struct LeastNorm::Sparse {
  Matrix gram;
  std::vector<Index> slots;  ///< For each pair of entries of each group, its place in `gram`.
  Eigen::SimplicialLDLT<Matrix, Eigen::Upper, Eigen::NaturalOrdering<Index>> factor;

  Sparse(Lists<Entry>& groups, Index size) {
    build(groups, size);
    Eigen::PermutationMatrix<Eigen::Dynamic, Eigen::Dynamic, Index> order;
    Eigen::AMDOrdering<Index>()(gram.selfadjointView<Eigen::Upper>(), order);
    std::vector<Index> position(size);
    for (Index k = 0; k < size; ++k) position[order.indices()[k]] = k;
    for (Entry& entry : groups.items) entry.line = position[entry.line];
    line_at = std::move(position);
    build(groups, size);
    for_each_pair(groups, [&](Entry a, Entry b) {
      const Index column = std::max(a.line, b.line);
      const Index* rows = gram.innerIndexPtr();
      const Index* starts = gram.outerIndexPtr();
      slots.push_back(std::lower_bound(rows + starts[column], rows + starts[column + 1], std::min(a.line, b.line)) -
                      rows);
    });
    factor.analyzePattern(gram);
  }

  template <class Visit>
  static void for_each_pair(const Lists<Entry>& groups, Visit&& visit) {
    for (Index group = 0, first = 0; group < groups.size(); first = groups.ends[group++]) {
      for (Index a = first; a < groups.ends[group]; ++a) {
        for (Index b = first; b <= a; ++b) visit(groups.items[a], groups.items[b]);
      }
    }
  }

  void build(const Lists<Entry>& groups, Index size) {
    std::vector<Eigen::Triplet<double, Index>> pairs;
    pairs.reserve(size + groups.items.size());
    for (Index k = 0; k < size; ++k) pairs.emplace_back(k, k, 1.0);
    for_each_pair(groups, [&](Entry a, Entry b) {
      if (a.line != b.line) pairs.emplace_back(std::min(a.line, b.line), std::max(a.line, b.line), 1.0);
    });
    gram.resize(size, size);
    gram.setFromTriplets(pairs.begin(), pairs.end());
  }

  std::vector<Index> line_at;  ///< For each row or column of J, its line.
};

LeastNorm::LeastNorm() = default;
LeastNorm::LeastNorm(LeastNorm&&) noexcept = default;
LeastNorm& LeastNorm::operator=(LeastNorm&&) noexcept = default;
LeastNorm::~LeastNorm() = default;

void LeastNorm::analyze(const Lists<>& pattern, Index columns) {
  groups_.ends.assign(columns, 0);
  for (const Index column : pattern.items) ++groups_.ends[column];
  double pairs = 0;
  for (const Index uses : groups_.ends) pairs += static_cast<double>(uses) * uses;
  // One unknown in very many equations would fill J J'.
  const bool has_hub = pairs > 1e4 + 30.0 * count(pattern.items);
  by_rows_ = pattern.size() <= columns && !has_hub;
  saw_smaller_side_ = by_rows_ || pattern.size() >= columns;
  size_ = by_rows_ ? pattern.size() : columns;

  groups_.items.resize(pattern.items.size());
  if (by_rows_) {
    Index total = 0;
    for (Index& end : groups_.ends) total += std::exchange(end, total);
  } else {
    groups_.ends = pattern.ends;
  }
  for (Index row = 0, k = 0; row < pattern.size(); ++row) {
    for (; k < pattern.ends[row]; ++k) {
      groups_.items[by_rows_ ? groups_.ends[pattern.items[k]]++ : k] = {by_rows_ ? row : pattern.items[k], k};
    }
  }
  sparse_ = size_ > largest_dense ? std::make_unique<Sparse>(groups_, size_) : nullptr;
}

void LeastNorm::factor(const std::vector<double>& values, double shift) {
  values_ = values;
  floor_ = rounding_shift;
  const auto shifted = [&](double& diagonal) {
    const double least = rounding_shift * (1 + diagonal);
    floor_ = std::max(floor_, least);
    diagonal += shift + least;
  };
  if (sparse_) {
    double* gram = sparse_->gram.valuePtr();
    std::fill_n(gram, sparse_->gram.nonZeros(), 0.0);
    const Index* slot = sparse_->slots.data();
    Sparse::for_each_pair(groups_, [&](Entry a, Entry b) { gram[*slot++] += values[a.value] * values[b.value]; });
    for (Index k = 0; k < size_; ++k) shifted(gram[sparse_->gram.outerIndexPtr()[k + 1] - 1]);
    sparse_->factor.factorize(sparse_->gram);
    return;
  }
  dense_.assign(static_cast<std::size_t>(size_) * size_, 0.0);
  Sparse::for_each_pair(groups_, [&](Entry a, Entry b) {
    dense_[std::min(a.line, b.line) * size_ + std::max(a.line, b.line)] += values[a.value] * values[b.value];
  });
  for (Index k = 0; k < size_; ++k) shifted(dense_[k * size_ + k]);
  factor_dense();
}

/// U' D^-1 U in the upper triangle, with 1 / D on the diagonal.
void LeastNorm::factor_dense() {
  for (Index k = 0; k < size_; ++k) {
    double* pivot_row = &dense_[k * size_];
    const double inverse = pivot_row[k] = 1 / std::max(pivot_row[k], rounding_shift);
    for (Index row = k + 1; row < size_; ++row) {
      if (pivot_row[row] == 0) continue;
      const double multiple = pivot_row[row] * inverse;
      double* target = &dense_[row * size_];
      for (Index column = row; column < size_; ++column) target[column] -= multiple * pivot_row[column];
    }
  }
}

void LeastNorm::solve_gram(std::vector<double>& y) {
  if (sparse_) {
    Eigen::Map<Eigen::VectorXd> mapped(y.data(), size_);
    if (sparse_->factor.info() == Eigen::Success) {
      mapped = sparse_->factor.solve(mapped);
    } else {
      mapped.setConstant(NAN);
    }
    return;
  }
  for (Index k = 0; k < size_; ++k) {
    const double* row = &dense_[k * size_];
    const double multiple = y[k] * row[k];
    for (Index column = k + 1; column < size_; ++column) y[column] -= multiple * row[column];
  }
  for (Index k = size_ - 1; k >= 0; --k) {
    const double* row = &dense_[k * size_];
    double sum = y[k];
    for (Index column = k + 1; column < size_; ++column) sum -= row[column] * y[column];
    y[k] = sum * row[k];
  }
}

void LeastNorm::solve(const std::vector<double>& b, std::vector<double>& x) {
  const auto line = [&](Index k) { return sparse_ ? sparse_->line_at[k] : k; };
  work_.assign(size_, 0.0);
  if (by_rows_) {
    for (Index k = 0; k < size_; ++k) work_[line(k)] = b[k];
    solve_gram(work_);
    x.assign(groups_.size(), 0.0);
    for (Index column = 0; column < groups_.size(); ++column) {
      for (const Entry entry : groups_[column]) x[column] += values_[entry.value] * work_[entry.line];
    }
    return;
  }
  for (Index row = 0; row < groups_.size(); ++row) {
    for (const Entry entry : groups_[row]) work_[entry.line] += values_[entry.value] * b[row];
  }
  solve_gram(work_);
  x.resize(size_);
  for (Index k = 0; k < size_; ++k) x[k] = work_[line(k)];
}

bool LeastNorm::clearly_full_rank() {
  Random random;
  if (!saw_smaller_side_) {
    // J' J is factored, which is singular anyway. But what a solve leaves of b is shift (J J' + shift)^-1 b, so that is
    // inverse iteration too: it shrinks unless rows are dependent.
    std::vector<double> left(groups_.size());
    for (double& entry : left) entry = random.between(-1, 1);
    std::vector<double> x;
    std::array<double, 2> squares{};
    for (double& sum : squares) {
      solve(left, x);  // It leaves x in `work_`, in the order of the lines.
      for (Index row = 0; row < groups_.size(); ++row) {
        for (const Entry entry : groups_[row]) left[row] -= values_[entry.value] * work_[entry.line];
        sum += left[row] * left[row];
      }
    }
    constexpr double shrunk = 1e-8;  // So it does where each eigenvalue is 10,000 times the shift or more.
    return squares[1] <= shrunk * squares[0];
  }
  // Two rounds of inverse iteration: pivots alone can hide a small singular value.
  work_.resize(size_);
  for (double& entry : work_) entry = random.between(-1, 1);
  std::array<double, 2> lengths{};
  for (double& length : lengths) {
    solve_gram(work_);
    for (const double entry : work_) length += entry * entry;
  }
  const double least_eigenvalue = std::sqrt(lengths[0] / lengths[1]);
  // A long, slender block is regular and yet has small singular values.
  return least_eigenvalue > std::max(size_ > 200 ? 0 : least_safe_eigenvalue, 64 * floor_);
}

}  // namespace gcs::detail::numeric
