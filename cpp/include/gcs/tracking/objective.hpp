// What a loose figure should be like, as a ranked least-squares problem on the solutions of a System.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include <gcs/equations/substitution.hpp>

namespace gcs::detail::tracking {

/// Each gives way to all later ones.
enum class Priority : std::uint8_t { positions, shape, sizes, centers, pointer };

/// A function of the System's numbers, made from one or two sums of terms.
struct Measure {
  enum class Form : std::uint8_t {
    sum,         ///< first
    gap,         ///< sqrt(first) - second
    log_length,  ///< log(sqrt(first))
    angle,       ///< atan2(first, second), up to whole turns
    sweep,       ///< The same, from 0 to a whole turn.
  };

  Form form = Form::sum;
  std::vector<Term> first{}, second{};
};

using Form = Measure::Form;

/// The equations that presolve leaves, bounds, and wishes, as residuals of one vector of unknowns: its columns.
/// Columns and residuals are scaled to be lengths. Columns are 0 at the placement that was lowered.
class Objective {
 public:
  enum class Kind : std::uint8_t {
    equation,  ///< The residual is 0.
    bound,     ///< It is not negative.
    wish,      ///< It should be small.
  };
  struct Row {
    Kind kind = Kind::equation;
    Priority priority = Priority::positions;  ///< Of a wish.
    Form form = Form::sum;
    double target = 0;
    double scale = 1;  ///< The residual is scale * (measure - target).
    double turn = 0;   ///< Of an angle: it is read within half a turn of the target plus this.
  };

  /// `solution` need not meet the bounds.
  Objective(const Model& model, const Placement& solution);

  /// One more known number, for a Measure to read.
  Index add_known(double value);
  void set_known(Index number, double value) { base_[number] = values_[number] = value; }
  /// These leave out a measure that is constant.
  void wish(Priority priority, const Measure& measure, double target, double scale);
  /// scale * (measure - limit) stays at or above 0.
  void bound(const Measure& measure, double limit, double scale);
  /// The own numbers wish to be as in `home`, not where they start.
  void set_home(const Model& model, const Placement& home);

  [[nodiscard]] Index width() const { return count(masses_); }
  [[nodiscard]] Index height() const { return count(rows_); }
  [[nodiscard]] const System& system() const { return system_; }
  [[nodiscard]] const Row& row(Index index) const { return rows_[index]; }
  /// For each row, its columns.
  [[nodiscard]] const Lists<>& pattern() const { return pattern_; }
  /// For each row, whether it has second derivatives.
  [[nodiscard]] std::span<const char> curved() const { return curved_; }
  /// How many own numbers move with a column.
  [[nodiscard]] double mass(Index column) const { return masses_[column]; }
  [[nodiscard]] double home(Index column) const { return homes_[column]; }
  /// The derivative of a number by each column.
  [[nodiscard]] std::vector<double> gradient_of(Index number) const;
  /// The System's numbers, and then the added ones, at the columns of the last `move_to`.
  [[nodiscard]] std::span<const double> values() const { return values_; }

  void move_to(std::span<const double> columns);
  /// Makes the present place the one near which angles are read.
  void unwind();
  /// `jacobian` goes with the pattern's items.
  void linearize(std::vector<double>& residuals, std::vector<double>& jacobian);
  /// The lower triangle of each curved row's second derivatives, times its multiplier.
  void hessian(std::span<const double> multipliers, std::vector<double>& blocks);
  /// The most that a step would change a bar, a radius or a direction, as a share of its length.
  [[nodiscard]] double strain(std::span<const double> step) const;

 private:
  void add(const Row& row, std::span<const Term> first, std::span<const Term> second);
  void add_equation(std::span<const Term> terms);
  /// Returns the residual, and writes its derivatives by the row's columns.
  double linearize(Index row, double* derivatives);
  void shift(Index row, Index column, double by);

  System system_;
  std::vector<double> base_, values_;  ///< For each number: where all columns are 0, and now.
  std::vector<Index> column_of_;       ///< For each number; `none` for a constant.
  std::vector<double> rate_;           ///< For each number, its derivative by that column.
  std::vector<double> masses_, homes_, columns_, scratch_;
  std::vector<Row> rows_;
  Lists<Term> first_, second_;
  Lists<> pattern_;
  Lists<> numbers_;  ///< For each row, those of its numbers that move.
  std::vector<char> curved_;
};

}  // namespace gcs::detail::tracking
