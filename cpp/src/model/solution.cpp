#include <gcs/solution.hpp>

#include <cmath>
#include <utility>

#include <gcs/model/edit.hpp>
#include <gcs/model/handles.hpp>
#include <gcs/model/poses.hpp>
#include <gcs/support/float_environment.hpp>
#include <gcs/support/text.hpp>

namespace gcs {
namespace {

using detail::Index;
using detail::Model;
using detail::ObjectType;

Coords coords(const double* first, int dim) { return {first[0], first[1], dim == 3 ? first[2] : 0}; }

Coords operator-(const Coords& a, const Coords& b) { return {a.x - b.x, a.y - b.y, a.z - b.z}; }

double length(const Coords& v) { return std::sqrt(v.x * v.x + v.y * v.y + v.z * v.z); }

Coords unit(const Coords& v) {
  const double size = length(v);
  return size == 0 ? v : Coords{v.x / size, v.y / size, v.z / size};
}

Geometry geometry_of(const Model& model, const std::vector<double>& numbers, Index index) {
  const detail::Object& object = model.objects[index];
  const detail::AtomNumbers atom = in_world(model, numbers, index);
  const double* own = atom.data();
  const auto part = [&](int k) { return geometry_of(model, numbers, object.parts[k]); };
  switch (object.type) {
    case ObjectType::point:
      return {coords(own, model.dim), {}, 0};
    case ObjectType::line:
    case ObjectType::plane:
      return {coords(own, model.dim), unit(coords(own + model.dim, model.dim)), 0};
    case ObjectType::body:
    case ObjectType::frame:
      return {coords(own, 3), {own[5], own[8], own[11]}, 0};
    case ObjectType::segment:
      return {part(0).at, unit(part(1).at - part(0).at), 0};
    case ObjectType::arc:
      return {part(0).at, {}, length(part(1).at - part(0).at)};
    case ObjectType::ellipse:
      return {part(0).at, unit(part(1).at - part(0).at), *own};
    case ObjectType::elliptic_arc:
    case ObjectType::spline:
      return part(0);
    default:
      return {part(0).at, part(0).direction, *own};
  }
}

}  // namespace

Solution::Solution(const Problem& problem, std::vector<double> numbers, bool certified, double error_bound)
    : problem_(problem), numbers_(std::move(numbers)), certified_(certified), error_bound_(error_bound) {
  const Model& model = detail::model_of(problem);
  const std::size_t atoms = atoms_size(model);
  if (numbers_.size() < atoms || (numbers_.size() > atoms && !has_bodies(model))) {
    detail::refuse({"a solution must have one number for each of its problem's."});
  }
}

Coords Solution::operator[](PointRef point) const {
  const Model& model = detail::model_of(problem_);
  return coords(in_world(model, numbers_, index_of(model, point, PointRef::accepts)).data(), model.dim);
}

Geometry Solution::operator[](ObjectRef object) const {
  const detail::FloatEnvironment environment;
  const Model& model = detail::model_of(problem_);
  return geometry_of(model, numbers_, index_of(model, object));
}

Geometry Solution::operator[](std::string_view id) const { return (*this)[problem_.object(id)]; }

Problem Solution::redrawn() const {
  Problem copy = problem_;
  redraw(detail::mutable_model_of(copy), numbers_);
  return copy;
}

}  // namespace gcs
