#include "stages.hpp"

#include <algorithm>

namespace gcs::detail::unfolding {

StageWriter::StageWriter(Draft& draft) : Pass(draft) {
  const std::size_t rows = 2 * system_.origins.size();
  out_.origins.reserve(rows);
  out_.equations.ends.reserve(rows);
  out_.equations.items.reserve(system_.equations.items.size());
  out_.unknowns.reserve(rows);
  out_.stages.reserve(rows);
  out_.parents.ends.reserve(rows);
  out_.parents.items.reserve(2 * rows);
}

void StageWriter::emit(StageKind kind, std::span<const Index> unknowns, std::span<const Index> rows,
                       std::span<const Index> guards) {
  Stage stage{.kind = kind};
  stage.equations = {out_.equations.size(), count(rows)};
  stage.guards = {out_.guards.size(), count(guards)};
  read_.clear();
  for (const Index row : rows) {
    copy_terms(rows_.terms[row], out_.equations);
    out_.origins.emplace_back(rows_[row].origin).tag = {};
  }
  for (const Index guard : guards) {
    copy_terms(rows_.guards[guard], out_.guards);
    out_.guard_origins.push_back(rows_.guard_origins[guard]);
  }
  stage.unknowns = {count(out_.unknowns), count(unknowns)};
  for (const Index number : unknowns) {
    out_.unknowns.push_back(number);
    variables_[number].state = State::solved;
    variables_[number].producer = count(out_.stages);
  }
  if (kind == StageKind::block) {
    for (const Index row : rows.first(unknowns.size())) {
      if (const Bar bar = clusters_.settled(rows_[row].bar); bar.a != none)
        clusters_.bars.insert_unordered(bar.a, bar.b, bar.length);
    }
    if (count(unknowns) > 2 * dim_) attach_shapes(stage);
  }
  add_stage(stage, read_);
}

Index StageWriter::measure(Index from, Index to) {
  const Index length = variables_.add(State::unsolved, true);
  const Index row = rows_.add_bar({from, to, length}, {by_link, none, Unit::area});
  const Index guard =
      rows_.add_guard(std::array{Term{.a = length}}, {by_gauge, clusters_.copies[to].object, Unit::length});
  emit(StageKind::block, std::array{length}, std::array{row}, std::array{guard});
  return length;
}

Index StageWriter::new_joint(Index host, Index body, std::span<const Index> objects) {
  // Carrying adds sites of its own, so all of that comes first.
  for (const Index object : objects) {
    for (const Index frame : {host, body}) solved_site(clusters_.copy_at(frame, object));
  }
  out_.joints.push_back({{count(out_.sites), 2 * count(objects)}});
  for (const Index object : objects) {
    for (const Index frame : {host, body}) out_.sites.push_back(solved_site(clusters_.copy_at(frame, object)));
  }
  return count(out_.joints) - 1;
}

void StageWriter::check_fit(Index joint) {
  parents_.clear();
  add_producers(joint);
  add_stage({.kind = StageKind::fit, .joint = joint}, parents_);
}

Site StageWriter::solved_site(Index copy) {
  Site site = clusters_.site(copy);
  const auto settle = [&](Index& number) {
    number = variables_.resolved(number);
    if (variables_[number].state == State::unsolved) out_.rigid = false;
    producer_of(number);
  };
  for (int k = 0; k < dim_; ++k) {
    settle(site.at[k]);
    if (atom_of(site.type) == Atom::point) continue;
    settle(site.way[k]);
    settle(site.anchor[k]);
  }
  settle(site.size);
  return site;
}

Index StageWriter::add_stage(const Stage& stage, std::span<const Index> parents) {
  std::vector<Index>& items = out_.parents.items;
  const auto first = items.insert(items.end(), parents.begin(), parents.end());
  std::sort(first, items.end());
  items.erase(std::unique(first, items.end()), items.end());
  out_.parents.close();
  out_.stages.push_back(stage);
  return count(out_.stages) - 1;
}

Index StageWriter::producer_of(Index number) {
  if (variables_[number].state == State::carried) carry(variables_[number].copy);
  if (variables_[number].state == State::side) {
    variables_[number].state = State::solved;
    out_.unknowns.push_back(number);
    variables_[number].producer = add_stage({.kind = StageKind::side, .unknowns = {count(out_.unknowns) - 1, 1}}, {});
  }
  if (variables_[number].state == State::tabled) {
    const auto after = std::ranges::upper_bound(variables_.tables, number, {}, &Span::first);
    const auto table = static_cast<Index>(after - variables_.tables.begin()) - 1;
    const auto [first, size] = variables_.tables[table];
    const Index stage =
        add_stage({.kind = StageKind::table, .unknowns = {count(out_.unknowns), size}, .table = table}, {});
    for (Index entry = first; entry < first + size; ++entry) {
      variables_[entry].state = State::solved;
      variables_[entry].producer = stage;
      out_.unknowns.push_back(entry);
    }
  }
  return variables_[number].producer;
}

void StageWriter::copy_terms(std::span<const Term> terms, Lists<Term>& into) {
  for (Term term : terms) {
    for (Index* number : {&term.a, &term.b, &term.c, &term.d}) *number = variables_.resolved(*number);
    if (term.a == term.b || term.c == term.d) continue;
    for (const Index number : {term.scale, term.side, term.a, term.b, term.c, term.d}) {
      if (variables_[number].state == State::known || variables_[number].state == State::unsolved) continue;
      const Index producer = producer_of(number);
      if (read_.empty() || read_.back() != producer) read_.push_back(producer);
    }
    into.add(term);
  }
  into.close();
}

/// Names the points that the stage about to be added solves for together with the axes of their body.
void StageWriter::attach_shapes(Stage& stage) {
  const auto is_here = [&](Index number) {
    return variables_[variables_.resolved(number)].producer == count(out_.stages);
  };
  stage.shapes.first = count(out_.shapes);
  for (const Body& body : bodies_) {
    if (!is_here(body.axis)) continue;
    HeldShape held;
    for (Index first = 0; first < count(body.points.at); first += dim_) {
      const auto at = std::span(body.points.at).subspan(first, dim_);
      // Every solution has the whole body in this shape, whichever of its equations are in this block.
      if (std::ranges::any_of(at, [&](Index number) { return variables_.is_open(variables_.resolved(number)); }))
        continue;
      for (int k = 0; k < dim_; ++k) {
        held.at.push_back(variables_.resolved(at[k]));
        held.shape.push_back(variables_.resolved(body.points.shape[first + k]));
      }
    }
    if (count(held.at) < 2 * dim_) continue;
    out_.shapes.push_back(std::move(held));
    ++stage.shapes.size;
  }
}

void StageWriter::add_producers(const Site& site) {
  const auto add = [&](Index number) {
    if (variables_[number].producer != none) parents_.push_back(variables_[number].producer);
  };
  for (int k = 0; k < dim_; ++k) {
    add(site.at[k]);
    add(site.way[k]);
  }
  add(site.size);
}

void StageWriter::add_producers(Index joint) {
  const Span sites = out_.joints[joint].sites;
  for (Index k = 0; k < sites.size; ++k) add_producers(out_.sites[sites.first + k]);
}

/// Adds the stage that finds where `frame` lies in `root`, by way of `neighbour`, which is its parent or its child.
void StageWriter::add_pose(Index frame, Index neighbour, Index root) {
  const bool is_below = clusters_.frames[frame].parent == neighbour;
  const Frame& lower = clusters_.frames[is_below ? frame : neighbour];
  Stage stage{
      .kind = StageKind::pose, .inverted = lower.is_host == is_below, .joint = lower.joint, .pose = out_.poses++};
  parents_.clear();
  if (neighbour != root) {
    parents_.push_back(clusters_.frames[neighbour].pose_stage);
    stage.from = out_.stages[parents_.back()].pose;
  }
  add_producers(lower.joint);
  clusters_.frames[frame].pose_root = root;
  clusters_.frames[frame].pose_stage = add_stage(stage, parents_);
}

/// The stage that finds where `frame` lies in `root`, another frame of its tree.
Index StageWriter::pose_of(Index frame, Index root) {
  std::vector<Index> path;
  Index top = frame;
  for (; top != none && top != root && clusters_.frames[top].pose_root != root; top = clusters_.frames[top].parent)
    path.push_back(top);
  if (top == none) {
    // The tree was turned round after `root` had been promised a copy, so the way leads up from it before it goes down.
    for (top = root; std::ranges::find(path, top) == path.end(); top = clusters_.frames[top].parent) {
      add_pose(clusters_.frames[top].parent, top, root);
    }
    path.erase(std::ranges::find(path, top), path.end());
  }
  for (auto at = path.rbegin(); at != path.rend(); ++at) add_pose(*at, clusters_.frames[*at].parent, root);
  return clusters_.frames[frame].pose_stage;
}

void StageWriter::carry(Index copy) {
  const Index origin = clusters_.copies[copy].origin;
  const Site from = solved_site(origin);
  const Index pose = pose_of(clusters_.copies[origin].frame, clusters_.copies[copy].frame);
  Site to = clusters_.site(copy);
  for (Index& anchor : to.anchor) anchor = variables_.resolved(anchor);
  parents_.assign(1, pose);
  add_producers(from);
  Stage stage{.kind = StageKind::carry, .from = out_.stages[pose].pose, .site = count(out_.sites)};
  out_.sites.push_back(from);
  out_.sites.push_back(to);
  stage.unknowns.first = count(out_.unknowns);
  for (Index number = clusters_.copies[copy].first; number < variables_.size() && variables_[number].copy == copy;
       ++number) {
    if (variables_[number].state != State::carried) continue;
    variables_[number].state = State::solved;
    variables_[number].producer = count(out_.stages);
    out_.unknowns.push_back(number);
    ++stage.unknowns.size;
  }
  add_stage(stage, parents_);
}

}  // namespace gcs::detail::unfolding
