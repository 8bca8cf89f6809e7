#include <gcs/bodies/mobility.hpp>

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <utility>

#include <gcs/bodies/assembler.hpp>
#include <gcs/bodies/skeleton.hpp>
#include <gcs/math/angles.hpp>

namespace gcs::detail::bodies {
namespace {

constexpr long least_effort = 30'000, effort_for_each_part = 100;
constexpr double usual_tolerance = 1e-9;
constexpr double still = 1e-7;  ///< Of a motion of size 1: less is rounding.

std::vector<Index> indices(std::size_t size) {
  std::vector<Index> all(size);
  std::iota(all.begin(), all.end(), 0);
  return all;
}

/// Finds minimal dependent sets of rules: within links, then around loops, then in all that is left.
class Dependences {
 public:
  /// No part is held but the ground.
  Dependences(const Mechanism& mechanism, Posture posture, double least_pivot, std::size_t max_overlapping,
              Control& control)
      : mechanism_(mechanism),
        posture_(std::move(posture)),
        least_pivot_(least_pivot),
        overlaps_left_(max_overlapping),
        control_(control) {
    Lists<> rules;
    Index limit = 0;
    const auto note = [&](Index rule) {
      rules.add(rule);
      rules.close();
      limit = std::max(limit, rule + 1);
    };
    for (const Mate& mate : mechanism.mates) note(mate.rule);
    for (const Coupling& coupling : mechanism.couplings) note(coupling.rule);
    items_of_ = transposed(rules, limit);
    listed_.assign(limit, 0);
    set_aside_.assign(limit, 0);
  }

  void find(Mobility& found) {
    Skeleton skeleton(mechanism_, {});
    const auto rules_of = [&](std::span<const Index> links) {
      std::vector<Index> rules;
      for (const Index link : links) {
        for (const Index mate : skeleton.mates[link]) rules.push_back(mechanism_.mates[mate].rule);
      }
      return rules;
    };
    for (const Mate& mate : mechanism_.mates) {
      if (mate.parts[0] == mate.parts[1]) exhaust({mate.rule}, found);
    }
    for (Index link = 0; link < count(skeleton.ends) && has_time(found); ++link) exhaust(rules_of({&link, 1}), found);
    // What one loop sets aside, the next may need.
    std::vector<Index> aside;
    for (Index k = 0; k < count(skeleton.closing) && has_time(found); ++k) {
      std::vector<Index> rules = rules_of(skeleton.loop(k));
      std::erase_if(rules, [&](Index rule) { return set_aside_[rule] != 0; });
      exhaust(rules, found);
      for (const Index rule : rules) {
        if (std::exchange(set_aside_[rule], 0) != 0) aside.push_back(rule);
      }
    }
    for (const Index rule : aside) set_aside_[rule] = 1;
    constexpr std::size_t most_searched_whole = 60;  // Rules. Beyond that, a set of several loops shares none.
    if (listed_.size() > most_searched_whole) overlaps_left_ = 0;
    exhaust(indices(listed_.size()), found);
  }

 private:
  bool has_time(Mobility& found) {
    if (work_ > 0 && !control_.should_stop()) return true;
    found.dependent_truncated = true;
    return false;
  }

  bool is_dependent(std::span<const Index> rules) {
    std::vector<Index> parts, mates, couplings;
    Index equations = 0;
    const auto add_parts = [&](const Mate& mate) { parts.insert(parts.end(), mate.parts.begin(), mate.parts.end()); };
    for (const Index rule : rules) {
      for (const Index item : items_of_[rule]) {
        if (item < count(mechanism_.mates)) {
          mates.push_back(item);
          add_parts(mechanism_.mates[item]);
          equations += mechanism_.mates[item].equations();
          continue;
        }
        couplings.push_back(item - count(mechanism_.mates));
        for (const Index gauge : mechanism_.couplings[couplings.back()].gauges) add_parts(mechanism_.gauges[gauge]);
        ++equations;
      }
    }
    sort_unique(parts);
    std::erase(parts, ground);
    work_ -= count(rules);
    const Index columns = 6 * count(parts);
    if (equations > columns) return true;
    Subassembly some(mechanism_, std::move(parts), std::move(mates), std::move(couplings), {}, control_);
    return columns - some.nullity(posture_, least_pivot_) < equations;
  }

  /// Drops what it can, in runs that halve.
  void shrink(std::vector<Index>& rules, Mobility& found) {
    for (std::size_t run = (rules.size() + 1) / 2;; run = (run + 1) / 2) {
      for (std::size_t end = rules.size(); end > 0 && has_time(found); end -= std::min(run, end)) {
        std::vector<Index> fewer = rules;
        const auto last = fewer.begin() + static_cast<std::ptrdiff_t>(end);
        fewer.erase(last - static_cast<std::ptrdiff_t>(std::min(run, end)), last);
        if (is_dependent(fewer)) rules = std::move(fewer);
      }
      if (run == 1) return;
    }
  }

  /// Lists sets until the rules are independent. One member of each is set aside, so that the next set is another.
  void exhaust(std::vector<Index> rules, Mobility& found) {
    sort_unique(rules);
    const auto is_listed = [&](Index rule) { return listed_[rule] != 0; };
    for (;;) {
      std::erase_if(rules, [&](Index rule) { return set_aside_[rule] != 0 || items_of_[rule].empty(); });
      if (overlaps_left_ == 0 && std::ranges::any_of(rules, is_listed)) {
        found.dependent_truncated = found.dependent_truncated || is_dependent(rules);
        std::erase_if(rules, is_listed);
      }
      if (!is_dependent(rules)) return;
      std::vector<Index> set = rules;
      shrink(set, found);
      if (!has_time(found)) return;
      if (std::ranges::any_of(set, is_listed)) --overlaps_left_;
      for (const Index rule : set) listed_[rule] = 1;
      set_aside_[std::ranges::min(set, {}, [&](Index rule) { return std::pair(equations_of(rule), -rule); })] = 1;
      found.dependent.push_back(std::move(set));
    }
  }

  [[nodiscard]] Index equations_of(Index rule) const {
    const Index item = items_of_[rule][0];
    return item < count(mechanism_.mates) ? mechanism_.mates[item].equations() : 1;
  }

  const Mechanism& mechanism_;
  Posture posture_;
  double least_pivot_;
  std::size_t overlaps_left_;
  Control& control_;
  long work_ = 100'000 + 100L * count(mechanism_.mates);  ///< That is left, in rules whose rank is taken.
  Lists<> items_of_;  ///< For each rule: its mates, and after all mates its coupling.
  std::vector<char> listed_, set_aside_;
};

/// From samples that span a part's twists: orthogonal turns, each with the least advance, then orthogonal slides.
std::vector<ScrewAxis> screws_of(std::vector<Twist> samples, const Pose& pose, double length, double noise) {
  std::vector<Twist> basis;
  for (const int first : {3, 0}) {
    const auto half = [&](const Twist& twist) { return algebra::read<3>(twist.data() + first); };
    for (int k = 0; k < 3; ++k) {
      Twist pivot = std::ranges::max(samples, {}, [&](const Twist& twist) { return norm2(half(twist)); });
      const double size = norm(half(pivot));
      if (!(size > noise)) break;
      for (double& entry : pivot) entry /= size;
      if (first == 0) pivot = twist_of(linear_of(pivot), {});
      for (std::vector<Twist>* twists : {&samples, &basis}) {
        for (Twist& twist : *twists) {
          const double share = dot(half(twist), half(pivot));
          for (int j = 0; j < 6; ++j) twist[j] -= share * pivot[j];
        }
      }
      basis.push_back(pivot);
    }
  }
  std::vector<ScrewAxis> screws;
  for (const Twist& twist : basis) {
    const Vec3 velocity = linear_of(twist), spin = angular_of(twist);
    const double advance = dot(spin, velocity);
    ScrewAxis screw{spin, pose.origin + length * cross(spin, velocity),
                    std::abs(advance) > noise ? full_turn * length * advance : 0};
    if (norm(spin) == 0) screw = {velocity, pose.origin, std::numeric_limits<double>::infinity()};
    for (double& entry : screw.direction) entry = std::abs(entry) < usual_tolerance ? 0 : entry;
    if (std::ranges::max(screw.direction, {}, [](double entry) { return std::abs(entry); }) < 0)
      screw.direction = Vec3{} - screw.direction;
    screws.push_back(screw);
  }
  return screws;
}

/// Parts move as one where a random motion gives them the same twist.
std::vector<Index> clusters_of(const std::vector<Twist>& motion, const std::vector<Pose>& poses, double length,
                               double noise) {
  struct Entry {
    double key;  ///< Equal twists have the same, so sorting brings them together.
    Twist twist;
    Index part;
  };
  std::vector<Entry> entries;
  const Vec3 middle = poses.back().origin;
  for (Index part = 0; part < count(poses); ++part) {
    const Vec3 spin = angular_of(motion[part]);
    const Twist twist =
        twist_of(linear_of(motion[part]) + (1 / length) * cross(spin, middle - poses[part].origin), spin);
    constexpr Twist weights{0.11, 0.13, 0.17, 0.19, 0.23, 0.07};
    entries.push_back({std::inner_product(twist.begin(), twist.end(), weights.begin(), 0.0), twist, part});
  }
  std::ranges::stable_sort(entries, {}, &Entry::key);
  std::vector<Index> cluster(poses.size(), none);
  const auto agree = [&](double a, double b) { return std::abs(a - b) <= noise; };
  for (auto a = entries.begin(); a != entries.end(); ++a) {
    if (cluster[a->part] != none) continue;
    for (auto b = a; b != entries.end() && agree(a->key, b->key); ++b) {
      if (cluster[b->part] == none && std::ranges::equal(a->twist, b->twist, agree)) cluster[b->part] = a->part;
    }
  }
  return cluster;
}

void describe_motions(const Mechanism& mechanism, const Posture& posture, const Subassembly& whole, double noise,
                      Mobility& found) {
  constexpr int samples = 8;  // Two more than a part has freedoms, so that they span them well.
  std::vector<std::vector<Twist>> of_part(mechanism.parts.size(), std::vector<Twist>(samples));
  std::vector<Twist> twists, first(mechanism.parts.size());
  Random random;
  double largest = 1;
  for (int sample = 0; sample < samples; ++sample) {
    whole.random_motion(twists, random);
    for (std::size_t slot = 0; slot < twists.size(); ++slot) {
      first[whole.parts()[slot]] = of_part[whole.parts()[slot]][sample] = twists[slot];
      largest = std::max(largest, norm(angular_of(twists[slot])));
    }
  }
  for (std::size_t part = 0; part < of_part.size(); ++part)
    found.screws.push_back(screws_of(of_part[part], posture.poses[part], mechanism.length, noise * largest));
  found.cluster = clusters_of(first, posture.poses, mechanism.length, noise * largest);
}

}  // namespace

Progress meet_without_values(Mechanism mechanism, Posture& posture, Posture* generic, Control& control) {
  const Allowance allowed{usual_tolerance * mechanism.extent, usual_tolerance};
  for (Mate& mate : mechanism.mates) {
    if (std::exchange(mate.is_dimension, false)) mate.holds &= holds::tilt | holds::square;
  }
  std::erase_if(mechanism.mates, [](const Mate& mate) { return mate.holds == 0; });
  Assembler assembler(std::move(mechanism), allowed, control);
  const Posture start = posture;
  Progress progress = assembler.follow(posture);
  if (progress == Progress::apart || progress == Progress::stuck) {
    posture = start;
    progress = assembler.rebuild(posture, least_effort + effort_for_each_part * count(start.poses), 0);
  }
  if (generic != nullptr) assembler.wander(*generic = posture);
  return progress;
}

Mobility mobility_of(Mechanism mechanism, Posture posture, const std::size_t* max_overlapping, Control& control) {
  Mobility found;
  const Allowance allowed{usual_tolerance * mechanism.extent, usual_tolerance};
  Posture moved;
  const Progress progress = meet_without_values(mechanism, posture, &moved, control);

  std::vector<Index> parts = indices(mechanism.parts.size());
  std::erase_if(parts, [&](Index part) { return mechanism.parts[part].is_held; });
  Subassembly whole(mechanism, parts, indices(mechanism.mates.size()), indices(mechanism.couplings.size()), allowed,
                    control);
  const auto nullity_at = [&](Posture& at) {
    for (Mate& mate : mechanism.mates) mate.value = mate.is_dimension ? reading_of(mate, at.poses) : mate.value;
    return whole.nullity(at);
  };
  // The drawn posture is the one to describe, unless it is singular.
  found.dof = nullity_at(moved);
  if (const Index drawn = nullity_at(posture); drawn > found.dof) {
    nullity_at(posture = moved);
  } else {
    found.dof = drawn;
  }
  found.reliable = progress != Progress::stuck && whole.is_rank_clear();
  found.redundancy = count(mechanism.couplings) + found.dof - 6 * (count(mechanism.parts) - 1);
  std::vector<Row> rows;
  for (const Mate& mate : mechanism.mates) {
    found.redundancy += mate.equations();
    found.is_grounded = found.is_grounded || mate.parts[0] == ground || mate.parts[1] == ground;
    rows.clear();
    linearize(mate, posture.poses, mechanism.length, rows);
    const auto is_unmet = [&](const Row& row) { return std::abs(row.error) > whole.last_least_pivot() / 300; };
    if (progress != Progress::closed && std::ranges::any_of(rows, is_unmet)) found.unmet.push_back(mate.rule);
  }
  sort_unique(found.unmet);
  for (const Index part : parts) found.dof -= mechanism.parts[part].idle;
  if (max_overlapping == nullptr || control.stopped()) return found;

  describe_motions(mechanism, posture, whole, std::max(still, whole.last_least_pivot()), found);
  for (Index part = 1; part < count(mechanism.parts); ++part) mechanism.parts[part].is_held = false;
  if (found.redundancy > 0)
    Dependences(mechanism, posture, whole.last_least_pivot(), *max_overlapping, control).find(found);
  return found;
}

}  // namespace gcs::detail::bodies
