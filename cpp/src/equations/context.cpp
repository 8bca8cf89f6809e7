#include <gcs/equations/context.hpp>

#include <algorithm>
#include <optional>
#include <unordered_set>

#include <gcs/equations/curve.hpp>
#include <gcs/graph/disjoint_sets.hpp>
#include <gcs/math/spline_basis.hpp>
#include <gcs/model/formulas.hpp>
#include <gcs/model/kinds.hpp>
#include <gcs/model/poses.hpp>
#include <gcs/model/scope.hpp>

namespace gcs::detail {
namespace {

/// Whether the constraint puts its first operand, by shape, on its second.
bool puts_on(const Model& model, Index constraint) {
  using enum ConstraintType;
  const Constraint& c = model.constraints[constraint];
  const auto on = model.operands[constraint];
  if (is_rim_gap(model, c, on) && model.shape(on[0]) != Shape::point && model.shape(on[1]) != Shape::point)
    return false;
  return c.type == coincident || c.type == incident || c.type == midpoint || (c.type == distance && c.value == 0);
}

bool aligns_ways(const Constraint& c, bool same_shape) {
  using enum ConstraintType;
  if (!same_shape) return c.type == perpendicular || (c.type == angle && c.value == 90);
  return c.type == parallel || c.type == coincident || (c.type == angle && (c.value == 0 || c.value == 180));
}

/// In space: the direction of a line or segment, or the normal of a plane, of any length.
algebra::Vec3 way_of(const Model& model, const Placement& placement, Index flat) {
  const auto numbers = [&](Index object, int first) {
    return algebra::read<3>(&in_world(model, placement, object)[first]);
  };
  const auto& ends = model.objects[flat].parts;
  return ends[0] == none ? numbers(flat, 3) : numbers(ends[1], 0) - numbers(ends[0], 0);
}

/// Joins those of these lines and planes whose ways are drawn parallel, up to rounding.
void join_drawn_alike(const Model& model, std::span<const Index> flats, DisjointSets& families) {
  using algebra::Vec3;
  constexpr double rounding = 1e-13;
  struct Way {
    double key;  ///< Parallel ways have the same, so sorting brings them together.
    Vec3 way;
    Index flat;
  };
  std::vector<Way> ways;
  for (const Index flat : flats) {
    const Vec3 along = way_of(model, model.drawing, flat);
    if (!(norm(along) > 0)) continue;
    ways.push_back({std::abs(dot(unit(along), Vec3{{0.2817, 0.5413, 0.7919}})), unit(along), flat});
  }
  std::ranges::sort(ways, {}, &Way::key);
  for (auto a = ways.begin(); a != ways.end(); ++a) {
    for (auto b = a + 1; b != ways.end() && b->key - a->key <= 2 * rounding; ++b) {
      if (norm(cross(a->way, b->way)) > rounding) continue;
      families.join(a->flat, b->flat);
      break;
    }
  }
}

/// In space: what is parallel because it is held as drawn, in one `rigid` group or by `fixed`.
void join_held(const Model& model, DisjointSets& families) {
  Lists<> first_ends;
  for (const Object& o : model.objects) {
    if (o.type == ObjectType::segment) first_ends.add(o.parts[0]);
    first_ends.close();
  }
  const Lists<> segments_from = transposed(first_ends, count(model.objects));
  std::vector<char> is_member(model.objects.size(), 0);
  const auto join_group = [&](std::span<const Index> operands) {
    const std::vector<Index> members = owners_of(model, operands);
    for (const Index member : members) is_member[member] = 1;
    std::vector<Index> flats;
    for (const Index member : members) {
      if (direction_key(model.atom(member)) != nullptr) flats.push_back(member);
      for (const Index segment : segments_from[member]) {
        if (is_member[model.objects[segment].parts[1]] != 0) flats.push_back(segment);
      }
    }
    for (const Index member : members) is_member[member] = 0;
    join_drawn_alike(model, flats, families);
  };
  std::vector<Index> fixed;
  for (Index index = 0; index < count(model.constraints); ++index) {
    if (model.constraints[index].type == ConstraintType::fixed) fixed.push_back(model.operands[index][0]);
    if (model.constraints[index].type == ConstraintType::rigid) join_group(model.operands[index]);
  }
  join_group(fixed);
  Lists<> bodies;
  for (const Object& o : model.objects) {
    if (o.body != none) bodies.add(o.body);
    bodies.close();
  }
  const Lists<> members = transposed(bodies, count(model.objects));
  for (Index body = 0; body < members.size(); ++body) {
    if (!members[body].empty()) join_group(members[body]);
  }
}

}  // namespace

bool uses_lines(const Model& model, Index constraint) {
  if (is_relation(model.constraints[constraint].type)) {
    const Cell& cell = model.formulas->cells[model.constraints[constraint].formula];
    const auto reads_two = [&](const Cell::Step& step) { return model.formulas->cells[step.cell].operand_count > 1; };
    return cell.operand_count > 1 || std::ranges::any_of(cell.steps, reads_two);
  }
  const std::size_t operands = model.operands[constraint].size();
  // So it does where a line could take its place, unless any object could.
  const auto is_for_lines = [](Types types) { return (types & any::line) == any::line && types != any::object; };
  return std::ranges::any_of(kind_of(model.constraints[constraint].type).signatures, [&](const Signature& signature) {
    const auto places =
        static_cast<std::size_t>(std::ranges::count_if(signature.operands, [](Types t) { return t != 0; }));
    return places == operands && std::ranges::any_of(signature.operands, is_for_lines);
  });
}

std::vector<Index> owners_of(const Model& model, std::span<const Index> objects) {
  std::vector<Index> owners;
  std::unordered_set<Index> seen;
  const auto add = [&](const auto& self, Index object) -> void {
    for (const Index part : model.objects[object].parts) {
      if (part != none) self(self, part);
    }
    if (model.atom(object) != Atom::none && seen.insert(object).second) owners.push_back(object);
  };
  for (const Index object : objects) add(add, object);
  return owners;
}

Parallels::Parallels(const Model& model) {
  DisjointSets families(count(model.objects));
  bool has_line_gap = false;
  for (Index index = 0; index < count(model.constraints); ++index) {
    const Constraint& c = model.constraints[index];
    const auto on = model.operands[index];
    if (on.size() != 2) continue;
    if (c.type == ConstraintType::parallel) pairs_.emplace_back(std::minmax(on[0], on[1]));
    const bool same_shape = model.shape(on[0]) == model.shape(on[1]);
    const bool is_gap = c.type == ConstraintType::distance && same_shape;
    has_line_gap = has_line_gap || (is_gap && model.shape(on[0]) == Shape::line);
    if ((is_gap && model.shape(on[0]) == Shape::plane) || aligns_ways(c, same_shape)) families.join(on[0], on[1]);
  }
  if (model.dim == 3 && has_line_gap) join_held(model, families);
  std::sort(pairs_.begin(), pairs_.end());
  for (Index object = 0; object < count(model.objects); ++object) family_.push_back(families.find(object));
}

bool Parallels::stated(Index a, Index b) const {
  return std::binary_search(pairs_.begin(), pairs_.end(), std::pair<Index, Index>(std::minmax(a, b)));
}

Coincidences::Coincidences(const Model& model) {
  DisjointSets sets(count(model.objects));
  for (Index index = 0; index < count(model.constraints); ++index) {
    const auto on = model.operands[index];
    if (on.size() == 2 && puts_on(model, index) && model.shape(on[0]) == model.shape(on[1])) sets.join(on[0], on[1]);
  }
  first_.resize(model.objects.size());
  for (Index object = 0; object < count(first_); ++object) first_[object] = sets.find(object);
}

std::array<Index, 2> ends_of(const Model& model, Index curve) {
  const Object& o = model.objects[curve];
  if (o.type == ObjectType::segment) return {o.parts[0], o.parts[1]};
  if (model.own_equations(curve) > 0) return {o.parts[1], o.parts[2]};
  if (o.type != ObjectType::spline) return {none, none};
  return {o.basis->is_clamped(0) ? o.parts[0] : none, o.basis->is_clamped(1) ? o.parts[o.parts.size() - 1] : none};
}

bool has_sliding_gap(const Model& model, const Placement& placement) {
  const auto way = [&](Index line) { return unit(way_of(model, placement, line)); };
  std::optional<Parallels> parallels;
  for (Index index = 0; model.dim == 3 && index < count(model.constraints); ++index) {
    const auto on = model.operands[index];
    if (model.constraints[index].type != ConstraintType::distance || on.size() != 2) continue;
    if (model.shape(on[0]) != Shape::line || model.shape(on[1]) != Shape::line) continue;
    constexpr double drawn_parallel = 1e-7;  // As a sine.
    if (norm(cross(way(on[0]), way(on[1]))) > drawn_parallel) continue;
    if (!parallels) parallels.emplace(model);
    if (!parallels->implied(on[0], on[1])) return true;
  }
  return false;
}

std::vector<Index> contact_points(const Model& model) {
  const auto lacks_point = [](const Constraint& c) { return c.type == ConstraintType::tangent && c.at == none; };
  const auto is_spline = [](const Object& o) { return o.type == ObjectType::spline; };
  if (std::ranges::none_of(model.constraints, lacks_point)) return {};
  if (model.dim != 2 && std::ranges::none_of(model.objects, is_spline)) return {};

  const Coincidences coincidences(model);
  const auto find = [&](Index object) { return coincidences.first(carrier_of(model, object)); };
  std::vector<std::pair<Index, Index>> on_curve;
  for (Index index = 0; index < count(model.constraints); ++index) {
    const auto on = model.operands[index];
    if (on.size() != 2 || !puts_on(model, index) || model.shape(on[0]) == model.shape(on[1])) continue;
    const bool point_first = model.type(on[0]) == ObjectType::point;
    on_curve.emplace_back(find(on[point_first ? 1 : 0]), find(on[point_first ? 0 : 1]));
  }
  for (Index curve = 0; curve < count(model.objects); ++curve) {
    for (const Index end : ends_of(model, curve)) {
      if (end != none) on_curve.emplace_back(find(curve), find(end));
    }
  }
  std::sort(on_curve.begin(), on_curve.end());
  const auto holds = [&](Index curve, Index point) {
    return std::binary_search(on_curve.begin(), on_curve.end(), std::pair(find(curve), find(point)));
  };
  const auto entries_of = [&](Index curve) {
    const auto first = std::lower_bound(on_curve.begin(), on_curve.end(), std::pair(find(curve), none));
    return std::span(first, std::lower_bound(first, on_curve.end(), std::pair(find(curve) + 1, none)));
  };
  const auto shared_point = [&](Index a, Index b) {
    // An end is best: it is one of the constraint's own objects.
    for (const Index curve : {a, b}) {
      for (const Index end : ends_of(model, curve)) {
        if (end != none && holds(a, end) && holds(b, end)) return end;
      }
    }
    if (entries_of(a).size() > entries_of(b).size()) std::swap(a, b);
    for (const auto& entry : entries_of(a)) {
      if (holds(b, entry.second)) return entry.second;
    }
    return none;
  };

  std::vector<Index> contacts(model.constraints.size(), none);
  for (Index index = 0; index < count(contacts); ++index) {
    const auto on = model.operands[index];
    if (!lacks_point(model.constraints[index])) continue;
    if (model.dim == 2 || is_spline(model.objects[on[0]]) || is_spline(model.objects[on[1]]))
      contacts[index] = shared_point(on[0], on[1]);
  }
  return contacts;
}

}  // namespace gcs::detail
