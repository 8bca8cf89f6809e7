// The flow of flow.hpp, by Boost.Graph's Boykov-Kolmogorov maximum flow.
#pragma once

#include <limits>
#include <span>
#include <vector>

#include <boost/graph/adjacency_list.hpp>
#include <boost/graph/boykov_kolmogorov_max_flow.hpp>

#include <gcs/graph/flow.hpp>

namespace gcs::detail {

/// It has the calls of Flow that the counting algorithms use. Each runs one maximum flow, in the residual network that
/// the calls before it have left.
class BoostFlow {
 public:
  explicit BoostFlow(std::span<const Index> capacities) : spare_(capacities.begin(), capacities.end()) {}

  Index add(std::span<const Index> scope, Index weight) {
    append(scope, weight);
    distribute(scopes_.size() - 1, true);
    return scopes_.size() - 1;
  }

  template <class Stop>
  MaximumFlow add_all(const Lists<>& scopes, std::span<const Index> weights, Stop&& /*should_stop*/) {
    const Index first = scopes_.size();
    for (Index k = 0; k < scopes.size(); ++k) append(scopes[k], weights[k]);
    const Index lacking = distribute(first, true);
    return {lacking, reached_};
  }

  [[nodiscard]] Index unmet(Index demand) const { return unmet_[demand]; }
  [[nodiscard]] Index amount(Index demand, Index place) const { return amounts_[scopes_.start(demand) + place]; }

  Index shortfall(std::span<const Index> scope, Index weight) {
    append(scope, weight);
    const Index lacking = distribute(scopes_.size() - 1, false);
    scopes_.items.resize(scopes_.start(scopes_.size() - 1));
    scopes_.ends.pop_back();
    amounts_.resize(scopes_.items.size());
    unmet_.pop_back();
    return lacking;
  }

  [[nodiscard]] std::span<const Index> reached() const { return reached_; }

 private:
  using Traits = boost::adjacency_list_traits<boost::vecS, boost::vecS, boost::directedS>;
  struct Arc {
    Index capacity = 0;
    Index residual = 0;
    Traits::edge_descriptor reverse;
  };
  using Digraph = boost::adjacency_list<boost::vecS, boost::vecS, boost::directedS, boost::no_property, Arc>;

  void append(std::span<const Index> scope, Index weight) {
    scopes_.items.insert(scopes_.items.end(), scope.begin(), scope.end());
    scopes_.close();
    amounts_.resize(scopes_.items.size(), 0);
    unmet_.push_back(weight);
  }

  /// Serves the demands from `first` on, and returns what they still lack. The flow changes only if it is to `keep`.
  Index distribute(Index first, bool keep) {
    constexpr Index unbounded = std::numeric_limits<Index>::max() / 2;
    const Index nodes = count(spare_), source = nodes + scopes_.size(), sink = source + 1;
    Digraph graph(sink + 1);
    const auto connect = [&](Index from, Index to, Index capacity) {
      const auto forth = boost::add_edge(from, to, graph).first;
      const auto back = boost::add_edge(to, from, graph).first;
      graph[forth] = {capacity, 0, back};
      graph[back] = {0, 0, forth};
      return forth;
    };
    std::vector<Traits::edge_descriptor> to_sink, from_source, onward, undone;
    for (Index node = 0; node < nodes; ++node) to_sink.push_back(connect(node, sink, spare_[node]));
    Index lacking = 0;
    for (Index demand = 0; demand < scopes_.size(); ++demand) {
      if (demand >= first) {
        from_source.push_back(connect(source, nodes + demand, unmet_[demand]));
        lacking += unmet_[demand];
      }
      for (const Index node : scopes_[demand]) {
        undone.push_back(connect(node, nodes + demand, amounts_[onward.size()]));
        onward.push_back(connect(nodes + demand, node, unbounded));
      }
    }

    // The source's search tree ends up black, and is all that the source reaches in the residual graph.
    std::vector<boost::default_color_type> colors(sink + 1);
    const auto index = boost::get(boost::vertex_index, graph);
    lacking -= boost::boykov_kolmogorov_max_flow(
        graph, boost::get(&Arc::capacity, graph), boost::get(&Arc::residual, graph), boost::get(&Arc::reverse, graph),
        boost::make_iterator_property_map(colors.begin(), index), index, source, sink);
    reached_.clear();
    for (Index node = 0; node < nodes; ++node) {
      if (colors[node] == boost::black_color) reached_.push_back(node);
    }
    if (!keep) return lacking;
    for (Index node = 0; node < nodes; ++node) spare_[node] = graph[to_sink[node]].residual;
    for (Index demand = first; demand < scopes_.size(); ++demand) {
      unmet_[demand] = graph[from_source[demand - first]].residual;
    }
    for (std::size_t arc = 0; arc < amounts_.size(); ++arc) {
      amounts_[arc] = graph[undone[arc]].residual + (unbounded - graph[onward[arc]].residual);
    }
    return lacking;
  }

  std::vector<Index> spare_;  ///< For each node.
  Lists<> scopes_;
  std::vector<Index> amounts_;  ///< For each item of `scopes_`.
  std::vector<Index> unmet_;    ///< For each demand.
  std::vector<Index> reached_;
};

}  // namespace gcs::detail
