// A body in space on six bars or more from known points (a Stewart platform), in Study's parameters.
#pragma once

#include <optional>

#include <gcs/search/linkage.hpp>

namespace gcs::detail {

/// The body turns about the end of its shortest leg by the quaternion e, and that end lies at t from the leg's foot.
/// With g = t e, a leg from a to b asks that |e b - a e + g| = length |e|. Less the first leg's equation, that is
/// linear in the six minors of (g, e), which are unknowns too, so that the legs share their rounding and their
/// curvature. Only the ratios in e matter, so one of its four entries is the largest and is 1.
class Platform {
 public:
  /// With the values that the linkage's Quadrics are bound to.
  static std::optional<Platform> find(const Linkage& linkage);

  static constexpr Index faces = 4;
  [[nodiscard]] const Block& block() const { return block_; }
  /// The numbers of the block, with one entry of e at 1.
  [[nodiscard]] std::vector<Interval> face(Index face) const;
  /// Appends the linkage's domain, with the body where a box of this block puts it, unless that is outside.
  void restore(std::span<const Interval> box, std::vector<Interval>& domains) const;

 private:
  struct Leg {
    Index foot, end;
    Interval length;  ///< Squared.
  };

  Platform(const Linkage& linkage, const Linkage::Body& body, std::span<const Leg> legs);
  Index number(Interval value);
  void add_leg(const Leg& leg);
  [[nodiscard]] Spot on_body(Index point) const;

  const Linkage& linkage_;
  const Linkage::Body& body_;
  Leg first_;
  Block block_;
  std::vector<Interval> numbers_{0, 1};
};

}  // namespace gcs::detail
