// Cuts the rows that wait in a cluster into blocks, by matching (the papers' "+ED").
#pragma once

#include <span>
#include <vector>

#include <gcs/graph/matching.hpp>

#include "independent_rows.hpp"
#include "localize.hpp"

namespace gcs::detail::unfolding {

class BlockCutter : Pass {
 public:
  BlockCutter(Draft& draft, StageWriter& stages)
      : Pass(draft), stages_(stages), chooser_(draft), localizer_(draft, stages) {}

  /// What is loose goes on waiting, unless this is the `last` chance.
  void cut_into_stages(Cluster& cluster, bool last);

 private:
  void list_columns(std::span<const Term> terms);
  const BlockOrder& cut(std::span<const Index> rows);
  const BlockOrder& choose_rows(Cluster& cluster);
  void emit_blocks(Cluster& cluster, const BlockOrder& order, bool last);

  StageWriter& stages_;
  RowChooser chooser_;
  Localizer localizer_;
  Matcher matcher_;
  Lists<> pattern_;
  std::vector<Index> columns_, chosen_, spare_;
};

}  // namespace gcs::detail::unfolding
