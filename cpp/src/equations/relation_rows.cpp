// Writes an expression of measured dimensions as rows of the System.
//
// Each dimension is lowered as usual, and its known value then becomes an unknown. Sums stay linear forms in the
// unknowns. A product, a quotient, a whole power or a square root takes a helper and a quadratic row, so polynomial
// expressions keep their proofs. Any other function takes a function row.
#include <algorithm>
#include <cmath>
#include <unordered_map>

#include <gcs/equations/stand_ins.hpp>
#include <gcs/math/angles.hpp>
#include <gcs/math/enclosed_function.hpp>
#include <gcs/model/expression_bounds.hpp>
#include <gcs/model/kinds.hpp>

namespace gcs::detail {
namespace {

constexpr int highest_power = 64;              ///< That is written as products.
constexpr std::size_t most_entries = 6;        ///< Of a form, so that a row has room for a few more terms.
constexpr double coefficient_error = 0x1p-47;  ///< Relative: what folding the constants may have cost.
/// A measured length may be 0, but a guard is strict. So it is moved by this share of the extent.
constexpr double guard_gap = 0x1p-24;

/// The power of two that is next below `size`, so that scaling by it is exact.
double binade(double size) { return size > 0 && std::isfinite(size) ? std::ldexp(1.0, std::ilogb(size)) : 1; }

/// An operation between numbers that have no unit. Each stands for `scale` times as much.
class Scaled final : public EnclosedFunction {
 public:
  Scaled(Operation operation, std::array<double, 3> scales) : operation_(operation), scales_(scales) {}

  /// Outside its domain it is continued by a constant, so that a solver can find its way back.
  double operator()(std::span<const double> arguments, std::span<double> gradient) const override {
    const bool is_inverse = operation_ == Operation::asin || operation_ == Operation::acos;
    const double given = scales_[0] * arguments[0];
    const double a = is_inverse ? std::clamp(given, -1.0, 1.0) : given;
    const double b = scales_[1] * arguments.back();
    const auto finite = [](double x) { return std::isfinite(x) ? x : 0; };
    for (std::size_t k = 0; k < gradient.size(); ++k) {
      gradient[k] = finite(partials_of(operation_, a, b)[k] * scales_[k] / scales_[2]);
    }
    return finite(result_of(operation_, a, b) / scales_[2]);
  }

  Interval enclose(std::span<const Interval> arguments, std::span<Interval> gradient) const override {
    // A scale may be 180 / pi, rounded.
    const auto scale = [&](std::size_t k) {
      return binade(scales_[k]) == scales_[k] ? Interval(scales_[k]) : Interval(below(scales_[k]), above(scales_[k]));
    };
    const auto found = enclosure_of(operation_, scale(0) * arguments[0], scale(1) * arguments.back());
    for (std::size_t k = 0; k < gradient.size(); ++k) gradient[k] = found[k + 1] * scale(k) / scale(2);
    return found[0] / scale(2);
  }

 private:
  Operation operation_;
  std::array<double, 3> scales_;  ///< Of the arguments, and of the result.
};

/// A coefficient times one of the System's numbers.
struct Entry {
  Index number = none;
  double coefficient = 1;
};

/// The sum of the entries and the constant.
struct Form {
  std::vector<Entry> entries;
  double constant = 0;
};

Form operator*(double factor, Form form) {
  for (Entry& entry : form.entries) entry.coefficient *= factor;
  std::erase_if(form.entries, [](const Entry& entry) { return entry.coefficient == 0; });
  form.constant *= factor;
  return form;
}

/// Which numbers and rows there are depends on the model alone, never on the placement.
class RelationWriter {
 public:
  RelationWriter(const Model& model, Index rule, System& system, const std::function<void(const Written&)>& write)
      : model_(model), rule_(rule), system_(system), write_(write), cells_(model.formulas->cells) {}

  double write() {
    const Cell& cell = cells_[model_.constraints[rule_].formula];
    for_each_measure(model_, rule_, [&](Index index, const Written& read) { forms_[index] = measure(read); });
    for (const Cell::Step& step : cell.steps) {
      if (!step.is_measured) forms_[step.cell] = form_of(*cells_[step.cell].value);
    }
    Written own = as_written(model_, rule_);
    if (cell.value) {
      const Form wanted = form_of(*cell.value);
      // Of the angles that mean the same, it starts from the one that is nearest to the expression.
      if (is_angular(own.constraint.type) && std::isfinite(now(wanted))) {
        const auto [least, most] = domain_of(model_, own.constraint, own.on);
        own.constraint.value = std::clamp(now(wanted), least, most);
      }
      return require(sum(measure(own), -1 * wanted));
    }
    own.constraint.reference = true;
    const Form reading = measure(own);
    const double slack =
        model_.constraints[rule_].value / (is_angular(own.constraint.type) ? one_degree * system_.extent : 1);
    if (cell.min) keep_positive(sum(reading, -1 * form_of(*cell.min)), slack);
    if (cell.max) keep_positive(sum(form_of(*cell.max), -1 * reading), slack);
    if (cell.min || cell.max) return 0;
    const auto [number, unit] = reading.entries[0];
    const Index copy = add_number(Role::helper, is_length(number), system_.values[number]);
    add_row(std::array{Term{.a = copy, .b = number}}, unit == 1 ? Unit::length : Unit::angle);
    return 0;
  }

 private:
  [[nodiscard]] double now(const Form& form) const {
    double total = form.constant;
    for (const Entry& entry : form.entries) total += entry.coefficient * system_.values[entry.number];
    return total;
  }
  [[nodiscard]] double now(const Entry& entry) const { return entry.coefficient * system_.values[entry.number]; }
  [[nodiscard]] bool is_length(Index number) const { return system_.numbers[number].is_length; }

  Index add_number(Role role, bool length, double value) {
    system_.numbers.push_back({role, length, true, rule_});
    system_.values.push_back(std::isfinite(value) ? value : 0);
    return count(system_.values) - 1;
  }

  Index given(bool length, double value) {
    const Index number = add_number(Role::given, length, value);
    const double slop = coefficient_error * std::abs(value) / (length ? system_.extent : 1);
    const bool is_short = std::abs(value) < 1e30 && static_cast<float>(value) == value;
    if (!is_short) system_.numbers[number].slop = static_cast<float>(std::min(slop, 1e30));
    return number;
  }

  /// A helper with no unit, which is about 1 where it stands for `start`, unless that is far below `usual`.
  Entry unknown(double start, double usual = 1) {
    constexpr double far_below = 1e-6;
    const double scale = binade(std::abs(start) > far_below * usual && std::isfinite(start) ? std::abs(start) : usual);
    return {add_number(Role::helper, false, start / scale), scale};
  }

  void add_row(std::span<const Term> terms, Unit unit) {
    for (const Term& term : terms) system_.equations.add(term);
    system_.equations.close();
    system_.origins.push_back({rule_, none, unit});
  }

  struct Row {
    std::vector<Term> terms;
    Unit unit = Unit::angle;
    double factor = 1;  ///< By which the form was multiplied.
  };

  /// A row is homogeneous: where it has a length, its other numbers get coefficients that are lengths.
  /// No slope is above 1, so a dimension's tolerance is also that of the row.
  Row row_of(const Form& form) {
    const bool length = std::ranges::any_of(form.entries, [&](const Entry& e) { return is_length(e.number); });
    double steepest = 0;
    for (const auto [number, coefficient] : form.entries) {
      steepest = std::max(steepest, std::abs(coefficient) / (length && !is_length(number) ? system_.extent : 1));
    }
    Row row{
        {}, length ? Unit::length : Unit::angle, binade(steepest) == steepest ? 1 / steepest : 0.5 / binade(steepest)};
    for (const auto [number, coefficient] : form.entries) {
      row.terms.push_back({.scale = given(length && !is_length(number), row.factor * coefficient), .a = number});
    }
    row.terms.push_back({.a = given(length, row.factor * form.constant)});
    return row;
  }

  double require(const Form& form) {
    const Row row = row_of(form);
    add_row(row.terms, row.unit);
    return row.factor;
  }

  void guard(const Form& form) {
    const Row row = row_of(form);
    for (const Term& term : row.terms) system_.guards.add(term);
    system_.guards.close();
    system_.guard_origins.push_back({rule_, none, row.unit});
  }

  /// By a guard that is `slack` wider; without, by a bound.
  void keep_positive(Form margin, double slack) {
    margin.constant += slack;
    if (slack > 0) return guard(margin);
    const bool length = std::ranges::any_of(margin.entries, [&](const Entry& e) { return is_length(e.number); });
    const double scale = length ? 1 : 1 / one_degree;
    const Index made = add_number(Role::helper, length, now(margin) / scale);
    margin.entries.push_back({made, -scale});
    require(margin);
    system_.bounds.push_back({made, 0, std::numeric_limits<double>::infinity(), rule_});
  }

  /// One helper with no unit, times a positive coefficient.
  Entry single(const Form& form) {
    if (form.entries.empty()) return {given(false, form.constant < 0 ? -1 : 1), std::abs(form.constant)};
    double usual = std::abs(form.constant);
    for (const auto [number, coefficient] : form.entries) {
      usual += std::abs(coefficient) * (is_length(number) ? system_.extent : 1);
    }
    const Entry made = unknown(now(form), usual);
    Form equation = form;
    equation.entries.push_back({made.number, -made.coefficient});
    require(equation);
    return made;
  }

  Form sum(Form total, const Form& more) {
    total.constant += more.constant;
    for (const Entry& entry : more.entries) {
      const auto same = std::ranges::find(total.entries, entry.number, &Entry::number);
      if (same != total.entries.end()) {
        same->coefficient += entry.coefficient;
        continue;
      }
      if (total.entries.size() == most_entries) total = {{single(total)}};
      total.entries.push_back(entry);
    }
    return total;
  }

  /// The row a * b = c.
  void require_product(const Entry& a, const Entry& b, const Entry& c) {
    add_row(std::array{Term{.a = a.number, .c = b.number}, Term{.factor = -1, .a = c.number}}, Unit::angle);
  }

  Entry scaled_helper(double start, double scale) { return {add_number(Role::helper, false, start / scale), scale}; }

  Entry product(const Entry& a, const Entry& b) {
    const Entry made = scaled_helper(now(a) * now(b), a.coefficient * b.coefficient);
    require_product(a, b, made);
    return made;
  }

  Entry quotient(const Entry& a, const Entry& b) {
    const Entry made = scaled_helper(now(a) / now(b), a.coefficient / b.coefficient);
    require_product(made, b, a);
    return made;
  }

  /// By repeated squaring.
  Entry power(const Entry& base, int exponent) {
    if (exponent < 0) return quotient({one}, power(base, -exponent));
    if (exponent == 1) return base;
    const Entry half = power(base, exponent / 2);
    const Entry square = product(half, half);
    return exponent % 2 == 0 ? square : product(square, base);
  }

  Form root(const Form& form) {
    const Entry square = single(form);
    const Entry made = scaled_helper(std::sqrt(std::abs(now(square))), std::sqrt(square.coefficient));
    require_product(made, made, square);
    guard({{{made.number}}, guard_gap});
    return {{made}};
  }

  Entry image(Operation operation, std::span<const Entry> arguments) {
    const double start = result_of(operation, now(arguments[0]), now(arguments.back()));
    const bool is_bounded = operation == Operation::sin || operation == Operation::cos;
    constexpr double least_share = 1e-3;  // Of the argument's scale, for a function that starts at 0.
    const double scale = is_bounded ? 1 : binade(std::max(std::abs(start), least_share * arguments[0].coefficient));
    const auto function = std::make_shared<const Scaled>(
        operation, std::array{arguments[0].coefficient, arguments.back().coefficient, scale});
    std::vector<double> values;
    for (const Entry& argument : arguments) values.push_back(system_.values[argument.number]);
    const Entry made{add_number(Role::helper, false, (*function)(values, {})), scale};
    add_function_row(function, arguments, made.number);
    return made;
  }

  void add_function_row(const std::shared_ptr<const Function>& function, std::span<const Entry> arguments,
                        Index result) {
    for (const Entry& argument : arguments) system_.equations.add({.a = argument.number, .function = function.get()});
    add_row(std::array{Term{.factor = -1, .a = result}}, Unit::angle);
    system_.functions.push_back(function);
  }

  Form apply(Operation operation, const Form& a, const Form& b) {
    using enum Operation;
    if (a.entries.empty() && b.entries.empty()) return {{}, result_of(operation, a.constant, b.constant)};
    const double known = b.entries.empty() ? b.constant : std::numeric_limits<double>::quiet_NaN();
    if (operation == negate) return -1 * a;
    if (operation == add || operation == subtract) return sum(a, (operation == add ? 1 : -1) * b);
    if (operation == multiply && (a.entries.empty() || b.entries.empty()))
      return a.entries.empty() ? a.constant * b : known * a;
    if (operation == divide && b.entries.empty()) return (1 / known) * a;
    if (operation == sqrt || (operation == power && known == 0.5)) return root(a);
    if (operation == power && known == 0) return {{}, 1};
    if (operation == divide && a.entries.empty() && a.constant == 0) return a;
    const Entry first = single(a);
    if (operation < add) return {{image(operation, std::array{first})}};
    if (operation == power && known == std::round(known) && std::abs(known) <= highest_power) {
      return {{this->power(first, static_cast<int>(known))}};
    }
    const Entry second = single(b);
    if (operation == multiply) return {{product(first, second)}};
    if (operation == divide) return {{quotient(first, second)}};
    return {{image(operation, std::array{first, second})}};
  }

  Form form_of(const Source& source) {
    if (source.known) return {{}, source.number};
    const auto name = [&](Index k) {
      const Cell& cell = cells_[source.reads[k]];
      return cell.known() ? Form{{}, cell.value->number} : forms_.at(source.reads[k]);
    };
    return source.expression->fold(
        [](double number) {
          return Form{{}, number};
        },
        name, [&](const auto& step, const Form& a, const Form& b) { return apply(step.operation, a, b); });
  }

  Form measure(Written dimension) {
    Constraint& c = dimension.constraint;
    avoid_special_value(c);
    const Index first = count(system_.numbers);
    const std::array starts{system_.equations.size(), system_.guards.size()};
    write_(dimension);
    const double reading = system_.readings[rule_];
    const auto numbers = std::span(system_.numbers).subspan(first);
    const Index known =
        first + static_cast<Index>(
                    std::ranges::find_if(
                        numbers, [](const Number& n) { return n.role == Role::value || n.role == Role::cosine; }) -
                    numbers.begin());
    if (is_angular(c.type)) return unknown_angle(known, reading, starts);
    system_.numbers[known].role = Role::helper;
    system_.values[known] = reading;
    const bool is_signed = domain_of(model_, c, dimension.on)[0] < 0 ||
                           (c.reference &&
                            (c.side != 0 || (has_radius(model_.shape(dimension.on[0])) &&
                                             has_radius(model_.shape(dimension.on.back())))) &&
                            dimension.on.size() == 2);
    if (!is_signed) guard({{{known}}, guard_gap * system_.extent});
    return {{{known}}};
  }

  /// The cosine, and the sine after it, become functions of an angle in radians.
  Form unknown_angle(Index cosine, double degrees, std::array<Index, 2> starts) {
    const Entry angle{add_number(Role::helper, false, degrees * one_degree), 1 / one_degree};
    for (const Index number : {cosine, cosine + 1}) {
      system_.numbers[number].role = Role::helper;
      system_.values[number] = result_of(number == cosine ? Operation::cos : Operation::sin, degrees, 0);
    }
    std::vector<std::vector<Term>> definitions;
    lift(system_.equations, starts[0], cosine, definitions);
    lift(system_.guards, starts[1], cosine, definitions);
    for (const std::vector<Term>& terms : definitions) {
      add_row(terms, is_length(terms.back().a) ? Unit::length : Unit::angle);
    }
    for (const Index number : {cosine, cosine + 1}) {
      const Operation operation = number == cosine ? Operation::cos : Operation::sin;
      add_function_row(std::make_shared<const Scaled>(operation, std::array{angle.coefficient, 1.0, 1.0}),
                       std::array{angle}, number);
    }
    return {{angle}};
  }

  /// An unknown cosine or sine times a product would be cubic. So what each multiplies in a sum becomes a helper.
  void lift(Lists<Term>& sums, Index first, Index cosine, std::vector<std::vector<Term>>& definitions) {
    Lists<Term> lifted;
    for (Index row = first; row < sums.size(); ++row) {
      std::array<std::vector<Term>, 2> groups;
      for (Term term : sums[row]) {
        const Index factor = term.scale;
        if (factor != cosine && factor != cosine + 1) {
          lifted.add(term);
          continue;
        }
        term.scale = one;
        groups[factor - cosine].push_back(term);
      }
      for (Index k = 0; k < 2; ++k) {
        std::vector<Term>& group = groups[k];
        if (group.empty()) continue;
        const bool length = is_length(group[0].a) || is_length(group[0].c);
        const Index helper = add_number(Role::helper, length, evaluate<double>(group, system_.values.data()));
        group.push_back({.factor = -1, .a = helper});
        definitions.push_back(std::move(group));
        lifted.add({.a = helper, .c = cosine + k});
      }
      lifted.close();
    }
    sums.items.resize(sums.start(first));
    sums.ends.resize(first);
    for (Index row = 0; row < lifted.size(); ++row) {
      for (const Term& term : lifted[row]) sums.add(term);
      sums.close();
    }
  }

  const Model& model_;
  Index rule_;
  System& system_;
  const std::function<void(const Written&)>& write_;
  const std::vector<Cell>& cells_;
  std::unordered_map<Index, Form> forms_;  ///< By cell.
};

}  // namespace

void write_relation(const Model& model, Index rule, System& system, const std::function<void(const Written&)>& write) {
  const double factor = RelationWriter(model, rule, system, write).write();
  system.readings[rule] = factor;
}

}  // namespace gcs::detail
