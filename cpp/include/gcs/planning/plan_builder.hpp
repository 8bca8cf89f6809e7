// A plan under construction: the clusters so far, and the three ways to grow one. Every planner works through this,
// and no step enters the plan until a rank has confirmed it.
#pragma once

#include <cstdint>
#include <limits>
#include <span>
#include <unordered_map>
#include <vector>

#include <gcs/planning/figure.hpp>

namespace gcs::detail {

/// How a block takes in the other clusters that it touches.
enum class Bodies : std::uint8_t {
  never,    ///< By links among the nodes that it has of them. They are placed afterwards.
  smaller,  ///< As bodies, where that leaves fewer unknowns.
  always,   ///< As bodies, wherever the nodes that it has of them would hold them.
};

/// A "part" is a cluster that no other has taken in yet. Parts may share nodes; a radius is in none, and once solved
/// is known to all. A call that grows a part returns the part that it has become, or `none` and changes nothing.
class PlanBuilder {
 public:
  struct Part {
    Index cluster = none;  ///< In the plan; `none` once another part has taken it in.
    Frame frame = Frame::free;
    Index dor = 0;  ///< As Figure::dor counts it in this frame.
    std::vector<Index> nodes;
    std::vector<Index> basis;   ///< A few of its nodes that have its DOR.
    std::vector<Index> border;  ///< Holds its interface nodes, and some that no longer are.
  };

  /// With `open_triangles`, a triangle of bars is not made a body to save unknowns: the search is faster on its points.
  explicit PlanBuilder(Figure& of, bool open_triangles = false);

  /// A part that holds nothing yet.
  Index open(Frame frame);

  /// Solves for `nodes` in one block, if the rules and the other parts hold them rigidly to `part`.
  Index join(Index part, std::span<const Index> nodes, Move move, Bodies bodies = Bodies::never);

  /// The size of that block, were it rigid.
  Index size_of(Index part, std::span<const Index> nodes, Bodies bodies);

  /// One block that is known to be rigid, of all these nodes and parts.
  Index force(Index part, std::span<const Index> nodes, std::span<const Index> bodies, Move move);

  /// Makes one of two parts, if the nodes that they share hold one of them to the other.
  Index place(Index part, Index other);

  /// The extension step: adds single nodes, and places the parts that come to be held, until nothing more fits.
  /// Without `sharing`, it takes no node from another part.
  /// It goes on from the nodes that the part has just gained, or after `wake` from its whole interface.
  Index grow(Index part, bool sharing);
  void wake(Index part);

  /// Starts a part from the two nodes of a rule, which `drop_seed` undoes so long as nothing else was done.
  Index try_seed(Index rule, Frame frame = Frame::free);
  void drop_seed(Index part);

  /// Takes the rules of a `fixed` or `rigid` group's nodes as read from the drawing.
  Index take_given(Index part, Index rule);

  /// Solves the radii that need no position: in the first part, or else in a cluster that stays apart.
  void solve_lone_radii();

  /// Sets aside, one after another, each node that has just enough rules to follow from the rest.
  void peel();
  /// Adds them back to the part that holds all the rest.
  Index unpeel(Index part);

  /// Sets aside the open rules that read a fresh radius or a position outside `nodes`, which are in rising order.
  std::vector<Index> confine_to(std::span<const Index> nodes);
  /// Opens those again.
  void release(std::span<const Index> rules);

  /// Ends the plan. `whole` is the part that holds every node, or `none` if the figure deforms.
  Plan finish(Index whole);

  [[nodiscard]] const Part& operator[](Index part) const { return parts_[part]; }
  [[nodiscard]] Index part_limit() const { return count(parts_); }
  [[nodiscard]] bool is_live(Index part) const { return parts_[part].cluster != none; }
  [[nodiscard]] Index steps() const { return count(plan_.steps); }
  [[nodiscard]] Index largest_block() const { return largest_block_; }

  /// Whether no step holds the rule yet, and it is not set aside.
  [[nodiscard]] bool is_open(Index rule) const { return rules_[rule] == RuleState::open; }
  /// Whether it is a node that no step has solved, and that is not set aside.
  [[nodiscard]] bool is_fresh(Index node) const { return nodes_[node].state == NodeState::fresh; }
  [[nodiscard]] bool is_whole(Index part) const;
  [[nodiscard]] bool holds(Index part, Index node) const;
  [[nodiscard]] bool has_peeled() const { return !peeled_.empty(); }

  /// The nodes of a part that open rules or other parts touch.
  std::span<const Index> interface(Index part);

  /// The parts that hold the node, the newest first, and `most` at most.
  template <class Visit>
  void for_each_part(Index node, Visit&& visit, Index most = std::numeric_limits<Index>::max()) const {
    for (Index at = nodes_[node].member; at != none && most-- > 0; at = members_[at].next) visit(members_[at].part);
  }

  Figure& figure;

 private:
  /// A node with more rules or parts than this is a hub. A step that touches one must not cost all that it has.
  static constexpr Index hub_size = 64;

  enum class RuleState : std::uint8_t { open, listed, aside };
  enum class NodeState : std::uint8_t { absent, fresh, solved, aside };
  struct Node {
    Index member = none;  ///< The first of its memberships.
    Index parts = 0;      ///< Their number.
    Index open_rules = 0;
    Index arrivals = 0;  ///< Of a hub: how often `grow` has looked around it.
    Index mark = 0;      ///< The last trial in which it moved.
    NodeState state = NodeState::absent;
    bool inner = false;  ///< It was dropped from the border of its only part.
  };
  struct Member {
    Index part, next;
  };
  /// Another part that a trial touches, and the range of `attached_` that the trial has of it.
  struct Touch {
    Index part, first, size;
    bool is_body;
    Index saving = 0;  ///< In unknowns, were it the only body.
  };

  // Proposing a block, in trial.cpp.
  void lay_out(Index part, std::span<const Index> nodes, Bodies bodies);
  std::span<const Index> rules_near(Index part, Index node);
  void find_touched(Index part);
  void choose_bodies(Index part, Bodies bodies);
  void gather_rules(Index part);
  void gather_links(Index part);
  bool confirm(Index part);
  [[nodiscard]] bool has_generic_bars(Index node, Index needed) const;
  [[nodiscard]] bool moves(Index node) const { return nodes_[node].mark == mark_; }
  [[nodiscard]] std::span<const Index> attached(const Touch& touch) const {
    return std::span(attached_).subspan(touch.first, touch.size);
  }
  Index gain(Index part, std::span<const Index> nodes);
  void append_shared(Index part, Index other, std::vector<Index>& shared);

  // Writing it down, in plan_builder.cpp.
  Index commit(Index part, StepKind kind, Move move, Index size);
  Span measure_links();
  Index unite(Index part, Index body);
  void enter(Index part, Index node);
  void leave(Index part, Index node);
  void set_state(Index rule, RuleState state);
  void list_decided(Index part, Index node);
  void begin_trial();

  Index visit_arrival(Index part, Index node);

  bool open_triangles_;
  Plan plan_;
  std::vector<Part> parts_;
  std::vector<Node> nodes_;
  std::vector<RuleState> rules_;
  std::vector<Member> members_;
  std::vector<Index> peeled_;
  Index positions_ = 0;    ///< The nodes that are no radius, and not set aside.
  Index fresh_radii_ = 0;  ///< Likewise.
  Index largest_block_ = 0;

  // The block in hand.
  Trial trial_;
  std::vector<Index> unknown_;  ///< The moving nodes that no body brings.
  std::vector<Index> bodies_;
  std::vector<Touch> touched_;
  std::vector<Index> attached_;
  std::vector<Link> spare_links_;
  std::vector<Index> rule_marks_;
  std::vector<Index> part_marks_;
  std::vector<Index> scratch_;
  std::vector<Index> near_rules_;
  std::unordered_map<Index, std::vector<Index>> lone_rules_;  ///< Of a hub: those that read no other position.
  Index mark_ = 0;

  std::vector<Index> arrivals_;  ///< Nodes that have entered a part since `grow` last looked.
  std::vector<Index> candidates_;
};

/// Takes out the clusters that turned out to serve nothing: in space, most triangles do.
void drop_idle_clusters(const Figure& figure, Plan& plan);

}  // namespace gcs::detail
