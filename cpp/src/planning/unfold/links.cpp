#include "links.hpp"

#include <algorithm>

namespace gcs::detail::unfolding {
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

Index LinkWriter::helper(Cluster& cluster, double at_witness, bool is_length) {
  return cluster.unknowns.emplace_back(variables_.auxiliary(State::unsolved, is_length, at_witness));
}

/// A new number that equals `terms`. With no cluster, they are all solved, and it is read at once.
Index LinkWriter::define(Cluster* cluster, std::vector<Term> terms, bool is_length) {
  const Index number =
      variables_.auxiliary(State::unsolved, is_length, evaluate<double>(terms, variables_.witness().data()));
  terms.push_back({.factor = -1, .a = number});
  const Index row = rows_.add(terms, {link_origin(is_length ? Unit::length : Unit::angle)});
  if (cluster == nullptr) {
    stages_.emit(StageKind::block, std::array{number}, std::array{row}, {});
  } else {
    cluster->unknowns.push_back(number);
    cluster->rows.push_back(row);
  }
  return number;
}

/// What displacements keep of a pair in general position, `a` being a point if either is. Helpers go to `cluster`.
Lists<Term> LinkWriter::invariants(const Site& a, const Site& b, Cluster* cluster) {
  Lists<Term> sums;
  if (atom_of(a.type) != Atom::point) {
    add_dot(a.way, b.way, dim_, sums.items);
    sums.close();
    if (dim_ == 2) {
      for (const Term& term : cross_entry(a.way, b.way, 2)) sums.add(term);
      sums.close();
    } else if (is_axis(a, dim_) && is_axis(b, dim_)) {
      for (int k = 0; k < 3; ++k) {
        sums.add({.a = define(cluster, cross_entry(a.way, b.way, k), false), .c = a.at[k], .d = b.at[k]});
      }
      sums.close();
    }
  } else if (is_axis(b, dim_)) {
    std::vector<Term> along;
    for (int k = 0; k < 3; ++k) {
      along.push_back({.a = b.way[k], .c = a.at[k], .d = b.at[k]});
      sums.add({.a = a.at[k], .b = b.at[k], .c = a.at[k], .d = b.at[k]});
    }
    const Index foot = define(cluster, along, true);
    sums.add({.factor = -1, .a = foot, .c = foot});
    sums.close();
  } else {
    add_height(a.at, b, dim_, 1, sums.items);
    sums.close();
  }
  return sums;
}

/// For a frame that `frame_holding` gave. A segment is no member of a cluster, and may need its equations there.
Index LinkWriter::solved_copy(Index frame, Index object) {
  const Index copy = clusters_.find_copy(frame, object);
  return copy != none ? copy : rules_.copy_in(clusters_.of_frame(frame), object);
}

void LinkWriter::add_link(Cluster& cluster, const Link& link) {
  std::array pair{link.a, link.b};
  if (model_.shape(pair[0]) > model_.shape(pair[1])) std::swap(pair[0], pair[1]);
  const Cluster& source = clusters_[link.source];
  if (model_.atom(pair[1]) == Atom::point) return add_bar(cluster, source, pair[0], pair[1]);

  const Index frame = clusters_.frame_holding(source, pair, false);
  const auto sites = [&](auto&& copy_of) {
    const Site first = clusters_.site(copy_of(pair[0]));
    return std::array{first, clusters_.site(copy_of(pair[1]))};
  };
  const auto there = sites([&](Index object) { return solved_copy(frame, object); });
  const auto here = sites([&](Index object) { return rules_.copy_in(cluster, object); });
  const Lists<Term> measured = invariants(there[0], there[1], nullptr);
  const Lists<Term> wanted = invariants(here[0], here[1], &cluster);
  const auto is_length = [&](Index k) { return atom_of(here[0].type) == Atom::point || (dim_ == 3 && k == 1); };
  std::array<Index, 2> values{};
  for (Index k = 0; k < measured.size(); ++k) {
    values[k] = define(nullptr, {measured[k].begin(), measured[k].end()}, is_length(k));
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
    rows_.add(cluster, sine, {link_origin(Unit::angle), {}});
    return rows_.add_guard(cluster, cosine, link_origin(Unit::angle));
  }
  for (Index k = 0; k < wanted.size(); ++k) {
    std::vector<Term> terms(wanted[k].begin(), wanted[k].end());
    terms.push_back({.factor = -1, .a = values[k]});
    const bool is_area = atom_of(here[0].type) == Atom::point && is_axis(here[1], dim_);
    rows_.add(cluster, terms, {link_origin(is_area ? Unit::area : is_length(k) ? Unit::length : Unit::angle), {}});
  }
}

/// Holds two points as far apart as `source` has them. A length that a rule gives is exact, and waits for nothing.
void LinkWriter::add_bar(Cluster& cluster, const Cluster& source, Index a, Index b) {
  Origin origin = link_origin(Unit::area);
  Index length = none;
  if (const Index rule = survey_.bars.find_unordered(a, b); rule != none) {
    length = survey_.of_rule(rule).numbers.first;
    origin.rule = rule;
  } else {
    const Index frame = clusters_.frame_holding(source, std::array{a, b}, false);
    const Index from = solved_copy(frame, a);
    const Index to = solved_copy(frame, b);
    length = clusters_.bars.find_unordered(from, to);
    if (length == none) length = stages_.measure(from, to);
  }
  const Index first = rules_.copy_in(cluster, a);
  rows_.add_bar(cluster, {first, rules_.copy_in(cluster, b), length}, origin);
}

void LinkWriter::add_body(Cluster& cluster, Cluster& body) {
  const std::vector<Index> shared = clusters_.shared_objects(cluster, body);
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
  const auto has_bar = [&](Index a, Index b) { return survey_.bars.find_unordered(a, b) != none; };
  if (!points || count(shared) > dim_ + 1 || (count(shared) == dim_ + 1 && !all_pairs(has_bar))) {
    return add_moving_body(cluster, body, shared);
  }
  all_pairs([&](Index a, Index b) {
    add_bar(cluster, body, a, b);
    return true;
  });
}

/// The shared objects are linear in an origin and orthonormal axes, with their solved shape as constants.
void LinkWriter::add_moving_body(Cluster& cluster, const Cluster& body, std::span<const Index> shared) {
  const Index frame = clusters_.frame_holding(body, shared, false);
  std::vector<std::array<Site, 2>> members;  // Here, and in the body.
  for (const Index object : shared) {
    members.push_back(
        {clusters_.site(rules_.copy_in(cluster, object)), clusters_.site(clusters_.copy_at(frame, object))});
  }
  std::ranges::stable_sort(members, {}, [](const auto& member) { return member[0].type; });
  const auto require = [&](std::span<const Term> terms, Unit unit) {
    rows_.add(cluster, terms, {link_origin(unit), {}});
  };

  std::array<Triple, 3> axes{};
  for (int j = 0; j < (dim_ == 2 ? 1 : 3); ++j) {
    for (int k = 0; k < dim_; ++k) axes[j][k] = helper(cluster, j == k ? 1 : 0, false);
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
  for (int k = 0; k < dim_ && !has_point; ++k) origin[k] = helper(cluster, variables_.witness()[base[k]], true);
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
      add_height(origin, here, dim_, 1, terms);
      add_height(base, there, dim_, -1, terms);
      require(terms, Unit::length);
    } else if (here.at != origin) {
      const Index along = is_point ? zero : helper(cluster, 0, true);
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

}  // namespace gcs::detail::unfolding
