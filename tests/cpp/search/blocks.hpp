// Blocks written by hand, and random ones around a planted root.
#pragma once

#include <algorithm>
#include <numeric>
#include <vector>

#include <gcs/search/block_solver.hpp>
#include <gcs/support/random.hpp>

namespace gcs::detail::testing {

struct TestBlock {
  explicit TestBlock(int dim = 2) { hints.dim = dim; }

  Index known(double value) {
    numbers.emplace_back(value);
    planted.push_back(value);
    return count(numbers) - 1;
  }
  Index unknown(double value = 0, Interval domain = Interval::whole()) {
    block.unknowns.push_back(known(value));
    numbers.back() = domain;
    return block.unknowns.back();
  }
  /// These give the first coordinate.
  Index fixed_point(const std::vector<double>& at) {
    for (int k = 0; k < hints.dim; ++k) known(at[k]);
    return count(numbers) - hints.dim;
  }
  Index point(const std::vector<double>& at = {0, 0, 0}) {
    for (int k = 0; k < hints.dim; ++k) unknown(at[k]);
    return count(numbers) - hints.dim;
  }

  void equation(const std::vector<Term>& terms) {
    for (const Term& term : terms) block.equations.add(term);
    block.equations.close();
  }
  /// With the constant that makes it hold at the planted root.
  void planted_equation(std::vector<Term> terms) {
    const std::vector<Interval> at(planted.begin(), planted.end());
    const Interval value = evaluate<Interval>(terms, at.data());
    terms.push_back({.factor = -1, .a = known(value.mid())});
    numbers.back() = value;
    equation(terms);
  }
  [[nodiscard]] std::vector<Term> squared_distance(Index a, Index b) const {
    std::vector<Term> terms(hints.dim);
    for (int k = 0; k < hints.dim; ++k) terms[k] = {.a = a + k, .b = b + k, .c = a + k, .d = b + k};
    return terms;
  }
  void bar(Index a, Index b, double length) {
    std::vector<Term> terms = squared_distance(a, b);
    const Index value = known(length);
    terms.push_back({.factor = -1, .a = value, .c = value});
    equation(terms);
  }
  void planted_bar(Index a, Index b) { planted_equation(squared_distance(a, b)); }

  [[nodiscard]] BlockRoots solve(const BlockOptions& options = {}, const CallOptions& call = {}) const {
    Control control(call);
    return BlockSolver(block, hints).solve(numbers, options, control);
  }
  /// How many of the boxes hold the planted root.
  [[nodiscard]] int hits(const BlockRoots& roots) const {
    int found = 0;
    for (Index root = 0; root < roots.size(); ++root) {
      bool inside = true;
      for (Index j = 0; j < count(block.unknowns); ++j)
        inside = inside && roots.boxes[root][j].contains(planted[block.unknowns[j]]);
      found += inside ? 1 : 0;
    }
    return found;
  }

  Block block;
  BlockHints hints;
  std::vector<Interval> numbers{0, 1};
  std::vector<double> planted{0, 1};
};

inline Index certified(const BlockRoots& roots) { return std::ranges::count(roots.kinds, RootKind::certified); }

inline std::vector<double> random_spot(Random& random, double scale = 1, double shift = 0) {
  return {shift + scale * random.between(0, 10), shift + scale * random.between(0, 10),
          shift + scale * random.between(0, 10)};
}

/// A generic rigid framework, grown by splitting bars (Henneberg's second step) on `dim` fixed points.
/// Unless it is shifted, those have 0 for their last coordinate. On a coarse `grid` it is far from generic.
inline TestBlock framework(int dim, int points, std::uint64_t seed, double scale = 1, double shift = 0,
                           double grid = 0) {
  Random random(seed);
  TestBlock figure(dim);
  std::vector<Index> at;
  std::vector<std::pair<int, int>> bars;
  for (int point = 0; point < points; ++point) {
    std::vector<double> spot = random_spot(random, scale, shift);
    for (double& x : spot) x = grid > 0 ? grid * std::round(x / grid) : x;
    if (point < dim && shift == 0) spot[dim - 1] = 0;
    at.push_back(point < dim ? figure.fixed_point(spot) : figure.point(spot));
    if (point < dim) continue;
    std::vector<int> ends;
    if (point > dim) {
      const auto split = bars.begin() + static_cast<std::ptrdiff_t>(random.next() % bars.size());
      ends = {split->first, split->second};
      bars.erase(split);
    }
    while (count(ends) < std::min(point, dim + 1)) {
      const int other = static_cast<int>(random.next() % point);
      if (std::ranges::count(ends, other) == 0) ends.push_back(other);
    }
    for (const int other : ends) bars.emplace_back(other, point);
  }
  for (const auto& [a, b] : bars) figure.planted_bar(at[a], at[b]);
  return figure;
}

/// Random terms of every shape, in as many equations as unknowns. Each unknown's square is in its own equation.
inline TestBlock quadrics(int unknowns, std::uint64_t seed, Interval domain) {
  Random random(seed);
  TestBlock figure;
  for (int k = 0; k < unknowns; ++k) figure.unknown(random.between(-3, 3), domain);
  for (int k = 0; k < 2; ++k) figure.known(random.between(-3, 3));
  const auto any = [&] { return static_cast<Index>(random.next() % (unknowns + 4)); };
  for (const Index own : figure.block.unknowns) {
    std::vector<Term> terms{{.scale = figure.known(random.between(-2, 2)), .a = own, .c = own}};
    for (int k = 0; k < 4; ++k) {
      Term term{.scale = figure.known(random.between(-2, 2)), .a = any(), .b = any()};
      if (k > 0) term.c = k == 1 ? term.a : any();
      if (k > 0) term.d = k == 1 ? term.b : any();
      terms.push_back(term);
    }
    figure.planted_equation(terms);
  }
  return figure;
}

/// A body on as many bars as it has freedoms, drawn where it is planted. Its members are linear in its axes.
inline TestBlock platform(int dim, std::uint64_t seed) {
  Random random(seed);
  TestBlock figure(dim);
  const Index x = figure.point({1, 0, 0}), y = figure.point({0, 1, 0}), z = dim == 3 ? figure.point({0, 0, 1}) : none;
  const Index origin = figure.fixed_point({0, 0, 0});
  figure.bar(x, origin, 1);
  if (dim == 2) {
    figure.equation({{.a = y}, {.a = x + 1}});
    figure.equation({{.a = y + 1, .b = x}});
  } else {
    figure.bar(y, origin, 1);
    figure.equation({{.a = x, .c = y}, {.a = x + 1, .c = y + 1}, {.a = x + 2, .c = y + 2}});
    for (int k = 0; k < 3; ++k) {
      const int i = (k + 1) % 3, j = (k + 2) % 3;
      figure.equation({{.a = x + i, .c = y + j}, {.factor = -1, .a = x + j, .c = y + i}, {.factor = -1, .a = z + k}});
    }
  }
  BodyHint body;
  for (int leg = 0; leg < 3 * (dim - 1); ++leg) {
    const std::vector<double> spot = random_spot(random);
    const Index end = figure.point(spot), shape = figure.fixed_point(spot);
    for (int k = 0; k < dim; ++k) {
      body.at.push_back(end + k);
      body.shape.push_back(shape + k);
      if (leg == 0) continue;
      std::vector<Term> terms{{.factor = -1, .a = end + k, .b = body.at[k]}};
      for (int axis = 0; axis < dim; ++axis)
        terms.push_back({.a = x + dim * axis + k, .c = shape + axis, .d = body.shape[axis]});
      figure.equation(terms);
    }
    figure.planted_bar(end, figure.fixed_point(random_spot(random)));
  }
  figure.hints.bodies.push_back(body);
  return figure;
}

}  // namespace gcs::detail::testing
