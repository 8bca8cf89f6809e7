// Straight-line programs: arithmetic that is recorded once, and then run on many rows of inputs at a time.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <deque>
#include <span>
#include <utility>
#include <vector>

#include <gcs/support/index.hpp>

namespace gcs::detail::numeric {

class Tape;

/// A step on a tape, with a sign. The two of one step are neighbours in memory, the positive one first.
struct SignedStep {
  Tape* tape;
  Index step;
  bool negated;
};

/// A constant, or a step on a tape. Constants are folded as they meet, and a change of sign costs no step.
/// It is two words, so that it is passed in registers.
struct Traced {
  Traced(double constant = 0) : value(constant) {}  // NOLINT(google-explicit-constructor)
  Traced(double result, const SignedStep* of) : value(result), source(of) {}

  [[nodiscard]] bool is_constant() const { return source == nullptr; }
  [[nodiscard]] bool is(double constant) const { return is_constant() && value == constant; }

  double value;  ///< For the inputs with which it was recorded.
  const SignedStep* source = nullptr;
};

/// These two are for operands of which `a` is no constant.
Traced traced_sum(Traced a, Traced b);
Traced traced_product(Traced a, Traced b);

inline Traced operator-(Traced a) {
  return {-a.value, a.is_constant() ? nullptr : a.source + (a.source->negated ? -1 : 1)};
}
inline Traced operator+(Traced a, Traced b) {
  if (a.is_constant()) std::swap(a, b);
  return a.is_constant() ? a.value + b.value : b.is(0) ? a : traced_sum(a, b);
}
inline Traced operator*(Traced a, Traced b) {
  if (a.is_constant()) std::swap(a, b);
  return a.is_constant() ? a.value * b.value : b.is(1) ? a : traced_product(a, b);
}
Traced operator/(Traced a, Traced b);
inline Traced operator-(Traced a, Traced b) { return a + -b; }
inline Traced& operator+=(Traced& a, Traced b) { return a = a + b; }
inline Traced& operator-=(Traced& a, Traced b) { return a = a - b; }
Traced square_root(Traced a);
Traced magnitude(Traced a);
/// NaN if either is.
Traced smaller(Traced a, Traced b);
/// Exact at multiples of 90, and within two units of rounding up to `largest_degrees`.
std::array<Traced, 2> cosine_and_sine(Traced degrees);
inline constexpr double largest_degrees = 1e12;

/// The interpreter tells them apart by their order.
enum class Operation : std::uint8_t {
  input,
  constant,
  add,
  subtract,
  multiply,
  divide,
  square_root,
  magnitude,
  smaller,
  // These three join a product a * b with its only use. The product is still rounded.
  multiply_add,       ///< a * b + c
  multiply_subtract,  ///< a * b - c
  subtract_product,   ///< c - a * b
};

struct Step {
  Operation operation = Operation::input;
  std::array<Index, 3> operands{none, none, none};
  double constant = 0;
};

/// Records steps, each only once. It must outlive what is traced on it.
class Tape {
 public:
  Tape();
  Tape(const Tape&) = delete;
  Tape& operator=(const Tape&) = delete;

  Traced input(double value);
  /// The step on the results of steps `a` and `b`; `value` is its own.
  Traced record(Operation operation, Index a, Index b, double value);
  /// A step whose result is `a`, with its sign.
  Index step_for(Traced a);

  [[nodiscard]] const std::vector<Step>& steps() const { return steps_; }

 private:
  Index& slot_of(Operation operation, Index a, Index b, double constant);
  Index find_or_add(Operation operation, Index a, Index b, double constant);

  std::vector<Step> steps_;
  std::vector<Index> slots_;                      ///< A hash table of the steps.
  std::deque<std::array<SignedStep, 2>> signed_;  ///< For each step.
};

/// The steps of a tape that some results need, each as a loop over the rows of a batch. A thread runs its own copy.
class Program {
 public:
  static constexpr std::size_t batch = 64;  ///< So many rows of all that is live stay in the first cache.
  struct alignas(64) Lanes : std::array<double, batch> {};

  Program() = default;
  Program(Tape& tape, std::span<const Traced> results);

  /// Inputs are counted in the order in which the tape made them.
  Lanes& input(Index k) { return registers_[k]; }
  /// The results are the same either way.
  void run(bool has_avx2);
  [[nodiscard]] const Lanes& result(Index k) const { return registers_[results_[k]]; }

  struct Instruction {
    Operation operation;
    Index target;
    /// Registers. But for the first, an operand may be `~k`, for constant `k`.
    std::array<Index, 3> operands;
  };

 private:
  std::vector<Instruction> instructions_;
  std::vector<Lanes> registers_;
  std::vector<double> constants_;
  std::vector<Index> results_;
};

}  // namespace gcs::detail::numeric
