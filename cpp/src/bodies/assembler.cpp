#include <gcs/bodies/assembler.hpp>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>
#include <optional>

#include <gcs/bodies/construct.hpp>
#include <gcs/bodies/skeleton.hpp>
#include <gcs/math/angles.hpp>

namespace gcs::detail::bodies {
namespace {

constexpr double near_angle = 0.7;     ///< Radians. A mate that is off by more is on no branch.
constexpr double near_length = 1.5;    ///< Likewise, in sizes of a part.
constexpr double exact = 1e-7;         ///< A drawing with no larger error is a solution at its own readings.
constexpr double longest_step = 0.35;  ///< Radians of a dimension, in one step of a path.
constexpr int drag_rounds = 200;
constexpr double drag_precision = 1e-10;

Subassembly whole_of(const Mechanism& mechanism, const Allowance& allowed, Control& control) {
  std::vector<Index> parts, mates(mechanism.mates.size()), couplings(mechanism.couplings.size());
  for (Index part = 0; part < count(mechanism.parts); ++part) {
    if (!mechanism.parts[part].is_held) parts.push_back(part);
  }
  std::iota(mates.begin(), mates.end(), 0);
  std::iota(couplings.begin(), couplings.end(), 0);
  return {mechanism, std::move(parts), std::move(mates), std::move(couplings), allowed, control};
}

/// What takes one pose to another, if that turns it by less than a right angle; else a rotation of more than 1.
Twist twist_between(const Pose& from, const Pose& to, double length) {
  Vec3 sine{};
  double trace = 0;
  for (int k = 0; k < 3; ++k) {
    sine = sine + 0.5 * cross(from.axes[k], to.axes[k]);
    trace += dot(from.axes[k], to.axes[k]);
  }
  return twist_of((1 / length) * (to.origin - from.origin), std::atan2(norm(sine), (trace - 1) / 2) * unit(sine));
}

Progress progress_of(const Closure& closure) {
  if (closure.closed) return Progress::closed;
  return closure.misfit.most() < slight_misfit ? Progress::misfit : Progress::stuck;
}

}  // namespace

Assembler::Assembler(Mechanism given, const Allowance& allowed, Control& control)
    : mechanism(std::move(given)),
      allowed_(allowed),
      control_(control),
      whole_(whole_of(mechanism, allowed, control)) {}

Progress Assembler::close(Posture& posture) { return progress_of(whole_.close(posture)); }

double Assembler::in_units(const Change& change) const {
  return (change.to - change.from) / (mechanism.mates[change.mate].is_angular() ? 1 : mechanism.length);
}

Progress Assembler::follow(Posture& posture) {
  was_rebuilt_ = false;
  std::vector<Change> changes;
  Misfit drawn;
  for (Index index = 0; index < count(mechanism.mates); ++index) {
    Mate mate = mechanism.mates[index];
    if (mate.is_dimension) {
      const Change change{index, reading_of(mate, posture.poses), mate.value};
      if (std::abs(in_units(change)) > exact) changes.push_back(change);
      mate.value = change.from;
    }
    rows_.clear();
    linearize(mate, posture.poses, mechanism.length, rows_);
    for (const Row& row : rows_) {
      double& most = row.is_angle ? drawn.angle : drawn.length;
      most = std::max(most, std::abs(row.error));
    }
  }
  if (drawn.angle > near_angle || drawn.length > near_length) return Progress::apart;

  if (drawn.most() > exact) {
    // Readings that are only as far off as the rest of a rough drawing need not agree with each other.
    std::erase_if(changes, [&](const Change& change) { return std::abs(in_units(change)) < 3 * drawn.most(); });
    for (const Change& change : changes) mechanism.mates[change.mate].value = change.from;
    const Progress progress = close(posture);
    for (const Change& change : changes) mechanism.mates[change.mate].value = change.to;
    if (changes.empty()) return progress;
    if (progress != Progress::closed) return close(posture);
  }
  if (changes.empty()) return close(posture);

  // Whole turns change nothing where there is no loop, and nothing that counts them.
  const auto turns_far = [&](const Change& change) {
    return mechanism.mates[change.mate].has(holds::turn) && std::abs(in_units(change)) > std::numbers::pi;
  };
  if (mechanism.gauges.empty() && std::ranges::any_of(changes, turns_far) && Skeleton(mechanism, {}).closing.empty()) {
    for (Change& change : changes) {
      if (turns_far(change)) change.from = change.to + std::remainder(change.from - change.to, full_turn);
    }
  }
  return travel(posture, changes);
}

/// Predicts along the secant, and corrects. A correction that is large against its step may have changed the branch.
Progress Assembler::travel(Posture& posture, std::span<const Change> changes) {
  double longest = 1;
  for (const Change& change : changes) {
    if (mechanism.mates[change.mate].is_angular())
      longest = std::min(longest, longest_step / std::abs(in_units(change)));
  }
  constexpr double most_steps = 1e6, shortest_share = 1e-5, small_move = 0.01, widest_turn = 0.6;
  constexpr int most_failures_in_a_row = 40;
  std::vector<Pose>& poses = posture.poses;
  Posture start;
  std::vector<Twist> moves(poses.size());
  std::vector<Twist> velocity;  // For each part, by the share of the changes, in the last step.
  double done = 0, step = longest;
  for (int failures = 0; done < 1 && longest * most_steps > 1 && step > shortest_share * longest;) {
    if (failures > most_failures_in_a_row || control_.should_stop()) break;
    const double next = done + 1.001 * step >= 1 ? 1 : done + step;
    for (const Change& change : changes)
      mechanism.mates[change.mate].value = change.to + (1 - next) * (change.from - change.to);
    start = posture;
    double predicted = 0;
    for (Index part = 0; part < count(velocity); ++part) {
      if (mechanism.parts[part].is_held) continue;
      const Vec3 shift = (next - done) * linear_of(velocity[part]);
      const Vec3 rotation = (next - done) * angular_of(velocity[part]);
      poses[part] = turned(poses[part], rotation);
      poses[part].origin = poses[part].origin + mechanism.length * shift;
      predicted = std::max({predicted, norm(shift), norm(rotation)});
    }
    take_readings(mechanism, posture);
    const Closure closure = whole_.close(posture);
    double rotation = 0;
    for (const Index part : whole_.parts()) {
      moves[part] = twist_between(start.poses[part], poses[part], mechanism.length);
      rotation = std::max(rotation, norm(angular_of(moves[part])));
    }
    const double corrected = closure.first_step + closure.later_steps;
    const bool is_steady =
        velocity.empty() ? 2 * closure.later_steps <= closure.first_step : 2 * corrected <= predicted;
    if (!closure.closed || rotation > widest_turn || !(is_steady || corrected < small_move || rotation < small_move)) {
      posture = start;
      step = (next - done) / 2;
      ++failures;
      continue;
    }
    velocity = moves;
    for (Twist& twist : velocity) std::ranges::for_each(twist, [&](double& entry) { entry /= next - done; });
    step = std::min(longest, (failures > 0 ? 1 : 2) * (next - done));
    failures = 0;
    done = next;
  }
  for (const Change& change : changes) mechanism.mates[change.mate].value = change.to;
  if (done == 1) return Progress::closed;
  // Redundant dimensions may agree only at the end of their way.
  return control_.stopped() ? Progress::stuck : close(posture);
}

Progress Assembler::rebuild(Posture& posture, long effort, int seed) {
  Construction made = construct(mechanism, posture.poses, allowed_, effort, seed, control_);
  was_rebuilt_ = true;
  has_loops_ = made.has_loops;
  posture.poses = std::move(made.poses);
  choose_counts(mechanism, posture);
  return close(posture);
}

void Assembler::settle(Posture& posture, const std::vector<Pose>& home) {
  if (was_rebuilt_ && has_loops_) return;
  constexpr int most_rounds = 12;
  constexpr double precision = 1e-6;
  whole_.pull(posture, wishes_to_stay(mechanism, whole_.parts(), home), most_rounds, precision);
}

/// An active set: the limit that is broken most is held, beside those held so far or else in their place.
bool Assembler::keep_strokes(Posture& posture, std::span<const Wish> wishes) {
  std::optional<Mechanism> held;
  for (std::size_t round = 0; round < 2 * mechanism.strokes.size() + 2 && !control_.stopped(); ++round) {
    const Index broken = broken_stroke(mechanism, posture);
    if (broken == none) return true;
    const auto& [gauge, low, high] = mechanism.strokes[broken];
    Mate stop = mechanism.gauges[gauge];
    stop.drawn = posture.readings[gauge];
    stop.value = std::clamp(stop.drawn, low, high);
    const bool is_alone = !held;
    if (is_alone) held = mechanism;
    held->mates.push_back(stop);
    for (Mate& mate : held->mates) mate.drawn = &mate == &held->mates.back() ? mate.drawn : mate.value;
    Assembler stopped(*held, allowed_, control_);
    Posture moved = posture;
    if (stopped.follow(moved) == Progress::closed) {
      stopped.whole_.pull(moved, wishes, drag_rounds, drag_precision);
      posture = std::move(moved);
    } else if (is_alone) {
      break;
    } else {
      held.reset();
    }
  }
  return broken_stroke(mechanism, posture) == none;
}

void Assembler::drag(Posture& posture, std::span<const Wish> wishes) {
  const Posture start = mechanism.strokes.empty() ? Posture{} : posture;
  whole_.pull(posture, wishes, drag_rounds, drag_precision);
  if (!keep_strokes(posture, wishes)) posture = start;
}

void Assembler::wander(Posture& posture) {
  constexpr double radians = 0.1;
  whole_.nullity(posture);
  whole_.wander(posture, radians);
}

std::vector<char> Assembler::mobile_parts(Posture posture) {
  constexpr double radians = 0.1, still = 1e-7;
  std::vector<char> mobile(mechanism.parts.size(), 0);
  std::vector<Twist> twists;
  Random random;
  for (const bool is_moved : {false, true}) {
    if (whole_.nullity(posture) == 0 || control_.stopped()) break;
    whole_.random_motion(twists, random);
    for (std::size_t slot = 0; slot < twists.size(); ++slot) {
      const double speed = norm(linear_of(twists[slot])) + norm(angular_of(twists[slot]));
      if (speed > std::max(still, whole_.last_least_pivot())) mobile[whole_.parts()[slot]] = 1;
    }
    if (is_moved || !whole_.wander(posture, radians)) break;
  }
  return mobile;
}

Freedoms Assembler::freedoms(Posture posture) {
  Freedoms found = whole_.freedoms(posture);
  for (const Index part : whole_.parts()) found.count -= mechanism.parts[part].idle;
  found.count = std::max(found.count, 0);
  return found;
}

}  // namespace gcs::detail::bodies
