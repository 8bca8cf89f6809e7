// Maximum matching, and the Dulmage-Mendelsohn decomposition. Rows are equations and columns are unknowns.
#pragma once

#include <cstdint>
#include <vector>

#include <gcs/graph/disjoint_sets.hpp>
#include <gcs/support/index.hpp>

namespace gcs::detail {

/// Blocks in solving order: the rows of a block hold only its own columns and those of earlier blocks.
/// Every row and every column is in one block, and each block lists them in rising order.
struct BlockOrder {
  Lists<> rows;
  Lists<> columns;
  /// Blocks before `first_square` are the connected pieces of the over-determined part: more rows than columns.
  Index first_square = 0;
  /// Blocks from `first_loose` on are the connected pieces of the loose part: more columns than rows.
  /// A column that is in no row is a block of its own.
  Index first_loose = 0;
  std::vector<Index> block_of_row;
  std::vector<Index> block_of_column;

  [[nodiscard]] Index size() const { return rows.size(); }
};

/// Keeps its arrays between calls. A row may name a column more than once. Results last until the next call.
class Matcher {
 public:
  /// The size of a maximum matching, which is the structural rank.
  Index match(const Lists<>& rows, Index columns);

  /// Matches, then cuts into the smallest blocks.
  const BlockOrder& decompose(const Lists<>& rows, Index columns);

  [[nodiscard]] Index column_of(Index row) const { return rows_[row].column; }  ///< Or `none`.

 private:
  enum class Part : std::uint8_t { unseen, open, over, square, loose };
  struct Row {
    Index begin, end;  ///< In the rows' items.
    Index next;        ///< How far the search in hand has read the row.
    Index unread;      ///< The columns before this one are known to be matched.
    Index column;
    Index mark;  ///< While matching, the last round that came here; afterwards, Tarjan's number.
    Index low;
    Part part;
  };

  bool augment(const Index* items, Index root, Index round);
  void find_over_determined(const Index* items);
  void find_square(const Index* items, Index root, Index& clock);
  void number_pieces(const Index* items, Part part);

  std::vector<Row> rows_;
  std::vector<Index> row_of_;
  std::vector<Index> path_;
  std::vector<Index> pending_;
  DisjointSets pieces_;
  Index blocks_ = 0;
  BlockOrder order_;
};

}  // namespace gcs::detail
