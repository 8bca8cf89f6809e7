#include <gcs/tracking/sizes.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <utility>

#include <gcs/equations/curve.hpp>
#include <gcs/equations/lower.hpp>
#include <gcs/graph/disjoint_sets.hpp>
#include <gcs/model/kinds.hpp>
#include <gcs/model/scope.hpp>
#include <gcs/tracking/assemble.hpp>
#include <gcs/tracking/minimizer.hpp>
#include <gcs/tracking/recovery.hpp>
#include <gcs/tracking/subproblem.hpp>

namespace gcs::detail::tracking {
namespace {

using algebra::Vec3;

/// A size stays above this share of what it was.
constexpr double least_share = 0.02;
/// An arc that is pulled flat stops at a radius of so many extents.
constexpr double largest_radius = 100;
/// Of the extent: a size below this is no size, and is not kept.
constexpr double negligible_size = 1e-6;
/// A small size is stiffer than a large one, so that sizes in a row change in proportion; but by no more than this.
constexpr double most_stiffness_ratio = 10;
/// A size that a solve has left below this share of what it was has collapsed.
constexpr double collapsed_share = 1e-3;

/// The distance of two points; or, where `to` is `none`, the radius that `from` owns.
struct Size {
  enum class Kind : std::uint8_t { edge, radius, chord };

  Kind kind = Kind::edge;
  Index from = none, to = none;
  Index center = none;  ///< Of a chord, if its arc is circular.

  [[nodiscard]] double at(const Model& model, const Placement& placement) const {
    if (to == none) return placement[model.objects[from].place];
    return norm(position_of(model, placement, to) - position_of(model, placement, from));
  }
};

/// An object's point parts make an edge: a segment, or an ellipse's axis. A spline has no size, so it bends locally.
/// An object that asks equations of its last two parts is an arc between them.
std::vector<Size> sizes_of(const Model& model) {
  std::vector<Size> sizes;
  const auto is_point = [&](Index part) {
    return part != none && model.atom(part) == Atom::point && has_unknowns(model, part);
  };
  for (Index object = 0; object < count(model.objects); ++object) {
    const Parts& parts = model.objects[object].parts;
    if (model.atom(object) == Atom::length && has_unknowns(model, object))
      sizes.push_back({Size::Kind::radius, object});
    if (model.own_equations(object) > 0) {
      if (is_point(parts[0])) sizes.push_back({Size::Kind::radius, parts[0], parts[1]});
      sizes.push_back({Size::Kind::chord, parts[1], parts[2], is_point(parts[0]) ? parts[0] : none});
      continue;
    }
    if (!model.objects[object].basis && is_point(parts[0]) && is_point(parts[1]))
      sizes.push_back({Size::Kind::edge, parts[0], parts[1]});
  }
  return sizes;
}

class SizeWriter {
 public:
  SizeWriter(Objective& objective, const Model& model, const Placement& home)
      : objective_(objective), model_(model), home_(home), sizes_(sizes_of(model)) {
    const double least = negligible_size * objective.system().extent;
    std::erase_if(sizes_, [&](const Size& size) { return !(size.at(model, home) > least && now(size) > least); });
  }

  void write_bounds() {
    for (const Size& size : sizes_) {
      const double was = size.at(model_, home_);
      const double least = std::min(least_share * was, now(size));
      objective_.bound(length(size), std::log(least), least);
      if (size.kind != Size::Kind::radius || size.to == none) continue;
      const double most = std::max(largest_radius * std::max(was, objective_.system().extent), now(size));
      objective_.bound(length(size), std::log(most), -most);
    }
  }

  /// The error of a size is its logarithm's, which grows without end on the way to 0.
  void write_wishes() {
    if (sizes_.empty()) return;
    double logarithms = 0;
    for (const Size& size : sizes_) logarithms += std::log(size.at(model_, home_));
    const double usual = std::exp(logarithms / count(sizes_));
    for (const Size& size : sizes_) {
      const double was = size.at(model_, home_);
      const double stiffness = std::clamp(usual / was, 1 / most_stiffness_ratio, most_stiffness_ratio);
      if (size.center != none) {
        keep_angle({size.center, size.from}, {size.center, size.to}, Form::sweep);
      } else {
        objective_.wish(Priority::sizes, length(size), std::log(was), was * std::sqrt(stiffness));
      }
    }
    write_corners();
  }

 private:
  using Ray = std::array<Index, 2>;

  [[nodiscard]] Index at(Index point) const { return objective_.system().slots[point].at; }
  [[nodiscard]] Vec3 drawn(const Ray& ray) const {
    return position_of(model_, home_, ray[1]) - position_of(model_, home_, ray[0]);
  }
  [[nodiscard]] double now(const Size& size) const {
    return std::sqrt(evaluate<double>(length(size).first, objective_.values().data()));
  }
  [[nodiscard]] Term product(const Ray& u, int i, const Ray& v, int j, double factor = 1) const {
    return {.factor = factor, .a = at(u[1]) + i, .b = at(u[0]) + i, .c = at(v[1]) + j, .d = at(v[0]) + j};
  }

  [[nodiscard]] Measure length(const Size& size) const {
    Measure measure{Form::log_length};
    if (size.to == none) {
      const Index radius = objective_.system().slots[size.from].size;
      measure.first.push_back({.a = radius, .c = radius});
    }
    const Ray ray{size.from, size.to};
    for (int k = 0; size.to != none && k < model_.dim; ++k) measure.first.push_back(product(ray, k, ray, k));
    return measure;
  }

  /// In space an angle has no sign, and so a kink at 180 degrees. The distance of the far ends stands in for it.
  void keep_angle(const Ray& u, const Ray& v, Form form) {
    if (model_.dim == 2) {
      const Measure angle{
          form, {product(u, 0, v, 1), product(u, 1, v, 0, -1)}, {product(u, 0, v, 0), product(u, 1, v, 1)}};
      const double was = std::numbers::pi + std::atan2(-cross(drawn(u), drawn(v))[2], -dot(drawn(u), drawn(v)));
      return objective_.wish(Priority::shape, angle, was, std::sqrt(norm(drawn(u)) * norm(drawn(v))));
    }
    const Size diagonal{Size::Kind::edge, u[1], v[1]};
    const double was = diagonal.at(model_, home_);
    if (std::min(was, now(diagonal)) > negligible_size * objective_.system().extent)
      objective_.wish(Priority::shape, length(diagonal), std::log(was), was);
  }

  /// Between each edge or chord and the one before it at the same point, or at one that is coincident.
  void write_corners() {
    DisjointSets same(count(model_.objects));
    for (Index index = 0; index < count(model_.constraints); ++index) {
      if (model_.constraints[index].type == ConstraintType::coincident)
        same.join(model_.operands[index][0], model_.operands[index][1]);
    }
    std::vector<Ray> last(model_.objects.size(), {none, none});
    for (const Size& size : sizes_) {
      if (size.kind == Size::Kind::radius) continue;
      for (const Ray& ray : {Ray{size.from, size.to}, Ray{size.to, size.from}}) {
        const Ray other = std::exchange(last[same.find(ray[0])], ray);
        if (other[0] != none) keep_angle(other, ray, Form::angle);
      }
    }
  }

  Objective& objective_;
  const Model& model_;
  const Placement& home_;
  std::vector<Size> sizes_;
};

/// No descent leads out of a collapse. So it solves again, with the sizes that have collapsed held as they were.
std::optional<Placement> without_collapse(const Model& model, const Placement& home, const Placement& solution,
                                          const Job& job) {
  Subproblem held;
  for (const Size& size : sizes_of(model)) {
    const double was = size.at(model, home);
    if (size.to == none || !(size.at(model, solution) < collapsed_share * was)) continue;
    if (held.model.objects.empty()) held.model = model;
    held.add({.type = ConstraintType::distance, .value = was}, std::array{size.from, size.to});
  }
  if (held.model.objects.empty()) return std::nullopt;
  Placement start = home;
  for (std::size_t k = 0; k < start.size(); ++k) start[k] = std::isnan(start[k]) ? solution[k] : start[k];
  Verdict verdict = recover(held.model, start, track(held.model, start, job), Purpose::verdict, job);
  if (!verdict.best.solved) return std::nullopt;
  return std::move(verdict.best.placement);
}

/// The one point that is fixed; or else the middle of the points, moved onto the fixed lines and planes.
Vec3 center_of_scaling(const Model& model, std::span<const char> is_fixed) {
  constexpr int rounds_of_projection = 64;
  Vec3 middle{};
  double points = 0;
  for (Index object = 0; object < count(model.objects); ++object) {
    if (model.atom(object) != Atom::point) continue;
    const Vec3 at = position_of(model, model.drawing, object);
    if (is_fixed[object] != 0) return at;
    middle = middle + (1 / ++points) * (at - middle);
  }
  for (int round = 0; round < rounds_of_projection; ++round) {
    for (Index object = 0; object < count(model.objects); ++object) {
      if (is_fixed[object] == 0 || direction_key(model.atom(object)) == nullptr) continue;
      const Vec3 way = unit(algebra::padded(&model.drawing[model.objects[object].place + model.dim], model.dim));
      const Vec3 gap = middle - position_of(model, model.drawing, object);
      middle = middle - (model.atom(object) == Atom::plane ? dot(gap, way) * way : gap - dot(gap, way) * way);
    }
  }
  return middle;
}

}  // namespace

void guard_sizes(Objective& objective, const Model& model, const Placement& home, Prefer prefer) {
  SizeWriter writer(objective, model, home);
  writer.write_bounds();
  if (prefer == Prefer::sizes) writer.write_wishes();
}

Placement settle_loose(const Model& model, const Placement& home, const Placement& solution, Prefer prefer,
                       const Job& job) {
  if (is_assembly(model)) return solution;  // Assembling has settled it, and no part has a size to keep.
  Placement start = solution;
  if (prefer == Prefer::sizes) start = without_collapse(model, home, solution, job).value_or(solution);
  Objective objective(model, start);
  objective.set_home(model, home);
  guard_sizes(objective, model, home, prefer);
  Minimizer minimizer(std::move(objective), job.allowed.length);
  minimizer.minimize({}, job.control);
  minimizer.refine(job.control);
  Placement settled = minimizer.placement(model);
  return is_solution(model, settled, job.allowed) ? std::move(settled) : std::move(start);
}

bool meet_limits(const Model& model, const Placement& home, Placement& placement, const Job& job) {
  Objective objective(model, placement);
  objective.set_home(model, home);
  guard_sizes(objective, model, home, Prefer::positions);
  Minimizer minimizer(std::move(objective), job.allowed.length);
  if (!minimizer.enter_bounds(job.control)) return false;
  minimizer.minimize({}, job.control);
  Placement inside = minimizer.placement(model);
  if (!is_solution(model, inside, job.allowed)) return false;
  placement = std::move(inside);
  return true;
}

std::optional<Placement> scaled_to_only_length(const Model& model, const Job& job) {
  Index only = none;
  std::vector<char> is_fixed(model.objects.size(), 0);
  for (Index index = 0; index < count(model.constraints); ++index) {
    const Constraint& c = model.constraints[index];
    if (c.type == ConstraintType::rigid) return std::nullopt;
    if (c.type == ConstraintType::fixed) for_each_in_scope(model, index, [&](Index owner) { is_fixed[owner] = 1; });
    if (!has_value(c.type) || is_angular(c.type) || c.value == 0) continue;
    if (std::exchange(only, index) != none || tie_of(model, index) == TiedTo::origin) return std::nullopt;
  }
  if (only == none || std::ranges::any_of(model.drawing, [](double x) { return std::isnan(x); })) return std::nullopt;
  const System system = lower(model, model.drawing);
  const double factor = model.constraints[only].value / system.readings[only];
  if (!(factor > 0 && std::abs(system.readings[only]) > job.allowed.length)) return std::nullopt;

  const Vec3 center = center_of_scaling(model, is_fixed);
  Placement scaled = model.drawing;
  for (Index object = 0; object < count(model.objects); ++object) {
    if (model.atom(object) == Atom::pose) return std::nullopt;
    if (model.atom(object) == Atom::none || is_fixed[object] != 0) continue;
    double* numbers = &scaled[model.objects[object].place];
    if (model.atom(object) == Atom::length) {
      numbers[0] *= factor;
      continue;
    }
    for (int k = 0; k < model.dim; ++k) numbers[k] = center[k] + factor * (numbers[k] - center[k]);
  }
  // What is fixed may give the sketch a scale already: then scaling breaks rules that held.
  const std::vector<Index> before = unmet_rules(model, model.drawing, job.allowed);
  const std::vector<Index> after = unmet_rules(model, scaled, job.allowed);
  if (std::ranges::binary_search(after, only) || !std::ranges::includes(before, after)) return std::nullopt;
  for (const Size& size : sizes_of(model)) {
    if (size.to != none && is_fixed[size.from] != is_fixed[size.to] &&
        std::abs(size.at(model, scaled) - factor * size.at(model, model.drawing)) > factor * job.allowed.length)
      return std::nullopt;
  }
  return scaled;
}

}  // namespace gcs::detail::tracking
