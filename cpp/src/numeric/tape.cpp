#include <gcs/numeric/tape.hpp>

#include <algorithm>
#include <bit>
#include <cmath>
#include <utility>

#include <gcs/math/angles.hpp>
#include <gcs/support/short_text.hpp>

namespace gcs::detail::numeric {
namespace {

/// Most figures need no more, so their tables never grow.
constexpr std::size_t usual_steps = 1024;

/// A constant has its sign apart too, as a step has. Then x + c and -x - c are one step.
bool is_negated(Traced a) { return a.is_constant() ? a.value < 0 : a.source->negated; }

/// The step behind `a`, whatever sign `a` gives it.
Index unsigned_step(Tape& tape, Traced a) {
  return a.is_constant() ? tape.step_for(std::abs(a.value)) : a.source->step;
}

/// Records an operation without the signs of its operands, where `value` is the result with them.
Traced record_unsigned(Tape& tape, Operation operation, Traced a, Traced b, double value, bool negated) {
  const Index first = unsigned_step(tape, a);
  return {value, tape.record(operation, first, unsigned_step(tape, b), value).source + (negated ? 1 : 0)};
}

/// Adding and taking away 1.5 * 2^52 leaves no bit for a fraction.
Traced nearest_integer(Traced a) { return (a + 0x1.8p52) - 0x1.8p52; }

/// The sum of (-x^2)^k / (2k + first)! over k, to full accuracy for |x| up to pi / 4.
Traced taylor_series(Traced squared, int first) {
  constexpr int terms = 9;
  std::array<double, terms> coefficients{1};
  for (int k = 1; k < terms; ++k) coefficients[k] = -coefficients[k - 1] / ((2 * k + first - 1) * (2 * k + first));
  Traced sum = 0;
  for (int k = terms - 1 - first; k >= 0; --k) sum = sum * squared + coefficients[k];
  return sum;
}

/// Whether `a`, which is a step, comes second among operands whose order is free.
bool goes_second(Traced a, Traced b) { return !b.is_constant() && b.source->step > a.source->step; }

/// An operand that is the same in every lane.
struct Broadcast {
  double value;
  double operator[](std::size_t /*lane*/) const { return value; }
};

/// Compilers make vector instructions of it, as wide as their target has.
template <class Compute, class... Operands>
void for_each_lane(double* __restrict target, Compute compute, Operands... operands) {
#pragma GCC unroll 16
  for (std::size_t k = 0; k < Program::batch; ++k) target[k] = compute(operands[k]...);
}

void execute(std::span<const Program::Instruction> instructions, Program::Lanes* registers, const double* constants) {
  const auto with = [&](Index operand, auto use) {
    operand < 0 ? use(Broadcast{constants[~operand]}) : use(registers[operand].data());
  };
  for (const Program::Instruction& instruction : instructions) {
    double* target = registers[instruction.target].data();
    const double* first = registers[instruction.operands[0]].data();
    const auto binary = [&](auto compute) {
      with(instruction.operands[1], [&](auto second) { for_each_lane(target, compute, first, second); });
    };
    const auto ternary = [&](auto compute) {
      with(instruction.operands[1], [&](auto second) {
        with(instruction.operands[2], [&](auto third) { for_each_lane(target, compute, first, second, third); });
      });
    };
    // Comparisons, not a switch: where guards against Spectre keep a jump table from being predicted, as in many
    // virtual machines, it costs more than the arithmetic.
    using enum Operation;
    const Operation operation = instruction.operation;
    if (operation >= multiply_add) {
      if (operation == multiply_add) {
        ternary([](double a, double b, double c) { return a * b + c; });
      } else if (operation == multiply_subtract) {
        ternary([](double a, double b, double c) { return a * b - c; });
      } else {
        ternary([](double a, double b, double c) { return c - a * b; });
      }
    } else if (operation <= multiply) {
      if (operation == multiply) {
        binary([](double a, double b) { return a * b; });
      } else if (operation == add) {
        binary([](double a, double b) { return a + b; });
      } else {
        binary([](double a, double b) { return a - b; });
      }
    } else if (operation <= square_root) {
      if (operation == divide) {
        binary([](double a, double b) { return a / b; });
      } else {
        for_each_lane(
            target, [](double a) { return std::sqrt(a); }, first);
      }
    } else if (operation == magnitude) {
      for_each_lane(
          target, [](double a) { return std::abs(a); }, first);
    } else {
      // The choice passes on a NaN in b, and the product one in a.
      binary([](double a, double b) { return (a < b ? a : b) + 0 * a; });
    }
  }
}

#if defined(__x86_64__) && defined(__GNUC__)
[[gnu::target("avx2"), gnu::flatten]] void execute_wide(std::span<const Program::Instruction> instructions,
                                                        Program::Lanes* registers, const double* constants) {
  execute(instructions, registers, constants);
}
#else
constexpr auto execute_wide = execute;
#endif

/// Joins each product that only one sum or difference reads with that step.
void fuse_products(std::vector<Step>& steps, std::vector<Index>& uses) {
  using enum Operation;
  for (Index index = 0; index < count(steps); ++index) {
    Step& step = steps[index];
    if (uses[index] == 0 || (step.operation != add && step.operation != subtract)) continue;
    for (const int side : {1, 0}) {
      const Index product = step.operands[side];
      if (steps[product].operation != multiply || uses[product] != 1) continue;
      step.operation = step.operation == add ? multiply_add : side == 0 ? multiply_subtract : subtract_product;
      step.operands = {steps[product].operands[0], steps[product].operands[1], step.operands[1 - side]};
      uses[product] = 0;
      break;
    }
  }
}

}  // namespace

Traced traced_sum(Traced a, Traced b) {
  if (b.source == (-a).source) return 0;
  if (goes_second(a, b)) std::swap(a, b);
  const Operation operation = is_negated(a) == is_negated(b) ? Operation::add : Operation::subtract;
  return record_unsigned(*a.source->tape, operation, a, b, a.value + b.value, is_negated(a));
}

Traced traced_product(Traced a, Traced b) {
  if (b.is(0)) return 0;
  if (b.is(-1)) return -a;
  if (goes_second(a, b)) std::swap(a, b);
  return record_unsigned(*a.source->tape, Operation::multiply, a, b, a.value * b.value, is_negated(a) != is_negated(b));
}

Traced operator/(Traced a, Traced b) {
  if (b.is_constant()) return a.is_constant() ? a.value / b.value : a * (1 / b.value);
  if (a.is(0)) return 0;
  return record_unsigned(*b.source->tape, Operation::divide, a, b, a.value / b.value, is_negated(a) != is_negated(b));
}

Traced square_root(Traced a) {
  if (a.is_constant()) return std::sqrt(a.value);
  const Index step = a.source->tape->step_for(a);
  return a.source->tape->record(Operation::square_root, step, step, std::sqrt(a.value));
}

Traced magnitude(Traced a) {
  if (a.is_constant()) return std::abs(a.value);
  return record_unsigned(*a.source->tape, Operation::magnitude, a, a, std::abs(a.value), false);
}

Traced smaller(Traced a, Traced b) {
  const double least = std::isnan(a.value) || a.value < b.value ? a.value : b.value;
  if (a.is_constant()) std::swap(a, b);
  if (a.is_constant()) return least;
  Tape& tape = *a.source->tape;
  const Index first = tape.step_for(a);
  return tape.record(Operation::smaller, first, tape.step_for(b), least);
}

std::array<Traced, 2> cosine_and_sine(Traced degrees) {
  const Traced quarters = nearest_integer(degrees * (1.0 / 90));
  const Traced rest = (degrees - quarters * 90) * one_degree;
  const Traced cosine = taylor_series(rest * rest, 0);
  const Traced sine = rest * taylor_series(rest * rest, 1);
  // For m quarter turns, from -2 to 2, the cosine is 1 - |m| and the sine is m (2 - |m|).
  const Traced m = quarters - 4 * nearest_integer(quarters * 0.25);
  const Traced along = 1 - magnitude(m);
  const Traced across = m * (2 - magnitude(m));
  return {along * cosine - across * sine, across * cosine + along * sine};
}

Tape::Tape() : slots_(2 * usual_steps, none) { steps_.reserve(usual_steps); }

Traced Tape::input(double value) {
  return {value, signed_[find_or_add(Operation::input, none, none, static_cast<double>(steps_.size()))].data()};
}

Traced Tape::record(Operation operation, Index a, Index b, double value) {
  return {value, signed_[find_or_add(operation, a, b, 0)].data()};
}

Index Tape::step_for(Traced a) {
  if (a.is_constant()) return find_or_add(Operation::constant, none, none, a.value);
  return a.source->negated ? find_or_add(Operation::subtract, step_for(0), a.source->step, 0) : a.source->step;
}

inline Index& Tape::slot_of(Operation operation, Index a, Index b, double constant) {
  const auto bits = std::bit_cast<std::uint64_t>(constant);
  const std::uint64_t operands = static_cast<std::uint64_t>(a) << 36 ^ static_cast<std::uint64_t>(b) << 4;
  const std::uint64_t hash = scattered(bits ^ bits >> 32 ^ operands ^ static_cast<std::uint64_t>(operation));
  for (std::size_t at = hash >> (64 - std::countr_zero(slots_.size()));; at = (at + 1) & (slots_.size() - 1)) {
    if (slots_[at] == none) return slots_[at];
    const Step& step = steps_[slots_[at]];
    if (step.operands[0] == a && step.operands[1] == b && step.operation == operation && step.constant == constant)
      return slots_[at];
  }
}

Index Tape::find_or_add(Operation operation, Index a, Index b, double constant) {
  if (2 * steps_.size() >= slots_.size()) {
    slots_.assign(4 * slots_.size(), none);
    for (Index index = 0; index < count(steps_); ++index) {
      const Step& step = steps_[index];
      slot_of(step.operation, step.operands[0], step.operands[1], step.constant) = index;
    }
  }
  Index& slot = slot_of(operation, a, b, constant);
  if (slot == none) {
    slot = count(steps_);
    steps_.emplace_back() = {operation, {a, b, none}, constant};
    signed_.emplace_back() = {{{this, slot, false}, {this, slot, true}}};
  }
  return slot;
}

Program::Program(Tape& tape, std::span<const Traced> results) {
  for (const Traced& result : results) results_.push_back(tape.step_for(result));
  std::vector<Step> steps = tape.steps();
  std::vector<Index> uses(steps.size(), 0);
  for (const Index step : results_) uses[step] += 2;  // So it is neither fused nor overwritten.
  for (Index index = count(steps) - 1; index >= 0; --index) {
    for (const Index operand : steps[index].operands) {
      if (operand != none && uses[index] > 0) ++uses[operand];
    }
  }
  fuse_products(steps, uses);

  std::vector<Index> register_of(steps.size(), none);
  Index registers = 0;
  for (Index index = 0; index < count(steps); ++index) {
    if (steps[index].operation == Operation::input) register_of[index] = registers++;
  }
  // A constant needs a register only as a first operand or as a result.
  std::vector<Index> filled;
  const auto in_register = [&](Index step) {
    if (register_of[step] == none) register_of[filled.emplace_back(step)] = registers++;
    return register_of[step];
  };
  std::vector<Index> unused;
  instructions_.reserve(steps.size());
  for (Index index = 0; index < count(steps); ++index) {
    if (uses[index] == 0 || steps[index].operation <= Operation::constant) continue;
    // The target is taken before the operands are given up, so it is none of them.
    if (unused.empty()) unused.push_back(registers++);
    Instruction& instruction = instructions_.emplace_back();
    instruction.operation = steps[index].operation;
    instruction.target = register_of[index] = unused.back();
    unused.pop_back();
    for (std::size_t k = 0; k < instruction.operands.size() && steps[index].operands[k] != none; ++k) {
      const Index operand = steps[index].operands[k];
      if (k > 0 && steps[operand].operation == Operation::constant) {
        instruction.operands[k] = ~count(constants_);
        constants_.push_back(steps[operand].constant);
        continue;
      }
      instruction.operands[k] = in_register(operand);
      if (--uses[operand] == 0 && steps[operand].operation > Operation::constant)
        unused.push_back(register_of[operand]);
    }
  }

  for (Index& result : results_) result = in_register(result);
  registers_.resize(registers);
  for (const Index step : filled) registers_[register_of[step]].fill(steps[step].constant);
}

void Program::run(bool has_avx2) {
  (has_avx2 ? execute_wide : execute)(instructions_, registers_.data(), constants_.data());
}

}  // namespace gcs::detail::numeric
