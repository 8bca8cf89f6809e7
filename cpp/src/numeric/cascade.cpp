#include <gcs/numeric/cascade.hpp>

#include <algorithm>

#include <gcs/numeric/newton.hpp>

namespace gcs::detail::numeric {
namespace {

constexpr Index blocks_between_polls = 256;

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
  outcomes_.resize(rows_.size());
  // Where the constraints fix an arc's ends, they have the last word.
  std::erase_if(reduced.chords, [&](const std::array<Factor, 2>& chord) {
    return std::ranges::none_of(std::array{chord[0].p, chord[0].q, chord[1].p, chord[1].q}, [&](Index column) {
      return column >= reduced.first_unknown &&
             order.block_of_column[column - reduced.first_unknown] >= order.first_loose;
    });
  });
}

void Cascade::open(Index block) { block_.open(rows_[block], columns_[block], state); }

void Cascade::conclude(Index block) {
  Outcome& outcome = outcomes_[block];
  outcome.singular = !block_.clearly_full_rank();
  outcome.motions = {std::max(0, block_.width() - block_.height())};
  if (outcome.singular) {
    outcome.motions = study_singular_root(block_, state);
  } else if (outcome.motions.count > 0 && !block_.linear) {
    // With full rank, Newton reaches a root. Where it only came within the tolerance, a singular one is near.
    outcome.motions.exact = block_.linearize(state) <= 1e-12 * block_.shortest + 64 * block_.noise(state);
  }
}

bool Cascade::guards_hold(const State& before, const State& after, double share) const {
  for (Index guard = 0; guard < reduced.guards.size(); ++guard) {
    const double was = sum_of(reduced.guards[guard], before);
    if (was > 0 && !(sum_of(reduced.guards[guard], after) > share * was)) return false;
  }
  return true;
}

bool Cascade::sweeps_hold(const State& start, const State& before, const State& after, double share) const {
  return std::ranges::all_of(reduced.chords, [&](const std::array<Factor, 2>& chord) {
    const auto product = [&](const State& a, const State& b) {
      return chord[0].at(a.moves.data(), a.rest) * chord[0].at(b.moves.data(), b.rest) +
             chord[1].at(a.moves.data(), a.rest) * chord[1].at(b.moves.data(), b.rest);
    };
    const double was = product(start, start);
    return was < 1e-16 * reduced.extent * reduced.extent ||
           (product(before, after) > 0 && product(after, after) > share * share * was);
  });
}

bool Cascade::advance(double rest) {
  before_ = state;
  reduced.set_rest(state, rest);
  bool kept = true;
  for (Index block = 0; kept && block < rows_.size(); ++block) {
    if (columns_[block].empty()) continue;
    open(block);
    kept = carry(block_, before_, state, allowed_error_);
    if (kept && rest == 0) conclude(block);
    if (block % blocks_between_polls == blocks_between_polls - 1 && control_.should_stop()) kept = false;
  }
  if (kept && guards_hold(before_, state, 1e-6) && sweeps_hold(before_, before_, state, 1e-6)) return true;
  std::swap(state, before_);
  return false;
}

bool Cascade::force() {
  before_ = state;
  reduced.set_rest(state, 0);
  Random random;
  std::vector<double> start;
  bool all = true;
  for (Index block = 0; block < rows_.size(); ++block) {
    if (columns_[block].empty()) continue;
    open(block);
    block_.save(state, start);
    bool found = carry(block_, before_, state, allowed_error_);
    if (!found) {
      block_.restore(state, start);
      const Root root = relax(block_, state, random);
      found = root.found || root.residual <= allowed_error_;
      block_.factor(0);
    }
    outcomes_[block] = {};
    if (found) conclude(block);
    all = all && found;
    if ((!found || block % blocks_between_polls == 0) && control_.should_stop()) return false;
  }
  return all;
}

bool Cascade::join_singular() {
  std::vector<Index> block_of(reduced.columns.size(), none);
  std::vector<char> joined(rows_.size(), 0);
  DisjointSets groups(rows_.size());
  bool any = false;
  for (Index block = 0; block < rows_.size(); ++block) {
    for (const Index column : columns_[block]) block_of[column] = block;
    const Outcome& outcome = outcomes_[block];
    joined[block] = outcome.singular && (outcome.motions.count > 0 || !outcome.motions.known) ? 1 : 0;
    for (const Index row : rows_[block]) {
      for (const Index use : uses_[row]) {
        const Index earlier = block_of[use + reduced.first_unknown];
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
      for (const Index column : columns_[block]) columns.add(column);
    }
    rows.close();
    columns.close();
  }
  rows_ = std::move(rows);
  columns_ = std::move(columns);
  outcomes_.assign(rows_.size(), {});
  return true;
}

template <class Act>
void Cascade::for_each_loose(Act&& act) {
  for (Index block = 0; block < rows_.size(); ++block) {
    if (outcomes_[block].motions.count == 0 && outcomes_[block].motions.known) continue;
    open(block);
    act();
  }
}

void Cascade::pull(const Goal& goal, bool keeps_directions) {
  const State start = state;
  const Fence fence = [&](const State& before, const State& now) {
    return !keeps_directions || (guards_hold(start, now, 1e-3) && sweeps_hold(start, before, now, 1e-3));
  };
  for_each_loose([&] {
    bool counts = false;
    for (Index k = 0; k < block_.width(); ++k) counts = counts || goal.weights[block_.column_index(k)] > 0;
    if (counts) numeric::pull(block_, state, goal, fence);
  });
}

void Cascade::settle(const Goal* home, const Goal* held) {
  before_ = state;
  // The nearest place may be one where a segment has collapsed, so it stops well short of that.
  const Fence fence = [&](const State& before, const State& now) {
    return guards_hold(before_, now, 0.25) && sweeps_hold(before_, before, now, 0.25);
  };
  for_each_loose([&] { numeric::settle(block_, state, home, held, fence); });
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
    all = {all.count + outcome.motions.count, all.exact && outcome.motions.exact, all.known && outcome.motions.known};
  }
  return all;
}

bool Cascade::regular() const { return std::ranges::none_of(outcomes_, &Outcome::singular); }

bool Cascade::can_move(Index number) const {
  const Index root = reduced.ties[number].root;
  if (root == zero || reduced.roots[root].column == zero) return root != zero;
  const auto place = std::ranges::find(columns_.items, reduced.roots[root].column) - columns_.items.begin();
  const auto block = static_cast<Index>(std::ranges::upper_bound(columns_.ends, place) - columns_.ends.begin());
  return outcomes_[block].motions.count > 0 || columns_[block].size() > rows_[block].size();
}

Goal Cascade::aim(std::span<const Hold> targets) {
  Goal goal{std::vector<double>(reduced.columns.size(), 0.0), std::vector<double>(reduced.columns.size(), 0.0)};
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
      goal.moves[root.column] += share * (move - goal.moves[root.column]);
      goal.weights[root.column] += 1;
    }
  }
  return goal;
}

void Cascade::values(std::vector<double>& into) const {
  into.resize(reduced.ties.size());
  for (Index number = 0; number < count(into); ++number) into[number] = reduced.value(number, state);
}

}  // namespace gcs::detail::numeric
