// A problem as the planners see it: weighted nodes, weighted rules, and the ranks that confirm what counts propose.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include <gcs/equations/system.hpp>
#include <gcs/planning/plan.hpp>
#include <gcs/support/control.hpp>

namespace gcs::detail {

enum class RuleKind : std::uint8_t {
  absent,   ///< The rule of an object that is no arc.
  alias,    ///< Makes two points one node.
  bar,      ///< A positive distance of two points.
  other,    ///< Any other that no displacement changes.
  upright,  ///< Tied to the directions of the axes, as `horizontal` is, or an offset of two points.
  placed,   ///< Tied to the origin too, as an offset of one point is.
  fixed,
  rigid,
};

/// Which of the rules that are tied to the axes a cluster may hold: none, the upright ones, or all.
enum class Frame : std::uint8_t { free, upright, ground };

/// Beyond this many nodes of one part, links join each node to the first few only, as the paper's r-patterns do.
inline constexpr Index link_hubs = 5;

/// A system that might be the next block. Every node that it reads and that is not `moving` is known.
struct Trial {
  std::vector<Index> moving;
  std::vector<Index> rules;
  std::vector<Link> links;  ///< Of nodes.
  Lists<> bodies;           ///< Of nodes.
};

/// A node is an object with numbers of its own, by its index; of points that coincide, the first stands for all.
/// Unlike the papers' network, a rule's scope holds only what its equations read, so a radius is apart from its center.
class Figure {
 public:
  Figure(const Model& of, const System& system, Control& run_by);
  ~Figure();

  [[nodiscard]] Index node_limit() const { return count(nodes_); }
  [[nodiscard]] Index rule_limit() const { return count(kinds_); }

  /// Its degrees of freedom; 0 where the index is no node.
  [[nodiscard]] Index freedoms(Index node) const { return nodes_[node].freedoms; }
  [[nodiscard]] bool is_radius(Index node) const { return freedoms(node) == 1; }
  [[nodiscard]] bool is_point(Index node) const { return model.atom(node) == Atom::point; }
  /// Whether it is a point that only bars touch. Such a point is in general position, so counting is exact for it.
  [[nodiscard]] bool is_generic(Index node) const { return nodes_[node].generic; }
  [[nodiscard]] Index node_of(Index object) const { return nodes_[object].node; }
  [[nodiscard]] std::span<const Index> rules_at(Index node) const { return rules_at_[node]; }

  [[nodiscard]] RuleKind kind(Index rule) const { return kinds_[rule]; }
  [[nodiscard]] Index equations(Index rule) const { return equations_[rule]; }
  [[nodiscard]] std::span<const Index> scope(Index rule) const { return scopes_[rule]; }  ///< Empty for an alias.
  [[nodiscard]] bool is_tied() const { return tied_; }                                    ///< To the axes, by any rule.
  [[nodiscard]] bool admits(Frame frame, Index rule) const {
    if (kind(rule) == RuleKind::upright) return frame != Frame::free;
    return frame == Frame::ground || (kind(rule) != RuleKind::placed && kind(rule) != RuleKind::fixed);
  }

  /// Appends the objects that the node stands for, and the rules that make them one.
  void append_objects(Index node, std::vector<Index>& objects) const;
  void append_aliases(Index node, std::vector<Index>& rules) const;

  /// Their degree of rigidity: how many independent displacements move these nodes, or break a rule of the figure that
  /// `frame` admits.
  Index dor(std::span<const Index> nodes, Frame frame = Frame::free);

  /// The equations of a link between two nodes; 0 if they stand in a special way, which a link does not express.
  Index link_equations(Index a, Index b);

  /// The independent motions that the trial leaves, by the rank at a witness.
  Index motions(const Trial& trial);

  /// Whether the whole figure has a motion that is no displacement.
  bool deforms() {
    if (!deforms_) deforms_ = has_deformation();
    return *deforms_;
  }

  const Model& model;
  Control& control;

 private:
  struct Node {
    Index node = none;
    Index next_object = none;  ///< Of the same node.
    Index last_alias = none;
    std::int8_t freedoms = 0;
    bool generic = false;
  };
  struct Ranks;

  void read_rules(const System& system);
  void join_aliases();
  Ranks& ranks();
  bool has_deformation();

  std::vector<Node> nodes_;
  std::vector<RuleKind> kinds_;
  std::vector<Index> equations_;
  std::vector<Index> earlier_alias_;
  Lists<> scopes_;
  Lists<> rules_at_;
  bool tied_ = false;
  std::optional<bool> deforms_;
  std::unique_ptr<Ranks> ranks_;  ///< Made on first use: a figure of triangles needs no witness.
};

}  // namespace gcs::detail
