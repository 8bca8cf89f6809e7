#include <gcs/search/irreducible_block.hpp>

#include <algorithm>

#include <gcs/search/block_algebra.hpp>

namespace gcs::detail {
namespace {

/// The proof of each root is dense.
constexpr Index most_eliminated = 256;
/// The boxes that take as long as the elimination of a small block, and the unknowns of such a block.
constexpr std::int64_t first_look = 128;
constexpr Index small_block = 8;
/// What boxes may spend on a block of which algebra has set a branch aside, in the unit of `box_work`.
constexpr std::int64_t second_opinion = 20'000;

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

std::vector<Index> part_of(const std::vector<Index>& all, Span span) {
  return {all.begin() + span.first, all.begin() + span.first + span.size};
}

}  // namespace

IrreducibleBlock::IrreducibleBlock(const Unfolded& unfolded, const Stage& stage, std::vector<double> floors,
                                   std::optional<double> horizon)
    : unfolded_(unfolded),
      stage_(stage),
      floors_(std::move(floors)),
      horizon_(horizon),
      boxes_come_first_(stage.unknowns.size <= small_block) {
  for (const auto terms : {terms_of(unfolded.equations, stage.equations), terms_of(unfolded.guards, stage.guards)}) {
    for (const Term& t : terms) inputs_.insert(inputs_.end(), {t.scale, t.side, t.a, t.b, t.c, t.d});
  }
  sort_unique(inputs_);
  if (stage.guards.size == 0) find_mirror();
}

/// Turning over every number in the last square of each bar keeps all the equations, unless one is used elsewhere too.
void IrreducibleBlock::find_mirror() {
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

Block IrreducibleBlock::as_block(bool with_spares) const {
  Block block;
  append(block.equations, unfolded_.equations,
         {stage_.equations.first, with_spares ? stage_.equations.size : stage_.unknowns.size});
  append(block.guards, unfolded_.guards, stage_.guards);
  block.unknowns = part_of(unfolded_.unknowns, stage_.unknowns);
  return block;
}

BlockSolver& IrreducibleBlock::solver(bool with_spares) {
  std::optional<BlockSolver>& solver = solvers_[with_spares ? 1 : 0];
  if (!solver) {
    Block block = as_block(with_spares);
    BlockHints hints;
    hints.dim = unfolded_.dim;
    for (const HeldShape& held : std::span(unfolded_.shapes).subspan(stage_.shapes.first, stage_.shapes.size)) {
      hints.bodies.push_back({held.at, held.shape});
    }
    for (const Index number : block.unknowns) hints.is_length.push_back(unfolded_.is_length[number]);
    if (stage_.tiered) hints.tiers = part_of(unfolded_.tiers, stage_.unknowns);
    solver.emplace(std::move(block), hints);
  }
  return *solver;
}

std::optional<BlockRoots> IrreducibleBlock::eliminate(std::span<const Interval> numbers, const BlockOptions& options,
                                                      Control& control) {
  using enum Enclosures::Ending;
  if (!horizon_ || stage_.unknowns.size > most_eliminated) return std::nullopt;
  const Block block = as_block(false);
  std::vector<Interval> bounds(numbers.begin(), numbers.end());
  if (!Contractor(block).contract(bounds, options.leeway)) return BlockRoots{};
  // Boxes are quick on a small block with bounds, unless it is singular; and they have their own methods for bodies.
  if (std::ranges::all_of(block.unknowns, [&](Index number) { return bounds[number].bounded(); })) {
    if (stage_.shapes.size > 0) return std::nullopt;
    if (boxes_come_first_) {
      BlockOptions briefly = options;
      briefly.budget = first_look;
      const BlockRoots& roots = solver(false).solve(numbers, briefly, control);
      // Wide lanes may end just past the budget, which must not change the result.
      if (roots.complete() && roots.work < first_look &&
          std::ranges::count(roots.kinds, RootKind::certified) == roots.size())
        return roots;
      boxes_come_first_ = false;
    }
  }
  const Enclosures found = enclose_roots({unfolded_, stage_, bounds, floors_, *horizon_}, control);
  if (found.ending == too_large) {
    horizon_.reset();
    return std::nullopt;
  }
  BlockRoots roots;
  if (found.ending != stopped) roots = solver(false).prove(found.boxes, numbers, options, control);
  if (found.ending != complete) {
    roots.ending = std::max(roots.ending, found.ending == stopped ? BlockEnding::stopped : BlockEnding::undecided);
  }
  roots.work += found.work;
  return roots;
}

const BlockRoots& IrreducibleBlock::solve(std::span<const Interval> numbers, BlockOptions options,
                                          const Allowance& allowed, Control& control) {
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

  options.leeway.floors = floors_;
  std::optional<BlockRoots> roots = eliminate(numbers, options, control);
  if (!roots) {
    roots = search(numbers, options, allowed, control);
  } else if (!roots->complete() && !control.stopped() && (boxes_may_help_ || roots->size() == 0)) {
    // What was set aside may have no real root, or none that the guards and the spare equations allow.
    const std::int64_t boxes = 1 + second_opinion / box_work(stage_);
    options.budget = options.budget > 0 ? std::min(options.budget, boxes) : boxes;
    const BlockRoots& other = search(numbers, options, allowed, control);
    const std::int64_t work = roots->work + other.work;
    boxes_may_help_ = other.complete();
    if (other.complete() || other.ending == BlockEnding::stopped || roots->size() == 0) roots = other;
    roots->work = work;
  }
  answer_ = std::move(*roots);
  if (answer_.ending >= BlockEnding::postponed) return answer_;
  held_ += key.size() + 2 * answer_.boxes.items.size() + 32;
  known_.emplace(std::move(key), answer_).first->second.work = 0;
  return answer_;
}

const BlockRoots& IrreducibleBlock::search(std::span<const Interval> numbers, BlockOptions options,
                                           const Allowance& allowed, Control& control) {
  const bool is_loose = stage_.kind == StageKind::loose;
  options.refute_only = is_loose;
  const BlockRoots& roots = solver(is_loose).solve(numbers, options, control);
  const bool is_last_word = roots.complete() || roots.ending == BlockEnding::postponed || control.stopped();
  if (is_last_word || is_loose || stage_.equations.size == stage_.unknowns.size) return roots;
  std::vector<double> slack(stage_.equations.size);
  for (Index k = 0; k < count(slack); ++k) {
    const Unit unit = unfolded_.origins[stage_.equations.first + k].unit;
    slack[k] = unit == Unit::angle ? allowed.angle : allowed.length * (unit == Unit::area ? 2 * unfolded_.extent : 1);
  }
  options.leeway.slack = slack;
  options.brief = false;
  answer_ = solver(true).solve(numbers, options, control);
  answer_.work += roots.work;
  return answer_;
}

void IrreducibleBlock::forget() {
  known_.clear();
  held_ = 0;
}

}  // namespace gcs::detail
