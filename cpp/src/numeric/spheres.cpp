#include <gcs/numeric/spheres.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>

#include <gcs/equations/vectors.hpp>

namespace gcs::detail::numeric {
namespace {

using algebra::Vec;

/// The sine of the angle between the spokes, or its like in space, below which Newton's method decides.
constexpr double least_sine = 1e-2;

template <int D>
struct Spheres {
  std::array<Vec<double, D>, D> spokes;  ///< From each center to the point.
  std::array<Vec<double, D>, D> old_spokes;
  std::array<double, D> excess;  ///< The square of each spoke, less that of its radius.
};

/// Reads rows of the form |x - center|^2 + what is known = 0, where x is the block's columns.
template <int D>
bool read_spheres(const Reduced& reduced, const Index* rows, const Index* columns, const State& before,
                  const State& after, Spheres<D>& into) {
  const auto place_of = [&](Index column) {
    return static_cast<int>(std::find(columns, columns + D, column) - columns);
  };
  const double* moves = after.moves.data();
  for (int row = 0; row < D; ++row) {
    const Reduced::Row& info = reduced.info[rows[row]];
    double sum = -after.rest * info.drawn_error;
    unsigned seen = 0;
    for (const Product& product : reduced.rows[rows[row]]) {
      if (!product.is_square || product.scale != one) return false;
      const Factor& factor = product.left;
      const double value = factor.at(moves, after.rest);
      sum += product.weight * value * value;
      const int p = place_of(factor.p);
      const int q = place_of(factor.q);
      const int k = std::min(p, q);
      if (k == D) continue;
      const double sign = p < q ? factor.p_sign : factor.q_sign;
      if (std::max(p, q) < D || product.weight != 1 || std::abs(sign) != 1 || (seen >> k & 1) != 0) return false;
      seen |= 1U << k;
      into.spokes[row][k] = sign * value;
      into.old_spokes[row][k] = sign * factor.at(before.moves.data(), before.rest);
    }
    if (seen != (1U << D) - 1) return false;
    into.excess[row] = sum;
  }
  return true;
}

/// The normal of the line or plane through the centers. Its dot product with any spoke is their determinant.
template <int D>
Vec<double, D> normal_of(const std::array<Vec<double, D>, D>& spokes) {
  const Vec<double, D> first = spokes[1] - spokes[0];
  if constexpr (D == 2) {
    return {{first[1], -first[0]}};
  } else {
    return cross(first, spokes[2] - spokes[0]);
  }
}

/// The step v with 2 spoke . v + |v|^2 + excess = 0 for each sphere. Differences of these are linear, and leave the
/// line foot + t * normal.
template <int D>
std::optional<Vec<double, D>> step_to_root(const Spheres<D>& spheres, double side) {
  const auto& [spokes, old_spokes, excess] = spheres;
  const Vec<double, D> normal = normal_of<D>(spokes);
  const double a = norm2(normal);
  const Vec<double, D> first = spokes[1] - spokes[0];
  Vec<double, D> foot;
  if constexpr (D == 2) {
    foot = ((excess[0] - excess[1]) / (2 * a)) * first;
  } else {
    const Vec<double, D> second = spokes[2] - spokes[0];
    foot = (0.5 / a) * cross((excess[0] - excess[1]) * second - (excess[0] - excess[2]) * first, normal);
  }
  // a t^2 + 2 b t + c = 0, and the determinant at the root is a t + b.
  const double b = dot(spokes[0], normal);
  const double c = excess[0] + 2 * dot(spokes[0], foot) + norm2(foot);
  const double discriminant = b * b - a * c;
  double least = least_sine * least_sine;
  for (int row = 0; row < D; ++row) least *= norm2(spokes[row]) - excess[row];
  if (!(discriminant > least && least > 0)) return std::nullopt;
  const double determinant = std::copysign(std::sqrt(discriminant), side);
  return foot + (b * side > 0 ? -c / (b + determinant) : (determinant - b) / a) * normal;
}

template <int D>
bool meet(const Reduced& reduced, const Index* rows, const Index* columns, const State& before, State& after) {
  std::array<double, D> start;
  for (int k = 0; k < D; ++k) start[k] = after.moves[columns[k]];
  // A step that is longer than a radius loses digits, so another follows it.
  for (int round = 0; round < 2; ++round) {
    Spheres<D> spheres;
    if (!read_spheres<D>(reduced, rows, columns, before, after, spheres)) break;
    const double side = dot(spheres.old_spokes[0], normal_of<D>(spheres.old_spokes));
    double least = std::pow(std::max(least_sine, 4 * reduced.roughness), 2);
    for (const Vec<double, D>& spoke : spheres.old_spokes) least *= norm2(spoke);
    if (!(side * side > least)) break;
    const std::optional<Vec<double, D>> step = step_to_root(spheres, side > 0 ? 1 : -1);
    if (!step) break;
    bool is_short = true;
    for (int k = 0; k < D; ++k) {
      after.moves[columns[k]] += (*step)[k];
      is_short = is_short && norm2(*step) <= norm2(spheres.spokes[k]) - spheres.excess[k];
    }
    if (is_short) return true;
  }
  for (int k = 0; k < D; ++k) after.moves[columns[k]] = start[k];
  return false;
}

}  // namespace

bool meet_spheres(const Reduced& reduced, std::span<const Index> rows, std::span<const Index> columns,
                  const State& before, State& after) {
  if (rows.size() != columns.size()) return false;
  if (rows.size() == 2) return meet<2>(reduced, rows.data(), columns.data(), before, after);
  return rows.size() == 3 && meet<3>(reduced, rows.data(), columns.data(), before, after);
}

}  // namespace gcs::detail::numeric
