#include <numeric>

#include <gcs/graph/flow.hpp>

#if defined(__GNUC__) && !defined(__clang__)
#pragma GCC diagnostic ignored "-Wmaybe-uninitialized"  // From inside Boost.
#endif
#include <boost/graph/adjacency_list.hpp>
#include <boost/graph/boykov_kolmogorov_max_flow.hpp>

namespace gcs::detail {
namespace {

using Traits = boost::adjacency_list_traits<boost::vecS, boost::vecS, boost::directedS>;

struct Arc {
  Index capacity = 0;
  Index residual = 0;
  Traits::edge_descriptor reverse;
};

using Graph = boost::adjacency_list<boost::vecS, boost::vecS, boost::directedS, boost::no_property, Arc>;

void connect(Graph& graph, Index from, Index to, Index capacity) {
  const auto forth = boost::add_edge(from, to, graph).first;
  const auto back = boost::add_edge(to, from, graph).first;
  graph[forth] = {capacity, 0, back};
  graph[back] = {0, 0, forth};
}

}  // namespace

MaximumFlow maximum_flow(std::span<const Index> capacities, const Lists<>& scopes, std::span<const Index> weights) {
  const Index nodes = count(capacities);
  const Index source = nodes + scopes.size();
  const Index sink = source + 1;
  const Index total = std::accumulate(weights.begin(), weights.end(), 0);
  Graph graph(sink + 1);
  for (Index node = 0; node < nodes; ++node) connect(graph, node, sink, capacities[node]);
  for (Index demand = 0; demand < scopes.size(); ++demand) {
    connect(graph, source, nodes + demand, weights[demand]);
    for (const Index node : scopes[demand]) connect(graph, nodes + demand, node, total + 1);
  }

  // The source's search tree ends up black, and is all that the source reaches in the residual graph.
  std::vector<boost::default_color_type> colors(sink + 1);
  const auto index = boost::get(boost::vertex_index, graph);
  MaximumFlow result;
  result.unmet = total - boost::boykov_kolmogorov_max_flow(
                             graph, boost::get(&Arc::capacity, graph), boost::get(&Arc::residual, graph),
                             boost::get(&Arc::reverse, graph), boost::make_iterator_property_map(colors.begin(), index),
                             index, source, sink);
  for (Index node = 0; node < nodes; ++node) {
    if (colors[node] == boost::black_color) result.starved.push_back(node);
  }
  return result;
}

}  // namespace gcs::detail
