#include <doctest/doctest.h>

#include <algorithm>
#include <bit>
#include <random>

#include <gcs/graph/matching.hpp>

using namespace gcs::detail;

namespace {

/// The columns of the rows in the bit set `chosen`.
unsigned columns_of(const Lists<>& rows, unsigned chosen) {
  unsigned columns = 0;
  for (Index row = 0; row < rows.size(); ++row) {
    if ((chosen >> row & 1U) == 0) continue;
    for (const Index column : rows[row]) columns |= 1U << column;
  }
  return columns;
}

unsigned bits(std::span<const Index> members) {
  unsigned set = 0;
  for (const Index member : members) set |= 1U << member;
  return set;
}

}  // namespace

TEST_CASE("blocks of random patterns are in solving order, and no smaller square block exists") {
  std::mt19937 random(1);
  Matcher matcher;
  for (int trial = 0; trial < 3000; ++trial) {
    const auto columns = static_cast<Index>(1 + random() % 8);
    Lists<> rows;
    for (auto row = random() % 9; row > 0; --row) {
      for (auto entry = random() % 4; entry > 0; --entry) rows.add(static_cast<Index>(random() % columns));
      rows.close();
    }
    int surplus = 0;  // Ore's form of Hall's theorem.
    for (unsigned chosen = 0; chosen < 1U << rows.size(); ++chosen) {
      surplus = std::max(surplus, std::popcount(chosen) - std::popcount(columns_of(rows, chosen)));
    }
    REQUIRE(matcher.match(rows, columns) == rows.size() - surplus);

    const BlockOrder& order = matcher.decompose(rows, columns);
    unsigned known = 0;
    int over = 0;
    for (Index block = 0; block < order.size(); ++block) {
      const unsigned own = bits(order.rows[block]);
      const Index excess = count(order.rows[block]) - count(order.columns[block]);
      REQUIRE((excess > 0) == (block < order.first_square));
      REQUIRE((excess < 0) == (block >= order.first_loose));
      over += std::max(excess, 0);
      for (unsigned some = (own - 1) & own; excess <= 0 && some != 0; some = (some - 1) & own) {
        REQUIRE(std::popcount(columns_of(rows, some) & ~known) > std::popcount(some));
      }
      known |= bits(order.columns[block]);
      REQUIRE((columns_of(rows, own) & ~known) == 0);
    }
    REQUIRE(over == surplus);
    REQUIRE(known == (1U << columns) - 1);
  }
}

TEST_CASE("a chain of a million equations, matched wrongly at first, is solved one at a time") {
  constexpr Index size = 1'000'000;
  Lists<> rows;
  for (Index row = 0; row < size; ++row) {
    rows.add(row + 1 < size ? row + 1 : row);
    rows.add(row);
    rows.close();
  }
  Matcher matcher;
  const BlockOrder& order = matcher.decompose(rows, size);

  CHECK(order.size() == size);
  CHECK(order.rows[0][0] == size - 1);
}
