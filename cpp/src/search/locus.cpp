#include <gcs/search/locus.hpp>

#include <bit>

namespace gcs::detail {
namespace {

constexpr Index most_points = 32;
constexpr Index most_effort = 20'000;  ///< Constructions tried.
constexpr Index most_plans = 256;

constexpr std::uint64_t only(Index point) { return std::uint64_t{1} << point; }

/// Takes the first point out of a set.
Index take(std::uint64_t& set) {
  const Index point = std::countr_zero(set);
  set &= set - 1;
  return point;
}

/// Whether a set has that many points, without the population count that old machines lack.
bool at_least(std::uint64_t set, int size) {
  for (; size > 1; --size) set &= set - 1;
  return set != 0;
}

Spot operator-(const Spot& a, const Spot& b) { return {a[0] - b[0], a[1] - b[1], a[2] - b[2]}; }
Interval dot(const Spot& a, const Spot& b) { return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]; }
Interval norm2(const Spot& a) { return square(a[0]) + square(a[1]) + square(a[2]); }
Spot cross(const Spot& a, const Spot& b) {
  return {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
}

/// The basis dual to B - A, C - A (in the plane, B - A turned left) and their cross. False where that is nearly flat.
bool dual_basis(int dim, const std::array<Spot, 3>& corners, std::array<Spot, 3>& dual) {
  const Spot u = corners[1] - corners[0], v = dim == 3 ? corners[2] - corners[0] : Spot{-u[1], u[0], 0};
  const Spot normal = cross(u, v);
  const Interval volume = norm2(normal);
  if (!(volume.lo > 0x1p-20 * norm2(u).hi * norm2(v).hi && volume.lo > underflow)) return false;
  dual = {cross(v, normal), cross(normal, u), normal};
  for (Spot& axis : dual) {
    for (Interval& x : axis) x = x / volume;
  }
  return true;
}

}  // namespace

LocusPlanner::LocusPlanner(const Quadrics& quadrics, const BlockHints& hints, bool use_bodies)
    : quadrics_(quadrics), dim_(hints.dim), neighbours_(most_points), bar_rows_(most_points * most_points, none) {
  points_.reserve(most_points);
  read_bars();
  bodies_.emplace_back();
  const auto slots_from = [&](const std::vector<Index>& numbers, std::size_t first) {
    Slots slots{none, none, none};
    for (int k = 0; k < dim_; ++k) slots[k] = quadrics.slot_of[numbers[first + k]];
    return slots;
  };
  for (const BodyHint& hint : use_bodies ? std::span(hints.bodies) : std::span<const BodyHint>()) {
    Body& body = bodies_.emplace_back(Body{0, std::vector<Slots>(most_points)});
    for (std::size_t first = 0; first < hint.at.size(); first += dim_) {
      // Only the members that something else holds: the box search fills in the others.
      const Slots at = slots_from(hint.at, first);
      const bool shared = std::ranges::any_of(hints.bodies, [&](const BodyHint& other) {
        return &other != &hint && std::ranges::find(other.at, hint.at[first]) != other.at.end();
      });
      if (at[0] < quadrics.unknowns && !shared && std::ranges::find(points_, at) == points_.end()) continue;
      const Index point = point_at(at);
      if (point == none) continue;
      body.members |= only(point);
      body.shape[point] = slots_from(hint.shape, first);
    }
  }
  bodies_[0].shape = points_;
  for (Index point = 0; point < count(points_); ++point) {
    all_ |= only(point);
    if (points_[point][0] >= quadrics.unknowns) bodies_[0].members |= only(point);
  }
  for (const Body& body : bodies_) {
    for (Set rest = body.members; rest != 0;) {
      const Index point = take(rest);
      neighbours_[point] |= body.members & ~only(point);
    }
  }
  drop_loose_points();
  if (at_least(bodies_[0].members, dim_) && all_ != bodies_[0].members) list_plans();
}

/// None for coordinates that are partly known, or that another point has some of.
Index LocusPlanner::point_at(const Slots& slots) {
  const Index n = quadrics_.unknowns;
  for (int k = 1; k < dim_; ++k) {
    if ((slots[k] < n) != (slots[0] < n) || (slots[k] < n && slots[k] == slots[(k + 1) % dim_])) return none;
  }
  if (slots[0] < n && slots[0] == slots[1]) return none;
  for (Index point = 0; point < count(points_); ++point) {
    if (points_[point] == slots) return point;
    if (slots[0] < n && std::ranges::find_first_of(std::span(slots).first(dim_), points_[point]) !=
                            std::span(slots).first(dim_).end()) {
      return none;
    }
  }
  if (count(points_) == most_points) return none;
  points_.push_back(slots);
  return count(points_) - 1;
}

void LocusPlanner::read_bars() {
  for (Index row = 0; row < quadrics_.equations; ++row) {
    const std::span<const Piece> pieces = quadrics_.rows[row];
    const auto is_square = [](const Piece& piece) { return piece.shape == Piece::Shape::square; };
    if (count(pieces) != dim_ || !std::ranges::all_of(pieces, is_square) || !quadrics_.has_one_weight(row)) continue;
    Slots first{none, none, none}, second = first;
    for (int k = 0; k < dim_; ++k) {
      first[k] = pieces[k].a;
      second[k] = pieces[k].b;
    }
    const Index a = point_at(first), b = point_at(second);
    if (a == none || b == none) continue;
    neighbours_[a] |= only(b);
    neighbours_[b] |= only(a);
    bar_rows_[a * most_points + b] = bar_rows_[b * most_points + a] = row;
  }
}

// Bars do not hold them, so they are the box search's. A unit vector looks like such a point, on a bar from the origin.
void LocusPlanner::drop_loose_points() {
  for (Set before = 0; before != all_;) {
    before = all_;
    for (Set rest = all_; rest != 0;) {
      const Index point = take(rest);
      const auto holds = [&](const Body& body) { return (body.members & only(point)) != 0; };
      if (at_least(neighbours_[point] & all_, dim_) || std::ranges::any_of(bodies_, holds)) continue;
      all_ &= ~only(point);
    }
  }
  for (Set& neighbours : neighbours_) neighbours &= all_;
}

/// Places all that needs no driver. Calls `place(point, body or none, the points placed before it)` for each.
template <class Place>
LocusPlanner::Set LocusPlanner::construct(Set placed, Place&& place) const {
  while (true) {
    const Set before = placed;
    for (Index body = 0; body < count(bodies_); ++body) {
      const Set held = bodies_[body].members & placed;
      if (!at_least(held, dim_)) continue;
      for (Set rest = bodies_[body].members & ~placed; rest != 0;) {
        const Index point = take(rest);
        place(point, body, placed);
        placed |= only(point);
      }
    }
    for (Set rest = all_ & ~placed; rest != 0 && placed == before;) {
      const Index point = take(rest);
      if (!at_least(neighbours_[point] & placed, dim_)) continue;
      place(point, none, placed);
      placed |= only(point);
    }
    if (placed == before) return placed;
  }
}

void LocusPlanner::list_plans() {
  std::vector<Plan> starts;
  starts.reserve(64);
  for (Index body = 0; body < count(bodies_); ++body) {
    if (at_least(bodies_[body].members, dim_)) starts.push_back({.start = bodies_[body].members, .body = body});
  }
  const auto add_start = [&](Set corners) {
    const auto holds = [&](const Body& body) { return (corners & ~body.members) == 0; };
    if (std::ranges::none_of(bodies_, holds)) starts.push_back({.start = corners});
  };
  for (Set firsts = all_; firsts != 0;) {
    const Index a = take(firsts);
    for (Set seconds = neighbours_[a] & firsts; seconds != 0;) {
      const Index b = take(seconds);
      if (dim_ == 2) add_start(only(a) | only(b));
      for (Set thirds = dim_ == 3 ? neighbours_[b] & seconds : 0; thirds != 0;)
        add_start(only(a) | only(b) | only(take(thirds)));
    }
  }
  plans_.reserve(64);
  for (Index drivers = 1; drivers <= most_drivers && plans_.empty(); ++drivers) {
    for (const Plan& start : starts) extend(start, start.start, drivers);
  }
  std::ranges::stable_sort(plans_, {}, &Plan::cost);
  if (plans() > most_plans) plans_.resize(most_plans);
}

void LocusPlanner::extend(Plan plan, Set placed, Index drivers) {
  if (++effort_ > most_effort) return;
  // Errors grow with each step that a driver moves, and the more so the more drivers do.
  placed = construct(placed,
                     [&](Index, Index body, Set) { plan.cost += body == none ? 1 + plan.drivers * plan.drivers : 0; });
  if (placed == all_ && plan.drivers > 0) plans_.push_back(plan);
  for (Set rest = plan.drivers < drivers ? all_ & ~placed : 0; rest != 0;) {
    const Index point = take(rest);
    const Set held = neighbours_[point] & placed;
    Plan next = plan;
    next.drivers += at_least(held, dim_ - 1) ? 1 : 2;
    if (held == 0 || next.drivers > drivers) continue;
    next.driven[next.driven_count++] = point;
    extend(next, placed | only(point), drivers);
  }
}

Spot LocusPlanner::spot(const Slots& slots) const {
  return {quadrics_.slots[slots[0]], quadrics_.slots[slots[1]], dim_ == 3 ? quadrics_.slots[slots[2]] : 0};
}

/// Squared; empty for two points that nothing joins.
Interval LocusPlanner::length(Index a, Index b) const {
  const Index row = bar_rows_[a * most_points + b];
  if (row != none) {
    const RowConstant& constant = quadrics_.constants[row];
    const Piece& piece = quadrics_.rows[row][0];
    return -widened(constant.value, above(constant.error + constant.slack)) / widened(piece.weight, piece.weight_error);
  }
  for (const Body& body : bodies_) {
    if ((~body.members & (only(a) | only(b))) == 0) return norm2(spot(body.shape[a]) - spot(body.shape[b]));
  }
  return Interval::nothing();
}

std::array<Index, 3> LocusPlanner::widest_frame(const Body& body, Set among) const {
  std::array<Index, 3> frame{take(among), none, none};
  const auto offset = [&](Index point) { return spot(body.shape[point]) - spot(body.shape[frame[0]]); };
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

bool LocusPlanner::compile(Index index, std::span<const Index> mirrored, LocusProgram& program) const {
  const Plan& plan = plans_[index];
  program.dim = dim_;
  program.points = count(points_);
  program.drivers = program.signs = 0;
  program.size = 0;
  program.start.clear();
  program.steps.clear();
  program.steps.reserve(points_.size());
  program.checks.clear();
  program.slots.clear();
  for (Set rest = all_ & ~bodies_[0].members; rest != 0;) {
    const Index point = take(rest);
    program.slots.emplace_back(point, points_[point]);
  }
  const Index moving = count(program.slots);
  program.places_all = moving * dim_ == quadrics_.unknowns;
  const auto last_is_mirrored = [&](const Slots& slots) {
    return slots[0] >= quadrics_.unknowns || std::ranges::find(mirrored, slots[dim_ - 1]) != mirrored.end();
  };
  program.halved = program.places_all && count(bodies_) == 1 && count(mirrored) == moving &&
                   std::ranges::all_of(points_, last_is_mirrored);

  bool sound = compile_start(plan, program);
  const auto place = [&](Index point, Index body, Set placed) {
    sound = sound && compile_step(point, body, placed, program);
  };
  Set placed = construct(plan.start, place);
  for (Index k = 0; k < plan.driven_count; ++k) {
    place(plan.driven[k], none, placed);
    placed = construct(placed | only(plan.driven[k]), place);
  }
  program.frame[0] = none;
  return sound && count(program.checks) >= program.drivers && (plan.body == 0 || compile_frame(program));
}

bool LocusPlanner::compile_start(const Plan& plan, LocusProgram& program) const {
  Set rest = plan.start;
  if (plan.body != none) {
    while (rest != 0) {
      const Index point = take(rest);
      program.start.emplace_back(point, spot(bodies_[plan.body].shape[point]));
    }
    return true;
  }
  const Index a = take(rest), b = take(rest);
  const Interval base = length(a, b);
  if (!(base.lo > underflow && base.bounded())) return false;
  program.start = {{a, {}}, {b, {sqrt(base), 0, 0}}};
  if (dim_ == 2) return true;
  const Index c = take(rest);
  const Interval along = (base + length(a, c) - length(b, c)) / (2 * sqrt(base)), across = length(a, c) - square(along);
  program.start.emplace_back(c, Spot{along, sqrt(across), 0});
  return across.lo > 0x1p-20 * length(a, c).hi;
}

bool LocusPlanner::compile_step(Index point, Index body, Set placed, LocusProgram& program) const {
  LocusStep step;
  step.point = point;
  Set unused = neighbours_[point] & placed;
  if (body != none) {
    const Body& carrier = bodies_[body];
    step.kind = LocusStep::Kind::carry;
    step.from = widest_frame(carrier, carrier.members & placed);
    std::array<Spot, 3> corners, dual;
    for (int k = 0; k < 3; ++k) corners[k] = spot(carrier.shape[step.from[k]]);
    if (!dual_basis(dim_, corners, dual)) return false;
    for (int k = 0; k < 3; ++k) step.lengths[k] = dot(dual[k], spot(carrier.shape[point]) - corners[0]);
    unused &= ~carrier.members;
  } else {
    int held = 0;
    for (; held < dim_ && unused != 0; ++held) step.from[held] = take(unused);
    // The shortest bar leads, for the point is within its length of A whatever else happens.
    std::sort(step.from.begin(), step.from.begin() + held,
              [&](Index a, Index b) { return std::pair(length(point, a).hi, a) < std::pair(length(point, b).hi, b); });
    for (int k = 0; k < held; ++k) {
      step.lengths[k] = length(point, step.from[k]);
      if (!(step.lengths[k].lo > underflow && step.lengths[k].bounded())) return false;
    }
    const auto& [aa, bb, cc] = step.lengths;
    step.reach = sqrt(aa);
    step.half_gaps = {0.5 * (aa - bb), 0.5 * (aa - cc)};
    step.mean = 0.5 * (aa + bb);
    step.product = aa * bb;
    step.least_span = square(step.reach - sqrt(bb)).lo;
    program.size = std::max(program.size, std::sqrt(step.lengths[held - 1].hi));
    step.kind = held == dim_ ? LocusStep::Kind::meet : held == 1 ? LocusStep::Kind::swing : LocusStep::Kind::turn;
    step.sign = program.signs++;
    step.driver = program.drivers;
    program.drivers += dim_ - held;
    const Index a = step.from[0], b = step.from[1];
    if (step.kind == LocusStep::Kind::turn) {
      const Set others = placed & ~only(a) & ~only(b), either = others & (neighbours_[a] | neighbours_[b]);
      const Set both = either & neighbours_[a] & neighbours_[b];
      step.from[2] = std::countr_zero(both != 0 ? both : either != 0 ? either : others);
    }
    if (held > 1) step.spans[0] = length(a, b);
    if (held > 1 && dim_ == 3) step.spans = {step.spans[0], length(a, step.from[2]), length(b, step.from[2])};
  }
  while (unused != 0) {
    const Index other = take(unused);
    program.checks.push_back({point, other, length(point, other)});
  }
  step.checks_end = count(program.checks);
  program.steps.push_back(step);
  return true;
}

bool LocusPlanner::compile_frame(LocusProgram& program) const {
  program.frame = widest_frame(bodies_[0], bodies_[0].members);
  std::array<Spot, 3> corners;
  for (int k = 0; k < 3; ++k) corners[k] = spot(points_[program.frame[k]]);
  program.origin = corners[0];
  return dual_basis(dim_, corners, program.axes);
}

}  // namespace gcs::detail
