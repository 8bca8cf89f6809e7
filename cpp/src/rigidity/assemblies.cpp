#include <gcs/rigidity/assemblies.hpp>

#include <algorithm>
#include <cmath>

#include <gcs/bodies/assembler.hpp>
#include <gcs/bodies/groups.hpp>
#include <gcs/bodies/mobility.hpp>
#include <gcs/bodies/reading.hpp>
#include <gcs/equations/coords.hpp>
#include <gcs/equations/lower.hpp>

namespace gcs::detail {
namespace {

using bodies::Reading;

bool is_all_mates(const Reading& reading) {
  return reading.layout.is_whole && !reading.layout.has_groups && reading.layout.inert == 0;
}

Freedom counts_of(const bodies::Mobility& mobility, const Reading& reading) {
  const bool floats = !mobility.is_grounded && reading.layout.pinned.empty() && reading.mechanism.parts.size() > 1;
  return {mobility.dof, mobility.dof - (floats ? 6 : 0), mobility.redundancy, mobility.reliable};
}

/// Meets the mates that have no value. False if that fails.
bool mate(const Model& model, const Reading& reading, Placement& placement, Control& control) {
  bodies::Posture posture = reading.layout.start;
  const bool is_closed = meet_without_values(reading.mechanism, posture, nullptr, control) == bodies::Progress::closed;
  reading.layout.write(model, reading.mechanism, posture, placement);
  return is_closed;
}

bodies::Groups assembled_groups(const Model& model, const Placement& placement, const Reading& reading,
                                Control& control) {
  Model drawn = model;
  drawn.drawing = placement;
  mate(model, reading, drawn.drawing, control);
  return as_groups(drawn, bodies::Rewrite::same_counts);
}

Findings examine_groups(const Model& model, const bodies::Groups& groups, std::size_t max_overlapping,
                        Control& control) {
  Findings found = examine(groups.model, max_overlapping, control);
  if (control.stopped()) return found;
  found.reliable = found.reliable && groups.is_faithful;
  const auto to_rules = [&](std::vector<Index>& rules) {
    for (Index& rule : rules) rule = groups.rule_of[rule];
    sort_unique(rules);
    std::erase(rules, none);
  };
  to_rules(found.unmet);
  std::ranges::for_each(found.dependent, to_rules);
  sort_unique(found.dependent);
  std::erase_if(found.dependent, [](const std::vector<Index>& rules) { return rules.empty(); });
  const auto is_added = [&](Index object) { return object >= count(model.objects); };
  for (std::vector<Index>& part : found.rigid_parts) std::erase_if(part, is_added);
  std::erase_if(found.rigid_parts, [](const std::vector<Index>& part) { return part.size() < 2; });
  for (Index body = 0; body < count(model.objects); ++body) {
    for (int k = 0; k < 3 && groups.axes_of[body] != none; ++k)
      found.changing[body] = found.changing[body] != 0 || found.changing[groups.axes_of[body] + k] != 0 ? 1 : 0;
  }
  found.changing.resize(model.objects.size());
  std::erase_if(found.motions, [&](const ObjectMotion& motion) {
    return is_added(motion.object) || std::ranges::any_of(motion.about, is_added) ||
           model.atom(motion.object) == Atom::pose || is_constant(model.objects[motion.object]);
  });
  return found;
}

ObjectMotion motion_of(Index body, std::span<const bodies::ScrewAxis> screws) {
  ObjectMotion motion{body, MotionKind::turns, count(screws)};
  const bool only_slides = std::isinf(screws[0].pitch);
  if (screws.size() == 6 || (only_slides && screws.size() == 3)) {
    motion.kind = MotionKind::anywhere;
  } else if (only_slides) {
    motion.kind = screws.size() == 1 ? MotionKind::along : MotionKind::across;
    motion.direction =
        coords_of(screws.size() == 1 ? screws[0].direction : cross(screws[0].direction, screws[1].direction));
  }
  for (const auto& [direction, at, pitch] : screws)
    motion.screws.push_back({coords_of(direction), coords_of(at), pitch});
  return motion;
}

}  // namespace

std::optional<Placement> with_groups_mated(const Model& model, Control& control) {
  const std::optional<Reading> reading = bodies::read_mechanism(model, model.drawing);
  if (!reading) return std::nullopt;
  Placement placement = model.drawing;
  return mate(model, *reading, placement, control) ? std::optional(std::move(placement)) : std::nullopt;
}

Freedom freedom_of_assembly(const Model& model, const Placement& placement, Control& control) {
  const Reading reading = *bodies::read_mechanism(model, placement);
  if (is_all_mates(reading))
    return counts_of(mobility_of(reading.mechanism, reading.layout.start, nullptr, control), reading);
  const bodies::Groups groups = assembled_groups(model, placement, reading, control);
  Freedom freedom = generic_freedom(groups.model, control);
  freedom.reliable = freedom.reliable && groups.is_faithful;
  return freedom;
}

Findings examine_assembly(const Model& model, std::size_t max_overlapping, Control& control) {
  const Placement drawing = complete_drawing(model);
  const Reading reading = *bodies::read_mechanism(model, drawing);
  if (!is_all_mates(reading))
    return examine_groups(model, assembled_groups(model, drawing, reading, control), max_overlapping, control);

  bodies::Mobility mobility = mobility_of(reading.mechanism, reading.layout.start, &max_overlapping, control);
  Findings found;
  if (control.stopped()) return found;
  static_cast<Freedom&>(found) = counts_of(mobility, reading);
  found.unmet = std::move(mobility.unmet);
  found.dependent = std::move(mobility.dependent);
  found.dependent_truncated = mobility.dependent_truncated;
  found.changing.assign(model.objects.size(), 0);
  found.rigid_parts.resize(mobility.cluster.size());
  for (Index object = 0; object < count(model.objects); ++object) {
    const Index part = reading.layout.part_of[object];
    if (part == none) continue;
    found.rigid_parts[mobility.cluster[part]].push_back(object);
    if (!carries_members(model.type(object)) || mobility.screws[part].empty()) continue;
    found.changing[object] = 1;
    found.motions.push_back(motion_of(object, mobility.screws[part]));
  }
  std::erase_if(found.rigid_parts, [](const std::vector<Index>& part) { return part.size() < 2; });
  std::ranges::sort(found.rigid_parts,
                    [](const auto& a, const auto& b) { return std::pair(b.size(), a[0]) < std::pair(a.size(), b[0]); });
  return found;
}

}  // namespace gcs::detail
