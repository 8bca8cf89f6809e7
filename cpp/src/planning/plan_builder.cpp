#include <algorithm>
#include <utility>

#include <gcs/planning/plan_builder.hpp>
#include <gcs/rigidity/network.hpp>

namespace gcs::detail {

PlanBuilder::PlanBuilder(Figure& of, bool open_triangles)
    : figure(of),
      open_triangles_(open_triangles),
      nodes_(of.node_limit()),
      rules_(of.rule_limit(), RuleState::open),
      rule_marks_(of.rule_limit(), 0) {
  for (Index node = 0; node < figure.node_limit(); ++node) {
    if (figure.freedoms(node) == 0) continue;
    nodes_[node].state = NodeState::fresh;
    nodes_[node].open_rules = count(figure.rules_at(node));
    ++(figure.is_radius(node) ? fresh_radii_ : positions_);
  }
  for (Index rule = 0; rule < figure.rule_limit(); ++rule) {
    if (figure.kind(rule) == RuleKind::absent || figure.kind(rule) == RuleKind::alias) rules_[rule] = RuleState::listed;
  }
  plan_.steps.reserve(positions_ + fresh_radii_ + 4);
  plan_.items.reserve(figure.rule_limit() + 16);
  members_.reserve(positions_ + 16);
}

Index PlanBuilder::open(Frame frame) {
  Part& part = parts_.emplace_back();
  part.cluster = count(plan_.clusters);
  part.frame = frame;
  part.dor = figure.dor({}, frame);
  plan_.clusters.push_back({frame != Frame::free, none});
  part_marks_.push_back(0);
  return part_limit() - 1;
}

bool PlanBuilder::holds(Index part, Index node) const {
  if (figure.is_radius(node)) return nodes_[node].state == NodeState::solved;
  const std::vector<Index>& own = parts_[part].nodes;
  if (count(own) < nodes_[node].parts) return std::ranges::find(own, node) != own.end();
  for (Index at = nodes_[node].member; at != none; at = members_[at].next) {
    if (members_[at].part == part) return true;
  }
  return false;
}

bool PlanBuilder::is_whole(Index part) const {
  const Frame needed = figure.is_tied() ? Frame::ground : Frame::free;
  return parts_[part].frame == needed && count(parts_[part].nodes) == positions_ && fresh_radii_ == 0;
}

std::span<const Index> PlanBuilder::interface(Index part) {
  std::erase_if(parts_[part].border, [&](Index node) {
    Node& state = nodes_[node];
    state.inner = state.open_rules == 0 && members_[state.member].next == none;
    return state.inner;
  });
  return parts_[part].border;
}

void PlanBuilder::enter(Index part, Index node) {
  Node& state = nodes_[node];
  arrivals_.push_back(node);
  state.state = NodeState::solved;
  if (figure.is_radius(node)) {
    --fresh_radii_;
    return;
  }
  if (std::exchange(state.inner, false) && state.member != none) {
    parts_[members_[state.member].part].border.push_back(node);
  }
  members_.push_back({part, state.member});
  state.member = count(members_) - 1;
  ++state.parts;
  Part& into = parts_[part];
  if (const Index more = gain(part, {&node, 1}); more > 0) {
    into.dor += more;
    into.basis.push_back(node);
  }
  into.nodes.push_back(node);
  into.border.push_back(node);
}

void PlanBuilder::leave(Index part, Index node) {
  Index* at = &nodes_[node].member;
  while (members_[*at].part != part) at = &members_[*at].next;
  *at = members_[*at].next;
  --nodes_[node].parts;
}

void PlanBuilder::set_state(Index rule, RuleState state) {
  const Index change = (state == RuleState::open ? 1 : 0) - (is_open(rule) ? 1 : 0);
  rules_[rule] = state;
  for (const Index node : figure.scope(rule)) nodes_[node].open_rules += change;
}

// The smaller moves into the larger, so each node moves a logarithmic number of times. Either way the frame stays.
Index PlanBuilder::unite(Index part, Index body) {
  const Index cluster = parts_[part].cluster;
  plan_.clusters[parts_[body].cluster].parent = cluster;
  if (parts_[part].frame == Frame::free && parts_[body].nodes.size() > parts_[part].nodes.size()) std::swap(part, body);
  const Part gone = std::exchange(parts_[body], Part());
  parts_[part].cluster = cluster;
  for (const Index node : gone.nodes) {
    leave(body, node);
    if (!holds(part, node)) {
      enter(part, node);
    } else if (parts_[part].frame != Frame::free) {
      arrivals_.push_back(node);
    }
  }
  return part;
}

void PlanBuilder::list_decided(Index part, Index node) {
  if (nodes_[node].open_rules == 0) return;
  for (const Index rule : rules_near(part, node)) {
    if (!is_open(rule) || !figure.admits(parts_[part].frame, rule)) continue;
    if (!std::ranges::all_of(figure.scope(rule), [&](Index other) { return holds(part, other); })) continue;
    set_state(rule, RuleState::listed);
    plan_.items.push_back(rule);
  }
}

// One measure for each source. The links of one source are together in the trial.
Span PlanBuilder::measure_links() {
  const Span all{count(plan_.items), count(trial_.links)};
  for (Index k = 0; k < all.size; ++k) {
    const Link& link = trial_.links[k];
    if (k == 0 || link.source != trial_.links[k - 1].source) {
      Step& step = plan_.steps.emplace_back();
      step.kind = StepKind::measure;
      step.cluster = parts_[link.source].cluster;
      step.links.first = count(plan_.items);
    }
    ++plan_.steps.back().links.size;
    plan_.items.push_back(count(plan_.links));
    plan_.links.push_back({link.a, link.b, parts_[link.source].cluster});
  }
  return all;
}

Index PlanBuilder::commit(Index part, StepKind kind, Move move, Index size) {
  Step step;
  step.kind = kind;
  step.move = move;
  step.cluster = parts_[part].cluster;
  step.size = size;
  step.links = measure_links();
  std::vector<Index>& items = plan_.items;
  const auto written = [&](auto&& write) {
    const Index first = count(items);
    write();
    return Span{first, count(items) - first};
  };
  const std::size_t first_arrival = arrivals_.size();
  step.objects = written([&] {
    for (const Index node : unknown_) figure.append_objects(node, items);
  });
  step.bodies = written([&] {
    for (const Index body : bodies_) items.push_back(parts_[body].cluster);
  });
  step.shared = written([&] {
    std::ranges::copy_if(trial_.bodies.items, std::back_inserter(items), [&](Index node) { return holds(part, node); });
  });
  for (const Index node : unknown_) enter(part, node);
  for (const Index body : bodies_) part = unite(part, body);
  step.rules = written([&] {
    for (const Index node : unknown_) figure.append_aliases(node, items);
    for (const Index rule : trial_.rules) {
      set_state(rule, RuleState::listed);
      items.push_back(rule);
    }
    for (std::size_t k = first_arrival; k < arrivals_.size(); ++k) list_decided(part, arrivals_[k]);
  });
  plan_.steps.push_back(step);
  largest_block_ = std::max(largest_block_, size);
  return part;
}

Index PlanBuilder::force(Index part, std::span<const Index> nodes, std::span<const Index> bodies, Move move) {
  begin_trial();
  unknown_.assign(nodes.begin(), nodes.end());
  bodies_.assign(bodies.begin(), bodies.end());
  Index size = 0;
  trial_.moving = unknown_;
  for (const Index node : nodes) size += figure.freedoms(node);
  for (const Index body : bodies) {
    size += parts_[body].dor;
    for (const Index node : parts_[body].basis) {
      if (!holds(part, node) && std::exchange(nodes_[node].mark, mark_) != mark_) trial_.moving.push_back(node);
    }
  }
  return commit(part, StepKind::block, move, size - gain(part, trial_.moving));
}

Index PlanBuilder::take_given(Index part, Index rule) {
  begin_trial();
  std::ranges::copy_if(figure.scope(rule), std::back_inserter(unknown_), [&](Index n) { return !holds(part, n); });
  trial_.rules.push_back(rule);
  return commit(part, StepKind::block, Move::given, 0);
}

Index PlanBuilder::place(Index part, Index other) {
  begin_trial();
  append_shared(part, other, attached_);
  if (attached_.empty() || (attached_.size() == 1 && parts_[part].nodes.size() > 1 && parts_[other].nodes.size() > 1)) {
    return none;
  }
  const Index dor = figure.dor(attached_);
  const auto is_held = [&](Index body) { return parts_[body].frame == Frame::free && parts_[body].dor == dor; };
  if (!is_held(other) || (is_held(part) && parts_[part].nodes.size() < parts_[other].nodes.size())) {
    std::swap(part, other);
  }
  if (!is_held(other)) return none;
  bodies_.push_back(other);
  trial_.bodies.items = attached_;
  return commit(part, StepKind::place, Move::other, 0);
}

// Places the parts that the node has come to hold, and notes the nodes that may now follow.
Index PlanBuilder::visit_arrival(Index part, Index node) {
  constexpr std::size_t few = 32;
  // What a hub holds by itself is found the first few times. The rest is found from the part's other nodes.
  constexpr Index most_arrivals = 16;
  const bool is_hub = std::max(count(figure.rules_at(node)), nodes_[node].parts) > hub_size;
  if (is_hub && parts_[part].frame != Frame::ground && ++nodes_[node].arrivals > most_arrivals) return part;
  for (Index at = nodes_[node].member; at != none;) {
    const Index other = members_[at].part;
    at = members_[at].next;
    if (other == part) continue;
    if (const Index both = place(part, other); both != none) {
      part = both;
      at = nodes_[node].member;
    } else if (parts_[other].border.size() <= std::max(few, parts_[part].nodes.size()) ||
               interface(other).size() <= few) {
      const auto nodes = interface(other);
      candidates_.insert(candidates_.end(), nodes.begin(), nodes.end());
    }
  }
  for (const Index rule : figure.rules_at(node)) {
    if (!is_open(rule) || !figure.admits(parts_[part].frame, rule)) continue;
    const auto is_missing = [&](Index other) { return !holds(part, other); };
    const auto scope = figure.scope(rule);
    if (std::ranges::count_if(scope, is_missing) == 1) candidates_.push_back(*std::ranges::find_if(scope, is_missing));
  }
  return part;
}

void PlanBuilder::wake(Index part) {
  const auto nodes = interface(part);
  arrivals_.assign(nodes.rbegin(), nodes.rend());
}

Index PlanBuilder::grow(Index part, bool sharing) {
  candidates_.clear();
  for (std::size_t next = 0;; ++next) {
    while (!arrivals_.empty()) {
      const Index node = arrivals_.back();
      arrivals_.pop_back();
      part = visit_arrival(part, node);
    }
    if (next == candidates_.size() || (next % 256 == 255 && figure.control.should_stop())) return part;
    const Index node = candidates_[next];
    if (holds(part, node) || !(sharing || is_fresh(node))) continue;
    join(part, {&node, 1}, Move::extension);
  }
}

Index PlanBuilder::try_seed(Index rule, Frame frame) {
  const auto scope = figure.scope(rule);
  std::array<Index, 2> pair{};
  Index found = 0;
  for (const Index node : scope) {
    if (figure.is_radius(node) ? is_fresh(node) : found == 2) return none;
    if (!figure.is_radius(node)) pair[found++] = node;
  }
  if (found < 2) return none;
  arrivals_.clear();
  const Index part = open(frame);
  if (join(part, pair, Move::seed) != none) return part;
  drop_seed(part);
  return none;
}

void PlanBuilder::drop_seed(Index part) {
  if (!parts_[part].nodes.empty()) {
    const Step step = plan_.steps.back();
    for (const Index rule : plan_[step.rules]) {
      if (figure.kind(rule) != RuleKind::alias) set_state(rule, RuleState::open);
    }
    plan_.steps.pop_back();
    while (!plan_.steps.empty() && plan_.steps.back().kind == StepKind::measure) plan_.steps.pop_back();
    plan_.links.resize(plan_.links.size() - step.links.size);
    plan_.items.resize(step.links.first);
  }
  for (const Index node : parts_[part].nodes) {
    leave(part, node);
    nodes_[node].inner = false;
    if (nodes_[node].member == none) nodes_[node].state = NodeState::fresh;
  }
  arrivals_.clear();
  parts_.pop_back();
  part_marks_.pop_back();
  plan_.clusters.pop_back();
}

void PlanBuilder::solve_lone_radii() {
  if (fresh_radii_ == 0) return;
  const bool is_apart = parts_.empty();
  const Index part = is_apart ? open(Frame::free) : 0;
  candidates_.clear();
  for (Index node = 0; node < figure.node_limit(); ++node) {
    if (figure.is_radius(node)) candidates_.push_back(node);
  }
  for (std::size_t next = 0; next < candidates_.size(); ++next) {
    const Index node = candidates_[next];
    if (!is_fresh(node) || join(part, {&node, 1}, Move::extension) == none) continue;
    for (const Index rule : figure.rules_at(node)) {
      if (!is_open(rule)) continue;
      std::ranges::copy_if(figure.scope(rule), std::back_inserter(candidates_),
                           [&](Index other) { return figure.is_radius(other); });
    }
  }
  if (!is_apart) return;
  if (steps() == 0) return drop_seed(part);
  parts_[part].cluster = none;
}

std::vector<Index> PlanBuilder::confine_to(std::span<const Index> nodes) {
  const auto is_inside = [&](Index node) {
    return std::ranges::binary_search(nodes, node) || (figure.is_radius(node) && !is_fresh(node));
  };
  std::vector<Index> outside;
  for (Index rule = 0; rule < figure.rule_limit(); ++rule) {
    if (!is_open(rule) || std::ranges::all_of(figure.scope(rule), is_inside)) continue;
    set_state(rule, RuleState::aside);
    outside.push_back(rule);
  }
  return outside;
}

void PlanBuilder::release(std::span<const Index> rules) {
  for (const Index rule : rules) {
    set_state(rule, RuleState::open);
    for (const Index node : figure.scope(rule)) {
      Node& state = nodes_[node];
      if (std::exchange(state.inner, false)) parts_[members_[state.member].part].border.push_back(node);
    }
  }
}

Plan PlanBuilder::finish(Index whole) {
  plan_.deforms = whole == none;
  std::vector<Index>& left = plan_.loose_rules;
  for (Index rule = 0; rule < figure.rule_limit(); ++rule) {
    if (rules_[rule] != RuleState::listed) left.push_back(rule);
  }
  if (plan_.deforms) {
    for (Index node = 0; node < figure.node_limit(); ++node) {
      if (!is_fresh(node)) continue;
      figure.append_objects(node, plan_.loose_objects);
      figure.append_aliases(node, left);
    }
    std::ranges::sort(left);
    std::ranges::sort(plan_.loose_objects);
  } else if (!left.empty()) {
    // What a late radius has made decidable.
    begin_trial();
    trial_.rules = std::exchange(left, {});
    commit(whole, StepKind::block, Move::other, 0);
  }
  drop_idle_clusters(figure, plan_);
  return std::move(plan_);
}

}  // namespace gcs::detail
