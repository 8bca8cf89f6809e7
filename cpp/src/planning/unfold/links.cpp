// The equations that tie a cluster to solved ones. They need only be implied, since placing a body checks every object
// that it shares.
#include <algorithm>

#include "unfolder.hpp"

namespace gcs::detail {
namespace {

constexpr Origin link_origin(Unit unit) { return {by_link, none, unit}; }

bool is_axis(const Site& site, int dim) { return dim == 3 && atom_of(site.type) == Atom::line; }

void add_dot(const std::array<Index, 3>& u, const std::array<Index, 3>& v, int dim, std::vector<Term>& terms) {
  for (int k = 0; k < dim; ++k) terms.push_back({.a = u[k], .c = v[k]});
}

/// Entry `k` of the cross product; in the plane, 2.
std::vector<Term> cross_entry(const std::array<Index, 3>& u, const std::array<Index, 3>& v, int k) {
  const int i = (k + 1) % 3, j = (k + 2) % 3;
  return {{.a = u[i], .c = v[j]}, {.factor = -1, .a = u[j], .c = v[i]}};
}

}  // namespace

Index Unfolder::helper(Index desk, double value, bool is_length) {
  const Index number = new_number(State::unsolved, is_length);
  witness();
  witness_[number] = value;
  if (desk != none) desks_[desk].unknowns.push_back(number);
  return number;
}

/// A new number that equals `terms`. With no desk, they are all solved, and it is read at once.
Index Unfolder::define(Index desk, std::vector<Term> terms, bool is_length) {
  const Index number = helper(desk, evaluate<double>(terms, witness().data()), is_length);
  terms.push_back({.factor = -1, .a = number});
  draft(desk, terms, {link_origin(is_length ? Unit::length : Unit::angle), {}});
  if (desk == none) emit(StageKind::block, std::array{number}, std::array{count(rows_) - 1}, {});
  return number;
}

void Unfolder::add_height(const Triple& point, const Site& flat, double factor, std::vector<Term>& terms) const {
  for (int k = 0; k < dim_; ++k) {
    const double sign = dim_ == 2 && k == 0 ? -1 : 1;
    terms.push_back(
        {.factor = sign * factor, .a = flat.way[dim_ == 2 ? 1 - k : k], .c = point[k], .d = flat.anchor[k]});
  }
  terms.push_back({.factor = -factor, .a = flat.size});
}

/// What displacements keep of a pair in general position, `a` being a point if either is. Helpers go to `desk`.
Lists<Term> Unfolder::invariants(const Site& a, const Site& b, Index desk) {
  Lists<Term> sums;
  if (atom_of(a.type) != Atom::point) {
    add_dot(a.way, b.way, dim_, sums.items);
    sums.close();
    if (dim_ == 2) {
      for (const Term& term : cross_entry(a.way, b.way, 2)) sums.add(term);
      sums.close();
    } else if (is_axis(a, dim_) && is_axis(b, dim_)) {
      for (int k = 0; k < 3; ++k) {
        sums.add({.a = define(desk, cross_entry(a.way, b.way, k), false), .c = a.at[k], .d = b.at[k]});
      }
      sums.close();
    }
  } else if (is_axis(b, dim_)) {
    std::vector<Term> along;
    for (int k = 0; k < 3; ++k) {
      along.push_back({.a = b.way[k], .c = a.at[k], .d = b.at[k]});
      sums.add({.a = a.at[k], .b = b.at[k], .c = a.at[k], .d = b.at[k]});
    }
    const Index foot = define(desk, along, true);
    sums.add({.factor = -1, .a = foot, .c = foot});
    sums.close();
  } else {
    add_height(a.at, b, 1, sums.items);
    sums.close();
  }
  return sums;
}

void Unfolder::add_link(Index desk, const Link& link) {
  std::array pair{link.a, link.b};
  if (model_.shape(pair[0]) > model_.shape(pair[1])) std::swap(pair[0], pair[1]);
  const Index source = desk_of(link.source);
  if (model_.atom(pair[1]) == Atom::point) return add_bar(desk, source, pair[0], pair[1]);

  const Index frame = frame_holding(source, pair, false);
  const auto sites = [&](auto&& copy_of) {
    const Site first = raw_site(copy_of(pair[0]));
    return std::array{first, raw_site(copy_of(pair[1]))};
  };
  const auto there = sites([&](Index object) { return copy_at(frame, object); });
  const auto here = sites([&](Index object) { return copy_in(desk, object); });
  const Lists<Term> measured = invariants(there[0], there[1], none);
  const Lists<Term> wanted = invariants(here[0], here[1], desk);
  const auto is_length = [&](Index k) { return atom_of(here[0].type) == Atom::point || (dim_ == 3 && k == 1); };
  std::array<Index, 2> values{};
  for (Index k = 0; k < measured.size(); ++k) {
    values[k] = define(none, {measured[k].begin(), measured[k].end()}, is_length(k));
  }
  if (dim_ == 2 && measured.size() == 2) {
    // An angle in the plane: the sine of the difference is 0, and its cosine is positive.
    std::vector<Term> sine, cosine;
    for (Index k = 0; k < 2; ++k) {
      for (Term term : wanted[k]) {
        term.scale = values[k];
        cosine.push_back(term);
        term.scale = values[1 - k];
        term.factor *= k == 0 ? -1 : 1;
        sine.push_back(term);
      }
    }
    draft(desk, sine, {link_origin(Unit::angle), {}});
    return draft_guard(desk, cosine, link_origin(Unit::angle));
  }
  for (Index k = 0; k < wanted.size(); ++k) {
    std::vector<Term> terms(wanted[k].begin(), wanted[k].end());
    terms.push_back({.factor = -1, .a = values[k]});
    const bool is_area = atom_of(here[0].type) == Atom::point && is_axis(here[1], dim_);
    draft(desk, terms, {link_origin(is_area ? Unit::area : is_length(k) ? Unit::length : Unit::angle), {}});
  }
}

/// A new number for the distance between two solved copies of points.
Index Unfolder::measure(Index from, Index to) {
  const Index length = new_number(State::unsolved, true);
  const Index row = draft_bar(none, {from, to, length}, link_origin(Unit::area));
  draft_guard(none, std::array{Term{.a = length}}, {by_gauge, copies_[to].object, Unit::length});
  emit(StageKind::block, std::array{length}, std::array{row}, std::array{count(guard_rows_) - 1});
  return length;
}

/// Holds two points as far apart as `source` has them. A length that a rule gives is exact, and waits for nothing.
void Unfolder::add_bar(Index desk, Index source, Index a, Index b) {
  Origin origin = link_origin(Unit::area);
  Index length = none;
  if (const Index rule = model_bars_.find_unordered(a, b); rule != none) {
    length = owned_[rule].numbers.first;
    origin.rule = rule;
  } else {
    const Index frame = frame_holding(source, std::array{a, b}, false);
    const Index from = copy_at(frame, a);
    const Index to = copy_at(frame, b);
    length = bars_.find_unordered(from, to);
    if (length == none) length = measure(from, to);
  }
  const Index first = copy_in(desk, a);
  draft_bar(desk, {first, copy_in(desk, b), length}, origin);
}

void Unfolder::add_body(Index desk, Index body) {
  const std::vector<Index> shared = shared_objects(desk, body);
  const auto all_pairs = [&](auto&& test) {
    for (Index i = 0; i < count(shared); ++i) {
      for (Index j = 0; j < i; ++j) {
        if (!test(shared[j], shared[i])) return false;
      }
    }
    return true;
  };
  // A few points are held by their distances, which the search is fastest on.
  const bool points = std::ranges::all_of(shared, [&](Index o) { return model_.atom(o) == Atom::point; });
  const auto has_bar = [&](Index a, Index b) { return model_bars_.find_unordered(a, b) != none; };
  if (!points || count(shared) > dim_ + 1 || (count(shared) == dim_ + 1 && !all_pairs(has_bar))) {
    return add_moving_body(desk, body, shared);
  }
  all_pairs([&](Index a, Index b) {
    add_bar(desk, body, a, b);
    return true;
  });
}

/// The shared objects are linear in an origin and orthonormal axes, with their solved shape as constants.
void Unfolder::add_moving_body(Index desk, Index body, std::span<const Index> shared) {
  const Index frame = frame_holding(body, shared, false);
  std::vector<std::array<Site, 2>> members;  // Here, and in the body.
  for (const Index object : shared) {
    members.push_back({raw_site(copy_in(desk, object)), raw_site(copy_at(frame, object))});
  }
  std::ranges::stable_sort(members, {}, [](const auto& member) { return member[0].type; });
  const auto require = [&](std::span<const Term> terms, Unit unit) { draft(desk, terms, {link_origin(unit), {}}); };

  std::array<Triple, 3> axes{};
  for (int j = 0; j < (dim_ == 2 ? 1 : 3); ++j) {
    for (int k = 0; k < dim_; ++k) axes[j][k] = helper(desk, j == k ? 1 : 0, false);
  }
  for (int j = 0; j < dim_ - 1; ++j) {
    for (int i = 0; i <= j; ++i) {
      std::vector<Term> terms;
      add_dot(axes[i], axes[j], dim_, terms);
      if (i == j) terms.push_back({.factor = -1, .a = one});
      require(terms, Unit::angle);
    }
  }
  for (int k = 0; k < 3 && dim_ == 3; ++k) {
    std::vector<Term> terms = cross_entry(axes[0], axes[1], k);
    terms.push_back({.factor = -1, .a = axes[2][k]});
    require(terms, Unit::angle);
  }
  const auto turned = [&](const Triple& to, const Triple& from, int k) {
    std::vector<Term> terms;
    for (int j = 0; j < dim_; ++j) {
      const bool is_normal = dim_ == 2 && j == 1;
      terms.push_back({.factor = is_normal && k == 0 ? -1.0 : 1.0,
                       .a = is_normal ? axes[0][1 - k] : axes[j][k],
                       .c = to[j],
                       .d = from[j]});
    }
    return terms;
  };

  const bool has_point = atom_of(members[0][0].type) == Atom::point;
  const Triple base = has_point ? members[0][1].at : members[0][1].anchor;
  Triple origin = members[0][0].at;
  for (int k = 0; k < dim_ && !has_point; ++k) origin[k] = helper(desk, witness()[base[k]], true);
  Body held{axes[0][0], {}};
  for (const auto& [here, there] : members) {
    const bool is_point = atom_of(here.type) == Atom::point;
    for (int k = 0; k < dim_; ++k) {
      if (is_point) {
        held.points.at.push_back(here.at[k]);
        held.points.shape.push_back(there.at[k]);
        continue;
      }
      std::vector<Term> terms = turned(there.way, {}, k);
      terms.push_back({.factor = -1, .a = here.way[k]});
      require(terms, Unit::angle);
    }
    if (!is_point && !is_axis(here, dim_)) {
      std::vector<Term> terms;
      add_height(origin, here, 1, terms);
      add_height(base, there, -1, terms);
      require(terms, Unit::length);
    } else if (here.at != origin) {
      const Index along = is_point ? zero : helper(desk, 0, true);
      for (int k = 0; k < dim_; ++k) {
        std::vector<Term> terms = turned(there.at, base, k);
        terms.push_back({.a = origin[k], .b = here.at[k]});
        if (!is_point) terms.push_back({.a = along, .c = here.way[k]});
        require(terms, Unit::length);
      }
    }
  }
  if (has_point) bodies_.push_back(std::move(held));
}

}  // namespace gcs::detail
