// Takes out the translations of a cluster, by pinning numbers that they change.
#include <algorithm>
#include <cmath>

#include "unfolder.hpp"

namespace gcs::detail {

using algebra::Vec3;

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

/// How translations change the stop's number, where its line or plane has this way and the frame has this axis.
Vec3 Unfolder::gradient(const Stop& stop, const Vec3& axis, const Vec3& way) const {
  if (is_point(stop.copy)) return axis;
  if (raw_site(stop.copy).size == zero) return without(axis, way);
  return dim_ == 3 ? way : Vec3{{-way[1], way[0], 0.0}};
}

Vec3 Unfolder::gradient(const Stop& stop, const BodyFrame& frame, std::span<const double> values) const {
  return gradient(stop, frame.axes[stop.axis], vector_at(raw_site(stop.copy).way, values));
}

/// In the desk's frame, as far as stated angles tell.
std::vector<Vec3> Unfolder::possible_ways(const Desk& desk, Index copy) {
  const SteadyAngles& angles = steady_angles_ ? *steady_angles_ : steady_angles_.emplace(model_);
  if (desk.grounded) return angles.possible_ways(copies_[copy].object, angles.ground());
  std::vector<SteadyAngles::Reference> references;
  const auto& [first, second] = desk.gauge.features;
  if (first.object != none && !first.is_position) references.push_back({first.object, {{1.0, 0.0, 0.0}}});
  if (!references.empty() && second.object != none && !second.is_position) {
    if (const auto cosine = angles.cosine(first.object, second.object)) {
      references.push_back({second.object, {{*cosine, std::sqrt(1 - *cosine * *cosine), 0.0}}});
    }
  }
  return angles.possible_ways(copies_[copy].object, references);
}

/// A plane stops no translation along it. A solution in which it turns that way cannot meet the pins, and is lost.
bool Unfolder::stops_always_hold(const Desk& desk) {
  const auto stops = std::span(desk.gauge.stops).first(desk.gauge.stopped);
  const std::vector<Vec3> held = desk.grounded ? ground_holds_ : std::vector<Vec3>();
  if (std::ranges::all_of(stops, [&](const Stop& stop) { return is_point(stop.copy); })) return true;
  if (held.empty() && stops.size() == 1 && raw_site(stops[0].copy).size != zero) return true;
  std::vector<std::vector<Vec3>> gradients;
  for (const Stop& stop : stops) {
    std::vector<Vec3> ways = is_point(stop.copy) ? std::vector<Vec3>(1) : possible_ways(desk, stop.copy);
    if (ways.empty()) return false;
    for (Vec3& way : ways) way = gradient(stop, algebra::axis_vector(stop.axis), way);
    gradients.push_back(std::move(ways));
  }
  return always_independent(gradients, held, least_length);
}

/// Pins what translations still move: of `origin`, or else of a point, or else of lines and planes.
void Unfolder::stop_translations(Index desk, Index origin) {
  Desk& d = desks_[desk];
  Gauge& gauge = d.gauge;
  if (origin != none) {
    for (int k = 0; k < dim_; ++k) {
      slots_[same(copies_[origin].first + k)].pin = zero;
      gauge.stops[gauge.stopped++] = {origin, k};
    }
    return;
  }
  std::vector<Vec3> held = d.grounded ? ground_holds_ : std::vector<Vec3>();
  if (count(held) + gauge.stopped >= dim_) return;
  std::vector<Index> copies;
  for (const Index copy : d.copies) {
    const Index object = copies_[copy].object;
    if (has_frame(object) && !is_line_through_parts(model_.type(object))) copies.push_back(copy);
  }
  if (copies.empty()) return;
  const auto rest = std::stable_partition(copies.begin(), copies.end(), [&](Index copy) { return is_point(copy); });
  if (rest == copies.begin()) {
    std::stable_partition(copies.begin(), copies.end(), [&](Index copy) { return !possible_ways(d, copy).empty(); });
  }
  const bool by_point = d.grounded && is_point(copies[0]) && (gauge.stopped == 0 || is_point(gauge.stops[0].copy));
  const std::span<const double> values = by_point ? system_.values : witness();
  const BodyFrame frame = frame_at(d.grounded ? Gauge{} : gauge, values);
  for (int k = 0; k < gauge.stopped; ++k) held.push_back(unit(without(gradient(gauge.stops[k], frame, values), held)));

  for (const Index copy : copies) {
    const Site site = raw_site(copy);
    while (count(held) < dim_) {
      Vec3 best{};
      int axis = 0;
      const auto number_of = [&](int k) { return same(site.size != zero ? site.size : site.at[k]); };
      for (int k = 0; k < dim_; ++k) {
        const Vec3 across = without(gradient({copy, k}, frame, values), held);
        if (!is_open(number_of(k)) || norm(across) <= norm(best)) continue;
        best = across;
        axis = k;
      }
      if (norm(best) < least_length) break;
      held.push_back(unit(best));
      gauge.stops[gauge.stopped++] = {copy, axis};
      const Index number = number_of(axis);
      const Index pin = d.grounded ? constant(system_.values[slots_[number].source], true) : zero;
      slots_[number].pin = pin;
    }
  }
  if (out.exact_gauge() && !stops_always_hold(d)) note(GaugeFlaw::slipping_pin);
}

}  // namespace gcs::detail
