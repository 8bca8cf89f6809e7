#include "blocks.hpp"

#include <algorithm>

namespace gcs::detail::unfolding {

void BlockCutter::cut_into_stages(Cluster& cluster, bool last) {
  std::erase_if(cluster.unknowns, [&](Index number) { return variables_.same(number) != number; });
  emit_blocks(cluster, choose_rows(cluster), last);
}

/// Adds to `pattern_` the unknowns that are left in the terms once the gauge has put in its zeros.
void BlockCutter::list_columns(std::span<const Term> terms) {
  for (const Term& term : terms) {
    const std::array numbers{variables_.resolved(term.a), variables_.resolved(term.b), variables_.resolved(term.c),
                             variables_.resolved(term.d)};
    if (numbers[0] == numbers[1] || numbers[2] == numbers[3]) continue;
    for (const Index number : std::span(numbers).first(term.is_square() ? 2 : 4)) {
      if (variables_[number].column != none) pattern_.add(variables_[number].column);
    }
  }
  pattern_.close();
}

const BlockOrder& BlockCutter::cut(std::span<const Index> rows) {
  pattern_.clear();
  for (const Index row : rows) list_columns(rows_.terms[row]);
  return matcher_.decompose(pattern_, count(columns_));
}

/// Parts the cluster's rows into `chosen_`, which are independent, and `spare_`; and cuts the first.
const BlockOrder& BlockCutter::choose_rows(Cluster& cluster) {
  const auto number_columns = [&] {
    columns_.clear();
    for (const Index number : cluster.unknowns) {
      variables_[number].column = variables_.is_open(number) ? count(columns_) : none;
      if (variables_.is_open(number)) columns_.push_back(number);
    }
  };
  number_columns();
  spare_.clear();
  chosen_ = cluster.rows;
  if (!survey_.plan.deforms && chosen_.size() == columns_.size()) {
    // The planner has taken the rank, so rows that match are independent.
    const BlockOrder& order = cut(chosen_);
    if (order.first_square == 0 && order.first_loose == order.size()) return order;
  }
  chosen_ = columns_.empty() ? std::vector<Index>() : chooser_.independent_rows(cluster);
  number_columns();

  // Rows that are independent in the witness's frame may vanish in the gauge's. Others must then stand in.
  const BlockOrder* order = &cut(chosen_);
  if (order->first_square > 0) {
    if (chosen_.size() >= columns_.size()) cut(chosen_ = cluster.rows);
    std::vector<Index> matched;
    for (Index k = 0; k < count(chosen_); ++k) {
      if (matcher_.column_of(k) != none) matched.push_back(chosen_[k]);
    }
    order = &cut(chosen_ = std::move(matched));
  }
  std::vector<Index> sorted = chosen_;
  std::ranges::sort(sorted);
  std::ranges::set_difference(cluster.rows, sorted, std::back_inserter(spare_));
  return *order;
}

void BlockCutter::emit_blocks(Cluster& cluster, const BlockOrder& order, bool last) {
  const bool merged = options_.merge || !survey_.plan.refine;
  const Index square = order.first_loose;
  // Each spare row and each guard goes with the block that makes it decidable; list 0 is for those that already are.
  const auto sorted_by_block = [&](const Lists<Term>& sums, std::span<const Index> items) {
    Lists<> block_of;
    if (items.empty()) return block_of;
    for (const Index item : items) {
      pattern_.clear();
      list_columns(sums[item]);
      Index block = -1;
      for (const Index column : pattern_.items) block = std::max(block, order.block_of_column[column]);
      block_of.add(1 + std::min(block, square));
      block_of.close();
    }
    Lists<> lists = transposed(block_of, square + 2);
    for (Index& item : lists.items) item = items[item];
    return lists;
  };
  const Lists<> checks = sorted_by_block(rows_.terms, spare_);
  const Lists<> guards = sorted_by_block(rows_.guards, cluster.guards);
  const auto part = [](const Lists<>& lists, Index first, Index end) {
    return lists.empty() ? std::span<const Index>()
                         : std::span(lists.items).subspan(lists.start(first), lists.start(end) - lists.start(first));
  };
  for (const Index number : columns_) variables_[number].column = none;

  std::vector<Index> unknowns, rows;
  const auto gather = [&](Index first, Index end) {
    unknowns.clear();
    rows.clear();
    for (const Index column : part(order.columns, first, end)) unknowns.push_back(columns_[column]);
    for (const Index row : part(order.rows, first, end)) rows.push_back(chosen_[row]);
  };
  const auto emit_checks = [&](std::span<const Index> items) {
    for (const Index row : items) stages_.emit(StageKind::block, {}, std::array{row}, {});
  };
  emit_checks(part(checks, 0, 1));
  for (const Index guard : part(guards, 0, 1)) stages_.emit(StageKind::block, {}, {}, std::array{guard});

  for (Index first = 0, end = 0; first < square; first = end) {
    if (first % 256 == 255 && control_.should_stop()) return;
    end = merged ? square : first + 1;
    gather(first, end);
    const auto own_checks = part(checks, first + 1, end + 1);
    const auto own_guards = part(guards, first + 1, end + 1);
    // A check can stand in for an equation that turns out singular, so a small figure keeps them together.
    constexpr std::size_t small_figure = 12;
    if (options_.localize && !merged && own_guards.empty() &&
        (own_checks.empty() || cluster.members.size() > small_figure) && localizer_.localize(cluster, unknowns, rows)) {
      for (const Index row : own_checks) emit_checks(std::array{localizer_.localize_check(row)});
      continue;
    }
    rows.insert(rows.end(), own_checks.begin(), own_checks.end());
    stages_.emit(StageKind::block, unknowns, rows, own_guards);
    if (!options_.merge) continue;
    out_.stages.back().tiered = true;
    out_.tiers.resize(out_.unknowns.size() - unknowns.size());
    for (const Index column : part(order.columns, first, end)) out_.tiers.push_back(order.block_of_column[column]);
  }

  gather(square, order.size());
  for (const Index row : part(checks, square + 1, square + 2)) rows.push_back(row);
  const auto waiting = part(guards, square + 1, square + 2);
  cluster.guards.assign(waiting.begin(), waiting.end());
  std::ranges::sort(rows);
  std::ranges::sort(unknowns);
  if (last && !unknowns.empty()) {
    stages_.emit(StageKind::loose, unknowns, rows, cluster.guards);
    out_.rigid = false;
    unknowns.clear();
    rows.clear();
    cluster.guards.clear();
  }
  // What the gauge pinned counts for the rank as long as anything waits.
  std::erase_if(cluster.unknowns, [&](Index n) { return unknowns.empty() || variables_[n].state != State::unsolved; });
  if (unknowns.empty()) cluster.copies.clear();
  cluster.rows = rows;
}

}  // namespace gcs::detail::unfolding
