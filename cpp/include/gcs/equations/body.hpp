// The frame of a rigid group.
#pragma once

#include <array>
#include <span>
#include <vector>

#include <gcs/equations/vectors.hpp>
#include <gcs/model/model.hpp>

namespace gcs::detail {

/// An origin and right-handed axes. In the plane, the third axis is z.
struct BodyFrame {
  algebra::Vec3 origin{};
  std::array<algebra::Vec3, 3> axes{};

  [[nodiscard]] algebra::Vec3 local(const algebra::Vec3& vector) const {
    return algebra::vec_of<3>([&](int k) { return dot(axes[k], vector); });
  }
  [[nodiscard]] algebra::Vec3 global(const algebra::Vec3& vector) const {
    return vector[0] * axes[0] + vector[1] * axes[1] + vector[2] * axes[2];
  }
};

/// For each object, whether it is a line or a plane whose direction a stored side or facing reads; or empty, if none
/// is. `fixed` and `rigid` keep that direction, or turning the object over would meet either side.
std::vector<char> directed_objects(const Model& model);

/// A rigid group as it is drawn. It has only the axes that its members need, so that no unknown is left to spin idly.
class RigidGroup {
 public:
  /// `directed` is as `directed_objects` gives it, and must outlive this.
  RigidGroup(const Model& model, Index constraint, std::span<const char> directed = {});

  [[nodiscard]] bool is_directed(Index member) const { return !directed_.empty() && directed_[member] != 0; }

  /// The frame that fits the members at `placement` best. It is exact where the group has kept its shape.
  /// It follows the members' directions, unless turning one round fits better by more than `leeway` of the group's
  /// size.
  [[nodiscard]] BodyFrame fit(const Placement& placement, double leeway = 0) const;

  /// In the drawn frame: a point, or the point of a line or a plane that is nearest to the origin; and the way.
  [[nodiscard]] algebra::Vec3 local_spot(Index member) const;
  [[nodiscard]] algebra::Vec3 local_way(Index member) const;

  std::vector<Index> members;  ///< Those with numbers of their own.
  Index base = none;           ///< The member that the origin is on: a point if there is one, else a line or a plane.
  BodyFrame drawn;
  int axes = 0;           ///< How many the members need. In the plane, one brings the other.
  int slides = 0;         ///< How many translations keep every member; only a group without a point has any.
  algebra::Vec3 slide{};  ///< The direction of the one such translation, in the drawn frame.

 private:
  /// A vector that turns with the group: to a member from the origin, or a member's way.
  struct Feature {
    Index member = none;
    bool is_way = false;
  };

  [[nodiscard]] algebra::Vec3 at(const Placement& placement, Index member) const;
  [[nodiscard]] algebra::Vec3 way(const Placement& placement, Index member) const;
  [[nodiscard]] algebra::Vec3 reach(const Placement& placement, Index member, const algebra::Vec3& from) const;
  [[nodiscard]] algebra::Vec3 vector_of(const Placement& placement, Feature feature) const;
  [[nodiscard]] BodyFrame frame_at(const Placement& placement, double first_sign, double second_sign) const;
  [[nodiscard]] double misfit(const Placement& placement, const BodyFrame& frame) const;
  void choose_features();
  void find_slides();

  const Model& model_;
  std::span<const char> directed_;
  std::array<Feature, 2> features_;
  double size_ = 0;
};

}  // namespace gcs::detail
