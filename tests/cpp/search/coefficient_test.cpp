#include <doctest/doctest.h>

#include <gcs/search/factoring.hpp>

using namespace gcs::detail;

namespace {

Coefficient input(double value, std::uint64_t name) {
  return {widened(value, 1e-15), Coefficient::Symbol::input, name};
}

}  // namespace

TEST_CASE("tight operations keep a point only where the result is a double") {
  CHECK(tight_sum(0.5, 0.25) == Interval(0.75));
  CHECK(tight_product(0.1, 0.25) == Interval(0.025));
  CHECK(tight_quotient(6, 3) == Interval(2));
  CHECK(tight_root(2.25) == Interval(1.5));
  for (const Interval rounded : {tight_sum(1, 0x1p-60), tight_product(0.1, 3), tight_product(0x1p-600, 0x1p-600),
                                 tight_quotient(1, 3), tight_root(2)}) {
    CHECK(rounded.lo < rounded.hi);
  }
}

TEST_CASE("a formula that vanishes identically is exactly 0, and one that is only small is not") {
  const Coefficient a = input(0.3, 1), b = input(0.7, 2);

  CHECK((square(a + b) + -(a * a + 2 * a * b + b * b)).is_zero());
  CHECK((a * inverse(b) * b + -a).is_zero());
  CHECK_FALSE((a + -input(0.3, 3)).is_zero());
  CHECK_FALSE((sqrt(square(a)) + a).is_zero());
}

TEST_CASE("a product that is multiplied out is factored again with no margin") {
  const Coefficient a = input(0.3, 1), b = input(0.7, 2);
  const Quadratic x = Quadratic::variable(1), y = Quadratic::variable(2);
  Quadratic row;
  row.add_product(1, x - Quadratic(a), y - Quadratic(b));
  const std::vector<Coefficient> domain{1,
                                        {Interval(-1e7, 1e7), Coefficient::Symbol::variable, 1},
                                        {Interval(-1e7, 1e7), Coefficient::Symbol::variable, 2}};

  const LinearCases found = factors_of(completed_squares(row).value(), domain).value();

  REQUIRE(found.cases.size() == 2);
  for (const auto& [k, root] : {std::pair(0, 0.3), std::pair(1, 0.7)}) {
    CHECK(found.cases[k][0][{}].value.contains(-root));
    CHECK(found.cases[k][0][{}].value.width() < 1e-13);
  }
}
