#include <gcs/tracking/reach.hpp>

#include <algorithm>
#include <utility>

#include <gcs/equations/lower.hpp>
#include <gcs/graph/matching.hpp>

namespace gcs::detail::tracking {
namespace {

void sort_unique(std::vector<Index>& values) {
  std::ranges::sort(values);
  values.erase(std::unique(values.begin(), values.end()), values.end());
}

}  // namespace

Blocks blocks_of(const System& system) {
  std::vector<Index> column_of(system.numbers.size(), none);
  std::vector<Index> unknowns;
  for (Index number = 0; number < count(system.numbers); ++number) {
    if (!system.numbers[number].unknown()) continue;
    column_of[number] = count(unknowns);
    unknowns.push_back(number);
  }
  Lists<> rows;
  for (Index equation = 0; equation < system.equations.size(); ++equation) {
    for (const Term& term : system.equations[equation]) {
      for (const Index number : {term.a, term.b, term.c, term.d}) {
        if (column_of[number] != none) rows.add(column_of[number]);
      }
    }
    rows.close();
  }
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
  Blocks blocks{order.rows, order.columns,      transposed(earlier, order.size()),
                column_of,  order.block_of_row, order.first_loose};
  for (Index& column : blocks.numbers.items) column = unknowns[column];
  for (Index& column : blocks.of_number) column = column == none ? none : order.block_of_column[column];
  return blocks;
}

Reach::Reach(const Model& model) : cutter_(model) {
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
    objects_of_block_.close();
    constraints_of_block.close();
  }
  blocks_of_object_ = transposed(objects_of_block_, count(model.objects));
  blocks_of_constraint_ = transposed(constraints_of_block, count(model.constraints));
  later_ = std::move(blocks.later);
  first_loose_ = blocks.first_loose;
  visit_of_block_.assign(later_.size(), 0);
}

std::vector<Index> Reach::spread(std::vector<Index> blocks) {
  ++visit_;
  std::vector<Index> objects;
  while (!blocks.empty()) {
    const Index block = blocks.back();
    blocks.pop_back();
    if (std::exchange(visit_of_block_[block], visit_) == visit_) continue;
    objects.insert(objects.end(), objects_of_block_[block].begin(), objects_of_block_[block].end());
    blocks.insert(blocks.end(), later_[block].begin(), later_[block].end());
  }
  sort_unique(objects);
  return objects;
}

std::vector<Index> Reach::of_value(Index constraint) {
  return spread({blocks_of_constraint_[constraint].begin(), blocks_of_constraint_[constraint].end()});
}

std::vector<Index> Reach::of_objects(std::span<const Index> objects) {
  std::vector<Index> loose;
  for (const Index object : objects) {
    for (const Index block : blocks_of_object_[object]) {
      if (block >= first_loose_) loose.push_back(block);
    }
  }
  return spread(std::move(loose));
}

Excerpt Reach::cut(const Model& model, std::span<const Index> moving, Index first) {
  std::vector<Index> rules;
  for (const Index object : moving) {
    rules.insert(rules.end(), cutter_.rules_at(object).begin(), cutter_.rules_at(object).end());
    rules.push_back(model.arc_rule(object));  // So that an object in no constraint comes along.
  }
  sort_unique(rules);
  if (first != none) {
    std::erase(rules, first);
    rules.insert(rules.begin(), first);
  }
  Excerpt excerpt = cutter_.cut(model, rules, false);
  for (Index k = 0; k < count(excerpt.objects); ++k) {
    if (placement_size(excerpt.model.type(k), model.dim) == 0 || std::ranges::binary_search(moving, excerpt.objects[k]))
      continue;
    const bool is_round = excerpt.model.objects[k].parts[0] != none;
    // `fixed` would hold the center too.
    const double radius = excerpt.model.drawing[excerpt.model.objects[k].place];
    excerpt.add(is_round ? Constraint{.type = ConstraintType::radius, .value = radius}
                         : Constraint{.type = ConstraintType::fixed},
                {&k, 1});
  }
  return excerpt;
}

}  // namespace gcs::detail::tracking
