// Takes out the rotations that rules tied to the axes leave, by equations: the ground's frame is the drawing's.
#include <algorithm>
#include <cmath>

#include <gcs/equations/context.hpp>

#include "gauge.hpp"

namespace gcs::detail::unfolding {

/// Holds a vector in the half plane about the axis where the drawing has it.
void GaugeFixer::turn_ground(Cluster& cluster) {
  struct Vector {
    Triple to, from;
    Index object;
  };
  const auto at = [&](const Vector& v, std::span<const double> values) {
    return variables_.vector_at(v.to, values) - variables_.vector_at(v.from, values);
  };
  const auto point = [&](Index object) { return clusters_.site(clusters_.copy_at(cluster.frame, object)).at; };
  const auto require = [&](const Vector& v, const Vec3& along, bool is_guard, const Vector* axis) {
    // With an axis that is not constant, it is `axis x v` that is held.
    std::vector<Term> terms;
    for (int k = 0; k < dim_; ++k) {
      const Index weight = variables_.constant(along[k], false);
      if (weight == zero) continue;
      if (axis == nullptr) terms.push_back({.scale = weight, .a = v.to[k], .b = v.from[k]});
      for (int step = 1; step < 3 && axis != nullptr; ++step) {
        const int i = (k + step) % 3, j = (k + 3 - step) % 3;
        terms.push_back({step == 1 ? 1.0 : -1.0, weight, one, axis->to[i], axis->from[i], v.to[j], v.from[j]});
      }
    }
    const Origin origin{by_gauge, v.object, axis != nullptr ? Unit::area : Unit::length};
    is_guard ? rows_.add_guard(cluster, terms, origin) : rows_.add(cluster, terms, {origin, {}});
  };

  // Where all else is parallel to a fixed line, only the way across from that line turns.
  const auto from_ground_line = [&](const auto& moved) -> std::optional<Vector> {
    if (dim_ == 2 || ground_->line == none || clusters_.held(cluster, ground_->line) == none) return std::nullopt;
    const Parallels parallels(model_);
    const Triple pivot = point(ground_->line);
    for (const Index copy : cluster.copies) {
      const Index object = clusters_.copies[copy].object;
      const bool is_parallel = model_.atom(object) == Atom::line && parallels.implied(object, ground_->line);
      const Vector v{clusters_.site(copy).at, pivot, object};
      if ((clusters_.is_point(copy) || is_parallel) && moved(v) >= 10 * vanishing) return v;
    }
    return std::nullopt;
  };

  while (!ground_->turns.empty()) {
    const Turn turn = ground_->turns.front();
    std::optional<Vector> axis;
    const auto [tail, head] = ground_->turns.back().through;
    if (tail != none) {
      if (clusters_.held(cluster, tail) == none || clusters_.held(cluster, head) == none) return;
      axis = Vector{point(head), point(tail), head};
    }
    const auto moved = [&](const Vector& v) {
      const Vec3 vector = (v.from[0] == zero ? 1 : 1 / survey_.grain) * at(v, variables_.witness());
      return norm(turn.whole ? vector : cross(turn.axis, vector));
    };
    std::optional<Vector> found;
    if (axis && turn.through[0] == none) {
      found = std::exchange(axis, std::nullopt);  // The second turn keeps it.
    } else {
      const auto base = std::ranges::find(cluster.members, Atom::point, [&](Index o) { return model_.atom(o); });
      std::array<Index, 4> best{-2};
      for (const Index copy : cluster.copies) {
        const Site site = clusters_.site(copy);
        const Index object = clusters_.copies[copy].object;
        const bool is_way = site.way[0] != zero;
        if (!is_way && atom_of(site.type) != Atom::point) continue;
        const Vector v = is_way ? Vector{site.way, {}, object} : Vector{site.at, point(*base), object};
        const std::array<Index, 4> score{-survey_.is_avoided(object), !is_way || is_line_through_parts(site.type),
                                         -clusters_.copies[copy].step,
                                         is_way || survey_.bars.find_unordered(object, *base) != none};
        if (score <= best || moved(v) < 10 * vanishing) continue;
        best = score;
        found = v;
      }
      if (found && best[1] == 0) note(GaugeFlaw::turn_held_by_line);
      if (!found) found = from_ground_line(moved);
      if (!found) return;
      ground_feature_ = found->object;
    }

    // The drawing may be degenerate, which the witness is not.
    const auto lever = [&](std::span<const double> values) {
      const Vec3 vector = at(*found, values);
      return turn.whole ? vector : cross(axis ? unit(at(*axis, values)) : turn.axis, vector);
    };
    const std::span<const double> values =
        norm(lever(system_.values)) > 0.1 * norm(lever(variables_.witness())) ? system_.values : variables_.witness();
    const Vec3 ahead = unit(lever(values));
    ground_->turns.erase(ground_->turns.begin());
    if (turn.whole) {
      require(*found, algebra::across(ahead), false, nullptr);
      require(*found, cross(ahead, algebra::across(ahead)), false, nullptr);
      require(*found, ahead, true, nullptr);
      ground_->turns.push_back({.axis = unit(at(*found, variables_.witness())), .steady = ahead});
    } else if (axis) {
      require(*found, cross(unit(at(*axis, values)), ahead), false, &*axis);
      require(*found, ahead, true, &*axis);
    } else {
      const Vec3 about = norm(turn.steady) > 0 ? turn.steady : turn.axis;
      // Any half plane will do, so the drawing only chooses among them.
      const Vec3 toward = without(unit(at(*found, values)), about);
      const Vec3 normal = norm(toward) > least_length ? unit(cross(about, toward)) : algebra::across(about);
      require(*found, normal, false, nullptr);
      require(*found, cross(normal, about), true, nullptr);
    }
  }
}

}  // namespace gcs::detail::unfolding
