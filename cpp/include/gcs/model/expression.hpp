// The arithmetic that a value may be written in. It is parsed into postfix steps, and never run as code.
#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include <gcs/support/index.hpp>

namespace gcs::detail {

/// Of brackets, signs and powers within each other.
inline constexpr int deepest_nesting = 100;

/// Angles are in degrees. Those from `add` on take two arguments.
enum class Operation : std::uint8_t {
  number,
  name,
  negate,
  sqrt,
  abs,
  floor,
  ceil,
  round,
  sin,
  cos,
  tan,
  asin,
  acos,
  atan,
  add,
  subtract,
  multiply,
  divide,
  power,
  min,
  max,
  mod,
  atan2,
};

/// NaN or an infinity where the operation is not defined. One of one argument ignores `b`.
double result_of(Operation operation, double a, double b);

/// The derivatives of `result_of` by `a` and by `b`.
std::array<double, 2> partials_of(Operation operation, double a, double b);

struct Expression {
  struct Step {
    Operation operation = Operation::number;
    Index position = 0;  ///< In `text`.
    Index name = none;   ///< In `names`.
    double number = 0;
  };

  /// Throws InputError.
  explicit Expression(std::string_view written);

  /// Over any scalar: `number(value)`, `name(index)` and `apply(step, a, b)` each give one.
  template <class Number, class Name, class Apply>
  [[nodiscard]] auto fold(const Number& number, const Name& name, const Apply& apply) const {
    std::vector<std::decay_t<decltype(number(0.0))>> stack;
    for (const Step& step : steps) {
      if (step.operation == Operation::number) {
        stack.push_back(number(step.number));
      } else if (step.operation == Operation::name) {
        stack.push_back(name(step.name));
      } else if (step.operation < Operation::add) {
        stack.back() = apply(step, stack.back(), stack.back());
      } else {
        const auto second = std::move(stack.back());
        stack.pop_back();
        stack.back() = apply(step, stack.back(), second);
      }
    }
    return std::move(stack.back());
  }

  /// Throws an InputError: `is "2*(a"; at character 5, ` and then `cause`.
  [[noreturn]] void refuse_at(Index position, std::string_view cause) const;
  /// The same, for a step that has no finite result.
  [[noreturn]] void refuse_step(const Step& step, double a, double b) const;

  std::string text;
  std::vector<Step> steps;
  std::vector<std::string> names;  ///< One for each use.
};

}  // namespace gcs::detail
