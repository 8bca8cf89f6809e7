#include <gcs/search/block_race.hpp>

namespace gcs::detail {
namespace {

constexpr std::int64_t first_try = 24'000;  ///< Cells. Nearly every block with one driver needs fewer.
constexpr int rounds = 3;
constexpr double sampling_share = 0.04;                 ///< Of the best estimate so far.
constexpr double most_sampling = 5e7, hopeless = 1e13;  // Nanoseconds.

}  // namespace

// Samples miss the thin, deep parts of a search, where a construction folds. So each attempt gets a few times its
// estimate, and one that overruns counts against all constructions in the next round, whose samples are larger.
bool Race::run(Lists<Interval>& settled) {
  const Index first = compile_from(0);
  if (first == none) return false;
  if (attempt(first_try, settled)) return true;

  std::vector<double> floors(field_.planner.plans());
  floors[first] = 2 * first_try * cell_cost(program_);
  for (int round = 0; round < rounds; ++round) {
    const Index sample = 128 << round;
    double least = infinity;
    Index best = first;
    sampling_ = 0;
    for (Index plan = compile_from(first); plan != none; plan = compile_from(plan + 1)) {
      const double cost = std::max(floors[plan], estimate(&program_, sample, std::min(least, hopeless)));
      if (cost < least) best = plan;
      least = std::min(least, cost);
      if (sampling_ > std::min(sampling_share * least, most_sampling) || control_.stopped()) break;
    }
    const double expected = least * (1 << (2 * round));
    const bool rivals = field_.options.method == BlockMethod::automatic && expected > most_sampling / 2;
    if (rivals && estimate(nullptr, sample / 2, expected) < expected) return false;

    compile_from(best);
    if (attempt(static_cast<std::int64_t>(5 * expected / cell_cost(program_)) + first_try, settled)) return true;
    floors[best] = 10 * expected;
  }
  return false;
}

/// Compiles the first plan from this one on that suits the values.
Index Race::compile_from(Index plan) {
  while (plan < field_.planner.plans() && !field_.planner.compile(plan, field_.mirrored, program_)) ++plan;
  return plan < field_.planner.plans() ? plan : none;
}

bool Race::attempt(std::int64_t cells, Lists<Interval>& settled) {
  const BoxSearch::Ending ending =
      search_.run({&field_.quadrics, &program_}, field_.domain, {.work = cells, .threads = field_.options.threads},
                  kernels_for(field_.options.instruction_set), control_, settled);

  stopped_ = ending == BoxSearch::Ending::stopped;
  const bool done = stopped_ || ending == BoxSearch::Ending::finished;
  work_ += done ? search_.work : cells;
  if (!done) settled.clear();
  return done;
}

double Race::estimate(const LocusProgram* program, Index sample, double enough) {
  const BoxSearch::Estimate found = search_.estimate({&field_.quadrics, program}, field_.domain, sample, enough,
                                                     kernels_for(field_.options.instruction_set), control_);
  sampling_ += found.spent;
  return found.total;
}

}  // namespace gcs::detail
