#include <doctest/doctest.h>

#include <gcs/numeric/band.hpp>
#include <gcs/numeric/least_norm.hpp>
#include <gcs/numeric/small_lu.hpp>
#include <gcs/support/random.hpp>

using namespace gcs::detail;
using doctest::Approx;

TEST_CASE("the shortest way to even steps is centered on 0, densely and sparsely, with or without a repeated row") {
  for (const Index size : {5, 301}) {
    for (const bool repeats : {false, true}) {
      Lists<> pattern;
      std::vector<double> values;
      for (Index row = 0; row < size - (repeats ? 0 : 1); ++row) {
        pattern.add(row % (size - 1));
        pattern.add(row % (size - 1) + 1);
        pattern.close();
        values.insert(values.end(), {-1, 1});
      }
      numeric::LeastNorm solver;
      solver.analyze(pattern, size);
      solver.factor(values, 0);
      std::vector<double> x;

      solver.solve(std::vector<double>(pattern.size(), 1.0), x);

      for (Index k = 0; k < size; ++k) CHECK(x[k] == Approx(k - (size - 1) / 2.0));
      CHECK(solver.clearly_full_rank() == !repeats);
    }
  }
}

TEST_CASE("elimination solves a system that needs a swap, and knows its determinant's sign") {
  numeric::SmallLu lu;
  lu.factor({{1, 0, 1}, {1, 3}}, {2, 1, 1});  // 2y = 6, x + y = 4
  std::vector<double> x{6, 4};

  lu.solve(x.data());

  CHECK(x == std::vector<double>{1, 3});
  CHECK(lu.determinant_sign() == -1);
}

TEST_CASE("a shuffled band is solved as a dense matrix is, with and without damping") {
  constexpr Index size = 101;
  constexpr double shift = 0.1;
  Random random;
  Lists<> pattern;
  for (Index row = 0; row < size; ++row) {
    for (const Index offset : {-4, -1, 0, 1, 3}) {
      if (row + offset >= 0 && row + offset < size) pattern.add((row + offset) * 37 % size);
    }
    pattern.close();
  }
  numeric::Band band;
  REQUIRE(band.analyze(pattern));
  int relative_sign = 0;
  for (int round = 0; round < 10; ++round) {
    std::vector<double> values(pattern.items.size());
    std::vector<double> b(size);
    for (double& value : values) value = random.between(-1, 1);
    for (double& entry : b) entry = random.between(-1, 1);
    numeric::SmallLu dense;
    dense.factor(pattern, values);
    std::vector<double> x = b;
    std::vector<double> expected = b;
    dense.solve(expected.data());

    band.factor(pattern, values);
    band.solve(x.data());

    for (Index k = 0; k < size; ++k) CHECK(x[k] == Approx(expected[k]));
    if (round == 0) relative_sign = band.determinant_sign() * dense.determinant_sign();
    CHECK(band.determinant_sign() * dense.determinant_sign() == relative_sign);

    numeric::LeastNorm general;
    general.analyze(pattern, size);
    general.factor(values, shift);
    general.solve(b, expected);
    band.factor_damped(pattern, values, shift);
    band.solve_damped(pattern, values, b, x);

    for (Index k = 0; k < size; ++k) CHECK(x[k] == Approx(expected[k]));
  }
}
