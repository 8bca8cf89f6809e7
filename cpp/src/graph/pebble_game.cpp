// The flow of flow.hpp for points and bars in the plane. A vertex has two pebbles, and a bar takes one from either end,
// so the flow is a direction on each bar, and a search touches one small record for each vertex.
#include <algorithm>
#include <utility>

#include <gcs/graph/bar_graph.hpp>

namespace gcs::detail {
namespace {

class PebbleGame {
 public:
  PebbleGame(const BarGraph& graph, const CircuitSink& sink, Control& control)
      : graph_(graph), sink_(sink), control_(control) {
    choose_order();
    vertices_.resize(graph.vertices());
    covers_.resize(graph.vertices());
    queue_.resize(graph.vertices());
    bodies_.body_of.assign(graph.bars.size(), none);
  }

  BarBodies run() {
    for (Index vertex = 0; vertex < count(order_) && !control_.stopped(); ++vertex) insert(vertex);
    if (take_as_one_body()) return std::move(bodies_);
    body_at_.assign(order_.size(), none);
    loose_at_.assign(order_.size(), none);
    for (const Index vertex : order_) {
      for (const auto [other, bar] : graph_.links[vertex]) {
        if (bodies_.body_of[bar] == none && !control_.stopped()) find_body(number_[vertex], number_[other]);
      }
    }
    return std::move(bodies_);
  }

 private:
  struct Vertex {
    std::array<Index, 2> heads{none, none};  ///< Where the bar that each pebble covers leads; `none` if it is free.
    Index from = none;
    std::uint32_t search = 0;
  };

  /// Each vertex comes with its bars to earlier ones, the first two of which need no search. So the vertices that can
  /// be peeled off with two bars or fewer come last, and the rest breadth first.
  void choose_order() {
    const Index size = graph_.vertices();
    number_.assign(size, none);
    order_.resize(size);
    std::vector<Index> degrees(size);
    Index peeled = size;
    const auto place = [&](Index vertex, Index at) {
      number_[vertex] = at;
      order_[at] = vertex;
    };
    for (Index vertex = 0; vertex < size; ++vertex) {
      degrees[vertex] = count(graph_.links[vertex]);
      if (degrees[vertex] <= 2) place(vertex, --peeled);
    }
    for (Index next = size - 1; next >= peeled; --next) {
      for (const BarGraph::Link link : graph_.links[order_[next]]) {
        if (--degrees[link.vertex] == 2) place(link.vertex, --peeled);
      }
    }
    for (Index root = 0, placed = 0, next = 0; placed < peeled; ++root) {
      if (number_[root] == none) place(root, placed++);
      for (; next < placed && placed < peeled; ++next) {
        for (const BarGraph::Link link : graph_.links[order_[next]]) {
          if (number_[link.vertex] == none) place(link.vertex, placed++);
        }
      }
    }
  }

  /// If the independent bars are as many as their vertices can have, these are one body.
  bool take_as_one_body() {
    std::vector<Index> members;
    for (Index vertex = 0; vertex < graph_.vertices(); ++vertex) {
      if (!graph_.links[vertex].empty()) members.push_back(vertex);
    }
    if (count(graph_.bars) - count(bodies_.redundant) != 2 * count(members) - 3) return false;
    bodies_.vertices.items = std::move(members);
    bodies_.vertices.close();
    std::ranges::fill(bodies_.body_of, 0);
    return true;
  }

  [[nodiscard]] int pebbles(Index vertex) const {
    return static_cast<int>(vertices_[vertex].heads[0] == none) + static_cast<int>(vertices_[vertex].heads[1] == none);
  }

  void cover(Index tail, Index head, Index bar) {
    const int slot = vertices_[tail].heads[0] == none ? 0 : 1;
    vertices_[tail].heads[slot] = head;
    covers_[tail][slot] = bar;
  }

  /// Breadth first from `root` to a vertex that `is_goal`, never entering one that `is_barred`.
  template <class IsBarred, class IsGoal>
  Index search(Index root, IsBarred&& is_barred, IsGoal&& is_goal) {
    if (work_ += reached_ + 1; work_ > 50'000) {
      work_ = 0;
      if (control_.should_stop()) return none;
    }
    if (++search_ == 0) {
      for (Vertex& vertex : vertices_) vertex.search = 0;
      search_ = 1;
    }
    vertices_[root].search = search_;
    queue_[0] = root;
    reached_ = 1;
    for (Index next = 0; next < reached_; ++next) {
      const Index tail = queue_[next];
      for (const Index head : vertices_[tail].heads) {
        if (head == none || vertices_[head].search == search_ || is_barred(head)) continue;
        vertices_[head].search = search_;
        vertices_[head].from = tail;
        if (is_goal(head)) return head;
        queue_[reached_++] = head;
      }
    }
    return none;
  }

  /// Brings a pebble to `root` from anywhere but `kept`, by turning the bars on the way.
  bool fetch(Index root, Index kept) {
    Index at = search(
        root, [&](Index vertex) { return vertex == kept; }, [&](Index vertex) { return pebbles(vertex) > 0; });
    if (at == none) return false;
    while (at != root) {
      const Index tail = vertices_[at].from;
      const int slot = vertices_[tail].heads[0] == at ? 0 : 1;
      vertices_[tail].heads[slot] = none;
      cover(at, tail, covers_[tail][slot]);
      at = tail;
    }
    return true;
  }

  /// Two pebbles can always be brought to `a`, and one more to `b`.
  void gather(Index a, Index b, int on_b) {
    while (pebbles(a) < 2 && fetch(a, none)) {
    }
    while (pebbles(b) < on_b && fetch(b, a)) {
    }
  }

  void insert(Index vertex) {
    Index ties = 0;
    for (const auto [neighbour, bar] : graph_.links[order_[vertex]]) {
      const Index other = number_[neighbour];
      if (other > vertex) continue;
      const std::array<Index, 2> heads = vertices_[vertex].heads;
      if (++ties <= 2 && pebbles(vertex) == 3 - ties && heads[0] != other && heads[1] != other) {
        cover(vertex, other, bar);
        continue;
      }
      ties = 2;
      gather(vertex, other, 2);
      if (control_.stopped()) return;
      if (pebbles(other) == 2) {
        cover(other, vertex, bar);
      } else {
        reject(vertex, other, bar);
      }
    }
  }

  /// The failed search from `b` reached the smallest rigid set around the bar, all but `a`.
  void reject(Index a, Index b, Index bar) {
    bodies_.redundant.push_back(bar);
    circuit_.assign(1, bar);
    for (const Index vertex : std::span(queue_).first(reached_)) {
      for (const int slot : {0, 1}) {
        if (vertices_[vertex].heads[slot] != none) circuit_.push_back(covers_[vertex][slot]);
      }
    }
    if (std::ranges::find(circuit_, none) != circuit_.end()) circuit_.clear();
    if (sink_(circuit_)) return;
    // Tying the whole set straight to the two ends changes no rank, and keeps later searches short.
    for (const Index vertex : std::span(queue_).first(reached_)) {
      vertices_[vertex].heads = {a, vertex == b ? none : b};
      covers_[vertex] = {none, none};
    }
  }

  /// With three pebbles held on a bar, its body is all that can reach no other pebble.
  void find_body(Index a, Index b) {
    const Index body = bodies_.vertices.size();
    std::vector<Index>& members = bodies_.vertices.items;
    const auto admit = [&](Index vertex) {
      if (std::exchange(body_at_[vertex], body) != body) members.push_back(order_[vertex]);
    };
    const auto is_loose = [&](Index vertex) { return pebbles(vertex) > 0 || loose_at_[vertex] == body; };
    if (graph_.links[order_[a]].size() < graph_.links[order_[b]].size()) std::swap(a, b);
    gather(a, b, 1);
    admit(a);
    admit(b);
    // A body stays connected without `a`, so a hub's many bars need not be read for each of its bodies.
    for (Index next = count(members) - 1; next < count(members) && !control_.stopped(); ++next) {
      for (const auto [neighbour, bar] : graph_.links[members[next]]) {
        const Index root = number_[neighbour];
        if (body_at_[root] != body && bodies_.body_of[bar] == none && !is_loose(root)) {
          Index at = search(
              root, [&](Index vertex) { return body_at_[vertex] == body; }, is_loose);
          if (at == none) std::ranges::for_each(std::span(queue_).first(reached_), admit);
          for (; at != none && at != root; at = vertices_[at].from) loose_at_[vertices_[at].from] = body;
        }
        if (body_at_[root] == body) bodies_.body_of[bar] = body;
      }
    }
    bodies_.vertices.close();
  }

  const BarGraph& graph_;
  const CircuitSink& sink_;
  Control& control_;
  BarBodies bodies_;
  std::vector<Index> order_;   ///< The graph's vertex for each of ours.
  std::vector<Index> number_;  ///< And the other way round.
  std::vector<Vertex> vertices_;
  std::vector<std::array<Index, 2>> covers_;  ///< The bar under each pebble; `none` for one made by a contraction.
  std::vector<Index> queue_;
  std::vector<Index> circuit_;
  std::vector<Index> body_at_;
  std::vector<Index> loose_at_;
  Index reached_ = 0;
  std::uint32_t search_ = 0;
  std::size_t work_ = 0;
};

}  // namespace

BarBodies find_planar_bodies(const BarGraph& graph, const CircuitSink& sink, Control& control) {
  return PebbleGame(graph, sink, control).run();
}

}  // namespace gcs::detail
