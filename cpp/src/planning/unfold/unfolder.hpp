// The state that the files of this folder share. Each has one part of the work:
//
//   steps.cpp    copies of objects, and the equations of rules
//   lines.cpp    forms of a line's equations that cut better
//   polygons.hpp equal chords of a circle, as turns about its center
//   links.cpp    the equations of links and bodies
//   gauge.cpp    taking out displacements
//   stops.cpp    of those, the translations
//   ground.cpp   the displacements that rules tied to the axes leave
//   flips.cpp    taking out the second direction of each line and plane
//   rows.cpp     choosing independent equations
//   bar_rows.cpp the same, where all are bars
//   blocks.cpp   cutting equations into stages
//   frames.cpp   the tree of frames: placing, carrying and localizing
//
// Within a cluster, lines and planes have a direction. So a shared object places a body in just one way, and the other
// placements of a merge come from the body's other solutions.
#pragma once

#include <array>
#include <span>
#include <vector>

#include <gcs/graph/matching.hpp>
#include <gcs/planning/slack.hpp>
#include <gcs/planning/unfold.hpp>

#include "pair_map.hpp"
#include "polygons.hpp"
#include "steady_angles.hpp"

namespace gcs::detail {

class Unfolder {
 public:
  Unfolder(const Model& model, const System& system, const Plan& plan, const UnfoldOptions& options, Control& control);

  /// False if it was stopped. With `report`, steps are cut one at a time, and each stage is described there.
  bool run(std::vector<RefinedBlock>* report = nullptr);

  Unfolded out;
  int witness_attempt = 0;  ///< Each gives another witness.

 private:
  using Vec3 = algebra::Vec3;
  using Triple = std::array<Index, 3>;

  /// A vector that is shorter than this at the witness (in grains, or as a sine) is of no use to a gauge.
  static constexpr double least_length = 1e-6;

  enum class State : std::uint8_t { known, side, tabled, unsolved, solved, carried };

  /// Whether angles alone give the direction of a 2D line; and then whether a segment may as well be turned round.
  enum class Bearing : std::uint8_t { loose, steady, either_way };

  struct Slot {
    Index same = none;    ///< An equality made it this other number.
    Index pin = none;     ///< The gauge made it this known number. It still counts as an unknown for the rank.
    Index source = none;  ///< In the System.
    Index copy = none;    ///< Or `none` for a helper.
    Index producer = none;
    Index column = none;  ///< While a desk is being cut.
    State state = State::known;
  };

  /// An object in a frame. Its numbers are in a row, as in the System.
  struct Copy {
    Index object = none;
    Index frame = none;
    Index first = 0;
    Index step = 0;
    Index older = none;    ///< The next copy of this object.
    Index origin = none;   ///< Where it is not solved for: the copy that it is carried from.
    Index offset = none;   ///< Of a 2D segment: the size of its line, which its anchor follows.
    Index through = none;  ///< Of a 3D line: the copy of a point on it.
    bool is_directed = false;
  };

  /// Frames that are joined make a tree, whose root is the frame of a desk.
  struct Frame {
    Index desk = none;
    Index parent = none;
    Index joint = none;
    bool is_host = false;    ///< Of that joint.
    Index pose_root = none;  ///< The root for which `pose_stage` was made.
    Index pose_stage = none;
  };

  /// A distance between two copies of points.
  struct Bar {
    Index a = none, b = none;
    Index length = none;
  };

  struct Row {
    Origin origin;
    Bar bar{};
    bool moved = false;  ///< Into another frame.
  };

  /// A vector that turns with a cluster, and that the gauge lays along an axis or into a plane.
  struct Feature {
    Triple numbers{};
    Index object = none;
    bool is_position = false;
  };

  /// A number that translations change: coordinate `axis` of a copy, or its size.
  struct Stop {
    Index copy = none;
    int axis = 0;
  };

  /// The rotations that tied rules leave, each about a constant axis or about the line through two points.
  struct Turn {
    Vec3 axis{};
    std::array<Index, 2> through{none, none};
    bool whole = false;  ///< Every rotation: the first vector found is held, and becomes the axis.
    Vec3 steady{};       ///< The axis in the solutions, where that is not as at the witness.
  };

  struct Gauge {
    std::array<Feature, 2> features;
    int turned = 0;  ///< Features in use.
    std::array<Stop, 3> stops;
    int stopped = 0;
    BodyFrame drawn;
  };

  /// A cluster while it is being solved, with the equations that wait to be cut into stages.
  struct Desk {
    Index merged_into = none;
    Index frame = none;
    bool grounded = false;
    std::vector<Index> members;                         ///< Points, lines and planes.
    std::vector<Index> copies, unknowns, rows, guards;  ///< That wait.
    std::vector<Index> tangents;                        ///< Rows for `straighten_spokes`.
    Gauge gauge;
    std::vector<Feature> axes;  ///< Of a rigid group that it begins with, and then its origin.
    Index axes_origin = none;
  };

  struct Body {
    Index axis = none;  ///< One of its helpers.
    HeldShape points;   ///< The first is its origin.
  };

  // steps.cpp
  void index_system();
  void take_step(const Step& step);
  void finish();
  Index new_number(State state, bool is_length, Index source = none);
  Index constant(Interval value, bool is_length);
  Index new_copy(Index frame, Index object, State state);
  Index copy_in(Index desk, Index object);
  Index number_in(Index desk, Index number);
  void add_rule(Index desk, Index rule);
  void add_equation(Index desk, Index equation);
  void add_guard(Index desk, Index guard);
  void translate(Index desk, std::span<const Term> terms, std::vector<Term>& into);
  void widen(const Origin& origin, std::vector<Term>& terms);
  bool substitute(std::span<const Term> terms);
  [[nodiscard]] bool is_solid(const RigidGroup& group) const;
  void note_rigid_group(Index desk, Index rule);
  void add_polygon(Index desk, const Polygon& polygon);
  void draft(Index desk, std::span<const Term> terms, const Row& row);
  void draft_guard(Index desk, std::span<const Term> terms, const Origin& origin);
  [[nodiscard]] Site raw_site(Index copy) const;
  [[nodiscard]] Index same(Index number) const;
  [[nodiscard]] Index resolved(Index number) const;
  [[nodiscard]] bool is_open(Index number) const;
  [[nodiscard]] bool has_frame(Index object) const { return model_.shape(object) < Shape::circle; }
  [[nodiscard]] bool is_point(Index copy) const { return model_.atom(copies_[copy].object) == Atom::point; }
  /// The value of each number at a generic placement, in the frame of the drawing.
  const std::vector<double>& witness();

  // lines.cpp
  void find_steady_lines();
  Index new_side(double drawn, double at_witness);
  bool add_steady_length(Index desk, Index rule);
  void note_tangent(Index desk, Index rule);
  void straighten_spokes(Desk& desk);
  void direct_segments(Index desk);
  void define_as_line(Index desk, Index copy);
  void use_offsets(std::span<const Term> from, std::vector<Term>& terms) const;
  bool add_step_along(Index desk, Index rule);

  // links.cpp
  void add_link(Index desk, const Link& link);
  Index measure(Index from, Index to);
  void add_bar(Index desk, Index source, Index a, Index b);
  Lists<Term> invariants(const Site& a, const Site& b, Index desk);
  Index define(Index desk, std::vector<Term> terms, bool is_length);
  Index helper(Index desk, double value, bool is_length);
  void add_body(Index desk, Index body);
  void add_moving_body(Index desk, Index body, std::span<const Index> shared);
  void add_height(const std::array<Index, 3>& point, const Site& flat, double factor, std::vector<Term>& terms) const;

  // gauge.cpp
  void note(GaugeFlaw flaw) {
    if (out.exact_gauge()) out.gauge_flaw = flaw;
  }
  void take_gauge(Index desk);
  void turn_freely(Index desk);
  Index first_feature(Index desk, Feature& feature);
  Feature next_feature(Index desk, bool positions);
  void use_feature(Index desk, const Feature& feature);
  [[nodiscard]] BodyFrame frame_at(const Gauge& gauge, std::span<const double> values) const;
  [[nodiscard]] Vec3 vector_at(const Triple& numbers, std::span<const double> values) const;
  [[nodiscard]] Vec3 normal_of(const Site& flat, std::span<const double> values) const;
  [[nodiscard]] Vec3 spot_of(const Site& site, std::span<const double> values) const;
  void set_hints(Index copy, const BodyFrame& drawn);
  [[nodiscard]] bool is_avoided(Index object) const;
  // stops.cpp
  void stop_translations(Index desk, Index origin);
  bool stops_always_hold(const Desk& desk);
  std::vector<Vec3> possible_ways(const Desk& desk, Index copy);
  [[nodiscard]] Vec3 gradient(const Stop& stop, const Vec3& axis, const Vec3& way) const;
  [[nodiscard]] Vec3 gradient(const Stop& stop, const BodyFrame& frame, std::span<const double> values) const;
  // ground.cpp
  void find_ground_freedom();
  std::vector<Vec3> spots_off_any_branch();
  void turn_ground(Index desk);
  // flips.cpp
  void note_stored_directions();
  void note_held_directions();
  void choose_directions(Index desk, double least);
  void guard_way(Index desk, const Triple& numbers, std::array<bool, 3> axes, Index object);
  bool is_new_parity(std::vector<Index> lines);

  // rows.cpp
  std::vector<Index> independent_rows(const Desk& desk);
  std::vector<Index> closing_order(const Desk& desk);
  std::vector<Index> chain_order(const Desk& desk, std::vector<Index> order);
  std::vector<Index> independent_bars(const Desk& desk, std::span<const Index> order);

  // blocks.cpp
  void flush(Index desk, bool last = false);
  const BlockOrder& cut(std::span<const Index> rows);
  const BlockOrder& choose_rows(Desk& desk);
  void list_columns(std::span<const Term> terms);
  void emit_blocks(Index desk, const BlockOrder& order, bool last);
  void emit(StageKind kind, std::span<const Index> unknowns, std::span<const Index> rows,
            std::span<const Index> guards);
  void copy_terms(std::span<const Term> terms, Lists<Term>& into);
  void attach_shapes(Stage& stage);
  Index add_stage(const Stage& stage, std::span<const Index> parents);
  Index producer_of(Index number);
  void describe(std::span<const Index> unknowns, std::span<const Index> rows);

  // frames.cpp
  Index new_frame(Index desk);
  Index desk_of(Index cluster);
  Index held(Index desk, Index object);
  std::vector<Index> shared_objects(Index desk, Index body);
  Index frame_holding(Index desk, std::span<const Index> objects, bool with_bars);
  Index copy_at(Index frame, Index object);
  bool have_bars(Index frame, std::span<const Index> objects) const;
  Site solved_site(Index copy);
  void add_producers(const Site& site, std::vector<Index>& parents);
  Index new_joint(Index host, Index body, std::span<const Index> objects);
  void place(Index desk, Index body);
  void add_pose(Index frame, Index neighbour, Index root);
  Index pose_of(Index frame, Index root);
  void carry(Index copy);
  Index frame_on_base(Index desk, Index host, std::span<const Index> base);
  bool localize(Index desk, std::span<const Index> unknowns, std::span<const Index> rows);
  Index localize_check(Index row);
  void list_bars();
  [[nodiscard]] Bar settled(const Bar& bar) const;
  Index draft_bar(Index desk, const Bar& bar, const Origin& origin);

  const Model& model_;
  const System& system_;
  const Plan& plan_;
  const UnfoldOptions& options_;
  Control& control_;
  const int dim_;
  std::vector<RefinedBlock>* report_ = nullptr;

  /// What the System has for a rule, or (after the rules) to define an object.
  struct Owned {
    Span numbers, equations, guards;
  };
  std::vector<Owned> owned_;
  std::optional<Slack> slack_;  ///< When widening.
  Polygons polygons_;
  std::vector<Span> table_numbers_;  ///< For each of `out.tables`.
  PairMap model_bars_;               ///< From two points to the rule that holds them apart.
  bool has_flips_ = false;
  std::vector<Bearing> bearings_;  ///< For each object, or for none.

  std::vector<Slot> slots_;
  std::vector<double> witness_;
  std::vector<Copy> copies_;
  std::vector<Index> newest_, oldest_;  ///< For each object, its copies.
  PairMap copy_by_frame_;
  PairMap bars_;  ///< From two copies to the length that an equation gives them.
  std::vector<Frame> frames_;
  std::vector<BodyFrame> drawn_;  ///< For each frame, where the drawing has it.
  std::vector<Desk> desks_;
  std::vector<Body> bodies_;
  Index step_ = 0;
  Index rule_shift_ = 0;      ///< From the System's helpers and sides of the rule in hand to their copies.
  Index radius_desk_ = none;  ///< Where a radius waits to be solved.

  Lists<Term> drafts_, draft_guards_;
  std::vector<Row> rows_;
  std::vector<Index> cluster_bars_;  ///< The rows that are bars in the frame of a cluster.
  std::vector<Origin> guard_rows_;

  bool ground_known_ = false;
  Index ground_feature_ = none;     ///< The object that holds the ground's rotation.
  std::vector<Vec3> ground_holds_;  ///< Orthonormal: the translations that are not free.
  std::vector<Turn> ground_turns_;
  Index ground_line_ = none;  ///< A fixed line, which any rotation that is left is about.
  std::optional<SteadyAngles> steady_angles_;
  std::vector<std::vector<Index>> parities_;  ///< For each line, the reduced parity that ends with it.

  // While a desk is being cut.
  Matcher matcher_;
  Lists<> pattern_;
  std::vector<Index> columns_, chosen_, spare_;
  std::vector<Index> parents_, read_, base_, local_;
  Lists<> blocks_read_;  ///< For each stage, the blocks of the report that stand for it.
};

}  // namespace gcs::detail
