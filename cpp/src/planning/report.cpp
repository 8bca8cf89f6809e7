#include <algorithm>
#include <cstdint>
#include <unordered_map>
#include <utility>

#include <gcs/planning/report.hpp>
#include <gcs/rigidity/network.hpp>

namespace gcs::detail {
namespace {

BlockKind kind_of(const Step& step) {
  if (step.kind != StepKind::block) return step.kind == StepKind::measure ? BlockKind::measure : BlockKind::place;
  constexpr std::array by_move{BlockKind::check, BlockKind::given, BlockKind::seed, BlockKind::extension,
                               BlockKind::merge};
  return by_move[static_cast<int>(step.move)];
}

class Reporter {
 public:
  Reporter(const Model& model, const Plan& plan, gcs::Plan& report, Control& control)
      : model_(model),
        plan_(plan),
        report_(report),
        control_(control),
        last_copy_(model.objects.size(), none),
        shares_(model.objects.size()),
        operand_of_(model.objects.size(), none),
        measured_by_(plan.links.size(), none),
        taken_by_(plan.clusters.size(), none),
        blocks_in_(plan.clusters.size()) {}

  void add_clusters() {
    report_.clusters.resize(plan_.clusters.size());
    for (Index index = 0; index < count(plan_.clusters); ++index) {
      const auto [grounded, parent] = plan_.clusters[index];
      report_.clusters[index].grounded = grounded;
      if (parent == none) continue;
      report_.clusters[index].parent = parent;
      report_.clusters[parent].children.push_back(index);
    }
    for (const Step& step : plan_.steps) {
      for (const Index object : plan_[step.objects]) report_.clusters[step.cluster].objects.push_back(id(object));
    }
  }

  /// `parts` are what refinement cuts the step into, and `first_part` is the number of the first among all such.
  void add_step(const Step& step, std::span<const RefinedBlock> parts, Index first_part) {
    report_.extensions += step.move == Move::extension ? 1 : 0;
    report_.merges += step.move == Move::seed || step.move == Move::merge ? 1 : 0;
    if (parts.size() < 2 || step.size == 0) {
      const Index size = !plan_.refine ? step.size : parts.empty() ? 0 : std::min(step.size, parts[0].size);
      add_block(step, size, plan_[step.objects], plan_[step.rules], {});
    } else {
      add_parts(step, parts, first_part);
    }
    for (const Index body : plan_[step.bodies]) taken_by_[body] = count(report_.blocks) - 1;
  }

  void add_tree() {
    for (const TreeNode& node : plan_.tree) {
      DTreeNode& shown = report_.dtree.emplace_back();
      if (node.left != none) shown.children = {std::size_t(node.left), std::size_t(node.right)};
      for (const Index object : plan_[node.left == none ? node.objects : node.separator]) {
        if (object == count(model_.objects)) {
          shown.grounded = true;
        } else {
          (node.left == none ? shown.objects : shown.separator).push_back(id(object));
        }
      }
      const auto pairs = plan_[node.auxiliary];
      for (std::size_t k = 0; k < pairs.size(); k += 2) shown.auxiliary.push_back({id(pairs[k]), id(pairs[k + 1])});
      shown.deficit = node.deficit;
      shown.coupled = node.coupled;
    }
  }

 private:
  /// An object as one block has solved it, in that block's cluster.
  struct Copy {
    Index block, earlier;
  };

  /// An object in the refined step in hand.
  struct Share {
    bool is_waiting = false;    ///< The step solves for it, and no block has named it yet.
    bool has_equality = false;  ///< A rule reads it that no part solves.
    Index parts = 0, done = 0;
  };

  [[nodiscard]] const std::string& id(Index object) const { return model_.object_ids[object]; }
  [[nodiscard]] bool is_radius(Index object) const { return freedoms_of(model_.type(object), model_.dim) == 1; }
  [[nodiscard]] std::uint64_t key(Index cluster, Index object) const {
    return static_cast<std::uint64_t>(is_radius(object) ? 0 : cluster) << 32 | static_cast<std::uint32_t>(object);
  }

  /// The block that has brought the object into the cluster so far, or `none`.
  [[nodiscard]] Index provider(Index cluster, Index object) const {
    if (const auto found = solved_by_.find(key(cluster, object)); found != solved_by_.end()) return found->second;
    if (report_.clusters[cluster].children.empty()) return none;
    for (Index copy = last_copy_[object]; copy != none; copy = copies_[copy].earlier) {
      for (Index block = copies_[copy].block; block != none; block = taken_by_[report_.blocks[block].cluster]) {
        if (static_cast<Index>(report_.blocks[block].cluster) == cluster) return block;
      }
    }
    return none;
  }

  /// A block for each part of a refined step. A part solves for single numbers, so an object may take several; and
  /// numbers that the frame or an equality gives are in none. Still, no block reads an object that has not been named.
  void add_parts(const Step& step, std::span<const RefinedBlock> parts, Index first_part) {
    std::vector<Index> listed, rules;
    for (const RefinedBlock& part : parts) listed.insert(listed.end(), part.rules.begin(), part.rules.end());
    std::ranges::sort(listed);
    std::ranges::copy_if(plan_[step.rules], std::back_inserter(rules),
                         [&](Index rule) { return !std::ranges::binary_search(listed, rule); });
    for (const Index object : plan_[step.objects]) shares_[object].is_waiting = true;
    for (const Index rule : rules) {
      for_each_in_scope(model_, rule, [&](Index object) { shares_[object].has_equality = shares_[object].is_waiting; });
    }
    for (const RefinedBlock& part : parts) {
      for (const Index object : part.objects) ++shares_[object].parts;
    }

    Step bare;
    bare.cluster = step.cluster;
    bare.move = step.move;
    std::vector<Index> block_of_part;
    for (const RefinedBlock& part : parts) {
      if (control_.should_stop()) return;
      std::vector<Index> framed, equated;
      for (const Index object : part.objects) shares_[object].is_waiting = false;
      for (const Index rule : part.rules) {
        if (rule < count(model_.constraints)) {
          for (const Index operand : model_.operands[rule]) operand_of_[operand] = rule;
        }
        for_each_in_scope(model_, rule, [&](Index object) {
          Share& share = shares_[object];
          // A rule on a segment or a circle need not read its points, which a later part may solve.
          if (share.parts > 0 && operand_of_[object] != rule) return;
          if (std::exchange(share.is_waiting, false)) (share.has_equality ? equated : framed).push_back(object);
        });
      }
      if (!framed.empty()) {
        add_block(bare, 0, framed, {}, {});
        report_.blocks.back().text = frame_in_words(report_.blocks.back());
      }
      std::vector<std::size_t> after;
      for (const Index read : part.reads) {
        if (read >= first_part) after.push_back(block_of_part[read - first_part]);
      }
      block_of_part.push_back(count(report_.blocks));
      add_block(step, std::min(step.size, part.size), part.objects, part.rules, std::move(after));
      count_shares(part.objects);
      for (const Index object : equated) {
        report_.blocks.back().objects.push_back(id(object));
        note_solved(step.cluster, object, block_of_part.back());
      }
    }

    std::vector<Index> objects;
    std::ranges::copy_if(plan_[step.objects], std::back_inserter(objects),
                         [&](Index object) { return std::exchange(shares_[object], {}).is_waiting; });
    for (const RefinedBlock& part : parts) {
      for (const Index object : part.objects) shares_[object] = {};
    }
    if (objects.empty()) bare.move = Move::other;
    if (!objects.empty() || !rules.empty()) add_block(bare, 0, objects, rules, {});
  }

  /// Says in the last block how far it has got with an object that takes several.
  void count_shares(std::span<const Index> objects) {
    bool said = false;
    for (const Index object : objects) {
      Share& share = shares_[object];
      ++share.done;
      if (share.parts < 2 || std::exchange(said, true)) continue;
      report_.blocks.back().text +=
          " (" + id(object) + ": step " + std::to_string(share.done) + " of " + std::to_string(share.parts) + ")";
    }
  }

  void note_solved(Index cluster, Index object, Index block) {
    solved_by_[key(cluster, object)] = block;
    copies_.push_back({block, std::exchange(last_copy_[object], count(copies_))});
  }

  void add_block(const Step& step, Index size, std::span<const Index> objects, std::span<const Index> rules,
                 std::vector<std::size_t> after) {
    const Index index = count(report_.blocks);
    PlanBlock block;
    block.kind = kind_of(step);
    block.size = size;
    block.cluster = step.cluster;
    const auto read = [&](Index object) {
      if (const Index from = provider(step.cluster, object); from != none) after.push_back(from);
    };
    for (const Index object : objects) block.objects.push_back(id(object));
    for (const Index rule : rules) {
      block.constraints.push_back(model_.rule_id(rule));
      for_each_in_scope(model_, rule, read);
    }
    for (const Index number : plan_[step.links]) {
      const Link& link = plan_.links[number];
      const auto is_end = [&](Index object) { return object == link.a || object == link.b; };
      if (step.kind == StepKind::measure) {
        measured_by_[number] = index;
      } else if (step.bodies.size > 0 || std::ranges::any_of(objects, is_end)) {
        after.push_back(measured_by_[number]);
      } else {
        continue;
      }
      block.links.push_back({id(link.a), id(link.b), std::size_t(link.source)});
      read(link.a);
      read(link.b);
    }
    for (const Index object : plan_[step.shared]) {
      block.shared.push_back(id(object));
      read(object);
    }
    for (const Index body : plan_[step.bodies]) {
      block.bodies.push_back(body);
      std::ranges::copy_if(blocks_in_[body], std::back_inserter(after), [&](Index b) { return is_read_[b] == 0; });
    }
    sort_unique(after);
    block.after = std::move(after);
    block.text = in_words(model_, block, objects, rules, blocks_in_[step.cluster].empty());

    is_read_.push_back(0);
    if (step.kind != StepKind::measure) {
      blocks_in_[step.cluster].push_back(index);
      for (const std::size_t earlier : block.after)
        is_read_[earlier] |= report_.blocks[earlier].cluster == block.cluster;
    }
    for (const Index object : objects) note_solved(step.cluster, object, index);
    report_.max_block = std::max(report_.max_block, block.size);
    report_.blocks.push_back(std::move(block));
  }

  const Model& model_;
  const Plan& plan_;
  gcs::Plan& report_;
  Control& control_;
  std::unordered_map<std::uint64_t, Index> solved_by_;
  std::vector<Copy> copies_;
  std::vector<Index> last_copy_;
  std::vector<Share> shares_;
  std::vector<Index> operand_of_;   ///< For each object, the last rule in hand that named it.
  std::vector<Index> measured_by_;  ///< For each link.
  std::vector<Index> taken_by_;     ///< For each cluster.
  std::vector<std::vector<Index>> blocks_in_;
  std::vector<char> is_read_;  ///< For each block, by a later one of its own cluster.
};

}  // namespace

void report_plan(const Model& model, const Plan& plan, std::span<const RefinedBlock> refined, gcs::Plan& report,
                 Control& control) {
  Reporter reporter(model, plan, report, control);
  reporter.add_clusters();
  report.blocks.reserve(plan.steps.size());
  Index next = 0;
  for (Index step = 0; step < count(plan.steps); ++step) {
    if (step % 256 == 255 && control.should_stop()) return;
    const Index first = next;
    while (next < count(refined) && refined[next].step == step) ++next;
    reporter.add_step(plan.steps[step], refined.subspan(first, next - first), first);
    if (control.stopped()) return;
  }
  reporter.add_tree();
  report.deforms = plan.deforms;
  for (const Index object : plan.loose_objects) report.loose_objects.push_back(model.object_ids[object]);
  for (const Index rule : plan.loose_rules) report.loose_constraints.push_back(model.rule_id(rule));
}

}  // namespace gcs::detail
