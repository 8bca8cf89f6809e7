#include <gcs/arrays.hpp>

#include <cmath>

#include <gcs/model/model.hpp>
#include <gcs/support/float_environment.hpp>

namespace gcs {

using namespace detail;

std::vector<double> coordinates(const Solution& solution) {
  const Model& model = model_of(solution.problem());
  const double* numbers = solution.numbers().data();
  std::vector<double> found(solution.numbers().size());
  double* next = found.data();
  for (Index object = 0; object < count(model.objects); ++object) {
    const Object& o = model.objects[object];
    if (atom_of(o.type) != Atom::point) continue;
    if (o.body == none) {
      for (int k = 0; k < model.dim; ++k) *next++ = numbers[o.place + k];
    } else {
      const Coords at = solution[ObjectRef{object}].at;
      for (const double number : {at.x, at.y, at.z}) *next++ = number;
    }
  }
  found.resize(next - found.data());
  return found;
}

std::vector<double> radii(const Solution& solution) {
  const FloatEnvironment environment;
  const Model& model = model_of(solution.problem());
  const auto numbers = [&](Index object) { return &solution.numbers()[model.objects[object].place]; };
  std::vector<double> found;
  for (const Object& o : model.objects) {
    if (!has_radius(shape_of(o.type))) continue;
    if (atom_of(o.type) == Atom::length) {
      found.push_back(solution.numbers()[o.place]);
    } else if (model.atom(o.parts[0]) == Atom::length) {
      found.push_back(*numbers(o.parts[0]));
    } else {
      const double x = numbers(o.parts[1])[0] - numbers(o.parts[0])[0];
      const double y = numbers(o.parts[1])[1] - numbers(o.parts[0])[1];
      found.push_back(std::sqrt(x * x + y * y));
    }
  }
  return found;
}

}  // namespace gcs
