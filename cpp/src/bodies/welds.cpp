#include <gcs/bodies/welds.hpp>

#include <algorithm>
#include <cmath>
#include <utility>

#include <gcs/bodies/skeleton.hpp>

namespace gcs::detail::bodies {

std::optional<Hinge> hinge_of(const Mechanism& mechanism, std::span<const Index> mates, Index first) {
  const auto find = [&](auto&& fits) -> const Mate* {
    const auto found = std::ranges::find_if(mates, [&](Index index) { return fits(mechanism.mates[index]); });
    return found == mates.end() ? nullptr : &mechanism.mates[*found];
  };
  const auto in_order = [&](const Mate& mate, const Pose& f) {
    return mate.parts[0] == first ? std::array{f, mate.frames[1]} : std::array{mate.frames[1], f};
  };
  const Mate* tilt = find([](const Mate& mate) { return mate.has(holds::tilt) && !mate.either_way; });
  const Mate* axis = find([](const Mate& mate) { return mate.has(holds::point); });
  if (axis == nullptr) axis = find([](const Mate& mate) { return mate.has(holds::axis); });
  if (tilt == nullptr || axis == nullptr) return std::nullopt;
  const Mate* height = find([&](const Mate& mate) {
    return mate.has(holds::z) && (!mate.either_side || mate.value == 0) && mate.parts == axis->parts &&
           mate.frames == axis->frames;
  });
  if (height == nullptr) return std::nullopt;

  Hinge hinge{in_order(*tilt, tilt->frames[0])};
  const Mate* turn = find([&](const Mate& mate) {
    const std::array frames = in_order(mate, mate.frames[0]);
    return mate.has(holds::turn) && frames[0].axes[2] == hinge.frames[0].axes[2] &&
           frames[1].axes[2] == hinge.frames[1].axes[2];
  });
  if (turn != nullptr) hinge = {in_order(*turn, turned(turn->frames[0], turn->value * turn->frames[0].axes[2])), true};
  const std::array origins = in_order(*axis, {axis->frames[0].place({{0, 0, height->value}})});
  for (const int end : {0, 1}) hinge.frames[end].origin = origins[end].origin;
  return hinge;
}

Welded weld(const Mechanism& mechanism, const Allowance& allowed) {
  const Index parts = count(mechanism.parts);
  Welded welded{mechanism, std::vector<Index>(parts, none), std::vector<Pose>(parts), {}};
  double far = mechanism.extent, most_turn = 1;
  for (Index part = 1; part < parts; ++part) welded.mechanism.parts[part].is_held = false;
  for (const Mate& mate : mechanism.mates) {
    far = std::max({far, norm(mate.frames[0].origin), norm(mate.frames[1].origin)});
    if (mate.is_angular()) most_turn = std::max(most_turn, std::abs(mate.value));
  }
  // The error of a direction is judged by its sine.
  const Allowance each{allowed.length + frame_rounding * std::max(far, mechanism.farthest),
                       std::asin(std::min(allowed.angle, 1.0)) + frame_rounding * most_turn};

  const Skeleton skeleton(welded.mechanism, {});
  std::vector<Allowance> errors(parts);  // Of each part's pose in its root.
  std::vector<Index> waiting;
  for (Index root = 0; root < parts; ++root) {
    if (welded.root[root] != none) continue;
    welded.root[root] = root;
    for (waiting = {root}; !waiting.empty();) {
      const Index part = waiting.back();
      waiting.pop_back();
      for (const Index link : skeleton.links_at[part]) {
        const Index other = skeleton.other_end(link, part);
        if (welded.root[other] != none) continue;
        const std::optional<Hinge> hinge = hinge_of(mechanism, skeleton.mates[link], part);
        if (!hinge || !hinge->is_locked) continue;
        welded.root[other] = root;
        welded.pose[other] = welded.pose[part] * hinge->frames[0] * hinge->frames[1].inverse();
        // Two constraints may share the origin, and two the axes; a turn also feels the error of the tilt.
        const double angle = errors[part].angle + 3 * each.angle;
        const double lever = norm(hinge->frames[0].origin) + norm(hinge->frames[1].origin);
        errors[other] = {errors[part].length + 2 * each.length + angle * lever, angle};
        waiting.push_back(other);
      }
    }
  }
  for (Mate& mate : welded.mechanism.mates) {
    Allowance& sum = welded.allowed.emplace_back(each);
    for (const int end : {0, 1}) {
      const Index part = std::exchange(mate.parts[end], welded.root[mate.parts[end]]);
      sum.length += errors[part].length + errors[part].angle * norm(mate.frames[end].origin);
      sum.angle += errors[part].angle;
      mate.frames[end] = welded.pose[part] * mate.frames[end];
    }
  }
  return welded;
}

}  // namespace gcs::detail::bodies
