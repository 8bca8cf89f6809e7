// Straight-line programs: arithmetic that is recorded once, and then run on many rows of inputs at a time.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include <gcs/support/index.hpp>

namespace gcs::detail::numeric {

class Tape;

/// A constant, or a step on a tape. Constants are folded as they meet, and a change of sign costs no step.
struct Traced {
  Traced(double constant = 0) : value(constant) {}  // NOLINT(google-explicit-constructor)

  [[nodiscard]] bool is_constant() const { return tape == nullptr; }
  [[nodiscard]] bool is(double constant) const { return is_constant() && value == constant; }

  double value;  ///< For the inputs with which it was recorded.
  Tape* tape = nullptr;
  Index step = none;
  bool negated = false;
};

Traced operator-(Traced a);
Traced operator+(Traced a, Traced b);
Traced operator*(Traced a, Traced b);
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

  friend bool operator==(const Step&, const Step&) = default;
};

/// Records steps, each only once. It must outlive what is traced on it.
class Tape {
 public:
  Tape() = default;
  Tape(const Tape&) = delete;
  Tape& operator=(const Tape&) = delete;

  Traced input(double value);
  /// Ignores the signs of `a` and `b`; `value` is the result of the step.
  Traced record(Operation operation, Traced a, Traced b, double value);
  /// A step whose result is `a`, with its sign.
  Index step_for(Traced a);

  [[nodiscard]] const std::vector<Step>& steps() const { return steps_; }

 private:
  Index find_or_add(const Step& step);

  std::vector<Step> steps_;
  std::vector<Index> slots_;  ///< A hash table of the steps.
};

/// The steps of a tape that some results need, each as a loop over the rows of a batch. A thread runs its own copy.
class Program {
 public:
  static constexpr std::size_t batch = 32;  ///< So many rows of all that is live stay in the first cache.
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
    std::array<Index, 3> operands;
  };

 private:
  std::vector<Instruction> instructions_;
  std::vector<Lanes> registers_;
  std::vector<Index> results_;
};

}  // namespace gcs::detail::numeric
