#include <doctest/doctest.h>

#include "blocks.hpp"

using namespace gcs;
using namespace gcs::detail;
using namespace gcs::detail::testing;

namespace {

BlockOptions by(BlockMethod method) { return {.leeway = {}, .method = method}; }

bool same_roots(const BlockRoots& a, const BlockRoots& b) {
  if (a.size() != b.size()) return false;
  for (Index root = 0; root < a.size(); ++root) {
    int twins = 0;
    for (Index other = 0; other < b.size(); ++other) {
      twins += std::ranges::equal(a.boxes[root], b.boxes[other], &Interval::meets) ? 1 : 0;
    }
    if (twins != 1) return false;
  }
  return true;
}

/// Two triangles on three legs, with AB fixed. With these lengths it has 24 placements, the most that a prism can.
TestBlock prism(const std::vector<double>& lengths = {8.33, 4.85, 7.83, 6.65, 9.79, 6.93, 7.34, 9.12, 7.22}) {
  TestBlock figure;
  const Index a = figure.fixed_point({0, 0}), b = figure.fixed_point({lengths[0], 0});
  const Index c = figure.point(), d = figure.point(), e = figure.point(), f = figure.point();
  int next = 1;
  for (const auto& [from, to] : {std::pair(a, c), {b, c}, {d, e}, {d, f}, {e, f}, {a, d}, {b, e}, {c, f}}) {
    figure.bar(from, to, lengths[next++]);
  }
  return figure;
}

TestBlock triangle(double base, double left, double right) {
  TestBlock figure;
  const Index tip = figure.point();
  figure.bar(tip, figure.fixed_point({1, 1}), left);
  figure.bar(tip, figure.fixed_point({1 + base, 1}), right);
  return figure;
}

}  // namespace

TEST_CASE("a prism has 24 placements, by boxes and by one driver") {
  const BlockRoots boxes = prism().solve(by(BlockMethod::boxes)), locus = prism().solve(by(BlockMethod::locus));

  CHECK((boxes.complete() && locus.complete()));
  CHECK((certified(boxes) == 24 && certified(locus) == 24));
  CHECK((boxes.drivers == 0 && locus.drivers == 1));
  CHECK(same_roots(boxes, locus));
}

TEST_CASE("boxes and the locus method find the same roots of random frameworks, and the planted one once") {
  int driven = 0;
  for (int seed = 0; seed < 120; ++seed) {
    const double scale = seed % 7 == 0 ? 1e-6 : seed % 7 == 1 ? 1e6 : 1, shift = seed % 5 == 0 ? 1000 * scale : 0;
    const TestBlock figure = framework(2 + seed % 2, 6 + seed % 3, seed, scale, shift);
    const BlockRoots boxes = figure.solve(by(BlockMethod::boxes)), locus = figure.solve(by(BlockMethod::locus));
    INFO(seed);

    CHECK((boxes.complete() && locus.complete()));
    CHECK((certified(boxes) == boxes.size() && certified(locus) == locus.size()));
    CHECK((figure.hits(boxes) == 1 && figure.hits(locus) == 1));
    CHECK(same_roots(boxes, locus));
    driven += locus.drivers > 0 ? 1 : 0;
  }
  CHECK(driven > 100);
}

TEST_CASE("larger frameworks keep their planted root, with one driver or two, and with lengths that are uncertain") {
  int two_drivers = 0;
  for (int seed = 0; seed < 200; ++seed) {
    TestBlock figure = framework(2 + seed % 2, seed % 2 == 0 ? 12 : 10, seed);
    for (Interval& number : figure.numbers) {
      if (seed % 3 == 0 && number.bounded() && number.lo > 1) number.hi += 1e-9;
    }
    const BlockRoots roots = figure.solve(by(BlockMethod::locus));
    INFO(seed);

    CHECK((roots.complete() && figure.hits(roots) == 1));
    two_drivers += roots.drivers == 2 ? 1 : 0;
  }
  CHECK(two_drivers > 10);
}

TEST_CASE("a brief search finishes a prism, and leaves a large framework for later") {
  BlockOptions options;
  options.brief = true;
  const BlockRoots small = prism().solve(options), large = framework(3, 30, 1).solve(options);

  CHECK((small.complete() && certified(small) == 24));
  CHECK((large.ending == BlockEnding::postponed && large.size() == 0));
}

TEST_CASE("on a coarse grid, where roots are multiple and points coincide, a complete search has the planted root") {
  int complete = 0, multiple = 0;
  for (int seed = 100; seed < 150; ++seed) {
    const TestBlock figure = framework(2 + seed % 2, 5 + seed % 3, seed, 1, 0, 2);
    const BlockRoots boxes = figure.solve(by(BlockMethod::boxes));
    if (!boxes.complete()) continue;
    const BlockRoots locus = figure.solve(by(BlockMethod::locus));
    INFO(seed);

    CHECK((locus.complete() && same_roots(boxes, locus)));
    CHECK((figure.hits(boxes) == 1 && figure.hits(locus) == 1));
    ++complete;
    multiple += certified(boxes) < boxes.size() ? 1 : 0;
  }
  CHECK((complete > 30 && multiple > 3));
}

TEST_CASE("random quadrics keep their planted root, within bounds and without") {
  int complete = 0;
  for (int seed = 0; seed < 200; ++seed) {
    const TestBlock bounded = quadrics(1 + seed % 4, seed, {-50, 50}),
                    free = quadrics(1 + seed % 4, seed, Interval::whole());
    const BlockRoots near = bounded.solve(), all = free.solve({.leeway = {}, .extent = 0.25});
    INFO(seed);

    CHECK(near.complete());
    CHECK((bounded.hits(near) == 1 && free.hits(all) == 1));
    Index within = 0;
    for (Index root = 0; root < all.size(); ++root) {
      within += std::ranges::all_of(all.boxes[root], [](Interval side) { return side.magnitude() < 50; }) ? 1 : 0;
    }
    CHECK(within == near.size());
    complete += all.complete() ? 1 : 0;
  }
  CHECK(complete > 190);
}

TEST_CASE("a body on bars has the same placements with its hint as without") {
  for (int seed = 0; seed < 12; ++seed) {
    const TestBlock figure = platform(seed % 12 == 0 ? 3 : 2, seed);
    const BlockRoots hinted = figure.solve(), plain = figure.solve(by(BlockMethod::boxes));
    INFO(seed);

    CHECK((hinted.complete() && certified(hinted) == hinted.size()));
    CHECK(figure.hits(hinted) == 1);
    CHECK(same_roots(hinted, plain));
    CHECK((figure.hints.dim == 2 ? hinted.drivers == 1 : hinted.work < plain.work));
  }
}

TEST_CASE("a platform on six legs has an even number of placements, with the planted one among them") {
  for (int seed = 100; seed < 106; ++seed) {
    const TestBlock figure = platform(3, seed);
    const BlockRoots roots = figure.solve();
    INFO(seed);

    CHECK((roots.complete() && certified(roots) == roots.size()));
    CHECK(figure.hits(roots) == 1);
    CHECK(roots.size() % 2 == 0);  // Of the 40 complex ones, those that are not real come in pairs.
  }
}

TEST_CASE("every instruction set and any number of threads give the same bits") {
  const auto check = [](const TestBlock& figure, BlockOptions options) {
    options.instruction_set = InstructionSet::scalar;
    BlockRoots expected = figure.solve(options);
    REQUIRE(expected.size() > 0);
#ifdef __aarch64__
    const auto sets = {InstructionSet::scalar, InstructionSet::neon};
#else
    const auto sets = {InstructionSet::scalar, InstructionSet::avx2, InstructionSet::avx512};
#endif
    for (const InstructionSet set : sets) {
      if (set > widest_instruction_set()) {
        MESSAGE("This machine lacks instruction set ", static_cast<int>(set), ", which goes untested.");
        continue;
      }
      for (const int threads : {1, 3}) {
        if (set == InstructionSet::scalar && threads == 1) continue;
        options.instruction_set = set;
        options.threads = threads;
        const BlockRoots roots = figure.solve(options);
        CHECK(roots.boxes.items == expected.boxes.items);
        CHECK((roots.kinds == expected.kinds && roots.ending == expected.ending && roots.drivers == expected.drivers));
        CHECK(roots.work == expected.work);
      }
    }
    return expected;
  };
  check(prism(), {});
  check(platform(2, 1), {});
  check(platform(3, 108), {});
  check(quadrics(4, 7, Interval::whole()), {});
  check(framework(3, 9, 2), by(BlockMethod::locus));
  CHECK(check(framework(2, 11, 11), by(BlockMethod::boxes)).work > 8000);   // Long enough for threads to start.
  CHECK(check(framework(2, 12, 3), by(BlockMethod::locus)).work > 30'000);  // And for the plans to be sampled.
  CHECK(check(framework(2, 11, 6), {.leeway = {}, .budget = 4000}).ending == BlockEnding::undecided);
}

TEST_CASE("a flat triangle is one cluster, a nearly flat one two roots, and one that cannot close none") {
  const BlockRoots flat = triangle(5, 2, 3).solve(), near = triangle(5, 2, 3 + 1e-10).solve();

  CHECK((flat.complete() && flat.kinds == std::vector{RootKind::cluster}));
  CHECK((flat.boxes[0][0].contains(3.0) && flat.boxes[0][1].contains(1.0) && flat.boxes[0][1].width() < 1e-5));
  CHECK((near.complete() && near.size() == 2 && certified(near) == 2));
  const BlockRoots open = triangle(5, 2, 3 - 1e-10).solve();
  CHECK((open.complete() && open.size() == 0));
}

TEST_CASE("a miss within the slack is not refuted, and one beyond it is") {
  const std::vector<double> slack(2, 1e-8);
  const BlockOptions refute{.leeway = {slack, {}}, .refute_only = true};

  CHECK(triangle(5, 2, 3 - 1e-10).solve(refute).ending == BlockEnding::undecided);
  CHECK(triangle(5, 2, 3 - 1e-7).solve(refute).complete());
}

TEST_CASE("a root at which the construction folds is still found") {
  // At the planted root E is in line with B and D, or with A and D; the block is regular all the same.
  for (const std::vector<double>& spot : {std::vector<double>{6, 2}, std::vector<double>{6, 6}}) {
    TestBlock figure;
    const Index a = figure.fixed_point({0, 0}), b = figure.fixed_point({8, 0}), c = figure.fixed_point({3, -4});
    const Index d = figure.point({4, 4}), e = figure.point(spot), f = figure.point({7, 5});
    for (const auto& [from, to] : {std::pair(d, e), {d, f}, {e, f}, {a, d}, {b, e}, {c, f}})
      figure.planted_bar(from, to);
    const BlockRoots roots = figure.solve(by(BlockMethod::locus));

    CHECK((roots.complete() && figure.hits(roots) == 1));
    CHECK(same_roots(roots, figure.solve(by(BlockMethod::boxes))));
  }
}

TEST_CASE("equal triangles on equal legs swing, and that is never called complete") {
  const BlockRoots roots = prism({5, 4, 3, 5, 4, 3, 2, 2, 2}).solve();

  CHECK(roots.ending == BlockEnding::continuum);
  CHECK(roots.size() > 0);
}

TEST_CASE("a surplus bar keeps the roots that it fits, within the slack") {
  TestBlock figure = triangle(6, 5, 5);
  figure.bar(figure.block.unknowns[0], figure.fixed_point({4, 7}), 2 + 1e-11);
  const std::vector<double> slack(3, 1e-8);
  const BlockRoots roots = figure.solve({.leeway = {slack, {}}});

  REQUIRE((roots.complete() && roots.kinds == std::vector{RootKind::certified}));
  CHECK(roots.boxes[0][1].mid() == doctest::Approx(5));
  CHECK(figure.solve().size() == 0);
}

TEST_CASE("two lines that meet far away are followed there, and parallel ones leave infinity undecided") {
  for (const double slope : {1e-5, 0.0}) {
    TestBlock figure;
    const Index x = figure.unknown(), y = figure.unknown();
    figure.equation({{.a = y, .b = x}});
    figure.equation({{.a = y, .b = x}, {.scale = figure.known(slope), .a = x}, {.factor = -1, .a = one}});
    const BlockRoots roots = figure.solve({.leeway = {}, .extent = 1});

    CHECK(roots.complete() == (slope != 0));
    REQUIRE(certified(roots) == (slope != 0 ? 1 : 0));
    if (slope != 0) CHECK(roots.boxes[0][0].mid() == doctest::Approx(1e5));
  }
}

TEST_CASE("one circle touches three others from outside, though nothing bounds it") {
  TestBlock figure;
  const Index center = figure.point(), radius = figure.unknown();
  for (const std::vector<double>& at : {std::vector<double>{105, 0}, {97, 4}, {96, -3}}) {
    std::vector<Term> terms = figure.squared_distance(center, figure.fixed_point(at));
    const Index own = figure.known(-2);
    terms.push_back({.factor = -1, .a = radius, .b = own, .c = radius, .d = own});
    figure.equation(terms);
  }
  figure.block.guards.add({.a = radius});
  figure.block.guards.close();
  const BlockRoots roots = figure.solve({.leeway = {}, .extent = 10});

  REQUIRE((roots.complete() && roots.kinds == std::vector{RootKind::certified}));
  CHECK((roots.boxes[0][0].contains(100.0) && roots.boxes[0][1].contains(0.0) && roots.boxes[0][2].contains(3.0)));
}

TEST_CASE("a ratio that nothing bounds is found in a figure of any size") {
  for (const double size : {1e-12, 1.0, 1e12}) {
    // The point is on a circle and on a line through its centre, and y is `ratio` times x.
    TestBlock figure;
    const Index x = figure.point(), y = x + 1, ratio = figure.unknown();
    figure.bar(x, figure.fixed_point({0, 0}), 5 * size);
    figure.equation({{.factor = 3, .a = y}, {.factor = -4, .a = x}});
    figure.equation({{.a = ratio, .c = x}, {.factor = -1, .a = y}});
    figure.hints.is_length = {1, 1, 0};
    const BlockRoots roots = figure.solve({.leeway = {}, .extent = size});

    REQUIRE((roots.complete() && certified(roots) == 2));
    CHECK(widened(4.0 / 3, 1e-12).contains(roots.boxes[0][2]));
  }
}

TEST_CASE("a root on the edge of a guard is marked, and a floor rules it out") {
  TestBlock figure = triangle(6, 5, 5);
  figure.block.guards.add({.a = figure.block.unknowns[1], .b = figure.known(5)});
  figure.block.guards.close();
  const std::vector<double> floors{1e-9};

  CHECK(figure.solve().kinds == std::vector{RootKind::on_guard});
  CHECK(figure.solve({.leeway = {{}, floors}}).size() == 0);
}

TEST_CASE("tiers change the order of splitting, not the roots") {
  TestBlock figure = prism();
  const BlockRoots plain = figure.solve(by(BlockMethod::boxes));
  figure.hints.tiers = {0, 0, 1, 1, 2, 2, 3, 3};
  const BlockRoots tiered = figure.solve();

  CHECK((same_roots(plain, tiered) && tiered.work != plain.work && tiered.drivers == 0));
}

TEST_CASE("a solver serves for other values, and a block with no unknowns is only checked") {
  TestBlock figure = triangle(6, 5, 5);
  BlockSolver solver(figure.block, figure.hints);
  const CallOptions call;
  Control control(call);
  for (const auto& [length, expected] : {std::pair(5.0, 2), {0.5, 0}, {3.0, 2}}) {
    figure.numbers.back() = length;
    CHECK(certified(solver.solve(figure.numbers, {}, control)) == expected);
  }
  TestBlock bare;
  bare.bar(bare.fixed_point({0, 0}), bare.fixed_point({0, 5}), 5);
  const std::vector<double> slack{1e-8};
  CHECK(certified(bare.solve({.leeway = {slack, {}}})) == 1);
}

TEST_CASE("a cancel from the progress callback stops a long search on all its threads") {
  CallOptions call;
  call.progress = [](const Progress&) { return false; };
  const BlockRoots roots = framework(3, 18, 1).solve({.leeway = {}, .threads = 2}, call);

  CHECK(roots.ending == BlockEnding::stopped);
  CHECK(certified(roots) == roots.size());
}

TEST_CASE("numbers too large to square leave the search undecided") {
  CHECK(triangle(6e200, 5e200, 5e200).solve().ending == BlockEnding::undecided);
}
