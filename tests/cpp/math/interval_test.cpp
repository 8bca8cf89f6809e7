#include <doctest/doctest.h>

#include <boost/multiprecision/cpp_bin_float.hpp>
#include <vector>

#include <gcs/math/interval.hpp>
#include <gcs/support/random.hpp>

using namespace gcs::detail;

namespace {

/// Products of two doubles are exact in it, and nothing overflows.
using Precise = boost::multiprecision::cpp_bin_float_50;

double awkward_number(Random& random) {
  constexpr double edges[] = {0, 1, DBL_MIN, DBL_TRUE_MIN, DBL_MAX, 0x1p-537, 0x1p512, 1 - 0x1p-53, infinity};
  const double sign = random.next() % 2 == 0 ? 1 : -1;
  switch (random.next() % 4) {
    case 0:
      return sign * edges[random.next() % std::size(edges)];
    case 1:
      return sign * std::ldexp(random.between(1, 2), static_cast<int>(random.next() % 2098) - 1075);
    default:
      return sign * random.between(0, 4);
  }
}

Interval awkward_interval(Random& random) {
  while (true) {
    const double a = awkward_number(random), b = random.next() % 4 == 0 ? a : awkward_number(random);
    if (a != b || std::isfinite(a)) return {std::min(a, b), std::max(a, b)};
  }
}

std::vector<Precise> members(Interval x) {
  std::vector<Precise> found;
  for (const double member :
       {std::max(x.lo, -DBL_MAX), std::min(x.hi, DBL_MAX), x.mid(), 0.0, -DBL_TRUE_MIN, DBL_TRUE_MIN}) {
    if (x.contains(member)) found.emplace_back(member);
  }
  return found;
}

bool holds(Interval x, const Precise& value) { return !x.empty() && Precise(x.lo) <= value && value <= Precise(x.hi); }

}  // namespace

TEST_CASE("every operation holds its exact result for all members, however large, small or unbounded") {
  Random random(1);
  for (int trial = 0; trial < 4000; ++trial) {
    const Interval a = awkward_interval(random), b = awkward_interval(random);
    INFO(a.lo, " ", a.hi, " and ", b.lo, " ", b.hi);
    for (const Precise& x : members(a)) {
      REQUIRE(holds(square(a), x * x));
      REQUIRE(holds(abs(a), abs(x)));
      REQUIRE(abs(x - a.mid()) <= Precise(a.radius()));
      if (x >= 0) REQUIRE(holds(sqrt(a), sqrt(x)));
      for (const Precise& y : members(b)) {
        REQUIRE(holds(a + b, x + y));
        REQUIRE(holds(a - b, x - y));
        REQUIRE(holds(a * b, x * y));
        REQUIRE(holds(hull(a, b), y));
        if (y != 0) REQUIRE(holds(a / b, x / y));
        if (x == y) REQUIRE(holds(intersect(a, b), x));
      }
    }
  }
}

TEST_CASE("results are within a few units in the last place") {
  Random random(2);
  for (int trial = 0; trial < 1000; ++trial) {
    const Interval a = random.between(1, 100), b = random.between(-100, -1);
    for (const Interval result : {a + b, a - b, a * b, a / b, square(b), sqrt(a)}) {
      REQUIRE(result.width() <= 0x1p-50 * result.magnitude());
    }
  }
}

TEST_CASE("zero times infinity is zero, and an exact zero stays exact") {
  CHECK((0 * Interval::whole()).is_zero());
  CHECK((Interval(0) / Interval(-1, 1)).is_zero());
  CHECK((Interval(3) - 3).is_zero());
  CHECK(sqrt(square(Interval(0))).is_zero());
  const Interval product = Interval(0, 1) * Interval(2, infinity);
  CHECK(product.lo > -1e-300);
  CHECK(product.hi == infinity);
}

TEST_CASE("dividing by an interval that ends at zero leaves a half line") {
  const Interval quotient = Interval(1, 2) / Interval(0, 4);
  CHECK(quotient.lo == doctest::Approx(0.25));
  CHECK(quotient.hi == infinity);
  CHECK(Interval(1, 2) / Interval(-1, 1) == Interval::whole());
  CHECK((Interval(1, 2) / 0).empty());
}

TEST_CASE("the empty interval stays empty") {
  const Interval nothing = intersect({0, 1}, {2, 3});
  for (const Interval x : {Interval(0), Interval(-1, 2), Interval(3, 4), Interval::whole(), nothing}) {
    for (const Interval result :
         {x + nothing, nothing - x, x * nothing, nothing * x, x / nothing, nothing / x, intersect(x, nothing)}) {
      CHECK(result.empty());
    }
    if (!x.empty()) CHECK((hull(x, nothing) == x && hull(nothing, x) == x));
  }
  for (const Interval result : {-nothing, abs(nothing), square(nothing), sqrt(nothing), sqrt(Interval(-2, -1))}) {
    CHECK(result.empty());
  }
}

TEST_CASE("sines and cosines of degrees are enclosed tightly, and exactly at right angles") {
  const Precise degree = boost::math::constants::pi<Precise>() / 180;
  Random random(3);
  for (int trial = 0; trial < 400; ++trial) {
    const double degrees = trial < 48 ? 15 * trial - 360.0 : std::ldexp(random.between(-1, 1), trial % 60 - 20);
    const Interval sine = sine_of_degrees(degrees), cosine = cosine_of_degrees(degrees);
    const Precise x = degree * degrees;
    INFO(degrees);
    if (std::fmod(degrees, 90) == 0) {
      REQUIRE(sine == Interval(round(sin(x)).convert_to<double>()));
      REQUIRE(cosine == Interval(round(cos(x)).convert_to<double>()));
    } else {
      REQUIRE((holds(sine, sin(x)) && holds(cosine, cos(x))));
      REQUIRE(sine.width() < 4e-15 * sine.magnitude());
      REQUIRE(cosine.width() < 4e-15 * cosine.magnitude());
    }
  }
}
