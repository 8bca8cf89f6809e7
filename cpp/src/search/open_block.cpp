#include <gcs/search/open_block.hpp>

#include <algorithm>

namespace gcs::detail {
namespace {

void append(Lists<Term>& into, const Lists<Term>& from, Span span) {
  for (Index row = span.first; row < span.first + span.size; ++row) {
    into.items.insert(into.items.end(), from[row].begin(), from[row].end());
    into.close();
  }
}

std::span<const Term> terms_of(const Lists<Term>& sums, Span span) {
  return std::span(sums.items)
      .subspan(sums.start(span.first), sums.start(span.first + span.size) - sums.start(span.first));
}

}  // namespace

OpenBlock::OpenBlock(const Unfolded& unfolded, const Stage& stage, std::vector<double> floors)
    : unfolded_(unfolded), stage_(stage), floors_(std::move(floors)) {
  for (const auto terms : {terms_of(unfolded.equations, stage.equations), terms_of(unfolded.guards, stage.guards)}) {
    for (const Term& t : terms) inputs_.insert(inputs_.end(), {t.scale, t.side, t.a, t.b, t.c, t.d});
  }
  sort_unique(inputs_);
  if (stage.guards.size == 0) find_mirror();
}

/// Turning over every number in the last square of each bar keeps all the equations, unless one is used elsewhere too.
void OpenBlock::find_mirror() {
  const int dim = unfolded_.dim;
  std::vector<Index> heights, others;
  for (Index row = stage_.equations.first; row < stage_.equations.first + stage_.equations.size; ++row) {
    const auto terms = unfolded_.equations[row];
    if (count(terms) != dim + 1 || !terms[dim - 1].is_square()) return;
    for (int k = 0; k <= dim; ++k) {
      std::vector<Index>& into = k == dim - 1 ? heights : others;
      into.insert(into.end(), {terms[k].a, terms[k].b, terms[k].c, terms[k].d});
      others.insert(others.end(), {terms[k].scale, terms[k].side});
    }
  }
  sort_unique(heights);
  std::erase(heights, zero);
  if (std::ranges::none_of(others, [&](Index number) { return std::ranges::binary_search(heights, number); })) {
    heights_ = std::move(heights);
  }
}

const BlockRoots& OpenBlock::run(bool with_spares, std::span<const Interval> numbers, const BlockOptions& options,
                                 Control& control) {
  std::optional<BlockSolver>& solver = solvers_[with_spares ? 1 : 0];
  if (!solver) {
    const auto own = [&](const std::vector<Index>& all) {
      return std::vector(all.begin() + stage_.unknowns.first,
                         all.begin() + stage_.unknowns.first + stage_.unknowns.size);
    };
    Block block;
    append(block.equations, unfolded_.equations,
           {stage_.equations.first, with_spares ? stage_.equations.size : stage_.unknowns.size});
    append(block.guards, unfolded_.guards, stage_.guards);
    block.unknowns = own(unfolded_.unknowns);
    BlockHints hints;
    hints.dim = unfolded_.dim;
    for (const HeldShape& held : std::span(unfolded_.shapes).subspan(stage_.shapes.first, stage_.shapes.size)) {
      hints.bodies.push_back({held.at, held.shape});
    }
    for (const Index number : block.unknowns) hints.is_length.push_back(unfolded_.is_length[number]);
    if (stage_.tiered) hints.tiers = own(unfolded_.tiers);
    solver.emplace(std::move(block), hints);
  }
  return solver->solve(numbers, options, control);
}

const BlockRoots& OpenBlock::solve(std::span<const Interval> numbers, BlockOptions options, const Allowance& allowed,
                                   Control& control) {
  const auto is_height = [&](Index number) { return std::ranges::binary_search(heights_, number); };
  const auto key_of = [&](bool mirror) {
    std::vector<double> key;
    key.reserve(2 * inputs_.size());
    for (const Index number : inputs_) {
      const Interval value = mirror && is_height(number) ? -numbers[number] : numbers[number];
      key.insert(key.end(), {value.lo, value.hi});
    }
    return key;
  };
  std::vector<double> key = key_of(false);
  if (const auto found = known_.find(key); found != known_.end()) return found->second;
  if (const auto found = heights_.empty() ? known_.end() : known_.find(key_of(true)); found != known_.end()) {
    answer_ = found->second;
    for (Index k = 0; k < stage_.unknowns.size; ++k) {
      if (!is_height(unfolded_.unknowns[stage_.unknowns.first + k])) continue;
      for (Index root = 0; root < answer_.size(); ++root) answer_.boxes[root][k] = -answer_.boxes[root][k];
    }
    return answer_;
  }

  const bool is_loose = stage_.kind == StageKind::loose;
  options.leeway.floors = floors_;
  options.refute_only = is_loose;
  const BlockRoots* roots = &run(is_loose, numbers, options, control);
  std::int64_t work = roots->work;
  if (!roots->complete() && !control.stopped() && !is_loose && stage_.equations.size > stage_.unknowns.size) {
    std::vector<double> slack(stage_.equations.size);
    for (Index k = 0; k < count(slack); ++k) {
      const Unit unit = unfolded_.origins[stage_.equations.first + k].unit;
      slack[k] = unit == Unit::angle ? allowed.angle : allowed.length * (unit == Unit::area ? 2 * unfolded_.extent : 1);
    }
    options.leeway.slack = slack;
    roots = &run(true, numbers, options, control);
    work += roots->work;
  }
  if (roots->ending == BlockEnding::stopped) return *roots;
  held_ += key.size() + 2 * roots->boxes.items.size() + 32;
  known_.emplace(std::move(key), *roots).first->second.work = 0;
  answer_ = *roots;
  answer_.work = work;
  return answer_;
}

void OpenBlock::forget() {
  known_.clear();
  held_ = 0;
}

}  // namespace gcs::detail
