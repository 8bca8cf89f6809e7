#include <gcs/numeric/cascade.hpp>

#include <algorithm>
#include <utility>

#include <gcs/numeric/spheres.hpp>

namespace gcs::detail::numeric {
namespace {

constexpr Index blocks_between_polls = 256;
/// Of a block's shortest length. Newton's method leaves no more at a regular root.
constexpr double root_residual = 1e-12;
/// Of the extent's square. The ends of an arc that are drawn so close have no order to keep.
constexpr double closed_chord = 1e-16;
/// A step may take a guard to this share of what it was. Any less counts as reaching 0.
constexpr double least_guard_share = 1e-6;

}  // namespace

Cascade::Cascade(Reduced system, double allowed_error, Control& control)
    : reduced(std::move(system)),
      state(reduced.start()),
      allowed_error_(allowed_error),
      control_(control),
      block_(reduced, control) {
  if (reduced.rows.empty()) return;
  uses_.items.reserve(2 * reduced.rows.items.size());
  uses_.ends.reserve(reduced.rows.size());
  for (Index row = 0; row < reduced.rows.size(); ++row) {
    for (const Product& product : reduced.rows[row]) {
      for (const Index column : {product.left.p, product.left.q}) {
        if (column >= reduced.first_unknown) uses_.add(column - reduced.first_unknown);
      }
      if (product.is_square) continue;
      for (const Index column : {product.right.p, product.right.q}) {
        if (column >= reduced.first_unknown) uses_.add(column - reduced.first_unknown);
      }
    }
    uses_.close();
  }
  Matcher matcher;
  const BlockOrder& order = matcher.decompose(uses_, count(reduced.columns) - reduced.first_unknown);
  rows_ = order.rows;
  columns_ = order.columns;
  for (Index& column : columns_.items) column += reduced.first_unknown;
  block_of_ = order.block_of_column;
  outcomes_.resize(rows_.size());
  std::size_t largest = 0;
  for (Index block = 0; block < columns_.size(); ++block) largest = std::max(largest, columns_[block].size());
  Counters::raise(control.tally.after_presolve, columns_.items.size());
  Counters::raise(control.tally.largest_block, largest);
  // Where the constraints fix an arc's ends, they have the last word.
  std::erase_if(reduced.chords, [&](const std::array<Factor, 2>& chord) {
    return std::ranges::none_of(std::array{chord[0].p, chord[0].q, chord[1].p, chord[1].q},
                                [&](Index column) { return block_of(column) >= order.first_loose; });
  });
}

void Cascade::open(Index block) { block_.open(rows_[block], columns_[block], state); }

void Cascade::conclude(Index block) {
  Outcome& outcome = outcomes_[block];
  outcome.singular = !block_.clearly_full_rank(state);
  outcome.motions = {std::max(0, block_.width() - block_.height())};
  if (outcome.singular) {
    open(block);  // Its lengths are still those of the start, and a trial must be short against those of the root.
    outcome.motions = study_singular_root(block_, state);
  } else if (outcome.motions.count > 0 && !block_.linear) {
    // With full rank, Newton reaches a root. Where it only came within the tolerance, a singular one is near.
    outcome.motions.exact = block_.linearize(state) <= root_residual * block_.shortest + 64 * block_.noise(state);
  }
}

Carried Cascade::carry_block(Index block) {
  if (meet_spheres(reduced, rows_[block], columns_[block], before_, state)) {
    ++block_.steps;
    outcomes_[block] = {};
    return Carried::on_branch;
  }
  open(block);
  const Carried carried = carry(block_, before_, state, allowed_error_);
  if (carried != Carried::failed && state.rest == 0) conclude(block);
  return carried;
}

void Cascade::report_steps() { Counters::add(control_.tally.steps, std::exchange(block_.steps, 0)); }

Index Cascade::block_of(Index column) const {
  return column >= reduced.first_unknown ? block_of_[column - reduced.first_unknown] : none;
}

bool Cascade::keeps(Index limit, const State& start, const State& before, const State& after, double share) const {
  if (limit < reduced.guards.size()) {
    const double was = sum_of(reduced.guards[limit], start);
    return !(was > 0) || sum_of(reduced.guards[limit], after) > share * was;
  }
  const std::array<Factor, 2>& chord = reduced.chords[limit - reduced.guards.size()];
  const auto product = [&](const State& a, const State& b) {
    return chord[0].at(a.moves.data(), a.rest) * chord[0].at(b.moves.data(), b.rest) +
           chord[1].at(a.moves.data(), a.rest) * chord[1].at(b.moves.data(), b.rest);
  };
  const double was = product(start, start);
  return was < closed_chord * reduced.extent * reduced.extent ||
         (product(before, after) > 0 && product(after, after) > share * share * was);
}

void Cascade::list_limits() {
  Lists<> blocks;
  blocks.items.reserve(limit_count());
  blocks.ends.reserve(limit_count());
  Index last = none;
  const auto add = [&](const Factor& factor) {
    for (const Index block : {block_of(factor.p), block_of(factor.q)}) {
      if (block != none && std::exchange(last, block) != block) blocks.add(block);
    }
  };
  const auto close = [&] {
    blocks.close();
    last = none;
  };
  for (Index guard = 0; guard < reduced.guards.size(); ++guard) {
    for (const Product& product : reduced.guards[guard]) {
      add(product.left);
      add(product.right);
    }
    close();
  }
  for (const std::array<Factor, 2>& chord : reduced.chords) {
    add(chord[0]);
    add(chord[1]);
    close();
  }
  limits_ = transposed(blocks, rows_.size());
}

bool Cascade::advance(double rest) {
  before_ = state;
  reduced.set_rest(state, rest);
  if (before_.rest == 1) ways_.assign(rest > 0 ? rows_.size() : 0, {});
  bool kept = true;
  for (Index block = 0; kept && block < rows_.size(); ++block) {
    if (columns_[block].empty()) continue;
    const Carried carried = carry_block(block);
    if (!ways_.empty()) ways_[block].last = carried;
    kept = carried != Carried::failed;
    if (block % blocks_between_polls == blocks_between_polls - 1 && control_.should_stop()) kept = false;
  }
  report_steps();
  for (Index limit = 0; kept && limit < limit_count(); ++limit)
    kept = keeps(limit, before_, before_, state, least_guard_share);
  if (!kept) {
    std::swap(state, before_);
    return false;
  }
  for (Way& way : ways_) {
    way.left_branch = way.left_branch || (way.was_on_branch && way.last == Carried::if_redundant);
    way.was_on_branch = way.was_on_branch || way.last == Carried::on_branch;
  }
  return true;
}

bool Cascade::force() {
  before_ = state;
  reduced.set_rest(state, 0);
  Random random;
  bool all = true;
  for (Index block = 0; block < rows_.size(); ++block) {
    if (columns_[block].empty()) continue;
    bool found = carry_block(block) != Carried::failed;
    if (!found) {
      for (const Index column : columns_[block]) state.moves[column] = before_.moves[column];
      const Root root = relax(block_, state, random);
      found = root.found || root.residual <= allowed_error_;
      block_.factor(0);
      outcomes_[block] = {};
      if (found) conclude(block);
    }
    all = all && found;
    if ((!found || block % blocks_between_polls == 0) && control_.should_stop()) return false;
  }
  report_steps();
  return all;
}

bool Cascade::join_singular() {
  std::vector<char> joined(rows_.size(), 0);
  DisjointSets groups(rows_.size());
  bool any = false;
  for (Index block = 0; block < rows_.size(); ++block) {
    const Outcome& outcome = outcomes_[block];
    joined[block] = outcome.singular && (outcome.motions.count > 0 || !outcome.motions.known) ? 1 : 0;
    for (const Index row : rows_[block]) {
      for (const Index use : uses_[row]) {
        const Index earlier = block_of_[use];
        if (joined[earlier] == 0 || earlier == block) continue;
        joined[block] = 1;
        any = groups.join(block, earlier) || any;
      }
    }
  }
  if (!any) return false;

  // What is joined goes last: nothing else hangs on it.
  Lists<> group_of;
  for (Index block = 0; block < rows_.size(); ++block) {
    group_of.add(groups.find(block) + (joined[block] != 0 ? rows_.size() : 0));
    group_of.close();
  }
  const Lists<> members = transposed(group_of, 2 * rows_.size());
  Lists<> rows;
  Lists<> columns;
  for (Index group = 0; group < members.size(); ++group) {
    if (members[group].empty()) continue;
    for (const Index block : members[group]) {
      for (const Index row : rows_[block]) rows.add(row);
      for (const Index column : columns_[block]) {
        columns.add(column);
        block_of_[column - reduced.first_unknown] = columns.size();
      }
    }
    rows.close();
    columns.close();
  }
  rows_ = std::move(rows);
  columns_ = std::move(columns);
  limits_.clear();
  ways_.clear();
  outcomes_.assign(rows_.size(), {});
  return true;
}

void Cascade::settle(const Goal* home) {
  // The nearest place may be one where a segment has collapsed, so it stops well short of that.
  constexpr double share = 0.25;
  const auto is_loose = [](const Outcome& outcome) { return outcome.motions.count > 0 || !outcome.motions.known; };
  if (std::ranges::none_of(outcomes_, is_loose)) return;
  before_ = spare_ = state;
  std::span<const Index> limits;
  const StepFilter filter = [this, &limits](const State& before, const State& after) {
    return std::ranges::all_of(limits, [&](Index limit) { return keeps(limit, before_, before, after, share); });
  };
  const bool is_fenced = limit_count() > 0;
  if (is_fenced && limits_.empty()) list_limits();
  for (Index block = 0; block < rows_.size(); ++block) {
    if (!is_loose(outcomes_[block])) continue;
    open(block);
    if (is_fenced) limits = limits_[block];
    numeric::settle(block_, state, spare_, home, filter);
    for (const Index column : columns_[block]) spare_.moves[column] = state.moves[column];
  }
  report_steps();
}

bool Cascade::cross_over(Index equation) {
  for (Index block = 0; block < rows_.size(); ++block) {
    if (std::ranges::none_of(rows_[block], [&](Index row) { return reduced.info[row].equation == equation; })) continue;
    open(block);
    return numeric::cross_over(block_, state);
  }
  return false;
}

Motions Cascade::motions() const {
  Motions all{reduced.idle};
  for (const Outcome& outcome : outcomes_) {
    const Motions& own = outcome.motions;
    all = {all.count + own.count, all.exact && own.exact,   all.known && own.known,
           all.stuck + own.stuck, all.uneven || own.uneven, all.rough || own.rough};
  }
  return all;
}

bool Cascade::regular() const { return std::ranges::none_of(outcomes_, &Outcome::singular); }

bool Cascade::left_branch() const {
  for (Index block = 0; block < count(ways_); ++block) {
    if (ways_[block].left_branch && !outcomes_[block].singular && rows_[block].size() <= columns_[block].size())
      return true;
  }
  return false;
}

bool Cascade::can_move(Index number) const {
  const Index root = reduced.ties[number].root;
  if (root == zero || reduced.roots[root].column == zero) return root != zero;
  const Index block = block_of(reduced.roots[root].column);
  return block != none && (outcomes_[block].motions.count > 0 || columns_[block].size() > rows_[block].size());
}

Goal Cascade::aim(std::span<const Hold> targets) {
  Goal goal(reduced.columns.size(), 0.0);
  std::vector<float> counts(reduced.roots.size(), 0);
  for (const Hold& target : targets) {
    const Reduced::Tie tie = reduced.ties[target.number];
    if (tie.root == zero) continue;
    Reduced::Root& root = reduced.roots[tie.root];
    const double move = tie.sign * (target.value - tie.offset) - root.origin;
    const double share = 1.0 / ++counts[tie.root];
    if (root.column == zero) {
      root.origin += share * move;
    } else {
      goal[root.column] += share * (move - goal[root.column]);
    }
  }
  return goal;
}

void Cascade::values(std::vector<double>& into) const {
  into.resize(reduced.ties.size());
  for (Index number = 0; number < count(into); ++number) into[number] = reduced.value(number, state);
}

}  // namespace gcs::detail::numeric
