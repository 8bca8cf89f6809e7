#include <gcs/tracking/grip.hpp>

#include <algorithm>
#include <array>
#include <cmath>

#include <gcs/equations/context.hpp>
#include <gcs/equations/curve.hpp>
#include <gcs/math/spline_basis.hpp>
#include <gcs/tracking/track.hpp>

namespace gcs::detail::tracking {
namespace {

using algebra::padded;
using algebra::Vec3;

/// Points that spread less than this share of their length in some direction give no lever in it.
constexpr double least_spread = 0.05;

/// The spot that a pointer holds: each coordinate is a weighted sum of the System's numbers, up to a constant.
/// A new kind of object only has to say which, in `Holder::spot_of`.
using Spot = std::array<std::vector<Term>, 3>;

/// From the center, or from the nearest point of a cylinder's axis.
Vec3 spoke_to(const Model& model, Index round, const Vec3& at, Vec3& axis) {
  const Placement& drawing = model.drawing;
  const Index hub = model.objects[round].parts[0];
  const Parts& ends = model.objects[hub].parts;
  const Vec3 center = position_of(model, drawing, ends[0] == none ? hub : ends[0]);
  if (model.shape(hub) != Shape::line) return at - center;
  axis = unit(ends[0] == none ? padded(&drawing[model.objects[hub].place + model.dim], model.dim)
                              : position_of(model, drawing, ends[1]) - center);
  return (at - center) - dot(at - center, axis) * axis;
}

class Holder {
 public:
  Holder(Objective& objective, const Model& model, const Grip& grip)
      : objective_(objective), model_(model), grip_(grip), owners_(owners_of(model, grip.objects)) {
    std::erase_if(owners_,
                  [&](Index owner) { return !has_unknowns(model, owner) || model.atom(owner) == Atom::length; });
  }

  void hold_whole() {
    for (const Index owner : owners_) {
      if (model_.atom(owner) == Atom::pose) {
        pull(spot_in_body(owner));
      } else if (model_.atom(owner) == Atom::point) {
        pull(weighted({{owner, 1}}));
      } else {
        pull_flat(owner, position_of(model_, model_.drawing, owner));
      }
      keep_directions(owner, Priority::pointer);
    }
  }

  void hold_spot() {
    if (owners_.empty()) return;
    const Spot spot = spot_of();
    spot[0].empty() ? pull_flat(owners_[0], grip_.at) : pull(spot);
    // What is held would rather shift than turn. A spline may bend.
    if (!grip_.weights.empty()) return;
    for (const Index owner : owners_) keep_directions(owner, Priority::shape);
    for (std::size_t k = 1; k < frame_.size(); ++k) {
      for (int axis = 0; axis < model_.dim; ++axis)
        keep(Priority::shape, {.a = slots(frame_[k]).at + axis, .b = slots(frame_[0]).at + axis}, 1);
    }
  }

  void hold_rim() {
    const Index round = grip_.objects[0];
    Vec3 axis{};
    const Vec3 outward = unit(spoke_to(model_, round, grip_.at, axis));
    const Index center = slots(round).at;
    const Index target = add_target(now(center) + objective_.values()[slots(round).size] * outward, axis);
    Measure gap{Form::gap, {}, {{.a = slots(round).size}}};
    for (int k = 0; k < model_.dim; ++k) {
      gap.first.push_back({.a = target + k, .b = center + k, .c = target + k, .d = center + k});
      keep(Priority::centers, {.a = center + k}, 1);
      if (norm(axis) > 0) keep(Priority::centers, {.a = slots(round).way + k}, objective_.system().extent);
    }
    objective_.wish(Priority::pointer, gap, 0, 1);
  }

  std::vector<Target> targets;

 private:
  using Weights = std::vector<std::pair<Index, double>>;

  [[nodiscard]] const Slots& slots(Index object) const { return objective_.system().slots[object]; }
  [[nodiscard]] Vec3 now(Index first) const { return padded(&objective_.values()[first], model_.dim); }

  /// Empty where the object has no points: it is a line or a plane.
  Spot spot_of() {
    if (model_.atom(owners_[0]) == Atom::pose) return spot_in_body(owners_[0]);
    if (grip_.weights.empty()) return weighted(barycentric());
    Weights weights;
    for (std::size_t k = 0; k < grip_.weights.size(); ++k) weights.emplace_back(grip_.objects[k], grip_.weights[k]);
    return weighted(weights);
  }

  [[nodiscard]] Spot weighted(const Weights& points) const {
    Spot spot;
    for (const auto& [point, weight] : points) {
      for (int k = 0; k < model_.dim; ++k) spot[k].push_back({.factor = weight, .a = slots(point).at + k});
    }
    return spot;
  }

  [[nodiscard]] Spot spot_in_body(Index body) const {
    Spot spot = weighted({{body, 1}});
    const Index rotation = slots(body).way;
    const Vec3 arm = grip_.at - now(slots(body).at);
    const Vec3 local = arm[0] * now(rotation) + arm[1] * now(rotation + 3) + arm[2] * now(rotation + 6);
    for (int k = 0; k < 9; ++k) spot[k / 3].push_back({.factor = local[k % 3], .a = rotation + k});
    return spot;
  }

  /// The pointer's coordinates in a simplex of the object's points, which becomes `frame_`. Gram-Schmidt picks it:
  /// the nearest point, and then each time the one that is furthest from those so far.
  Weights barycentric() {
    std::vector<Index> points = owners_;
    std::erase_if(points, [&](Index owner) { return model_.atom(owner) != Atom::point; });
    if (points.empty()) return {};
    const auto at = [&](Index point) { return now(slots(point).at); };
    frame_ = {std::ranges::min(points, {}, [&](Index point) { return norm(at(point) - grip_.at); })};
    std::vector<Vec3> normals;
    const auto across = [&](Index point) {
      Vec3 rest = at(point) - at(frame_[0]);
      for (const Vec3& normal : normals) rest = rest - (dot(rest, normal) / norm2(normal)) * normal;
      return rest;
    };
    while (count(normals) < model_.dim) {
      const Index next = std::ranges::max(points, {}, [&](Index point) { return norm(across(point)); });
      if (!(norm(across(next)) > (normals.empty() ? 0 : least_spread * norm(normals[0])))) break;
      normals.push_back(across(next));
      frame_.push_back(next);
    }
    Weights weights{{frame_[0], 1}};
    Vec3 rest = grip_.at - at(frame_[0]);
    for (std::size_t k = normals.size(); k > 0; --k) {
      const double weight = dot(rest, normals[k - 1]) / norm2(normals[k - 1]);
      rest = rest - weight * (at(frame_[k]) - at(frame_[0]));
      weights.emplace_back(frame_[k], weight);
      weights[0].second -= weight;
    }
    return weights;
  }

  Index add_target(const Vec3& start, const Vec3& axis = {}) {
    targets.push_back({objective_.add_known(start[0]), start, axis});
    for (int k = 1; k < model_.dim; ++k) objective_.add_known(start[k]);
    return targets.back().first;
  }

  void pull(const Spot& spot) {
    Vec3 start{};
    for (int k = 0; k < model_.dim; ++k) start[k] = evaluate<double>(spot[k], objective_.values().data());
    const Index target = add_target(start);
    for (int k = 0; k < model_.dim; ++k) {
      Measure miss{Form::sum, spot[k]};
      miss.first.push_back({.factor = -1, .a = target + k});
      objective_.wish(Priority::pointer, miss, 0, 1);
    }
  }

  /// It should pass through the target, which starts at its point that is nearest to `near`.
  void pull_flat(Index flat, const Vec3& near) {
    const Slots own = slots(flat);
    const Vec3 way = now(own.way);
    const Vec3 gap = near - position_of(model_, model_.drawing, flat);
    const bool is_plane = model_.atom(flat) == Atom::plane;
    const Index target = add_target(near - (is_plane ? dot(gap, way) * way : gap - dot(gap, way) * way));
    const Index base = own.at != none ? own.at : own.anchor;
    const auto product = [&](int i, int j, double factor) {
      return Term{.factor = factor, .a = own.way + i, .c = target + j, .d = base + j};
    };
    const Term less_size{.factor = -1, .a = own.size};
    const auto wish = [&](std::vector<Term> terms) {
      objective_.wish(Priority::pointer, {Form::sum, std::move(terms)}, 0, 1);
    };
    if (is_plane) return wish({product(0, 0, 1), product(1, 1, 1), product(2, 2, 1), less_size});
    if (model_.dim == 2) return wish({product(0, 1, 1), product(1, 0, -1), less_size});
    for (int k = 0; k < 3; ++k) wish({product(k, (k + 1) % 3, 1), product((k + 1) % 3, k, -1)});
  }

  void keep(Priority priority, const Term& term, double scale) {
    const double value = evaluate<double>({&term, 1}, objective_.values().data());
    objective_.wish(priority, {Form::sum, {term}}, value, scale);
  }

  void keep_directions(Index owner, Priority priority) {
    const int entries = placement_size(model_.type(owner), model_.dim) - model_.dim;
    for (int k = 0; k < entries; ++k) keep(priority, {.a = slots(owner).way + k}, objective_.system().extent);
  }

  Objective& objective_;
  const Model& model_;
  const Grip& grip_;
  std::vector<Index> owners_;  ///< Those that have a position.
  std::vector<Index> frame_;
};

}  // namespace

void narrow_to_poles(const Model& model, Grip& grip) {
  const Object& o = model.objects[grip.objects[0]];
  if (grip.is_whole || grip.objects.size() > 1 || !o.basis) return;
  if (std::ranges::any_of(o.parts, [&](Index pole) { return !has_unknowns(model, pole); })) return;
  const SplineBasis::Blend blend = o.basis->blend(Curve(model, model.drawing, grip.objects[0]).nearest(grip.at), 0);
  grip.objects.clear();
  for (int k = 0; k <= o.basis->degree; ++k) {
    grip.objects.push_back(o.parts[o.basis->pole(blend.first + k)]);
    grip.weights.push_back(blend.of[0][k]);
  }
}

bool is_on_rim(const Model& model, const Grip& grip) {
  const Index round = grip.objects[0];
  const Object& o = model.objects[round];
  if (grip.is_whole || grip.objects.size() > 1 || !has_radius(model.shape(round)) || is_free_form(model.shape(round)) ||
      o.body != none)
    return false;
  Vec3 axis{};
  const double radius = model.atom(round) == Atom::length
                            ? model.drawing[o.place]
                            : norm(spoke_to(model, round, position_of(model, model.drawing, o.parts[1]), axis));
  return norm(spoke_to(model, round, grip.at, axis)) > radius / 2;
}

std::vector<Target> take_hold(Objective& objective, const Model& model, const Grip& grip, bool resizes) {
  Holder holder(objective, model, grip);
  grip.is_whole ? holder.hold_whole() : resizes ? holder.hold_rim() : holder.hold_spot();
  return std::move(holder.targets);
}

}  // namespace gcs::detail::tracking
