#include "independent_rows.hpp"

#include <algorithm>
#include <queue>

#include <gcs/math/row_space.hpp>

namespace gcs::detail::unfolding {

/// Takes the copies one at a time, by step, and then the one that is left with the least freedom. Returns the cluster's
/// rows (by their place) as they close, and numbers the columns in that order too.
std::vector<Index> RowChooser::closing_order(const Cluster& cluster) {
  std::vector<Index> copy_of, freedom;
  for (const Index number : cluster.unknowns) {
    variables_[number].column = none;
    const Index copy = variables_[number].copy;
    if (copy == none) continue;
    if (copy_of.empty() || copy_of.back() != copy) {
      copy_of.push_back(copy);
      freedom.push_back(0);
    }
    variables_[number].column = count(copy_of) - 1;
    freedom.back() += variables_[number].pin == none ? 1 : 0;
  }
  // The rows of a rule with helpers close together.
  Lists<> groups_of, rows_of;
  for (Index place = 0; place < count(cluster.rows); ++place) {
    const Index row = cluster.rows[place];
    bool has_helper = false;
    for (const Term& term : rows_.terms[row]) {
      for (const Index raw : {term.a, term.b, term.c, term.d}) {
        const Variable& slot = variables_[variables_.same(raw)];
        has_helper |= slot.state == State::unsolved && slot.copy == none;
        const auto begin = groups_of.items.begin() + groups_of.start(groups_of.size());
        if (slot.column != none && std::find(begin, groups_of.items.end(), slot.column) == groups_of.items.end()) {
          groups_of.add(slot.column);
        }
      }
    }
    rows_of.add(place);
    const Index rule = rows_[row].origin.rule;
    const bool goes_on = place + 1 < count(cluster.rows) && rows_[cluster.rows[place + 1]].origin.rule == rule;
    constexpr Index most_together = 16;
    if (has_helper && goes_on && count(rows_of.items) - rows_of.start(rows_of.size()) < most_together) continue;
    groups_of.close();
    rows_of.close();
  }

  const Lists<> bundles_of = transposed(groups_of, count(copy_of));
  std::vector<Index> open(groups_of.size()), order, rank(copy_of.size(), none);
  using Key = std::array<Index, 3>;
  std::priority_queue<Key, std::vector<Key>, std::greater<>> queue;
  const auto offer = [&](Index group) { queue.push({clusters_.copies[copy_of[group]].step, freedom[group], group}); };
  const auto review = [&](Index bundle) {
    if (open[bundle] == 0) order.insert(order.end(), rows_of[bundle].begin(), rows_of[bundle].end());
    if (open[bundle] != 1) return;
    for (const Index group : groups_of[bundle]) {
      if (rank[group] != none) continue;
      freedom[group] -= std::min(count(rows_of[bundle]), dim_);
      offer(group);
    }
  };
  for (Index bundle = 0; bundle < groups_of.size(); ++bundle) {
    open[bundle] = count(groups_of[bundle]);
    review(bundle);
  }
  for (Index group = 0; group < count(copy_of); ++group) offer(group);
  for (Index taken = 0; !queue.empty();) {
    const Index group = queue.top()[2];
    queue.pop();
    if (rank[group] != none) continue;
    rank[group] = taken++;
    for (const Index bundle : bundles_of[group]) {
      --open[bundle];
      review(bundle);
    }
  }

  std::vector<Index> numbers = cluster.unknowns;
  std::ranges::stable_sort(numbers, {}, [&](Index number) {
    return variables_[number].column == none ? count(rank) : rank[variables_[number].column];
  });
  for (Index column = 0; column < count(numbers); ++column) variables_[numbers[column]].column = column;
  return order;
}

std::vector<Index> RowChooser::independent_rows(const Cluster& cluster) {
  const auto is_bar = [&](Index row) { return rows_[row].bar.a != none; };
  constexpr std::size_t short_chain = 12;  // Its rounding does not grow far.
  if (survey_.only_bars && cluster.members.size() > short_chain && std::ranges::all_of(cluster.rows, is_bar))
    return independent_bars(cluster);
  const std::vector<Index> order = closing_order(cluster);
  const std::vector<double>& values = variables_.witness();
  constexpr double witness_noise = 1e-8, least_pivot = 0.05;
  RowSpace space(count(cluster.unknowns), witness_noise, least_pivot);
  std::vector<Index> chosen;
  for (Index done = 0; done < count(order); ++done) {
    if (done % 64 == 63 && control_.should_stop()) break;
    const Index row = cluster.rows[order[done]];
    if (rows_[row].origin.rule == by_gauge) {
      chosen.push_back(row);
      continue;
    }
    differentiate(rows_.terms[row], values.data(), [&](Index number, double slope) {
      const Variable& slot = variables_[variables_.same(number)];
      const double scaled = slope * (out_.is_length[number] != 0 ? survey_.grain : 1);
      slot.column != none ? space.add(slot.column, scaled) : space.note(number > one ? scaled : 0);
    });
    if (space.keep()) chosen.push_back(row);
  }
  std::ranges::sort(chosen);
  return chosen;
}

}  // namespace gcs::detail::unfolding
