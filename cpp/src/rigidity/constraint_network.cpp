#include <algorithm>
#include <atomic>

#include <gcs/graph/separators.hpp>
#include <gcs/model/edit.hpp>
#include <gcs/network.hpp>
#include <gcs/rigidity/structure.hpp>
#include <gcs/rigidity/witness.hpp>
#include <gcs/support/float_environment.hpp>
#include <gcs/support/text.hpp>

namespace gcs {

using namespace detail;
using Names = ConstraintNetwork::Ids;
using Set = Structure::Set;

namespace {

/// A constraint's objects stay connected without any `removed` of them, if each is joined to one more than that.
Graph graph_of_objects(const Model& model, Index removed) {
  std::vector<Edge> edges;
  for (Index object = 0; object < count(model.objects); ++object) {
    for (const Index part : model.objects[object].parts) {
      if (part != none) edges.push_back({object, part});
    }
  }
  for (Index index = 0; index < count(model.constraints); ++index) {
    const auto on = model.operands[index];
    for (Index k = 0; k < count(on); ++k) {
      for (const Index earlier : on.first(k <= removed ? k : removed + 1)) edges.push_back({earlier, on[k]});
      if (model.constraints[index].at != none) edges.push_back({model.constraints[index].at, on[k]});
    }
  }
  return graph_of(count(model.objects), edges);
}

}  // namespace

struct ConstraintNetwork::State {
  State(const Problem& kept, const Witness& witness)
      : problem(kept),
        system(witness.system()),
        kinematics(model, system, witness.kinematics().values),
        network(model, system) {}

  template <class Body>
  auto run(const CallOptions& options, Body&& body) const {
    const FloatEnvironment environment;
    Control control(options);
    Structure structure(network, kinematics, control);
    auto result = body(structure);
    if (control.stopped()) throw StoppedError();
    return result;
  }

  /// Runs a search for a set.
  template <class Search>
  std::optional<Names> find(const CallOptions& options, Search&& search) const {
    return run(options, [&](Structure& structure) {
      const std::optional<Set> set = search(structure);
      return set ? std::optional(ids_of(with_named_curves(structure, *set))) : std::nullopt;
    });
  }

  [[nodiscard]] Distribution distribute(const Set& set, int k, const CallOptions& options) const {
    if (k < 0) refuse({"an overload cannot be negative, and this is ", std::to_string(k)});
    if (set.empty()) refuse({"an overload needs at least one object to be put on"});
    const auto reached = find(options, [&](Structure& structure) {
      // More than the figure's freedoms reaches the same set, and might overflow.
      return structure.distribute(set, std::min(k, full_dor(model.dim) * network.ground + 1));
    });
    return {!reached, reached.value_or(Names())};
  }

  [[nodiscard]] Set set_of(const Names& ids) const {
    Set set;
    for (const std::string& id : ids) {
      for_each_owner(model, find_object(model, id), [&](Index owner) { set.push_back(owner); });
    }
    return sorted(std::move(set));
  }

  [[nodiscard]] Names ids_of(std::span<const Index> objects) const {
    Names ids;
    for (const Index object : objects) ids.push_back(model.object_ids[object]);
    return ids;
  }

  [[nodiscard]] Set with_named_curves(Structure& structure, Set set) const {
    const Index constraints = detail::count(model.constraints);
    for (const Index rule : structure.rules_in(set)) {
      if (rule >= constraints) {
        set.push_back(rule - constraints);
      } else {
        set.insert(set.end(), model.operands[rule].begin(), model.operands[rule].end());
      }
    }
    return sorted(std::move(set));
  }

  static Set sorted(Set set) {
    sort_unique(set);
    return set;
  }

  Problem problem;
  const Model& model = model_of(problem);
  System system;
  Kinematics<Noisy> kinematics;
  Network network;
  std::atomic<std::size_t> users = 1;
};

const char* to_string(Rigidity rigidity) noexcept {
  return rigidity == Rigidity::rigid ? "rigid" : rigidity == Rigidity::under_rigid ? "under-rigid" : "over-rigid";
}

ConstraintNetwork::ConstraintNetwork(const Problem& problem, const CallOptions& options) {
  const FloatEnvironment environment;
  Control control(options);
  const Witness witness(model_of(problem), control);
  if (control.stopped()) throw StoppedError();
  state_ = new State(problem, witness);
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

int ConstraintNetwork::dor(const Names& ids) const {
  const FloatEnvironment environment;
  return state_->kinematics.dor(state_->set_of(ids));
}

int ConstraintNetwork::count(const Names& ids) const {
  return state_->run({}, [&](Structure& structure) { return structure.surplus(state_->set_of(ids)); });
}

Distribution ConstraintNetwork::distribute(const Names& ids, int k, const CallOptions& options) const {
  return state_->distribute(state_->set_of(ids), k, options);
}

Distribution ConstraintNetwork::distribute_constraint(const std::string& id, int k, const CallOptions& options) const {
  const auto scope = state_->network.scopes[find_constraint(state_->model, id)];
  Set set(scope.begin(), scope.end());
  std::erase(set, state_->network.ground);
  return state_->distribute(set, k, options);
}

std::optional<Names> ConstraintNetwork::dense(int k, const CallOptions& options) const {
  return state_->find(options, [&](Structure& structure) { return structure.dense(structure.everything(), k); });
}

std::optional<Names> ConstraintNetwork::minimal_dense(int k, const CallOptions& options) const {
  return state_->find(options, [&](Structure& structure) { return structure.minimal_dense(k); });
}

std::optional<Names> ConstraintNetwork::over_rigid(const CallOptions& options) const {
  return state_->find(options, [](Structure& structure) { return structure.over_rigid(structure.everything()); });
}

std::optional<Names> ConstraintNetwork::minimal_over_rigid(const CallOptions& options) const {
  return state_->find(options, [](Structure& structure) { return structure.minimal_over_rigid(); });
}

std::optional<Names> ConstraintNetwork::minimal_rigid(const CallOptions& options) const {
  return state_->find(options, [](Structure& structure) { return structure.minimal_rigid(); });
}

std::vector<Names> ConstraintNetwork::dor_minimal(const Names& ids, const CallOptions& options) const {
  const auto sets =
      state_->run(options, [&](Structure& structure) { return structure.dor_minimal(state_->set_of(ids), 1'000'000); });
  if (!sets) refuse({"these objects have more than a million DOR-minimal sets; ask about fewer objects"});
  std::vector<Names> named;
  for (const Set& set : *sets) named.push_back(state_->ids_of(set));
  return named;
}

std::vector<Names> ConstraintNetwork::separators(int k, const CallOptions& options) const {
  if (k < 1) refuse({"a separator has at least one object, and k is ", std::to_string(k)});
  Control control(options);
  const Graph graph = graph_of_objects(state_->model, k);
  if (k > graph.size() - 2) return {};
  const Index least = connectivity(graph, k, control);
  if (least < k && !control.stopped()) {
    const std::string smaller = std::to_string(least);
    refuse({"separators(", std::to_string(k), ") needs a graph that no fewer objects disconnect; this one ",
            least == 0 ? "is in several pieces already" : join({"has separators(", smaller, ")"})});
  }
  const Lists<> sets = control.stopped() ? Lists<>() : detail::separators(graph, k, control);
  if (control.stopped()) throw StoppedError();
  std::vector<Names> named;
  named.reserve(sets.size());
  for (Index set = 0; set < sets.size(); ++set) named.push_back(state_->ids_of(sets[set]));
  return named;
}

Rigidity ConstraintNetwork::structural_rigidity(const CallOptions& options) const {
  return state_->run(options, [&](Structure& structure) {
    const Set all = structure.everything();
    const Index displacements = full_dor(state_->model.dim);
    if (structure.dense(all, displacements)) return Rigidity::over_rigid;
    return structure.surplus(all) > displacements ? Rigidity::under_rigid : Rigidity::rigid;
  });
}

Rigidity ConstraintNetwork::extended_rigidity(const CallOptions& options) const {
  return state_->run(options, [&](Structure& structure) {
    const Set all = structure.everything();
    if (structure.over_rigid(all)) return Rigidity::over_rigid;
    return structure.surplus(all) > state_->kinematics.dor(all) ? Rigidity::under_rigid : Rigidity::rigid;
  });
}

}  // namespace gcs
