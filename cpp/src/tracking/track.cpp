#include <gcs/tracking/track.hpp>

#include <algorithm>
#include <cmath>

#include <gcs/equations/limits.hpp>
#include <gcs/equations/lower.hpp>
#include <gcs/equations/vectors.hpp>
#include <gcs/tracking/arcs.hpp>
#include <gcs/tracking/assemble.hpp>
#include <gcs/tracking/sizes.hpp>

namespace gcs::detail::tracking {
namespace {

/// Of the extent. A shorter length is drawn as nothing, so it has no size to keep.
constexpr double undrawn_size = 1e-8;
/// Of its drawn size. A collapse is a double root, which is found to no better than about this.
constexpr double vanished_share = 1e-5;
/// Of the way to the nearer end. Where no step this long keeps the branch, it has come to a fold.
constexpr double shortest_step = 1e-3;
/// That way counts as at least this share of the whole, so that a branch can end at the drawing too.
constexpr double shortest_way = 1e-6;

/// Lengths and radii that may move, and have come to nothing or turned over. Each is to keep `share` of its drawn size.
bool add_holds(const Track& run, double share, std::vector<Hold>& holds) {
  const System& system = run.system;
  const std::size_t known = holds.size();
  for (Index guard = 0; guard < system.guards.size() && holds.size() < known + 1000; ++guard) {
    if (system.guard_origins[guard].rule != none) continue;
    const Index number = system.guards[guard][0].a;
    const double drawn =
        system.values[number] > undrawn_size * system.extent ? system.values[number] : system.extent / 4;
    const double now = run.cascade.reduced.value(number, run.cascade.state);
    if (now > vanished_share * drawn || !run.cascade.can_move(number)) continue;
    // One that was only turned square to itself has no reason to be shorter.
    holds.push_back({number, drawn * (now > -vanished_share * drawn ? std::min(1.0, 4 * share) : share)});
  }
  return holds.size() > known;
}

/// Over the points and the radii.
double squared_move(const Model& model, const Placement& from, const Placement& to) {
  double sum = 0;
  for (const Object& o : model.objects) {
    const int size = placement_size(o.type, model.dim);
    for (int k = 0; k < size && size <= model.dim; ++k) sum += std::pow(to[o.place + k] - from[o.place + k], 2);
  }
  return sum;
}

/// A branch ends at a fold, where a block has forgotten its side. From the drawing itself it may keep it.
void try_without_branch(const Model& model, const Placement& start, const Job& job, Tracked& best) {
  Track direct(model, start, job);
  if (!direct.cascade.force() || !direct.cascade.regular()) return;
  direct.cascade.settle();
  Tracked tried = direct.result();
  keep_sweeps(model, direct, start, job, tried);
  if (tried.solved &&
      (!best.solved || squared_move(model, start, tried.placement) < squared_move(model, start, best.placement))) {
    best = std::move(tried);
    job.control.tally.method = "newton from the drawing";
  }
}

}  // namespace

bool follow(numeric::Cascade& cascade, Control& control, bool briefly) {
  const int most_failures = briefly ? 3 : 150;
  double longest = 1;
  for (const Reduced::Parameter& parameter : cascade.reduced.parameters) {
    const double turn = parameter.is_angle ? std::abs(parameter.to - parameter.from) : 0;
    if (turn * longest > 45) longest = 45 / turn;
  }
  double step = longest;
  for (int failures = 0, steps = 0; failures < most_failures && steps < 1000; ++steps) {
    const double rest = cascade.state.rest;
    if (cascade.advance(step * 1.001 >= rest ? 0 : rest - step)) {
      if (cascade.state.rest == 0) return !cascade.left_branch();
      step = std::min(longest, 2 * step);
    } else {
      ++failures;
      // A value that changes by orders of magnitude needs its shortest steps at one end of the way.
      step = std::min(step, rest) / (rest == 1 && failures > 2 ? 8 : 2);
      if (step < shortest_step * std::max(std::min(rest, 1 - rest), shortest_way)) return false;
    }
    if (control.should_stop()) return false;
  }
  return false;
}

Track::Track(const Model& model, const Placement& start, const Job& job, const ReduceOptions& options)
    : system(lower(model, start)),
      cascade(reduce(model, system, options), job.allowed.length, job.control),
      model_(model),
      job_(job) {
  Counters::raise(job.control.tally.unknowns,
                  std::ranges::count_if(system.numbers, [](const Number& number) { return number.unknown(); }));
}

bool Track::run(bool briefly) {
  on_branch_ = follow(cascade, job_.control, briefly);
  if (!on_branch_ && ((briefly && cascade.state.rest != 0) || job_.control.stopped())) return false;
  bool found = on_branch_ || cascade.force();
  if (!cascade.regular() && cascade.join_singular()) {
    if (!on_branch_) {
      cascade.state = cascade.reduced.start();
      on_branch_ = follow(cascade, job_.control);
    }
    found = cascade.force();
  }
  return found;
}

Tracked Track::result() const {
  std::vector<double> values;
  cascade.values(values);
  Tracked tracked{false, on_branch_, cascade.regular(), cascade.motions(), raise(model_, system, values)};
  tracked.solved = is_solution(model_, tracked.placement, job_.allowed);
  for (Index guard = 0; guard < system.guards.size() && tracked.on_branch; ++guard) {
    tracked.on_branch = evaluate(system.guards[guard], values.data()) > 0;
  }
  return tracked;
}

Tracked track(const Model& model, const Placement& start, const Job& job, bool briefly) {
  if (std::optional<Tracked> assembled = track_assembly(model, start, job)) return std::move(*assembled);
  Track first(model, start, job);
  const bool found = first.run(briefly);
  if (briefly && !found) return {};
  if (found) first.cascade.settle();
  Tracked plain = first.result();
  if (found && !plain.solved && (!first.system.bounds.empty() || !limits_of(model).empty()))
    plain.solved = meet_limits(model, start, plain.placement, job);
  keep_sweeps(model, first, start, job, plain);
  job.control.tally.method = plain.on_branch ? "continuation" : "newton past a fold";
  if (plain.solved && plain.on_branch) return plain;

  for (const double share : {0.25, 0.02}) {
    std::vector<Hold> holds;
    bool more = add_holds(first, share, holds);
    for (int round = 0; more && round < 12 && !job.control.should_stop(); ++round) {
      Track held(model, start, job, {.driven = {}, .holds = holds});
      if (held.run()) held.cascade.settle();
      more = add_holds(held, share, holds);
      const Tracked tried = held.result();
      if (more || !tried.solved) continue;
      Tracked counted = review(model, tried.placement, job);
      counted.on_branch = tried.on_branch;
      if (!tried.on_branch && plain.solved) continue;
      job.control.tally.method = "held lengths";
      return counted;
    }
  }
  if (!job.control.stopped()) try_without_branch(model, start, job, plain);
  return plain;
}

std::vector<Hold> own_numbers_at(const Model& model, const System& system, const Placement& home) {
  std::vector<Hold> numbers;
  const auto add = [&](Index first, const algebra::Vec3& vector) {
    for (int k = 0; k < model.dim; ++k) numbers.push_back({first + k, vector[k]});
  };
  const auto now = [&](Index first) { return algebra::padded(&system.values[first], model.dim); };
  for (Index object = 0; object < count(model.objects); ++object) {
    const Atom atom = model.atom(object);
    const Slots& slots = system.slots[object];
    const Index place = model.objects[object].place;
    if (!has_unknowns(model, object)) continue;
    if (atom == Atom::length) {
      numbers.push_back({slots.size, home[place]});
      continue;
    }
    const algebra::Vec3 at = algebra::padded(&home[place], model.dim);
    if (slots.at != none) add(slots.at, at);
    for (int k = 3; atom == Atom::pose && k < pose_size; ++k) numbers.push_back({slots.way + k - 3, home[place + k]});
    if (direction_key(atom) == nullptr) continue;
    const algebra::Vec3 way = now(slots.way);
    const algebra::Vec3 drawn = unit(algebra::padded(&home[place + model.dim], model.dim));
    add(slots.way, (dot(way, drawn) < 0 ? -1.0 : 1.0) * drawn);
    const algebra::Vec3 gap = at - now(slots.anchor);
    if (slots.at == none) numbers.push_back({slots.size, model.dim == 2 ? cross(way, gap)[2] : dot(way, gap)});
  }
  return numbers;
}

Tracked review(const Model& model, const Placement& solution, const Job& job, const Placement* home) {
  if (std::optional<Tracked> counted = review_assembly(model, solution, job)) return std::move(*counted);
  Track run(model, solution, job);
  const bool found = run.run();
  if (found && home != nullptr) {
    const std::vector<Hold> targets = own_numbers_at(model, run.system, *home);
    const std::vector<Reduced::Root> roots = run.cascade.reduced.roots;
    const numeric::Goal goal = run.cascade.aim(targets);
    if (!run.result().on_branch || !run.result().solved) run.cascade.reduced.roots = roots;
    run.cascade.settle(&goal);
  }
  Tracked tracked = run.result();
  if (!found) tracked.motions.known = false;
  if (!tracked.solved || home == nullptr) tracked.placement = solution;
  tracked.solved = true;
  tracked.on_branch = false;
  return tracked;
}

}  // namespace gcs::detail::tracking
