// From the roots that a search has chosen to a placement that solves the model.
#include <algorithm>
#include <cmath>

#include <gcs/equations/lower.hpp>
#include <gcs/equations/orientation.hpp>
#include <gcs/numeric/cascade.hpp>
#include <gcs/search/enumeration.hpp>

namespace gcs::detail {

using algebra::Vec3;

[[gnu::flatten]] Spread write_placement(const Model& model, const Stages& stages, Placement& placement) {
  const Unfolded& unfolded = stages.unfolded();
  const Interval* x = stages.numbers().data();
  const int dim = model.dim;
  Spread worst;
  for (const Output& output : unfolded.outputs) {
    const Site& site = output.site;
    double error = 0;
    // What a loose stage has left unsolved stays as drawn.
    const auto value = [&](Index number) {
      const double width = x[number].width();
      error += width;
      return width < infinity ? x[number].lo + 0.5 * width : unfolded.hints[number];
    };
    const auto vector = [&](const std::array<Index, 3>& numbers) {
      return Vec3{{value(numbers[0]), value(numbers[1]), dim == 3 ? value(numbers[2]) : 0.0}};
    };
    double* into = &placement[model.objects[output.object].place];
    if (placement_size(site.type, dim) == 1) {
      *into = value(site.size);
      worst.length = std::max(worst.length, error);
      continue;
    }
    const BodyFrame& frame = unfolded.drawn_frames[output.frame];
    Vec3 spot{};
    if (atom_of(site.type) != Atom::point) {
      const Vec3 way = vector(site.way);
      std::copy_n(frame.global(way).begin(), dim, into + dim);
      worst.way = std::max(worst.way, error + 0x1p-48);
      const bool is_flat = dim == 2 || atom_of(site.type) == Atom::plane;
      error *= is_flat ? x[site.size].magnitude() : 0;
      if (is_flat) spot = vector(site.anchor) + value(site.size) * (dim == 3 ? way : Vec3{{-way[1], way[0], 0.0}});
    }
    spot = spot + vector(site.at);
    const Vec3 moved = frame.origin + frame.global(spot);
    std::copy_n(moved.begin(), dim, into);
    const auto size = [](const Vec3& v) { return std::abs(v[0]) + std::abs(v[1]) + std::abs(v[2]); };
    worst.length = std::max(worst.length, error + 0x1p-48 * size(spot) + 0x1p-52 * size(moved));
  }
  if (worst.way > 0) orient_held(model, placement);
  return worst;
}

bool polish(const Model& model, const Allowance& allowed, Control& control, Placement& placement) {
  if (!std::ranges::all_of(placement, [](double number) { return std::isfinite(number); })) return false;
  const System system = lower(model, placement);
  std::vector<double> values = system.values;
  numeric::Cascade cascade(reduce(model, system, {}), allowed.length, control);
  cascade.force();
  if (cascade.join_singular()) cascade.force();
  cascade.values(values);
  placement = raise(model, system, values);
  return is_solution(model, placement, allowed);
}

}  // namespace gcs::detail
