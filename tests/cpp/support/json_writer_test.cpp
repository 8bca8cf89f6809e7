#include <doctest/doctest.h>

#include <bit>
#include <cmath>
#include <cstdlib>
#include <random>
#include <vector>

#include <gcs/support/json_writer.hpp>

namespace gcs::detail {
namespace {

TEST_CASE("every finite double reads back exactly") {
  std::mt19937_64 bits(1);
  for (int trial = 0; trial < 20000; ++trial) {
    const auto number = std::bit_cast<double>(bits());
    if (std::isfinite(number)) REQUIRE(std::strtod(JsonWriter().value(number).take().c_str(), nullptr) == number);
  }
}

TEST_CASE("the writer puts in commas and escapes, and writes null for what JSON lacks") {
  JsonWriter json;
  json.begin_object().field("a\"\n", std::vector{1.0, 0.1, HUGE_VAL}).field("b", std::optional<int>());
  json.field("c", std::vector<std::vector<int>>{{}, {-1}}).end_object();

  CHECK(json.take() == R"({"a\"\u000a":[1.0,0.1,null],"b":null,"c":[[],[-1]]})");
}

}  // namespace
}  // namespace gcs::detail
