#include <gcs/search/platform.hpp>

namespace gcs::detail {
namespace {

// Where the unknowns start among the numbers.
constexpr Index e = 2, g = 6, minors = 10;

}  // namespace

std::optional<Platform> Platform::find(const Linkage& linkage) {
  const Linkage::Set ground = linkage.ground().members;
  for (Index index = 1; index < count(linkage.bodies) && linkage.dim == 3; ++index) {
    const Linkage::Body& body = linkage.bodies[index];
    if ((body.members & ground) != 0) continue;
    std::vector<Leg> legs;
    for (Linkage::Set ends = body.members; ends != 0;) {
      const Index end = Linkage::take(ends);
      for (Linkage::Set feet = linkage.neighbours[end] & ground; feet != 0;) {
        const Index foot = Linkage::take(feet);
        const Interval length = linkage.length(foot, end);
        if (length.lo > 0 && length.bounded()) legs.push_back({foot, end, length});
      }
    }
    std::ranges::stable_sort(legs, {}, [](const Leg& leg) { return leg.length.hi; });
    if (legs.size() >= 6) return Platform(linkage, body, legs);
  }
  return std::nullopt;
}

Platform::Platform(const Linkage& linkage, const Linkage::Body& body, std::span<const Leg> legs)
    : linkage_(linkage), body_(body), first_(legs[0]) {
  const double reach = 2 * sqrt(first_.length).hi;  // |g| = length |e|, and |e| <= 2.
  for (Index k = e; k < minors + 6; ++k) {
    block_.unknowns.push_back(number(widened(0, k < g ? 1 : k < minors ? reach : 2 * reach)));
  }
  Lists<Term>& rows = block_.equations;
  for (Index i = 0, minor = minors; i < 4; ++i) {
    for (Index j = i + 1; j < 4; ++j) {
      rows.add({.a = g + i, .c = e + j});
      rows.add({.factor = -1, .a = g + j, .c = e + i});
      rows.add({.factor = -1, .a = minor++});
      rows.close();
    }
  }
  for (Index i = 0; i < 4; ++i) rows.add({.a = e + i, .c = g + i});  // Study's quadric: t has no scalar part.
  rows.close();
  const Index length = number(first_.length);
  for (Index i = 0; i < 4; ++i) {
    rows.add({.a = g + i, .c = g + i});
    rows.add({.factor = -1, .scale = length, .a = e + i, .c = e + i});
  }
  rows.close();
  for (const Leg& leg : legs.subspan(1)) add_leg(leg);
}

Index Platform::number(Interval value) {
  numbers_.push_back(value);
  return count(numbers_) - 1;
}

Spot Platform::on_body(Index point) const {
  return linkage_.spot(body_.shape[point]) - linkage_.spot(body_.shape[first_.end]);
}

void Platform::add_leg(const Leg& leg) {
  const Spot a = linkage_.spot(linkage_.points[leg.foot]) - linkage_.spot(linkage_.points[first_.foot]);
  const Spot d = on_body(leg.end) - a, s = on_body(leg.end) + a;
  // e b - a e is this skew matrix times e.
  const Interval m[4][4] = {
      {0, -d[0], -d[1], -d[2]}, {d[0], 0, s[2], -s[1]}, {d[1], -s[2], 0, s[0]}, {d[2], s[1], -s[0], 0}};
  for (Index i = 0, minor = minors; i < 4; ++i) {
    for (Index j = i; j < 4; ++j) {
      Interval weight = i == j ? first_.length - leg.length : 0;
      for (const auto& row : m) weight += row[i] * row[j];
      block_.equations.add({.factor = i == j ? 1.0 : 2.0, .scale = number(weight), .a = e + i, .c = e + j});
      if (i < j) block_.equations.add({.factor = 2, .scale = number(m[i][j]), .a = minor++});
    }
  }
  block_.equations.close();
}

std::vector<Interval> Platform::face(Index face) const {
  std::vector<Interval> numbers = numbers_;
  numbers[e + face] = 1;
  return numbers;
}

void Platform::restore(std::span<const Interval> box, std::vector<Interval>& domains) const {
  const Interval e0 = box[0], g0 = box[4];
  const Spot ev{{box[1], box[2], box[3]}}, gv{{box[5], box[6], box[7]}};
  const Interval over = 1 / (square(e0) + square(ev[0]) + square(ev[1]) + square(ev[2]));
  const Spot foot = linkage_.spot(linkage_.points[first_.foot]);

  const Index start = count(domains);
  domains.insert(domains.end(), linkage_.quadrics.domain().begin(), linkage_.quadrics.domain().end());
  for (Linkage::Set rest = body_.members; rest != 0;) {
    const Index point = Linkage::take(rest);
    // The point is at (g + e b) / e from the foot.
    const Spot b = on_body(point), hv = gv + e0 * b + cross(ev, b);
    const Spot at = foot + over * (e0 * hv - (g0 - dot(ev, b)) * ev + cross(ev, hv));
    for (int k = 0; k < 3; ++k) {
      Interval& side = domains[start + linkage_.points[point][k]];
      side = intersect(side, at[k]);
      if (side.empty()) return domains.resize(start);
    }
  }
}

}  // namespace gcs::detail
