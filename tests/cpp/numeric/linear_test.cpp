#include <doctest/doctest.h>

#include <gcs/numeric/least_norm.hpp>
#include <gcs/numeric/small_lu.hpp>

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
