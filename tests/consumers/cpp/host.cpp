// A host that is hard to live with: it may be built with -ffast-math, it changes how its threads round, and it calls on
// one problem from many of them. The answers must not change by a bit. It prints them, to compare builds.
#include <cfenv>
#include <cstdio>
#include <cstdlib>
#include <functional>
#include <string>
#include <thread>
#include <vector>

#if defined(__x86_64__)
#include <xmmintrin.h>
#endif

#include <gcs/gcs.hpp>

namespace {

void check(bool holds, const char* what) {
  if (holds) return;
  std::fprintf(stderr, "not so: %s\n", what);
  std::exit(1);
}

void check_same(const std::string& text, const std::string& expected) {
  std::size_t at = 0;
  while (at < text.size() && text[at] == expected[at]) ++at;
  const std::size_t from = at < 100 ? 0 : at - 100;
  if (text != expected) std::fprintf(stderr, "%.200s\n%.200s\n", &text[from], &expected[from]);
  check(text == expected, "the answers are the same, bit for bit");
}

std::string every_solution(const char* name, std::size_t expected, int threads,
                           gcs::Planner planner = gcs::Planner::automatic) {
  gcs::SolveAllOptions options;
  options.planner = planner;
  options.threads = threads;
  const auto all = gcs::solve_all(gcs::load(std::string(ROOT "/tests/cases/enumerate/") + name + ".json"), options);
  check(all.complete && all.solutions.size() == expected, "every solution is found");
  for (const gcs::Solution& solution : all.solutions) check(solution.certified(), "each is certified");
  return to_json(all) + '\n';
}

std::string answers(const gcs::Problem& bracket, int threads) {
  const gcs::SolveResult solved = gcs::solve(bracket);
  check(solved.status == gcs::Status::solved, "the bracket is solved");
  gcs::Editor editor(bracket);
  gcs::Problem tiny = bracket;
  tiny.point(5e-324, 0.1);
  std::string text;
  for (const std::string& part :
       {to_json(tiny), to_json(solved), to_json(gcs::analyze(bracket)), to_json(gcs::plan(bracket)),
        to_json(gcs::count_solutions(bracket)), to_json(editor.set_value("width", 95.1)),
        to_json(editor.remove("height")), to_json(editor.drag("G", {1.1, 70.3}))}) {
    text += part + '\n';
  }
  return text + every_solution("prism-24", 24, threads) + every_solution("k33-16", 16, threads) +
         every_solution("octahedron-16", 16, threads) + every_solution("apollonius", 8, threads) +
         every_solution("close-roots", 4, threads) +
         every_solution("prism-chain-3", 768, threads, gcs::Planner::none);  // Long enough to start its threads.
}

unsigned float_state() {
#if defined(__x86_64__)
  return _mm_getcsr();
#else
  return static_cast<unsigned>(std::fegetround() | std::fetestexcept(FE_ALL_EXCEPT));
#endif
}

void answer_awkwardly(const gcs::Problem& bracket, int rounding, int threads, std::string& text) {
  std::fesetround(rounding);
  std::feclearexcept(FE_ALL_EXCEPT);
#if defined(__x86_64__)
  constexpr unsigned flush_to_zero = 0x8040;
  constexpr unsigned masks_of_traps = _MM_MASK_INVALID | _MM_MASK_DIV_ZERO | _MM_MASK_OVERFLOW;
  _mm_setcsr((_mm_getcsr() | flush_to_zero) & ~masks_of_traps);
#endif
  const unsigned before = float_state();
  text = answers(bracket, threads);
  check(float_state() == before, "the floating-point environment is left as it was found");
}

}  // namespace

int main() {
  const gcs::Problem bracket = gcs::load(ROOT "/examples/bracket.json");
  const std::string expected = answers(bracket, 1);

  const int roundings[] = {FE_TONEAREST, FE_UPWARD, FE_DOWNWARD, FE_TOWARDZERO};
  std::vector<std::string> texts(4);
  std::vector<std::thread> threads;
  threads.reserve(4);
  for (std::size_t k = 0; k < 4; ++k) {
    threads.emplace_back(answer_awkwardly, std::cref(bracket), roundings[k], static_cast<int>(k) + 1,
                         std::ref(texts[k]));
  }
  for (std::thread& thread : threads) thread.join();
  for (const std::string& text : texts) check_same(text, expected);
  std::fputs(expected.c_str(), stdout);
}
