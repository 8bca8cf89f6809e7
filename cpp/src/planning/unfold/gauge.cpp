// Takes out the displacements of a cluster: a point goes to the origin, a vector along the first axis, and in space a
// second one into the first plane. Each such choice sets numbers to exactly 0, and a guard picks the half that is kept.
// Where a solution has that vector vanish, the guard cannot decide, and the search says so.
#include <algorithm>
#include <cmath>

#include "unfolder.hpp"

namespace gcs::detail {

using algebra::Vec3;

const char* in_words(GaugeFlaw flaw) {
  switch (flaw) {
    case GaugeFlaw::faint_tie:
      return "what is fixed or offset only just holds the figure";
    case GaugeFlaw::turn_by_branch:
      return "its offsets let it turn in some solutions, and not in others";
    case GaugeFlaw::turn_without_axis:
      return "it may turn, but not about one axis";
    case GaugeFlaw::turn_held_by_line:
      return "only a line or a plane shows how far it has turned";
    case GaugeFlaw::slipping_pin:
      return "only lines and planes show how far it has slid, where a point would do";
    case GaugeFlaw::unknown_side:
      return "a stored side may depend on the direction of a line or a plane";
    case GaugeFlaw::symmetric_group:
      return "a half turn may keep one of its rigid groups";
    case GaugeFlaw::body_placed_freely:
      return "the plan places a cluster by one of them";
    case GaugeFlaw::loose_stage:
      return "its equations leave a motion that its rank does not show";
    case GaugeFlaw::none:
      break;
  }
  return "";
}

bool Unfolder::is_avoided(Index object) const { return std::ranges::count(options_.avoid, object) != 0; }

/// `values` are those of the System's numbers.
Vec3 Unfolder::vector_at(const Triple& numbers, std::span<const double> values) const {
  return algebra::vec_of<3>([&](int k) { return values[slots_[numbers[k]].source]; });
}

Vec3 Unfolder::normal_of(const Site& flat, std::span<const double> values) const {
  const Vec3 way = vector_at(flat.way, values);
  return dim_ == 3 ? way : Vec3{{-way[1], way[0], 0.0}};
}

Vec3 Unfolder::spot_of(const Site& site, std::span<const double> values) const {
  if (site.size == zero) return vector_at(site.at, values);
  return vector_at(site.anchor, values) + values[slots_[site.size].source] * normal_of(site, values);
}

/// The frame that the gauge comes to where the System's numbers have these values.
BodyFrame Unfolder::frame_at(const Gauge& gauge, std::span<const double> values) const {
  BodyFrame frame;
  const auto turn = [&](bool positions) {
    std::array<Vec3, 2> vectors{};
    for (int k = 0; k < gauge.turned; ++k) {
      const Feature& feature = gauge.features[k];
      if (feature.is_position && !positions) break;
      vectors[k] = vector_at(feature.numbers, values) - (feature.is_position ? 1.0 : 0.0) * frame.origin;
    }
    const Vec3 first = unit(vectors[0]);
    const Vec3 rest = without(without(vectors[1], first), first);
    const Vec3 second = norm(rest) > 1e-9 * norm(vectors[1]) ? unit(rest) : algebra::across(first);
    frame.axes = {first, second, cross(first, second)};
  };
  if (gauge.stopped > 0 && is_point(gauge.stops[0].copy)) {
    frame.origin = algebra::padded(&values[slots_[copies_[gauge.stops[0].copy].first].source], dim_);
  } else {
    turn(false);
    std::array<Vec3, 3> held{};
    for (int k = 0; k < gauge.stopped; ++k) {
      const Vec3 slope = gradient(gauge.stops[k], frame, values);
      held[k] = unit(without(slope, held));
      const double rate = dot(slope, held[k]);
      const double gap = dot(slope, spot_of(raw_site(gauge.stops[k].copy), values) - frame.origin);
      if (std::abs(rate) > least_length) frame.origin = frame.origin + (gap / rate) * held[k];
    }
  }
  turn(true);
  return frame;
}

void Unfolder::set_hints(Index copy, const BodyFrame& drawn) {
  const Site site = raw_site(copy);
  const auto set = [&](const Triple& numbers, const Vec3& vector) {
    for (int k = 0; k < dim_ && numbers[k] != zero; ++k) out.hints[numbers[k]] = dot(drawn.axes[k], vector);
  };
  set(site.at, vector_at(site.at, system_.values) - drawn.origin);
  if (atom_of(site.type) == Atom::point) return;
  set(site.way, vector_at(site.way, system_.values));
  if (site.size == zero) return;
  double& size = out.hints[site.size];
  size = system_.values[slots_[site.size].source];
  if (site.anchor[0] != zero && resolved(site.anchor[0]) == zero) {
    size = dot(normal_of(site, system_.values), spot_of(site, system_.values) - drawn.origin);
  }
}

void Unfolder::take_gauge(Index desk) {
  Desk& d = desks_[desk];
  if (d.grounded) {
    d.gauge.drawn = frame_at({}, system_.values);
    find_ground_freedom();
    turn_ground(desk);
    stop_translations(desk, none);
  } else if (d.gauge.turned < dim_ - 1 || d.gauge.stopped < dim_) {
    turn_freely(desk);
    d.gauge.drawn = frame_at(d.gauge, system_.values);
  }
  drawn_[d.frame] = d.gauge.drawn;
  for (const Index copy : d.copies) set_hints(copy, d.gauge.drawn);
  // A faint sign may be the witness's noise, which costs the proof. Without it, a solution could be proved twice.
  for (const double least : {least_length, 1e-10}) {
    if (has_flips_) choose_directions(desk, least);
  }
  if (!bearings_.empty()) direct_segments(desk);
}

void Unfolder::turn_freely(Index desk) {
  Desk& d = desks_[desk];
  if (d.gauge.turned == 0 && d.gauge.stopped == 0) {
    if (!d.axes.empty()) {
      for (const Feature& axis : d.axes) use_feature(desk, axis);
      stop_translations(desk, d.axes_origin);
    } else {
      Feature feature;
      const Index origin = first_feature(desk, feature);
      if (feature.object != none) use_feature(desk, feature);
      if (origin != none) stop_translations(desk, origin);
    }
  }
  // A position turns with the cluster only once no translation can change it.
  for (const bool positions : {d.gauge.stopped == dim_, true}) {
    while (d.gauge.turned < dim_ - 1) {
      const Feature feature = next_feature(desk, positions);
      if (feature.object == none) break;
      use_feature(desk, feature);
    }
    stop_translations(desk, none);
  }
}

/// The best start among the earliest objects: a bar of a triangle, else the direction that most equations read, else
/// any bar. Returns the point to put at the origin, if there is one.
Index Unfolder::first_feature(Index desk, Feature& feature) {
  const Desk& d = desks_[desk];
  if (d.copies.empty()) return none;
  const Index first_copy = d.copies.front();
  // A bar that is followed by a block of several objects is no better a start than any other bar of that block.
  const auto step_of = [&](std::size_t k) { return copies_[d.copies[k]].step; };
  if (d.copies.size() > 3 && step_of(1) < step_of(2) && step_of(2) == step_of(3) && out.only_bars) {
    copies_[d.copies[0]].step = copies_[d.copies[1]].step = step_of(2);
  }
  const auto is_free = [&](Index copy) { return copy >= first_copy && is_open(copies_[copy].first); };
  Lists<> ends;
  std::vector<Index> uses(copies_.size() - first_copy, 0);
  for (const Index row : d.rows) {
    const Bar bar = settled(rows_[row].bar);
    if (bar.a != none && is_free(bar.a) && is_free(bar.b)) {
      ends.add(bar.a - first_copy);
      ends.add(bar.b - first_copy);
      ends.close();
    } else if (rows_[row].origin.unit == Unit::angle) {
      for (const Term& term : drafts_[row]) {
        for (const Index number : {term.a, term.c}) {
          if (slots_[number].copy >= first_copy) ++uses[slots_[number].copy - first_copy];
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
    const Index step = std::max(copies_[first_copy + a].step, copies_[first_copy + b].step);
    if (best[0] == 0 && -step < best[1]) continue;
    constexpr std::size_t most_bars = 16;
    const auto some = [&](Index end) { return bars_at[end].first(std::min(bars_at[end].size(), most_bars)); };
    for (const Index other : some(a)) beside[ends[other][0] + ends[other][1] - a] = bar;
    Index triangles = 0;
    for (const Index other : some(b)) triangles += beside[ends[other][0] + ends[other][1] - b] == bar ? 1 : 0;
    const Index object = copies_[first_copy + b].object;
    consider({-is_avoided(object), -step, triangles > 0 ? 1 + triangles : 0, count(bars_at[a]) + count(bars_at[b])},
             {raw_site(first_copy + b).at, object, true}, first_copy + a);
  }
  const auto point = std::ranges::find_if(d.copies, [&](Index copy) { return is_point(copy) && is_free(copy); });
  const Index first_point = point == d.copies.end() ? none : *point;
  for (const Index copy : d.copies) {
    const Index object = copies_[copy].object;
    if (has_frame(object) && !is_point(copy)) {
      consider({-is_avoided(object), -copies_[copy].step, 1, uses[copy - first_copy]}, {raw_site(copy).way, object},
               first_point);
    }
  }
  return feature.object == none ? first_point : origin;
}

/// The earliest vector that the remaining rotations move. Ways and points that bars hold are the least likely to
/// vanish.
Unfolder::Feature Unfolder::next_feature(Index desk, bool positions) {
  const Desk& d = desks_[desk];
  const Gauge& gauge = d.gauge;
  const auto has_bar = [&](Index object, Index other) {
    return other != none && model_bars_.find_unordered(object, other) != none;
  };
  const Index origin = gauge.stopped > 0 ? copies_[gauge.stops[0].copy].object : none;
  std::optional<BodyFrame> frame;
  std::array<Index, 3> best{-2};
  Feature feature;
  for (const Index copy : d.copies) {
    const Site site = raw_site(copy);
    const Index object = copies_[copy].object;
    for (const bool is_position : {false, true}) {
      const Triple& numbers = is_position ? site.at : site.way;
      if (numbers[0] == zero || (is_position && !positions)) continue;
      const Index holds = is_position ? has_bar(object, origin) + has_bar(object, gauge.features[0].object) : 1;
      const std::array<Index, 3> score{-is_avoided(object), -copies_[copy].step, holds};
      if (score <= best ||
          !std::all_of(&numbers[gauge.turned], &numbers[0] + dim_, [&](Index n) { return is_open(n); })) {
        continue;
      }
      if (!frame) frame = frame_at(gauge, witness());
      Vec3 vector = vector_at(numbers, witness_);
      if (is_position) vector = (1 / out.grain) * (vector - frame->origin);
      if (is_position && site.way[0] != zero) vector = without(vector, vector_at(site.way, witness_));
      if (norm(without(vector, std::span(frame->axes).first(gauge.turned))) < least_length) continue;
      best = score;
      feature = {numbers, object, is_position};
    }
  }
  return feature;
}

void Unfolder::use_feature(Index desk, const Feature& feature) {
  Gauge& gauge = desks_[desk].gauge;
  const int axis = gauge.turned++;
  gauge.features[axis] = feature;
  for (int k = axis + 1; k < dim_; ++k) slots_[feature.numbers[k]].pin = zero;
  const Unit unit = feature.is_position ? Unit::length : Unit::angle;
  draft_guard(desk, std::array{Term{.a = feature.numbers[axis]}}, {by_gauge, feature.object, unit});
}

}  // namespace gcs::detail
