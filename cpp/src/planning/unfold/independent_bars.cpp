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

  Trilateration(int dim, Index points)
      : dim_(dim),
        edges_(points),
        placed_(points, 0),
        rank_(points, none),
        hosts_(points, none),
        known_neighbours_(points, 0),
        best_(points) {}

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
    starts_at_simplex = count(start) == dim_ && sides_of(start);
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
  /// Then each further point takes away its own freedoms, and as many rows as that makes are independent.
  bool starts_at_simplex = false;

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
  /// One with less than this costs digits in every frame that hangs on it.
  static constexpr double well_shaped = 1e-2;

  [[nodiscard]] const Edge* edge(Index a, Index b) const {
    const auto found = std::ranges::lower_bound(edges_[a], b, {}, &Edge::to);
    return found != edges_[a].end() && found->to == b ? &*found : nullptr;
  }

  void place(Index point, std::span<const Index> base) {
    for (const Index other : base) {
      if (const Edge* bar = edge(point, other)) rows.push_back(bar->row);
    }
    placed_[point] = 1;
    rank_[point] = count(points);
    for (const Index corner : base) {
      if (hosts_[point] == none || rank_[corner] > rank_[hosts_[point]]) hosts_[point] = corner;
    }
    points.push_back(point);
    for (const Edge& bar : edges_[point]) {
      if (++known_neighbours_[bar.to] >= dim_ && placed_[bar.to] == 0) touched_.push_back(bar.to);
    }
  }

  /// How many frames lie on the ways from these points to one that is above them all.
  [[nodiscard]] Index joints_among(std::span<const Index> base) const {
    constexpr Index far = 256;
    std::array at{base[0], base[1], base.back()};
    Index joints = 0;
    for (; joints < far && (at[0] != at[1] || at[1] != at[2]); ++joints) {
      const Index latest = std::ranges::max(at, {}, [&](Index point) { return rank_[point]; });
      if (hosts_[latest] == none) break;
      std::ranges::replace(at, latest, hosts_[latest]);
    }
    return joints;
  }

  /// Squared lengths: of the bars from a point to the corners of its base, or of the side that follows each corner.
  using Squares = std::array<double, 3>;

  /// Nothing where a bar is missing.
  template <class Ends>
  [[nodiscard]] std::optional<Squares> squares(const Ends& ends) const {
    Squares found{};
    for (int k = 0; k < dim_; ++k) {
      const auto [a, b] = ends(k);
      const Edge* bar = edge(a, b);
      if (bar == nullptr) return std::nullopt;
      found[k] = bar->squared;
    }
    return found;
  }

  [[nodiscard]] std::optional<Squares> sides_of(std::span<const Index> base) const {
    return squares([&](int k) { return std::pair(base[k], base[k + 1 < dim_ ? k + 1 : 0]); });
  }

  /// The volume of the parallelotope on a simplex, in units of its longest leg, by the Gram determinant.
  [[nodiscard]] double shape(const Squares& legs, const Squares& sides) const {
    const auto product = [&](int i, int j) { return (legs[i] + legs[j] - sides[i]) / 2; };
    const double a = product(0, 1), b = product(1, 2), c = product(2, 0), longest = std::ranges::max(legs);
    const double area = legs[0] * legs[1] - a * a;
    const double volume = legs[2] * area + 2 * a * b * c - legs[0] * b * b - legs[1] * c * c;
    const double squared = (dim_ == 2 ? area : volume / longest) / (longest * longest);
    return squared > 0 ? std::sqrt(squared) : 0;
  }

  void offer_around(std::span<const Index> base) {
    // Many points may hang on one, so its bars are not gone through for each of them.
    const Index sparsest = *std::ranges::min_element(base, {}, [&](Index point) { return edges_[point].size(); });
    const std::optional<Squares> sides = sides_of(base);
    for (const Edge& bar : edges_[sparsest]) {
      if (placed_[bar.to] == 0 && known_neighbours_[bar.to] >= dim_) offer(bar.to, base, sides, false);
    }
  }

  /// Fixed points may have no sides between them.
  void offer(Index point, std::span<const Index> base, const std::optional<Squares>& sides, bool is_across) {
    const std::optional<Squares> legs = squares([&](int k) { return std::pair(point, base[k]); });
    if (!legs) return;
    const double height = sides ? shape(*legs, *sides) : 1, size = (*legs)[0] + (*legs)[1] + (*legs)[2];
    // A point with no spare bar doubles the search, so it waits for the others.
    const double weight = known_neighbours_[point] <= dim_ ? 0.5 : 1;
    // Across frames the base has the errors of the joints between them, which a thin simplex multiplies.
    const double worth = is_across ? nearly_flat * height / (1 + joints_among(base)) : std::min(height, well_shaped);
    Candidate candidate{{weight * worth, -size, ++clock_}, point, {}, height};
    std::ranges::copy(base, candidate.base.begin());
    if (std::optional<Candidate>& best = best_[point]; !best || *best < candidate) queue_.push(*(best = candidate));
  }

  /// Bases whose bars are all given, but whose points were solved in different frames. They cost some digits.
  void offer_across_frames() {
    constexpr Index most_neighbours = 8;
    sort_unique(touched_);
    for (const Index point : std::exchange(touched_, {})) {
      std::vector<Index> near;
      for (const Edge& bar : edges_[point]) {
        if (placed_[point] == 0 && placed_[bar.to] != 0 && count(near) < most_neighbours) near.push_back(bar.to);
      }
      for (Index i = 0; i < count(near); ++i) {
        for (Index j = 0; j < i; ++j) {
          if (edge(near[i], near[j]) == nullptr) continue;
          for (Index k = 0; k < (dim_ == 3 ? j : 1); ++k) {
            const std::array corners{near[i], near[j], near[k]};
            const auto base = std::span(corners).first(dim_);
            if (const auto sides = sides_of(base)) offer(point, base, sides, true);
          }
        }
      }
    }
  }

  int dim_;
  std::vector<std::vector<Edge>> edges_;
  std::vector<char> placed_;
  std::vector<Index> rank_;   ///< In `points`.
  std::vector<Index> hosts_;  ///< The latest corner of each base, in whose frame the point hangs.
  std::vector<Index> known_neighbours_;
  std::vector<Index> touched_;  ///< Points that have gained a placed neighbour since the last look across frames.
  std::vector<std::optional<Candidate>> best_;  ///< For each point. No worse one would ever be taken.
  std::priority_queue<Candidate> queue_;
  Index clock_ = 0;
};

}  // namespace

/// Where a trilateration from the gauge's points does not place them all, its rows still come first.
std::vector<Index> RowChooser::independent_bars(const Cluster& cluster) {
  PairMap point_of;  // By copy.
  std::vector<Index> copy_of;
  for (const Index row : cluster.rows) {
    for (const Index copy : {rows_[row].bar.a, rows_[row].bar.b}) {
      if (point_of.find(copy, 0) != none) continue;
      point_of.insert(copy, 0, count(copy_of));
      copy_of.push_back(copy);
    }
  }
  Trilateration chain(dim_, count(copy_of));
  for (Index place = 0; place < count(cluster.rows); ++place) {
    const Bar& bar = rows_[cluster.rows[place]].bar;
    chain.add_bar(point_of.find(bar.a, 0), point_of.find(bar.b, 0), place, out_.numbers[bar.length].mid());
  }
  std::vector<Index> start;
  for (Index point = 0; point < count(copy_of); ++point) {
    if (!variables_.is_open(clusters_.copies[copy_of[point]].first + dim_ - 1)) start.push_back(point);
  }
  std::ranges::sort(start, {}, [&](Index point) { return copy_of[point]; });
  chain.grow(start);

  // No rank is higher, so the spare bars of a rigid cluster need no reduction.
  const auto joins_unknowns = [&](Index row) {
    const Tag& bar = rows_[row].origin.tag;
    return std::ranges::all_of(std::array{bar.a, bar.b},
                               [&](Index end) { return variables_[variables_.same(end)].state == State::unsolved; });
  };
  const Index columns = count(cluster.unknowns);
  const bool is_free = columns >= dim_ * dim_ && std::ranges::all_of(cluster.rows, joins_unknowns);
  const Index most = columns - (is_free ? dim_ * (dim_ + 1) / 2 : 0);
  if (is_free && chain.starts_at_simplex && columns == dim_ * count(chain.points) && count(chain.rows) == most) {
    for (Index& place : chain.rows) place = cluster.rows[place];
    return chain.rows;
  }

  std::vector<Index> order = closing_order(cluster);
  std::vector<char> is_first(cluster.rows.size(), 0);
  for (const Index place : chain.rows) is_first[place] = 1;
  std::erase_if(order, [&](Index place) { return is_first[place] != 0; });
  order.insert(order.begin(), chain.rows.begin(), chain.rows.end());
  std::vector<Index> rank_of(copy_of.size(), count(copy_of));
  for (Index rank = 0; rank < count(chain.points); ++rank) rank_of[chain.points[rank]] = rank;
  std::vector<std::array<Index, 3>> numbers;
  for (const Index number : cluster.unknowns) {
    const Index copy = variables_[number].copy, point = copy == none ? none : point_of.find(copy, 0);
    numbers.push_back({point == none ? count(copy_of) : rank_of[point], variables_[number].column, number});
  }
  std::ranges::sort(numbers);
  for (Index column = 0; column < count(numbers); ++column) variables_[numbers[column][2]].column = column;
  return bars_by_rank(cluster, order, most);
}

/// Bars ask for no incidence, so their rank is taken exactly, at random spots modulo a prime. Along a chain, rounding
/// would grow by a factor at each point. Each row is reduced from its latest column down, which takes a step or two for
/// a bar to a new point.
std::vector<Index> RowChooser::bars_by_rank(const Cluster& cluster, std::span<const Index> order, Index most) {
  const auto value = [&](Index number) {
    const bool is_known = variables_[number].state == State::known;
    return is_known ? Modular(out_.numbers[number].mid()) : Modular::from_bits(Random(number).next());
  };
  const Index columns = count(cluster.unknowns);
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
