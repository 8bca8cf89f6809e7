#include <doctest/doctest.h>

#include <limits>

#include <gcs/math/elimination.hpp>
#include <gcs/math/row_space.hpp>

using namespace gcs;
using namespace gcs::detail;

TEST_CASE("doubles map exactly into the field, and every number but zero has an inverse") {
  CHECK(Modular(0.375) * Modular(8.0) == Modular(3.0));
  CHECK(Modular(-0x1p70) + Modular(0x1p35) * Modular(0x1p35) == Modular());
  CHECK(Modular(0x1p-1074) * Modular(0x1p1000) == Modular(0x1p-74));
  Random random(3);
  for (int trial = 0; trial < 1000; ++trial) {
    const auto x = random_scalar<Modular>(random);
    REQUIRE(x * inverse(x) == Modular(1.0));
    REQUIRE(product_by_halves(x, inverse(x)) == Modular(1.0));
  }
  CHECK(product_by_halves(Modular(-1.0), Modular(-1.0)) == Modular(1.0));
}

TEST_CASE_TEMPLATE("rows that are made from others add no rank, whatever their scale", T, Modular, Noisy) {
  const CallOptions options;
  Control control(options);
  Elimination<T> elimination(control);
  Random random(4);
  for (int trial = 0; trial < 200; ++trial) {
    const auto below = [&](Index limit) { return static_cast<Index>(random.next() % limit); };
    const Index rank = 1 + below(12);
    const Index columns = rank + below(5);
    std::vector<std::vector<T>> dense(rank + below(5), std::vector<T>(columns));
    for (Index row = 0; row < count(dense); ++row) {
      for (int term = 0; term < 3; ++term) {
        const T factor = random_scalar<T>(random);
        if (row < rank) {
          dense[row][term == 0 ? row : below(columns)] = factor;
          continue;
        }
        const std::vector<T>& source = dense[below(rank)];
        for (Index k = 0; k < columns; ++k) dense[row][k] = dense[row][k] + factor * source[k];
      }
    }
    SparseRows<T> rows;
    for (auto& row : dense) {
      const T scale(std::ldexp(1.0, below(80) - 40));
      for (T& entry : row) entry = scale * entry;
      for (Index k = 0; k < columns; ++k) rows.add({k, row[k]});
      rows.close();
    }
    REQUIRE(elimination.run(rows, columns, true));
    REQUIRE(elimination.rank() == rank);

    const std::vector<T> motion = elimination.null_vector(random);
    REQUIRE(std::ranges::all_of(motion, [](const T& x) { return is_zero(x); }) == (rank == columns));
    for (const auto& row : dense) {
      T sum{};
      for (Index k = 0; k < columns; ++k) sum = sum + row[k] * motion[k];
      REQUIRE(is_zero(sum));
    }
    for (const Index row : elimination.dependent_rows()) {
      const auto combination = elimination.dependence(row);
      for (Index k = 0; k < columns; ++k) {
        T sum{};
        for (const auto& [member, share] : combination) sum = sum + share * dense[member][k];
        REQUIRE(is_zero(sum));
      }
    }
  }
}

TEST_CASE("a span holds no more rows than it has columns, even rows that are no numbers") {
  SmallSpan<Noisy, 3> span;
  const Noisy broken(std::numeric_limits<double>::quiet_NaN());
  for (int row = 0; row < 5; ++row) span.add({broken, broken, broken});

  CHECK(span.rank() <= 2);
}

TEST_CASE("a dependent row names the rows that it combines, whatever their scales") {
  RowSpace space(4, 1e-8, 0.5);
  const auto keeps = [&](std::array<double, 4> row) {
    for (Index column = 0; column < 4; ++column) space.add(column, row[column]);
    return space.keep();
  };
  REQUIRE(keeps({0, 0, 1, 1}));
  REQUIRE(keeps({1e12, 0, 0, 1e12}));
  REQUIRE(keeps({0, 1, 0, 1}));

  CHECK_FALSE(keeps({1, -1, 0, 0}));  // The first row was taken from both of the others, and cancels.
  CHECK(space.circuit() == std::vector<Index>{2, 1});
  CHECK(keeps({1, -1, 1e-6, 0}));
}
