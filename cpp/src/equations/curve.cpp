#include <gcs/equations/curve.hpp>

#include <algorithm>
#include <cmath>
#include <limits>

#include <gcs/math/angles.hpp>
#include <gcs/math/spline_basis.hpp>

namespace gcs::detail {

using algebra::Vec3;

namespace {

constexpr int samples_of_a_turn = 64;
/// Bisection alone takes a bracket to rounding in fewer.
constexpr int most_iterations = 64;

/// A polynomial piece has fewer than 2 * degree nearest points.
int samples_of_a_span(const SplineBasis& basis) { return 4 * basis.degree + (basis.weights.empty() ? 0 : 8); }

/// How two curves miss touching at (s, t): the gap between the points, and `size` times the sine between the tangents.
class Misfit {
 public:
  Misfit(const Curve& first, const Curve& second, double size) : first_(first), second_(second), size_(size) {}

  [[nodiscard]] double at(const std::array<double, 2>& where) const {
    const CurvePoint a = first_.at(where[0]);
    const CurvePoint b = second_.at(where[1]);
    return norm2(a.at - b.at) + size_ * size_ * norm2(cross(unit(a.tangent), unit(b.tangent)));
  }

  /// Gauss-Newton, with each step halved until it lowers the misfit.
  [[nodiscard]] std::array<double, 2> lowered(std::array<double, 2> where) const {
    constexpr int most_halvings = 12;
    double misfit = at(where);
    for (int iteration = 0, halvings = 0; iteration < most_iterations && halvings < most_halvings; ++iteration) {
      const std::array<double, 2> step = step_from(where);
      for (halvings = 0; halvings < most_halvings; ++halvings) {
        const std::array tried{first_.clamped(where[0] + std::ldexp(step[0], -halvings)),
                               second_.clamped(where[1] + std::ldexp(step[1], -halvings))};
        if (tried == where) return where;
        const double lower = at(tried);
        if (!(lower < misfit)) continue;
        where = tried;
        misfit = lower;
        break;
      }
    }
    return where;
  }

 private:
  [[nodiscard]] std::array<double, 2> step_from(const std::array<double, 2>& where) const {
    const CurvePoint a = first_.at(where[0]);
    const CurvePoint b = second_.at(where[1]);
    const Vec3 u = unit(a.tangent);
    const Vec3 v = unit(b.tangent);
    const Vec3 gap = a.at - b.at;
    const Vec3 turn = size_ * cross(u, v);
    const Vec3 turn_by_s = (size_ / norm(a.tangent)) * cross(without(a.bend, u), v);
    const Vec3 turn_by_t = (size_ / norm(b.tangent)) * cross(u, without(b.bend, v));
    constexpr double damping = 1 + 1e-14;  // Curves of equal curvature leave the normal equations singular.
    const double ss = damping * (norm2(a.tangent) + norm2(turn_by_s));
    const double tt = damping * (norm2(b.tangent) + norm2(turn_by_t));
    const double st = dot(turn_by_s, turn_by_t) - dot(a.tangent, b.tangent);
    const double by_s = dot(gap, a.tangent) + dot(turn, turn_by_s);
    const double by_t = dot(turn, turn_by_t) - dot(gap, b.tangent);
    const double determinant = ss * tt - st * st;
    const std::array step{(st * by_t - tt * by_s) / determinant, (st * by_s - ss * by_t) / determinant};
    if (!std::isfinite(step[0] + step[1])) return {};
    // At an end that the step would leave, the other parameter moves alone.
    if (step[1] != 0 && second_.clamped(where[1] + step[1]) == where[1]) return {-by_s / ss, 0};
    if (step[0] != 0 && first_.clamped(where[0] + step[0]) == where[0]) return {0, -by_t / tt};
    return step;
  }

  const Curve& first_;
  const Curve& second_;
  double size_;
};

}  // namespace

struct Curve::Nearest {
  Vec3 point;
  double t = 0;
  double distance = std::numeric_limits<double>::infinity();

  void offer(double other, const Vec3& spot) {
    if (const double apart = norm(spot - point); apart < distance) *this = {point, other, apart};
  }
};

Curve::Curve(const Model& model, const Placement& placement, Index object, const Vec3& origin)
    : model_(model),
      placement_(placement),
      object_(&model.objects[carrier_of(model, object)]),
      shape_(model.shape(object)),
      origin_(origin) {
  if (shape_ == Shape::spline) return;
  const double* own = placement.data() + object_->place;
  const auto part = [&](int k) { return position_of(model, placement, object_->parts[k]); };
  if (object_->type == ObjectType::line) {
    start_ = algebra::padded(own, model.dim) - origin;
    first_ = unit(algebra::padded(own + model.dim, model.dim));
    return;
  }
  start_ = part(0) - origin;
  first_ = object_->type == ObjectType::circle ? Vec3{{*own, 0, 0}} : part(1) - part(0);
  if (shape_ == Shape::line) first_ = unit(first_);
  second_ = (shape_ == Shape::ellipse ? *own : norm(first_)) * across(unit(first_));
}

Vec3 Curve::pole(Index function) const {
  return position_of(model_, placement_, object_->parts[object_->basis->pole(function)]) - origin_;
}

CurvePoint Curve::at(double t) const {
  if (shape_ == Shape::line) return {start_ + t * first_, first_, {}};
  if (shape_ != Shape::spline) {
    const Vec3 spoke = std::cos(t) * first_ + std::sin(t) * second_;
    return {start_ + spoke, std::cos(t) * second_ - std::sin(t) * first_, -1.0 * spoke};
  }
  const SplineBasis::Blend blend = object_->basis->blend(t, 2);
  const Vec3 first = pole(blend.first);
  CurvePoint sum;
  for (int k = 1; k <= object_->basis->degree; ++k) {
    const Vec3 arm = pole(blend.first + k) - first;
    sum = {sum.at + blend.of[0][k] * arm, sum.tangent + blend.of[1][k] * arm, sum.bend + blend.of[2][k] * arm};
  }
  return {first + sum.at, sum.tangent, sum.bend};
}

double Curve::clamped(double t) const {
  if (shape_ != Shape::spline || object_->basis->periodic) return t;
  return std::clamp(t, object_->basis->first(), object_->basis->last());
}

std::vector<double> Curve::samples() const {
  std::vector<double> found;
  const auto add = [&](double from, double to, int steps) {
    for (int k = 0; k < steps && from < to; ++k) found.push_back(from + (to - from) * k / steps);
  };
  if (shape_ != Shape::spline) {
    add(0, full_turn, samples_of_a_turn);
    found.push_back(full_turn);
    return found;
  }
  const SplineBasis& basis = *object_->basis;
  for (Index span = basis.degree; span < basis.functions(); ++span) {
    add(basis.knots[span], basis.knots[span + 1], samples_of_a_span(basis));
  }
  found.push_back(basis.last());
  return found;
}

// A piece of a spline lies in the hull of its poles, and so in their box.
double Curve::distance_to_hull(Index span, const Vec3& point) const {
  Vec3 low = pole(span);
  Vec3 high = low;
  for (Index function = span - object_->basis->degree; function < span; ++function) {
    const Vec3 corner = pole(function);
    for (int k = 0; k < 3; ++k) {
      low[k] = std::min(low[k], corner[k]);
      high[k] = std::max(high[k], corner[k]);
    }
  }
  return norm(algebra::vec_of<3>([&](int k) { return std::max({low[k] - point[k], point[k] - high[k], 0.0}); }));
}

// The distance has a minimum where its derivative, (X - point) . X', rises through 0. Newton finds it in its bracket.
void Curve::search(double from, double to, int steps, Nearest& nearest) const {
  double before = from;
  bool was_falling = false;
  for (int k = 0; k <= steps; ++k) {
    // The last sample is just short of the next span, whose tangent may differ.
    const double sample = k == steps ? std::nextafter(to, from) : from + (to - from) * k / steps;
    const CurvePoint sampled = at(sample);
    nearest.offer(k == steps ? to : sample, sampled.at);
    const double rise = dot(sampled.at - nearest.point, sampled.tangent);
    if (was_falling && rise >= 0) {
      double low = before;
      double high = sample;
      double t = (low + high) / 2;
      for (int iteration = 0; iteration < most_iterations; ++iteration) {
        const CurvePoint here = at(t);
        const double slope = dot(here.at - nearest.point, here.tangent);
        (slope < 0 ? low : high) = t;
        const double next = t - slope / (norm2(here.tangent) + dot(here.at - nearest.point, here.bend));
        if (next == t || std::nextafter(low, high) >= high) break;
        t = next > low && next < high ? next : (low + high) / 2;
      }
      nearest.offer(t, at(t).at);
    }
    was_falling = rise <= 0;
    before = sample;
  }
}

double Curve::nearest(const Vec3& point) const {
  if (shape_ == Shape::line) return dot(point - start_, first_);
  Nearest nearest{point};
  if (shape_ != Shape::spline) {
    // Exact for a circle, and for a point on an ellipse.
    const double angle =
        std::atan2(dot(point - start_, second_) * norm2(first_), dot(point - start_, first_) * norm2(second_));
    if (shape_ == Shape::circle) return angle;
    nearest.offer(angle, at(angle).at);
    const double quarter = full_turn / 4;  // By symmetry, the nearest point is in the same quadrant.
    const double from = quarter * std::floor(angle / quarter);
    search(from, from + quarter, 2, nearest);
    return nearest.t;
  }
  const SplineBasis& basis = *object_->basis;
  std::vector<std::pair<double, Index>> spans;
  for (Index span = basis.degree; span < basis.functions(); ++span) {
    if (basis.knots[span] < basis.knots[span + 1]) spans.emplace_back(distance_to_hull(span, point), span);
  }
  std::iter_swap(spans.begin(), std::ranges::min_element(spans));
  nearest.t = basis.first();
  for (const auto& [least, span] : spans) {
    if (least < nearest.distance) search(basis.knots[span], basis.knots[span + 1], samples_of_a_span(basis), nearest);
  }
  return nearest.t;
}

std::array<double, 2> nearest_contact(const Curve& first, const Curve& second) {
  std::vector<std::array<double, 2>> starts;
  const Vec3 corner = second.at(second.clamped(0)).at;
  double size = 0;
  for (const double t : second.samples()) {
    const Vec3 spot = second.at(t).at;
    starts.push_back({first.nearest(spot), t});
    size = std::max(size, norm(spot - corner));
  }
  const Misfit misfit(first, second, size);
  std::vector<double> misfits(starts.size());
  std::ranges::transform(starts, misfits.begin(), [&](const auto& start) { return misfit.at(start); });

  std::array<double, 2> best = starts.front();
  double least = std::numeric_limits<double>::infinity();
  for (std::size_t k = 0; k < starts.size(); ++k) {
    if ((k > 0 && misfits[k - 1] < misfits[k]) || (k + 1 < starts.size() && misfits[k + 1] < misfits[k])) continue;
    const std::array<double, 2> found = misfit.lowered(starts[k]);
    if (const double here = misfit.at(found); here < least) {
      best = found;
      least = here;
    }
  }
  return best;
}

}  // namespace gcs::detail
