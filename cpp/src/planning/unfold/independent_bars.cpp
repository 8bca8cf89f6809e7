// Chooses independent bars where there are more than a figure needs, as among the atoms of a molecule.
//
// The choice decides whether errors grow along the chain. A point that hangs on a bar of an earlier frame, or in space
// on a triangle, gets a frame of its own (localize.hpp), and its other bars prune its two roots at once.
#include <algorithm>
#include <cmath>
#include <map>
#include <queue>

#include <gcs/math/modular.hpp>
#include <gcs/support/random.hpp>

#include "independent_rows.hpp"

namespace gcs::detail::unfolding {
namespace {

/// The bars of a cluster, and an order in which to construct its points from them by trilateration.
class Trilateration {
 public:
  struct Edge {
    Index to = none;
    Index row = none;
    double squared = 0;
  };

  Trilateration(int dim, Index points) : dim_(dim), edges_(points), placed_(points, 0), known_neighbours_(points, 0) {}

  void add_bar(Index a, Index b, Index row, double length) {
    edges_[a].push_back({b, row, length * length});
    edges_[b].push_back({a, row, length * length});
  }

  /// Grows from the `start` points for as long as some point hangs on a base. Of the simplices that are not nearly
  /// flat, the smallest comes first: that follows a chain, and leaves a face for its next point to hang on.
  void grow(std::span<const Index> start) {
    for (auto& edges : edges_) std::ranges::stable_sort(edges, {}, &Edge::to);
    for (const Index point : start) {
      for (const Edge& bar : edges_[point]) {
        if (placed_[bar.to] != 0) rows.push_back(bar.row);
      }
      place(point, {});
    }
    if (count(start) >= dim_) offer_around(start.first(dim_));
    while (count(points) < count(placed_)) {
      while (!queue_.empty() && placed_[queue_.top().point] != 0) queue_.pop();
      if (queue_.empty() || queue_.top().shape < nearly_flat) offer_across_frames();
      if (queue_.empty()) return;
      const Candidate next = queue_.top();
      queue_.pop();
      const auto base = std::span(next.base).first(dim_);
      place(next.point, base);
      for (int left_out = 0; left_out < dim_; ++left_out) {
        std::array face = next.base;
        face[left_out] = next.point;
        offer_around(std::span(face).first(dim_));
      }
    }
  }

  std::vector<Index> points;  ///< As they were placed.
  std::vector<Index> rows;    ///< The bars that placed them.

 private:
  struct Candidate {
    std::tuple<double, double, Index> merit;
    Index point = none;
    std::array<Index, 3> base{};
    double shape = 0;
    friend bool operator<(const Candidate& a, const Candidate& b) { return a.merit < b.merit; }
  };
  /// A simplex with less volume than this, in units of its longest edge, is too near to a double root.
  static constexpr double nearly_flat = 1e-4;

  [[nodiscard]] const Edge* edge(Index a, Index b) const {
    const auto found = std::ranges::lower_bound(edges_[a], b, {}, &Edge::to);
    return found != edges_[a].end() && found->to == b ? &*found : nullptr;
  }

  void place(Index point, std::span<const Index> base) {
    for (const Index other : base) {
      if (const Edge* bar = edge(point, other)) rows.push_back(bar->row);
    }
    placed_[point] = 1;
    points.push_back(point);
    for (const Edge& bar : edges_[point]) {
      if (++known_neighbours_[bar.to] >= dim_ && placed_[bar.to] == 0) touched_.push_back(bar.to);
    }
  }

  /// The volume of the parallelotope on a simplex, in units of its longest edge, by the Gram determinant.
  [[nodiscard]] double shape(Index point, std::span<const Index> base) const {
    std::array<std::array<double, 3>, 3> gram{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
    double longest = 0;
    for (int i = 0; i < dim_; ++i) longest = std::max(longest, edge(point, base[i])->squared);
    for (int i = 0; i < dim_; ++i) {
      for (int j = 0; j < dim_; ++j) {
        const Edge* opposite = i == j ? nullptr : edge(base[i], base[j]);
        if (i != j && opposite == nullptr) return 1;  // Fixed points, with no bar between them.
        const double sum = edge(point, base[i])->squared + edge(point, base[j])->squared;
        gram[i][j] = (sum - (i == j ? 0 : opposite->squared)) / (2 * longest);
      }
    }
    const auto row = [&](int k) { return algebra::read<3>(gram[k].data()); };
    const double squared = dot(row(0), cross(row(1), row(2)));
    return squared > 0 ? std::sqrt(squared) : 0;
  }

  void offer_around(std::span<const Index> base) {
    // Many points may hang on one, so its bars are not gone through for each of them.
    const Index sparsest = *std::ranges::min_element(base, {}, [&](Index point) { return edges_[point].size(); });
    for (const Edge& bar : edges_[sparsest]) {
      const auto is_tied = [&](Index corner) { return edge(bar.to, corner) != nullptr; };
      if (placed_[bar.to] == 0 && std::ranges::all_of(base, is_tied)) offer(bar.to, base, 1);
    }
  }

  void offer(Index point, std::span<const Index> base, double weight) {
    const double height = shape(point, base);
    double size = 0;
    for (const Index corner : base) size += edge(point, corner)->squared;
    // A point with no spare bar doubles the search, so it waits for the others.
    if (known_neighbours_[point] <= dim_) weight /= 2;
    Candidate candidate{{weight * std::min(height, nearly_flat), -size, ++clock_}, point, {}, height};
    std::ranges::copy(base, candidate.base.begin());
    queue_.push(candidate);
  }

  /// Bases whose bars are all given, but whose points were solved in different frames. They cost some digits.
  void offer_across_frames() {
    constexpr Index most_neighbours = 8;
    constexpr double weight = 0.1;
    sort_unique(touched_);
    for (const Index point : std::exchange(touched_, {})) {
      std::vector<Index> near;
      for (const Edge& bar : edges_[point]) {
        if (placed_[point] == 0 && placed_[bar.to] != 0 && count(near) < most_neighbours) near.push_back(bar.to);
      }
      for (Index i = 0; i < count(near); ++i) {
        for (Index j = 0; j < i; ++j) {
          if (edge(near[i], near[j]) == nullptr) continue;
          if (dim_ == 2) offer(point, std::array{near[i], near[j]}, weight);
          for (Index k = 0; k < j && dim_ == 3; ++k) {
            const bool is_triangle = edge(near[i], near[k]) != nullptr && edge(near[j], near[k]) != nullptr;
            if (is_triangle) offer(point, std::array{near[i], near[j], near[k]}, weight);
          }
        }
      }
    }
  }

  int dim_;
  std::vector<std::vector<Edge>> edges_;
  std::vector<char> placed_;
  std::vector<Index> known_neighbours_;
  std::vector<Index> touched_;  ///< Points that have gained a placed neighbour since the last look across frames.
  std::priority_queue<Candidate> queue_;
  Index clock_ = 0;
};

}  // namespace

/// Puts the rows of a trilateration from the gauge's points before the rest of `order`, and its points' columns too.
std::vector<Index> RowChooser::chain_order(const Cluster& cluster, std::vector<Index> order) {
  std::map<Index, Index> point_of;  // By copy.
  for (const Index row : cluster.rows) {
    for (const Index copy : {rows_[row].bar.a, rows_[row].bar.b}) point_of.emplace(copy, count(point_of));
  }
  Trilateration chain(dim_, count(point_of));
  for (const Index place : order) {
    const Bar& bar = rows_[cluster.rows[place]].bar;
    chain.add_bar(point_of[bar.a], point_of[bar.b], place, out_.numbers[bar.length].mid());
  }
  std::vector<Index> start, copy_of(point_of.size());
  for (const auto& [copy, point] : point_of) {
    copy_of[point] = copy;
    if (!variables_.is_open(clusters_.copies[copy].first + dim_ - 1)) start.push_back(point);
  }
  chain.grow(start);

  std::vector<char> is_first(cluster.rows.size(), 0);
  for (const Index place : chain.rows) is_first[place] = 1;
  std::erase_if(order, [&](Index place) { return is_first[place] != 0; });
  order.insert(order.begin(), chain.rows.begin(), chain.rows.end());
  std::map<Index, Index> rank_of;
  for (const Index point : chain.points) rank_of.emplace(copy_of[point], count(rank_of));
  std::vector<std::array<Index, 3>> numbers;
  for (const Index number : cluster.unknowns) {
    const auto found = rank_of.find(variables_[number].copy);
    numbers.push_back({found == rank_of.end() ? count(rank_of) : found->second, variables_[number].column, number});
  }
  std::ranges::sort(numbers);
  for (Index column = 0; column < count(numbers); ++column) variables_[numbers[column][2]].column = column;
  return order;
}

/// Bars ask for no incidence, so their rank is taken exactly, at random spots modulo a prime. Along a chain, rounding
/// would grow by a factor at each point. Each row is reduced from its latest column down, which takes a step or two for
/// a bar to a new point.
std::vector<Index> RowChooser::independent_bars(const Cluster& cluster, std::span<const Index> order) {
  const auto value = [&](Index number) {
    const bool is_known = variables_[number].state == State::known;
    return is_known ? Modular(out_.numbers[number].mid()) : Modular::from_bits(Random(number).next());
  };
  const auto joins_unknowns = [&](Index row) {
    const Tag& bar = rows_[row].origin.tag;
    return variables_[variables_.same(bar.a)].column != none && variables_[variables_.same(bar.b)].column != none;
  };
  // No rank is higher, so the spare bars of a rigid cluster need no reduction.
  const Index columns = count(cluster.unknowns);
  const bool is_free = columns >= dim_ * dim_ && std::ranges::all_of(cluster.rows, joins_unknowns);
  const Index most = columns - (is_free ? dim_ * (dim_ + 1) / 2 : 0);

  std::vector<std::vector<std::pair<Index, Modular>>> pivots(columns);  // Without their leading 1.
  std::vector<char> has_pivot(columns, 0);
  std::map<Index, Modular, std::greater<>> entries;
  std::vector<Index> chosen;
  for (Index done = 0; done < count(order) && count(chosen) < most; ++done) {
    if (done % 64 == 63 && control_.should_stop()) break;
    const Index row = cluster.rows[order[done]];
    entries.clear();
    const Tag& bar = rows_[row].origin.tag;
    for (int k = 0; k < dim_; ++k) {
      const Index a = variables_.same(bar.a + k), b = variables_.same(bar.b + k);
      for (const auto& [own, other] : {std::pair(a, b), std::pair(b, a)}) {
        if (const Index column = variables_[own].column; column != none) {
          entries[column] = entries[column] + value(own) - value(other);
        }
      }
    }
    while (!entries.empty()) {
      const auto [column, lead] = *entries.begin();
      entries.erase(entries.begin());
      if (lead == Modular()) continue;
      if (std::exchange(has_pivot[column], 1) == 0) {
        const Modular scale = inverse(lead);
        for (const auto& [other, entry] : entries) pivots[column].emplace_back(other, scale * entry);
        chosen.push_back(row);
        break;
      }
      for (const auto& [other, entry] : pivots[column]) entries[other] = entries[other] - lead * entry;
    }
  }
  return chosen;
}

}  // namespace gcs::detail::unfolding
