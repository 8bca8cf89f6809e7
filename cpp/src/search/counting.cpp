// Counts over a tree of stages in which every parent that a stage reads is above it (an AND/OR search).
#include <boost/multiprecision/cpp_int.hpp>

#include <gcs/graph/disjoint_sets.hpp>
#include <gcs/search/backtracker.hpp>

namespace gcs::detail {
namespace {

using Integer = boost::multiprecision::cpp_int;

/// For each stage, and then for the top, those right below it: the first of each connected group of later stages.
Lists<> stage_tree(const Unfolded& unfolded) {
  const Index size = unfolded.first_output;
  const Lists<> readers = transposed(unfolded.parents, count(unfolded.stages));
  Lists<> above{std::vector<Index>(size, size), {}};
  DisjointSets groups(size);
  for (Index stage = size - 1; stage >= 0; --stage) {
    for (const Index reader : readers[stage]) {
      if (reader >= size || groups.find(reader) == stage) continue;
      above.items[groups.find(reader)] = stage;
      groups.join(stage, reader);
    }
  }
  for (Index stage = 1; stage <= size; ++stage) above.ends.push_back(stage);
  // The smaller groups come first, so that a check which fails spares the others their search.
  std::vector<Index> sizes(size + 1, 1);
  for (Index stage = size - 1; stage >= 0; --stage) sizes[above.items[stage]] += sizes[stage];
  Lists<> below = transposed(above, size + 1);
  for (Index stage = 0; stage <= size; ++stage) {
    std::ranges::sort(below[stage], {}, [&](Index child) { return std::pair(sizes[child], child); });
  }
  return below;
}

struct Level {
  Index stage = none;
  Index roots = 1, root = 0;
  Index child = 0;
  Integer sum = 0, product = 1;
  std::uint8_t doubt = 0, root_doubt = 0;            ///< Of some combination: below any root, and below this one.
  std::uint8_t shared = UINT8_MAX, root_shared = 0;  ///< Of every one.
  bool followed = false;
};

}  // namespace

Tally count_combinations(Stages& stages, Control& control) {
  const Lists<> below = stage_tree(stages.unfolded());
  std::vector<Level> path{{.stage = stages.unfolded().first_output}};
  std::vector<Index> chosen;
  Index singular = none;
  const auto start_root = [&](Level& level) {
    level.child = 0;
    level.product = 1;
    if (level.root == level.roots) return;
    level.root_doubt = level.root_shared = stages.doubt(level.stage, level.root);
    stages.choose(level.stage, level.root);
    level.followed = true;
    if (!stages.begin_branch(level.stage)) return;
    chosen.clear();
    for (const Level& above : std::span(path).subspan(1)) chosen.push_back(above.stage);
    level.followed = stages.propagates(chosen, control);
    if (!level.followed) level.product = 0;
  };
  for (unsigned turn = 0;; ++turn) {
    Level& level = path.back();
    if (level.root == level.roots) {
      if (path.size() == 1) return {level.sum.str(), level.doubt, level.shared, singular};
      Level& above = path[path.size() - 2];
      above.product *= level.sum;
      above.root_doubt |= level.doubt;
      above.root_shared |= level.shared;
      ++above.child;
      path.pop_back();
    } else if (level.child == count(below[level.stage]) || level.product == 0) {
      level.sum += level.product;
      if (level.product != 0) {
        level.doubt |= level.root_doubt;
        level.shared &= level.root_shared;
        if (path.size() > 1 && (stages.doubt(level.stage, level.root) & Doubt::multiple) != 0) singular = level.stage;
      }
      if (level.followed) stages.end_branch(level.stage, level.product != 0);
      ++level.root;
      start_root(level);
    } else {
      const Index stage = below[level.stage][level.child];
      if (!stages.enter(stage, control) || !stages.finish(stage, control)) break;
      start_root(path.emplace_back(Level{.stage = stage, .roots = stages.roots(stage)}));
    }
    if (turn % 4096 != 4095) continue;
    double done = 0, share = 1;
    for (auto at = path.begin(); at != path.end() && share > least_progress && at->roots > 0; ++at) {
      share /= at->roots * std::max(1.0, static_cast<double>(below[at->stage].size()));
      done += share * (at->root * std::max(1.0, static_cast<double>(below[at->stage].size())) + at->child);
    }
    control.report({done, 0});
  }

  // What was counted below a root stands only if nothing else is left to multiply it by.
  Tally tally{.digits = {}, .finished = false};
  Integer found = 0;
  for (auto level = path.rbegin(); level != path.rend(); ++level) {
    if (level->child + 1 < count(below[level->stage])) found = 0;
    found = level->sum + found * level->product;
    tally.doubt |= level->doubt | level->root_doubt;
  }
  tally.digits = found.str();
  return tally;
}

}  // namespace gcs::detail
