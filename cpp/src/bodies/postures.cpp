#include <gcs/bodies/postures.hpp>

#include <algorithm>
#include <cmath>

#include <gcs/bodies/six_hinges.hpp>
#include <gcs/bodies/skeleton.hpp>
#include <gcs/bodies/welds.hpp>

namespace gcs::detail::bodies {
namespace {

struct Arm {
  Welded welded;
  std::array<Index, 6> roots{};  ///< Hinge k is between roots k and k + 1, and the first root stands still.
  std::array<Hinge, 6> hinges;
  HingeLoop loop;
  double scale = 0;
};

std::optional<Arm> arm_of(const Mechanism& mechanism, const Allowance& allowed) {
  if (mechanism.parts.size() < 6) return std::nullopt;
  Arm arm{weld(mechanism, allowed), {}, {}, {}};
  const Skeleton skeleton(arm.welded.mechanism, {});
  if (skeleton.ends.size() != 6) return std::nullopt;
  for (Index part = 0; part < count(mechanism.parts); ++part) {
    const std::size_t links = skeleton.links_at[arm.welded.root[part]].size();
    if (links != 2 && (part != ground || links != 0)) return std::nullopt;
  }
  Allowance error;
  Index root = skeleton.ends[0][0], link = 0;
  for (int k = 0; k < 6; ++k) {
    const std::optional<Hinge> hinge = hinge_of(arm.welded.mechanism, skeleton.mates[link], root);
    if (!hinge || hinge->is_locked || (k > 0 && root == arm.roots[0])) return std::nullopt;
    arm.roots[k] = root;
    arm.hinges[k] = *hinge;
    for (const Index mate : skeleton.mates[link])
      error = {error.length + arm.welded.allowed[mate].length, error.angle + arm.welded.allowed[mate].angle};
    root = skeleton.other_end(link, root);
    link = skeleton.links_at[root][skeleton.links_at[root][0] == link ? 1 : 0];
  }
  for (int k = 0; k < 6; ++k) {
    arm.loop.links[k] = arm.hinges[k].frames[1].sees(arm.hinges[(k + 1) % 6].frames[0]);
    arm.scale += norm(arm.loop.links[k].origin);
  }
  if (!(arm.scale > error.length)) return std::nullopt;
  for (Pose& pose : arm.loop.links) pose.origin = (1 / arm.scale) * pose.origin;
  arm.loop.error = error.length / arm.scale + error.angle;
  return arm;
}

}  // namespace

std::optional<Postures> postures_of(const Mechanism& mechanism, const std::vector<Pose>& start, Control& control) {
  const std::optional<Arm> arm = arm_of(mechanism, {});
  if (!arm) return std::nullopt;
  const HingeRoots roots = close_hinges(arm->loop, control);
  Postures postures{{}, roots.complete};
  double reach = arm->scale;  // From any hinge to the origin of any part.
  for (const Hinge& hinge : arm->hinges) reach = std::max(reach, arm->scale + norm(hinge.frames[1].origin));
  double far = 0;
  for (const Pose& pose : arm->welded.pose) far = std::max(far, norm(pose.origin));
  for (const HingeRoot& root : roots.roots) {
    Postures::Found& found = postures.found.emplace_back();
    std::vector<Pose> of_roots = start;
    for (int k = 0; k < 5; ++k) {
      const auto& [near, beyond] = arm->hinges[k].frames;
      of_roots[arm->roots[k + 1]] = of_roots[arm->roots[k]] * near * turn_about_z(root.angles[k]) * beyond.inverse();
    }
    for (Index part = 0; part < count(start); ++part)
      found.poses.push_back(of_roots[arm->welded.root[part]] * arm->welded.pose[part]);
    const double angle = 5 * root.radius + 2 * arm->loop.error;
    if (root.radius > 0) found.error = {angle * (reach + far) + frame_rounding * mechanism.farthest, angle};
  }
  std::ranges::stable_sort(postures.found, {}, [&](const Postures::Found& found) {
    double turned = 0;
    for (std::size_t part = 0; part < start.size(); ++part) {
      for (int k = 0; k < 3; ++k) turned += norm2(found.poses[part].axes[k] - start[part].axes[k]);
    }
    return turned;
  });
  return postures;
}

bool is_out_of_reach(const Mechanism& mechanism, const Allowance& allowed, Control& control) {
  const std::optional<Arm> arm = arm_of(mechanism, allowed);
  if (!arm) return false;
  const HingeRoots roots = close_hinges(arm->loop, control);
  return roots.complete && roots.roots.empty();
}

}  // namespace gcs::detail::bodies
