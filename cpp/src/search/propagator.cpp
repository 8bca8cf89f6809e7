#include <gcs/search/propagator.hpp>

#include <algorithm>
#include <queue>

namespace gcs::detail {
namespace {

/// A bar is long from this many typical lengths on. Only the longest few are looked at.
constexpr double long_bar = 2;
constexpr std::size_t most_long_bars = 8;

Block all_equations(const Unfolded& unfolded) {
  Block block{unfolded.equations, unfolded.guards, {}};
  for (const FramedBar& bar : unfolded.bars) {
    if (!bar.moved) continue;
    for (int k = 0; k < unfolded.dim; ++k)
      block.equations.add({.a = bar.a[k], .b = bar.b[k], .c = bar.a[k], .d = bar.b[k]});
    block.equations.add({.factor = -1, .a = bar.length, .c = bar.length});
    block.equations.close();
  }
  for (Index number = 0; number < count(unfolded.numbers); ++number) {
    if (!unfolded.numbers[number].bounded()) block.unknowns.push_back(number);
  }
  return block;
}

}  // namespace

Propagator::Propagator(const Unfolded& unfolded, const Allowance& allowed)
    : unfolded_(unfolded), allowed_(allowed), block_(all_equations(unfolded)), contractor_(block_) {
  const double area = 4 * unfolded.extent * allowed.length;
  for (const Origin& origin : unfolded.origins) {
    slack_.push_back(origin.unit == Unit::angle ? allowed.angle : origin.unit == Unit::area ? area : allowed.length);
  }
  slack_.resize(block_.equations.size(), area);
  floors_.assign(unfolded.guards.size(), -DBL_MIN);
  find_long_bars();
}

void Propagator::find_long_bars() {
  const auto length = [&](const FramedBar& bar) { return widened(unfolded_.numbers[bar.length], allowed_.length); };
  std::vector<FramedBar> longest;
  for (const FramedBar& bar : unfolded_.bars) {
    points_.insert(points_.end(), {bar.a, bar.b});
    if (length(bar).lo > long_bar * unfolded_.grain) longest.push_back(bar);
  }
  sort_unique(points_);
  std::ranges::stable_sort(longest, std::greater{}, [&](const FramedBar& bar) { return length(bar).lo; });
  longest.resize(std::min(longest.size(), most_long_bars));

  const auto point = [&](const std::array<Index, 3>& at) {
    return static_cast<Index>(std::ranges::lower_bound(points_, at) - points_.begin());
  };
  std::vector<std::vector<std::pair<double, Index>>> edges(points_.size());
  for (const FramedBar& bar : unfolded_.bars) {
    edges[point(bar.a)].emplace_back(length(bar).hi, point(bar.b));
    edges[point(bar.b)].emplace_back(length(bar).hi, point(bar.a));
  }
  const auto shortest_chains = [&](Index from) {  // Dijkstra's algorithm, rounded up.
    std::vector<double> reach(points_.size(), infinity);
    std::priority_queue<std::pair<double, Index>, std::vector<std::pair<double, Index>>, std::greater<>> queue;
    for (queue.emplace(0, from); !queue.empty();) {
      const auto [distance, at] = queue.top();
      queue.pop();
      if (!(distance < reach[at])) continue;
      reach[at] = distance;
      for (const auto& [step, next] : edges[at]) queue.emplace(above(distance + step), next);
    }
    return reach;
  };
  for (const FramedBar& bar : longest) {
    long_bars_.push_back({length(bar).lo, {shortest_chains(point(bar.a)), shortest_chains(point(bar.b))}});
  }
}

/// The triangle inequality, from each end of the bar through the nearest point that has been placed. Boxes lose this
/// wherever the chain does not run along an axis.
bool Propagator::can_span(const LongBar& bar, std::span<const Interval> numbers) const {
  std::array<Index, 2> nearest{none, none};
  for (Index point = 0; point < count(points_); ++point) {
    if (!std::ranges::all_of(points_[point], [&](Index number) { return numbers[number].bounded(); })) continue;
    for (int end = 0; end < 2; ++end) {
      if (nearest[end] == none || bar.reach[end][point] < bar.reach[end][nearest[end]]) nearest[end] = point;
    }
  }
  if (nearest[0] == none) return true;
  const double chains = above(bar.reach[0][nearest[0]] + bar.reach[1][nearest[1]]);
  Interval squared;
  for (int k = 0; k < 3; ++k) squared += square(numbers[points_[nearest[0]][k]] - numbers[points_[nearest[1]][k]]);
  return !(above(sqrt(squared).hi + chains) < bar.length);
}

bool Propagator::admits(std::span<Interval> numbers, Control& control) {
  return std::ranges::all_of(long_bars_, [&](const LongBar& bar) { return can_span(bar, numbers); }) &&
         contractor_.contract(numbers, {slack_, floors_}, &control);
}

}  // namespace gcs::detail
