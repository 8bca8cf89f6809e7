// The locus method: set a few bars aside, let as many angles drive a construction of all points, and search only the
// angles. These are its plans; kernel_locus.hpp runs them.
#pragma once

#include <utility>

#include <gcs/search/linkage.hpp>

namespace gcs::detail {

inline constexpr int most_drivers = 3;

/// Places `point` from the points `from`: A, B and, in space, C.
struct LocusStep {
  enum class Kind : std::uint8_t {
    swing,  ///< At its length from A: one angle drives it in the plane, and two in space.
    turn,   ///< In space, on the circle that its lengths from A and B leave, by one angle from the side of C.
    meet,   ///< At its lengths from all of them.
    carry,  ///< On a body with them.
  };

  Kind kind = Kind::meet;
  Index point = none;
  std::array<Index, 3> from{none, none, none};
  Index driver = none;  ///< Its first angle.
  Index sign = none;    ///< Every kind but `carry` has two branches.
  Spot lengths;         ///< Squared. For `carry`, the multiples of B - A, C - A (or B - A turned left) and their cross.
  Spot spans;           ///< |AB|, |AC| and |BC| squared, where a bar gives them; else empty.
  // Of the lengths a, b, c from A, B, C, so that no cell need work them out.
  Interval reach;                     ///< a.
  std::array<Interval, 2> half_gaps;  ///< (a^2 - b^2) / 2 and (a^2 - c^2) / 2.
  Interval mean, product;             ///< Of a^2 and b^2.
  double longest = 0;                 ///< Of a, b and c.
  double least_span = 0;              ///< (a - b)^2.
  Index checks_end = 0;               ///< The checks before this one can be made once it is done.
};

/// A bar that no step uses, or the range that two bars to a later point leave for the distance of their other ends.
struct LocusCheck {
  Index a = none, b = none;
  Interval length;  ///< Squared.
  bool is_bar = true;
  Linkage::Set needed = 0;  ///< The points so far that later steps and checks use.
};

/// A construction in a frame of its own, with the values of one run.
struct LocusProgram {
  int dim = 2;
  Index points = 0, drivers = 0, signs = 0;
  Index symbols = 0;  ///< One for each angle and each bar that is checked, and `dim` for each step.
  std::vector<std::pair<Index, Spot>> start;
  std::vector<LocusStep> steps;
  std::vector<LocusCheck> checks;
  double size = 0;      ///< Its longest bar.
  bool halved = false;  ///< Only the first sign's positive branch is searched; the other holds the mirror images.

  /// If the frame is `moved` from the block's, a point's true place is `origin` plus `axes` times the dot products of
  /// its offset from frame[0] with the frame's two edges and their cross. Else it is `origin` plus that offset.
  std::array<Index, 3> frame{none, none, none};
  bool moved = false;
  Spot origin;
  std::array<Spot, 3> axes;

  std::vector<std::pair<Index, std::array<Index, 3>>> slots;  ///< Each unknown point, and its coordinates.
  bool places_all = false;                                    ///< Whether the points are all the unknowns.

  /// A cell of the search is the middle of each angle, the radius of each, and each sign (0 for both), and
  /// the number of cells that it stands for in a sample.
  [[nodiscard]] Index fields() const { return 2 * drivers + signs + 1; }
};

/// Lists the constructions of a linkage that need the fewest drivers.
class LocusPlanner {
 public:
  explicit LocusPlanner(Linkage linkage);

  [[nodiscard]] const Linkage& linkage() const { return linkage_; }
  [[nodiscard]] Index drivers() const { return plans_.empty() ? 0 : plans_[0].drivers; }
  /// There are none where the block has no such construction.
  [[nodiscard]] Index plans() const { return count(plans_); }

  /// Takes the values that the Quadrics are bound to, and puts the plans that look cheapest with them first.
  void bind();
  /// `mirrored` lists the unknowns that a symmetry turns over. False where the values make the plan degenerate.
  bool compile(Index rank, std::span<const Index> mirrored, LocusProgram& program) const;

 private:
  using Set = Linkage::Set;
  using Body = Linkage::Body;

  struct Plan {
    Set start = 0;
    Index body = none;  ///< That it starts from; else `start` is a bar or, in space, a triangle.
    std::array<Index, most_drivers> driven{};
    Index driven_count = 0, drivers = 0;
  };

  /// One step of a plan.
  struct Move {
    Index point, body;
    Set placed;    ///< Before it.
    Set anchors;   ///< Unless a body carries it. Any other bar to a placed point is spare.
    double speed;  ///< Squared: a guess at how fast it moves, beside a driven point.
  };

  void list_plans();
  void extend(Plan plan, Set placed, Index drivers);
  template <class Place>
  Set construct(Set placed, Place&& place) const;

  template <class Place>
  void follow(const Plan& plan, Place&& place) const;
  [[nodiscard]] Move move_of(Index point, Index body, Set placed, std::span<const double> speeds) const;
  [[nodiscard]] double guess_cost(const Plan& plan) const;
  /// Squared; empty for two points that nothing joins.
  [[nodiscard]] Interval length(Index a, Index b) const { return lengths_[a * count(linkage_.points) + b]; }

  bool compile_start(const Plan& plan, LocusProgram& program) const;
  bool compile_step(const Move& move, LocusProgram& program) const;
  void add_ranges(Index point, Set placed, LocusProgram& program) const;
  bool compile_frame(LocusProgram& program) const;
  [[nodiscard]] std::array<Index, 3> widest_frame(const Body& body, Set among) const;

  Linkage linkage_;
  int dim_;
  std::vector<Plan> plans_;
  std::vector<std::pair<double, Index>> ranking_;  ///< The guessed cost of each plan, and its number.
  std::vector<Interval> lengths_;
  Index effort_ = 0;
};

}  // namespace gcs::detail
