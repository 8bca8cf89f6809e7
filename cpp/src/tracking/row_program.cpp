#include <gcs/tracking/row_program.hpp>

#include <algorithm>
#include <cmath>
#include <cstring>
#include <limits>
#include <numbers>

#include <gcs/equations/lower.hpp>
#include <gcs/model/kinds.hpp>
#include <gcs/model/scope.hpp>
#include <gcs/search/block_solver.hpp>

namespace gcs::detail::tracking {
namespace {

using numeric::Traced;

constexpr double infinity = std::numeric_limits<double>::infinity();

/// The check that runs in the program. It is a filter in front of the verifier: a row that passes has every equation
/// of the System so far within the tolerance that the verifier would accept it. Any other row is put to the verifier.
class Filter {
 public:
  Filter(const System& system, std::span<const Traced> numbers, const Allowance& least_allowed)
      : system_(system), x_(numbers), allowed_(least_allowed), farthest_(most_travel * system.extent) {
    for (Index number = 0; number < count(x_); ++number) {
      if (system.numbers[number].is_length) reach_ = std::max(reach_, farthest_ + std::abs(x_[number].value));
    }
  }

  /// Whether small residuals in the System mean small errors. Other kinds have auxiliary variables that the verifier
  /// fits anew, errors that it divides by a length or a sine, or conditions that are no equations.
  static bool covers(const Model& model, const System& system, std::span<const Index> driven) {
    const auto is_plain = [&](const Constraint& c) {
      return c.type <= ConstraintType::fixed && c.type != ConstraintType::tangent && !c.within &&
             (c.type != ConstraintType::angle || model.dim == 2);
    };
    const auto is_plain_object = [](const Object& o) { return shape_of(o.type) <= Shape::cylinder; };
    return std::ranges::all_of(model.constraints, is_plain) && std::ranges::all_of(model.objects, is_plain_object) &&
           system.functions.empty() && system.bounds.empty() &&
           std::ranges::none_of(system.numbers, [](const Number& n) { return n.role == Role::helper && n.of_rule; }) &&
           std::ranges::none_of(driven, [&](Index index) { return model.constraints[index].facing != 0; });
  }

  /// The sum of the squares of all residuals and moves, each over its limit. At most 1 where the row passes.
  [[nodiscard]] Traced error() const {
    constexpr double rounding = 16 * std::numeric_limits<double>::epsilon();
    constexpr double least_extent = 1e-30;  // Below it, fourth powers of lengths may underflow.
    // A direction that is off by an angle puts a point off its line by that times their distance.
    const double angle_limit = share * std::min(allowed_.angle, allowed_.length / (4 * reach_));
    if (!(angle_limit > rounding && system_.extent > least_extent)) return infinity;
    Traced lengths = 0;
    Traced angles = 0;
    Traced moves = 0;
    for (Index equation = 0; equation < system_.equations.size(); ++equation) {
      const Origin& origin = system_.origins[equation];
      const auto [positive, negative] = parts_of(system_.equations[equation]);
      const Traced squared = (positive - negative) * (positive - negative);
      if (origin.unit == Unit::angle) {
        angles += squared;
      } else if (origin.unit == Unit::area) {
        lengths += squared / (negative.is_constant() ? negative : positive);  // |a - b| <= |a^2 - b^2| / a
      } else if (origin.rule == none && system_.slots[origin.object].size != none) {
        const Traced& length = x_[system_.slots[origin.object].size];  // It defines a segment's direction.
        angles += squared / (length * length);
      } else {
        lengths += squared;
      }
    }
    for (Index number = 0; number < count(x_); ++number) {
      if (system_.numbers[number].is_length) moves += (x_[number] - x_[number].value) * (x_[number] - x_[number].value);
    }
    return lengths / std::pow(share * allowed_.length, 2) + angles / std::pow(angle_limit, 2) +
           moves / std::pow(farthest_, 2);
  }

  /// Positive where every guard holds, and nothing is so short that the verifier could call it collapsed.
  [[nodiscard]] Traced margin() const {
    const double collapsed = allowed_.length * reach_ / system_.extent;  // A row's tolerance grows with its lengths.
    Traced least = 1;
    for (Index guard = 0; guard < system_.guards.size(); ++guard) {
      if (is_function_row(system_.guards[guard])) return -1;
      const auto [positive, negative] = parts_of(system_.guards[guard]);
      const bool is_length = system_.guard_origins[guard].unit == Unit::length;
      least = smaller(least, positive - negative - (is_length ? collapsed : 0));
    }
    return least;
  }

 private:
  /// Of the tolerance. A rule's error is a sum of a few of the residuals.
  static constexpr double share = 1.0 / 16;
  /// How far all lengths together may be from the reference's, in extents.
  static constexpr double most_travel = 32;

  /// The sums of the terms with a positive factor, and of the others with their signs turned.
  [[nodiscard]] std::array<Traced, 2> parts_of(std::span<const Term> terms) const {
    std::array<Traced, 2> sums;
    for (const Term& t : terms) {
      const Traced weight = std::abs(t.factor) * x_[t.side] * x_[t.scale];
      sums[t.factor > 0 ? 0 : 1] += weight * ((x_[t.a] - x_[t.b]) * (x_[t.c] - x_[t.d]));
    }
    return sums;
  }

  const System& system_;
  std::span<const Traced> x_;
  Allowance allowed_;
  double farthest_;
  double reach_ = 0;  ///< No length or coordinate of a row that passes is larger.
};

/// What every row is allowed: the extent is least where the driven lengths are.
Allowance least_allowance(Model model, const RowProgram::Request& request) {
  for (const Index index : request.driven) model.constraints[index].value = std::numeric_limits<double>::min();
  return allowance_for(model, request.tolerance);
}

/// Whether the drawing clearly shows these blocks on the sides that they have now. Then every row has them there.
bool are_as_drawn(const numeric::Cascade& cascade, std::span<const Index> blocks, Control& control) {
  const State drawing = cascade.reduced.start();
  numeric::Block block(cascade.reduced, control);
  const auto sign_at = [&](Index index, const State& state) {
    block.open(cascade.rows()[index], cascade.columns()[index], state);
    block.linearize(state);
    block.factor(0);
    return block.sign_in_doubt() ? 0 : block.determinant_sign();
  };
  return std::ranges::all_of(blocks, [&](Index index) {
    const bool has_no_sign = cascade.rows()[index].size() != cascade.columns()[index].size();
    return has_no_sign || sign_at(index, drawing) * sign_at(index, cascade.state) > 0;
  });
}

}  // namespace

std::optional<RowProgram> RowProgram::compile(const Model& model, const Track& track, const Request& request,
                                              Control& control) {
  const Reduced& reduced = track.cascade.reduced;
  if (!reduced.chords.empty()) return std::nullopt;  // A loose arc is put right after each solve.
  numeric::Tape tape;
  std::vector<Traced> moves(track.cascade.state.moves.begin(), track.cascade.state.moves.end());
  std::vector<Input> inputs;
  Traced margin = 1;
  for (const Index index : request.driven) {
    const auto parameter = std::ranges::find(reduced.parameters, index, &Reduced::Parameter::constraint);
    if (parameter == reduced.parameters.end()) return std::nullopt;
    const Traced value = tape.input(parameter->to);
    inputs.push_back({index, model.constraints[index].is_signed && !joins_segments(model, index), parameter->to});
    if (parameter->is_angle) {
      std::ranges::copy(numeric::cosine_and_sine(value), &moves[parameter->column]);
      margin = smaller(margin, numeric::largest_degrees - magnitude(value));
    } else {
      moves[parameter->column] = value;
    }
  }
  const auto solution = trace_blocks(track.system, track.cascade, tape, std::move(moves), request.limits);
  if (!solution || (!request.follow && !are_as_drawn(track.cascade, solution->curved_blocks, control))) {
    return std::nullopt;
  }

  std::vector<Traced> numbers;
  numbers.reserve(reduced.ties.size());
  for (const Reduced::Tie& tie : reduced.ties) {
    const Reduced::Root& root = reduced.roots[tie.root];
    numbers.push_back(tie.sign * (root.origin + solution->moves[root.column]) + tie.offset);
  }
  const Filter filter(track.system, numbers, least_allowance(model, request));
  std::vector<Traced> results{smaller(smaller(margin, solution->margin), filter.margin()),
                              Filter::covers(model, track.system, request.driven) ? filter.error() : infinity};
  if (!(results[margin_result].value > 0)) return std::nullopt;

  RowProgram made(model, track.system, request.tolerance);
  made.inputs_ = std::move(inputs);
  for (Index number = 0; number < count(numbers); ++number) {
    made.system_.values[number] = numbers[number].value;
    made.result_numbers_.push_back(number);
  }
  made.find_copies();
  for (const Index number : made.result_numbers_) results.push_back(numbers[number]);
  for (const Traced& gap : request.follow ? solution->gaps : std::vector<Traced>()) {
    results.push_back(gap);
    made.last_gaps_.push_back(gap.value);
  }
  made.program_ = numeric::Program(tape, results);
  return made;
}

/// Raises numbers that tell their own place, to see where each goes. If all are copied, no other is needed.
void RowProgram::find_copies() {
  constexpr double mark = 1 / std::numbers::pi;  // No sum or product of two marked numbers is marked.
  std::vector<double> marked(system_.values.size());
  for (Index number = 0; number < count(marked); ++number) marked[number] = number + mark;
  std::vector<Index> sources;
  for (const double entry : raise(model_, system_, marked)) {
    if (!(entry > 0 && entry < count(marked)) || marked[static_cast<Index>(entry)] != entry) return;
    sources.push_back(static_cast<Index>(entry));
  }
  result_numbers_ = std::move(sources);
  for (Index entry = 0; entry < count(result_numbers_); ++entry) copied_from_.push_back(first_number_result + entry);
}

void RowProgram::run(std::span<const double> values) {
  values_ = values;
  placed_row_.reset();
  const std::size_t width = inputs_.size();
  const std::size_t rows = values.size() / width;
  for (Index k = 0; k < count(inputs_); ++k) {
    numeric::Program::Lanes& lanes = program_.input(k);
    for (std::size_t row = 0; row < rows; ++row) lanes[row] = values[row * width + k];
    double last = inputs_[k].last;
    for (std::size_t row = 0; inputs_[k].is_modulo_half_turn && row < rows; ++row) {
      if (std::abs(lanes[row] - last) > 90) lanes[row] -= 180 * std::floor((lanes[row] - last) / 180 + 0.5);
      last = lanes[row];
    }
  }
  program_.run(widest_instruction_set() != InstructionSet::scalar);
}

std::size_t RowProgram::pass_smooth_rows(bool is_last_batch) {
  /// A gap that changes by this share from row to row would close within a few.
  constexpr double sudden = 0.25;
  const std::size_t rows = values_.size() / inputs_.size();
  const Index first_gap = first_number_result + count(result_numbers_);
  std::size_t smooth = 0;
  while (smooth < rows && solves(smooth)) ++smooth;
  std::size_t steady = smooth;
  for (Index k = 0; k < count(last_gaps_); ++k) {
    const numeric::Program::Lanes& gaps = program_.result(first_gap + k);
    std::size_t row = 0;
    for (double last = last_gaps_[k]; row < steady && std::abs(gaps[row] - last) <= sudden * gaps[row];)
      last = gaps[row++];
    steady = row;
  }
  // The rows on both sides of a fold may have the same gap, so a row passes only if the next is steady too.
  const std::size_t passed = is_last_batch && steady == rows ? rows : std::max<std::size_t>(steady, 1) - 1;
  if (passed == 0) return 0;
  for (Index k = 0; k < count(last_gaps_); ++k) last_gaps_[k] = program_.result(first_gap + k)[passed - 1];
  for (Index k = 0; k < count(inputs_); ++k) inputs_[k].last = program_.input(k)[passed - 1];
  return passed;
}

const Placement& RowProgram::placement(std::size_t row) {
  if (placed_row_ == row) return placement_;
  for (Index k = 0; k < count(result_numbers_); ++k) {
    system_.values[result_numbers_[k]] = program_.result(first_number_result + k)[row];
  }
  raise(model_, system_, system_.values, placement_);
  placed_row_ = row;
  return placement_;
}

bool RowProgram::verify(std::size_t row) {
  for (std::size_t k = 0; k < inputs_.size(); ++k) {
    model_.constraints[inputs_[k].constraint].value = values_[row * inputs_.size() + k];
  }
  return is_solution(model_, placement(row), allowance_for(model_, tolerance_));
}

void RowProgram::read(std::size_t rows, std::span<const Index> entries, double* into) {
  for (std::size_t row = 0; copied_from_.empty() && row < rows; ++row) {
    const Placement& whole = placement(row);
    for (const Index entry : entries) *into++ = whole[entry];
  }
  if (copied_from_.empty()) return;
  // Two columns at a time, which makes one store of each pair.
  const std::size_t width = entries.size();
  for (std::size_t k = 0; k < width; k += 2) {
    const double* first = program_.result(copied_from_[entries[k]]).data();
    if (k + 1 == width) {
      for (std::size_t row = 0; row < rows; ++row) into[row * width + k] = first[row];
      break;
    }
    const double* second = program_.result(copied_from_[entries[k + 1]]).data();
#pragma GCC unroll 4
    for (std::size_t row = 0; row < rows; ++row) {
      const std::array pair{first[row], second[row]};
      std::memcpy(&into[row * width + k], pair.data(), sizeof pair);
    }
  }
}

}  // namespace gcs::detail::tracking
