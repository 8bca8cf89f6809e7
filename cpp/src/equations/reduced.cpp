// A reduced system along its homotopy. substitution.cpp makes it.
#include <algorithm>

#include <gcs/equations/rules.hpp>
#include <gcs/equations/substitution.hpp>

namespace gcs::detail {

double call_function(std::span<const Product> row, const State& state, std::vector<double>* gradient) {
  std::vector<double> arguments(row.size() - 1);
  for (std::size_t k = 0; k < arguments.size(); ++k) arguments[k] = row[k].left.at(state.moves.data(), state.rest);
  if (gradient == nullptr) return (*row[0].function)(arguments, {});
  gradient->resize(arguments.size());
  return (*row[0].function)(arguments, *gradient);
}

State Reduced::start() const {
  State state{std::vector<double>(columns.size(), 0.0)};
  state.moves[one] = 1;
  set_rest(state, 1);
  return state;
}

void Reduced::set_rest(State& state, double rest) const {
  state.rest = rest;
  for (const Parameter& parameter : parameters) {
    const double value = parameter.to + rest * (parameter.from - parameter.to);
    if (parameter.is_angle) {
      std::ranges::copy(algebra::cosine_and_sine(value), &state.moves[parameter.column]);
    } else {
      state.moves[parameter.column] = value;
    }
  }
}

void Reduced::restart() {
  for (std::vector<Product>* products : {&rows.items, &guards.items}) {
    for (Product& product : *products) product.left.drift = product.right.drift = 0;
  }
  for (std::array<Factor, 2>& chord : chords) chord[0].drift = chord[1].drift = 0;
  for (Row& row : info) row.drawn_error = 0;
  roughness = 0;
  for (Parameter& parameter : parameters) parameter.from = parameter.to;
}

}  // namespace gcs::detail
