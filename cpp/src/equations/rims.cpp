#include <gcs/equations/rims.hpp>

#include <cmath>

#include <gcs/graph/disjoint_sets.hpp>
#include <gcs/math/angles.hpp>
#include <gcs/math/enclosed_function.hpp>
#include <gcs/model/expression_bounds.hpp>

namespace gcs::detail {
namespace {

using algebra::Vec;
using algebra::Vec3;

/// The first end's radius, times the sweep.
class ArcLength final : public EnclosedFunction {
 public:
  double operator()(std::span<const double> arguments, std::span<double> gradient) const override {
    const auto start = algebra::read<2>(arguments.data());
    const auto end = algebra::read<2>(arguments.data() + 2);
    const double radius = norm(start);
    const double sweep = sweep_between(start, end);
    if (!gradient.empty()) {
      const Vec<double, 2> outward = unit(start);
      const double lever = norm2(end) > 0 ? radius / norm2(end) : 0;
      gradient[0] = sweep * outward[0] + outward[1];
      gradient[1] = sweep * outward[1] - outward[0];
      gradient[2] = -lever * end[1];
      gradient[3] = lever * end[0];
    }
    return radius * sweep;
  }

  Interval enclose(std::span<const Interval> arguments, std::span<Interval> gradient) const override {
    const Interval x = arguments[0], y = arguments[1], u = arguments[2], v = arguments[3];
    const Interval radius = sqrt(square(x) + square(y));
    // From the opposite of the first end, so that the jump of atan2 is where the ends meet.
    const Interval sweep =
        radians_per_degree * (180.0 + enclosure_of(Operation::atan2, y * u - x * v, -(x * u + y * v))[0]);
    const Interval lever = radius / (square(u) + square(v));
    gradient[0] = (sweep * x + y) / radius;
    gradient[1] = (sweep * y - x) / radius;
    gradient[2] = -lever * v;
    gradient[3] = lever * u;
    return radius * sweep;
  }
};

}  // namespace

std::shared_ptr<const Function> arc_length() { return std::make_shared<const ArcLength>(); }

double sweep_between(const Vec<double, 2>& start, const Vec<double, 2>& end) {
  const double turn = std::atan2(cross(start, end), dot(start, end));
  return turn < 0 ? turn + full_turn : turn + 0.0;
}

std::vector<Index> shared_centers(const Model& model) {
  const Coincidences coincidences(model);
  const auto center = [&](Index round) { return model.objects[carrier_of(model, round)].parts[0]; };
  DisjointSets sets(count(model.objects));
  for (Index index = 0; index < count(model.constraints); ++index) {
    if (model.constraints[index].type != ConstraintType::concentric) continue;
    sets.join(coincidences.first(center(model.operands[index][0])),
              coincidences.first(center(model.operands[index][1])));
  }
  std::vector<Index> first(model.objects.size());
  for (Index point = 0; point < count(first); ++point) first[point] = sets.find(coincidences.first(point));
  return first;
}

bool has_crossed_ends(const Model& model, std::span<const Index> on) {
  const bool in_point = model.shape(on[2]) == Shape::point;
  if (model.type(on[0]) != ObjectType::segment) return !in_point;  // A line turns an arc's sense round.
  const Parts& first = model.objects[on[0]].parts;
  const Parts& second = model.objects[on[1]].parts;
  if (first[0] == second[0] || first[1] == second[1]) return false;  // A shared end is its own image.
  const auto span = [&](Index segment) {
    const Parts& ends = model.objects[segment].parts;
    return position_of(model, model.drawing, ends[1]) - position_of(model, model.drawing, ends[0]);
  };
  Vec3 image = -1.0 * span(on[0]);
  if (!in_point) {
    const Object& mirror = model.objects[on[2]];
    const Vec3 way =
        unit(mirror.type == ObjectType::segment ? span(on[2])
                                                : algebra::padded(&model.drawing[mirror.place + model.dim], model.dim));
    image = (model.dim == 2 ? 1.0 : -1.0) * (image - 2 * dot(image, way) * way);
  }
  return first[0] == second[1] || first[1] == second[0] || dot(image, span(on[1])) < 0;
}

}  // namespace gcs::detail
