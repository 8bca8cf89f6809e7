#include <gcs/model/poses.hpp>

#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>
#include <vector>

#include <gcs/math/angles.hpp>
#include <gcs/model/formulas.hpp>

namespace gcs::detail {

bool has_bodies(const Model& model) {
  return model.dim == 3 &&
         std::ranges::any_of(model.objects, [](const Object& o) { return atom_of(o.type) == Atom::pose; });
}

AtomNumbers in_world(const Model& model, std::span<const double> placement, Index object) {
  const Object& o = model.objects[object];
  const int size = placement_size(o.type, model.dim);
  const double* own = (is_constant(o) ? model.drawing.data() : placement.data()) + o.place;
  AtomNumbers numbers{};
  std::copy_n(own, size, numbers.begin());
  if (o.body == none || size < 3) return numbers;
  const double* pose = &placement[model.objects[o.body].place];
  const auto rotate = [&](int first, std::size_t stride) {
    for (std::size_t k = 0; k < 3; ++k) {
      const double* row = pose + 3 + 3 * k;
      numbers[first + stride * k] =
          row[0] * own[first] + row[1] * own[first + stride] + row[2] * own[first + 2 * stride];
    }
  };
  rotate(0, 1);
  for (int k = 0; k < 3; ++k) numbers[k] += pose[k];
  if (size == 6) rotate(3, 1);
  for (int k = 0; k < 3 && size == pose_size; ++k) rotate(3 + k, 3);
  return numbers;
}

Placement in_world(const Model& model, const Placement& placement) {
  Placement world = placement;
  for (Index object = 0; object < count(model.objects); ++object) {
    const Object& o = model.objects[object];
    if (o.body != none)
      std::copy_n(in_world(model, placement, object).begin(), placement_size(o.type, 3), world.data() + o.place);
  }
  return world;
}

void restore_constants(const Model& model, Placement& placement) {
  for (const Object& o : model.objects) {
    if (is_constant(o) && placement.size() >= atoms_size(model))
      std::copy_n(model.drawing.begin() + o.place, placement_size(o.type, model.dim), placement.begin() + o.place);
  }
}

std::size_t atoms_size(const Model& model) {
  return model.objects.empty() ? 0 : model.objects.back().place + placement_size(model.objects.back().type, model.dim);
}

std::vector<TurnCount> turn_counts(const Model& model, const Placement& placement) {
  std::vector<TurnCount> counts;
  for (std::size_t k = atoms_size(model); k + 2 < placement.size(); k += 3) {
    const auto is_object = [&](double index) { return index >= 0 && index < count(model.objects); };
    if (is_object(placement[k]) && is_object(placement[k + 1]))
      counts.push_back({static_cast<Index>(placement[k]), static_cast<Index>(placement[k + 1]), placement[k + 2]});
  }
  return counts;
}

void set_turn_counts(const Model& model, std::span<const TurnCount> counts, Placement& placement) {
  std::vector<TurnCount> sorted(counts.begin(), counts.end());
  const auto frames = [](const TurnCount& count) { return std::pair(count.f, count.g); };
  std::ranges::stable_sort(sorted, {}, frames);
  const auto same = [&](const TurnCount& a, const TurnCount& b) { return frames(a) == frames(b); };
  sorted.erase(std::unique(sorted.begin(), sorted.end(), same), sorted.end());
  placement.resize(atoms_size(model));
  for (const auto& [f, g, degrees] : sorted) placement.insert(placement.end(), {double(f), double(g), degrees});
}

double turn_at(const Model& model, std::span<const double> placement, const Constraint& turn,
               std::span<const Index> on) {
  const std::span<const double> counts = placement.subspan(atoms_size(model));
  const std::pair<double, double> frames(on[0], on[1]);
  std::size_t low = 0;
  for (std::size_t high = counts.size() / 3; low < high;) {
    const std::size_t middle = (low + high) / 2;
    if (std::pair(counts[3 * middle], counts[3 * middle + 1]) < frames) {
      low = middle + 1;
    } else {
      high = middle;
    }
  }
  const bool is_counted = 3 * low + 2 < counts.size() && std::pair(counts[3 * low], counts[3 * low + 1]) == frames;
  const double near = is_counted ? counts[3 * low + 2] : std::isnan(turn.parameter) ? 0 : turn.parameter;

  const AtomNumbers f = in_world(model, placement, on[0]), g = in_world(model, placement, on[1]);
  const auto along = [&](int axis) { return f[3 + axis] * g[3] + f[6 + axis] * g[6] + f[9 + axis] * g[9]; };
  const double degrees = std::atan2(along(1), along(0)) / one_degree;
  return degrees + 360 * std::round((near - degrees) / 360);
}

void redraw(Model& model, const Placement& solution) {
  std::shared_ptr<Formulas> formulas;
  for (Index index = 0; model.dim == 3 && index < count(model.constraints); ++index) {
    Constraint& c = model.constraints[index];
    if (c.type == ConstraintType::turn) c.parameter = c.value;
    if (!is_stand_in(c.type)) continue;
    const Written written = as_written(model, index);
    if (written.constraint.type != ConstraintType::turn) continue;
    c.parameter = turn_at(model, solution, written.constraint, written.on);
    if (!formulas) formulas = std::make_shared<Formulas>(*model.formulas);
    formulas->cells[c.formula].written.parameter = c.parameter;
  }
  if (formulas) model.formulas = std::move(formulas);
  model.drawing.assign(solution.begin(), solution.begin() + static_cast<std::ptrdiff_t>(atoms_size(model)));
}

}  // namespace gcs::detail
