#include <algorithm>
#include <utility>

#include <gcs/rigidity/rigid_parts.hpp>

namespace gcs::detail {
namespace {

/// Each object allows an affine space of twists. The parts are the largest sets whose spaces meet.
template <class T>
class PartFinder {
 public:
  PartFinder(const Kinematics<T>& kinematics, std::span<const T> motion, Control& control)
      : control_(control), full_(full_dor(kinematics.model.dim)) {
    const Model& model = kinematics.model;
    parts_of_.resize(model.objects.size());
    inside_.assign(model.objects.size(), 0);
    seen_.assign(model.objects.size(), 0);
    for (Index object = 0; object < count(model.objects); ++object) {
      if (object % 4096 == 4095 && control.should_stop()) return;
      if (model.objects[object].parts[0] == none) {
        bool moves = false;
        kinematics.for_each_velocity(object, [&](Index number, Row row) {
          row.back() = motion[number];
          moves = moves || !is_zero(motion[number]);
          conditions_.add(row);
        });
        (moves ? moving_ : still_).push_back(object);
      }
      conditions_.close();
    }
    result_.exhaustive = count(moving_) + count(still_) <= exhaustive_parts_limit;
    if (result_.exhaustive) {
      find_rigid_pairs();
    } else {
      network_.emplace(model, kinematics.system);
      node_scans_.assign(model.objects.size(), 0);
      rule_scans_.assign(model.rule_limit(), 0);
      rule_seen_.assign(model.rule_limit(), 0);
    }
  }

  RigidParts run() {
    if (control_.stopped()) return {};
    if (!still_.empty()) record(still_);
    for (const Index seed : moving_) {
      if (control_.stopped()) return {};
      extend(seed, result_.exhaustive ? partners_[seed] : std::vector<Index>());
    }
    // What stands still may all be on the axis of something that turns.
    if (!still_.empty() && is_known(still_, {}, 1)) {
      Lists<>& parts = result_.members;
      parts.items.erase(parts.items.begin(), parts.items.begin() + count(still_));
      parts.ends.erase(parts.ends.begin());
      for (Index& end : parts.ends) end -= count(still_);
    }
    return std::move(result_);
  }

 private:
  using Row = typename Twists<T>::Row;
  using Fit = typename Twists<T>::Fit;

  /// Narrows the twists to those that the object allows.
  Fit narrow(Index object) {
    if (++work_ % 2048 == 0 && control_.should_stop()) return Fit::contradicts;
    const int before = twists_.rank();
    for (const Row& row : conditions_[object]) {
      if (twists_.add(row) == Fit::contradicts) return Fit::contradicts;
    }
    return twists_.rank() > before ? Fit::added : Fit::inside;
  }

  Fit fit_of(Index object) {
    const int before = twists_.rank();
    const Fit fit = narrow(object);
    twists_.rewind(before);
    return fit;
  }

  void find_rigid_pairs() {
    partners_.resize(parts_of_.size());
    const auto pair = [&](Index a, Index b) {
      partners_[a].push_back(b);
      partners_[b].push_back(a);
    };
    for (Index k = 0; k < count(still_); ++k) {
      for (const Index other : std::span(still_).first(k)) pair(still_[k], other);
    }
    for (Index k = 0; k < count(moving_) && !control_.stopped(); ++k) {
      narrow(moving_[k]);
      for (const auto others : {std::span(still_), std::span(moving_).first(k)}) {
        for (const Index other : others) {
          if (fit_of(other) != Fit::contradicts) pair(moving_[k], other);
        }
      }
      twists_.rewind(0);
    }
    for (std::vector<Index>& partners : partners_) std::ranges::sort(partners);
  }

  /// Whether a part from number `first` on holds both sets.
  [[nodiscard]] bool is_known(std::span<const Index> some, std::span<const Index> more, Index first = 0) const {
    const auto fewest = std::ranges::min(some, {}, [&](Index object) { return parts_of_[object].size(); });
    return std::ranges::any_of(parts_of_[fewest], [&](Index part) {
      const auto holds = [&](Index object) { return std::ranges::binary_search(parts_of_[object], part); };
      return part >= first && std::ranges::all_of(some, holds) && std::ranges::all_of(more, holds);
    });
  }

  void record(std::span<const Index> part) {
    for (const Index object : part) {
      parts_of_[object].push_back(result_.members.size());
      result_.members.add(object);
    }
    result_.members.close();
  }

  void admit(Index object) {
    inside_[object] = 1;
    members_.push_back(object);
  }

  /// An object with many rules, or a rule with many objects, is looked through a few times only. That finds the part
  /// that holds a whole group. The many parts on one hinge are then found along their other rules.
  static bool may_scan(std::span<const Index> list, Index& scans) {
    constexpr Index short_list = 64, most_scans = 16;
    return count(list) <= short_list || ++scans <= most_scans;
  }

  /// Admits the objects that narrow nothing, and returns those that could join. `others` are all that might, if every
  /// pair was tried.
  std::vector<Index> close(std::span<const Index> others) {
    std::vector<Index> candidates;
    ++round_;
    const auto consider = [&](Index object) {
      if (inside_[object] != 0 || seen_[object] == round_ || conditions_[object].empty()) return;
      seen_[object] = round_;
      const Fit fit = fit_of(object);
      if (fit == Fit::inside) admit(object);
      if (fit == Fit::added) candidates.push_back(object);
    };
    std::ranges::for_each(others, consider);
    for (Index next = 0; network_ && next < count(members_) && !control_.stopped(); ++next) {
      const auto rules = network_->rules_at[members_[next]];
      if (!may_scan(rules, node_scans_[members_[next]])) continue;
      for (const Index rule : rules) {
        if (std::exchange(rule_seen_[rule], round_) == round_) continue;
        if (!may_scan(network_->scopes[rule], rule_scans_[rule])) continue;
        for (const Index other : network_->scopes[rule]) {
          if (other < network_->axes) consider(other);
        }
      }
    }
    return candidates;
  }

  /// Finds the parts that hold the members and `object`. Each call narrows the twists, so it nests six deep at most.
  void extend(Index object, const std::vector<Index>& others) {
    const Index size = count(members_);
    const int rank = twists_.rank();
    admit(object);
    const bool is_old = result_.exhaustive && is_known(members_, others);
    if (!is_old && narrow(object) == Fit::added && !(twists_.rank() >= full_ && is_known(members_, {}))) {
      const std::vector<Index> candidates = close(others);
      if (!is_known(members_, candidates)) {
        if (candidates.empty()) record(members_);
        std::vector<Index> shared;
        for (const Index next : candidates) {
          shared.clear();
          if (result_.exhaustive) std::ranges::set_intersection(candidates, partners_[next], back_inserter(shared));
          if (!control_.stopped()) extend(next, shared);
        }
      }
    }
    for (; count(members_) > size; members_.pop_back()) inside_[members_.back()] = 0;
    twists_.rewind(rank);
  }

  Control& control_;
  int full_;
  Lists<Row> conditions_;  ///< For each object, on the twist.
  std::vector<Index> moving_;
  std::vector<Index> still_;
  std::vector<std::vector<Index>> partners_;
  std::optional<Network> network_;
  RigidParts result_;
  std::vector<std::vector<Index>> parts_of_;

  Twists<T> twists_;
  std::vector<Index> members_;
  std::vector<char> inside_;
  std::vector<std::size_t> seen_, rule_seen_;
  std::vector<Index> node_scans_, rule_scans_;
  std::size_t round_ = 0;
  std::size_t work_ = 0;
};

}  // namespace

template <class T>
RigidParts find_rigid_parts(const Kinematics<T>& kinematics, std::span<const T> motion, Control& control) {
  return PartFinder<T>(kinematics, motion, control).run();
}

template RigidParts find_rigid_parts(const Kinematics<Modular>&, std::span<const Modular>, Control&);
template RigidParts find_rigid_parts(const Kinematics<Noisy>&, std::span<const Noisy>, Control&);

std::vector<std::vector<Index>> complete_parts(const Model& model, const Lists<>& parts,
                                               const std::vector<char>& changing) {
  const Lists<> parts_of = transposed(parts, count(model.objects));
  std::vector<std::vector<Index>> complete(parts.size());
  for (Index part = 0; part < parts.size(); ++part) complete[part].reserve(parts[part].size());
  std::vector<Index> bases;
  for (Index object = 0; object < count(model.objects); ++object) {
    const bool is_basic = model.objects[object].parts[0] == none;
    if (!is_basic && changing[object] != 0) continue;
    bases.clear();
    for_each_owner(model, object, [&](Index owner) {
      if (is_basic || owner != object) bases.push_back(owner);
    });
    const Index fewest = std::ranges::min(bases, {}, [&](Index base) { return parts_of[base].size(); });
    for (const Index part : parts_of[fewest]) {
      const auto holds = [&](Index base) { return base == fewest || std::ranges::binary_search(parts_of[base], part); };
      if (std::ranges::all_of(bases, holds)) complete[part].push_back(object);
    }
  }
  std::erase_if(complete, [](const std::vector<Index>& part) { return part.size() < 2; });
  std::ranges::sort(complete,
                    [](const auto& a, const auto& b) { return a.size() != b.size() ? a.size() > b.size() : a < b; });
  return complete;
}

}  // namespace gcs::detail
