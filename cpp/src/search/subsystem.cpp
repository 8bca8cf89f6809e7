#include <gcs/search/subsystem.hpp>

#include <algorithm>

#include <gcs/search/block_solver.hpp>

namespace gcs::detail {
namespace {

/// In boxes: enough for the simple roots of a few variables.
constexpr std::int64_t singular_search = 1'000;
/// A double root leaves fewer boxes than this. A block has many branches, so it cannot wait for worse ones.
constexpr std::int64_t small_crowd = 256;

}  // namespace

std::vector<const SubsystemRow*> smallest_subsystem(std::span<const SubsystemRow> rows) {
  std::vector<const SubsystemRow*> best, inside;
  for (const SubsystemRow& seed : rows) {
    std::vector<Index> taken = seed.variables;
    const auto has = [&](Index variable) { return std::ranges::count(taken, variable) > 0; };
    while (best.empty() || taken.size() < best.size()) {
      inside.clear();
      const SubsystemRow* next = nullptr;
      std::ptrdiff_t least = PTRDIFF_MAX;
      for (const SubsystemRow& row : rows) {
        if (has(row.unless)) continue;
        const std::ptrdiff_t added = count(row.variables) - std::ranges::count_if(row.variables, has);
        if (added == 0) inside.push_back(&row);
        if (added > 0 && added < least && added < count(row.variables)) next = &row, least = added;
      }
      if (inside.size() >= taken.size()) best.assign(inside.begin(), inside.begin() + count(taken));
      if (inside.size() >= taken.size() || next == nullptr) break;
      taken.insert(taken.end(), next->variables.begin(), next->variables.end());
      sort_unique(taken);
    }
  }
  return best;
}

LinearCases search_subsystem(std::span<const SubsystemRow* const> rows, std::span<const Coefficient> domain,
                             bool is_singular, Control& control, Enclosures& outcome) {
  // Variable k is number k + 1, so that x[0] is `one`.
  std::vector<Interval> numbers{0};
  for (const Coefficient& variable : domain) {
    const Interval side = variable.value;
    numbers.emplace_back(side.lo < -far_variable ? -infinity : side.lo, side.hi > far_variable ? infinity : side.hi);
  }
  Block block;
  for (const SubsystemRow* row : rows) {
    for (const Index variable : row->variables) block.unknowns.push_back(variable + 1);
    // What rounding has left of a bounded term goes to the constant, which keeps the rows sparse.
    Quadratic sparse;
    for (const auto& [powers, coefficient] : row->polynomial->entries()) {
      const Interval size = numbers[powers.low + 1] * numbers[powers.high + 1];
      coefficient.is_significant() || size.magnitude() > 2
          ? sparse.add(powers, coefficient)
          : sparse.add({}, coefficient * domain[powers.low] * domain[powers.high]);
    }
    for (const auto& [powers, coefficient] : sparse.entries()) {
      block.equations.add({.scale = count(numbers), .a = powers.high + 1, .c = powers.low + 1});
      numbers.push_back(coefficient.value);
    }
    block.equations.close();
  }
  sort_unique(block.unknowns);
  const std::vector<Index> unknowns = block.unknowns;

  BlockSolver solver(std::move(block), {});
  BlockOptions options;
  options.extent = 1;
  options.method = BlockMethod::boxes;
  options.budget = is_singular ? singular_search : 0;
  options.crowd = small_crowd;
  const BlockRoots& roots = solver.solve(numbers, options, control);
  outcome.work += roots.work;
  if (!roots.complete())
    outcome.lower_to(control.stopped() ? Enclosures::Ending::stopped : Enclosures::Ending::singular);

  LinearCases found{std::vector<std::vector<Quadratic>>(roots.size())};
  for (Index root = 0; root < roots.size(); ++root) {
    for (Index k = 0; k < count(unknowns); ++k) {
      const Index variable = unknowns[k] - 1;
      const Coefficient value(roots.boxes[root][k], domain[variable].image);
      found.cases[root].push_back(Quadratic::variable(variable) - Quadratic(value));
    }
  }
  return found;
}

}  // namespace gcs::detail
