#include <gcs/tracking/saddle_point.hpp>

#include <Eigen/OrderingMethods>
#include <Eigen/SparseCholesky>
#include <algorithm>
#include <cmath>
#include <utility>

namespace gcs::detail::tracking {
namespace {

using Matrix = Eigen::SparseMatrix<double, Eigen::ColMajor, Index>;
using Triplet = Eigen::Triplet<double, Index>;

/// If the rows of a column that is in more than these waited for it, they would end as one dense block.
constexpr Index most_waiting_rows = 24;

Matrix upper_triangle(Index size, const std::vector<Triplet>& entries) {
  Matrix matrix(size, size);
  matrix.setFromTriplets(entries.begin(), entries.end());
  return matrix;
}

Triplet entry_at(Index a, Index b) { return {std::min(a, b), std::max(a, b), 1.0}; }

/// The place of each column and each row in the elimination. Columns go by minimum degree, and an equation comes right
/// after its last column, so that its tiny compliance is never a pivot by itself and no pivoting is needed. The other
/// rows come first, where they cause no fill.
std::vector<Index> elimination_order(const Lists<>& pattern, Index columns, Index equations) {
  std::vector<Triplet> entries;
  entries.reserve(columns + pattern.items.size());
  for (Index column = 0; column < columns; ++column) entries.push_back(entry_at(column, column));
  std::vector<Index> uses(columns, 0);
  for (Index row = 0; row < pattern.size(); ++row) {
    const auto used = pattern[row];
    for (Index a = 0; a < count(used); ++a) {
      uses[used[a]] += row < equations ? 1 : 0;
      for (Index b = 0; b < a; ++b) entries.push_back(entry_at(used[a], used[b]));
    }
  }
  Eigen::PermutationMatrix<Eigen::Dynamic, Eigen::Dynamic, Index> order;
  const Matrix graph = upper_triangle(columns, entries);
  Eigen::AMDOrdering<Index>()(graph.selfadjointView<Eigen::Upper>(), order);
  std::vector<Index> rank(columns);
  for (Index k = 0; k < columns; ++k) rank[order.indices()[k]] = k;

  Lists<> waits_for;
  for (Index row = 0; row < equations; ++row) {
    const auto lateness = [&](Index column) { return std::pair(uses[column] <= most_waiting_rows, rank[column]); };
    waits_for.add(rank[*std::ranges::max_element(pattern[row], {}, lateness)]);
    waits_for.close();
  }
  const Lists<> followers = transposed(waits_for, columns);
  std::vector<Index> place(columns + pattern.size());
  Index next = 0;
  for (Index row = equations; row < pattern.size(); ++row) place[columns + row] = next++;
  for (Index k = 0; k < columns; ++k) {
    place[order.indices()[k]] = next++;
    for (const Index row : followers[k]) place[columns + row] = next++;
  }
  return place;
}

struct Layout {
  Index columns = 0;
  std::vector<Index> place;
  Matrix matrix;
  std::vector<Index> slots;  ///< Among the matrix's values: of the diagonal of H, of A, of C, and of the blocks.
};

Layout layout_of(const Lists<>& pattern, std::span<const char> curved, Index columns, Index equations) {
  Layout layout{columns, elimination_order(pattern, columns, equations), {}, {}};
  std::vector<Triplet> entries;
  const auto add = [&](Index a, Index b) { entries.push_back(entry_at(layout.place[a], layout.place[b])); };
  for (Index column = 0; column < columns; ++column) add(column, column);
  for (Index row = 0; row < pattern.size(); ++row) {
    for (const Index column : pattern[row]) add(columns + row, column);
  }
  for (Index row = 0; row < pattern.size(); ++row) add(columns + row, columns + row);
  for (Index row = 0; row < pattern.size(); ++row) {
    for (Index a = 0; curved[row] != 0 && a < count(pattern[row]); ++a) {
      for (Index b = 0; b <= a; ++b) add(pattern[row][a], pattern[row][b]);
    }
  }
  layout.matrix = upper_triangle(count(layout.place), entries);
  const Index* rows = layout.matrix.innerIndexPtr();
  const Index* starts = layout.matrix.outerIndexPtr();
  for (const Triplet& entry : entries) {
    const Index* found = std::lower_bound(rows + starts[entry.col()], rows + starts[entry.col() + 1], entry.row());
    layout.slots.push_back(static_cast<Index>(found - rows));
  }
  return layout;
}

}  // namespace

struct SaddlePoint::Data : Layout {
  explicit Data(Layout layout) : Layout(std::move(layout)) { factor.analyzePattern(matrix); }

  Eigen::SimplicialLDLT<Matrix, Eigen::Upper, Eigen::NaturalOrdering<Index>> factor;
};

SaddlePoint::SaddlePoint() = default;

SaddlePoint::SaddlePoint(const Lists<>& pattern, std::span<const char> curved, Index columns, Index equations)
    : data_(std::make_unique<Data>(layout_of(pattern, curved, columns, equations))) {}

SaddlePoint::SaddlePoint(const SaddlePoint& other)
    : data_(other.data_ ? std::make_unique<Data>(static_cast<const Layout&>(*other.data_)) : nullptr) {}

SaddlePoint& SaddlePoint::operator=(SaddlePoint other) noexcept {
  data_.swap(other.data_);
  return *this;
}

SaddlePoint::~SaddlePoint() = default;

bool SaddlePoint::factor(std::span<const double> diagonal, std::span<const double> blocks,
                         std::span<const double> jacobian, std::span<const double> compliance) {
  double* values = data_->matrix.valuePtr();
  std::fill_n(values, data_->matrix.nonZeros(), 0.0);
  const Index* slot = data_->slots.data();
  for (const double value : diagonal) values[*slot++] = value;
  for (const double value : jacobian) values[*slot++] = value;
  for (const double value : compliance) values[*slot++] = -value;
  for (const double value : blocks) values[*slot++] += value;
  data_->factor.factorize(data_->matrix);
  return data_->factor.info() == Eigen::Success && (data_->factor.vectorD().array() > 0).count() >= data_->columns;
}

void SaddlePoint::solve(std::vector<double>& vector) const {
  if (data_->factor.info() != Eigen::Success) return std::fill(vector.begin(), vector.end(), NAN);
  Eigen::VectorXd ordered(count(vector));
  for (Index k = 0; k < count(vector); ++k) ordered[data_->place[k]] = vector[k];
  ordered = data_->factor.solve(ordered);
  for (Index k = 0; k < count(vector); ++k) vector[k] = ordered[data_->place[k]];
}

}  // namespace gcs::detail::tracking
