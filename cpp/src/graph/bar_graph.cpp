#include <algorithm>
#include <numeric>

#include <gcs/graph/bar_graph.hpp>

namespace gcs::detail {

BarGraph::BarGraph(Index vertices, std::vector<std::array<Index, 2>> ends) : bars(std::move(ends)) {
  links.items.resize(2 * bars.size());
  links.ends.assign(vertices, 0);
  for (const auto& [a, b] : bars) {
    ++links.ends[a];
    ++links.ends[b];
  }
  std::exclusive_scan(links.ends.begin(), links.ends.end(), links.ends.begin(), 0);
  for (Index bar = 0; bar < count(bars); ++bar) {
    const auto [a, b] = bars[bar];
    links.items[links.ends[a]++] = {b, bar};
    links.items[links.ends[b]++] = {a, bar};
  }
}

namespace {

class Growth {
 public:
  Growth(const BarGraph& graph, Control& control)
      : graph_(graph), control_(control), states_(graph.vertices()), tried_(graph.bars.size(), 0) {
    bodies_.body_of.assign(graph.bars.size(), none);
  }

  BarBodies run() {
    for (seed_ = 0; seed_ < count(graph_.bars) && !control_.stopped(); ++seed_) {
      if (tried_[seed_] == 0) grow();
    }
    return std::move(bodies_);
  }

 private:
  static constexpr Index worthwhile_size = 12;

  struct State {
    Index seed = none;  ///< The rest is of the body that grew from this bar.
    bool inside = false;
    Index ties = 0;
    Index last_tied_to = none;
    std::array<Index, 3> tied_by{};
  };

  State& state(Index vertex) {
    if (states_[vertex].seed != seed_) states_[vertex] = {.seed = seed_};
    return states_[vertex];
  }

  /// Its bars to the members are now the body's, and those to other vertices tie these.
  void admit(Index vertex) {
    State& own = state(vertex);
    own.inside = true;
    const auto needed = std::span(own.tied_by).first(own.ties);
    for (const auto [other, bar] : graph_.links[vertex]) {
      if (++work_ % 50'000 == 0 && control_.should_stop()) return;
      if (bodies_.body_of[bar] != none) continue;
      State& next = state(other);
      if (next.inside) {
        bars_.push_back(bar);
        if (std::ranges::find(needed, bar) == needed.end()) bodies_.redundant.push_back(bar);
      } else if (next.ties < 3 && next.last_tied_to != vertex) {
        next.last_tied_to = vertex;
        next.tied_by[next.ties++] = bar;
        if (next.ties == 3) members_.push_back(other);
      }
    }
  }

  void grow() {
    const auto [a, b] = graph_.bars[seed_];
    const std::size_t redundant_before = bodies_.redundant.size();
    bars_.clear();
    members_.assign({a, b});
    admit(a);
    admit(b);
    const auto links = graph_.links[b];
    const auto apex = std::ranges::find_if(links, [&](BarGraph::Link link) { return state(link.vertex).ties == 2; });
    if (apex != links.end()) members_.push_back(apex->vertex);
    for (Index next = 2; next < count(members_) && !control_.stopped(); ++next) admit(members_[next]);

    for (const Index bar : bars_) tried_[bar] = 1;
    const bool has_redundancy = bodies_.redundant.size() > redundant_before;
    if (count(members_) < (has_redundancy ? 3 : worthwhile_size)) {
      bodies_.redundant.resize(redundant_before);
      return;
    }
    for (const Index bar : bars_) bodies_.body_of[bar] = bodies_.vertices.size();
    for (const Index member : members_) bodies_.vertices.add(member);
    bodies_.vertices.close();
  }

  const BarGraph& graph_;
  Control& control_;
  BarBodies bodies_;
  std::vector<State> states_;
  std::vector<char> tried_;
  std::vector<Index> members_;
  std::vector<Index> bars_;
  Index seed_ = 0;
  std::size_t work_ = 0;
};

}  // namespace

BarBodies grow_spatial_bodies(const BarGraph& graph, Control& control) { return Growth(graph, control).run(); }

}  // namespace gcs::detail
