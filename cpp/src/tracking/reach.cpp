#include <gcs/tracking/reach.hpp>

#include <algorithm>
#include <utility>

#include <gcs/equations/lower.hpp>
#include <gcs/graph/matching.hpp>

namespace gcs::detail::tracking {

Uses uses_of(const System& system) {
  Uses uses{std::vector<Index>(system.numbers.size(), none), {}, {}};
  for (Index number = 0; number < count(system.numbers); ++number) {
    if (!system.numbers[number].unknown()) continue;
    uses.column_of[number] = count(uses.unknowns);
    uses.unknowns.push_back(number);
  }
  for (Index equation = 0; equation < system.equations.size(); ++equation) {
    for (const Term& term : system.equations[equation]) {
      for (const Index number : {term.a, term.b, term.c, term.d}) {
        if (uses.column_of[number] != none) uses.rows.add(uses.column_of[number]);
      }
    }
    uses.rows.close();
  }
  return uses;
}

Blocks blocks_of(const System& system) {
  const auto [column_of, unknowns, rows] = uses_of(system);
  Matcher matcher;
  const BlockOrder& order = matcher.decompose(rows, count(unknowns));
  Lists<> earlier;
  for (Index block = 0; block < order.size(); ++block) {
    for (const Index row : order.rows[block]) {
      for (const Index column : rows[row]) {
        if (order.block_of_column[column] != block) earlier.add(order.block_of_column[column]);
      }
    }
    earlier.close();
  }
  Blocks blocks{order.rows, order.columns, transposed(earlier, order.size())};
  for (Index& column : blocks.numbers.items) column = unknowns[column];
  return blocks;
}

Reach::Reach(const Model& model) {
  const System system = lower(model);
  Blocks blocks = blocks_of(system);
  Lists<> constraints_of_block;
  for (Index block = 0; block < blocks.numbers.size(); ++block) {
    for (const Index number : blocks.numbers[block]) {
      if (system.numbers[number].role == Role::own) objects_of_block_.add(system.numbers[number].owner);
    }
    for (const Index equation : blocks.equations[block]) {
      const Index rule = system.origins[equation].rule;
      if (rule != none && rule < count(model.constraints)) constraints_of_block.add(rule);
    }
    freedoms_.push_back(std::max(0, count(blocks.numbers[block]) - count(blocks.equations[block])));
    all_freedoms_ += freedoms_.back();
    objects_of_block_.close();
    constraints_of_block.close();
  }
  blocks_of_object_ = transposed(objects_of_block_, count(model.objects));
  blocks_of_constraint_ = transposed(constraints_of_block, count(model.constraints));
  later_ = std::move(blocks.later);
  visit_of_block_.assign(later_.size(), 0);
}

Reached Reach::spread(std::vector<Index> blocks) {
  ++visit_;
  Reached reached;
  while (!blocks.empty()) {
    const Index block = blocks.back();
    blocks.pop_back();
    if (std::exchange(visit_of_block_[block], visit_) == visit_) continue;
    reached.freedoms += freedoms_[block];
    blocks.insert(blocks.end(), later_[block].begin(), later_[block].end());
    for (const Index object : objects_of_block_[block]) {
      reached.objects.push_back(object);
      // An object is cut out whole, so what is loose in its other numbers must come along.
      for (const Index other : blocks_of_object_[object]) {
        if (freedoms_[other] > 0) blocks.push_back(other);
      }
    }
  }
  sort_unique(reached.objects);
  return reached;
}

Reached Reach::of_values(std::span<const Index> constraints) {
  std::vector<Index> blocks;
  for (const Index constraint : constraints) {
    blocks.insert(blocks.end(), blocks_of_constraint_[constraint].begin(), blocks_of_constraint_[constraint].end());
  }
  return spread(std::move(blocks));
}

}  // namespace gcs::detail::tracking
