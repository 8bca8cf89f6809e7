#include <gcs/bodies/groups.hpp>

#include <algorithm>
#include <cmath>
#include <set>
#include <string>

#include <gcs/equations/pose.hpp>
#include <gcs/equations/verify.hpp>
#include <gcs/graph/disjoint_sets.hpp>
#include <gcs/math/angles.hpp>
#include <gcs/model/edit.hpp>
#include <gcs/model/formulas.hpp>
#include <gcs/model/poses.hpp>

namespace gcs::detail::bodies {
namespace {

using algebra::Pose;
using algebra::Vec3;

class Rewriter {
  using enum ConstraintType;

 public:
  Rewriter(const Model& figure, Rewrite rewrite)
      : figure_(figure),
        rewrite_(rewrite),
        ground_(count(figure.objects)),
        welded_(ground_ + 1),
        members_(ground_ + 1) {
    made_.model.dim = 3;
    made_.reach = extent_of(figure);
    made_.axes_of.assign(figure.objects.size(), none);
  }

  Groups run() {
    for (Index object = 0; object < ground_; ++object) copy(object);
    for (Index body = 0; body < ground_; ++body) {
      if (figure_.type(body) != ObjectType::body) continue;
      made_.axes_of[body] = count(made_.model.objects);
      for (int k = 0; k < 3; ++k)
        add(body, {"xyz"[k]}, ObjectType::point, pose_of(body).place(made_.reach * algebra::axis_vector(k)), {});
    }
    for (rule_ = 0; rule_ < count(figure_.constraints); ++rule_) {
      const auto on = figure_.operands[rule_];
      const Constraint& c = figure_.constraints[rule_];
      const auto kind = static_cast<JointKind>(c.joint);
      if (c.type == joint && kind != JointKind::ball && kind != JointKind::universal)
        upright_.emplace(std::minmax(on[0], on[1]));
    }
    for (rule_ = 0; rule_ < count(figure_.constraints); ++rule_) rewrite();
    rule_ = none;
    hold_bodies();
    return std::move(made_);
  }

 private:
  [[nodiscard]] Pose pose_of(Index object) const {
    return algebra::read_pose(in_world(figure_, figure_.drawing, object).data());
  }

  [[nodiscard]] Index body_of(Index object) const {
    const Object& o = figure_.objects[object];
    return o.type == ObjectType::body ? object : o.body != none ? o.body : ground_;
  }

  static std::string unused(const Ids& ids, std::string id) {
    while (ids.find(id) != none) id += '\'';
    return id;
  }

  /// A model that is only part of a computation has no ids.
  static std::string id_of(const Ids& ids, Index index) { return ids.empty() ? std::to_string(index) : ids[index]; }

  void copy(Index index) {
    Object object = figure_.objects[index];
    if (is_constant(object) || object.type == ObjectType::body) members_[body_of(index)].push_back(index);
    if (atom_of(object.type) == Atom::pose) object.type = ObjectType::point;
    object.body = none;
    const AtomNumbers numbers = in_world(figure_, figure_.drawing, index);
    append_object(made_.model, id_of(figure_.object_ids, index), object,
                  std::span(numbers).first(placement_size(object.type, 3)), 0);
  }

  Index add(Index owner, const std::string& suffix, ObjectType type, const Vec3& at, const Vec3& way) {
    const std::array numbers{at[0], at[1], at[2], way[0], way[1], way[2]};
    const std::string id = unused(made_.model.object_ids, made_.model.object_ids[owner] + ":" + suffix);
    const Index index =
        append_object(made_.model, id, {.type = type}, std::span(numbers).first(placement_size(type, 3)), 0);
    members_[body_of(owner)].push_back(index);
    return index;
  }

  /// The line along one of a frame's axes, or its xy plane; each is made once.
  Index feature(Index frame, const std::string& name) {
    const Index known = made_.model.object_ids.find(made_.model.object_ids[frame] + ":" + name);
    if (known >= ground_) return known;
    const Pose pose = pose_of(frame);
    return add(frame, name, name == "xy" ? ObjectType::plane : ObjectType::line, pose.origin,
               pose.axes[name == "x" ? 0 : 2]);
  }

  void require(const Constraint& constraint, std::span<const Index> on) {
    const std::string id = rule_ == none ? made_.model.object_ids[on[0]] : id_of(figure_.constraint_ids, rule_);
    const bool is_first = rule_ != none && (made_.rule_of.empty() || made_.rule_of.back() != rule_);
    std::string name = is_first ? id : id + ":" + std::to_string(made_.rule_of.size());
    while ((!is_first && figure_.constraint_ids.find(name) != none) || made_.model.constraint_ids.find(name) != none)
      name += '\'';
    append_constraint(made_.model, name, constraint, on, 0);
    made_.rule_of.push_back(rule_);
  }

  void require(ConstraintType type, Index a, Index b, int facing = 0) {
    require({.type = type, .facing = static_cast<std::int8_t>(facing)}, std::array{a, b});
  }

  void require_turn(Index f, Index g, double degrees) {
    const bool is_parallel = rewrite_ == Rewrite::same_roots && upright_.contains(std::minmax(f, g));
    const double angle = (std::remainder(degrees, 360) + (is_parallel ? 0 : 90)) * one_degree;
    const Pose pose = pose_of(f);
    const Index line =
        add(f, "turn", ObjectType::line, pose.origin, pose.global({{std::cos(angle), std::sin(angle), 0}}));
    require(is_parallel ? parallel : perpendicular, line, feature(g, "x"), is_parallel ? 1 : 0);
  }

  void require_joint(JointKind kind, Index f, Index g) {
    const auto both = [&](ConstraintType type, const std::string& name, int facing) {
      const Index first = feature(f, name);
      require(type, first, feature(g, name), facing);
    };
    if (kind == JointKind::slider || kind == JointKind::cylindrical) {
      both(coincident, "z", 1);
    } else if (kind == JointKind::planar) {
      both(coincident, "xy", 1);
    } else {
      if (kind != JointKind::parallel) require(coincident, f, g);
      if (kind != JointKind::ball) kind == JointKind::universal ? both(perpendicular, "z", 0) : both(parallel, "z", 1);
    }
    if (kind == JointKind::fixed || kind == JointKind::slider) require_turn(f, g, 0);
  }

  void rewrite() {
    const Constraint& c = figure_.constraints[rule_];
    const auto on = figure_.operands[rule_];
    if (is_stand_in(c.type)) {
      made_.is_faithful = made_.is_faithful && !is_relation(c.type);
    } else if (c.type == joint) {
      require_joint(static_cast<JointKind>(c.joint), on[0], on[1]);
    } else if (c.type == turn) {
      require_turn(on[0], on[1], c.value);
    } else if (c.type == slide) {
      const auto side = static_cast<std::int8_t>(c.value < 0 ? -1 : 1);
      require({.type = distance, .side = side, .value = std::abs(c.value)}, std::array{on[1], feature(on[0], "xy")});
    } else if ((c.type == fixed || c.type == rigid) && figure_.atom(on[0]) == Atom::pose) {
      for (const Index object : on) welded_.join(body_of(object), c.type == fixed ? ground_ : body_of(on[0]));
    } else {
      Constraint plain = c;
      plain.formula = none;
      plain.within = false;
      require(plain, on);
    }
  }

  void hold_bodies() {
    for (Index body = 0; body <= ground_; ++body) {
      std::vector<Index>& all = members_[welded_.find(body)];
      if (&all != &members_[body]) all.insert(all.end(), members_[body].begin(), members_[body].end());
    }
    for (Index body = 0; body <= ground_; ++body) {
      std::vector<Index>& all = members_[body];
      if (welded_.find(body) != body || all.empty()) continue;
      // The body's own points come first, and give the group its origin.
      std::stable_partition(all.begin(), all.end(),
                            [&](Index member) { return member < ground_ && made_.axes_of[member] != none; });
      if (welded_.find(ground_) != body) {
        require({.type = rigid}, all);
        continue;
      }
      for (const Index member : all) {
        const bool is_round = made_.model.atom(member) == Atom::length;
        if (is_round)
          require({.type = radius, .value = made_.model.drawing[made_.model.objects[member].place]}, {&member, 1});
        if (made_.model.objects[member].parts[0] == none) require({.type = fixed}, {&member, 1});
      }
    }
  }

  const Model& figure_;
  Rewrite rewrite_;
  Index ground_;  ///< One past the objects.
  DisjointSets welded_;
  std::vector<std::vector<Index>> members_;    ///< For each body, and for the ground.
  std::set<std::pair<Index, Index>> upright_;  ///< The frames whose z axes a joint makes the same.
  Groups made_;
  Index rule_ = none;
};

}  // namespace

Placement Groups::place(const Model& figure, const Placement& placement) const {
  Placement placed = figure.drawing;
  const auto at = [&](Index point) { return algebra::read<3>(&placement[model.objects[point].place]); };
  for (Index object = 0; object < count(figure.objects); ++object) {
    const Object& o = figure.objects[object];
    if (const Index x = axes_of[object]; x != none) {
      write_pose(pose_along(at(object), at(x + 2) - at(object), at(x) - at(object)), &placed[o.place]);
    } else if (!is_constant(o)) {
      std::copy_n(placement.begin() + model.objects[object].place, placement_size(o.type, 3), placed.begin() + o.place);
    }
  }
  return placed;
}

Groups as_groups(const Model& figure, Rewrite rewrite) { return Rewriter(figure, rewrite).run(); }

Problem without_bodies(const Problem& problem, Rewrite rewrite) {
  return has_bodies(model_of(problem)) ? make_problem(as_groups(model_of(problem), rewrite).model) : problem;
}

}  // namespace gcs::detail::bodies
