#include <algorithm>
#include <cmath>
#include <utility>

#include <gcs/rigidity/close_givens.hpp>
#include <gcs/rigidity/witness.hpp>

namespace gcs::detail {
namespace {

/// What is read from the drawing may be off by the default tolerance, in extents; but by no more than the second, in
/// typical lengths, or small features would drown.
constexpr double drawn_error = 1e-9, most_drawn_error = 1e-7;
/// Well above what a projection leaves: in typical lengths, in the largest coordinate, and in its own residual.
constexpr double projection_error = 1e-11, coordinate_error = 1e-14, residual_margin = 100;

/// `project` on the model with its close givens spread, unless rules without a value need them where they are.
template <class Project>
Witness::Found well_proportioned(const Model& model, Project&& project) {
  if (const std::optional<Model> spread = with_close_givens_spread(model)) {
    if (Witness::Found found = project(*spread); found.unmet.empty()) return found;
  }
  return project(model);
}

}  // namespace

std::vector<Noisy> noisy_values(const Witness::Found& found) {
  const System& system = found.system;
  double reach = 0;
  bool reads_drawing = false;
  for (Index number = one + 1; number < count(system.numbers); ++number) {
    if (system.numbers[number].is_length) reach = std::max(reach, std::abs(system.values[number]));
    reads_drawing = reads_drawing || system.numbers[number].role == Role::given;
  }
  // What `fixed` and `rigid` read is only as exact as a saved solution, while the rest is exact to rounding.
  const double drawn = reads_drawing ? std::min(drawn_error * system.extent, most_drawn_error * found.unit) : 0.0;
  const double found_noise =
      std::max({projection_error * found.unit, coordinate_error * reach, residual_margin * found.error}) / found.unit;
  // A line or a plane has a direction of its own, which does not come from two points a typical length apart.
  const auto drawn_noise = [&](const Number& kind) {
    return drawn / (!kind.is_length && kind.role != Role::helper ? system.extent : found.unit);
  };

  Random random(1);
  std::vector<Noisy> values(system.values.size());
  for (Index number = 0; number < count(values); ++number) {
    const Number& kind = system.numbers[number];
    values[number].value = kind.is_length ? system.values[number] / found.unit : system.values[number];
    if (number <= one || kind.role == Role::side || kind.role == Role::anchor) continue;
    const double noise = std::max(found_noise, drawn_noise(kind));
    for (double& sample : values[number].noise) sample = random.between(-noise, noise);
  }
  return values;
}

bool is_incidence(const Constraint& constraint) {
  return is_angular(constraint.type) ? std::fmod(constraint.value, 90) == 0 : constraint.value == 0;
}

Lists<> equations_by_origin(const Model& model, const System& system) {
  Lists<> origins;
  origins.items.reserve(system.origins.size());
  origins.ends.reserve(system.origins.size());
  for (const Origin& origin : system.origins) {
    origins.add(origin.rule != none ? origin.rule : model.rule_limit() + origin.object);
    origins.close();
  }
  return transposed(origins, model.rule_limit() + count(model.objects));
}

Witness::Witness(const Model& model, const Placement& placement, Control& control, int attempt)
    : Witness(model,
              well_proportioned(model,
                                [&](const Model& of) { return project_to_witness(of, placement, control, attempt); }),
              control) {}

Witness::Witness(const Model& model, Control& control, int attempt)
    : Witness(model,
              well_proportioned(model, [&](const Model& of) { return project_to_witness(of, control, attempt); }),
              control) {}

Witness::Witness(const Model& model, Found found, Control& control)
    : found_(std::move(found)), kinematics_(model, found_.system, noisy_values(found_)), elimination_(control) {}

Index Witness::column_of(Index number) {
  if (columns_[number] == none) {
    columns_[number] = count(numbers_);
    numbers_.push_back(number);
    if (const Number& kind = system().numbers[number]; !kind.of_rule) take(kind.owner);
  }
  return columns_[number];
}

void Witness::take(Index object) {
  if (std::exchange(taken_[object], 1) == 0) objects_.push_back(object);
}

// A body has a twist of its own, which gives each of its objects its velocity.
void Witness::take_body(std::span<const Index> body) {
  const Model& model = kinematics_.model;
  const Index twist = count(numbers_);
  const Index width = full_dor(model.dim);
  numbers_.insert(numbers_.end(), width, zero);
  idle_twists_ += width - dor(body);
  for (const Index object : body) {
    for_each_owner(model, object, [&](Index owner) {
      kinematics_.for_each_velocity(owner, [&](Index number, const auto& velocity) {
        rows_.add({column_of(number), Noisy(-1.0)});
        for (Index k = 0; k < width; ++k) rows_.add({twist + k, velocity[k]});
        rows_.close();
      });
    });
  }
}

Index Witness::motions(std::span<const Index> objects, std::span<const Index> rules, const Lists<>& bodies,
                       std::span<const Index> held) {
  const Model& model = kinematics_.model;
  if (columns_.empty()) {
    equations_of_ = equations_by_origin(model, system());
    columns_.assign(system().numbers.size(), none);
    taken_.assign(model.objects.size(), 0);
  }
  for (const Index number : numbers_) columns_[number] = none;
  for (const Index object : objects_) taken_[object] = 0;
  numbers_.clear();
  objects_.clear();
  rows_.clear();
  idle_twists_ = 0;

  const auto add_equations = [&](Index origin) {
    for (const Index equation : equations_of_[origin]) {
      kinematics_.add_gradient(equation, rows_, [&](Index number) { return column_of(number); });
    }
  };
  for (const Index object : objects) take(object);
  for (const Index object : held) {
    kinematics_.for_each_velocity(object, [&](Index number, const auto& /*velocity*/) {
      rows_.add({column_of(number), Noisy(1.0)});
      rows_.close();
    });
  }
  for (Index body = 0; body < bodies.size(); ++body) take_body(bodies[body]);
  for (const Index rule : rules) {
    add_equations(rule);
    if (rule >= count(model.constraints)) continue;
    for (const Index operand : model.operands[rule]) take(operand);
  }
  for (Index next = 0; next < count(objects_); ++next) {
    const Index object = objects_[next];
    for_each_owner(model, object, [&](Index owner) { take(owner); });
    kinematics_.for_each_velocity(object, [&](Index number, const auto& /*velocity*/) { column_of(number); });
    add_equations(model.rule_limit() + object);
  }
  elimination_.run(rows_, count(numbers_));
  return count(numbers_) - elimination_.rank() - idle_twists_;
}

}  // namespace gcs::detail
