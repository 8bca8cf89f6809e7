#pragma once

#include <memory>
#include <vector>

#include <gcs/support/index.hpp>

namespace gcs::detail::numeric {

/// The shortest x that makes |J x - b|^2 + shift |x|^2 least, for any shape and rank of J.
/// It factors the smaller of J J' and J' J: densely if that is small, else by sparse Cholesky.
class LeastNorm {
 public:
  LeastNorm();
  LeastNorm(LeastNorm&&) noexcept;
  LeastNorm& operator=(LeastNorm&&) noexcept;
  ~LeastNorm();

  /// `pattern` lists each row's columns, each once.
  void analyze(const Lists<>& pattern, Index columns);
  /// `values` go with the pattern's items. A shift at the level of rounding is always added.
  void factor(const std::vector<double>& values, double shift);
  void solve(const std::vector<double>& b, std::vector<double>& x);

  /// Whether J has full rank by a clear margin. Only after factoring with a negligible shift.
  [[nodiscard]] bool clearly_full_rank();

 private:
  struct Entry {
    Index line;   ///< Its row and column in the Gram matrix.
    Index value;  ///< Its place among J's values.
  };
  struct Sparse;

  void solve_gram(std::vector<double>& y);
  void factor_dense();

  Lists<Entry> groups_;  ///< The columns of J for J J', else its rows. The Gram matrix is the sum of their squares.
  bool by_rows_ = true;
  bool saw_smaller_side_ = true;
  Index size_ = 0;
  double floor_ = 0;
  std::vector<double> values_;
  std::vector<double> dense_;
  std::vector<double> work_;
  std::unique_ptr<Sparse> sparse_;
};

}  // namespace gcs::detail::numeric
