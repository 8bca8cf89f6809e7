// Sparse Gaussian elimination that reveals the rank, over Modular or Noisy.
#pragma once

#include <cstddef>
#include <limits>
#include <span>
#include <utility>
#include <vector>

#include <gcs/math/field.hpp>
#include <gcs/support/control.hpp>
#include <gcs/support/index.hpp>

namespace gcs::detail {

template <class T>
struct Entry {
  Index column = none;
  T value;
};

/// A row names each column at most once, in any order.
template <class T>
using SparseRows = Lists<Entry<T>>;

/// Takes rows of one entry first, then the sparsest column. That substitutes what is known and peels what hangs loose
/// before anything fills in. It keeps its arrays between calls.
template <class T>
class Elimination {
 public:
  static constexpr std::size_t unlimited = std::numeric_limits<std::size_t>::max();

  explicit Elimination(Control& control) : control_(control) {}

  /// False if it was stopped, or would have updated more than `work_limit` entries. `dependence` needs `keep_factors`.
  bool run(const SparseRows<T>& rows, Index columns, bool keep_factors = false, std::size_t work_limit = unlimited);

  [[nodiscard]] Index rank() const { return count(pivots_); }

  /// Whether the rank hangs on an entry that was too near its noise to be sure of.
  [[nodiscard]] bool doubtful() const;

  /// The rows that the others imply, in rising order.
  [[nodiscard]] std::vector<Index> dependent_rows() const;

  /// The one combination of a dependent row with the independent rows that vanishes. Here `column` is a row.
  [[nodiscard]] std::vector<Entry<T>> dependence(Index row);

  /// A random vector that every row maps to zero.
  [[nodiscard]] std::vector<T> null_vector(Random& random) const;

  /// After `run`, adds a row if some entry that the others leave of it is `clearance` times its noise. False if not.
  bool append(std::span<const Entry<T>> row, double clearance);

  /// Takes back the rows that were appended since the rank was this.
  void rewind(Index rank);

  /// The entries that were updated or read since `run` began.
  [[nodiscard]] std::size_t work() const { return work_; }

 private:
  struct Row {
    std::size_t begin = 0;  ///< In `entries_`, by rising column.
    Index size = 0;
    Index capacity = 0;
    Index step = none;      ///< At which it was the pivot.
    Index factors = none;   ///< The last multiple of a pivot row that was taken from it.
    bool doubtful = false;  ///< Whether an entry that went into it was dropped on a close call.
    float dropped = 0;      ///< The largest entry that went into it, and was dropped though it may not be 0.
  };
  /// Live columns are in doubly linked lists, one for each count.
  struct Column {
    Index count = 0;
    Index users = none;  ///< A list of the rows that hold it, or once did.
    Index before = none;
    Index after = none;
    Index step = none;  ///< At which it was the pivot.
  };
  struct User {
    Index row, next;
  };
  struct Factor {
    Index step, next;
    T value;
  };
  struct Pivot {
    Index row, column;
    T inverse;
  };

  void load(const SparseRows<T>& rows, Index columns);
  [[nodiscard]] std::span<const Entry<T>> entries(Index row) const;
  [[nodiscard]] const T* find(Index row, Index column) const;
  void enlist(Index row, Index column);
  void link(Index column);
  void unlink(Index column);
  void gather_users(Index column);
  std::pair<Index, Index> choose_pivot(Index column);
  void eliminate(Index row, Index column);
  void subtract(Index row, const Pivot& pivot, const T& factor);
  static bool vanishes(const T& value, bool& doubt);
  static bool vanishes_from(const T& value, Row& row);
  bool out_of_time();

  Control& control_;
  std::vector<Entry<T>> entries_;
  std::vector<Entry<T>> merged_;
  std::vector<Row> rows_;
  std::vector<Column> columns_;
  std::vector<User> users_;
  std::vector<Factor> factors_;
  std::vector<Pivot> pivots_;
  std::vector<Index> with_count_;
  std::vector<Index> single_rows_;
  std::vector<Index> gathered_;
  std::vector<T> shares_;
  std::vector<char> queued_;
  Index least_count_ = 1;
  std::size_t work_ = 0;
  std::size_t next_poll_ = 0;
  bool keep_factors_ = false;
  bool doubtful_ = false;
};

extern template class Elimination<Modular>;
extern template class Elimination<Noisy>;

}  // namespace gcs::detail
