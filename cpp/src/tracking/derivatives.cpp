// Implicit differentiation: where F(x, p) = 0, the derivative of x solves J dx = -dF/dp. J is factored once.
#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include <gcs/equations/lower.hpp>
#include <gcs/equations/stand_ins.hpp>
#include <gcs/math/angles.hpp>
#include <gcs/model/edit.hpp>
#include <gcs/model/kinds.hpp>
#include <gcs/numeric/block.hpp>
#include <gcs/sensitivity.hpp>
#include <gcs/support/float_environment.hpp>
#include <gcs/support/text.hpp>
#include <gcs/tracking/drivers.hpp>

namespace gcs {
namespace detail::tracking {
namespace {

constexpr double no_derivative = std::numeric_limits<double>::quiet_NaN();
constexpr int most_refinement_rounds = 12;
constexpr double refined_enough = 1e-9;  ///< A refinement that changes the answer by less than this share is the last.
/// A share of the right-hand side that no motion takes up. Beyond it, the value cannot change by itself.
constexpr double inconsistent = 1e-6;
/// Measured dimensions are differenced along the motion, by steps of this share of the extent.
constexpr double difference_step = 1e-6;

Dual<double> differentiate_step(Operation operation, const Dual<double>& a, const Dual<double>& b) {
  const auto [by_a, by_b] = partials_of(operation, a.value, b.value);
  const double from_b = operation >= Operation::add && b.slope != 0 ? by_b * b.slope : 0;
  return {result_of(operation, a.value, b.value), (a.slope != 0 ? by_a * a.slope : 0) + from_b};
}

double largest_entry(std::span<const double> numbers) {
  double most = 0;
  for (const double number : numbers) most = std::max(most, std::abs(number));
  return most;
}

class Differentiator {
 public:
  Differentiator(const Model& model, const Placement& placement, const std::vector<std::string>& names,
                 Control& control)
      : whole_(model), control_(control) {
    for (const std::string& name : names) drivers_.push_back(find_driver(model, name));
    for (const double value : cell_values(model, placement)) measured_.push_back({value, 0});
    for (const Driver& driver : drivers_) {
      if (driver.cell != none && control.should_stop()) return;
      pushes_.push_back(pushes_of(driver));
    }
    reduce_at(placement);
    if (!rows_.empty()) factor();
  }

  [[nodiscard]] const System& system() const { return system_; }

  /// The derivative of each of the System's numbers. False where there is none.
  bool differentiate(Index column, std::vector<double>& rates) {
    State moved = state_;
    for (const auto [constraint, rate] : pushes_[column]) {
      if (!std::isfinite(rate) || parameter_of_[constraint] == none) return false;
      const Reduced::Parameter& parameter = reduced_.parameters[parameter_of_[constraint]];
      double* move = &moved.moves[parameter.column];
      const double* still = &state_.moves[parameter.column];
      // The rows are linear in these moves, so any step will do. One of the figure's size loses no digits.
      const double step = rate * system_.extent;
      if (parameter.is_angle) {
        move[0] -= step * still[1] * one_degree;
        move[1] += step * still[0] * one_degree;
      } else {
        move[0] += step * factors_[constraint];
      }
    }
    if (!rows_.empty() && !follow(moved)) return false;
    rates.resize(reduced_.ties.size());
    for (Index number = 0; number < count(rates); ++number) {
      const Reduced::Tie& tie = reduced_.ties[number];
      const Index place = reduced_.roots[tie.root].column;
      rates[number] = tie.sign * (moved.moves[place] - state_.moves[place]) / system_.extent + 0.0;
    }
    return true;
  }

  /// The derivative of each cell, where the numbers have these.
  std::vector<double> cell_rates(Index column, std::span<const double> rates) {
    const std::vector<Cell>& cells = whole_.formulas->cells;
    std::vector<Dual<double>> measured = measured_;
    double fastest = 0;
    for (Index number = 0; number < count(rates); ++number) {
      const Number& n = system_.numbers[number];
      if (n.role == Role::own)
        fastest = std::max(fastest, std::abs(rates[number]) / (n.is_length ? system_.extent : 1));
    }
    if (fastest > 0 && std::ranges::any_of(cells, &Cell::is_measured)) {
      const auto read = [&](double step) {
        std::vector<double> values = system_.values;
        for (std::size_t k = 0; k < values.size(); ++k) values[k] += step * rates[k];
        return cell_values(whole_, raise(whole_, system_, values));
      };
      const std::vector<double> ahead = read(difference_step / fastest);
      const std::vector<double> behind = read(-difference_step / fastest);
      for (std::size_t k = 0; k < cells.size(); ++k) {
        const double change = ahead[k] - behind[k];
        measured[k].slope = (is_angular(cells[k].written.type) ? std::remainder(change, 180) : change) * fastest /
                            (2 * difference_step);
      }
    }
    std::vector<double> slopes;
    for (const Dual<double>& cell : cells_by(drivers_[column], measured)) slopes.push_back(cell.slope);
    return slopes;
  }

 private:
  struct Push {
    Index constraint;
    double rate;  ///< Of its value, or of a relation's expression while the geometry stays.
  };

  [[nodiscard]] std::vector<Dual<double>> cells_by(const Driver& driver, std::span<const Dual<double>> measured) const {
    std::vector<Dual<double>> offsets(measured.size());
    if (driver.cell != none) offsets[driver.cell].slope = 1;
    return work_out<double>(*whole_.formulas, offsets, measured, differentiate_step);
  }

  [[nodiscard]] std::vector<Push> pushes_of(const Driver& driver) const {
    if (driver.cell == none) return {{driver.constraint, 1}};
    std::vector<Push> pushes;
    const std::vector<Dual<double>> cells = cells_by(driver, measured_);
    for (Index cell = 0; cell < count(cells); ++cell) {
      const Index constraint = whole_.formulas->cells[cell].constraint;
      if (constraint != none && cells[cell].slope != 0) pushes.push_back({constraint, cells[cell].slope});
    }
    return pushes;
  }

  /// With a parameter for each constraint that is pushed. That of a relation is the constant of its last row.
  void reduce_at(const Placement& placement) {
    Model model = whole_;
    std::vector<Index> driven;
    for (const std::vector<Push>& pushes : pushes_) {
      for (const Push& push : pushes) driven.push_back(push.constraint);
    }
    sort_unique(driven);
    std::erase_if(driven, [&](Index constraint) { return !make_variable(model, constraint); });
    system_ = lower(model, placement);
    factors_.assign(model.constraints.size(), 1);
    const std::vector<Index> constants = model.formulas ? last_numbers(model, system_) : std::vector<Index>();
    for (const Index constraint : driven) {
      if (!is_relation(model.constraints[constraint].type)) continue;
      factors_[constraint] = -system_.readings[constraint];
      system_.numbers[constants[constraint]].role = Role::value;
      model.constraints[constraint].value = system_.readings[constraint] = system_.values[constants[constraint]];
    }
    ReduceOptions options;
    options.driven = driven;
    reduced_ = reduce(model, system_, options);
    parameter_of_.assign(model.constraints.size(), none);
    for (Index k = 0; k < count(reduced_.parameters); ++k) {
      const Index constraint = reduced_.parameters[k].constraint;
      if (std::ranges::binary_search(driven, constraint)) parameter_of_[constraint] = k;
    }
    state_ = reduced_.start();
    reduced_.set_rest(state_, 0);
    rows_.resize(reduced_.rows.size());
    std::iota(rows_.begin(), rows_.end(), 0);
    columns_.resize(count(reduced_.columns) - reduced_.first_unknown);
    std::iota(columns_.begin(), columns_.end(), reduced_.first_unknown);
  }

  void factor() {
    block_.emplace(reduced_, control_);
    block_->open(rows_, columns_, state_);
    block_->use_metric();
    block_->predict(state_, state_);
    errors_ = block_->residuals;
    if (!columns_.empty()) block_->factor(0);
  }

  /// Moves the unknowns so that the linearized rows hold again. Refinement takes out the rounding of a least-norm
  /// solve, and the small cost that its metric gives to moving a helper.
  bool follow(State& moved) {
    numeric::Block& block = *block_;
    block.predict(state_, moved);
    std::vector<double> pushed = block.residuals;
    for (std::size_t row = 0; row < pushed.size(); ++row) pushed[row] -= errors_[row];
    std::vector<double> step(columns_.size(), 0.0);
    const auto leftover = [&] {
      for (Index row = 0, entry = 0; row < block.height(); ++row) {
        double& sum = block.residuals[row] = pushed[row];
        for (; entry < block.pattern.ends[row]; ++entry) sum += block.slopes[entry] * step[block.pattern.items[entry]];
      }
      return largest_entry(block.residuals);
    };
    std::vector<double> wish(step.size());
    for (int round = 0; round < most_refinement_rounds && !step.empty(); ++round) {
      leftover();
      for (Index k = 0; k < block.width(); ++k) wish[k] = block.column(k).mass > 0 ? -step[k] : 0;
      block.solve_near(wish);
      for (std::size_t k = 0; k < step.size(); ++k) step[k] += block.step[k];
      if (block.determinant_sign() != 0 || !(largest_entry(block.step) > refined_enough * largest_entry(step))) break;
    }
    if (!(leftover() <= inconsistent * largest_entry(pushed))) return false;
    block.step = std::move(step);
    block.apply(moved);
    return true;
  }

  const Model& whole_;
  std::vector<Driver> drivers_;
  Control& control_;
  std::vector<Dual<double>> measured_;
  std::vector<std::vector<Push>> pushes_;  ///< For each driver.
  System system_;
  Reduced reduced_;
  State state_;
  std::vector<double> factors_;      ///< For each constraint: how fast its parameter follows its push.
  std::vector<Index> parameter_of_;  ///< For each constraint.
  std::vector<Index> rows_, columns_;
  std::optional<numeric::Block> block_;
  std::vector<double> errors_;  ///< The residuals at the solution.
};

}  // namespace

Driver find_driver(const Model& model, std::string_view name) {
  const Index constraint = find_settable(model, name);
  if (constraint != none) {
    const ConstraintType type = model.constraints[constraint].type;
    if (type == ConstraintType::measured) {
      refuse({constraint_place(model, constraint), "it is only measured. Name a dimension with a value, or an input."});
    }
    if (!has_value(type) && !is_relation(type)) refuse({constraint_place(model, constraint), "it has no value."});
    name = model.constraint_ids[constraint];
  }
  return {model.formulas ? model.formulas->names.find(name) : none, constraint};
}

bool make_variable(Model& model, Index constraint) {
  Constraint& c = model.constraints[constraint];
  if (is_stand_in(c.type)) return true;
  const auto [least, most] = domain_of(model, c, model.operands[constraint]);
  if ((c.value == least || c.value == most) && c.side == 0) return false;
  avoid_special_value(c);
  return true;
}

std::vector<Index> last_numbers(const Model& model, const System& system) {
  std::vector<Index> last(model.constraints.size(), none);
  for (Index number = 0; number < count(system.numbers); ++number) {
    const Number& n = system.numbers[number];
    if (n.of_rule && n.owner < count(last)) last[n.owner] = number;
  }
  return last;
}

std::vector<double> cell_derivatives(const Model& model, const Placement& solution, Index cell,
                                     const std::vector<std::string>& names, Control& control) {
  Differentiator differentiator(model, solution, names, control);
  std::vector<double> slopes(names.size(), no_derivative), rates;
  for (Index column = 0; column < count(names) && !control.should_stop(); ++column) {
    if (differentiator.differentiate(column, rates)) slopes[column] = differentiator.cell_rates(column, rates)[cell];
  }
  return slopes;
}

}  // namespace detail::tracking

Derivatives derivatives(const Solution& solution, const std::vector<std::string>& names) {
  using namespace detail;
  using namespace tracking;
  const FloatEnvironment environment;
  const Model& model = model_of(solution.problem());
  const CallOptions no_limits;
  Control control(no_limits);
  Differentiator differentiator(model, solution.numbers(), names, control);

  Derivatives result;
  std::vector<Index> numbers;
  for (Index object = 0; object < count(model.objects); ++object) {
    result.starts.push_back(numbers.size());
    const Slots& slots = differentiator.system().slots[object];
    if (has_radius(model.shape(object))) numbers.push_back(slots.size);
    for (int k = 0; k < model.dim && model.shape(object) == Shape::point; ++k) numbers.push_back(slots.at + k);
    for (int k = 0; k < pose_size && carries_members(model.type(object)); ++k) numbers.push_back(slots.at + k);
  }
  result.starts.push_back(numbers.size());
  const std::vector<Index> cells = listed_cells(model);
  for (const Index cell : cells) result.values.push_back(model.formulas->names[cell]);

  const std::size_t width = names.size();
  result.numbers.assign((numbers.size() + cells.size()) * width, no_derivative);
  std::vector<double> rates;
  for (Index column = 0; column < count(names); ++column) {
    if (!differentiator.differentiate(column, rates)) continue;
    std::size_t row = 0;
    for (const Index number : numbers) result.numbers[row++ * width + column] = number == none ? 0 : rates[number];
    if (cells.empty()) continue;
    const std::vector<double> slopes = differentiator.cell_rates(column, rates);
    for (const Index cell : cells) result.numbers[row++ * width + column] = slopes[cell];
  }
  return result;
}

}  // namespace gcs
