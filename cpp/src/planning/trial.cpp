// How a PlanBuilder proposes a block: its bodies, its rules and its links, and the rank that decides.
#include <algorithm>

#include <gcs/planning/plan_builder.hpp>
#include <gcs/rigidity/network.hpp>

namespace gcs::detail {

void PlanBuilder::begin_trial() {
  ++mark_;
  trial_.moving.clear();
  trial_.rules.clear();
  trial_.links.clear();
  trial_.bodies.clear();
  unknown_.clear();
  bodies_.clear();
  touched_.clear();
  attached_.clear();
}

// The displacements that the part had left free, and that move these nodes.
Index PlanBuilder::gain(Index part, std::span<const Index> nodes) {
  const Part& held = parts_[part];
  if (held.dor == full_dor(figure.model.dim)) return 0;
  scratch_ = held.basis;
  scratch_.insert(scratch_.end(), nodes.begin(), nodes.end());
  return figure.dor(scratch_, held.frame) - held.dor;
}

void PlanBuilder::append_shared(Index part, Index other, std::vector<Index>& shared) {
  if (parts_[part].border.size() > parts_[other].border.size()) std::swap(part, other);
  for (const Index node : interface(part)) {
    if (holds(other, node)) shared.push_back(node);
  }
}

// The node's rules, or at least those that read only the part, the moving nodes and radii. For a hub in a small part,
// they are found from their other ends.
std::span<const Index> PlanBuilder::rules_near(Index part, Index node) {
  const auto all = figure.rules_at(node);
  if (count(all) <= hub_size) return all;
  near_rules_.clear();
  Index budget = count(all);
  for (const std::vector<Index>* others : {&parts_[part].nodes, &trial_.moving}) {
    for (const Index other : *others) {
      if (other == node) continue;
      budget -= 1 + count(figure.rules_at(other));
      if (budget < 0) return all;
      std::ranges::copy_if(figure.rules_at(other), std::back_inserter(near_rules_),
                           [&](Index rule) { return std::ranges::binary_search(figure.scope(rule), node); });
    }
  }
  const auto [lone, is_new] = lone_rules_.try_emplace(node);
  if (is_new) {
    std::ranges::copy_if(all, std::back_inserter(lone->second), [&](Index rule) {
      return std::ranges::all_of(figure.scope(rule), [&](Index n) { return n == node || figure.is_radius(n); });
    });
  }
  near_rules_.insert(near_rules_.end(), lone->second.begin(), lone->second.end());
  sort_unique(near_rules_);
  return near_rules_;
}

void PlanBuilder::find_touched(Index part) {
  const auto note = [&](Index other) {
    if (std::exchange(part_marks_[other], mark_) != mark_) touched_.push_back({other, 0, 0, false});
  };
  // A part counts only if it is touched twice, so those of one hub can be found from the other nodes.
  Index hub = none;
  for (const Index node : trial_.moving) {
    if (hub == none && nodes_[node].parts > std::max(hub_size, count(parts_[part].nodes))) {
      hub = node;
    } else {
      for_each_part(node, note);
    }
  }
  if (hub != none) {
    for (const Index node : parts_[part].nodes) {
      for_each_part(node, [&](Index other) {
        if (holds(other, hub)) note(other);
      });
    }
  }
  for (Touch& touch : touched_) {
    touch.first = count(attached_);
    append_shared(part, touch.part, attached_);
    const std::vector<Index>& own = parts_[touch.part].nodes;
    if (own.size() < trial_.moving.size()) {
      std::ranges::copy_if(own, std::back_inserter(attached_), [&](Index node) { return moves(node); });
    } else {
      std::ranges::copy_if(trial_.moving, std::back_inserter(attached_), [&](Index n) { return holds(touch.part, n); });
    }
    touch.size = count(attached_) - touch.first;
  }
  std::erase_if(touched_, [](const Touch& touch) { return touch.size < 2; });
}

// Greedily, the part that saves the most unknowns first. A part that is touched at two nodes is no more than a bar.
void PlanBuilder::choose_bodies(Index part, Bodies bodies) {
  const auto is_involved = [&](Index node) { return moves(node) || holds(part, node); };
  const auto is_joint = [&](Index node) {
    return nodes_[node].parts > 1 || std::ranges::any_of(figure.rules_at(node), [&](Index rule) {
             return is_open(rule) && std::ranges::all_of(figure.scope(rule), is_involved);
           });
  };
  const auto saving = [&](const Touch& touch) {
    Index saved = -parts_[touch.part].dor;
    for (const Index node : attached(touch)) saved += moves(node) ? figure.freedoms(node) : 0;
    return saved;
  };
  for (Touch& touch : touched_) {
    touch.saving = saving(touch);
    const bool stays_points = open_triangles_ && parts_[touch.part].nodes.size() == 3 &&
                              std::ranges::all_of(attached(touch), [&](Index node) { return figure.is_generic(node); });
    touch.is_body = bodies == Bodies::always ||
                    (touch.saving > 0 && !stays_points && std::ranges::count_if(attached(touch), is_joint) > 2);
  }
  std::ranges::sort(touched_, {}, [](const Touch& touch) { return std::pair(-touch.saving, touch.part); });
  for (Touch& touch : touched_) {
    const Part& other = parts_[touch.part];
    touch.is_body = touch.is_body && other.frame == Frame::free && (bodies == Bodies::always || saving(touch) > 0) &&
                    figure.dor(attached(touch)) == other.dor;
    if (!touch.is_body) continue;
    bodies_.push_back(touch.part);
    for (const Index node : attached(touch)) {
      trial_.bodies.add(node);
      nodes_[node].mark = 0;
    }
    trial_.bodies.close();
  }
}

void PlanBuilder::lay_out(Index part, std::span<const Index> nodes, Bodies bodies) {
  begin_trial();
  trial_.moving.assign(nodes.begin(), nodes.end());
  for (const Index node : nodes) nodes_[node].mark = mark_;
  find_touched(part);
  if (bodies != Bodies::never) choose_bodies(part, bodies);
  for (const Index node : nodes) {
    if (std::exchange(nodes_[node].mark, mark_) == mark_) unknown_.push_back(node);
  }
}

Index PlanBuilder::size_of(Index part, std::span<const Index> nodes, Bodies bodies) {
  lay_out(part, nodes, bodies);
  Index size = -gain(part, nodes);
  for (const Index node : unknown_) size += figure.freedoms(node);
  for (const Index body : bodies_) size += parts_[body].dor;
  return size;
}

// A rule that another part holds is used again, unless a body brings it.
void PlanBuilder::gather_rules(Index part) {
  const Frame frame = parts_[part].frame;
  for (const Index moving : trial_.moving) {
    for (const Index rule : rules_near(part, moving)) {
      if (std::exchange(rule_marks_[rule], mark_) == mark_ || rules_[rule] == RuleState::aside) continue;
      if (!figure.admits(frame, rule) || figure.kind(rule) == RuleKind::rigid) continue;
      const auto scope = figure.scope(rule);
      if (!std::ranges::all_of(scope, [&](Index node) { return moves(node) || holds(part, node); })) continue;
      bool brought = false;
      for (Index k = 0; k < count(bodies_) && !is_open(rule) && !brought; ++k) {
        brought = std::ranges::all_of(scope, [&](Index node) { return holds(bodies_[k], node); });
      }
      if (!brought) trial_.rules.push_back(rule);
    }
  }
}

// The interface constraints. Any pair of a part's nodes may have one, so three parts that pairwise share a node need
// no rule of their own.
void PlanBuilder::gather_links(Index part) {
  const auto is_joined = [&](Index a, Index b) {
    if (figure.rules_at(a).size() > figure.rules_at(b).size()) std::swap(a, b);
    return std::ranges::any_of(figure.rules_at(a), [&](Index rule) {
      const auto scope = figure.scope(rule);
      const bool invariant = figure.kind(rule) == RuleKind::bar || figure.kind(rule) == RuleKind::other;
      return invariant && rules_[rule] != RuleState::aside && scope.size() == 2 && (scope[0] == b || scope[1] == b) &&
             figure.freedoms(a) + figure.freedoms(b) - figure.equations(rule) <= full_dor(figure.model.dim);
    });
  };
  for (const Touch& touch : touched_) {
    if (touch.is_body) continue;
    const auto nodes = attached(touch);
    for (Index second = 1; second < touch.size; ++second) {
      for (Index first = 0; first < std::min(second, link_hubs); ++first) {
        const Index a = nodes[first], b = nodes[second];
        if (holds(part, b) || is_joined(a, b) || figure.link_equations(a, b) == 0) continue;
        trial_.links.push_back({a, b, touch.part});
      }
    }
  }
}

// Henneberg's first step: a point in general position is held by bars to `dim` others, and by no fewer.
bool PlanBuilder::has_generic_bars(Index node, Index needed) const {
  if (!figure.is_generic(node)) return false;
  std::array<Index, 3> ends{none, none, none};
  Index found = 0;
  const auto note = [&](Index other) {
    if (found < 3 && figure.is_generic(other) && std::ranges::count(ends, other) == 0) ends[found++] = other;
  };
  for (const Index rule : trial_.rules) note(figure.scope(rule)[figure.scope(rule)[0] == node ? 1 : 0]);
  for (const Link& link : trial_.links) note(link.a == node ? link.b : link.a);
  return found >= needed;
}

bool PlanBuilder::confirm(Index part) {
  const Index allowed = gain(part, trial_.moving);
  Index lack = -allowed;
  for (const Index node : trial_.moving) lack += figure.freedoms(node);
  for (Index body = 0; body < count(bodies_); ++body) {
    lack += parts_[bodies_[body]].dor;
    for (const Index node : trial_.bodies[body]) lack -= figure.freedoms(node);
  }
  for (const Index rule : trial_.rules) lack -= figure.equations(rule);
  Index offered = 0;
  for (const Link& link : trial_.links) offered += figure.link_equations(link.a, link.b);
  if (offered < lack) return false;

  const bool exact = offered == std::max(lack, 0);
  if (exact && bodies_.empty()) {
    const auto generic = [&](Index node) { return figure.is_generic(node); };
    const bool is_plain = parts_[part].frame == Frame::free && std::ranges::all_of(parts_[part].basis, generic);
    const Index needed = figure.model.dim - (is_plain ? allowed : 0);
    if (trial_.moving.size() == 1 && has_generic_bars(trial_.moving[0], needed)) return true;
    const bool is_bar = is_plain && parts_[part].nodes.empty() && trial_.moving.size() == 2;
    if (is_bar && std::ranges::all_of(trial_.moving, generic)) return true;
  }
  if (figure.motions(trial_) > allowed) return false;
  if (exact) return true;

  // Keep the links that raise the rank, so that the block is no more redundant than the figure.
  spare_links_.swap(trial_.links);
  trial_.links.clear();
  Index left = figure.motions(trial_);
  for (std::size_t k = 0; k < spare_links_.size() && left > allowed && !figure.control.should_stop(); ++k) {
    trial_.links.push_back(spare_links_[k]);
    const Index now = figure.motions(trial_);
    if (std::exchange(left, now) == now) trial_.links.pop_back();
  }
  return left <= allowed;
}

Index PlanBuilder::join(Index part, std::span<const Index> nodes, Move move, Bodies bodies) {
  const Index size = size_of(part, nodes, bodies);
  gather_rules(part);
  gather_links(part);
  return confirm(part) ? commit(part, StepKind::block, move, size) : none;
}

void PlanBuilder::peel() {
  // Leaves the node's open rules in the trial, and says whether they are as many as its freedoms.
  const auto is_just_held = [&](Index node) {
    if (!is_fresh(node) || nodes_[node].open_rules > figure.freedoms(node)) return false;
    begin_trial();
    Index lack = figure.freedoms(node);
    for (const Index rule : figure.rules_at(node)) {
      if (!is_open(rule)) continue;
      trial_.rules.push_back(rule);
      lack -= figure.equations(rule);
    }
    trial_.moving.push_back(node);
    return lack == 0 && (has_generic_bars(node, figure.model.dim) || figure.motions(trial_) == 0);
  };
  // From the last node down, so that a figure which was drawn step by step is built in the order of its drawing.
  for (Index start = figure.node_limit() - 1; start >= 0; --start) {
    candidates_.assign(1, start);
    while (!candidates_.empty()) {
      const Index node = candidates_.back();
      candidates_.pop_back();
      if (!is_just_held(node)) continue;
      if (peeled_.size() % 256 == 255 && figure.control.should_stop()) return;
      peeled_.push_back(node);
      nodes_[node].state = NodeState::aside;
      --(figure.is_radius(node) ? fresh_radii_ : positions_);
      for (const Index rule : trial_.rules) {
        set_state(rule, RuleState::aside);
        std::ranges::copy_if(figure.scope(rule), std::back_inserter(candidates_), [&](Index n) { return n > start; });
      }
    }
  }
}

Index PlanBuilder::unpeel(Index part) {
  for (; !peeled_.empty(); peeled_.pop_back()) {
    const Index node = peeled_.back();
    nodes_[node].state = NodeState::fresh;
    ++(figure.is_radius(node) ? fresh_radii_ : positions_);
    for (const Index rule : figure.rules_at(node)) {
      const auto is_aside = [&](Index other) { return nodes_[other].state == NodeState::aside; };
      if (rules_[rule] == RuleState::aside && std::ranges::none_of(figure.scope(rule), is_aside)) {
        set_state(rule, RuleState::open);
      }
    }
    part = force(part, {&node, 1}, {}, Move::extension);
  }
  return part;
}

}  // namespace gcs::detail
