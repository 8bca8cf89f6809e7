// The linear system of one step of constrained minimization.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include <gcs/support/index.hpp>

namespace gcs::detail::tracking {

/// The sparse symmetric matrix [H A'; A -C], with C diagonal and positive. Each row of A is a spring of compliance C:
/// a stiff one is a constraint, which may then be redundant. It is ordered and analyzed once.
class SaddlePoint {
 public:
  SaddlePoint();
  /// `pattern` lists the columns of each row of A. H has a diagonal, and a dense block for each row that is `curved`.
  /// The first `equations` rows are always stiff.
  SaddlePoint(const Lists<>& pattern, std::span<const char> curved, Index columns, Index equations);
  SaddlePoint(const SaddlePoint& other);
  SaddlePoint& operator=(SaddlePoint other) noexcept;
  ~SaddlePoint();

  /// `blocks` holds the lower triangles of those blocks in turn, or is empty for zeros. Returns whether H + A' A / C
  /// is positive definite, which the signs of the pivots tell.
  bool factor(std::span<const double> diagonal, std::span<const double> blocks, std::span<const double> jacobian,
              std::span<const double> compliance);
  /// In place: an entry for each column, then one for each row.
  void solve(std::vector<double>& vector) const;

 private:
  struct Data;
  std::unique_ptr<Data> data_;
};

}  // namespace gcs::detail::tracking
