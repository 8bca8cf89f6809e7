#include <gcs/search/portfolio.hpp>

namespace gcs::detail {
namespace {

/// In cells. Nearly every block with one driver needs fewer; with more drivers, a better plan soon pays for its
/// sampling.
constexpr std::int64_t first_try_of_one = 16'000, first_try_of_more = 2'000;
constexpr double box_bias = 4;  ///< Samples of boxes fall further short than samples of cells.
constexpr int rounds = 3;
constexpr double overrun = 16;  ///< How many times its estimate an attempt may take.
// As shares of the best estimate so far.
constexpr double sampling_share = 0.15, leader_share = 0.03;
constexpr Index first_sample = 64, most_samples = 8192;  ///< Cells of each level.
// In nanoseconds.
constexpr double most_sampling = 2e8, worth_boxes = 2.5e7, brief_run = 5e7, hopeless = 1e13;

}  // namespace

// Samples miss the thin, deep parts of a search. So each attempt gets several times its estimate, and one that overruns
// counts against all constructions in the next round, which samples more.
bool Portfolio::run(Lists<Interval>& settled) {
  const Index first = compile_from(0);
  if (first == none) return false;
  const std::int64_t first_try = program_.drivers == 1 ? first_try_of_one : first_try_of_more;
  if (attempt(first_try, settled)) return true;

  entries_ = {{.plan = first, .floor = 1.5 * static_cast<double>(first_try) * cell_cost(program_)}};
  sample(entries_[0], first_sample, hopeless);
  const bool brief = field_.options.brief;
  for (int round = 0; round < (brief ? 1 : rounds); ++round) {
    const double doubt = 1 << (2 * round);
    if (!brief) sample_boxes(doubt * std::min(leader().expected(), hopeless));
    Entry& best = choose(doubt * sampling_share);
    const double expected = doubt * std::min(best.expected(), hopeless);
    if (boxes_ < expected || (brief && expected > brief_run)) return false;
    compile_from(best.plan);
    const double limit = std::min(overrun * expected, brief ? 4 * brief_run : infinity);
    if (attempt(static_cast<std::int64_t>(limit / cell_cost(program_)) + first_try, settled)) return true;
    best.floor = overrun * expected;
  }
  return false;
}

/// Samples further plans while that costs a small share of the best. The best of many estimates is likely to be too
/// low, so now and then, and at the end, the leader is sampled again until it has had its own share.
Portfolio::Entry& Portfolio::choose(double share) {
  sampling_ = 0;
  while (!control_.stopped()) {
    Entry& best = leader();
    const double least = std::min({best.expected(), boxes_, hopeless});
    if (field_.options.brief && sampling_ > share * brief_run && least > brief_run) break;
    const bool spent = sampling_ > std::min(share * least, most_sampling);
    const bool unsure = best.expected() == least && best.spent < std::min(leader_share * least, most_sampling / 8);
    if (unsure && best.samples < most_samples && (spent || entries_.size() % 4 == 0)) {
      compile_from(best.plan);
      sample(best, 2 * best.samples, hopeless);
      continue;
    }
    const Index next = spent ? none : compile_from(entries_.back().plan + 1);
    if (next == none) break;
    entries_.push_back({.plan = next});
    sample(entries_.back(), first_sample, least);
  }
  return leader();
}

/// Of the plan that is compiled. An estimate that was cut short is taken to have been half done.
void Portfolio::sample(Entry& entry, Index size, double enough) {
  const BoxSearch::Estimate found = estimate(&program_, size, enough);
  entry.samples += size;
  entry.cost += (found.total * (found.total > enough ? 2 : 1) - entry.cost) * size / entry.samples;
  entry.spent += found.spent;
  sampling_ += found.spent;
}

/// A small sample of boxes often dies out early, so a larger one must agree.
void Portfolio::sample_boxes(double enough) {
  if (field_.options.method != BlockMethod::automatic || enough < worth_boxes || boxes_ < infinity) return;
  if (box_bias * estimate(nullptr, 32, enough / box_bias).total > enough) return;
  const double total = box_bias * estimate(nullptr, 256, enough / box_bias).total;
  if (total < enough) boxes_ = total;
}

/// Compiles the first plan from this one on that suits the values.
Index Portfolio::compile_from(Index plan) {
  while (plan < field_.planner.plans() && !field_.planner.compile(plan, field_.mirrored, program_)) ++plan;
  return plan < field_.planner.plans() ? plan : none;
}

bool Portfolio::attempt(std::int64_t cells, Lists<Interval>& settled) {
  const BoxSearch::Ending ending =
      search_.run({&field_.quadrics, &program_}, field_.domain, {.work = cells, .threads = field_.options.threads},
                  kernels_for(field_.options.instruction_set), control_, settled);

  stopped_ = ending == BoxSearch::Ending::stopped;
  const bool done = stopped_ || ending == BoxSearch::Ending::finished;
  work_ += done ? search_.work : cells;
  if (!done) settled.clear();
  return done;
}

BoxSearch::Estimate Portfolio::estimate(const LocusProgram* program, Index sample, double enough) {
  return search_.estimate({&field_.quadrics, program}, field_.domain, sample, enough,
                          kernels_for(field_.options.instruction_set), control_);
}

}  // namespace gcs::detail
