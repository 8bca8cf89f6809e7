#include <algorithm>
#include <numeric>

#include <gcs/equations/coords.hpp>
#include <gcs/equations/vectors.hpp>
#include <gcs/rigidity/motions.hpp>

namespace gcs::detail {
namespace {

using algebra::Vec3;

ObjectMotion unhindered(const Model& model, Index object) {
  const bool is_radius = model.atom(object) == Atom::length;
  return {object, is_radius ? MotionKind::resizes : MotionKind::anywhere, freedoms_of(model.type(object), model.dim)};
}

/// Of length 1, without rounding dust, and with its largest entry positive.
Coords tidy(Vec3 vector) {
  constexpr double dust = 1e-9;  // A witness is no more exact.
  vector = unit(vector);
  const double largest = std::ranges::max(vector, {}, [](double entry) { return std::abs(entry); });
  for (double& entry : vector) entry = std::abs(entry) < dust ? 0.0 : largest < 0 ? -entry : entry;
  return coords_of(vector);
}

class Describer {
 public:
  Describer(const Kinematics<Noisy>& kinematics, std::span<const std::vector<Noisy>> samples, const Findings& findings)
      : kinematics_(kinematics), samples_(samples), pivots_(model_.objects.size(), {none, none}) {
    for (const std::vector<Index>& part : findings.rigid_parts) {
      std::array<Index, 2> still{none, none};
      for (const Index object : part) {
        const Atom atom = model_.atom(object);
        const bool can_be_pivot = atom == Atom::point || (atom == Atom::line && model_.dim == 3);
        if (can_be_pivot && findings.changing[object] == 0) note_pivot(still, object);
      }
      for (const Index object : part) {
        for (const Index pivot : still) note_pivot(pivots_[object], pivot);
      }
    }
  }

  [[nodiscard]] ObjectMotion describe(Index object) const {
    ObjectMotion motion = unhindered(model_, object);
    if (motion.kind == MotionKind::resizes) return motion;
    SmallSpan<Noisy, motion_samples + 1> span;
    kinematics_.for_each_velocity(object, [&](Index number, const auto& /*row*/) {
      span.add({samples_[0][number], samples_[1][number], samples_[2][number], samples_[3][number], Noisy()});
    });
    if (span.rank() >= motion.freedoms) return motion;
    motion.freedoms = span.rank();

    const Slots& slots = kinematics_.system.slots[object];
    const std::array<Index, 2>& pivots = pivots_[object];
    const bool is_point = slots.way == none;
    const bool turns = !is_point && norm(velocity(0, slots.way)) > 0;
    const bool has_axis = pivots[1] != none || (pivots[0] != none && model_.atom(pivots[0]) == Atom::line);
    // A pivot tells all about a point only if the point has every motion that the pivot leaves it.
    if (pivots[0] != none && (turns || (is_point && motion.freedoms == (has_axis ? 1 : model_.dim - 1))) &&
        !slides(object, pivots[0])) {
      motion.kind = MotionKind::about;
      motion.about = pivots;
    } else if (turns) {
      motion.kind = MotionKind::turns;
    } else if (slots.at == none) {
      const Vec3 way = vector(kinematics_.values, slots.way);
      motion.kind = MotionKind::along;
      motion.direction = tidy(model_.dim == 2 ? algebra::across(way) : way);
    } else {
      const Vec3 first = velocity(0, slots.at);
      motion.kind = motion.freedoms == 1 ? MotionKind::along : MotionKind::across;
      motion.direction = tidy(motion.freedoms == 1 ? first : cross(first, velocity(1, slots.at)));
    }
    return motion;
  }

 private:
  /// A line stands still under a slide along itself, too. Whether the object has any motion but the turn about it.
  [[nodiscard]] bool slides(Index object, Index pivot) const {
    if (model_.atom(pivot) != Atom::line) return false;
    using Row = Kinematics<Noisy>::Row;
    const auto times = [](const Row& row, const Row& twist) {
      return std::inner_product(row.begin(), row.end(), twist.begin(), Noisy());
    };
    const Slots& axis = kinematics_.system.slots[pivot];
    Row spin{};
    std::copy_n(&kinematics_.values[axis.way], 3, &spin[3]);
    Row turn = spin;
    kinematics_.for_each_velocity(pivot, [&](Index number, const Row& row) {
      if (number >= axis.at && number < axis.at + 3) turn[number - axis.at] = -times(row, spin);
    });
    // Each sample must be a multiple of the velocity that the turn gives.
    SmallSpan<Noisy, 2> multiple;
    bool differs = false;
    for (const std::vector<Noisy>& sample : samples_) {
      multiple.rewind(0);
      kinematics_.for_each_velocity(object, [&](Index number, const Row& row) {
        differs = multiple.add({times(row, turn), sample[number]}) == SmallSpan<Noisy, 2>::Fit::contradicts || differs;
      });
    }
    return differs;
  }

  /// Keeps a line, or else up to two points at different spots.
  void note_pivot(std::array<Index, 2>& pivots, Index pivot) const {
    if (pivot == none || (pivots[0] != none && model_.atom(pivots[0]) == Atom::line)) return;
    if (pivots[0] == none || model_.atom(pivot) == Atom::line) {
      pivots = {pivot, none};
    } else if (pivots[1] == none && model_.dim == 3 && kinematics_.are_apart(pivots[0], pivot)) {
      pivots[1] = pivot;
    }
  }

  [[nodiscard]] Vec3 vector(const std::vector<Noisy>& numbers, Index first) const {
    return algebra::vec_of<3>([&](int k) { return k < model_.dim ? numbers[first + k].value : 0.0; });
  }
  [[nodiscard]] Vec3 velocity(int sample, Index first) const { return vector(samples_[sample], first); }

  const Kinematics<Noisy>& kinematics_;
  const Model& model_ = kinematics_.model;
  std::span<const std::vector<Noisy>> samples_;
  std::vector<std::array<Index, 2>> pivots_;
};

}  // namespace

std::vector<ObjectMotion> untied_motions(const Model& model, const Findings& findings) {
  std::vector<ObjectMotion> motions;
  motions.reserve(model.objects.size());
  for (Index object = 0; object < count(model.objects); ++object) {
    if (findings.changing[object] != 0) motions.push_back(unhindered(model, object));
  }
  return motions;
}

std::vector<ObjectMotion> describe_motions(const Kinematics<Noisy>& kinematics,
                                           std::span<const std::vector<Noisy>> samples, const Findings& findings) {
  const Describer describer(kinematics, samples, findings);
  std::vector<ObjectMotion> motions;
  for (Index object = 0; object < count(findings.changing); ++object) {
    if (findings.changing[object] != 0) motions.push_back(describer.describe(object));
  }
  return motions;
}

}  // namespace gcs::detail
