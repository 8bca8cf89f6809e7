#include <algorithm>
#include <utility>

#include <gcs/equations/context.hpp>
#include <gcs/equations/vectors.hpp>
#include <gcs/model/kinds.hpp>
#include <gcs/rigidity/candidates.hpp>
#include <gcs/rigidity/network.hpp>

namespace gcs::detail {
namespace {

/// Whether the format has this constraint on objects of these types, in either order.
bool is_valid(ConstraintType type, Types first, Types second, int dim) {
  return std::ranges::any_of(kind_of(type).signatures, [&](const Signature& signature) {
    const auto [a, b, third] = signature.operands;
    if (third != 0 || (signature.only_dim != 0 && signature.only_dim != dim)) return false;
    return ((a & first) != 0 && (b & second) != 0) || ((b & first) != 0 && (a & second) != 0);
  });
}

}  // namespace

Candidates::Candidates(const Model& model, const Placement& placement, double nearness, Control& control)
    : model_(model), placement_(placement), nearness_(nearness) {
  for (Index object = 0; object < count(model.objects); ++object) {
    if (is_usable(object)) objects_.push_back(object);
  }
  pair_neighbours(objects_, count(objects_) <= few_objects ? few_objects : 8);
  if (count(objects_) > few_objects) {
    // Points in a row tie the whole figure together, and those at one spot are neighbours along any direction.
    std::vector<Index> points = objects_;
    std::erase_if(points, [&](Index object) { return model.atom(object) != Atom::point; });
    pair_neighbours(points, model.dim + 1);
    std::ranges::stable_sort(points, {}, [&](Index point) { return spot(point)[0] + 0.739 * spot(point)[1]; });
    pair_neighbours(points, 2);
  }
  sort_pairs(control);
}

/// In runs that are then merged, so that a cancel does not wait for one long sort.
void Candidates::sort_pairs(Control& control) {
  constexpr std::size_t run = 16'384;
  std::vector<std::pair<double, std::array<Index, 2>>> by_gap;
  by_gap.reserve(pairs_.size());
  const auto at = [&](std::size_t k) {
    return by_gap.begin() + static_cast<std::ptrdiff_t>(std::min(k, by_gap.size()));
  };
  for (std::size_t first = 0; first < pairs_.size(); first += run) {
    if (control.should_stop()) return;
    for (const auto& pair : std::span(pairs_).subspan(first, std::min(run, pairs_.size() - first))) {
      by_gap.emplace_back(gap(pair[0], pair[1]), pair);
    }
    std::sort(at(first), by_gap.end());
  }
  for (std::size_t width = run; width < by_gap.size(); width *= 2) {
    for (std::size_t first = 0; first + width < by_gap.size(); first += 2 * width) {
      if (control.should_stop()) return;
      std::inplace_merge(at(first), at(first + width), at(first + 2 * width));
    }
  }
  pairs_.clear();
  for (const auto& [length, pair] : by_gap) {
    if (pairs_.empty() || pairs_.back() != pair) pairs_.push_back(pair);
  }
}

void Candidates::pair_neighbours(const std::vector<Index>& objects, Index reach) {
  for (Index k = 0; k < count(objects); ++k) {
    for (Index before = std::max(k - reach, 0); before < k; ++before) {
      std::array pair{objects[before], objects[k]};
      std::ranges::sort(pair, {}, [&](Index object) { return std::pair(model_.shape(object), object); });
      pairs_.push_back(pair);
    }
  }
}

bool Candidates::is_usable(Index object) const {
  const Object& o = model_.objects[object];
  if (model_.shape(object) == Shape::pose || o.body != none) return false;
  return !is_segment(model_, object) || gap(o.parts[0], o.parts[1]) > nearness_;
}

const double* Candidates::spot(Index object) const {
  while (model_.objects[object].parts[0] != none) object = model_.objects[object].parts[0];
  return &placement_[model_.objects[object].place];
}

/// Curves are as near as their ends.
double Candidates::gap(Index a, Index b) const {
  const auto ends_or_self = [&](Index object) {
    const auto ends = ends_of(model_, object);
    return ends[0] != none ? std::array{ends[0], ends[1]} : std::array{object, object};
  };
  double least = HUGE_VAL;
  for (const Index p : ends_or_self(a)) {
    for (const Index q : ends_or_self(b)) {
      least = std::min(least, norm(algebra::padded(spot(p), model_.dim) - algebra::padded(spot(q), model_.dim)));
    }
  }
  return least;
}

/// Where other constraints make part of a joint, offsets of 0 make the rest.
std::vector<Candidate> Candidates::joints() const {
  std::vector<Candidate> whole, partial;
  for (const auto [a, b] : pairs_) {
    if (gap(a, b) > nearness_) break;
    if (model_.atom(b) != Atom::point) continue;
    whole.push_back({{.type = ConstraintType::coincident}, {a, b}});
    for (std::uint8_t axis = 0; axis < static_cast<std::uint8_t>(model_.dim); ++axis)
      partial.push_back({{.type = ConstraintType::offset, .axis = axis}, {a, b}});
  }
  whole.insert(whole.end(), partial.begin(), partial.end());
  return whole;
}

void Candidates::append_bars(std::vector<Candidate>& found) const {
  found.reserve(found.size() + pairs_.size());
  for (const auto [a, b] : pairs_) {
    if (model_.shape(b) != Shape::point) continue;
    const Constraint bar{.type = ConstraintType::distance, .value = gap(a, b)};
    if (bar.value > least_dimension * nearness_) found.push_back({bar, {a, b}, true});
  }
}

std::vector<Candidate> Candidates::of(Tier tier) const {
  using enum ConstraintType;
  std::vector<Candidate> found;
  // Any value that is no special case stands in until the real one is read.
  const auto offer = [&](ConstraintType type, Index a, Index b, int axis) {
    found.push_back(
        {{.type = type, .axis = static_cast<std::uint8_t>(axis), .value = has_value(type) ? 45.0 : 0.0}, {a, b}});
  };
  const auto bit_of = [&](Index object) { return types_of(model_.type(object)); };
  const auto singles = [&](ConstraintType type, Types takes) {
    for (const Index object : objects_) {
      if ((bit_of(object) & takes) != 0) offer(type, object, none, 0);
    }
  };
  const auto pairs = [&](ConstraintType type, auto&& takes) {
    for (const auto [a, b] : pairs_) {
      if (!takes(model_.shape(a), model_.shape(b)) || !is_valid(type, bit_of(a), bit_of(b), model_.dim)) continue;
      for (int axis = 0; axis < (type == offset ? model_.dim : 1); ++axis) offer(type, a, b, axis);
    }
  };
  const auto is_flat = [](Shape shape) { return shape == Shape::line || shape == Shape::plane; };
  const auto all = [](Shape /*a*/, Shape /*b*/) { return true; };
  const auto points = [](Shape /*a*/, Shape b) { return b == Shape::point; };
  const auto flats = [&](Shape a, Shape b) { return is_flat(a) && is_flat(b); };

  switch (tier) {
    case Tier::joints:
      return joints();
    case Tier::incidences:
      if (model_.dim == 2) {
        singles(horizontal, any::line);
        singles(vertical, any::line);
      }
      pairs(coincident, [&](Shape a, Shape b) { return is_flat(a) && a == b; });
      pairs(incident, [](Shape a, Shape b) { return a == Shape::line && b == Shape::plane; });
      pairs(incident, [](Shape a, Shape b) { return a == Shape::point && b != Shape::point; });
      break;
    case Tier::tangencies:
      pairs(tangent, all);
      break;
    case Tier::likenesses:
      pairs(parallel, flats);
      pairs(perpendicular, flats);
      pairs(equal, [](Shape a, Shape /*b*/) { return has_radius(a); });
      break;
    case Tier::dimensions:
      singles(diameter, any::round & ~any::arc);
      singles(radius, any::arc | any::ellipse);
      singles(distance, any::segment);
      pairs(angle, flats);
      append_bars(found);
      pairs(distance, [&](Shape a, Shape b) { return a == Shape::point && is_flat(b); });
      pairs(distance, flats);
      break;
    case Tier::offsets:
      pairs(offset, points);
      singles(fixed, any::flat & ~any::segment);
      break;
    case Tier::coordinates:
      for (const Index object : objects_) {
        if (model_.atom(object) != Atom::point) continue;
        for (int axis = 0; axis < model_.dim; ++axis) offer(offset, object, none, axis);
      }
      singles(fixed, any::flat & ~any::segment);
      break;
  }
  return found;
}

}  // namespace gcs::detail
