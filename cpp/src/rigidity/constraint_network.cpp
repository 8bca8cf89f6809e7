#include <algorithm>
#include <atomic>
#include <memory>

#if defined(__GNUC__) && !defined(__clang__)
#pragma GCC diagnostic ignored "-Wmaybe-uninitialized"  // From inside Boost.
#endif
#include <gcs/bodies/groups.hpp>
#include <gcs/graph/boost_flow.hpp>
#include <gcs/graph/counting.hpp>
#include <gcs/graph/separators.hpp>
#include <gcs/model/edit.hpp>
#include <gcs/network.hpp>
#include <gcs/rigidity/witness.hpp>
#include <gcs/support/float_environment.hpp>
#include <gcs/support/text.hpp>

namespace gcs {

using namespace detail;
using Names = ConstraintNetwork::Ids;

namespace {

/// The graph of `objects`, by their places. A constraint's objects stay connected without any `removed` of them, if
/// each is joined to one more than that.
Graph graph_of_objects(const Model& model, const NodeSet& objects, Index removed) {
  std::vector<Index> place(model.objects.size(), none);
  for (Index k = 0; k < count(objects); ++k) place[objects[k]] = k;
  std::vector<Edge> edges;
  for (const Index object : objects) {
    for (const Index part : model.objects[object].parts) {
      if (part != none) edges.push_back({place[object], place[part]});
    }
  }
  std::vector<Index> on;
  for (Index index = 0; index < count(model.constraints); ++index) {
    on.clear();
    for (const Index operand : model.operands[index]) on.push_back(place[operand]);
    const Index at = model.constraints[index].at;
    if (std::ranges::count(on, none) > 0 || (at != none && place[at] == none)) continue;
    for (Index k = 0; k < count(on); ++k) {
      for (const Index earlier : std::span(on).first(k <= removed ? k : removed + 1)) edges.push_back({earlier, on[k]});
      if (at != none) edges.push_back({place[at], on[k]});
    }
  }
  return graph_of(count(objects), edges);
}

}  // namespace

namespace detail {

/// What the network of a figure shares with those of its subsets.
struct WholeNetwork {
  WholeNetwork(const Problem& kept, const Witness& witness)
      : problem(kept),
        system(witness.system()),
        kinematics(model, system, witness.kinematics().values),
        network(model, system) {}

  /// Of objects and the ground. The origin comes only with the axes, and every displacement moves one of the two.
  [[nodiscard]] Index dor(std::span<const Index> nodes) const {
    const Index full = full_dor(model.dim);
    if (!nodes.empty() && nodes.back() == network.origin) return full;
    if (nodes.empty() || nodes.back() != network.axes) return kinematics.dor(nodes);
    Twists<Noisy> twists;
    for (Index rotation = model.dim; rotation < full; ++rotation) {
      Twists<Noisy>::Row row{};
      row[rotation] = Noisy(1.0);
      twists.add(row);
    }
    for (std::size_t k = 0; k + 1 < nodes.size() && twists.rank() < full; ++k) kinematics.hold(nodes[k], twists);
    return twists.rank();
  }

  /// The set, with as much of the ground as the rules on it read.
  [[nodiscard]] NodeSet grounded(NodeSet set) const {
    const auto is_held = [&](Index node) { return node >= network.axes || std::ranges::binary_search(set, node); };
    for (const Index ground : {network.axes, network.origin}) {
      const auto is_inside = [&](Index rule) { return std::ranges::all_of(network.scopes[rule], is_held); };
      if (std::ranges::any_of(network.rules_at[ground], is_inside)) set.push_back(ground);
    }
    return set;
  }

  [[nodiscard]] NodeSet objects_in(NodeSet set) const {
    std::erase_if(set, [&](Index node) { return node >= network.axes; });
    return set;
  }

  [[nodiscard]] NodeSet set_of(const Names& ids) const {
    NodeSet set;
    for (const std::string& id : ids) {
      for_each_owner(model, find_object(model, id), [&](Index owner) { set.push_back(owner); });
    }
    sort_unique(set);
    return set;
  }

  [[nodiscard]] Names ids_of(std::span<const Index> objects) const {
    Names ids;
    for (const Index object : objects) ids.push_back(model.object_ids[object]);
    return ids;
  }

  Problem problem;
  const Model& model = model_of(problem);
  System system;
  Kinematics<Noisy> kinematics;
  Network network;
};

}  // namespace detail

// A nested class would be exported with the one around it.
struct [[gnu::visibility("hidden")]] ConstraintNetwork::State {
  State(std::shared_ptr<const WholeNetwork> of, NodeSet objects, FlowMethod by)
      : shared(std::move(of)), nodes(whole.grounded(std::move(objects))), method(by) {}

  /// Runs `body(counting)`, on the flow that was asked for.
  template <class Body>
  auto run(const CallOptions& options, Body&& body) const {
    const FloatEnvironment environment;
    Control control(options);
    const auto on = [&](auto counting) { return body(counting); };
    const auto should_stop = [&] { return control.should_stop(); };
    auto result = method == FlowMethod::boost ? on(Counting<BoostFlow>(whole.network, should_stop))
                                              : on(Counting<Flow>(whole.network, should_stop));
    if (control.stopped()) throw StoppedError();
    return result;
  }

  /// Runs a search for a set, and names its objects, with the segments and arcs that its rules name.
  template <class Search>
  std::optional<Names> find(const CallOptions& options, Search&& search) const {
    return run(options, [&](auto& counting) -> std::optional<Names> {
      const std::optional<NodeSet> found = search(counting);
      if (!found) return std::nullopt;
      NodeSet set = whole.objects_in(*found);
      const Index constraints = detail::count(whole.model.constraints);
      for (const Index rule : counting.subnetwork(*found).rules) {
        if (rule >= constraints) {
          set.push_back(rule - constraints);
        } else {
          set.insert(set.end(), whole.model.operands[rule].begin(), whole.model.operands[rule].end());
        }
      }
      sort_unique(set);
      return whole.ids_of(set);
    });
  }

  [[nodiscard]] Distribution distribute(const NodeSet& set, int k, const CallOptions& options) const {
    check_overload(k);
    if (set.empty()) refuse({"an overload needs at least one object to be put on"});
    const auto reached = find(options, [&](auto& counting) { return counting.distribute(nodes, set, k).reached; });
    return {!reached, reached.value_or(Names())};
  }

  static void check_overload(int k) {
    if (k < 0) refuse({"an overload cannot be negative, and this is ", std::to_string(k)});
  }

  /// Refuses a set that is not within this network.
  [[nodiscard]] NodeSet own(NodeSet set) const {
    for (const Index object : whole.objects_in(set)) {
      if (std::ranges::binary_search(nodes, object)) continue;
      refuse({"object ", in_quotes(whole.model.object_ids[object]), " is outside the subset that this network is of"});
    }
    return set;
  }
  [[nodiscard]] NodeSet set_of(const Names& ids) const { return own(whole.set_of(ids)); }

  /// Whether the set has all that defines the object.
  [[nodiscard]] bool defines(const NodeSet& set, Index object) const {
    bool all = true;
    for_each_owner(whole.model, object, [&](Index owner) { all = all && std::ranges::binary_search(set, owner); });
    return all;
  }

  std::shared_ptr<const WholeNetwork> shared;
  const WholeNetwork& whole = *shared;
  NodeSet nodes;
  FlowMethod method;
  DegreeOfRigidity dor{[this](std::span<const Index> set) { return whole.dor(set); }, full_dor(whole.model.dim)};
  std::atomic<std::size_t> users = 1;
};

const char* to_string(Rigidity rigidity) noexcept {
  return rigidity == Rigidity::rigid ? "rigid" : rigidity == Rigidity::under_rigid ? "under-rigid" : "over-rigid";
}

ConstraintNetwork::ConstraintNetwork(const Problem& problem, const CallOptions& options)
    : ConstraintNetwork(problem, FlowMethod::warm, options) {}

ConstraintNetwork::ConstraintNetwork(const Problem& problem, FlowMethod method, const CallOptions& options) {
  const FloatEnvironment environment;
  Control control(options);
  const Problem plain = bodies::without_bodies(problem, bodies::Rewrite::same_counts);
  const Witness witness(model_of(plain), control);
  if (control.stopped()) throw StoppedError();
  auto whole = std::make_shared<const WholeNetwork>(plain, witness);
  NodeSet objects;
  for (Index object = 0; object < whole->network.axes; ++object) {
    if (whole->network.freedoms[object] > 0) objects.push_back(object);
  }
  state_ = new State(std::move(whole), std::move(objects), method);
}

ConstraintNetwork::ConstraintNetwork(const ConstraintNetwork& other) noexcept : state_(other.state_) {
  ++state_->users;
}

ConstraintNetwork& ConstraintNetwork::operator=(const ConstraintNetwork& other) noexcept {
  ConstraintNetwork copy(other);
  std::swap(state_, copy.state_);
  return *this;
}

ConstraintNetwork::~ConstraintNetwork() {
  if (--state_->users == 0) delete state_;
}

ConstraintNetwork ConstraintNetwork::within(const Names& ids) const {
  return ConstraintNetwork(new State(state_->shared, state_->set_of(ids), state_->method));
}

NetworkFlow ConstraintNetwork::flow(const Names& ids, int k, const CallOptions& options) const {
  State::check_overload(k);
  const WholeNetwork& whole = state_->whole;
  const NodeSet set = state_->set_of(ids);
  const auto [part, amounts, reached] = state_->run(
      options, [&](auto& counting) { return counting.distribute(state_->nodes, set, set.empty() ? 0 : k); });
  NetworkFlow flow;
  for (const Index node : part.nodes) {
    const bool is_ground = node >= whole.network.axes;
    flow.nodes.push_back({!is_ground                   ? whole.model.object_ids[node]
                          : node == whole.network.axes ? "axes"
                                                       : "origin",
                          is_ground, whole.network.freedoms[node],
                          reached && std::ranges::binary_search(*reached, node)});
  }
  const Index rules = detail::count(part.rules);
  for (Index demand = 0; demand < rules + (set.empty() ? 0 : 1); ++demand) {
    const auto scope = part.scopes[demand];
    const auto flows = std::span(amounts).subspan(part.scopes.start(demand), scope.size());
    flow.demands.push_back({demand < rules ? whole.model.rule_id(part.rules[demand]) : "overload",
                            demand == rules,
                            part.weights[demand],
                            {scope.begin(), scope.end()},
                            {flows.begin(), flows.end()}});
  }
  return flow;
}

int ConstraintNetwork::dor(const Names& ids) const {
  const FloatEnvironment environment;
  return state_->whole.dor(state_->set_of(ids));
}

int ConstraintNetwork::count(const Names& ids) const {
  const WholeNetwork& whole = state_->whole;
  NodeSet set = state_->set_of(ids);
  set.insert(set.end(), {whole.network.axes, whole.network.origin});
  return state_->run({}, [&](auto& counting) { return counting.surplus(set); }) - state_->dor.full;
}

Distribution ConstraintNetwork::distribute(const Names& ids, int k, const CallOptions& options) const {
  return state_->distribute(state_->set_of(ids), k, options);
}

Distribution ConstraintNetwork::distribute_constraint(const std::string& id, int k, const CallOptions& options) const {
  const auto scope = state_->whole.network.scopes[find_constraint(state_->whole.model, id)];
  return state_->distribute(state_->own({scope.begin(), scope.end()}), k, options);
}

std::optional<Names> ConstraintNetwork::dense(int k, const CallOptions& options) const {
  return state_->find(options, [&](auto& counting) { return counting.dense(state_->nodes, k); });
}

std::optional<Names> ConstraintNetwork::minimal_dense(int k, const CallOptions& options) const {
  return state_->find(options, [&](auto& counting) { return counting.minimal_dense(state_->nodes, k); });
}

std::optional<Names> ConstraintNetwork::over_rigid(const CallOptions& options) const {
  return state_->find(options, [&](auto& counting) { return counting.over_rigid(state_->nodes, state_->dor); });
}

std::optional<Names> ConstraintNetwork::minimal_over_rigid(const CallOptions& options) const {
  return state_->find(options, [&](auto& counting) { return counting.minimal_over_rigid(state_->nodes, state_->dor); });
}

std::optional<Names> ConstraintNetwork::minimal_rigid(const CallOptions& options) const {
  const auto is_closed = [&](const NodeSet& set) {
    return std::ranges::all_of(set, [&](Index object) { return state_->defines(set, object); });
  };
  const NodeSet objects = state_->whole.objects_in(state_->nodes);
  return state_->find(options, [&](auto& counting) { return counting.minimal_rigid(objects, state_->dor, is_closed); });
}

std::vector<Names> ConstraintNetwork::dor_minimal(const Names& ids, const CallOptions& options) const {
  const WholeNetwork& whole = state_->whole;
  NodeSet placed = state_->set_of(ids);
  std::erase_if(placed, [&](Index object) { return !state_->defines({object}, object); });
  const auto sets =
      state_->run(options, [&](auto& counting) { return counting.dor_minimal(placed, state_->dor, 1'000'000); });
  if (!sets) refuse({"these objects have more than a million DOR-minimal sets; ask about fewer objects"});
  std::vector<Names> named;
  for (const NodeSet& set : *sets) named.push_back(whole.ids_of(set));
  return named;
}

std::vector<Names> ConstraintNetwork::separators(int k, const CallOptions& options) const {
  if (k < 1) refuse({"a separator has at least one object, and k is ", std::to_string(k)});
  const WholeNetwork& whole = state_->whole;
  Control control(options);
  const auto should_stop = [&] { return control.should_stop(); };
  NodeSet objects;
  for (Index object = 0; object < whole.network.axes; ++object) {
    if (state_->defines(state_->nodes, object)) objects.push_back(object);
  }
  const Graph graph = graph_of_objects(whole.model, objects, k);
  if (k > graph.size() - 2) return {};
  const Index least = connectivity(graph, k, should_stop);
  if (least < k && !control.stopped()) {
    const std::string smaller = std::to_string(least);
    refuse({"separators(", std::to_string(k), ") needs a graph that no fewer objects disconnect; this one ",
            least == 0 ? "is in several pieces already" : join({"has separators(", smaller, ")"})});
  }
  Lists<> sets = control.stopped() ? Lists<>() : detail::separators(graph, k, should_stop);
  if (control.stopped()) throw StoppedError();
  for (Index& place : sets.items) place = objects[place];
  std::vector<Names> named;
  named.reserve(sets.size());
  for (Index set = 0; set < sets.size(); ++set) named.push_back(whole.ids_of(sets[set]));
  return named;
}

Rigidity ConstraintNetwork::structural_rigidity(const CallOptions& options) const {
  return state_->run(options, [&](auto& counting) {
    if (counting.dense(state_->nodes, state_->dor.full)) return Rigidity::over_rigid;
    return counting.surplus(state_->nodes) > state_->dor.full ? Rigidity::under_rigid : Rigidity::rigid;
  });
}

Rigidity ConstraintNetwork::extended_rigidity(const CallOptions& options) const {
  return state_->run(options, [&](auto& counting) {
    if (counting.over_rigid(state_->nodes, state_->dor)) return Rigidity::over_rigid;
    return counting.surplus(state_->nodes) > state_->dor.of(state_->nodes) ? Rigidity::under_rigid : Rigidity::rigid;
  });
}

}  // namespace gcs
