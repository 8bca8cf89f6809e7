#include "clusters.hpp"

#include <algorithm>
#include <cmath>

namespace gcs::detail::unfolding {

Clusters::Clusters(const Survey& survey, Variables& variables, Unfolded& out)
    : bars(2 * survey.model.constraints.size()),
      survey_(survey),
      model_(survey.model),
      system_(survey.system),
      dim_(model_.dim),
      variables_(variables),
      out_(out),
      all_(survey.plan.clusters.size()),
      newest_(model_.objects.size(), none),
      oldest_(model_.objects.size(), none),
      copy_by_frame_(4 * model_.objects.size()) {
  copies.reserve(4 * model_.objects.size());
  frames.reserve(model_.objects.size() + all_.size());
  for (Cluster& cluster : all_) {
    cluster.frame = new_frame(cluster);
    cluster.grounded = survey.plan.clusters[index_of(cluster)].grounded;
  }
}

Cluster& Clusters::operator[](Index cluster) {
  Index root = cluster;
  while (all_[root].merged_into != none) root = all_[root].merged_into;
  while (cluster != root) cluster = std::exchange(all_[cluster].merged_into, root);
  return all_[root];
}

std::vector<Cluster*> Clusters::roots() {
  std::vector<Cluster*> found;
  for (Index cluster = count(all_) - 1; cluster >= 0; --cluster) {
    if (all_[cluster].merged_into == none) found.push_back(&all_[cluster]);
  }
  return found;
}

void Clusters::take_over(Cluster& cluster, Cluster& body) {
  std::swap(cluster, body);
  body.merged_into = index_of(cluster);
}

void Clusters::join(Cluster& cluster, Cluster& body, Index host, Index guest, Index joint, std::vector<Index> shared) {
  // The body's tree is turned round, to hang from the frame that was joined.
  Frame above{.parent = host, .joint = joint};
  for (Index frame = guest; frame != none;) {
    const Frame was = frames[frame];
    frames[frame] = {was.cluster, above.parent, above.joint, above.is_host, none, none, was.drawn};
    above = {.parent = frame, .joint = was.joint, .is_host = !was.is_host};
    frame = was.parent;
  }
  if (body.members.size() > cluster.members.size()) std::swap(cluster.members, body.members);
  std::ranges::sort(shared);
  for (const Index object : body.members) {
    if (!std::ranges::binary_search(shared, object)) cluster.members.push_back(object);
  }
  body = {};
  body.merged_into = index_of(cluster);
}

Index Clusters::new_frame(const Cluster& cluster) {
  frames.push_back({.cluster = index_of(cluster)});
  return count(frames) - 1;
}

Index Clusters::frame_holding(const Cluster& cluster, std::span<const Index> objects, bool with_bars) {
  const auto suits = [&](Index frame) {
    const auto is_solved_here = [&](Index object) {
      const Index copy = find_copy(frame, object);
      return copy != none && copies[copy].origin == none;
    };
    return &of_frame(frame) == &cluster && std::ranges::all_of(objects, is_solved_here) &&
           (!with_bars || have_bars(frame, objects));
  };
  constexpr std::size_t most_objects = 4;
  constexpr int most_copies = 6;
  for (const Index object : objects.first(std::min(objects.size(), most_objects))) {
    const Index home = held(cluster, object);
    if (home != none && suits(copies[home].frame)) return copies[home].frame;
  }
  for (const Index object : objects.first(std::min(objects.size(), most_objects))) {
    Index copy = newest_[object];
    for (int k = 0; k < most_copies && copy != none; ++k, copy = copies[copy].older) {
      if (suits(copies[copy].frame)) return copies[copy].frame;
    }
  }
  return cluster.frame;
}

bool Clusters::have_bars(Index frame, std::span<const Index> objects) const {
  for (std::size_t i = 0; i < objects.size(); ++i) {
    for (const Index other : objects.first(i)) {
      const Index a = find_copy(frame, objects[i]);
      if (bars.find_unordered(a, find_copy(frame, other)) == none) return false;
    }
  }
  return true;
}

Index Clusters::new_copy(Index frame, Index object, State state) {
  const Index copy = count(copies);
  copies.push_back({object, frame, variables_.size(), step, newest_[object]});
  newest_[object] = copy;
  if (oldest_[object] == none) oldest_[object] = copy;
  copy_by_frame_.insert(frame, object, copy);
  const Span numbers = survey_.of_object(object).numbers;
  for (Index source = numbers.first; source < numbers.first + numbers.size; ++source) {
    const bool is_anchor = system_.numbers[source].role == Role::anchor;
    Variable& slot =
        variables_[variables_.add(is_anchor ? State::known : state, system_.numbers[source].is_length, source)];
    slot.copy = copy;
    if (is_anchor) slot.pin = of_frame(frame).grounded ? source : zero;
  }
  return copy;
}

Index Clusters::held(const Cluster& cluster, Index object) {
  const auto solved = [&](Index copy) { return copies[copy].origin == none ? copy : copies[copy].origin; };
  if (newest_[object] == none) return none;
  if (const Index copy = find_copy(cluster.frame, object); copy != none) return solved(copy);
  const auto belongs = [&](Index copy) { return &of_frame(copies[copy].frame) == &cluster; };
  if (belongs(oldest_[object])) return solved(oldest_[object]);
  for (Index copy = newest_[object]; copy != none; copy = copies[copy].older) {
    if (belongs(copy)) return solved(copy);
  }
  return none;
}

Index Clusters::copy_at(Index frame, Index object) {
  if (const Index copy = find_copy(frame, object); copy != none) return copy;
  const Cluster& cluster = of_frame(frame);
  if (const Index copy = find_copy(cluster.frame, object); copy != none) return copy;
  const Index origin = held(cluster, object);
  const Index copy = new_copy(cluster.frame, object, State::carried);
  copies[copy].origin = origin;
  return copy;
}

std::vector<Index> Clusters::shared_objects(const Cluster& a, const Cluster& b) {
  if (a.members.size() < b.members.size()) return shared_objects(b, a);
  std::vector<Index> shared;
  for (const Index object : b.members) {
    if (held(a, object) != none) shared.push_back(object);
  }
  return shared;
}

Site Clusters::site(Index copy) const {
  const Index object = copies[copy].object;
  const Span numbers = survey_.of_object(object).numbers;
  const auto own = [&](Index first, int k) {
    const bool is_own = first >= numbers.first && first < numbers.first + numbers.size;
    return is_own && k < dim_ ? copies[copy].first + first - numbers.first + k : zero;
  };
  const Slots& slots = system_.slots[object];
  Site result{.type = model_.type(object), .size = own(slots.size, 0)};
  for (int k = 0; k < dim_; ++k) {
    result.at[k] = own(slots.at, k);
    result.way[k] = own(slots.way, k);
    result.anchor[k] = own(slots.anchor, k);
  }
  return result;
}

Bar Clusters::settled(const Bar& bar) const {
  if (bar.a == none) return bar;
  const auto end = [&](Index copy) {
    const Index first = variables_.same(copies[copy].first);
    for (int k = 1; k < dim_; ++k) {
      if (variables_.same(copies[copy].first + k) != first + k) return none;
    }
    const Index kept = variables_[first].copy;
    return kept != none && copies[kept].first == first && is_point(kept) ? kept : none;
  };
  const Bar result{end(bar.a), end(bar.b), bar.length};
  return result.a == none || result.b == none || result.a == result.b ? Bar{} : result;
}

BodyFrame Clusters::frame_at(const Gauge& gauge, std::span<const double> values) const {
  BodyFrame frame;
  const auto turn = [&](bool positions) {
    std::array<Vec3, 2> vectors{};
    for (int k = 0; k < gauge.turned; ++k) {
      const Feature& feature = gauge.features[k];
      if (feature.is_position && !positions) break;
      vectors[k] = variables_.vector_at(feature.numbers, values) - (feature.is_position ? 1.0 : 0.0) * frame.origin;
    }
    const Vec3 first = unit(vectors[0]);
    const Vec3 rest = without(without(vectors[1], first), first);
    constexpr double parallel = 1e-9;  // As a sine: what is left of the second vector is then rounding.
    const Vec3 second = norm(rest) > parallel * norm(vectors[1]) ? unit(rest) : algebra::across(first);
    frame.axes = {first, second, cross(first, second)};
  };
  if (gauge.stopped > 0 && is_point(gauge.stops[0].copy)) {
    frame.origin = algebra::padded(&values[variables_[copies[gauge.stops[0].copy].first].source], dim_);
  } else {
    turn(false);
    std::array<Vec3, 3> held{};
    for (int k = 0; k < gauge.stopped; ++k) {
      const Vec3 slope = gradient(gauge.stops[k], frame, values);
      held[k] = unit(without(slope, held));
      const double rate = dot(slope, held[k]);
      const double gap = dot(slope, variables_.spot_of(site(gauge.stops[k].copy), values) - frame.origin);
      if (std::abs(rate) > least_length) frame.origin = frame.origin + (gap / rate) * held[k];
    }
  }
  turn(true);
  return frame;
}

Vec3 Clusters::gradient(const Stop& stop, const Vec3& axis, const Vec3& way) const {
  if (is_point(stop.copy)) return axis;
  if (site(stop.copy).size == zero) return without(axis, way);
  return dim_ == 3 ? way : Vec3{{-way[1], way[0], 0.0}};
}

Vec3 Clusters::gradient(const Stop& stop, const BodyFrame& frame, std::span<const double> values) const {
  return gradient(stop, frame.axes[stop.axis], variables_.vector_at(site(stop.copy).way, values));
}

void Clusters::set_hints(Index copy, const BodyFrame& drawn) {
  const Site own = site(copy);
  const auto set = [&](const Triple& numbers, const Vec3& vector) {
    for (int k = 0; k < dim_ && numbers[k] != zero; ++k) out_.hints[numbers[k]] = dot(drawn.axes[k], vector);
  };
  set(own.at, variables_.vector_at(own.at, system_.values) - drawn.origin);
  if (atom_of(own.type) == Atom::point) return;
  set(own.way, variables_.vector_at(own.way, system_.values));
  if (own.size == zero) return;
  double& size = out_.hints[own.size];
  size = system_.values[variables_[own.size].source];
  if (own.anchor[0] != zero && variables_.resolved(own.anchor[0]) == zero) {
    size = dot(variables_.normal_of(own, system_.values), variables_.spot_of(own, system_.values) - drawn.origin);
  }
}

}  // namespace gcs::detail::unfolding
