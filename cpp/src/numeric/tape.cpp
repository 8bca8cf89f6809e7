#include <gcs/numeric/tape.hpp>

#include <algorithm>
#include <bit>
#include <cmath>
#include <utility>

#include <gcs/math/angles.hpp>

namespace gcs::detail::numeric {
namespace {

/// The result of the step behind `a`, whatever sign `a` gives it.
double unsigned_value(const Traced& a) { return a.negated ? -a.value : a.value; }

/// Moves the sign of a constant to `negated`, as that of a step is. Then x + c and -x - c are one step.
Traced with_sign_apart(Traced a) {
  if (a.is_constant()) a.negated = a.value < 0;
  return a;
}

Tape& tape_of(const Traced& a, const Traced& b) { return a.is_constant() ? *b.tape : *a.tape; }

Traced with_sign(Traced a, bool negated) { return negated ? -a : a; }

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

/// Whether `a` comes first among the operands of a step in which their order is free.
bool goes_first(const Traced& a, const Traced& b) { return a.step > b.step; }

/// Written out lane by lane, which compilers make vector instructions of, as wide as their target has.
template <class Compute, std::size_t... K>
void for_each_lane(double* __restrict target, const double* __restrict a, const double* __restrict b,
                   const double* __restrict c, Compute compute, std::index_sequence<K...> /*lanes*/) {
  ((target[K] = compute(a[K], b[K], c[K])), ...);
}

/// A loop, since compilers vectorize a choice only there. The choice passes on a NaN in b, and the product one in a.
void take_smaller(double* __restrict target, const double* __restrict a, const double* __restrict b) {
  for (std::size_t k = 0; k < Program::batch; ++k) target[k] = (a[k] < b[k] ? a[k] : b[k]) + 0 * a[k];
}

void execute(std::span<const Program::Instruction> instructions, Program::Lanes* registers) {
  for (const Program::Instruction& instruction : instructions) {
    const auto apply = [&](auto compute) {
      const auto [a, b, c] = instruction.operands;
      for_each_lane(registers[instruction.target].data(), registers[a].data(), registers[b].data(), registers[c].data(),
                    compute, std::make_index_sequence<Program::batch>());
    };
    // Comparisons, not a switch: where guards against Spectre keep a jump table from being predicted, as in many
    // virtual machines, it costs more than the arithmetic.
    using enum Operation;
    const Operation operation = instruction.operation;
    if (operation >= multiply_add) {
      if (operation == multiply_add) {
        apply([](double a, double b, double c) { return a * b + c; });
      } else if (operation == multiply_subtract) {
        apply([](double a, double b, double c) { return a * b - c; });
      } else {
        apply([](double a, double b, double c) { return c - a * b; });
      }
    } else if (operation <= multiply) {
      if (operation == multiply) {
        apply([](double a, double b, double) { return a * b; });
      } else if (operation == add) {
        apply([](double a, double b, double) { return a + b; });
      } else {
        apply([](double a, double b, double) { return a - b; });
      }
    } else if (operation <= square_root) {
      if (operation == divide) {
        apply([](double a, double b, double) { return a / b; });
      } else {
        apply([](double a, double, double) { return std::sqrt(a); });
      }
    } else if (operation == magnitude) {
      apply([](double a, double, double) { return std::abs(a); });
    } else {
      take_smaller(registers[instruction.target].data(), registers[instruction.operands[0]].data(),
                   registers[instruction.operands[1]].data());
    }
  }
}

#if defined(__x86_64__) && defined(__GNUC__)
[[gnu::target("avx2"), gnu::flatten]] void execute_wide(std::span<const Program::Instruction> instructions,
                                                        Program::Lanes* registers) {
  execute(instructions, registers);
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

Traced operator-(Traced a) {
  a.value = -a.value;
  a.negated = !a.is_constant() && !a.negated;
  return a;
}

Traced operator+(Traced a, Traced b) {
  if (a.is_constant() && b.is_constant()) return a.value + b.value;
  if (a.is(0) || b.is(0)) return a.is(0) ? b : a;
  if (a.step == b.step && a.negated != b.negated) return 0;
  if (!goes_first(a, b)) std::swap(a, b);
  b = with_sign_apart(b);
  const Operation operation = a.negated == b.negated ? Operation::add : Operation::subtract;
  return with_sign(a.tape->record(operation, a, b, a.negated ? -(a.value + b.value) : a.value + b.value), a.negated);
}

Traced operator*(Traced a, Traced b) {
  if (a.is_constant() && b.is_constant()) return a.value * b.value;
  if (!goes_first(a, b)) std::swap(a, b);
  if (b.is(0)) return 0;
  if (b.is(1) || b.is(-1)) return with_sign(a, b.is(-1));
  b = with_sign_apart(b);
  return with_sign(a.tape->record(Operation::multiply, a, b, unsigned_value(a) * unsigned_value(b)),
                   a.negated != b.negated);
}

Traced operator/(Traced a, Traced b) {
  if (b.is_constant()) return a.is_constant() ? a.value / b.value : a * (1 / b.value);
  if (a.is(0)) return 0;
  a = with_sign_apart(a);
  return with_sign(b.tape->record(Operation::divide, a, b, unsigned_value(a) / unsigned_value(b)),
                   a.negated != b.negated);
}

Traced square_root(Traced a) {
  if (a.is_constant()) return std::sqrt(a.value);
  a.step = a.tape->step_for(a);
  return a.tape->record(Operation::square_root, a, a, std::sqrt(a.value));
}

Traced magnitude(Traced a) {
  return a.is_constant() ? std::abs(a.value) : a.tape->record(Operation::magnitude, a, a, std::abs(a.value));
}

Traced smaller(Traced a, Traced b) {
  const double least = std::isnan(a.value) || a.value < b.value ? a.value : b.value;
  if (a.is_constant() && b.is_constant()) return least;
  Tape& tape = tape_of(a, b);
  for (Traced* operand : {&a, &b}) {
    operand->step = tape.step_for(*operand);
    operand->tape = &tape;
  }
  return tape.record(Operation::smaller, a, b, least);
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

Traced Tape::input(double value) {
  Traced made(value);
  made.tape = this;
  made.step = find_or_add({Operation::input, {none, none, none}, static_cast<double>(steps_.size())});
  return made;
}

Traced Tape::record(Operation operation, Traced a, Traced b, double value) {
  const auto operand = [&](const Traced& x) { return x.is_constant() ? step_for(unsigned_value(x)) : x.step; };
  Traced made(value);
  made.tape = this;
  made.step = find_or_add({operation, {operand(a), operand(b), none}});
  return made;
}

Index Tape::step_for(Traced a) {
  if (a.is_constant()) return find_or_add({Operation::constant, {none, none, none}, a.value});
  return a.negated ? record(Operation::subtract, 0, a, a.value).step : a.step;
}

Index Tape::find_or_add(const Step& step) {
  const auto slot_of = [&](const Step& wanted) -> Index& {
    constexpr std::uint64_t golden = 0x9E3779B97F4A7C15;
    std::uint64_t hash = std::bit_cast<std::uint64_t>(wanted.constant) + static_cast<std::uint64_t>(wanted.operation);
    for (const Index operand : wanted.operands)
      hash = (hash ^ hash >> 32 ^ static_cast<std::uint32_t>(operand)) * golden;
    std::size_t at = hash >> 32;
    while (slots_[at &= slots_.size() - 1] != none && !(steps_[slots_[at]] == wanted)) ++at;
    return slots_[at];
  };
  if (2 * steps_.size() >= slots_.size()) {
    slots_.assign(std::max<std::size_t>(1024, 4 * slots_.size()), none);
    for (Index index = 0; index < count(steps_); ++index) slot_of(steps_[index]) = index;
  }
  Index& slot = slot_of(step);
  if (slot == none) {
    slot = count(steps_);
    steps_.push_back(step);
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
  for (const Operation lasting : {Operation::input, Operation::constant}) {
    for (Index index = 0; index < count(steps); ++index) {
      if (steps[index].operation == lasting && (lasting == Operation::input || uses[index] > 0)) {
        register_of[index] = registers++;
      }
    }
  }
  const Index first_scratch = registers;
  std::vector<Index> unused;
  for (Index index = 0; index < count(steps); ++index) {
    if (uses[index] == 0 || register_of[index] != none) continue;
    // The target is taken before the operands are given up, so it is none of them.
    if (unused.empty()) unused.push_back(registers++);
    Instruction instruction{steps[index].operation, register_of[index] = unused.back(), {}};
    unused.pop_back();
    for (std::size_t k = 0; k < instruction.operands.size(); ++k) {
      const Index operand = steps[index].operands[k];
      instruction.operands[k] = operand == none ? instruction.operands[0] : register_of[operand];
      if (operand != none && --uses[operand] == 0 && register_of[operand] >= first_scratch) {
        unused.push_back(register_of[operand]);
      }
    }
    instructions_.push_back(instruction);
  }

  registers_.resize(registers);
  for (Index index = 0; index < count(steps); ++index) {
    if (steps[index].operation == Operation::constant && register_of[index] != none) {
      registers_[register_of[index]].fill(steps[index].constant);
    }
  }
  for (Index& result : results_) result = register_of[result];
}

void Program::run(bool has_avx2) { (has_avx2 ? execute_wide : execute)(instructions_, registers_.data()); }

}  // namespace gcs::detail::numeric
