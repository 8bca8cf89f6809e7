// The D-tree: a rigid figure is split at a few objects into a rigid half and a half that auxiliary
// constraints make rigid, and so on down.
#pragma once

#include <vector>

#include <gcs/planning/figure.hpp>

namespace gcs::detail {

/// A weighted constraint graph. The ground is the node `Figure::node_limit()`, and weighs nothing.
struct GraphPiece {
  std::vector<Index> nodes;
  Lists<> edges;  ///< Of places in `nodes`, two or more each.
  std::vector<Index> weights;
};

/// One half that was split from a piece.
struct Split {
  GraphPiece half;
  bool is_first = false;  ///< Else the rest of the piece is solved first.
  std::vector<Index> separator;
  std::vector<Index> auxiliary;  ///< In pairs. Empty where the separator has the ground or a radius.
  Index deficit = 0;             ///< Of the separator.
  bool coupled = false;          ///< Neither half is rigid.
};

/// Splits from a rigid piece as many halves as one look at its separators finds, one after another, and leaves the
/// rest in `piece`. Counting decides which half is rigid. Where none is, it may return one coupled split.
std::vector<Split> split_piece(Figure& figure, GraphPiece& piece);

Plan plan_by_dtree(Figure& figure, const Lists<>& seeds);

}  // namespace gcs::detail
