#include <gcs/equations/curve_functions.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <utility>

#include <gcs/equations/vectors.hpp>

namespace gcs::detail {
namespace {

using algebra::Vec3;

/// Calls `use(node, weight)` for Gauss and Legendre's rule of 8 points.
template <class Use>
void for_each_node(double from, double to, Use&& use) {
  constexpr std::array<std::array<double, 2>, 4> rule{{{0.1834346424956498, 0.3626837833783620},
                                                       {0.5255324099163290, 0.3137066458778873},
                                                       {0.7966664774136267, 0.2223810344533745},
                                                       {0.9602898564975363, 0.1012285362903763}}};
  const double half = (to - from) / 2;
  for (const auto& [node, weight] : rule) {
    for (const double sign : {-1.0, 1.0}) use(from + half * (1 + sign * node), half * weight);
  }
}

/// The integral of `speed`. Pieces are halved until that changes nothing; `use(node, weight)` gets the last nodes.
template <class Speed, class Use>
double integrate(double from, double to, const Speed& speed, const Use& use) {
  constexpr double accuracy = 1e-13;
  constexpr int most_halvings = 2000;  // A cusp takes about 40. This ends the work where rounding is all that is left.
  const auto estimate = [&](double a, double b) {
    double sum = 0;
    for_each_node(a, b, [&](double node, double weight) { sum += weight * speed(node); });
    return sum;
  };
  std::vector<std::array<double, 3>> pieces{{from, to, estimate(from, to)}};
  const double allowed = accuracy * pieces[0][2];
  double total = 0;
  for (int halvings = 0; !pieces.empty(); ++halvings) {
    const auto [a, b, whole] = pieces.back();
    pieces.pop_back();
    const double middle = (a + b) / 2;
    const double left = estimate(a, middle);
    const double right = estimate(middle, b);
    if (std::abs(left + right - whole) > allowed && halvings < most_halvings) {
      pieces.push_back({a, middle, left});
      pieces.push_back({middle, b, right});
    } else {
      total += left + right;
      for_each_node(a, b, use);
    }
  }
  return total;
}

class SplineCoordinate : public Function {
 public:
  SplineCoordinate(std::shared_ptr<const SplineBasis> basis, int order, double scale)
      : basis_(std::move(basis)), order_(order), scale_(scale) {}

  double operator()(std::span<const double> arguments, std::span<double> gradient) const override {
    const SplineBasis::Blend blend = basis_->blend(arguments[0], order_ + 1);
    std::ranges::fill(gradient, 0.0);
    double value = 0;
    for (int k = 0; k <= basis_->degree; ++k) {
      const Index pole = 1 + basis_->pole(blend.first + k);
      value += scale_ * blend.of[order_][k] * arguments[pole];
      if (gradient.empty()) continue;
      gradient[0] += scale_ * blend.of[order_ + 1][k] * arguments[pole];
      gradient[pole] += scale_ * blend.of[order_][k];
    }
    return value;
  }

 private:
  std::shared_ptr<const SplineBasis> basis_;
  int order_;
  double scale_;
};

class SplineLength : public Function {
 public:
  SplineLength(std::shared_ptr<const SplineBasis> basis, int dim) : basis_(std::move(basis)), dim_(dim) {}

  double operator()(std::span<const double> arguments, std::span<double> gradient) const override {
    const SplineBasis& basis = *basis_;
    const auto place = [&](Index function) { return basis.pole(function) * dim_; };
    const auto tangent = [&](const SplineBasis::Blend& blend) {
      const Vec3 first = algebra::padded(&arguments[place(blend.first)], dim_);
      Vec3 sum{};
      for (int k = 1; k <= basis.degree; ++k) {
        sum = sum + blend.of[1][k] * (algebra::padded(&arguments[place(blend.first + k)], dim_) - first);
      }
      return sum;
    };
    const auto speed = [&](double u) { return norm(tangent(basis.blend(u, 1))); };
    const auto add_gradient = [&](double u, double weight) {
      if (gradient.empty()) return;
      const SplineBasis::Blend blend = basis.blend(u, 1);
      const Vec3 along = unit(tangent(blend));
      for (int k = 0; k <= basis.degree; ++k) {
        for (int j = 0; j < dim_; ++j) gradient[place(blend.first + k) + j] += weight * blend.of[1][k] * along[j];
      }
    };
    std::ranges::fill(gradient, 0.0);
    double length = 0;
    for (Index span = basis.degree; span < basis.functions(); ++span) {
      const double from = basis.knots[span];
      const double to = basis.knots[span + 1];
      if (from < to) length += integrate(from, to, speed, add_gradient);
    }
    return length;
  }

 private:
  std::shared_ptr<const SplineBasis> basis_;
  int dim_;
};

/// With semi-axes a and b, the speed at the eccentric angle t is hypot(a sin t, b cos t).
class EllipseLength : public Function {
 public:
  double operator()(std::span<const double> arguments, std::span<double> gradient) const override {
    constexpr double quarter = std::numbers::pi / 2;
    const auto vertex = algebra::read<2>(arguments.data());
    const double a = norm(vertex);
    const double b = arguments[2];
    const auto speed = [&](double t) { return std::hypot(a * std::sin(t), b * std::cos(t)); };
    std::array<double, 7> slopes{};
    double by_a = 0;

    // An end is at t = atan2(y, x), with x = b (vertex . end) and y = a (vertex x end).
    std::array range{0.0, 4 * quarter};
    for (std::size_t first = 3, k = 0; first < arguments.size(); first += 2, ++k) {
      const auto end = algebra::read<2>(&arguments[first]);
      const double x = b * dot(vertex, end);
      const double y = a * cross(vertex, end);
      range[k] = std::atan2(y, x);
      const double rate = (k == 0 ? -1 : 1) * speed(range[k]) / (x * x + y * y);
      const double by_dot = -rate * y * b;
      const double by_cross = rate * x * a;
      by_a += rate * x * cross(vertex, end);
      slopes[0] += by_dot * end[0] + by_cross * end[1];
      slopes[1] += by_dot * end[1] - by_cross * end[0];
      slopes[2] -= rate * y * dot(vertex, end);
      slopes[first] = by_dot * vertex[0] - by_cross * vertex[1];
      slopes[first + 1] = by_dot * vertex[1] + by_cross * vertex[0];
    }
    if (range[1] <= range[0]) range[1] += 4 * quarter;

    const auto add_slopes = [&](double t, double weight) {
      by_a += weight * a * std::pow(std::sin(t), 2) / speed(t);
      slopes[2] += weight * b * std::pow(std::cos(t), 2) / speed(t);
    };
    double length = 0;
    // A thin ellipse has its sharp bends at the ends of the quadrants.
    for (int quadrant = -2; quadrant < 6; ++quadrant) {
      const double from = std::max(range[0], quadrant * quarter);
      const double to = std::min(range[1], (quadrant + 1) * quarter);
      if (from < to) length += integrate(from, to, speed, add_slopes);
    }
    for (int k = 0; k < 2; ++k) slopes[k] += by_a * vertex[k] / a;
    std::copy_n(slopes.begin(), gradient.size(), gradient.begin());
    return length;
  }
};

}  // namespace

std::shared_ptr<const Function> spline_coordinate(std::shared_ptr<const SplineBasis> basis, int order, double scale) {
  return std::make_shared<SplineCoordinate>(std::move(basis), order, scale);
}

std::shared_ptr<const Function> length_function(const Model& model, Index curve) {
  if (model.type(curve) != ObjectType::spline) return std::make_shared<EllipseLength>();
  return std::make_shared<SplineLength>(model.objects[curve].basis, model.dim);
}

}  // namespace gcs::detail
