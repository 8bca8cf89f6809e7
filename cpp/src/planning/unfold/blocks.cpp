// Cuts the equations that wait on a desk into stages, by matching (the papers' "+ED").
#include <algorithm>
#include <numeric>

#include "unfolder.hpp"

namespace gcs::detail {

/// What is loose stays on the desk, unless this is the `last` chance.
void Unfolder::flush(Index desk, bool last) {
  Desk& d = desks_[desk];
  if (radius_desk_ != none && desk_of(radius_desk_) == desk) radius_desk_ = none;
  if ((d.unknowns.empty() && d.rows.empty() && d.guards.empty()) || control_.stopped()) return;
  if (!d.tangents.empty()) straighten_spokes(d);
  take_gauge(desk);
  std::erase_if(d.unknowns, [&](Index number) { return slots_[number].same != none; });
  emit_blocks(desk, choose_rows(d), last);
}

/// Adds to `pattern_` the unknowns that are left in the terms once the gauge has put in its zeros.
void Unfolder::list_columns(std::span<const Term> terms) {
  for (const Term& term : terms) {
    const std::array numbers{resolved(term.a), resolved(term.b), resolved(term.c), resolved(term.d)};
    if (numbers[0] == numbers[1] || numbers[2] == numbers[3]) continue;
    for (const Index number : std::span(numbers).first(term.is_square() ? 2 : 4)) {
      if (slots_[number].column != none) pattern_.add(slots_[number].column);
    }
  }
  pattern_.close();
}

const BlockOrder& Unfolder::cut(std::span<const Index> rows) {
  pattern_.clear();
  for (const Index row : rows) list_columns(drafts_[row]);
  return matcher_.decompose(pattern_, count(columns_));
}

/// Parts the desk's rows into `chosen_`, which are independent, and `spare_`; and cuts the first.
const BlockOrder& Unfolder::choose_rows(Desk& desk) {
  const auto number_columns = [&] {
    columns_.clear();
    for (const Index number : desk.unknowns) {
      slots_[number].column = is_open(number) ? count(columns_) : none;
      if (is_open(number)) columns_.push_back(number);
    }
  };
  number_columns();
  spare_.clear();
  chosen_ = desk.rows;
  if (!plan_.deforms && chosen_.size() == columns_.size()) {
    // The planner has taken the rank, so rows that match are independent.
    const BlockOrder& order = cut(chosen_);
    if (order.first_square == 0 && order.first_loose == order.size()) return order;
  }
  chosen_ = columns_.empty() ? std::vector<Index>() : independent_rows(desk);
  number_columns();

  // Rows that are independent in the witness's frame may vanish in the gauge's. Others must then stand in.
  const BlockOrder* order = &cut(chosen_);
  if (order->first_square > 0) {
    if (chosen_.size() >= columns_.size()) cut(chosen_ = desk.rows);
    std::vector<Index> matched;
    for (Index k = 0; k < count(chosen_); ++k) {
      if (matcher_.column_of(k) != none) matched.push_back(chosen_[k]);
    }
    order = &cut(chosen_ = std::move(matched));
  }
  std::vector<Index> sorted = chosen_;
  std::ranges::sort(sorted);
  std::ranges::set_difference(desk.rows, sorted, std::back_inserter(spare_));
  return *order;
}

void Unfolder::emit_blocks(Index desk, const BlockOrder& order, bool last) {
  Desk& d = desks_[desk];
  const bool merged = options_.merge || !plan_.refine;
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
  const Lists<> checks = sorted_by_block(drafts_, spare_);
  const Lists<> guards = sorted_by_block(draft_guards_, d.guards);
  const auto part = [](const Lists<>& lists, Index first, Index end) {
    return lists.empty() ? std::span<const Index>()
                         : std::span(lists.items).subspan(lists.start(first), lists.start(end) - lists.start(first));
  };
  for (const Index number : columns_) slots_[number].column = none;

  std::vector<Index> unknowns, rows;
  const auto gather = [&](Index first, Index end) {
    unknowns.clear();
    rows.clear();
    for (const Index column : part(order.columns, first, end)) unknowns.push_back(columns_[column]);
    for (const Index row : part(order.rows, first, end)) rows.push_back(chosen_[row]);
  };
  const auto emit_checks = [&](std::span<const Index> items) {
    for (const Index row : items) emit(StageKind::block, {}, std::array{row}, {});
  };
  emit_checks(part(checks, 0, 1));
  for (const Index guard : part(guards, 0, 1)) emit(StageKind::block, {}, {}, std::array{guard});

  for (Index first = 0, end = 0; first < square; first = end) {
    if (first % 256 == 255 && control_.should_stop()) return;
    end = merged ? square : first + 1;
    gather(first, end);
    const auto own_checks = part(checks, first + 1, end + 1);
    const auto own_guards = part(guards, first + 1, end + 1);
    // A check can stand in for an equation that turns out singular, so a small figure keeps them together.
    constexpr std::size_t small_figure = 12;
    if (options_.localize && !merged && own_guards.empty() && (own_checks.empty() || d.members.size() > small_figure) &&
        localize(desk, unknowns, rows)) {
      for (const Index row : own_checks) emit_checks(std::array{localize_check(row)});
      continue;
    }
    rows.insert(rows.end(), own_checks.begin(), own_checks.end());
    emit(StageKind::block, unknowns, rows, own_guards);
    if (!options_.merge) continue;
    out.stages.back().tiered = true;
    out.tiers.resize(out.unknowns.size() - unknowns.size());
    for (const Index column : part(order.columns, first, end)) out.tiers.push_back(order.block_of_column[column]);
  }

  gather(square, order.size());
  for (const Index row : part(checks, square + 1, square + 2)) rows.push_back(row);
  const auto waiting = part(guards, square + 1, square + 2);
  d.guards.assign(waiting.begin(), waiting.end());
  std::ranges::sort(rows);
  std::ranges::sort(unknowns);
  if (last && !unknowns.empty()) {
    emit(StageKind::loose, unknowns, rows, d.guards);
    out.rigid = false;
    unknowns.clear();
    rows.clear();
    d.guards.clear();
  }
  // What the gauge pinned counts for the rank as long as anything waits.
  std::erase_if(d.unknowns, [&](Index n) { return unknowns.empty() || slots_[n].state != State::unsolved; });
  if (unknowns.empty()) d.copies.clear();
  d.rows = rows;
}

Index Unfolder::producer_of(Index number) {
  if (slots_[number].state == State::carried) carry(slots_[number].copy);
  if (slots_[number].state == State::side) {
    slots_[number].state = State::solved;
    out.unknowns.push_back(number);
    slots_[number].producer = add_stage({.kind = StageKind::side, .unknowns = {count(out.unknowns) - 1, 1}}, {});
  }
  if (slots_[number].state == State::tabled) {
    const auto after = std::ranges::upper_bound(table_numbers_, number, {}, &Span::first);
    const auto table = static_cast<Index>(after - table_numbers_.begin()) - 1;
    const auto [first, size] = table_numbers_[table];
    const Index stage =
        add_stage({.kind = StageKind::table, .unknowns = {count(out.unknowns), size}, .table = table}, {});
    for (Index entry = first; entry < first + size; ++entry) {
      slots_[entry].state = State::solved;
      slots_[entry].producer = stage;
      out.unknowns.push_back(entry);
    }
  }
  return slots_[number].producer;
}

void Unfolder::copy_terms(std::span<const Term> terms, Lists<Term>& into) {
  for (Term term : terms) {
    for (Index* number : {&term.a, &term.b, &term.c, &term.d}) *number = resolved(*number);
    if (term.a == term.b || term.c == term.d) continue;
    for (const Index number : {term.scale, term.side, term.a, term.b, term.c, term.d}) {
      if (slots_[number].state == State::known || slots_[number].state == State::unsolved) continue;
      const Index producer = producer_of(number);
      if (read_.empty() || read_.back() != producer) read_.push_back(producer);
    }
    into.add(term);
  }
  into.close();
}

void Unfolder::emit(StageKind kind, std::span<const Index> unknowns, std::span<const Index> rows,
                    std::span<const Index> guards) {
  Stage stage{.kind = kind};
  stage.equations = {out.equations.size(), count(rows)};
  stage.guards = {out.guards.size(), count(guards)};
  read_.clear();
  for (const Index row : rows) {
    copy_terms(drafts_[row], out.equations);
    out.origins.push_back(rows_[row].origin);
  }
  for (const Index guard : guards) {
    copy_terms(draft_guards_[guard], out.guards);
    out.guard_origins.push_back(guard_rows_[guard]);
  }
  stage.unknowns = {count(out.unknowns), count(unknowns)};
  for (const Index number : unknowns) {
    out.unknowns.push_back(number);
    slots_[number].state = State::solved;
    slots_[number].producer = count(out.stages);
  }
  if (kind == StageKind::block) {
    for (const Index row : rows.first(unknowns.size())) {
      if (const Bar bar = settled(rows_[row].bar); bar.a != none) bars_.insert_unordered(bar.a, bar.b, bar.length);
    }
    if (count(unknowns) > 2 * dim_) attach_shapes(stage);
  }
  add_stage(stage, read_);
  if (report_ != nullptr && kind == StageKind::block) describe(unknowns, rows);
}

/// Names the points that the stage about to be added solves for together with the axes of their body.
void Unfolder::attach_shapes(Stage& stage) {
  const auto is_here = [&](Index number) { return slots_[resolved(number)].producer == count(out.stages); };
  stage.shapes.first = count(out.shapes);
  for (const Body& body : bodies_) {
    if (!is_here(body.axis)) continue;
    HeldShape held;
    for (Index first = 0; first < count(body.points.at); first += dim_) {
      const auto at = std::span(body.points.at).subspan(first, dim_);
      // Every solution has the whole body in this shape, whichever of its equations are in this block.
      if (std::ranges::any_of(at, [&](Index number) { return is_open(resolved(number)); })) continue;
      for (int k = 0; k < dim_; ++k) {
        held.at.push_back(resolved(at[k]));
        held.shape.push_back(resolved(body.points.shape[first + k]));
      }
    }
    if (count(held.at) < 2 * dim_) continue;
    out.shapes.push_back(std::move(held));
    ++stage.shapes.size;
  }
}

Index Unfolder::add_stage(const Stage& stage, std::span<const Index> parents) {
  std::vector<Index>& items = out.parents.items;
  const auto first = items.insert(items.end(), parents.begin(), parents.end());
  std::sort(first, items.end());
  items.erase(std::unique(first, items.end()), items.end());
  out.parents.close();
  out.stages.push_back(stage);
  return count(out.stages) - 1;
}

/// Reports the stage that was just added, if it solves for anything.
void Unfolder::describe(std::span<const Index> unknowns, std::span<const Index> rows) {
  RefinedBlock block;
  block.step = std::min(step_, count(plan_.steps) - 1);
  for (const Index row : rows.first(unknowns.size())) {
    block.size += rows_[row].origin.rule >= 0 || rows_[row].origin.rule == by_link ? 1 : 0;
  }
  for (const Index number : unknowns) {
    const Index copy = slots_[number].copy;
    copy == none ? void(--block.size) : block.objects.push_back(copies_[copy].object);
  }
  for (const Index row : rows) {
    if (rows_[row].origin.rule >= 0) block.rules.push_back(rows_[row].origin.rule);
  }
  if (plan_.steps[block.step].bodies.size > 0) block.size = std::min(block.size, plan_.steps[block.step].size);

  // A stage that is no block of the report passes on those that it reads.
  while (blocks_read_.size() < count(out.stages)) {
    block.reads.clear();
    for (const Index parent : out.parents[blocks_read_.size()]) {
      block.reads.insert(block.reads.end(), blocks_read_[parent].begin(), blocks_read_[parent].end());
    }
    sort_unique(block.reads);
    if (blocks_read_.size() + 1 == count(out.stages) && block.size > 0) {
      blocks_read_.add(count(*report_));
    } else {
      constexpr std::size_t most_reads = 64;  // The latest; a long chain of frames would else list them all, often.
      for (const Index read : std::span(block.reads).last(std::min(block.reads.size(), most_reads))) {
        blocks_read_.add(read);
      }
    }
    blocks_read_.close();
  }
  if (block.size <= 0) return;
  sort_unique(block.objects);
  sort_unique(block.rules);
  report_->push_back(std::move(block));
}

}  // namespace gcs::detail
