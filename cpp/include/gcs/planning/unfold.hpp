// A Plan at the level of numbers: what the search runs.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <vector>

#include <gcs/equations/body.hpp>
#include <gcs/equations/system.hpp>
#include <gcs/equations/verify.hpp>
#include <gcs/math/interval.hpp>
#include <gcs/planning/plan.hpp>
#include <gcs/support/control.hpp>

namespace gcs::detail {

/// In place of a rule, in an Origin: it takes out a displacement, or one of the two directions of a line. Such a guard
/// may be 0, but then it tells nothing apart, and `Origin::object` is the object to avoid next time.
inline constexpr Index by_gauge = -2;
/// Likewise: it ties a cluster to another one, which is solved.
inline constexpr Index by_link = -3;

/// The numbers of one object in one frame, as in Slots. What it does not have is `zero`.
struct Site {
  ObjectType type{};
  std::array<Index, 3> at{}, way{}, anchor{};
  Index size = zero;
};

/// The objects that two frames share, which say how the one lies in the other.
struct Joint {
  Span sites;  ///< In pairs: in the host, and in the body.
  /// Whether the body is kept by every displacement that keeps the shared objects.
  bool symmetric = false;
};

enum class StageKind : std::uint8_t {
  side,   ///< Chooses +1 or -1 for its one unknown.
  table,  ///< Takes its unknowns from a row of `Unfolded::tables[table]`.
  block,  ///< Solves as many equations as it has unknowns. Further equations are checks.
  loose,  ///< Has too few equations to solve. It may still be refuted.
  fit,    ///< Checks that the objects of `joint` stand alike in both frames.
  pose,   ///< Finds where a frame lies: by `joint` in its neighbour, which lies at pose `from`, or is the root.
  carry,  ///< Moves site `site` by pose `from`, to site `site + 1`.
};

struct Stage {
  StageKind kind = StageKind::block;
  bool inverted = false;  ///< Of a pose: the frame is the joint's host.
  bool tiered = false;    ///< Of a block: its unknowns have `Unfolded::tiers`.
  Span unknowns{};        ///< In `Unfolded::unknowns`.
  Span equations{};
  Span guards{};
  Index joint = none;
  Index from = none;
  Index pose = none;  ///< That it finds.
  Index site = none;
  Index table = none;
  Span shapes{};
};

/// Points that the equations of a block hold in a known shape: `dim` numbers each, where they go and where they were.
struct HeldShape {
  std::vector<Index> at, shape;
};

/// A distance between two points, by their numbers.
struct FramedBar {
  std::array<Index, 3> a{}, b{};
  Index length = none;
  bool moved = false;  ///< It is solved in another frame, so no equation says this.
};

struct Output {
  Index object = none;
  Site site;
  Index frame = 0;  ///< In `Unfolded::drawn_frames`.
};

/// Why the gauge, which takes out displacements, may lose a solution or keep one twice. No proof can then rest on it.
enum class GaugeFlaw : std::uint8_t {
  none,
  faint_tie,           ///< A tie to the axes is too weak to count, and too strong to be rounding.
  turn_by_branch,      ///< Which rotations are free depends on the branch.
  turn_without_axis,   ///< What is free is no rotation about one axis.
  turn_held_by_line,   ///< An undirected line holds the rotation, and so does its half turn.
  slipping_pin,        ///< A line or a plane holds a translation, and may turn along it.
  unknown_side,        ///< It is not known whose direction a stored side reads.
  symmetric_group,     ///< A half turn may keep a rigid group, and turn its lines over.
  body_placed_freely,  ///< The plan places a body by displacements that the gauge takes out again.
  loose_stage,         ///< The figure is rigid by its rank, so what a stage leaves free may be a displacement.
};

/// A clause for a message.
const char* in_words(GaugeFlaw flaw);

struct Unfolded {
  int dim = 2;
  double extent = 1;
  double grain = 1;  ///< A typical length.

  /// The System's numbers, and then a copy of an object's for each frame that holds it. Unknowns are unbounded.
  std::vector<Interval> numbers;
  std::vector<double> hints;  ///< The drawing in each number's frame, or NaN.
  std::vector<char> is_length;
  /// When widened: for each of the System's numbers, the rule that it is the value of.
  std::vector<Index> rule_of_value;

  Lists<Term> equations, guards;
  std::vector<Origin> origins, guard_origins;
  std::vector<Index> unknowns;
  std::vector<Index> tiers;  ///< For each of `unknowns`: its place in the order that matching finds.
  std::vector<Site> sites;
  std::vector<Joint> joints;
  std::vector<HeldShape> shapes;
  std::vector<Lists<Interval>> tables;  ///< Simple roots that are known beforehand.
  std::vector<FramedBar> bars;          ///< In the frames of their clusters, for propagation.
  Index poses = 0;

  std::vector<Stage> stages;  ///< In solving order.
  Lists<> parents;            ///< For each stage, those whose numbers it reads.
  Index first_output = 0;     ///< The stages from here on only bring objects into one frame, and cannot fail.
  std::vector<Output> outputs;
  std::vector<BodyFrame> drawn_frames;  ///< Where the drawing has each root's frame.

  bool rigid = true;                       ///< One frame ends up with every object, and no stage is loose.
  bool only_bars = true;                   ///< The figure is points, with `fixed` and positive distances alone.
  bool may_repeat = false;                 ///< A symmetric rigid group may give one placement more than once.
  Index folding = none;                    ///< A side of a polygon whose branches that deform are left out.
  GaugeFlaw gauge_flaw = GaugeFlaw::none;  ///< The first that was found.

  [[nodiscard]] bool exact_gauge() const { return gauge_flaw == GaugeFlaw::none; }
};

struct UnfoldOptions {
  /// Lets each rule be off by this much, so that finding no root proves that there is no solution.
  std::optional<Allowance> widen;
  /// Solves each block of bars that hangs on a bar (in space, a triangle) in a frame of its own. It then depends on no
  /// other block, and no error builds up along a chain.
  bool localize = true;
  bool polygons = false;     ///< Solves equal chords of a circle by their one angle.
  bool merge = false;        ///< Makes one block of all that can be solved together.
  std::vector<Index> avoid;  ///< Objects that are not to fix a gauge, where others can.
};

/// Nothing, where `control` stopped the call.
std::optional<Unfolded> unfold(const Model& model, const System& system, const Plan& plan, const UnfoldOptions& options,
                               Control& control);

/// A part of a step that matching cuts no further.
struct RefinedBlock {
  Index step = none;
  Index size = 0;  ///< In degrees of freedom. Helpers, and what an equality hands over, do not count.
  std::vector<Index> objects, rules;
  std::vector<Index> reads;  ///< Earlier blocks.
};

/// The blocks of size 1 or more that the steps of `plan` come to, in solving order.
std::optional<std::vector<RefinedBlock>> refined_blocks(const Model& model, const System& system, const Plan& plan,
                                                        Control& control);

}  // namespace gcs::detail
