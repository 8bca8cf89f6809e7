#include <gcs/search/block_solver.hpp>

#include <optional>

#include <gcs/search/block_roots.hpp>
#include <gcs/search/box_clusters.hpp>
#include <gcs/search/chart.hpp>
#include <gcs/search/platform.hpp>
#include <gcs/search/portfolio.hpp>

namespace gcs::detail {
namespace {

using Ending = BoxSearch::Ending;

/// Newton's step is dense. No search of more unknowns would end, so only the contractor runs on them.
constexpr Index most_unknowns = 400;
/// Past this share of the way to infinity, roots are not sought, but must be ruled out.
constexpr double outer_shell = 0x1p-24;
/// Where that fails, boxes crowd on the way out, and there is no proof left to keep. So the search ends here.
constexpr double inner_shell = 0x1p-6;

/// As a share of an unknown's size. The contractor would only shave such a box, at more cost than its proof.
constexpr double narrow_box = 0x1p-26;

/// Renumbers the block to the numbers that it uses, and gives those.
std::vector<Index> make_compact(Block& block, BlockHints& hints) {
  const auto each_number = [&](auto&& visit) {
    for (Index& number : block.unknowns) visit(number);
    for (Lists<Term>* rows : {&block.equations, &block.guards}) {
      for (Term& term : rows->items) {
        for (Index* number : {&term.scale, &term.side, &term.a, &term.b, &term.c, &term.d}) visit(*number);
      }
    }
    for (BodyHint& body : hints.bodies) {
      for (Index& number : body.at) visit(number);
      for (Index& number : body.shape) visit(number);
    }
  };
  std::vector<Index> used{zero, one};
  used.reserve(4 * block.equations.items.size());
  each_number([&](Index number) {
    if (number > one) used.push_back(number);
  });
  sort_unique(used);
  each_number([&](Index& number) {
    if (number > one) number = std::ranges::lower_bound(used, number) - used.begin();
  });
  return used;
}

}  // namespace

class BlockSolver::State {
 public:
  State(Block block, BlockHints hints)
      : block_(std::move(block)), hints_(std::move(hints)), used_(make_compact(block_, hints_)), contractor_(block_) {
    if (count(block_.unknowns) <= most_unknowns) quadrics_.emplace(block_, count(used_));
  }

  void begin(std::span<const Interval> numbers, const BlockOptions& options, Control& control) {
    options_ = &options;
    control_ = &control;
    search_.on_work = options.on_work;
    roots_.boxes.clear();
    roots_.kinds.clear();
    roots_.ending = BlockEnding::complete;
    roots_.work = roots_.drivers = 0;
    settled_.clear();
    mirror_ = {};
    given_.resize(used_.size());
    for (Index number = 0; number < count(used_); ++number) given_[number] = numbers[used_[number]];
    numbers_ = given_;
  }

  const BlockRoots& prove(const Lists<Interval>& boxes) {
    for (Index box = 0; box < boxes.size(); ++box) {
      if (box % 16 == 15 && control_->should_stop()) {
        lower_to(BlockEnding::stopped);
        return roots_;
      }
      bool is_wide = false;
      for (Index j = 0; j < count(block_.unknowns); ++j) {
        numbers_[block_.unknowns[j]] = boxes[box][j];
        is_wide |= boxes[box][j].width() > narrow_box * (is_length(j) ? extent() : 1);
      }
      if (is_wide ? !contractor_.contract(numbers_, options_->leeway) : misses_an_equation()) continue;
      for (const Index number : block_.unknowns) settled_.add(numbers_[number]);
      settled_.close();
    }
    if (settled_.empty()) return roots_;
    // The domain gives the proof only its scales.
    for (Index j = 0; j < count(block_.unknowns); ++j) {
      numbers_[block_.unknowns[j]] = widened(settled_[0][j].mid(), is_length(j) ? extent() : 1);
    }
    if (quadrics_ && quadrics_->bind(numbers_, options_->leeway)) {
      collector_.collect({block_, *quadrics_, given_, options_->leeway, mirror_}, settled_, *control_, roots_);
    } else {
      lower_to(BlockEnding::undecided);
    }
    return roots_;
  }

  const BlockRoots& solve(const BlockOptions& options, Control& control) {
    if (std::ranges::any_of(numbers_, &Interval::empty)) return roots_;
    if (!contractor_.contract(numbers_, options.leeway, &control)) return roots_;
    std::vector<Index> far;
    std::vector<double> reaches;
    const double length = extent();
    for (Index j = 0; j < count(block_.unknowns); ++j) {
      const double size = is_length(j) ? length : 1;
      const double widest = 0x1p12 * (hints_.is_length.empty() ? std::max(size, 1.0) : size);
      if (numbers_[block_.unknowns[j]].width() < widest) continue;
      far.push_back(block_.unknowns[j]);
      reaches.push_back(4 * size);
    }
    if (block_.unknowns.empty()) settled_.close();
    if (options.brief && !far.empty()) {
      lower_to(BlockEnding::postponed);
      return roots_;
    }
    if (!quadrics_ || !(far.empty() ? search_bounded() : search_unbounded(far, reaches))) {
      lower_to(control.stopped() ? BlockEnding::stopped : BlockEnding::undecided);
    } else if (!options.refute_only) {
      collector_.collect({block_, *quadrics_, given_, options.leeway, mirror_}, settled_, control, roots_);
    }
    return roots_;
  }

 private:
  [[nodiscard]] bool is_length(Index unknown) const {
    return hints_.is_length.empty() || hints_.is_length[unknown] != 0;
  }

  [[nodiscard]] double extent() const {
    if (options_->extent > 0) return options_->extent;
    double most = 0;
    for (Index number = one + 1; number < count(given_); ++number) {
      if (given_[number].bounded()) most = std::max(most, given_[number].magnitude());
    }
    return most > 0 ? most : 1;
  }

  [[nodiscard]] std::int64_t most_settled() const { return options_->crowd > 0 ? options_->crowd : crowd; }

  [[nodiscard]] bool misses_an_equation() const {
    for (Index row = 0; row < block_.equations.size(); ++row) {
      const double slack = options_->leeway.slack.empty() ? 0 : options_->leeway.slack[row];
      if (evaluate(block_.equations[row], numbers_.data()).mignitude() > slack) return true;
    }
    return false;
  }

  void lower_to(BlockEnding ending) { roots_.ending = std::max(roots_.ending, ending); }

  /// False where the numbers are too large to search; and so is `search_unbounded`.
  bool search_bounded() {
    if (!quadrics_->bind(numbers_, options_->leeway)) return false;
    if (block_.unknowns.empty()) return !options_->refute_only;
    find_mirror(*quadrics_, mirror_);
    domain_.assign(quadrics_->domain().begin(), quadrics_->domain().end());
    if (mirror_.halved != none) domain_[mirror_.halved].lo = 0;

    // The order of cells depends on the lanes, and so would what a budget finds.
    const bool plain = options_->method == BlockMethod::boxes || options_->budget > 0 || !hints_.tiers.empty();
    if (!plain && search_linkage()) return true;
    if (options_->brief) {
      lower_to(BlockEnding::postponed);
    } else {
      find(*quadrics_, domain_, settled_);
    }
    return true;
  }

  /// False leaves the work to the box search.
  bool search_linkage() {
    const bool exact = std::ranges::all_of(options_->leeway.slack, [](double slack) { return slack == 0; });
    std::optional<LocusPlanner>& planner = planners_[exact && !hints_.bodies.empty() ? 1 : 0];
    if (!planner) planner.emplace(Linkage(*quadrics_, hints_, exact));
    if (planner->drivers() != 1 && mirror_.halved == none && options_->method == BlockMethod::automatic) {
      const std::optional<Platform> platform = Platform::find(planner->linkage());
      if (platform) return !options_->brief && search_platform(*platform);
    }
    planner->bind();
    Portfolio portfolio({*quadrics_, *planner, domain_, mirror_.unknowns, *options_}, search_, *control_);
    const bool done = portfolio.run(settled_);
    roots_.work += portfolio.work();
    if (!done) return false;
    roots_.drivers = portfolio.drivers();
    if (portfolio.stopped()) lower_to(BlockEnding::stopped);
    if (options_->refute_only && !settled_.empty()) lower_to(BlockEnding::undecided);
    return true;
  }

  bool search_platform(const Platform& platform) {
    Quadrics quadrics(platform.block(), count(platform.face(0)));
    std::vector<Interval> domains;
    for (Index face = 0; face < Platform::faces && !given_up(); ++face) {
      Lists<Interval> boxes;
      if (!quadrics.bind(platform.face(face), {})) return false;
      if (run({&quadrics}, quadrics.domain(), {}, boxes) == Ending::crowded) return false;
      for (Index box = 0; box < boxes.size(); ++box) platform.restore(boxes[box], domains);
    }
    find(*quadrics_, domains, settled_);
    return true;
  }

  bool search_unbounded(std::span<const Index> far, const std::vector<double>& reaches) {
    const Chart chart(block_, numbers_, far, reaches, options_->leeway);
    bool any_near = true;
    for (Index k = 0; k < count(far); ++k) {
      const Interval near = chart.near(k);
      any_near = any_near && !near.empty();
      numbers_[far[k]] = near.empty() ? widened(numbers_[far[k]].mid(), reaches[k]) : near;
    }
    if (!quadrics_->bind(numbers_, options_->leeway)) return false;
    if (any_near) find(*quadrics_, quadrics_->domain(), settled_);

    Contractor contractor(chart.block());
    std::optional<Quadrics> quadrics;
    std::vector<Interval> numbers;
    Lists<Interval> boxes;
    for (Index part = 0; part < 2 * chart.faces() && !given_up(); ++part) {
      const bool beyond = part < chart.faces();
      if (beyond && !roots_.complete()) continue;
      if (control_->should_stop()) lower_to(BlockEnding::stopped);
      const Interval w = beyond ? Interval(0, outer_shell) : Interval(roots_.complete() ? outer_shell : inner_shell, 1);
      if (!chart.face(part % chart.faces(), w, numbers) || !contractor.contract(numbers)) continue;
      if (count(chart.block().unknowns) > 2 * most_unknowns) return false;
      if (!quadrics) quadrics.emplace(chart.block(), count(numbers));
      if (!quadrics->bind(numbers, {})) return false;
      boxes.clear();
      if (beyond) {
        refute(*quadrics, quadrics->slots);
      } else {
        find(*quadrics, quadrics->domain(), boxes);
      }
      for (Index box = 0; box < boxes.size(); ++box) chart.restore(boxes[box], settled_);
    }
    return true;
  }

  [[nodiscard]] bool given_up() const {
    return roots_.ending == BlockEnding::stopped || (options_->refute_only && !roots_.complete()) ||
           (options_->budget > 0 && roots_.work >= options_->budget && !roots_.complete());
  }

  Ending run(BoxTask task, std::span<const Interval> domain, BoxSearch::Limits limits, Lists<Interval>& boxes) {
    if (options_->budget > 0) {
      const std::int64_t left = std::max<std::int64_t>(options_->budget - roots_.work, 1);
      limits.work = limits.work > 0 ? std::min(limits.work, left) : left;
    }
    if (task.quadrics == &*quadrics_) task.tiers = hints_.tiers;
    limits.threads = limits.work > 0 ? 1 : options_->threads;  // What is found before a limit depends on the order.
    const Ending ending = search_.run(task, domain, limits, kernels_for(options_->instruction_set), *control_, boxes);
    roots_.work += search_.work;
    if (ending == Ending::stopped) lower_to(BlockEnding::stopped);
    if (ending == Ending::spent && options_->budget > 0) lower_to(BlockEnding::undecided);
    return ending;
  }

  void refute(const Quadrics& quadrics, std::span<const Interval> domain) {
    Lists<Interval> boxes;
    if (run({&quadrics}, domain, {.settled = 0, .count_all = true}, boxes) != Ending::finished)
      lower_to(BlockEnding::undecided);
  }

  /// Appends boxes that hold all roots in the domain, or lowers the ending.
  void find(const Quadrics& quadrics, std::span<const Interval> domain, Lists<Interval>& boxes) {
    if (options_->refute_only) return refute(quadrics, domain);
    const Index before = boxes.size();
    if (run({&quadrics}, domain, {.settled = most_settled()}, boxes) != Ending::crowded) return;
    boxes.items.resize(boxes.start(before));
    boxes.ends.resize(before);
    lower_to(BlockEnding::continuum);
    sample(quadrics, domain, boxes);
  }

  /// Appends one small box from each part of the roots that a coarse search can tell from the others.
  void sample(const Quadrics& quadrics, std::span<const Interval> domain, Lists<Interval>& boxes) {
    Lists<Interval> coarse, parts;
    for (const double resolution : {0x1p-7, 0x1p-4, 0x1p-2, 2.0}) {
      coarse.clear();
      if (run({&quadrics, nullptr, resolution}, domain, {.settled = most_settled() / 8}, coarse) != Ending::crowded)
        break;
    }
    cluster_boxes(coarse, quadrics.scales, {}, parts);
    for (Index part = 0; part < parts.size() && !given_up(); ++part) {
      coarse.clear();
      run({&quadrics}, parts[part], {.work = 1 << 16, .settled = 0, .count_all = true}, coarse);
      if (coarse.empty()) continue;
      for (const Interval side : coarse[0]) boxes.add(side);
      boxes.close();
    }
  }

  Block block_;
  BlockHints hints_;
  std::vector<Index> used_;  ///< The caller's number for each of ours.
  Contractor contractor_;
  std::optional<Quadrics> quadrics_;
  std::optional<LocusPlanner> planners_[2];  ///< Without bodies, and with them.
  BoxSearch search_;
  RootCollector collector_;

  // Of one run.
  const BlockOptions* options_ = nullptr;
  Control* control_ = nullptr;
  std::vector<Interval> given_, numbers_, domain_;
  Mirror mirror_;
  Lists<Interval> settled_;
  BlockRoots roots_;
};

BlockSolver::BlockSolver(Block block, const BlockHints& hints)
    : state_(std::make_unique<State>(std::move(block), hints)) {}
BlockSolver::BlockSolver(BlockSolver&&) noexcept = default;
BlockSolver& BlockSolver::operator=(BlockSolver&&) noexcept = default;
BlockSolver::~BlockSolver() = default;

const BlockRoots& BlockSolver::solve(std::span<const Interval> numbers, const BlockOptions& options, Control& control) {
  const FloatEnvironment environment;
  state_->begin(numbers, options, control);
  return state_->solve(options, control);
}

const BlockRoots& BlockSolver::prove(const Lists<Interval>& boxes, std::span<const Interval> numbers,
                                     const BlockOptions& options, Control& control) {
  const FloatEnvironment environment;
  state_->begin(numbers, options, control);
  return state_->prove(boxes);
}

}  // namespace gcs::detail
