#include "gauge.hpp"

#include <algorithm>
#include <cmath>

namespace gcs::detail::unfolding {

GaugeFixer::GaugeFixer(Draft& draft) : Pass(draft), flips_(draft) {
  if (survey_.has_flips) note(flips_.note_stored_directions());
}

void GaugeFixer::fix(Cluster& cluster) {
  if (cluster.grounded) {
    cluster.gauge.drawn = clusters_.frame_at({}, system_.values);
    if (!ground_) note(ground_.emplace(find_ground_freedom(survey_, variables_)).flaw);
    turn_ground(cluster);
    stop_translations(cluster, none);
  } else if (cluster.gauge.turned < dim_ - 1 || cluster.gauge.stopped < dim_) {
    turn_freely(cluster);
    cluster.gauge.drawn = clusters_.frame_at(cluster.gauge, system_.values);
  }
  clusters_.frames[cluster.frame].drawn = cluster.gauge.drawn;
  for (const Index copy : cluster.copies) clusters_.set_hints(copy, cluster.gauge.drawn);
  flips_.choose_directions(cluster, ground_feature_);
}

void GaugeFixer::turn_freely(Cluster& cluster) {
  if (cluster.gauge.turned == 0 && cluster.gauge.stopped == 0) {
    if (!cluster.axes.empty()) {
      for (const Feature& axis : cluster.axes) use_feature(cluster, axis);
      stop_translations(cluster, cluster.axes_origin);
    } else {
      Feature feature;
      const Index origin = first_feature(cluster, feature);
      if (feature.object != none) use_feature(cluster, feature);
      if (origin != none) stop_translations(cluster, origin);
    }
  }
  // A position turns with the cluster only once no translation can change it.
  for (const bool positions : {cluster.gauge.stopped == dim_, true}) {
    while (cluster.gauge.turned < dim_ - 1) {
      const Feature feature = next_feature(cluster, positions);
      if (feature.object == none) break;
      use_feature(cluster, feature);
    }
    stop_translations(cluster, none);
  }
}

/// The best start among the earliest objects: a bar of a triangle, else the direction that most equations read, else
/// any bar. Returns the point to put at the origin, if there is one.
Index GaugeFixer::first_feature(Cluster& cluster, Feature& feature) {
  if (cluster.copies.empty()) return none;
  const Index first_copy = cluster.copies.front();
  // A bar that is followed by a block of several objects is no better a start than any other bar of that block.
  const auto step_of = [&](std::size_t k) { return clusters_.copies[cluster.copies[k]].step; };
  if (cluster.copies.size() > 3 && step_of(1) < step_of(2) && step_of(2) == step_of(3) && survey_.only_bars) {
    clusters_.copies[cluster.copies[0]].step = clusters_.copies[cluster.copies[1]].step = step_of(2);
  }
  const auto is_free = [&](Index copy) {
    return copy >= first_copy && variables_.is_open(clusters_.copies[copy].first);
  };
  Lists<> ends;
  std::vector<Index> uses(clusters_.copies.size() - first_copy, 0);
  for (const Index row : cluster.rows) {
    const Bar bar = clusters_.settled(rows_[row].bar);
    if (bar.a != none && is_free(bar.a) && is_free(bar.b)) {
      ends.add(bar.a - first_copy);
      ends.add(bar.b - first_copy);
      ends.close();
    } else if (rows_[row].origin.unit == Unit::angle) {
      for (const Term& term : rows_.terms[row]) {
        for (const Index number : {term.a, term.c}) {
          if (variables_[number].copy >= first_copy) ++uses[variables_[number].copy - first_copy];
        }
      }
    }
  }
  const Lists<> bars_at = transposed(ends, count(uses));

  using Score = std::array<Index, 4>;
  Score best{-2};
  Index origin = none;
  const auto consider = [&](const Score& score, const Feature& candidate, Index from) {
    if (score <= best) return;
    best = score;
    feature = candidate;
    origin = from;
  };
  std::vector<Index> beside(uses.size(), none);
  for (Index bar = 0; bar < ends.size(); ++bar) {
    const Index a = ends[bar][0], b = ends[bar][1];
    const Index step = std::max(clusters_.copies[first_copy + a].step, clusters_.copies[first_copy + b].step);
    if (best[0] == 0 && -step < best[1]) continue;
    constexpr std::size_t most_bars = 16;
    const auto some = [&](Index end) { return bars_at[end].first(std::min(bars_at[end].size(), most_bars)); };
    for (const Index other : some(a)) beside[ends[other][0] + ends[other][1] - a] = bar;
    Index triangles = 0;
    for (const Index other : some(b)) triangles += beside[ends[other][0] + ends[other][1] - b] == bar ? 1 : 0;
    const Index object = clusters_.copies[first_copy + b].object;
    consider(
        {-survey_.is_avoided(object), -step, triangles > 0 ? 1 + triangles : 0, count(bars_at[a]) + count(bars_at[b])},
        {clusters_.site(first_copy + b).at, object, true}, first_copy + a);
  }
  const auto point =
      std::ranges::find_if(cluster.copies, [&](Index copy) { return clusters_.is_point(copy) && is_free(copy); });
  const Index first_point = point == cluster.copies.end() ? none : *point;
  for (const Index copy : cluster.copies) {
    const Index object = clusters_.copies[copy].object;
    if (survey_.has_frame(object) && !clusters_.is_point(copy)) {
      consider({-survey_.is_avoided(object), -clusters_.copies[copy].step, 1, uses[copy - first_copy]},
               {clusters_.site(copy).way, object}, first_point);
    }
  }
  return feature.object == none ? first_point : origin;
}

/// The earliest vector that the remaining rotations move. Ways and points that bars hold are the least likely to
/// vanish.
Feature GaugeFixer::next_feature(Cluster& cluster, bool positions) {
  const Gauge& gauge = cluster.gauge;
  const auto has_bar = [&](Index object, Index other) {
    return other != none && survey_.bars.find_unordered(object, other) != none;
  };
  const Index origin = gauge.stopped > 0 ? clusters_.copies[gauge.stops[0].copy].object : none;
  std::optional<BodyFrame> frame;
  std::array<Index, 3> best{-2};
  Feature feature;
  for (const Index copy : cluster.copies) {
    const Site site = clusters_.site(copy);
    const Index object = clusters_.copies[copy].object;
    for (const bool is_position : {false, true}) {
      const Triple& numbers = is_position ? site.at : site.way;
      if (numbers[0] == zero || (is_position && !positions)) continue;
      const Index holds = is_position ? has_bar(object, origin) + has_bar(object, gauge.features[0].object) : 1;
      const std::array<Index, 3> score{-survey_.is_avoided(object), -clusters_.copies[copy].step, holds};
      if (score <= best ||
          !std::all_of(&numbers[gauge.turned], &numbers[0] + dim_, [&](Index n) { return variables_.is_open(n); })) {
        continue;
      }
      if (!frame) frame = clusters_.frame_at(gauge, variables_.witness());
      Vec3 vector = variables_.vector_at(numbers, variables_.witness());
      if (is_position) vector = (1 / survey_.grain) * (vector - frame->origin);
      if (is_position && site.way[0] != zero)
        vector = without(vector, variables_.vector_at(site.way, variables_.witness()));
      if (norm(without(vector, std::span(frame->axes).first(gauge.turned))) < least_length) continue;
      best = score;
      feature = {numbers, object, is_position};
    }
  }
  return feature;
}

void GaugeFixer::use_feature(Cluster& cluster, const Feature& feature) {
  Gauge& gauge = cluster.gauge;
  const int axis = gauge.turned++;
  gauge.features[axis] = feature;
  for (int k = axis + 1; k < dim_; ++k) variables_[feature.numbers[k]].pin = zero;
  const Unit unit = feature.is_position ? Unit::length : Unit::angle;
  rows_.add_guard(cluster, std::array{Term{.a = feature.numbers[axis]}}, {by_gauge, feature.object, unit});
}

}  // namespace gcs::detail::unfolding
