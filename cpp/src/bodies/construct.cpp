#include <gcs/bodies/construct.hpp>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <optional>
#include <utility>

#include <gcs/bodies/skeleton.hpp>

namespace gcs::detail::bodies {
namespace {

constexpr double met = 1e-9;         ///< A mate with no larger error needs no move.
constexpr double independent = 0.1;  ///< The sine from which a second direction is trusted to fix a rotation.

/// One pass over the tree and the loops.
struct Attempt {
  std::vector<Pose> poses;
  Index open_loops = 0;
  /// After each loop: the freedoms that the parts placed for the loops so far have, each with the earlier ones still.
  std::vector<Index> slack;
  /// The first loop, after the very first, that has some, and was drawn open.
  Index first_special = none;
};

class Builder {
 public:
  Builder(const Mechanism& mechanism, const std::vector<Pose>& drawn, const Allowance& allowed, long effort,
          Random& random, Control& control)
      : mechanism_(mechanism),
        drawn_(drawn),
        allowed_(allowed),
        control_(control),
        effort_(effort),
        skeleton_(mechanism, unmet_mates()),
        loops_(skeleton_.closing.size()),
        random_(random) {}

  Construction run(bool at_random) {
    tries_branches_ = at_random;
    Attempt best = *attempt(at_random, nullptr);
    // An early loop may have closed in a way that leaves a later one no solution.
    while (best.open_loops > 0 && !loops_.empty() && has_time()) {
      Attempt other = *attempt(true, nullptr);
      if (other.open_loops < best.open_loops) best = std::move(other);
    }
    // Or in a way that leaves it loose: a scissor whose first two arms lie on each other falls apart into pendulums.
    constexpr int most_retries = 24;
    for (int retries = 0; best.open_loops == 0 && best.first_special != none && retries < most_retries; ++retries) {
      if (!has_time()) break;
      std::optional<Attempt> other = attempt(true, &best);
      if (!other || other->open_loops > 0 || other->slack.back() >= best.slack.back()) continue;
      best = std::move(*other);
      retries = 0;
    }
    return {std::move(best.poses), best.open_loops == 0, !loops_.empty()};
  }

 private:
  bool has_time() { return effort_ > 0 && !control_.should_stop(); }

  double error_of(const Mate& mate, const std::vector<Pose>& poses) {
    rows_.clear();
    linearize(mate, poses, mechanism_.length, rows_);
    double error = 0;
    for (const Row& row : rows_) error = std::max(error, std::abs(row.error));
    return error;
  }

  bool is_met(Index link) {
    return std::ranges::all_of(skeleton_.mates[link],
                               [&](Index index) { return error_of(mechanism_.mates[index], poses_) <= met; });
  }

  std::vector<char> unmet_mates() {
    std::vector<char> unmet;
    unmet.reserve(mechanism_.mates.size());
    for (const Mate& mate : mechanism_.mates) unmet.push_back(error_of(mate, drawn_) > slight_misfit ? 1 : 0);
    return unmet;
  }

  /// With a `rival`, it gives up unless it has less slack at the rival's first special loop.
  std::optional<Attempt> attempt(bool at_random, const Attempt* rival) {
    at_random_ = at_random;
    poses_ = drawn_;
    placed_.assign(poses_.size(), 0);
    active_.assign(skeleton_.ends.size(), 0);
    made_ = {};
    for (Index k = 0; k < count(loops_) && !control_.stopped(); ++k) {
      add_loop(k);
      if (rival == nullptr) continue;
      if (made_.open_loops > 0 || (k == rival->first_special && made_.slack[k] >= rival->slack[k])) return std::nullopt;
    }
    at_random_ = false;
    std::vector<Index> rest;
    for (const Index part : skeleton_.order) place_with_ancestors(part, rest);
    effort_ -= count(poses_);
    made_.poses = std::move(poses_);
    made_.open_loops += control_.stopped() ? 1 : 0;
    return std::move(made_);
  }

  /// Whether the link to the parent is met in several ways that a limit may tell apart, as by a hinge with a strut.
  [[nodiscard]] bool has_gauged_branches(Index part) const {
    const auto has_branches = [&](Index index) {
      const Mate& mate = mechanism_.mates[index];
      return mate.either_side || (mate.holds & (holds::span | holds::radial | holds::skew | holds::slant)) != 0;
    };
    const auto reads_part = [&](const Mate& gauge) { return gauge.parts[0] == part || gauge.parts[1] == part; };
    return std::ranges::any_of(skeleton_.mates[skeleton_.link_up[part]], has_branches) &&
           std::ranges::any_of(mechanism_.gauges, reads_part);
  }

  void place_with_ancestors(Index part, std::vector<Index>& added) {
    const auto first = static_cast<std::ptrdiff_t>(added.size());
    for (; skeleton_.link_up[part] != none && placed_[part] == 0; part = skeleton_.parent(part)) added.push_back(part);
    std::reverse(added.begin() + first, added.end());
    for (const Index child : std::span(added).subspan(first)) {
      const Index parent = skeleton_.parent(child);
      const Index link = skeleton_.link_up[child];
      if (poses_[parent] != drawn_[parent]) poses_[child] = poses_[parent] * drawn_[parent].sees(drawn_[child]);
      placed_[child] = 1;
      active_[link] = 1;
      const bool is_redrawn = at_random_ || (tries_branches_ && has_gauged_branches(child));
      if (!is_redrawn && is_met(link)) continue;
      is_redrawn ? redraw(child) : snap(child);
      // Several mates between two parts may be a loop of their own, as the rods of a platform are.
      constexpr int most_starts = 200;
      if (is_met(link) || close(std::span(&child, 1), std::span(&child, 1), most_starts)) continue;
      active_[link] = 0;
      ++made_.open_loops;
    }
  }

  /// Meets the link to the parent with the least rotation, and then the least translation. This is exact for any one
  /// joint, with its turn or slide, and for the same written as mates.
  void snap(Index part) {
    Pose& pose = poses_[part];
    pose = pose_along(pose.origin, pose.axes[2], pose.axes[0]);
    const auto mates = skeleton_.mates[skeleton_.link_up[part]];
    const auto rows_of = [&](const Mate& mate, unsigned kinds) {
      Mate some = mate;
      some.holds &= kinds;
      rows_.clear();
      if (some.holds != 0) linearize(some, poses_, mechanism_.length, rows_);
      return mate.parts[0] == part ? 0 : 1;
    };
    std::optional<Vec3> axis;
    bool can_spin = true;
    for (const unsigned kinds : {holds::tilt, holds::turn | holds::square | holds::slant}) {
      for (const Index index : mates) {
        const Mate& mate = mechanism_.mates[index];
        if ((mate.holds & kinds) == 0 || !can_spin) continue;
        const int end = rows_of(mate, kinds);
        if (!axis) {
          for_rotation(end, pose);
          if (kinds == holds::tilt) axis = frames_of(mate, poses_)[1 - end].axes[2];
        } else if (kinds == holds::tilt) {
          const std::array<Pose, 2> frames = frames_of(mate, poses_);
          const Vec3 from = without(frames[end].axes[2], *axis), to = without(frames[1 - end].axes[2], *axis);
          if (norm(from) < independent) continue;
          const double sign = mate.either_way && dot(frames[0].axes[2], frames[1].axes[2]) < 0 ? -1 : 1;
          pose = turned(pose, std::atan2(sign * dot(cross(from, to), *axis), sign * dot(from, to)) * *axis);
          can_spin = false;
        } else if (const double slope = dot(angular_of(rows_[0].slopes[end]), *axis); std::abs(slope) > independent) {
          pose = turned(pose, (-rows_[0].error / slope) * *axis);
          can_spin = false;
        }
      }
    }
    std::vector<Vec3> used;
    for (const Index index : mates) {
      const int end = rows_of(mechanism_.mates[index], holds::point | holds::span | holds::radial | holds::skew);
      Vec3 shift{};
      for (const Row& row : rows_) {
        const Vec3 slope = linear_of(row.slopes[end]);
        const Vec3 rest = without(slope, used);
        if (norm(rest) < independent) continue;
        shift = shift - ((row.error + dot(slope, shift)) / norm2(rest)) * rest;
        used.push_back(unit(rest));
      }
      pose.origin = pose.origin + mechanism_.length * shift;
    }
  }

  /// Turns a pose so as to meet `rows_`, whose axes are at right angles to each other.
  void for_rotation(int end, Pose& pose) const {
    Vec3 rotation{};
    for (const Row& row : rows_) {
      const Vec3 slope = angular_of(row.slopes[end]);
      rotation = rotation - (row.error / norm2(slope)) * slope;
    }
    pose = turned(pose, rotation);
  }

  /// Gives the link to the parent random joint coordinates.
  void redraw(Index part) {
    const auto chance = [&] { return algebra::vec_of<3>([&](int) { return random_.between(-1, 1); }); };
    const Mate& mate = mechanism_.mates[skeleton_.mates[skeleton_.link_up[part]][0]];
    const int end = mate.parts[0] == part ? 0 : 1;
    const double reach = 3 * mechanism_.length + (mate.is_angular() ? 0 : std::abs(mate.value));
    const Vec3 origin = frames_of(mate, poses_)[1 - end].origin + reach * chance();
    const Vec3 z = chance();
    poses_[part] = pose_along(origin, z, chance()) * mate.frames[end].inverse();
    snap(part);
  }

  Subassembly subassembly(std::span<const Index> moving) {
    std::vector<Index> parts(moving.begin(), moving.end()), mates;
    std::ranges::sort(parts);
    for (const Index part : parts) {
      for (const Index link : skeleton_.links_at[part]) {
        if (active_[link] != 0) mates.insert(mates.end(), skeleton_.mates[link].begin(), skeleton_.mates[link].end());
      }
    }
    sort_unique(mates);
    return {mechanism_, std::move(parts), std::move(mates), {}, allowed_, control_};
  }

  /// Solves for `moving`: from where they are, then with `redrawn` (parents first) at random. A failure moves nothing.
  bool close(std::span<const Index> moving, std::span<const Index> redrawn, int starts) {
    Subassembly some = subassembly(moving);
    std::vector<Pose> before;
    before.reserve(moving.size());
    for (const Index part : moving) before.push_back(poses_[part]);
    for (int start = 0; start < starts && (start == 0 || has_time()); ++start) {
      if (start > 0) std::ranges::for_each(redrawn, [&](Index part) { redraw(part); });
      const long work = some.work();
      const Closure closure = some.close(posture_);
      if (closure.closed || closure.misfit.most() < slight_misfit) return true;
      effort_ -= some.work() - work;
      for (std::size_t k = 0; k < moving.size(); ++k) poses_[moving[k]] = before[k];
    }
    return false;
  }

  /// The parts of a loop that can move, parents first.
  const std::vector<Index>& parts_of_loop(Index k) {
    std::vector<Index>& parts = loops_[k];
    if (!parts.empty()) return parts;
    for (const Index link : skeleton_.loop(k)) {
      for (const Index part : skeleton_.ends[link]) {
        if (skeleton_.link_up[part] != none) parts.push_back(skeleton_.position[part]);
      }
    }
    sort_unique(parts);
    for (Index& part : parts) part = skeleton_.order[part];
    return parts;
  }

  /// Adds placed neighbours until there are twice as many parts. False if there are none.
  bool grow(std::vector<Index>& parts) {
    std::vector<char> taken(poses_.size(), 0);
    for (const Index part : parts) taken[part] = 1;
    const std::size_t size = parts.size();
    for (std::size_t k = 0; k < parts.size() && (k < size || parts.size() < 2 * size); ++k) {
      for (const Index link : skeleton_.links_at[parts[k]]) {
        const Index other = skeleton_.other_end(link, parts[k]);
        if (active_[link] != 0 && placed_[other] != 0 && std::exchange(taken[other], 1) == 0) parts.push_back(other);
      }
    }
    return parts.size() > size;
  }

  /// As few parts move as can: those that the loop adds; else all of the loop; else more and more around it.
  bool close_loop(Index k, std::span<const Index> added) {
    constexpr int few_starts = 4, many_starts = 40;
    if (!added.empty() && close(added, added, few_starts)) return true;
    std::vector<Index> loop = parts_of_loop(k);
    std::erase_if(loop, [&](Index part) { return placed_[part] == 0; });
    std::vector<Index> moving = loop;
    for (bool is_first = true; is_first || has_time(); is_first = false) {
      std::vector<Index> more = moving;
      const bool has_more = grow(more);
      if (close(moving, loop, has_more ? few_starts : many_starts)) return true;
      if (!has_more) break;
      moving = std::move(more);
    }
    return false;
  }

  void add_loop(Index k) {
    const Index link = skeleton_.closing[k];
    std::vector<Index> added;
    for (const Index part : skeleton_.ends[link]) place_with_ancestors(part, added);
    active_[link] = 1;
    Index slack = 0;
    if (!is_met(link) && !close_loop(k, added)) {
      active_[link] = 0;
      ++made_.open_loops;
    } else if (k > 0 && !added.empty()) {
      slack = subassembly(added).nullity(posture_);
      const auto is_unmet = [&](Index mate) { return error_of(mechanism_.mates[mate], drawn_) > slight_misfit; };
      const bool is_as_drawn = std::ranges::none_of(skeleton_.mates[link], is_unmet);
      if (slack > 0 && !is_as_drawn && made_.first_special == none) made_.first_special = k;
    }
    made_.slack.push_back(slack + (k > 0 ? made_.slack.back() : 0));
  }

  const Mechanism& mechanism_;
  const std::vector<Pose>& drawn_;
  Allowance allowed_;
  Control& control_;
  long effort_;
  std::vector<Row> rows_;
  Skeleton skeleton_;
  std::vector<std::vector<Index>> loops_;  ///< For each closing link; found when needed.
  Random& random_;

  // Of the attempt in hand.
  bool at_random_ = false;
  bool tries_branches_ = false;  ///< Links outside loops may start at random too.
  Posture posture_;
  std::vector<Pose>& poses_ = posture_.poses;
  std::vector<char> placed_;
  std::vector<char> active_;  ///< For each link, whether it must hold.
  Attempt made_;
};

}  // namespace

Construction construct(const Mechanism& mechanism, const std::vector<Pose>& drawn, const Allowance& allowed,
                       long effort, int seed, Control& control) {
  Random random(seed);
  return Builder(mechanism, drawn, allowed, effort, random, control).run(seed != 0);
}

}  // namespace gcs::detail::bodies
