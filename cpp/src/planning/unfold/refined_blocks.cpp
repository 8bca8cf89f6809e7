#include "refined_blocks.hpp"

#include <algorithm>

namespace gcs::detail::unfolding {
namespace {

/// All but what it reads. Its size is 0 or less where the stage solves for no degree of freedom.
RefinedBlock block_of(Draft& draft, const Stage& stage, Index step) {
  RefinedBlock block;
  block.step = step;
  if (stage.kind != StageKind::block) return block;
  for (Index k = 0; k < stage.equations.size; ++k) {
    const Index rule = draft.out.origins[stage.equations.first + k].rule;
    if (k < stage.unknowns.size && (rule >= 0 || rule == by_link)) ++block.size;
    if (rule >= 0) block.rules.push_back(rule);
  }
  for (const Index number : std::span(draft.out.unknowns).subspan(stage.unknowns.first, stage.unknowns.size)) {
    const Index copy = draft.variables[number].copy;
    copy == none ? void(--block.size) : block.objects.push_back(draft.clusters.copies[copy].object);
  }
  const Step& planned = draft.survey.plan.steps[step];
  if (planned.bodies.size > 0) block.size = std::min(block.size, planned.size);
  sort_unique(block.objects);
  sort_unique(block.rules);
  return block;
}

}  // namespace

std::vector<RefinedBlock> describe(Draft& draft, std::span<const Index> steps) {
  std::vector<RefinedBlock> blocks;
  Lists<> standing_for;  // For each stage: its block, or if it is none, the blocks that it reads.
  for (Index stage = 0; stage < count(steps); ++stage) {
    RefinedBlock block = block_of(draft, draft.out.stages[stage], steps[stage]);
    for (const Index parent : draft.out.parents[stage]) {
      block.reads.insert(block.reads.end(), standing_for[parent].begin(), standing_for[parent].end());
    }
    sort_unique(block.reads);
    if (block.size > 0) {
      standing_for.add(count(blocks));
      blocks.push_back(std::move(block));
    } else {
      constexpr std::size_t most_reads = 64;  // The latest; a long chain of frames would else list them all, often.
      for (const Index read : std::span(block.reads).last(std::min(block.reads.size(), most_reads))) {
        standing_for.add(read);
      }
    }
    standing_for.close();
  }
  return blocks;
}

}  // namespace gcs::detail::unfolding
