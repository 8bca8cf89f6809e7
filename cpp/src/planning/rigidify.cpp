#include <algorithm>
#include <optional>
#include <string>
#include <tuple>
#include <utility>

#include <gcs/planning/merge_search.hpp>
#include <gcs/planning/rigidify.hpp>
#include <gcs/rigidity/network.hpp>
#include <gcs/support/text.hpp>

namespace gcs::detail {
namespace {

/// What a merge is looked for from: a part, or the two nodes of a rule.
struct Start {
  Index size = 0;  ///< Of the smallest block that was proposed from here.
  Index rule = none;
  Index part = none;

  bool operator>(const Start& other) const {
    return std::tie(size, rule, part) > std::tie(other.size, other.rule, other.part);
  }
};

class Rigidification {
 public:
  Rigidification(PlanBuilder& builder, Index ground, bool sharing)
      : builder_(builder), figure_(builder.figure), ground_(ground), sharing_(sharing) {}

  Index run(const Lists<>& seeds) {
    if (ground_ != none) start_ground();
    grow_all();
    for (Index seed = 0; seed < seeds.size(); ++seed) start_at(seeds[seed], seed);
    start_at_rules(Frame::free);
    if (whole_ == none) merge();
    if (whole_ != none || figure_.control.should_stop()) return whole_;
    if (!figure_.deforms()) return merge_the_rest();
    if (!builder_.has_peeled()) keep_what_is_rigid();
    return none;
  }

  Index run_until_held(std::span<const Index> goal) {
    goal_ = goal;
    start_at_rules(Frame::free);
    grow_all();
    if (whole_ == none) merge();
    return whole_;
  }

 private:
  Index grow(Index part) {
    part = builder_.grow(part, sharing_);
    const auto is_held = [&](Index node) { return builder_.holds(part, node); };
    if (goal_.empty() ? builder_.is_whole(part) : std::ranges::all_of(goal_, is_held)) whole_ = part;
    return part;
  }

  void grow_all() {
    for (Index part = 0; part < builder_.part_limit() && whole_ == none; ++part) {
      if (!builder_.is_live(part)) continue;
      builder_.wake(part);
      grow(part);
    }
  }

  bool is_over() {
    return whole_ != none || (++polls_ % 16 == 0 ? figure_.control.should_stop() : figure_.control.stopped());
  }

  [[nodiscard]] bool is_fresh(Index rule) const {
    return std::ranges::all_of(figure_.scope(rule),
                               [&](Index n) { return figure_.is_radius(n) || builder_.is_fresh(n); });
  }
  [[nodiscard]] bool may_seed(Index rule, Frame frame = Frame::free) const {
    return builder_.is_open(rule) && figure_.admits(frame, rule) && (sharing_ || is_fresh(rule));
  }

  /// Where nothing is fixed, the ground starts at a node that its own displacements can put anywhere.
  void start_ground() {
    const auto is_started = [&] { return !builder_[ground_].nodes.empty(); };
    for (const RuleKind kind : {RuleKind::placed, RuleKind::upright}) {
      for (Index rule = 0; rule < figure_.rule_limit(); ++rule) {
        if (figure_.kind(rule) != kind || !builder_.is_open(rule) || figure_.scope(rule).empty()) continue;
        if (kind == RuleKind::upright && is_started()) return;
        const Index node = figure_.scope(rule)[0];
        if (!builder_.holds(ground_, node)) builder_.join(ground_, {&node, 1}, Move::seed);
      }
    }
    for (Index node = 0; node < figure_.node_limit() && !is_started(); ++node) {
      if (builder_.is_fresh(node) && !figure_.is_radius(node)) builder_.join(ground_, {&node, 1}, Move::seed);
    }
  }

  /// A seed that earlier clusters have already taken in starts nothing.
  void start_at(std::span<const Index> objects, Index number) {
    std::vector<Index> nodes;
    for (const Index object : objects) {
      for_each_owner(figure_.model, object, [&](Index owner) {
        const Index node = figure_.node_of(owner);
        if (!figure_.is_radius(node) && std::ranges::count(nodes, node) == 0) nodes.push_back(node);
      });
    }
    bool taken = !sharing_ && !std::ranges::all_of(nodes, [&](Index node) { return builder_.is_fresh(node); });
    builder_.for_each_part(nodes[0], [&](Index part) {
      taken |= std::ranges::all_of(nodes, [&](Index node) { return builder_.holds(part, node); });
    });
    if (taken) return;
    const Index part = builder_.join(builder_.open(Frame::free), nodes, Move::seed);
    if (part != none) {
      grow(part);
    } else if (!figure_.control.stopped()) {
      refuse({"seeds[", std::to_string(number), "]: the constraints among these objects do not make them rigid; ",
              "a seed is two points with a distance, say."});
    }
  }

  /// Bars that no part touches come first, as in the papers' merge graph. A seed that nothing extends stays a rule.
  void start_at_rules(Frame frame) {
    std::vector<char> tried(whole_ == none ? figure_.rule_limit() : 0, 0);
    for (int pass = 0; pass < 3; ++pass) {
      for (Index rule = 0; rule < figure_.rule_limit() && !is_over(); ++rule) {
        if (tried[rule] != 0 || !may_seed(rule, frame) || (pass < 2 && !is_fresh(rule))) continue;
        if (frame == Frame::free ? pass == 0 && figure_.kind(rule) != RuleKind::bar
                                 : figure_.kind(rule) != RuleKind::upright) {
          continue;
        }
        tried[rule] = 1;
        const Index part = builder_.try_seed(rule, frame);
        if (part == none) continue;
        const Index steps = builder_.steps();
        grow(part);
        if (builder_.steps() == steps && whole_ == none && frame == Frame::free) builder_.drop_seed(part);
      }
    }
  }

  /// Merges from `start` if that makes no larger block than there is, or is its turn; else it waits its turn.
  bool try_merge(Start start, Index reach) {
    if (start.rule == none ? !builder_.is_live(start.part) : !may_seed(start.rule)) return false;
    const Index part = start.rule == none ? start.part : builder_.try_seed(start.rule);
    if (part == none) return false;
    const Index most = std::max({start.size, builder_.largest_block(), 3});
    const auto [merged, larger] = search_->merge(part, reach, most, sharing_);
    cut_short_ = cut_short_ || search_->was_cut_short();
    if (merged != none) {
      starts_.push_back({0, none, grow(merged)});
      return true;
    }
    if (larger > 0) {
      waiting_.push_back({larger, start.rule, start.part});
      std::ranges::push_heap(waiting_, std::greater{});
    }
    if (start.rule != none) builder_.drop_seed(part);
    return false;
  }

  void list_starts() {
    starts_.clear();
    waiting_.clear();
    for (Index rule = figure_.rule_limit() - 1; rule >= 0; --rule) {
      if (may_seed(rule)) starts_.push_back({0, rule, none});
    }
    for (Index part = builder_.part_limit() - 1; part >= 0; --part) {
      if (builder_.is_live(part)) starts_.push_back({0, none, part});
    }
  }

  /// Always the smallest merge that there is. A merge only ever makes others smaller, so this order has the smallest
  /// largest block. Returns whether anything merged.
  bool sweep(Index reach, std::size_t patience) {
    constexpr Index small_figure = 64;
    list_starts();
    const bool is_small = count(starts_) <= small_figure;
    bool merged = false;
    std::size_t limit = search_->work() + patience;
    while (!(starts_.empty() && waiting_.empty()) && !is_over()) {
      if (search_->work() > limit) {
        if (waiting_.empty()) break;
        starts_.clear();
      }
      const bool is_new = !starts_.empty();
      if (!is_new) std::ranges::pop_heap(waiting_, std::greater{});
      std::vector<Start>& from = is_new ? starts_ : waiting_;
      const Start start = from.back();
      from.pop_back();
      if (!try_merge(start, reach)) continue;
      merged = true;
      limit = search_->work() + patience;
      if (is_small && whole_ == none) list_starts();
    }
    return merged;
  }

  /// Looks near each start first, which takes linear time in all, and then further for as long as that stays so.
  void merge() {
    search_.emplace(builder_);
    const std::size_t rules = figure_.rule_limit();
    for (Index reach = 32; !is_over();) {
      cut_short_ = false;
      if (sweep(reach, reach == 32 ? 100000 + 64 * rules : 100000 + rules)) continue;
      constexpr Index farthest = 512;
      if (!cut_short_ || reach >= farthest) return;
      reach *= 4;
    }
  }

  /// The figure is rigid, but counting has found no smaller way.
  Index merge_the_rest() {
    std::vector<Index> nodes, bodies;
    for (Index node = 0; node < figure_.node_limit(); ++node) {
      if (builder_.is_fresh(node)) nodes.push_back(node);
    }
    for (Index part = 0; part < builder_.part_limit(); ++part) {
      if (builder_.is_live(part) && part != ground_) bodies.push_back(part);
    }
    Index held = ground_;
    if (held == none && !bodies.empty()) {
      const auto largest =
          std::ranges::max_element(bodies, {}, [&](Index part) { return builder_[part].nodes.size(); });
      held = *largest;
      bodies.erase(largest);
    }
    if (held == none) held = builder_.open(Frame::free);
    return nodes.empty() && bodies.empty() ? held : builder_.force(held, nodes, bodies, Move::merge);
  }

  /// In a figure that deforms: what keeps its bearing but may slide, and lone bars. Its rigid parts may overlap.
  void keep_what_is_rigid() {
    if (!std::exchange(sharing_, true)) {
      grow_all();
      start_at_rules(Frame::free);
      merge();
    }
    if (ground_ != none) start_at_rules(Frame::upright);
    for (Index rule = 0; rule < figure_.rule_limit() && !is_over(); ++rule) {
      if (may_seed(rule)) builder_.try_seed(rule);
    }
  }

  PlanBuilder& builder_;
  Figure& figure_;
  Index ground_;
  bool sharing_;
  std::span<const Index> goal_;  ///< The nodes that one part is to hold; empty for all.
  Index whole_ = none;
  unsigned polls_ = 0;
  std::optional<MergeSearch> search_;
  std::vector<Start> starts_;
  std::vector<Start> waiting_;  ///< A heap.
  bool cut_short_ = false;
};

}  // namespace

Index take_givens(PlanBuilder& builder) {
  const Figure& figure = builder.figure;
  const Index ground = figure.is_tied() ? builder.open(Frame::ground) : none;
  for (const RuleKind kind : {RuleKind::fixed, RuleKind::rigid}) {
    for (Index rule = 0; rule < figure.rule_limit(); ++rule) {
      if (figure.kind(rule) != kind || !builder.is_open(rule)) continue;
      builder.take_given(kind == RuleKind::fixed ? ground : builder.open(Frame::free), rule);
    }
  }
  builder.solve_lone_radii();
  return ground;
}

Index rigidify(PlanBuilder& builder, Index ground, const Lists<>& seeds, bool sharing) {
  return Rigidification(builder, ground, sharing).run(seeds);
}

Index rigidify_within(PlanBuilder& builder, std::span<const Index> nodes) {
  const std::vector<Index> outside = builder.confine_to(nodes);
  const Index part = Rigidification(builder, none, true).run_until_held(nodes);
  builder.release(outside);
  return part;
}

}  // namespace gcs::detail
