#include "variables.hpp"

#include <limits>

#include <gcs/equations/context.hpp>
#include <gcs/rigidity/network.hpp>
#include <gcs/rigidity/witness.hpp>
#include <gcs/support/random.hpp>

namespace gcs::detail::unfolding {

Variables::Variables(const Survey& survey, Unfolded& out, Control& control, int witness_attempt)
    : survey_(survey), out_(out), control_(control), witness_attempt_(witness_attempt) {
  const Model& model = survey.model;
  const System& system = survey.system;
  const std::size_t expected = 5 * system.numbers.size();
  slots_.reserve(expected);
  ties_.reserve(expected);
  out.numbers.reserve(expected);
  out.hints.reserve(expected);
  out.is_length.reserve(expected);
  for (Index index = 0; index < count(system.numbers); ++index) {
    const Number& number = system.numbers[index];
    add(State::known, number.is_length, index);
    Interval& value = out.numbers[index];
    value = system.values[index];
    if (number.role == Role::cosine) value = cosine_of_degrees(model.constraints[number.owner].value);
    if (number.role == Role::sine) value = sine_of_degrees(model.constraints[number.owner].value);
    if (number.slop > 0) value = widened(value, number.slop * (number.is_length ? system.extent : 1));
    if (survey.slack) out.rule_of_value.push_back(number.role == Role::value ? number.owner : none);
  }
  // The tolerance of a bar is that of its length, which keeps it a bar for the closed forms.
  for (Index rule = 0; survey.slack && rule < count(model.constraints); ++rule) {
    if (!bar_ends(model, rule)) continue;
    Interval& length = out.numbers[survey.of_rule(rule).numbers.first];
    length = intersect(widened(length, survey.slack->of({rule, none, Unit::area})), {0, infinity});
  }
}

Index Variables::add(State state, bool is_length, Index source) {
  ties_.push_back({.root = size()});
  slots_.push_back({.source = source, .state = state});
  out_.is_length.push_back(is_length ? 1 : 0);
  out_.numbers.push_back(Interval::whole());
  out_.hints.push_back(std::numeric_limits<double>::quiet_NaN());
  return size() - 1;
}

Index Variables::constant(Interval value, bool is_length) {
  if (value.is_zero()) return zero;
  const Index number = add(State::known, is_length);
  out_.numbers[number] = value;
  return number;
}

Index Variables::auxiliary(State state, bool is_length, double at_witness) {
  const Index number = add(state, is_length);
  witness();
  witness_[number] = at_witness;
  return number;
}

bool Variables::equate(Index a, Index b) {
  return same(a) == same(b) || detail::equate(ties_, a, b, [&](Index root) { return is_open(root); });
}

const std::vector<double>& Variables::witness() {
  if (witness_.empty() && survey_.only_bars) {
    // Bars ask for no incidence, so any generic spots will do.
    witness_ = survey_.system.values;
    Random random;
    for (Index number = 0; number < count(witness_); ++number) {
      if (survey_.system.numbers[number].unknown()) witness_[number] += 0.2 * survey_.grain * random.between(-1, 1);
    }
  } else if (witness_.empty()) {
    witness_ = project_to_witness(survey_.model, control_, witness_attempt_).system.values;
  }
  for (Index number = count(witness_); number < size(); ++number) {
    const Index source = slots_[number].source;
    witness_.push_back(source != none ? double{witness_[source]} : out_.numbers[number].mid());
  }
  return witness_;
}

Vec3 Variables::vector_at(const Triple& numbers, std::span<const double> values) const {
  return algebra::vec_of<3>([&](int k) { return values[slots_[numbers[k]].source]; });
}

Vec3 Variables::normal_of(const Site& flat, std::span<const double> values) const {
  const Vec3 way = vector_at(flat.way, values);
  return out_.dim == 3 ? way : Vec3{{-way[1], way[0], 0.0}};
}

Vec3 Variables::spot_of(const Site& site, std::span<const double> values) const {
  if (site.size == zero) return vector_at(site.at, values);
  return vector_at(site.anchor, values) + values[slots_[site.size].source] * normal_of(site, values);
}

}  // namespace gcs::detail::unfolding
