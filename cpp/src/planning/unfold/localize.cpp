#include "localize.hpp"

#include <algorithm>

namespace gcs::detail::unfolding {

/// A frame of its own for the base points, which bars in `host` hold together.
Index Localizer::frame_on_base(Cluster& cluster, Index host, std::span<const Index> base) {
  const Index frame = clusters_.new_frame(cluster);
  Gauge gauge;
  Triple corners{};
  for (int i = 0; i < dim_; ++i) {
    corners[i] = clusters_.new_copy(frame, base[i], State::unsolved);
    for (int k = i; k < dim_; ++k) variables_[clusters_.copies[corners[i]].first + k].pin = zero;
    gauge.stops[gauge.stopped++] = {corners[0], i};
    if (i > 0) gauge.features[gauge.turned++] = {clusters_.site(corners[i]).at, base[i], true};
  }

  clusters_.frames[frame].drawn = clusters_.frame_at(gauge, system_.values);
  const auto side = [&](int i, int j) {
    return Bar{corners[i], corners[j],
               clusters_.bars.find_unordered(clusters_.copy_at(host, base[i]), clusters_.copy_at(host, base[j]))};
  };
  const Index length = side(0, 1).length;
  variables_[clusters_.copies[corners[1]].first].pin = length;
  clusters_.bars.insert_unordered(corners[0], corners[1], length);
  if (dim_ == 3) {
    const auto add = [&](const Bar& bar) {
      const Index source = variables_[bar.length].source;
      return rows_.add_bar(bar, {source == none ? by_link : system_.numbers[source].owner, none, Unit::area});
    };
    const Index x = clusters_.copies[corners[2]].first;
    const std::array rows{add(side(0, 2)), add(side(1, 2))};
    const Index guard = rows_.add_guard(std::array{Term{.a = x + 1}}, {by_gauge, base[2], Unit::length});
    stages_.emit(StageKind::block, std::array{x, x + 1}, rows, std::array{guard});
  }
  const Index joint = stages_.new_joint(host, frame, base);
  clusters_.frames[frame].parent = host;
  clusters_.frames[frame].joint = joint;
  return frame;
}

Index Localizer::carried_into(Index frame, Index solved) {
  const Index object = clusters_.copies[solved].object;
  if (const Index copy = clusters_.find_copy(frame, object); copy != none) return copy;
  const Index copy = clusters_.new_copy(frame, object, State::carried);
  clusters_.copies[copy].origin = solved;
  return copy;
}

/// Carries points into the frame of the latest one. That is as a rule a few joints from the others, and the root many.
Index Localizer::gather(Cluster& cluster, std::span<const Index> points) {
  Index frame = none;
  for (const Index point : points) frame = std::max(frame, clusters_.copies[clusters_.held(cluster, point)].frame);
  for (const Index point : points) carried_into(frame, clusters_.held(cluster, point));
  return frame;
}

bool Localizer::localize(Cluster& cluster, std::span<const Index> unknowns, std::span<const Index> rows) {
  const auto is_moved = [&](Index copy) {
    for (int k = 0; k < dim_; ++k) {
      if (!std::ranges::binary_search(unknowns, clusters_.copies[copy].first + k)) return false;
    }
    return true;
  };
  const Index root = cluster.frame;
  constexpr std::size_t most_known = 8;
  base_.clear();
  bool on_gauge = true;
  for (const Index row : rows) {
    const Bar bar = clusters_.settled(rows_[row].bar);
    if (bar.a == none) return false;
    for (const Index end : {bar.a, bar.b}) {
      if (is_moved(end) || std::ranges::count(base_, clusters_.copies[end].object) != 0) continue;
      for (int k = 0; k < dim_; ++k) {
        if (variables_.is_open(clusters_.copies[end].first + k)) return false;
      }
      if (base_.size() == most_known || survey_.is_avoided(clusters_.copies[end].object)) return false;
      base_.push_back(clusters_.copies[end].object);
      on_gauge &= variables_[clusters_.copies[end].first + dim_ - 1].pin == zero;
    }
  }
  if (count(base_) < dim_ || on_gauge) return false;
  Index frame = count(base_) == dim_ ? clusters_.frame_holding(cluster, base_, true) : none;
  // Spare bars hold only within the tolerance, so the sides of such a base are measured, where its points have met.
  const auto is_spanned = [&](Index i) { return survey_.bars.find_unordered(base_[i], base_[(i + 1) % dim_]) != none; };
  constexpr std::size_t long_chain = 24;
  if (frame != none && !clusters_.have_bars(frame, base_) && cluster.members.size() > long_chain && is_spanned(0) &&
      is_spanned(1) && is_spanned(dim_ - 1)) {
    frame = clusters_.frame_holding(cluster, base_, false);
    if (frame == root) frame = gather(cluster, base_);
    for (int i = 0; i < dim_; ++i) {
      const Index from = clusters_.copy_at(frame, base_[i]), to = clusters_.copy_at(frame, base_[(i + 1) % dim_]);
      if (clusters_.bars.find_unordered(from, to) == none)
        clusters_.bars.insert_unordered(from, to, stages_.measure(from, to));
    }
  }
  if (frame != none && clusters_.have_bars(frame, base_)) {
    frame = frame_on_base(cluster, frame, base_);
  } else if (frame = clusters_.frame_holding(cluster, base_, false); frame == root) {
    return false;
  }

  local_.resize(unknowns.size() + rows.size());
  for (Index k = 0; k < count(unknowns); k += dim_) {
    const Index moved = variables_[unknowns[k]].copy;
    const Index copy = clusters_.new_copy(frame, clusters_.copies[moved].object, State::unsolved);
    clusters_.copies[moved].origin = copy;
    clusters_.set_hints(copy, clusters_.frames[frame].drawn);
    for (int j = 0; j < dim_; ++j) {
      local_[k + j] = clusters_.copies[copy].first + j;
      variables_[unknowns[k + j]].state = State::carried;
    }
  }
  const auto local_rows = std::span(local_).subspan(unknowns.size());
  for (Index k = 0; k < count(rows); ++k) {
    const Row row = rows_[rows[k]];
    const Bar bar = clusters_.settled(row.bar);
    rows_[rows[k]].moved = true;
    const auto in_frame = [&](Index copy) { return clusters_.find_copy(frame, clusters_.copies[copy].object); };
    local_rows[k] = rows_.add_bar({in_frame(bar.a), in_frame(bar.b), bar.length}, row.origin);
  }
  stages_.emit(StageKind::block, std::span(local_).first(unknowns.size()), local_rows, {});
  return true;
}

Index Localizer::localize_check(Index row) {
  const Row check = rows_[row];
  Bar bar = clusters_.settled(check.bar);
  if (bar.a == none) return row;
  const auto home = [&](Index copy) {
    return clusters_.copies[copy].origin == none ? copy : clusters_.copies[copy].origin;
  };
  if (clusters_.copies[home(bar.a)].frame < clusters_.copies[home(bar.b)].frame) std::swap(bar.a, bar.b);
  const Index moved = home(bar.a);
  constexpr int most_joints = 2;
  Index frame = clusters_.copies[moved].frame;
  for (int joints = 0; joints <= most_joints && frame != none; ++joints, frame = clusters_.frames[frame].parent) {
    const Index other = clusters_.find_copy(frame, clusters_.copies[bar.b].object);
    if (other == none || clusters_.copies[other].origin != none) continue;
    const Index own = carried_into(frame, moved);
    rows_[row].moved = true;
    return rows_.add_bar({own, other, bar.length}, check.origin);
  }
  return row;
}

}  // namespace gcs::detail::unfolding
