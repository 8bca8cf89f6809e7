#include <gcs/search/linkage.hpp>

namespace gcs::detail {

Linkage::Linkage(const Quadrics& equations, const BlockHints& hints, bool use_bodies)
    : quadrics(equations), dim(hints.dim), bodies(1) {
  points.reserve(16);
  bars_.reserve(quadrics.equations);
  read_bars();
  if (use_bodies) {
    for (const BodyHint& hint : hints.bodies) read_body(hint, hints);
  }
  bodies[0].shape = points;
  for (Index point = 0; point < count(points); ++point) {
    held |= only(point);
    if (points[point][0] >= quadrics.unknowns) bodies[0].members |= only(point);
  }
  for (const Body& body : bodies) {
    for (Set rest = body.members; rest != 0;) {
      const Index point = take(rest);
      neighbours[point] |= body.members & ~only(point);
    }
  }
  drop_loose_points();
}

/// None for coordinates that are partly known, or that are not the point's alone.
Index Linkage::point_at(const Slots& slots) {
  const auto found = std::ranges::find(points, slots);
  if (found != points.end()) return found - points.begin();

  const bool known = slots[0] >= quadrics.unknowns;
  for (int k = 0; k < dim; ++k) {
    if ((slots[k] >= quadrics.unknowns) != known) return none;
    const auto has_it = [&](const Slots& other) { return std::ranges::find(other, slots[k]) != other.end(); };
    if (!known && (std::ranges::count(slots, slots[k]) > 1 || std::ranges::any_of(points, has_it))) return none;
  }
  if (count(points) == most_points) return none;
  points.push_back(slots);
  return count(points) - 1;
}

void Linkage::read_bars() {
  for (Index row = 0; row < quadrics.equations; ++row) {
    const std::span<const Piece> pieces = quadrics.rows[row];
    const auto is_square = [](const Piece& piece) { return piece.shape == Piece::Shape::square; };
    if (count(pieces) != dim || !std::ranges::all_of(pieces, is_square) || !quadrics.has_one_weight(row)) continue;
    Slots first{none, none, none}, second = first;
    for (int k = 0; k < dim; ++k) {
      first[k] = pieces[k].a;
      second[k] = pieces[k].b;
    }
    const Index a = point_at(first), b = point_at(second);
    if (a == none || b == none) continue;
    neighbours[a] |= only(b);
    neighbours[b] |= only(a);
    bars_.push_back({only(a) | only(b), row});
  }
}

void Linkage::read_body(const BodyHint& hint, const BlockHints& hints) {
  const auto slots_from = [&](const std::vector<Index>& numbers, Index first) {
    Slots slots{none, none, none};
    for (int k = 0; k < dim; ++k) slots[k] = quadrics.slot_of[numbers[first + k]];
    return slots;
  };
  Body body{0, std::vector<Slots>(most_points)};
  for (Index first = 0; first < count(hint.at); first += dim) {
    // Only the members that something else holds: the box search fills in the others.
    const Slots at = slots_from(hint.at, first);
    const bool shared = std::ranges::any_of(hints.bodies, [&](const BodyHint& other) {
      return &other != &hint && std::ranges::find(other.at, hint.at[first]) != other.at.end();
    });
    if (at[0] < quadrics.unknowns && !shared && std::ranges::find(points, at) == points.end()) continue;
    const Index point = point_at(at);
    if (point == none) continue;
    body.members |= only(point);
    body.shape[point] = slots_from(hint.shape, first);
  }
  bodies.push_back(std::move(body));
}

// Among them are unit vectors, which look like points on a bar from the origin.
void Linkage::drop_loose_points() {
  Set on_bodies = 0;
  for (const Body& body : bodies) on_bodies |= body.members;
  for (Set before = 0; before != held;) {
    before = held;
    for (Set rest = held & ~on_bodies; rest != 0;) {
      const Index point = take(rest);
      if (!at_least(neighbours[point] & held, dim)) held &= ~only(point);
    }
  }
  for (Set& set : neighbours) set &= held;
}

Spot Linkage::spot(const Slots& slots) const {
  return {{quadrics.slots[slots[0]], quadrics.slots[slots[1]], dim == 3 ? quadrics.slots[slots[2]] : 0}};
}

Interval Linkage::length(Index a, Index b) const {
  const Set ends = only(a) | only(b);
  if (const auto bar = std::ranges::find(bars_, ends, &Bar::ends); bar != bars_.end()) {
    const RowConstant& constant = quadrics.constants[bar->row];
    const Piece& piece = quadrics.rows[bar->row][0];
    const Interval weight = widened(piece.weight, piece.weight_error);
    if (weight.contains(0.0)) return Interval::whole();
    return -widened(constant.value, above(constant.error + constant.slack)) / weight;
  }
  for (const Body& body : bodies) {
    if ((ends & ~body.members) == 0) return norm2(spot(body.shape[a]) - spot(body.shape[b]));
  }
  return Interval::nothing();
}

}  // namespace gcs::detail
