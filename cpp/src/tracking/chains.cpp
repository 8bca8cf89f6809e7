#include <gcs/tracking/chains.hpp>

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>
#include <queue>
#include <utility>

#include <gcs/equations/slack.hpp>
#include <gcs/math/interval.hpp>
#include <gcs/model/poses.hpp>
#include <gcs/rigidity/network.hpp>

namespace gcs::detail::tracking {
namespace {

/// All the searches together look at each span about so often. Most end next to where they start.
constexpr long most_passes = 50;

/// A constraint on the distance of two points, and the distances that the verifier accepts.
struct Span {
  Index constraint;
  double least, most;
};

/// The points of a bar, or of a joint, which is a bar of length 0.
std::optional<std::array<Index, 2>> points_spanned(const Model& model, Index index) {
  const Constraint& c = model.constraints[index];
  if (c.type != ConstraintType::coincident && (c.type != ConstraintType::distance || c.value != 0))
    return bar_ends(model, index);
  const auto on = model.operands[index];
  const auto is_point = [&](Index object) { return model.atom(object) == Atom::point; };
  return on.size() == 2 && std::ranges::all_of(on, is_point) ? std::optional(std::array{on[0], on[1]}) : std::nullopt;
}

class ChainSearch {
 public:
  ChainSearch(const Model& model, const Allowance& allowed, std::span<const char> skipped)
      : reach_(model.objects.size(), HUGE_VAL), came_by_(model.objects.size(), none) {
    const Slack slack(model, allowed, extent_of(model), Tangents::as_written);
    for (Index index = 0; index < count(model.constraints); ++index) {
      const auto points = points_spanned(model, index);
      if (!points || (!skipped.empty() && skipped[index] != 0)) continue;
      const double error = slack.of({.rule = index});
      const Interval length = Interval(model.constraints[index].value) + Interval(-error, error);
      spans_.push_back({index, length.lo, length.hi});
      for (const Index point : *points) ends_.add(point);
      ends_.close();
    }
    spans_at_ = transposed(ends_, count(model.objects));
  }

  std::optional<ShortChain> run() {
    std::vector<Index> longest_first(spans_.size());
    std::iota(longest_first.begin(), longest_first.end(), 0);
    std::ranges::stable_sort(longest_first, std::greater(), [&](Index span) { return spans_[span].least; });
    for (const Index bar : longest_first) {
      if (work_ > most_passes * count(spans_)) break;
      if (!has_shortcut(bar)) continue;
      ShortChain chain{spans_[bar].constraint, {spans_[bar].constraint}};
      for (Index point = ends_[bar][1]; point != ends_[bar][0]; point = other_end(came_by_[point], point))
        chain.members.push_back(spans_[came_by_[point]].constraint);
      std::ranges::sort(chain.members);
      return chain;
    }
    return std::nullopt;
  }

 private:
  [[nodiscard]] Index other_end(Index span, Index point) const { return ends_[span][0] + ends_[span][1] - point; }

  /// Dijkstra's search from the bar's first end, no further than the bar is long. Sums are rounded up.
  bool has_shortcut(Index bar) {
    for (const Index point : reached_) reach_[point] = HUGE_VAL;
    reached_.clear();
    std::priority_queue<std::pair<double, Index>, std::vector<std::pair<double, Index>>, std::greater<>> waiting;
    const auto arrive = [&](Index point, double length, Index span) {
      if (!(length < spans_[bar].least && length < reach_[point])) return;
      reach_[point] = length;
      came_by_[point] = span;
      reached_.push_back(point);
      waiting.emplace(length, point);
    };
    arrive(ends_[bar][0], 0, none);
    while (!waiting.empty()) {
      const auto [length, point] = waiting.top();
      waiting.pop();
      if (point == ends_[bar][1]) return true;
      if (length > reach_[point]) continue;
      for (const Index span : spans_at_[point]) arrive(other_end(span, point), above(length + spans_[span].most), span);
      work_ += count(spans_at_[point]);
    }
    return false;
  }

  std::vector<Span> spans_;
  Lists<> ends_, spans_at_;
  std::vector<double> reach_;   ///< For each point, the length of the shortest chain that is known to lead there.
  std::vector<Index> came_by_;  ///< For each point, the last span of that chain.
  std::vector<Index> reached_;
  long work_ = 0;
};

}  // namespace

std::optional<ShortChain> find_short_chain(const Model& model, const Allowance& allowed,
                                           std::span<const char> skipped) {
  if (has_bodies(model)) return std::nullopt;  // Those have proofs of their own, which also measure the misfit.
  return ChainSearch(model, allowed, skipped).run();
}

}  // namespace gcs::detail::tracking
