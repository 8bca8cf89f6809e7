// Takes out the translations of a cluster, by pinning numbers that they change.
#include <algorithm>
#include <cmath>

#include "gauge.hpp"

namespace gcs::detail::unfolding {
namespace {

/// Whether each choice of one vector from each list is independent of the others, and of the orthonormal `held`.
bool always_independent(std::span<const std::vector<Vec3>> lists, std::vector<Vec3> held, double least) {
  if (lists.empty()) return true;
  const std::size_t known = held.size();
  held.emplace_back();
  return std::ranges::all_of(lists.front(), [&](const Vec3& vector) {
    const Vec3 rest = without(vector, std::span<const Vec3>(held).first(known));
    held.back() = unit(rest);
    return norm(rest) > least && always_independent(lists.subspan(1), held, least);
  });
}

}  // namespace

/// In the cluster's frame, as far as stated angles tell.
std::vector<Vec3> GaugeFixer::possible_ways(const Cluster& cluster, Index copy) {
  const SteadyAngles& angles = steady_angles_ ? *steady_angles_ : steady_angles_.emplace(model_);
  if (cluster.grounded) return angles.possible_ways(clusters_.copies[copy].object, angles.ground());
  std::vector<SteadyAngles::Reference> references;
  const auto& [first, second] = cluster.gauge.features;
  if (first.object != none && !first.is_position) references.push_back({first.object, {{1.0, 0.0, 0.0}}});
  if (!references.empty() && second.object != none && !second.is_position) {
    if (const auto cosine = angles.cosine(first.object, second.object)) {
      references.push_back({second.object, {{*cosine, std::sqrt(1 - *cosine * *cosine), 0.0}}});
    }
  }
  return angles.possible_ways(clusters_.copies[copy].object, references);
}

/// A plane stops no translation along it. A solution in which it turns that way cannot meet the pins, and is lost.
bool GaugeFixer::stops_always_hold(const Cluster& cluster) {
  const auto stops = std::span(cluster.gauge.stops).first(cluster.gauge.stopped);
  const std::vector<Vec3> held = cluster.grounded ? ground_->holds : std::vector<Vec3>();
  if (std::ranges::all_of(stops, [&](const Stop& stop) { return clusters_.is_point(stop.copy); })) return true;
  if (held.empty() && stops.size() == 1 && clusters_.site(stops[0].copy).size != zero) return true;
  std::vector<std::vector<Vec3>> gradients;
  for (const Stop& stop : stops) {
    std::vector<Vec3> ways = clusters_.is_point(stop.copy) ? std::vector<Vec3>(1) : possible_ways(cluster, stop.copy);
    if (ways.empty()) return false;
    for (Vec3& way : ways) way = clusters_.gradient(stop, algebra::axis_vector(stop.axis), way);
    gradients.push_back(std::move(ways));
  }
  return always_independent(gradients, held, least_length);
}

/// Pins what translations still move: of `origin`, or else of a point, or else of lines and planes.
void GaugeFixer::stop_translations(Cluster& cluster, Index origin) {
  Gauge& gauge = cluster.gauge;
  if (origin != none) {
    for (int k = 0; k < dim_; ++k) {
      variables_[variables_.same(clusters_.copies[origin].first + k)].pin = zero;
      gauge.stops[gauge.stopped++] = {origin, k};
    }
    return;
  }
  std::vector<Vec3> held = cluster.grounded ? ground_->holds : std::vector<Vec3>();
  if (count(held) + gauge.stopped >= dim_) return;
  std::vector<Index> copies;
  for (const Index copy : cluster.copies) {
    const Index object = clusters_.copies[copy].object;
    if (survey_.has_frame(object) && !is_line_through_parts(model_.type(object))) copies.push_back(copy);
  }
  if (copies.empty()) return;
  const auto rest =
      std::stable_partition(copies.begin(), copies.end(), [&](Index copy) { return clusters_.is_point(copy); });
  if (rest == copies.begin()) {
    std::stable_partition(copies.begin(), copies.end(),
                          [&](Index copy) { return !possible_ways(cluster, copy).empty(); });
  }
  const bool by_point = cluster.grounded && clusters_.is_point(copies[0]) &&
                        (gauge.stopped == 0 || clusters_.is_point(gauge.stops[0].copy));
  const std::span<const double> values = by_point ? system_.values : variables_.witness();
  const BodyFrame frame = clusters_.frame_at(cluster.grounded ? Gauge{} : gauge, values);
  for (int k = 0; k < gauge.stopped; ++k)
    held.push_back(unit(without(clusters_.gradient(gauge.stops[k], frame, values), held)));

  for (const Index copy : copies) {
    const Site site = clusters_.site(copy);
    while (count(held) < dim_) {
      Vec3 best{};
      int axis = 0;
      const auto number_of = [&](int k) { return variables_.same(site.size != zero ? site.size : site.at[k]); };
      for (int k = 0; k < dim_; ++k) {
        const Vec3 across = without(clusters_.gradient({copy, k}, frame, values), held);
        if (!variables_.is_open(number_of(k)) || norm(across) <= norm(best)) continue;
        best = across;
        axis = k;
      }
      if (norm(best) < least_length) break;
      held.push_back(unit(best));
      gauge.stops[gauge.stopped++] = {copy, axis};
      const Index number = number_of(axis);
      const Index pin = cluster.grounded ? variables_.constant(system_.values[variables_[number].source], true) : zero;
      variables_[number].pin = pin;
    }
  }
  if (flaw_ == GaugeFlaw::none && !stops_always_hold(cluster)) note(GaugeFlaw::slipping_pin);
}

}  // namespace gcs::detail::unfolding
