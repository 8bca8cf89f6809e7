#include <gcs/model/expression.hpp>

#include <algorithm>
#include <cmath>
#include <numbers>

#include <gcs/math/angles.hpp>
#include <gcs/support/number.hpp>
#include <gcs/support/text.hpp>

namespace gcs::detail {
namespace {

constexpr std::array<std::string_view, 15> function_names{
    "sqrt", "abs", "floor", "ceil", "round", "sin", "cos", "tan", "asin", "acos", "atan", "min", "max", "mod", "atan2"};

Operation function_at(std::size_t place) {
  constexpr int unary = static_cast<int>(Operation::add) - static_cast<int>(Operation::sqrt);
  const int k = static_cast<int>(place);
  return static_cast<Operation>(k < unary ? static_cast<int>(Operation::sqrt) + k
                                          : static_cast<int>(Operation::min) + k - unary);
}

/// The sine of `degrees` plus `quarters` right angles. It is exact wherever it is rational, so `floor(2*sin(30))` is 1.
double sine(double degrees, int quarters) {
  int whole = 0;
  const double rest = std::remquo(degrees, 90.0, &whole);
  const double c = std::cos(rest * one_degree);
  const double s = std::abs(rest) == 30 ? rest / 60 : std::sin(rest * one_degree);
  const double along = std::abs(rest) == 45 ? std::copysign(c, rest) : s;
  return std::array{along, c, -along, -c}[(whole + quarters) & 3] + 0.0;
}

bool is_digit(char c) { return c >= '0' && c <= '9'; }

bool starts_name(char c) {
  return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_' || static_cast<unsigned char>(c) >= 0x80;
}

/// Recursive descent:
///
///     sum     = product {("+" | "-") product}
///     product = signed {("*" | "/") signed}
///     signed  = ("+" | "-") signed | atom ["^" signed]
///     atom    = number | name | name "(" sum {"," sum} ")" | "(" sum ")"
class Parser {
 public:
  explicit Parser(Expression& expression) : out_(expression), text_(expression.text) {}

  void parse() {
    sum();
    if (peek() == ')') fail("this bracket closes none.");
    if (at_ < text_.size()) {
      fail("an operator is missing. Write a number with a point for decimals, no unit and no grouping.");
    }
  }

 private:
  [[noreturn]] void fail(std::string_view cause) const { out_.refuse_at(here(), cause); }
  [[nodiscard]] Index here() const { return static_cast<Index>(at_); }
  [[nodiscard]] char ahead(std::size_t by = 0) const { return at_ + by < text_.size() ? text_[at_ + by] : '\0'; }
  void emit(Operation operation, Index position) { out_.steps.push_back({operation, position}); }

  char peek() {
    while (ahead() == ' ' || (ahead() >= '\t' && ahead() <= '\r')) ++at_;
    return ahead();
  }

  bool take(char wanted) {
    if (peek() != wanted) return false;
    ++at_;
    return true;
  }

  void sum() {
    for (product(); peek() == '+' || peek() == '-';) {
      const Index position = here();
      const bool adds = text_[at_++] == '+';
      product();
      emit(adds ? Operation::add : Operation::subtract, position);
    }
  }

  void product() {
    for (signed_power(); peek() == '*' || peek() == '/';) {
      const Index position = here();
      const bool multiplies = text_[at_++] == '*';
      if (multiplies && ahead() == '*') fail("a power is written with ^.");
      signed_power();
      emit(multiplies ? Operation::multiply : Operation::divide, position);
    }
  }

  void signed_power() {
    peek();
    if (depth_++ > deepest_nesting) {
      fail(join({"it is nested more than ", std::to_string(deepest_nesting), " deep. Make a part of it a variable."}));
    }
    const Index position = here();
    if (take('-')) {
      signed_power();
      emit(Operation::negate, position);
    } else if (take('+')) {
      signed_power();
    } else {
      atom();
      if (take('^')) {
        const Index caret = here() - 1;
        signed_power();
        emit(Operation::power, caret);
      }
    }
    --depth_;
  }

  void atom() {
    const Index position = here();
    if (take('(')) {
      sum();
      close();
    } else if (is_digit(ahead()) || (ahead() == '.' && is_digit(ahead(1)))) {
      number();
    } else if (take('`')) {
      name(quoted(), position);
    } else if (starts_name(ahead())) {
      while (starts_name(ahead()) || is_digit(ahead())) ++at_;
      const std::string_view word = text_.substr(position, at_ - position);
      if (take('(')) return call(word, position);
      if (word != "pi") return name(std::string(word), position);
      out_.steps.push_back({Operation::number, position, none, std::numbers::pi});
    } else {
      fail("a number, a name or a bracket is missing.");
    }
  }

  void close() {
    if (!take(')')) fail("an operator or a closing bracket is missing.");
  }

  void number() {
    const Index position = here();
    double value = 0;
    at_ += read_number(text_.substr(at_), value);
    if (!std::isfinite(value)) out_.refuse_at(position, "this number is too large.");
    out_.steps.push_back({Operation::number, position, none, value});
  }

  /// Two backticks within the name stand for one.
  std::string quoted() {
    std::string word;
    for (; ahead() != '`' || ahead(1) == '`'; ++at_) {
      if (at_ == text_.size()) fail("a closing backtick is missing.");
      word += ahead();
      if (ahead() == '`') ++at_;
    }
    ++at_;
    return word;
  }

  void name(std::string word, Index position) {
    out_.steps.push_back({Operation::name, position, count(out_.names)});
    out_.names.push_back(std::move(word));
  }

  void call(std::string_view word, Index position) {
    const auto place = static_cast<std::size_t>(std::ranges::find(function_names, word) - function_names.begin());
    if (place == function_names.size()) {
      out_.refuse_at(position, join({"there is no function ", in_quotes(word), ", only ", listed(function_names), ".",
                                     suggestion(word, function_names)}));
    }
    const Operation operation = function_at(place);
    const bool takes_many = operation == Operation::min || operation == Operation::max;
    const bool takes_one = operation < Operation::add;
    int arguments = 1;
    for (sum(); take(','); ++arguments) {
      sum();
      emit(operation, position);
    }
    close();
    if (takes_many ? arguments < 2 : arguments != (takes_one ? 1 : 2)) {
      const char* wanted = takes_many ? "2 or more arguments." : takes_one ? "1 argument." : "2 arguments.";
      out_.refuse_at(position, join({word, " takes ", wanted}));
    }
    if (takes_one) emit(operation, position);
  }

  Expression& out_;
  std::string_view text_;
  std::size_t at_ = 0;
  int depth_ = 0;
};

}  // namespace

Expression::Expression(std::string_view written) : text(written) {
  if (!is_utf8(text)) refuse({"is not UTF-8 text."});
  Parser(*this).parse();
}

void Expression::refuse_at(Index position, std::string_view cause) const {
  const auto starts_character = [](char c) { return (static_cast<unsigned char>(c) & 0xC0U) != 0x80; };
  const auto before = std::count_if(text.begin(), text.begin() + position, starts_character);
  const std::string where = position == count(text) ? "its end" : "character " + std::to_string(before + 1);
  refuse({"is ", in_quotes(text), "; at ", where, ", ", cause});
}

void Expression::refuse_step(const Step& step, double a, double b) const {
  using enum Operation;
  const Operation operation = step.operation;
  if (((operation == divide || operation == mod) && b == 0) || (operation == power && a == 0)) {
    refuse_at(step.position, "it divides by zero.");
  }
  const auto of = [&](std::string_view what, std::string_view rule) {
    refuse_at(step.position, join({what, " of ", number_text(a), rule}));
  };
  if (operation == sqrt) of("it takes the square root", ", which is negative.");
  if (operation == power && a < 0 && b != std::floor(b)) of("it takes a fractional power", ", which is negative.");
  if (operation == asin || operation == acos) of("it asks for an angle with a sine or cosine", ", outside -1 to 1.");
  if (operation == tan) of("it takes the tangent", " degrees, which is infinite.");
  refuse_at(step.position, "the result is too large.");
}

double result_of(Operation operation, double a, double b) {
  switch (operation) {
    case Operation::negate:
      return 0 - a;
    case Operation::sqrt:
      return std::sqrt(a);
    case Operation::abs:
      return std::abs(a);
    case Operation::floor:
      return std::floor(a);
    case Operation::ceil:
      return std::ceil(a);
    case Operation::round:
      return std::round(a);
    case Operation::sin:
      return sine(a, 0);
    case Operation::cos:
      return sine(a, 1);
    case Operation::tan:
      return sine(a, 0) / sine(a, 1);
    case Operation::asin:
      return std::asin(a) / one_degree;
    case Operation::acos:
      return std::acos(a) / one_degree;
    case Operation::atan:
      return std::atan(a) / one_degree;
    case Operation::add:
      return a + b;
    case Operation::subtract:
      return a - b;
    case Operation::multiply:
      return a * b;
    case Operation::divide:
      return a / b;
    case Operation::power:
      return std::isnan(a) || std::isnan(b) ? a + b : std::pow(a, b);
    case Operation::min:
      return a < b || std::isnan(a) ? a : b;
    case Operation::max:
      return a > b || std::isnan(a) ? a : b;
    case Operation::mod: {
      const double rest = std::fmod(a, b);
      return rest != 0 && (rest < 0) != (b < 0) ? rest + b : rest;
    }
    case Operation::atan2:
      return std::atan2(a, b) / one_degree;
    default:
      return a;
  }
}

std::array<double, 2> partials_of(Operation operation, double a, double b) {
  switch (operation) {
    case Operation::negate:
      return {-1, 0};
    case Operation::sqrt:
      return {0.5 / std::sqrt(a), 0};
    case Operation::abs:
      return {a < 0 ? -1.0 : 1.0, 0};
    case Operation::sin:
      return {one_degree * sine(a, 1), 0};
    case Operation::cos:
      return {-one_degree * sine(a, 0), 0};
    case Operation::tan:
      return {one_degree / (sine(a, 1) * sine(a, 1)), 0};
    case Operation::asin:
    case Operation::acos:
      return {(operation == Operation::asin ? 1 : -1) / (one_degree * std::sqrt(1 - a * a)), 0};
    case Operation::atan:
      return {1 / (one_degree * (1 + a * a)), 0};
    case Operation::add:
      return {1, 1};
    case Operation::subtract:
      return {1, -1};
    case Operation::multiply:
      return {b, a};
    case Operation::divide:
      return {1 / b, -a / b / b};
    case Operation::power:
      return {b == 0 ? 0 : b * std::pow(a, b - 1), a == 0 ? 0 : std::pow(a, b) * std::log(a)};
    case Operation::min:
    case Operation::max:
      return result_of(operation, a, b) == a ? std::array{1.0, 0.0} : std::array{0.0, 1.0};
    case Operation::mod:
      return {1, -std::floor(a / b)};
    case Operation::atan2:
      return {b / (one_degree * (a * a + b * b)), -a / (one_degree * (a * a + b * b))};
    default:
      return {0, 0};
  }
}

}  // namespace gcs::detail
