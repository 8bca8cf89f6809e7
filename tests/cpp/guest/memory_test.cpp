// This program replaces operator new, to make one allocation after another fail.
#include <doctest/doctest.h>

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <functional>
#include <new>
#include <string>

#include <boost/align/aligned_alloc.hpp>

#include <gcs/gcs.h>
#include <gcs/gcs.hpp>

namespace {

std::atomic<long> live = 0;
std::atomic<long> made = 0;
std::atomic<long> doomed = -1;  ///< The value of `made` at which one fails.

void* allocate(std::size_t size, std::size_t alignment) noexcept {
  void* memory =
      made++ == doomed ? nullptr : boost::alignment::aligned_alloc(alignment, std::max<std::size_t>(size, 1));
  if (memory != nullptr) ++live;
  return memory;
}

void* allocate_or_throw(std::size_t size, std::size_t alignment) {
  if (void* memory = allocate(size, alignment)) return memory;
  throw std::bad_alloc();
}

[[gnu::noinline]] void release(void* memory) noexcept {
  if (memory != nullptr) --live;
  boost::alignment::aligned_free(memory);
}

constexpr std::size_t usual = alignof(std::max_align_t);

}  // namespace

void* operator new(std::size_t size) { return allocate_or_throw(size, usual); }
void* operator new(std::size_t size, const std::nothrow_t&) noexcept { return allocate(size, usual); }
void* operator new(std::size_t size, std::align_val_t to) { return allocate_or_throw(size, std::size_t(to)); }
void operator delete(void* memory) noexcept { release(memory); }
void operator delete(void* memory, std::size_t) noexcept { release(memory); }
void operator delete(void* memory, std::align_val_t) noexcept { release(memory); }
void operator delete(void* memory, std::size_t, std::align_val_t) noexcept { release(memory); }

namespace gcs {
namespace {

/// Whether `body` threw std::bad_alloc when its allocation number `which` failed.
bool runs_out(long which, const std::function<void()>& body) {
  doomed = made + which;
  bool threw = false;
  try {
    body();
  } catch (const std::bad_alloc&) {
    threw = true;
  }
  doomed = -1;
  return threw;
}

long allocations_of(const std::function<void()>& body) {
  const long before = made;
  body();
  return made - before;
}

/// At so many `places` in `call`: it throws std::bad_alloc or gives its usual answer, and it leaks nothing.
void starve(const std::function<std::string()>& call, long places = 150) {
  std::string expected;
  const long total = allocations_of([&] { expected = call(); });
  int failures = 0;
  for (long which = 0; which < total; which += 1 + total / places) {
    const long before = live;
    bool same = true;
    failures += runs_out(which, [&] { same = call() == expected; }) ? 1 : 0;
    const long leaked = live - before;
    CAPTURE(which);
    REQUIRE(same);
    REQUIRE(leaked == 0);
  }
  CHECK(failures > 0);
}

/// `change` throws std::bad_alloc and changes nothing, so that it can be made again.
template <class State>
void starve_change(const std::function<State()>& make, const std::function<void(State&)>& change,
                   const std::function<std::string(const State&)>& text) {
  State model = make();
  const std::string before = text(model);
  const long total = allocations_of([&] { change(model); });
  for (long which = 0; which < total; which += 1 + total / 150) {
    CAPTURE(which);
    State state = make();
    if (runs_out(which, [&] { change(state); })) {
      REQUIRE(text(state) == before);
      change(state);
    }
    REQUIRE(text(state) == text(model));
  }
}

Problem bracket() { return load(GCS_ROOT "/examples/bracket.json"); }

TEST_CASE("running out of memory in a call is an error, not a leak or a wrong answer") {
  const Problem problem = bracket();
  Problem conflicting = problem;
  conflicting.distance(problem.object<PointRef>("A"), problem.object<PointRef>("B"), 70);
  const Problem prism = load(GCS_ROOT "/tests/cases/enumerate/prism-24.json");

  SUBCASE("load") {
    starve([] { return to_json(bracket()); });
  }
  SUBCASE("solve") {
    starve([&] { return to_json(solve(problem)); });
  }
  SUBCASE("a conflict") {
    starve([&] { return to_json(solve(conflicting)); });
  }
  SUBCASE("analyze") {
    starve([&] { return to_json(analyze(conflicting)); });
  }
  SUBCASE("plan") {
    starve([&] { return to_json(plan(prism)); });
  }
  SUBCASE("count_solutions") {
    starve([&] { return to_json(count_solutions(problem)); });
  }
  SUBCASE("solve_all") {
    starve([&] { return to_json(solve_all(prism)); });
  }
  SUBCASE("solve_all on threads") {
    const Problem chain = load(GCS_ROOT "/tests/cases/enumerate/prism-chain-3.json");
    SolveAllOptions options;
    options.planner = Planner::none;  // One block, long enough to start its threads.
    options.threads = 3;
    starve([&] { return std::to_string(solve_all(chain, options).solutions.size()); }, 20);
  }
}

TEST_CASE("running out of memory leaves a problem as it was") {
  const Problem shared = bracket();
  const auto starve_problem = [&](const std::function<void(Problem&)>& change) {
    starve_change<Problem>([&] { return Problem(shared); }, change, [](const Problem& p) { return to_json(p); });
  };

  starve_problem([](Problem& p) { p.point(1, 2, "an id that is too long for a small string"); });
  starve_problem([](Problem& p) { p.add_constraint(R"({"type": "rigid", "on": ["A", "B", "C", "D"]})"); });
}

TEST_CASE("running out of memory leaves an editor as it was") {
  const Problem problem = bracket();
  const auto starve_editor = [&](const std::function<void(Editor&)>& edit) {
    starve_change<Editor>([&] { return Editor(problem); }, edit, [](const Editor& e) { return to_json(e.problem()); });
  };

  SUBCASE("set_value") {
    starve_editor([](Editor& e) { (void)e.set_value("width", 90); });
  }
  SUBCASE("remove") {
    starve_editor([](Editor& e) { (void)e.remove("width"); });
  }
  SUBCASE("flip") {
    starve_editor([](Editor& e) { (void)e.flip("hole_from_end"); });
  }
}

TEST_CASE("in C, running out of memory is a code") {
  starve([] {
    gcs_problem* problem = nullptr;
    gcs_result* result = nullptr;
    gcs_code code = gcs_problem_load(GCS_ROOT "/examples/bracket.json", &problem, nullptr);
    if (code == GCS_OK) code = gcs_solve(problem, nullptr, &result, nullptr);
    const bool solved = gcs_result_status(result) == GCS_SOLVED;
    gcs_result_free(result);
    gcs_problem_free(problem);
    if (code == GCS_ERROR_MEMORY) throw std::bad_alloc();
    return std::string(solved ? "solved" : "not solved");
  });
}

}  // namespace
}  // namespace gcs
