#include <gcs/model/expression_bounds.hpp>

namespace gcs::detail {
namespace {

using Enclosed = std::array<Interval, 3>;

constexpr Enclosed anything{Interval::whole(), Interval::whole(), Interval::whole()};

/// The sine is monotone between its peaks, which are at 90 degrees and every half turn from there.
Interval wave(Interval degrees, bool cosine) {
  if (!degrees.bounded()) return {-1, 1};
  const auto at = cosine ? cosine_of_degrees : sine_of_degrees;
  Interval range = hull(at(degrees.lo), at(degrees.hi));
  for (const double peak : {1.0, -1.0}) {
    const Interval turns = (degrees - (cosine ? 90 - 90 * peak : 90 * peak)) / 360.0;
    if (std::floor(turns.hi) >= turns.lo) range = hull(range, peak);
  }
  return range;
}

/// The library's inverse functions promise no bound. So a step outward from each is checked by `excess(angle, x)`,
/// which is negative below the true angle and positive above.
template <class Excess>
Interval inverse(Operation operation, Interval x, const Excess& excess) {
  constexpr double step = 1e-10;
  const Interval angle(result_of(operation, x.lo, 0) - step, result_of(operation, x.hi, 0) + step);
  const bool holds =
      Interval(-90, 90).contains(angle) && excess(angle.lo, x.lo).hi < 0 && excess(angle.hi, x.hi).lo > 0;
  return holds ? angle : Interval::whole();
}

Interval arc_tangent(Interval x) {
  return inverse(Operation::atan, x, [](double a, double t) { return sine_of_degrees(a) - t * cosine_of_degrees(a); });
}

Interval whole_power(Interval base, int exponent) {
  if (exponent < 0) return 1.0 / whole_power(base, -exponent);
  if (exponent == 0) return 1.0;
  const Interval even = square(whole_power(base, exponent / 2));
  return exponent % 2 == 0 ? even : even * base;
}

Enclosed root(Interval a) { return a.lo > 0 ? Enclosed{sqrt(a), 0.5 / sqrt(a), 0.0} : anything; }

Enclosed step_function(Operation operation, Interval a) {
  const double level = result_of(operation, a.lo, 0);
  return a.bounded() && level == result_of(operation, a.hi, 0) ? Enclosed{level, 0.0, 0.0} : anything;
}

Enclosed angle_of(Interval y, Interval x) {
  const double guess = result_of(Operation::atan2, y.mid(), x.mid());
  const Interval along = x * cosine_of_degrees(guess) + y * sine_of_degrees(guess);
  if (!(along.lo > 0)) return anything;
  const Interval angle = guess + arc_tangent((y * cosine_of_degrees(guess) - x * sine_of_degrees(guess)) / along);
  const Interval size = radians_per_degree * (square(x) + square(y));
  return angle.magnitude() < 180 ? Enclosed{angle, x / size, -y / size} : anything;
}

}  // namespace

Enclosed enclosure_of(Operation operation, Interval a, Interval b) {
  using enum Operation;
  constexpr double highest_power = 1000;
  switch (operation) {
    case negate:
      return {-a, -1.0, 0.0};
    case sqrt:
      return root(a);
    case abs:
      return {detail::abs(a), {a.lo > 0 ? 1.0 : -1.0, a.hi < 0 ? -1.0 : 1.0}, 0.0};
    case floor:
    case ceil:
    case round:
      return step_function(operation, a);
    case sin:
      return {wave(a, false), radians_per_degree * wave(a, true), 0.0};
    case cos:
      return {wave(a, true), -radians_per_degree * wave(a, false), 0.0};
    case tan:
      if (wave(a, true).contains(0.0)) return anything;
      return {wave(a, false) / wave(a, true), radians_per_degree / square(wave(a, true)), 0.0};
    case asin:
    case acos: {
      if (!(a.magnitude() < 1)) return anything;
      const Interval angle = inverse(asin, a, [](double degrees, double s) { return sine_of_degrees(degrees) - s; });
      const Interval slope = 1.0 / (radians_per_degree * detail::sqrt(1.0 - square(a)));
      return operation == asin ? Enclosed{angle, slope, 0.0} : Enclosed{90.0 - angle, -slope, 0.0};
    }
    case atan:
      return {arc_tangent(a), 1.0 / (radians_per_degree * (1.0 + square(a))), 0.0};
    case add:
      return {a + b, 1.0, 1.0};
    case subtract:
      return {a - b, 1.0, -1.0};
    case multiply:
      return {a * b, b, a};
    case divide:
      return b.contains(0.0) ? anything : Enclosed{a / b, 1.0 / b, -a / square(b)};
    case power: {
      // An exponent that is whole but for rounding is as wide as that, and so is not reached.
      if (b == Interval(0.5)) return {root(a)[0], root(a)[1], Interval::whole()};
      if (b.lo != b.hi || b.lo != std::round(b.lo) || b.magnitude() > highest_power) return anything;
      if (b.lo < 0 && a.contains(0.0)) return anything;
      const int exponent = static_cast<int>(b.lo);
      return {whole_power(a, exponent), b * whole_power(a, exponent - 1), Interval::whole()};
    }
    case min:
    case max: {
      const Interval value(result_of(operation, a.lo, b.lo), result_of(operation, a.hi, b.hi));
      if (a.meets(b)) return {value, {0, 1}, {0, 1}};
      return (a.hi < b.lo) == (operation == min) ? Enclosed{value, 1.0, 0.0} : Enclosed{value, 0.0, 1.0};
    }
    case mod: {
      const Interval times = b.contains(0.0) ? Interval::whole() : step_function(floor, a / b)[0];
      return times.bounded() ? Enclosed{a - b * times, 1.0, -times} : anything;
    }
    case atan2:
      return angle_of(a, b);
    default:
      return anything;
  }
}

}  // namespace gcs::detail
