// Krawczyk's test around a first-order model. Each number is written z = z0 + S e + r, where e has an entry from -1 to
// 1 for each variation, S holds the sensitivities, and r is a remainder. With C near the inverse of the Jacobian J,
//
//     r - C F(z) = (I - C J) r - C (F(z0) + F'(z0) S e + what is of second order in z - z0).
//
// If that maps a box of remainders strictly into itself, every choice of e has a root there, and the branch through z0
// cannot leave. The term in e cancels, and differences of points keep what their motions share, so r is of second
// order.
#include <gcs/tracking/enclosure.hpp>

#include <Eigen/LU>
#include <algorithm>
#include <cmath>
#include <numeric>

#include <gcs/equations/limits.hpp>
#include <gcs/equations/lower.hpp>
#include <gcs/equations/stand_ins.hpp>
#include <gcs/graph/matching.hpp>
#include <gcs/math/enclosed_function.hpp>
#include <gcs/model/expression_bounds.hpp>
#include <gcs/model/kinds.hpp>
#include <gcs/model/scope.hpp>
#include <gcs/rigidity/freedom.hpp>
#include <gcs/tracking/reach.hpp>

namespace gcs::detail::tracking {
namespace {

using Box = std::vector<Interval>;
using Duals = std::vector<Dual<Interval>>;

constexpr double least_kept_pivot = 1e-9;  ///< Against the largest, once rows and columns are scaled.
constexpr int most_inflations = 40;
/// Each round widens a remainder by this share of itself, and of its scale so that one of 0 has an inside too.
constexpr double inflation = 0.02, least_inflation = 1e-13;

Dual<Interval> enclose_step(Operation operation, const Dual<Interval>& a, const Dual<Interval>& b) {
  const auto [value, by_a, by_b] = enclosure_of(operation, a.value, b.value);
  return {value, by_a * a.slope + (operation >= Operation::add ? by_b * b.slope : Interval())};
}

class Krawczyk {
 public:
  Krawczyk(Model model, const Placement& solution, std::span<const Variation> variations, Control& control)
      : model_(std::move(model)), variations_(variations), control_(control) {
    const std::size_t cells = model_.formulas ? model_.formulas->cells.size() : 0;
    const Duals anything(cells, {Interval::whole(), 0.0});
    nominal_ = cells_at(false, none, anything);
    for (Index k = 0; k < count(variations); ++k) note_rates(k, cells_at(true, k, anything));
    for (const std::vector<Rate>& rates : rates_) {
      for (const Rate& rate : rates) can_vary_ = make_variable(model_, rate.constraint) && can_vary_;
    }
    system_ = lower(model_, solution);
    last_ = last_numbers(model_, system_);
    set_known_numbers();
  }

  /// Encloses the numbers that `wanted` depend on; all, if it is empty. Returns why that failed, or nothing.
  std::string run(std::span<const Index> wanted) {
    if (!std::ranges::all_of(remainders_, &Interval::bounded))
      return "an expression has a part that proofs do not reach";
    if (!can_vary_) return "a distance of 0, or an angle of 0 or 180, has no side to vary to; store one";
    choose_rows(wanted);
    if (count(columns_) > most_enclosed) {
      return "it depends on more than " + std::to_string(most_enclosed) + " unknowns";
    }
    invert();
    linearize();
    Box remainders = image(Box(columns_.size()));
    for (int round = 0; round < most_inflations && !control_.should_stop(); ++round) {
      Box trial = remainders;
      for (std::size_t k = 0; k < trial.size(); ++k) {
        trial[k] =
            widened(hull(trial[k], 0.0), inflation * trial[k].magnitude() + least_inflation * scale_of(columns_[k]));
      }
      remainders = image(trial);
      if (!std::ranges::all_of(remainders, &Interval::bounded)) break;
      const auto is_around = [](Interval a, Interval b) { return a.lo < b.lo && b.hi < a.hi; };
      if (!std::ranges::equal(trial, remainders, is_around)) continue;
      set_remainders(image(remainders));
      return "";
    }
    return "the tolerances are too wide for a proof, the figure is near a fold, or it has a function that proofs do "
           "not reach";
  }

  /// The cells for every choice, given those that are measured.
  [[nodiscard]] Duals cells_at(bool varies, Index seeded, const Duals& measured) const {
    if (measured.empty()) return {};
    Duals offsets(measured.size());
    for (Index k = 0; varies && k < count(variations_); ++k) {
      const auto [driver, by] = variations_[k];
      if (driver.cell != none) offsets[driver.cell] = {{-by, by}, k == seeded ? 1.0 : 0.0};
    }
    return work_out<Interval>(*model_.formulas, offsets, measured, enclose_step);
  }

  [[nodiscard]] const System& system() const { return system_; }
  /// Holds a number for every choice.
  [[nodiscard]] Interval range_of(Index number) const { return center_[number] + change_of(number, zero); }
  /// The same for a quadratic sum.
  [[nodiscard]] Interval range_of(std::span<const Term> terms) const {
    Interval sum;
    const auto range = [&](Index a, Index b) { return center_[a] - center_[b] + change_of(a, b); };
    for (const Term& t : terms)
      sum += t.factor * range_of(t.scale) * center_[t.side] * range(t.a, t.b) * range(t.c, t.d);
    return sum;
  }
  [[nodiscard]] Index last_number(Index constraint) const { return last_[constraint]; }

  Index unknowns = 0;
  bool pinned = false;   ///< Some unknowns were left free by the rows, and so were held.
  bool dropped = false;  ///< Some rows depended on the others, and so were left out.

 private:
  /// How fast a constraint's value, or a relation's expression, follows a variation.
  struct Rate {
    Index constraint;
    Interval slope;
  };

  [[nodiscard]] double scale_of(Index number) const { return system_.numbers[number].is_length ? system_.extent : 1; }

  void note_rates(Index variation, const Duals& cells) {
    std::vector<Rate>& rates = rates_.emplace_back();
    if (variations_[variation].driver.cell == none) rates.push_back({variations_[variation].driver.constraint, 1.0});
    for (Index cell = 0; cell < count(cells); ++cell) {
      const Index constraint = model_.formulas->cells[cell].constraint;
      if (constraint != none && !cells[cell].slope.is_zero()) rates.push_back({constraint, cells[cell].slope});
    }
  }

  /// Gives each known number its center, its sensitivities and its remainder.
  void set_known_numbers() {
    const Index numbers = count(system_.numbers);
    slopes_ = Eigen::MatrixXd::Zero(count(rates_), numbers);
    remainders_.resize(numbers);
    std::vector<std::vector<std::pair<Index, Interval>>> effects(model_.constraints.size());
    for (Index k = 0; k < count(rates_); ++k) {
      for (const Rate& rate : rates_[k]) effects[rate.constraint].emplace_back(k, rate.slope * variations_[k].by);
    }
    std::vector<Interval> nominal;
    nominal.reserve(model_.constraints.size());
    for (const Constraint& c : model_.constraints) nominal.emplace_back(c.value);
    for (Index cell = 0; cell < count(nominal_); ++cell) {
      const Cell& c = model_.formulas->cells[cell];
      if (c.constraint != none && c.known()) nominal[c.constraint] = hull(nominal[c.constraint], nominal_[cell].value);
    }
    for (Index index = 0; index < numbers; ++index) {
      const Number& number = system_.numbers[index];
      const double value = system_.values[index];
      center_.push_back(number.slop > 0 ? widened(value, number.slop * scale_of(index)) : value);
      // The number changes by `factor` times its rule's change. Returns the most that the latter can be.
      const auto follow = [&](Interval factor) {
        Interval most;
        for (const auto& [k, effect] : effects[number.owner]) {
          slopes_(k, index) = (factor * effect).mid();
          remainders_[index] = widened(remainders_[index], (factor * effect).radius());
          most = widened(most, effect.magnitude());
        }
        return most;
      };
      if (number.role == Role::value) {
        center_[index] = nominal[number.owner];
        follow(1.0);
      } else if (number.role > Role::value) {
        const Operation wave = number.role == Role::cosine ? Operation::cos : Operation::sin;
        const auto at_center = enclosure_of(wave, nominal[number.owner], 0.0);
        center_[index] = at_center[0];
        const Interval turn = follow(at_center[1]);
        const Interval bend = -enclosure_of(wave, nominal[number.owner] + turn, 0.0)[0];
        remainders_[index] += 0.5 * bend * square(radians_per_degree * turn);
      } else if (number.role == Role::given && number.of_rule && number.owner < count(last_) &&
                 last_[number.owner] == index && is_relation(model_.constraints[number.owner].type)) {
        follow(-system_.readings[number.owner]);
      }
    }
  }

  /// The blocks that `wanted` are in, and those that come before them.
  void choose_rows(std::span<const Index> wanted) {
    const auto [column_of, numbers, uses] = uses_of(system_);
    place_ = column_of;
    Matcher matcher;
    const BlockOrder& order = matcher.decompose(uses, count(numbers));
    std::vector<char> needed(order.size(), wanted.empty() ? 1 : 0);
    for (const Index number : wanted) needed[order.block_of_column[place_[number]]] = 1;
    for (Index block = order.size() - 1; block >= 0; --block) {
      if (needed[block] == 0) continue;
      for (const Index column : order.columns[block]) columns_.push_back(numbers[column]);
      for (const Index row : order.rows[block]) {
        rows_.push_back(row);
        for (const Index column : uses[row]) needed[order.block_of_column[column]] = 1;
      }
    }
    number_columns();
    unknowns = count(columns_);
  }

  void number_columns() {
    std::ranges::fill(place_, none);
    for (Index k = 0; k < count(columns_); ++k) place_[columns_[k]] = k;
  }

  /// Keeps a square, regular part of the Jacobian, and inverts it.
  void invert() {
    if (rows_.empty() || columns_.empty()) {
      pinned = !columns_.empty();
      dropped = !rows_.empty();
      rows_.clear();
      columns_.clear();
      return number_columns();
    }
    Eigen::MatrixXd jacobian = Eigen::MatrixXd::Zero(count(rows_), count(columns_));
    std::vector<double> row_scales;
    for (Index row = 0; row < count(rows_); ++row) {
      differentiate<double>(system_.equations[rows_[row]], system_.values.data(), [&](Index number, double slope) {
        if (place_[number] != none) jacobian(row, place_[number]) += slope * scale_of(number);
      });
      const double size = jacobian.row(row).cwiseAbs().maxCoeff();
      jacobian.row(row) *= row_scales.emplace_back(size > 0 ? 1 / size : 1);
    }
    Eigen::FullPivLU<Eigen::MatrixXd> lu(jacobian);
    const auto rank = static_cast<Index>(lu.setThreshold(least_kept_pivot).rank());
    pinned = rank < count(columns_);
    dropped = rank < count(rows_);
    // P J Q = L U, so the leading blocks of L and U factor the part that is kept.
    inverse_ = Eigen::MatrixXd::Identity(rank, rank);
    const auto factors = lu.matrixLU().topLeftCorner(rank, rank);
    factors.triangularView<Eigen::UnitLower>().solveInPlace(inverse_);
    factors.triangularView<Eigen::Upper>().solveInPlace(inverse_);
    std::vector<Index> rows(rank);
    std::vector<Index> columns(rank);
    for (Index row = 0; row < count(rows_); ++row) {
      const Index k = lu.permutationP().indices()[row];
      if (k >= rank) continue;
      rows[k] = rows_[row];
      inverse_.col(k) *= row_scales[row];
    }
    for (Index k = 0; k < rank; ++k) {
      columns[k] = columns_[lu.permutationQ().indices()[k]];
      inverse_.row(k) *= scale_of(columns[k]);
    }
    rows_ = std::move(rows);
    columns_ = std::move(columns);
    number_columns();
  }

  /// Adds column `row` of C, times `factor`.
  void add_column(Box& sum, Index row, Interval factor) const {
    if (factor.is_zero()) return;
    for (Index k = 0; k < count(sum); ++k) sum[k] += inverse_(k, row) * factor;
  }

  /// A function row's slopes by its arguments, and then its value. They are the whole line unless it can be enclosed.
  [[nodiscard]] Box enclose_function(std::span<const Term> terms, bool varies) const {
    Box found(terms.size(), Interval::whole());
    if (const auto* function = dynamic_cast<const EnclosedFunction*>(terms[0].function)) {
      Box arguments;
      for (const Term& t : terms.first(terms.size() - 1)) {
        arguments.push_back(center_[t.a] - center_[t.b] + (varies ? hull(change_of(t.a, t.b), 0.0) : 0.0));
      }
      found.back() = function->enclose(arguments, std::span(found).first(arguments.size()));
    }
    return found;
  }

  /// A row at z0. It calls `add(number, slope)` for each use of a number, known or not.
  template <class Add>
  Interval expand(std::span<const Term> terms, const Add& add) const {
    Interval value;
    if (is_function_row(terms)) {
      const Box found = enclose_function(terms, false);
      for (std::size_t k = 0; k + 1 < terms.size(); ++k) {
        add(terms[k].a, found[k]);
        add(terms[k].b, -found[k]);
      }
      value = found.back();
      terms = terms.last(1);
    }
    differentiate<Interval>(terms, center_.data(), add);
    for (Term term : terms) {
      const Index scale = std::exchange(term.scale, one);
      add(scale, evaluate<Interval>({&term, 1}, center_.data()));
    }
    return value + evaluate<Interval>(terms, center_.data());
  }

  /// Finds the unknowns' sensitivities, and all of the image that does not depend on their remainders.
  void linearize() {
    const Index size = count(rows_);
    Eigen::VectorXd pushed(slopes_.rows());
    for (Index row = 0; row < size; ++row) {
      pushed.setZero();
      expand(system_.equations[rows_[row]], [&](Index number, Interval slope) {
        if (!system_.numbers[number].unknown()) pushed += slope.mid() * slopes_.col(number);
      });
      if (pushed.isZero(0)) continue;
      for (Index k = 0; k < size; ++k) slopes_.col(columns_[k]) -= inverse_(k, row) * pushed;
    }
    errors_.assign(size, Box(size));
    for (Index k = 0; k < size; ++k) errors_[k][k] = 1.0;
    for (Index row = 0; row < size; ++row) {
      Box by_variation(slopes_.rows());
      Interval rest;
      const Interval value = expand(system_.equations[rows_[row]], [&](Index number, Interval slope) {
        if (number <= one) return;
        for (Index k = 0; k < count(by_variation); ++k) by_variation[k] += slope * slopes_(k, number);
        place_[number] == none ? void(rest += slope * remainders_[number])
                               : add_column(errors_[place_[number]], row, -slope);
      });
      for (const Interval slope : by_variation) rest = widened(rest, slope.magnitude());
      first_order_.push_back(value + rest);
    }
  }

  /// How far one number less another may be from what it is at z0.
  [[nodiscard]] Interval change_of(Index a, Index b) const {
    if (a <= one && b <= one) return {};
    // The bound of a sum of n rounded differences is within n + 1 roundings of it.
    const double linear = (slopes_.col(a) - slopes_.col(b)).lpNorm<1>() * (1 + 0x1p-51 * double(slopes_.rows() + 2));
    return widened(remainders_[a] - remainders_[b], linear);
  }

  /// A row less its value and its linear part at z0.
  [[nodiscard]] Interval second_order(std::span<const Term> terms) const {
    Interval sum;
    if (is_function_row(terms)) {
      const Box here = enclose_function(terms, false);
      const Box around = enclose_function(terms, true);
      for (std::size_t k = 0; k + 1 < terms.size(); ++k)
        sum += (around[k] - here[k]) * change_of(terms[k].a, terms[k].b);
      return sum;
    }
    for (const Term& t : terms) {
      const Interval left = change_of(t.a, t.b);
      const Interval right = change_of(t.c, t.d);
      const Interval both = t.is_square() ? square(left) : left * right;
      const Interval change = (center_[t.a] - center_[t.b]) * right + left * (center_[t.c] - center_[t.d]) + both;
      sum += t.factor * center_[t.side] * (center_[t.scale] * both + change_of(t.scale, zero) * change);
    }
    return sum;
  }

  void set_remainders(const Box& remainders) {
    for (Index k = 0; k < count(columns_); ++k) remainders_[columns_[k]] = remainders[k];
  }

  Box image(const Box& remainders) {
    set_remainders(remainders);
    Box sum(columns_.size());
    for (Index j = 0; j < count(sum); ++j) {
      add_column(sum, j, -(first_order_[j] + second_order(system_.equations[rows_[j]])));
      for (Index k = 0; k < count(sum); ++k) sum[k] += errors_[j][k] * remainders[j];
    }
    return sum;
  }

  Model model_;
  std::span<const Variation> variations_;
  Control& control_;
  Duals nominal_;
  std::vector<std::vector<Rate>> rates_;  ///< For each variation.
  bool can_vary_ = true;
  System system_;
  std::vector<Index> last_;
  Box center_, remainders_;            ///< For each number.
  Eigen::MatrixXd slopes_;             ///< S, with a column for each number.
  std::vector<Index> rows_, columns_;  ///< Equations, and numbers.
  std::vector<Index> place_;           ///< For each number, its column or `none`.
  Eigen::MatrixXd inverse_;
  Box first_order_;          ///< For each row: its value, and its linear part in all but the unknowns' remainders.
  std::vector<Box> errors_;  ///< The columns of I - C J.
};

/// The measured cells that a cell is, or reads.
std::vector<Index> leaves_of(const Formulas& formulas, Index cell) {
  std::vector<char> needed(formulas.cells.size(), 0);
  needed[cell] = 1;
  std::vector<Index> leaves;
  for (auto next = formulas.order.rbegin(); next != formulas.order.rend(); ++next) {
    const Cell& c = formulas.cells[*next];
    if (needed[*next] == 0) continue;
    if (!c.value) {
      leaves.push_back(*next);
    } else {
      for (const Index read : c.value->reads) needed[read] = 1;
    }
  }
  return leaves;
}

/// Whether holding the free unknowns loses no value of these dimensions: only displacements are free, which they do
/// not feel.
bool ignores_freedoms(const Model& model, const Placement& solution, std::span<const Index> leaves, Control& control) {
  const bool cannot_turn = std::ranges::any_of(model.constraints, [](const Constraint& c) {
    return c.type == ConstraintType::horizontal || c.type == ConstraintType::vertical;
  });
  for (const Index leaf : leaves) {
    const Cell& cell = model.formulas->cells[leaf];
    if (is_tied_to_axes(cell.written.type) && (cell.operand_count == 1 || !cannot_turn)) return false;
  }
  const Freedom freedom = generic_freedom(model, solution, control);
  return freedom.reliable && freedom.deformations == 0 && !control.stopped();
}

/// The values between which a measured dimension goes on smoothly from `reading`. Past them it folds back, or jumps.
Interval smooth_part(const Model& model, Index constraint, double reading) {
  const auto [c, on] = as_written(model, constraint);
  if (c.type != ConstraintType::angle) {
    const bool is_signed = c.side != 0 || domain_of(model, c, on)[0] < 0;
    return is_signed ? Interval::whole() : Interval(0, infinity);
  }
  if (on.size() == 1) return {0, 360};
  const bool directed = is_line_through_parts(model.type(on[0])) && is_line_through_parts(model.type(on[1]));
  const double half_period = directed ? 180 : 90;
  if (c.is_signed || c.side != 0) return {c.value - half_period, c.value + half_period};
  return directed ? Interval(0, 180) : reading > 90 ? Interval(90, 180) : Interval(0, 90);
}

}  // namespace

Enclosure enclose_cell(const Model& model, const Placement& solution, std::span<const Variation> variations, Index cell,
                       Control& control) {
  const Formulas& formulas = *model.formulas;
  const std::vector<Index> leaves = leaves_of(formulas, cell);
  // As a relation with neither a value nor limits, a measured dimension is the last of its own numbers.
  Model measuring = without_limits(model);
  for (const Index leaf : leaves)
    measuring.constraints[formulas.cells[leaf].constraint].type = ConstraintType::relation;
  Krawczyk krawczyk(std::move(measuring), solution, variations, control);
  std::vector<Index> wanted;
  wanted.reserve(leaves.size());
  for (const Index leaf : leaves) wanted.push_back(krawczyk.last_number(formulas.cells[leaf].constraint));

  Enclosure found;
  if (!wanted.empty()) found.reason = krawczyk.run(wanted);
  if (found.reason.empty() && krawczyk.pinned && !ignores_freedoms(model, solution, leaves, control)) {
    found.reason = "the dimensions leave the figure free to move there";
  }
  Duals measured(formulas.cells.size(), {Interval::whole(), 0.0});
  for (std::size_t k = 0; k < leaves.size() && found.reason.empty(); ++k) {
    const Cell& leaf = formulas.cells[leaves[k]];
    Interval& value = measured[leaves[k]].value = krawczyk.range_of(wanted[k]);
    if (is_angular(leaf.written.type)) value = value / radians_per_degree;
    if (!smooth_part(model, leaf.constraint, value.mid()).contains(value)) {
      found.reason = "within the tolerances a measured dimension may pass 0 or a half turn; give it a side or a sign";
    }
  }
  if (!found.reason.empty()) return found;
  // A relation equals its expression, which only another pass can tell those that read it.
  for (const Index index : formulas.order) {
    const Cell& c = formulas.cells[index];
    if (c.value && c.is_measured() && index != cell) measured[index] = krawczyk.cells_at(true, none, measured)[index];
  }
  found.value = krawczyk.cells_at(true, none, measured)[cell].value;
  if (!found.value.bounded())
    found.reason = "its expression has a function that proofs do not reach, or is not defined throughout";
  return found;
}

Enclosure enclose_solutions(const Model& model, const Placement& solution, std::span<const Variation> variations,
                            Control& control) {
  Enclosure found;
  for (const Limit& limit : limits_of(model)) {
    if (model.constraints[limit.constraint].within) continue;
    const Cell& cell = model.formulas->cells[model.constraints[limit.constraint].formula];
    const bool drives_cells = std::ranges::any_of(variations, [](const Variation& v) { return v.driver.cell != none; });
    if (drives_cells && (limit.upper ? cell.max : cell.min)->expression) return {.reason = "a limit may vary too"};
  }
  Krawczyk krawczyk(with_bounds(model, std::numeric_limits<double>::min()), solution, variations, control);
  found.reason = krawczyk.run({});
  found.unknowns = krawczyk.unknowns;
  if (krawczyk.dropped) found.reason = "some equations depend on the others";
  const System& system = krawczyk.system();
  for (Index guard = 0; guard < system.guards.size() && found.reason.empty(); ++guard) {
    if (!(krawczyk.range_of(system.guards[guard]).lo > 0)) found.reason = "a limit may be passed";
  }
  for (const Bound& bound : system.bounds) {
    if (!Interval(bound.low, bound.high).contains(krawczyk.range_of(bound.number)))
      found.reason = "a limit may be passed";
  }
  return found;
}

}  // namespace gcs::detail::tracking
