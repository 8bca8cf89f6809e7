#include <gcs/bodies/subassembly.hpp>

#include <algorithm>
#include <cmath>
#include <utility>

namespace gcs::detail::bodies {
namespace {

constexpr double converged = 1e-13;      ///< An error that no further step is spent on.
constexpr double rounding = 1e-10;       ///< One that may be rounding alone, in a figure of many parts.
constexpr double strict = 1e-8;          ///< A tolerance up to this says that the data are exact.
constexpr double local_minimum = 1e-3;   ///< A descent that stalls above this is in the wrong valley.
constexpr double longest_turn = 0.8;     ///< Radians in a step of the descent.
constexpr double longest_pull = 0.3;     ///< Radians in a step that must keep its branch.
constexpr double first_damping = 0.02;   ///< Times the error.
constexpr double least_damping = 1e-12;  ///< Keeps a step finite.
constexpr int most_steps = 80;

}  // namespace

Subassembly::Subassembly(const Mechanism& mechanism, std::vector<Index> parts, std::vector<Index> mates,
                         std::vector<Index> couplings, const Allowance& allowed, Control& control)
    : mechanism_(mechanism),
      parts_(std::move(parts)),
      mates_(std::move(mates)),
      couplings_(std::move(couplings)),
      allowed_{allowed.length / mechanism.length, allowed.angle},
      is_lenient_(allowed.length > strict * mechanism.extent || allowed.angle > strict),
      control_(control),
      fronts_(count(parts_), find_pairs(), control) {}

Index Subassembly::slot_of(Index part) const {
  const auto found = std::ranges::lower_bound(parts_, part);
  return found != parts_.end() && *found == part ? static_cast<Index>(found - parts_.begin()) : none;
}

/// It also drops the mates that no motion changes.
std::vector<std::array<Index, 2>> Subassembly::find_pairs() {
  std::vector<std::array<Index, 2>> pairs;
  Index kept = 0;
  for (const Index index : mates_) {
    const std::array slots{slot_of(mechanism_.mates[index].parts[0]), slot_of(mechanism_.mates[index].parts[1])};
    if (slots[0] == slots[1]) continue;
    mates_[kept++] = index;
    slots_.push_back(slots);
    if (slots[0] != none && slots[1] != none) pairs.push_back(slots);
  }
  mates_.resize(kept);
  for (const Index index : couplings_) {
    std::vector<Index> slots;
    for (const Index gauge : mechanism_.couplings[index].gauges) {
      for (const Index part : mechanism_.gauges[gauge].parts) slots.push_back(slot_of(part));
    }
    sort_unique(slots);
    std::erase(slots, none);
    for (std::size_t a = 0; a < slots.size(); ++a) {
      for (std::size_t b = 0; b < a; ++b) pairs.push_back({slots[a], slots[b]});
    }
  }
  return pairs;
}

double Subassembly::linearize_at(Posture& posture, Misfit& misfit, double angle_weight) {
  rows_.clear();
  misfit = {};
  for (std::size_t k = 0; k < mates_.size(); ++k) {
    const std::size_t first = rows_.size();
    linearize(mechanism_.mates[mates_[k]], posture.poses, mechanism_.length, rows_);
    for (Row& row : std::span(rows_).subspan(first)) row.parts = slots_[k];
  }
  const std::size_t first = rows_.size();
  for (const Index index : couplings_) linearize(mechanism_.couplings[index], mechanism_, posture, rows_);
  for (Row& row : std::span(rows_).subspan(first)) row.parts = {slot_of(row.parts[0]), slot_of(row.parts[1])};
  double cost = 0;
  for (Row& row : rows_) {
    double& most = row.is_angle ? misfit.angle : misfit.length;
    most = std::max(most, std::abs(row.error));
    if (angle_weight != 1 && row.is_angle == (angle_weight > 1)) {
      const double weight = std::max(angle_weight, 1 / angle_weight);
      row.error *= weight;
      for (Twist& slopes : row.slopes) std::ranges::for_each(slopes, [&](double& slope) { slope *= weight; });
    }
    cost += row.error * row.error;
  }
  work_ += count(parts_) + count(mates_) / 4;
  return cost;
}

void Subassembly::add_damping(std::vector<Row>& rows, double linear, double angular) const {
  const std::array weights{std::sqrt(linear), std::sqrt(angular)};
  for (Index slot = 0; slot < count(parts_); ++slot) {
    for (int k = 0; k < 6; ++k) {
      Row& row = rows.emplace_back();
      row.parts[0] = slot;
      row.slopes[0][k] = weights[k / 3];
    }
  }
}

double Subassembly::advance(Posture& posture, double most_rotation, std::vector<Pose>& before) {
  double rotation = 0, size = 0;
  for (const Twist& twist : step_) rotation = std::max(rotation, norm2(angular_of(twist)));
  const double share = std::min(1.0, most_rotation / std::sqrt(rotation));
  before.resize(parts_.size());
  for (std::size_t slot = 0; slot < parts_.size(); ++slot) {
    for (double& entry : step_[slot]) size = std::max(size, std::abs(entry *= share));
    Pose& pose = posture.poses[parts_[slot]];
    before[slot] = pose;
    pose = turned(pose, angular_of(step_[slot]));
    pose.origin = pose.origin + mechanism_.length * linear_of(step_[slot]);
  }
  take_readings(mechanism_, posture);
  return size;
}

void Subassembly::undo(Posture& posture, const std::vector<Pose>& before) const {
  for (std::size_t slot = 0; slot < parts_.size(); ++slot) posture.poses[parts_[slot]] = before[slot];
  take_readings(mechanism_, posture);
}

bool Subassembly::tolerates(const Misfit& misfit) const {
  // A constraint's error is the length of up to three rows.
  return is_lenient_ && 2 * misfit.length <= allowed_.length && 2 * misfit.angle <= allowed_.angle;
}

/// The damping is proportional to the error, which converges quadratically also where mates are redundant (Fan and
/// Yuan 2005), and does not let a mechanism with a small misfit wander off to where that is least.
void Subassembly::descend(Posture& posture, double angle_weight, Closure& closure) {
  Misfit& misfit = closure.misfit;
  double cost = linearize_at(posture, misfit, angle_weight);
  double damping = first_damping;
  for (int steps = 0, stalls = 0; steps < most_steps && misfit.most() > converged && stalls < 4; ++steps) {
    const double weight = damping * std::min(misfit.most(), 1.0);
    add_damping(rows_, weight, weight);
    fronts_.factor({}, rows_, 0);
    if (control_.should_stop()) return;
    fronts_.solve(step_);
    const double size = advance(posture, longest_turn, before_);
    const double last = std::exchange(cost, linearize_at(posture, misfit, angle_weight));
    if (cost < last) {
      (closure.first_step == 0 ? closure.first_step : closure.later_steps) += size;
      if (cost < 0.01 * last) continue;
      // Slow progress is a long chain, which bends easily, or a misfit. Less damping tells which.
      damping = std::max(damping * (misfit.most() > local_minimum ? 0.3 : 0.01), least_damping);
      stalls = cost < 0.9 * last ? 0 : stalls + (misfit.most() > local_minimum && cost > 0.99 * last ? 2 : 1);
    } else {
      undo(posture, before_);
      cost = linearize_at(posture, misfit, angle_weight);
      damping = std::max(20 * damping, first_damping / 10);
      ++stalls;
    }
    if ((stalls > 0 && tolerates(misfit)) || (cost > 0.25 * last && misfit.most() < rounding / 10)) return;
  }
}

Closure Subassembly::close(Posture& posture) {
  Closure closure;
  descend(posture, 1, closure);
  const Misfit& misfit = closure.misfit;
  if (is_lenient_ && !tolerates(misfit) && misfit.most() > rounding && misfit.most() < 4 * allowed_.most()) {
    // Put the misfit into lengths or into angles, as the two tolerances allow.
    constexpr double most_weight = 1e6;
    descend(posture, std::clamp(allowed_.length / allowed_.angle, 1 / most_weight, most_weight), closure);
  }
  closure.closed = misfit.most() <= rounding ||
                   (misfit.length <= std::max(allowed_.length, rounding) && misfit.angle <= allowed_.angle);
  return closure;
}

/// Joints that disagree by some error are independent by about as much, and are still taken as redundant.
double Subassembly::least_pivot(const Misfit& misfit) const {
  constexpr double noise = 1e-8, margin = 30, most = 0.02;
  return std::clamp(margin * std::max(misfit.most(), is_lenient_ ? allowed_.angle / 10 : 0), noise, most);
}

Index Subassembly::nullity(Posture& posture, double least) {
  Misfit misfit;
  linearize_at(posture, misfit);
  constexpr double is_open = 0.05;  // Then the error is no misfit, and says nothing of the data.
  last_least_pivot_ = least > 0 ? least : least_pivot(misfit.most() > is_open ? Misfit{} : misfit);
  fronts_.factor(rows_, {}, last_least_pivot_);
  return 6 * count(parts_) - fronts_.rank();
}

bool Subassembly::is_rank_clear() const {
  constexpr double clear_pivot = 1e-5;  // A double root is found to about the square root of `rounding`.
  return fronts_.weakest_pivot() > std::max(clear_pivot, 3 * last_least_pivot_);
}

bool Subassembly::wander(Posture& posture, double radians) {
  Random random;
  fronts_.solve(step_, &random);
  double rotation = 0, size = 0;
  for (const Twist& twist : step_) {
    rotation = std::max(rotation, norm(angular_of(twist)));
    size = std::max(size, norm(linear_of(twist)));
  }
  if (rotation + size == 0 || control_.stopped()) return false;
  const double share = radians / std::max(rotation, size * mechanism_.length / mechanism_.extent);
  for (Twist& twist : step_) std::ranges::for_each(twist, [&](double& entry) { entry *= share; });
  std::vector<Pose> start;
  advance(posture, radians, start);
  const double least = last_least_pivot_;
  const Closure closure = close(posture);
  if (closure.closed || closure.misfit.most() < least / 10) return true;
  undo(posture, start);
  return false;
}

Freedoms Subassembly::freedoms(Posture& posture) {
  const Index here = nullity(posture);
  const bool is_clear = is_rank_clear();
  if (here == 0 || fronts_.rank() == std::ranges::count(rows_, false, &Row::continues))
    return {here, is_clear || here == 0};
  if (!wander(posture, is_lenient_ ? 0.1 : 0.01)) return {here, false};
  const Index there = nullity(posture);
  return {std::min(here, there), here == there && is_clear};
}

double Subassembly::linearize_wishes(const std::vector<Pose>& poses, std::span<const Wish> wishes,
                                     std::vector<Row>& rows) const {
  rows.clear();
  double cost = 0;
  for (const Wish& wish : wishes) {
    const Index slot = slot_of(wish.part);
    if (slot == none) continue;
    const Pose& pose = poses[wish.part];
    const Vec3 lever = (1 / mechanism_.length) * pose.global(wish.spot);
    const Vec3 error = lever + (1 / mechanism_.length) * (pose.origin - wish.target);
    for (int k = 0; k < 3; ++k) {
      const Vec3 way = wish.weight * algebra::axis_vector(k);
      rows.push_back({{slot, none}, {twist_of(way, cross(lever, way)), {}}, dot(way, error), false});
      cost += rows.back().error * rows.back().error;
    }
  }
  return cost;
}

/// Gauss-Newton along the tangent space, each step closed again. What the linear model missed in the last step
/// estimates the curvature of the path, which damps the rotations of the next: a wish may be far out of reach.
void Subassembly::pull(Posture& posture, std::span<const Wish> wishes, int rounds, double precision) {
  std::vector<Pose>& poses = posture.poses;
  std::vector<Row> wished, next;
  std::vector<Pose> start;
  double cost = linearize_wishes(poses, wishes, wished);
  double curvature = 0.1 * std::sqrt(cost) / static_cast<double>(parts_.size() + wishes.size());
  double reach = longest_pull;
  for (; rounds > 0 && cost > converged * converged; --rounds) {
    Misfit misfit;
    linearize_at(posture, misfit);
    for (Row& row : rows_) row.error = 0;
    const std::size_t wish_rows = wished.size();
    add_damping(wished, least_damping, curvature + least_damping);
    fronts_.factor(rows_, wished, least_pivot(misfit));
    wished.resize(wish_rows);
    if (control_.should_stop() || fronts_.rank() == 6 * count(parts_)) return;
    fronts_.solve(step_);
    const double size = advance(posture, reach, start);
    if (!(size > precision)) return undo(posture, start);

    double foreseen = 0, rotation = 0;
    for (const Row& row : wished) {
      double error = row.error;
      for (int k = 0; k < 6; ++k) error += row.slopes[0][k] * step_[row.parts[0]][k];
      foreseen += error * error;
    }
    for (const Twist& twist : step_) rotation += norm2(angular_of(twist));
    const Closure closure = close(posture);
    const bool kept_branch = closure.closed && closure.first_step + closure.later_steps <= size / 2 + misfit.most();
    const double reached = linearize_wishes(poses, wishes, next);
    const double noise = 100 * converged * std::sqrt(cost);
    if (kept_branch && rotation > noise) curvature = std::max((reached - foreseen) / rotation, curvature / 100);
    if (kept_branch && reached <= cost + noise) {
      cost = reached;
      wished.swap(next);
      reach = std::min(2 * reach, longest_pull);
      if (broken_stroke(mechanism_, posture) != none) return;
    } else {
      undo(posture, start);
      reach = std::min(reach, std::sqrt(rotation)) / 3;
      if (!(reach > precision)) return;
    }
  }
}

std::vector<Wish> wishes_to_stay(const Mechanism& mechanism, std::span<const Index> parts,
                                 const std::vector<Pose>& home) {
  // The corners of this tetrahedron have mean 0 and the second moments of a unit ball.
  constexpr std::array<std::array<double, 3>, 4> corners{{{1, 1, 1}, {1, -1, -1}, {-1, 1, -1}, {-1, -1, 1}}};
  std::vector<Wish> wishes;
  wishes.reserve(corners.size() * parts.size());
  for (const Index index : parts) {
    const Part& part = mechanism.parts[index];
    for (const auto& [a, b, c] : corners) {
      const Vec3 spot = a * part.spread[0] + b * part.spread[1] + c * part.spread[2];
      wishes.push_back({index, spot, home[index].place(spot), std::sqrt(part.mass) / 2});
    }
  }
  return wishes;
}

}  // namespace gcs::detail::bodies
