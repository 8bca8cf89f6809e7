#include <gcs/search/locus.hpp>

namespace gcs::detail {
namespace {

constexpr Index few_points = 7;  ///< In the plane, any plan for these is run in about the time that ranking them takes.
constexpr Index most_effort = 20'000;  ///< Constructions tried.

/// Further ones only rule cells out. The kernel's bounds on rounding hold for sums of up to 240 symbols.
constexpr Index most_relations = 32;

constexpr auto only = Linkage::only;
constexpr auto take = Linkage::take;
constexpr auto at_least = Linkage::at_least;

/// The basis dual to B - A, C - A (in the plane, B - A turned left) and their cross. False where that is nearly flat.
bool dual_basis(int dim, const std::array<Spot, 3>& corners, std::array<Spot, 3>& dual) {
  const Spot u = corners[1] - corners[0], v = dim == 3 ? corners[2] - corners[0] : Spot{{-u[1], u[0], 0}};
  const Spot normal = cross(u, v);
  const Interval volume = norm2(normal);
  if (!(volume.lo > 0x1p-20 * norm2(u).hi * norm2(v).hi && volume.lo > underflow)) return false;
  dual = {cross(v, normal), cross(normal, u), normal};
  for (Spot& axis : dual) {
    axis = (1 / volume) * axis;
  }
  return true;
}

/// Tells each check which points are worth narrowing by it.
void mark_needed(LocusProgram& program) {
  Linkage::Set needed = 0;
  Index check = count(program.checks);
  for (Index index = count(program.steps) - 1; index >= 0; --index) {
    for (; check > (index > 0 ? program.steps[index - 1].checks_end : 0); --check) {
      LocusCheck& next = program.checks[check - 1];
      next.needed = needed;
      needed |= only(next.a) | only(next.b);
    }
    needed &= ~only(program.steps[index].point);
    for (const Index from : program.steps[index].from) needed |= from == none ? 0 : only(from);
  }
  for (LocusCheck& next : program.checks) {
    for (const auto& [point, spot] : program.start) next.needed &= ~only(point);
  }
}

}  // namespace

LocusPlanner::LocusPlanner(Linkage linkage) : linkage_(std::move(linkage)), dim_(linkage_.dim) {
  const Set known = linkage_.ground().members;
  if (at_least(known, dim_) && linkage_.held != known) list_plans();
}

/// Places all that needs no driver. Calls `place(point, body or none, the points placed before it)` for each.
template <class Place>
LocusPlanner::Set LocusPlanner::construct(Set placed, Place&& place) const {
  while (true) {
    const Set before = placed;
    for (Index body = 0; body < count(linkage_.bodies); ++body) {
      const Set held = linkage_.bodies[body].members & placed;
      if (!at_least(held, dim_)) continue;
      for (Set rest = linkage_.bodies[body].members & ~placed; rest != 0;) {
        const Index point = take(rest);
        place(point, body, placed);
        placed |= only(point);
      }
    }
    // A point with a bar to spare goes first, since it rules out the most.
    Index next = none;
    for (Set rest = placed == before ? linkage_.held & ~placed : 0; rest != 0;) {
      const Index point = take(rest);
      const Set held = linkage_.neighbours[point] & placed;
      if (!at_least(held, next == none ? dim_ : dim_ + 1)) continue;
      next = point;
      if (at_least(held, dim_ + 1)) break;
    }
    if (next != none) {
      place(next, none, placed);
      placed |= only(next);
    }
    if (placed == before) return placed;
  }
}

/// The slowest neighbours are the anchors, since a check bears wide errors better than a construction does.
LocusPlanner::Move LocusPlanner::move_of(Index point, Index body, Set placed, std::span<const double> speeds) const {
  constexpr double speedup = 4;  // Each meeting about doubles the speed that it gets from its anchors.
  Move move{point, body, placed, 0, 0};
  const Set near = placed & (body == none ? linkage_.neighbours[point] : linkage_.bodies[body].members);
  int held = 0;
  for (; held < dim_ && move.anchors != near; ++held) {
    Set rest = near & ~move.anchors;
    Index slowest = take(rest);
    while (rest != 0) {
      const Index other = take(rest);
      if (speeds[other] < speeds[slowest]) slowest = other;
    }
    move.anchors |= only(slowest);
    move.speed += speeds[slowest];
  }
  move.speed /= held;
  if (body == none) move.speed = held == dim_ ? speedup * move.speed : move.speed + 1;
  return move;
}

/// Calls `place` with each Move of a plan. Every step doubles the branches until a spare bar
/// thins them, so the points come in the order that closes those bars soonest.
template <class Place>
void LocusPlanner::follow(const Plan& plan, Place&& place) const {
  std::array<Index, Linkage::most_points> order, bodies;  // NOLINT(*-member-init): only the first `steps` are read.
  std::array<Set, Linkage::most_points> ancestors;        // NOLINT(*-member-init): of each point, with itself.
  Index steps = 0;
  Set closing = 0;
  const auto record = [&](Index point, Index body, Set placed) {
    const Set parents = linkage_.neighbours[point] & placed;
    ancestors[point] = only(point);
    for (Set rest = parents & ~plan.start; rest != 0;) ancestors[point] |= ancestors[take(rest)];
    if (body == none ? at_least(parents, dim_ + 1) : (parents & ~linkage_.bodies[body].members) != 0)
      closing |= only(point);
    order[steps] = point;
    bodies[steps++] = body;
  };
  Set placed = construct(plan.start, record);
  for (Index k = 0; k < plan.driven_count; ++k) {
    record(plan.driven[k], none, placed);
    placed = construct(placed | only(plan.driven[k]), record);
  }
  const Set all = placed;
  std::array<double, Linkage::most_points> speeds{};
  for (placed = plan.start; placed != all;) {
    Set next = all & ~placed;
    for (Set rest = closing & ~placed; rest != 0;) {
      const Set needed = ancestors[take(rest)] & ~placed;
      if (std::popcount(needed) < std::popcount(next)) next = needed;
    }
    for (Index step = 0; step < steps; ++step) {
      if ((next & only(order[step])) == 0) continue;
      const Move move = move_of(order[step], bodies[step], placed, speeds);
      speeds[move.point] = move.speed;
      place(move);
      placed |= only(order[step]);
    }
  }
}

void LocusPlanner::list_plans() {
  std::vector<Plan> starts;
  starts.reserve(64);
  for (Index body = 0; body < count(linkage_.bodies); ++body) {
    if (at_least(linkage_.bodies[body].members, dim_))
      starts.push_back({.start = linkage_.bodies[body].members, .body = body});
  }
  const auto add_start = [&](Set corners) {
    const auto holds = [&](const Body& body) { return (corners & ~body.members) == 0; };
    if (std::ranges::none_of(linkage_.bodies, holds)) starts.push_back({.start = corners});
  };
  for (Set firsts = linkage_.held; firsts != 0;) {
    const Index a = take(firsts);
    for (Set seconds = linkage_.neighbours[a] & firsts; seconds != 0;) {
      const Index b = take(seconds);
      if (dim_ == 2) add_start(only(a) | only(b));
      for (Set thirds = dim_ == 3 ? linkage_.neighbours[b] & seconds : 0; thirds != 0;)
        add_start(only(a) | only(b) | only(take(thirds)));
    }
  }
  plans_.reserve(64);
  for (Index drivers = 1; drivers <= most_drivers && plans_.empty(); ++drivers) {
    for (const Plan& start : starts) extend(start, start.start, drivers);
  }
}

void LocusPlanner::extend(Plan plan, Set placed, Index drivers) {
  if (++effort_ > most_effort) return;
  placed = construct(placed, [](Index, Index, Set) {});
  if (placed == linkage_.held && plan.drivers > 0) plans_.push_back(plan);
  for (Set rest = plan.drivers < drivers ? linkage_.held & ~placed : 0; rest != 0;) {
    const Index point = take(rest);
    const Set held = linkage_.neighbours[point] & placed;
    Plan next = plan;
    next.drivers += at_least(held, dim_ - 1) ? 1 : 2;
    if (held == 0 || next.drivers > drivers) continue;
    next.driven[next.driven_count++] = point;
    extend(next, placed | only(point), drivers);
  }
}

void LocusPlanner::bind() {
  const Index points = count(linkage_.points);
  std::vector<Interval> lengths(static_cast<std::size_t>(points) * points, Interval::nothing());
  for (Set firsts = plans_.empty() ? 0 : linkage_.held; firsts != 0;) {
    const Index a = take(firsts);
    for (Set seconds = linkage_.neighbours[a] & firsts; seconds != 0;) {
      const Index b = take(seconds);
      lengths[a * points + b] = lengths[b * points + a] = linkage_.length(a, b);
    }
  }
  if (lengths == lengths_) return;
  lengths_ = std::move(lengths);
  const bool is_tiny = drivers() == 1 && dim_ == 2 && points <= few_points;
  ranking_.resize(plans_.size());
  for (Index plan = 0; plan < plans(); ++plan) ranking_[plan] = {is_tiny ? 0 : guess_cost(plans_[plan]), plan};
  std::ranges::sort(ranking_);
}

// Cells must be small enough that no point moves by much of its shortest bar. Until a spare bar closes, each step also
// multiplies the branches. A long base keeps the frame steady. The factors are fitted to random frameworks, where the
// best of the eight likeliest plans takes about a third more cells than the best of all. This is the cost's square.
double LocusPlanner::guess_cost(const Plan& plan) const {
  constexpr double branching = 1.45, moving_circle = 2.7;
  double haste = 0, cost = 1;
  int drivers = 0;
  bool closed = false;
  follow(plan, [&](const Move& move) {
    if (move.body != none) return;
    std::array<Index, 3> from{};
    double shortest = infinity;
    int held = 0;
    for (Set rest = move.anchors; rest != 0; ++held) {
      from[held] = take(rest);
      shortest = std::min(shortest, length(move.point, from[held]).hi);
    }
    drivers += dim_ - held;
    haste += move.speed / shortest;
    for (int k = 0; k < drivers && held == dim_ && !closed; ++k) cost *= branching;
    if (held == 2 && dim_ == 3 && length(from[0], from[1]).empty()) cost *= moving_circle;
    closed = closed || (linkage_.neighbours[move.point] & move.placed) != move.anchors;
  });
  Set corners = plan.start;
  const Index a = take(corners), b = take(corners);
  double base = length(a, b).hi;
  if (dim_ == 3) {
    const Index c = take(corners);
    const double product = 0.5 * (base + length(a, c).hi - length(b, c).hi);
    base = base * length(a, c).hi - product * product;
  }
  cost *= haste / std::sqrt(base);
  return cost < infinity ? cost : infinity;
}

std::array<Index, 3> LocusPlanner::widest_frame(const Body& body, Set among) const {
  std::array<Index, 3> frame{take(among), none, none};
  const auto offset = [&](Index point) {
    return linkage_.spot(body.shape[point]) - linkage_.spot(body.shape[frame[0]]);
  };
  for (int k = 1; k < dim_; ++k) {
    double best = -1;
    for (Set rest = among; rest != 0;) {
      const Index point = take(rest);
      const double size = norm2(k == 1 ? offset(point) : cross(offset(frame[1]), offset(point))).hi;
      if (size <= best) continue;
      best = size;
      frame[k] = point;
    }
    among &= ~only(frame[k]);
  }
  if (dim_ == 2) frame[2] = frame[1];
  return frame;
}

bool LocusPlanner::compile(Index rank, std::span<const Index> mirrored, LocusProgram& program) const {
  const Plan& plan = plans_[ranking_[rank].second];
  program.dim = dim_;
  program.points = count(linkage_.points);
  program.drivers = program.signs = 0;
  program.size = 0;
  program.start.clear();
  program.steps.clear();
  program.steps.reserve(linkage_.points.size());
  program.checks.clear();
  program.slots.clear();
  for (Set rest = linkage_.held & ~linkage_.ground().members; rest != 0;) {
    const Index point = take(rest);
    program.slots.emplace_back(point, linkage_.points[point]);
  }
  const Index moving = count(program.slots);
  program.places_all = moving * dim_ == linkage_.quadrics.unknowns;
  const auto last_is_mirrored = [&](const Linkage::Slots& slots) {
    const Index last = slots[dim_ - 1];
    return last >= linkage_.quadrics.unknowns ? linkage_.quadrics.slots[last].is_zero()
                                              : std::ranges::count(mirrored, last) > 0;
  };
  program.halved = program.places_all && count(linkage_.bodies) == 1 && count(mirrored) == moving &&
                   std::ranges::all_of(linkage_.points, last_is_mirrored);

  bool sound = compile_start(plan, program);
  follow(plan, [&](const Move& move) { sound = sound && compile_step(move, program); });
  if (!sound) return false;
  mark_needed(program);
  Index bars = 0;
  for (LocusCheck& check : program.checks) {
    check.is_bar = check.is_bar && bars < most_relations;
    bars += check.is_bar ? 1 : 0;
  }
  program.symbols = program.drivers + bars + dim_ * count(program.steps);
  program.moved = plan.body != 0;
  return bars >= program.drivers && (compile_frame(program) || !program.moved);
}

bool LocusPlanner::compile_start(const Plan& plan, LocusProgram& program) const {
  Set rest = plan.start;
  if (plan.body != none) {
    while (rest != 0) {
      const Index point = take(rest);
      program.start.emplace_back(point, linkage_.spot(linkage_.bodies[plan.body].shape[point]));
    }
    return true;
  }
  const Index a = take(rest), b = take(rest);
  const Interval base = length(a, b);
  if (!(base.lo > underflow && base.bounded())) return false;
  program.start = {{a, {}}, {b, {{sqrt(base), 0, 0}}}};
  if (dim_ == 2) return true;
  const Index c = take(rest);
  const Interval along = (base + length(a, c) - length(b, c)) / (2 * sqrt(base)), across = length(a, c) - square(along);
  program.start.emplace_back(c, Spot{{along, sqrt(across), 0}});
  return across.lo > 0x1p-20 * length(a, c).hi;
}

bool LocusPlanner::compile_step(const Move& move, LocusProgram& program) const {
  const Index point = move.point, body = move.body;
  const Set placed = move.placed;
  LocusStep step;
  step.point = point;
  Set unused = linkage_.neighbours[point] & placed;
  if (body != none) {
    const Body& carrier = linkage_.bodies[body];
    step.kind = LocusStep::Kind::carry;
    step.from = widest_frame(carrier, carrier.members & placed);
    std::array<Spot, 3> corners, dual;
    for (int k = 0; k < 3; ++k) corners[k] = linkage_.spot(carrier.shape[step.from[k]]);
    if (!dual_basis(dim_, corners, dual)) return false;
    for (int k = 0; k < 3; ++k) step.lengths[k] = dot(dual[k], linkage_.spot(carrier.shape[point]) - corners[0]);
    unused &= ~carrier.members;
  } else {
    int held = 0;
    for (Set rest = move.anchors; rest != 0; ++held) step.from[held] = take(rest);
    unused &= ~move.anchors;
    // The shortest bar leads, for the point is within its length of A whatever else happens.
    std::sort(step.from.begin(), step.from.begin() + held,
              [&](Index a, Index b) { return std::pair(length(point, a).hi, a) < std::pair(length(point, b).hi, b); });
    for (int k = 0; k < held; ++k) {
      step.lengths[k] = length(point, step.from[k]);
      if (!(step.lengths[k].lo > underflow && step.lengths[k].bounded())) return false;
    }
    const Interval aa = step.lengths[0], bb = step.lengths[1], cc = step.lengths[2];
    step.reach = sqrt(aa);
    step.half_gaps = {0.5 * (aa - bb), 0.5 * (aa - cc)};
    step.mean = 0.5 * (aa + bb);
    step.product = aa * bb;
    step.least_span = square(step.reach - sqrt(bb)).lo;
    step.longest = std::sqrt(step.lengths[held - 1].hi);
    program.size = std::max(program.size, step.longest);
    step.kind = held == dim_ ? LocusStep::Kind::meet : held == 1 ? LocusStep::Kind::swing : LocusStep::Kind::turn;
    step.sign = program.signs++;
    step.driver = program.drivers;
    program.drivers += dim_ - held;
    const Index a = step.from[0], b = step.from[1];
    if (step.kind == LocusStep::Kind::turn) {
      const Set others = placed & ~only(a) & ~only(b),
                either = others & (linkage_.neighbours[a] | linkage_.neighbours[b]);
      const Set both = either & linkage_.neighbours[a] & linkage_.neighbours[b];
      step.from[2] = std::countr_zero(both != 0 ? both : either != 0 ? either : others);
    }
    if (held > 1) step.spans[0] = length(a, b);
    if (held > 1 && dim_ == 3) step.spans = {{step.spans[0], length(a, step.from[2]), length(b, step.from[2])}};
  }
  while (unused != 0) {
    const Index other = take(unused);
    program.checks.push_back({point, other, length(point, other)});
  }
  add_ranges(point, placed, program);
  step.checks_end = count(program.checks);
  program.steps.push_back(step);
  return true;
}

/// The triangle inequalities of later points rule a branch out before the steps between are taken.
void LocusPlanner::add_ranges(Index point, Set placed, LocusProgram& program) const {
  for (Set others = placed & ~linkage_.neighbours[point]; others != 0;) {
    const Index other = take(others);
    Set between = linkage_.neighbours[point] & linkage_.neighbours[other] & ~placed;
    if (between == 0) continue;
    Interval range = Interval::whole();
    while (between != 0) {
      const Index later = take(between);
      const Interval a = sqrt(length(later, point)), b = sqrt(length(later, other));
      range = {std::max(range.lo, square(a - b).lo), std::min(range.hi, square(a + b).hi)};
    }
    program.checks.push_back({point, other, range, false});
  }
}

bool LocusPlanner::compile_frame(LocusProgram& program) const {
  program.frame = widest_frame(linkage_.ground(), linkage_.ground().members);
  std::array<Spot, 3> corners;
  for (int k = 0; k < 3; ++k) corners[k] = linkage_.spot(linkage_.points[program.frame[k]]);
  program.origin = corners[0];
  return dual_basis(dim_, corners, program.axes);
}

}  // namespace gcs::detail
