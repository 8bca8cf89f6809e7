#include <gcs/bodies/postures.hpp>

#include <algorithm>
#include <cmath>

#include <gcs/bodies/six_hinges.hpp>
#include <gcs/bodies/skeleton.hpp>
#include <gcs/bodies/welds.hpp>

namespace gcs::detail::bodies {
namespace {

/// A hinge of the loop. A universal joint is two of them and a ball three, with links of no length between.
struct ArmHinge {
  std::array<Pose, 2> frames;  ///< In the link before it, and in the one beyond.
  Index beyond = none;         ///< The root that the link beyond is; `none` inside a joint.
  bool is_balls_middle = false;
};

struct Arm {
  Welded welded;
  Index first = none;  ///< The root before the first hinge. It stands still.
  std::vector<ArmHinge> hinges;
  HingeLoop loop;
  double scale = 0;
};

/// Takes z to x. Between two hinges, it sets their axes at right angles.
constexpr Pose across{{}, {{{{0, 1, 0}}, {{0, 0, 1}}, {{1, 0, 0}}}}};

/// The hinges that one link's mates amount to, from the root `from` on; none if they are of another kind.
std::vector<ArmHinge> hinges_of(const Mechanism& mechanism, std::span<const Index> mates, Index from) {
  if (const std::optional<Hinge> hinge = hinge_of(mechanism, mates, from))
    return hinge->is_locked ? std::vector<ArmHinge>{} : std::vector<ArmHinge>{{hinge->frames}};
  const Mate& mate = mechanism.mates[mates[0]];
  if (mates.size() > 1 || mate.value != 0) return {};
  const int near = mate.parts[0] == from ? 0 : 1;
  const Pose &f = mate.frames[near], &g = mate.frames[1 - near];
  if (mate.holds == (holds::point | holds::square)) return {{{f, Pose{}}}, {{across, g}}};
  if (mate.holds != holds::point) return {};
  // Three hinges lock where the outer axes meet in one line. With odd axes, no drawn or special posture does that.
  return {{{algebra::pose_along(f.origin, {{0.31, 0.53, 0.79}}, {{1, 0, 0}}), Pose{}}},
          {{across, Pose{}}, none, true},
          {{across, algebra::pose_along(g.origin, {{0.83, -0.47, 0.29}}, {{0, 0, 1}})}}};
}

std::optional<Arm> arm_of(const Mechanism& mechanism, const Allowance& allowed) {
  constexpr std::size_t fewest_links = 3;  // Two balls alone would spin about their line.
  if (mechanism.parts.size() < fewest_links) return std::nullopt;
  Arm arm{weld(mechanism, allowed), none, {}, {}};
  const Skeleton skeleton(arm.welded.mechanism, {});
  if (skeleton.ends.size() < fewest_links || skeleton.ends.size() > 6) return std::nullopt;
  for (Index part = 0; part < count(mechanism.parts); ++part) {
    const std::size_t links = skeleton.links_at[arm.welded.root[part]].size();
    if (links != 2 && (part != ground || links != 0)) return std::nullopt;
  }
  Allowance error;
  Index root = arm.first = skeleton.ends[0][0], link = 0;
  for (std::size_t k = 0; k < skeleton.ends.size(); ++k) {
    const std::vector<ArmHinge> hinges = hinges_of(arm.welded.mechanism, skeleton.mates[link], root);
    if (hinges.empty() || (k > 0 && root == arm.first)) return std::nullopt;
    arm.hinges.insert(arm.hinges.end(), hinges.begin(), hinges.end());
    error.angle += frame_rounding * static_cast<double>(hinges.size() - 1);
    for (const Index mate : skeleton.mates[link])
      error = {error.length + arm.welded.allowed[mate].length, error.angle + arm.welded.allowed[mate].angle};
    arm.hinges.back().beyond = root = skeleton.other_end(link, root);
    link = skeleton.links_at[root][skeleton.links_at[root][0] == link ? 1 : 0];
  }
  if (arm.hinges.size() != 6) return std::nullopt;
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
  for (const ArmHinge& hinge : arm->hinges) reach = std::max(reach, arm->scale + norm(hinge.frames[1].origin));
  double far = 0;
  for (const Pose& pose : arm->welded.pose) far = std::max(far, norm(pose.origin));
  for (const HingeRoot& root : roots.roots) {
    // Two sets of a ball's angles give each rotation, and the cosines of their middle ones are opposite.
    double cosine = 1;
    for (int k = 0; k < 6; ++k) cosine = arm->hinges[k].is_balls_middle ? std::cos(root.angles[k]) : cosine;
    if (!(std::abs(cosine) > root.radius)) postures.complete = false;
    if (cosine < 0) continue;

    Postures::Found& found = postures.found.emplace_back();
    std::vector<Pose> of_roots = start;
    Pose link = start[arm->first];
    for (int k = 0; k < 5; ++k) {
      const ArmHinge& hinge = arm->hinges[k];
      link = link * hinge.frames[0] * turn_about_z(root.angles[k]) * hinge.frames[1].inverse();
      if (hinge.beyond != none) of_roots[hinge.beyond] = link;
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
