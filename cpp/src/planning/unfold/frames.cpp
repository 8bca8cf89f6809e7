// The tree of frames. An object stays in the frame where it was solved until some equation needs it in another, so no
// body is ever copied whole, and each joint is found from numbers that have not travelled.
#include <algorithm>

#include "unfolder.hpp"

namespace gcs::detail {

Index Unfolder::new_frame(Index desk) {
  frames_.push_back({.desk = desk});
  drawn_.emplace_back();
  return count(frames_) - 1;
}

Index Unfolder::desk_of(Index cluster) {
  Index root = cluster;
  while (desks_[root].merged_into != none) root = desks_[root].merged_into;
  while (cluster != root) cluster = std::exchange(desks_[cluster].merged_into, root);
  return root;
}

/// A copy of the object that was solved for in some frame of the desk, or `none`.
Index Unfolder::held(Index desk, Index object) {
  const auto solved = [&](Index copy) { return copies_[copy].origin == none ? copy : copies_[copy].origin; };
  if (newest_[object] == none) return none;
  if (const Index copy = copy_by_frame_.find(desks_[desk].frame, object); copy != none) return solved(copy);
  const auto belongs = [&](Index copy) { return desk_of(frames_[copies_[copy].frame].desk) == desk; };
  if (belongs(oldest_[object])) return solved(oldest_[object]);
  for (Index copy = newest_[object]; copy != none; copy = copies_[copy].older) {
    if (belongs(copy)) return solved(copy);
  }
  return none;
}

std::vector<Index> Unfolder::shared_objects(Index desk, Index body) {
  if (desks_[desk].members.size() < desks_[body].members.size()) std::swap(desk, body);
  std::vector<Index> shared;
  for (const Index object : desks_[body].members) {
    if (held(desk, object) != none) shared.push_back(object);
  }
  return shared;
}

bool Unfolder::have_bars(Index frame, std::span<const Index> objects) const {
  for (std::size_t i = 0; i < objects.size(); ++i) {
    for (const Index other : objects.first(i)) {
      const Index a = copy_by_frame_.find(frame, objects[i]);
      if (bars_.find_unordered(a, copy_by_frame_.find(frame, other)) == none) return false;
    }
  }
  return true;
}

/// A frame of the desk that solved for all of `objects`, if one is quickly found; else its root.
Index Unfolder::frame_holding(Index desk, std::span<const Index> objects, bool with_bars) {
  const auto suits = [&](Index frame) {
    const auto is_solved_here = [&](Index object) {
      const Index copy = copy_by_frame_.find(frame, object);
      return copy != none && copies_[copy].origin == none;
    };
    return desk_of(frames_[frame].desk) == desk && std::ranges::all_of(objects, is_solved_here) &&
           (!with_bars || have_bars(frame, objects));
  };
  constexpr std::size_t most_objects = 4;
  constexpr int most_copies = 6;
  for (const Index object : objects.first(std::min(objects.size(), most_objects))) {
    const Index home = held(desk, object);
    if (home != none && suits(copies_[home].frame)) return copies_[home].frame;
  }
  for (const Index object : objects.first(std::min(objects.size(), most_objects))) {
    Index copy = newest_[object];
    for (int k = 0; k < most_copies && copy != none; ++k, copy = copies_[copy].older) {
      if (suits(copies_[copy].frame)) return copies_[copy].frame;
    }
  }
  return desks_[desk].frame;
}

/// For a frame that `frame_holding` gave.
Index Unfolder::copy_at(Index frame, Index object) {
  const Index copy = copy_by_frame_.find(frame, object);
  return copy != none ? copy : copy_in(desk_of(frames_[frame].desk), object);
}

Site Unfolder::solved_site(Index copy) {
  Site site = raw_site(copy);
  const auto settle = [&](Index& number) {
    number = resolved(number);
    if (slots_[number].state == State::unsolved) out.rigid = false;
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

void Unfolder::add_producers(const Site& site, std::vector<Index>& parents) {
  const auto add = [&](Index number) {
    if (slots_[number].producer != none) parents.push_back(slots_[number].producer);
  };
  for (int k = 0; k < dim_; ++k) {
    add(site.at[k]);
    add(site.way[k]);
  }
  add(site.size);
}

Index Unfolder::new_joint(Index host, Index body, std::span<const Index> objects) {
  // Carrying adds sites of its own, so all of that comes first.
  for (const Index object : objects) {
    for (const Index frame : {host, body}) solved_site(copy_at(frame, object));
  }
  out.joints.push_back({{count(out.sites), 2 * count(objects)}});
  for (const Index object : objects) {
    for (const Index frame : {host, body}) out.sites.push_back(solved_site(copy_at(frame, object)));
  }
  return count(out.joints) - 1;
}

void Unfolder::place(Index desk, Index body) {
  if (desk == body) return;
  flush(desk, true);
  flush(body, true);
  const std::vector<Index> shared = shared_objects(desk, body);
  const Index host = frame_holding(desk, shared, false);
  const Index guest = frame_holding(body, shared, false);
  const Index joint = new_joint(host, guest, shared);
  const Gauge& gauge = desks_[body].gauge;
  out.joints[joint].symmetric = shared.size() == desks_[body].members.size() || gauge.turned < dim_ - 1;
  out.rigid &= !desks_[body].grounded;
  // A plan may let the desk's own displacements place a body. The desk's gauge knows nothing of that, and would take
  // them out a second time, so such stages prove nothing and the figure has to be cut by matching alone.
  const bool has_turn_left = desks_[desk].grounded && !ground_turns_.empty();
  if (shared.size() < desks_[body].members.size() && (shared.empty() || has_turn_left)) {
    out.rigid = false;
    note(GaugeFlaw::body_placed_freely);
  }

  // Too few points to have a handedness fit where both frames give them the same lengths.
  bool fits = count(shared) <= dim_;
  for (Index i = 0; i < count(shared) && fits; ++i) {
    fits = model_.atom(shared[i]) == Atom::point;
    for (Index j = 0; j < i && fits; ++j) {
      const auto length = [&](Index f) { return bars_.find_unordered(copy_at(f, shared[i]), copy_at(f, shared[j])); };
      fits = length(host) != none && length(host) == length(guest);
    }
  }
  if (!fits) {
    std::vector<Index> parents;
    const Span sites = out.joints[joint].sites;
    for (Index k = 0; k < sites.size; ++k) add_producers(out.sites[sites.first + k], parents);
    add_stage({.kind = StageKind::fit, .joint = joint}, parents);
  }

  // The body's tree is turned round, to hang from the frame that was joined.
  Frame above{.parent = host, .joint = joint};
  for (Index frame = guest; frame != none;) {
    const Frame was = frames_[frame];
    frames_[frame] = {was.desk, above.parent, above.joint, above.is_host};
    above = {.parent = frame, .joint = was.joint, .is_host = !was.is_host};
    frame = was.parent;
  }
  std::vector<Index>& members = desks_[desk].members;
  std::vector<Index> others = std::move(desks_[body].members);
  if (others.size() > members.size()) std::swap(members, others);
  std::vector<Index> sorted = shared;
  std::ranges::sort(sorted);
  for (const Index object : others) {
    if (!std::ranges::binary_search(sorted, object)) members.push_back(object);
  }
  desks_[body] = {};
  desks_[body].merged_into = desk;
}

/// Adds the stage that finds where `frame` lies in `root`, by way of `neighbour`, which is its parent or its child.
void Unfolder::add_pose(Index frame, Index neighbour, Index root) {
  const bool is_below = frames_[frame].parent == neighbour;
  const Frame& lower = frames_[is_below ? frame : neighbour];
  Stage stage{
      .kind = StageKind::pose, .inverted = lower.is_host == is_below, .joint = lower.joint, .pose = out.poses++};
  parents_.clear();
  if (neighbour != root) {
    parents_.push_back(frames_[neighbour].pose_stage);
    stage.from = out.stages[parents_.back()].pose;
  }
  const Span sites = out.joints[lower.joint].sites;
  for (Index k = 0; k < sites.size; ++k) add_producers(out.sites[sites.first + k], parents_);
  frames_[frame].pose_root = root;
  frames_[frame].pose_stage = add_stage(stage, parents_);
}

/// The stage that finds where `frame` lies in `root`, another frame of its tree.
Index Unfolder::pose_of(Index frame, Index root) {
  std::vector<Index> path;
  Index top = frame;
  for (; top != none && top != root && frames_[top].pose_root != root; top = frames_[top].parent) path.push_back(top);
  if (top == none) {
    // The tree was turned round after `root` had been promised a copy, so the way leads up from it before it goes down.
    for (top = root; std::ranges::find(path, top) == path.end(); top = frames_[top].parent) {
      add_pose(frames_[top].parent, top, root);
    }
    path.erase(std::ranges::find(path, top), path.end());
  }
  for (auto at = path.rbegin(); at != path.rend(); ++at) add_pose(*at, frames_[*at].parent, root);
  return frames_[frame].pose_stage;
}

void Unfolder::carry(Index copy) {
  const Index origin = copies_[copy].origin;
  const Site from = solved_site(origin);
  const Index pose = pose_of(copies_[origin].frame, copies_[copy].frame);
  Site to = raw_site(copy);
  for (Index& anchor : to.anchor) anchor = resolved(anchor);
  parents_.assign(1, pose);
  add_producers(from, parents_);
  Stage stage{.kind = StageKind::carry, .from = out.stages[pose].pose, .site = count(out.sites)};
  out.sites.push_back(from);
  out.sites.push_back(to);
  stage.unknowns.first = count(out.unknowns);
  for (Index number = copies_[copy].first; number < count(slots_) && slots_[number].copy == copy; ++number) {
    if (slots_[number].state != State::carried) continue;
    slots_[number].state = State::solved;
    slots_[number].producer = count(out.stages);
    out.unknowns.push_back(number);
    ++stage.unknowns.size;
  }
  add_stage(stage, parents_);
}

Index Unfolder::draft_bar(Index desk, const Bar& bar, const Origin& origin) {
  std::array<Term, 4> terms;
  for (int k = 0; k < dim_; ++k) {
    const Index a = copies_[bar.a].first + k, b = copies_[bar.b].first + k;
    terms[k] = {.a = a, .b = b, .c = a, .d = b};
  }
  terms[dim_] = {.factor = -1, .a = bar.length, .c = bar.length};
  draft(desk, std::span(terms).first(dim_ + 1), {origin, bar});
  if (desk != none) cluster_bars_.push_back(count(rows_) - 1);
  return count(rows_) - 1;
}

void Unfolder::list_bars() {
  const auto numbers = [&](Index copy) {
    Triple at{};
    for (int k = 0; k < dim_; ++k) at[k] = resolved(copies_[copy].first + k);
    return at;
  };
  out.bars.reserve(cluster_bars_.size());
  for (const Index row : cluster_bars_) {
    const Bar& bar = rows_[row].bar;
    out.bars.push_back({numbers(bar.a), numbers(bar.b), resolved(bar.length), rows_[row].moved});
  }
}

/// The bar between the copies that equalities left of its ends; or no bar, where they took an end apart.
Unfolder::Bar Unfolder::settled(const Bar& bar) const {
  if (bar.a == none) return bar;
  const auto end = [&](Index copy) {
    const Index first = same(copies_[copy].first);
    for (int k = 1; k < dim_; ++k) {
      if (same(copies_[copy].first + k) != first + k) return none;
    }
    const Index kept = slots_[first].copy;
    return kept != none && copies_[kept].first == first && is_point(kept) ? kept : none;
  };
  const Bar result{end(bar.a), end(bar.b), bar.length};
  return result.a == none || result.b == none || result.a == result.b ? Bar{} : result;
}

/// A frame of its own for the base points, which bars in `host` hold together.
Index Unfolder::frame_on_base(Index desk, Index host, std::span<const Index> base) {
  const Index frame = new_frame(desk);
  Gauge gauge;
  Triple corners{};
  for (int i = 0; i < dim_; ++i) {
    corners[i] = new_copy(frame, base[i], State::unsolved);
    for (int k = i; k < dim_; ++k) slots_[copies_[corners[i]].first + k].pin = zero;
    gauge.stops[gauge.stopped++] = {corners[0], i};
    if (i > 0) gauge.features[gauge.turned++] = {raw_site(corners[i]).at, base[i], true};
  }

  drawn_[frame] = frame_at(gauge, system_.values);
  const auto side = [&](int i, int j) {
    return Bar{corners[i], corners[j], bars_.find_unordered(copy_at(host, base[i]), copy_at(host, base[j]))};
  };
  const Index length = side(0, 1).length;
  slots_[copies_[corners[1]].first].pin = length;
  bars_.insert_unordered(corners[0], corners[1], length);
  if (dim_ == 3) {
    const auto add = [&](const Bar& bar) {
      const Index source = slots_[bar.length].source;
      return draft_bar(none, bar, {source == none ? by_link : system_.numbers[source].owner, none, Unit::area});
    };
    const Index x = copies_[corners[2]].first;
    const std::array rows{add(side(0, 2)), add(side(1, 2))};
    draft_guard(none, std::array{Term{.a = x + 1}}, {by_gauge, base[2], Unit::length});
    emit(StageKind::block, std::array{x, x + 1}, rows, std::array{count(guard_rows_) - 1});
  }
  const Index joint = new_joint(host, frame, base);
  frames_[frame].parent = host;
  frames_[frame].joint = joint;
  return frame;
}

/// Solves a block of bars in a frame of its own, or else in the one where all that it hangs on was solved. False where
/// it has to stay in the root.
bool Unfolder::localize(Index desk, std::span<const Index> unknowns, std::span<const Index> rows) {
  const auto is_moved = [&](Index copy) {
    for (int k = 0; k < dim_; ++k) {
      if (!std::ranges::binary_search(unknowns, copies_[copy].first + k)) return false;
    }
    return true;
  };
  const Index root = desks_[desk].frame;
  constexpr std::size_t most_known = 8;
  base_.clear();
  bool on_gauge = true;
  for (const Index row : rows) {
    const Bar bar = settled(rows_[row].bar);
    if (bar.a == none) return false;
    for (const Index end : {bar.a, bar.b}) {
      if (is_moved(end) || std::ranges::count(base_, copies_[end].object) != 0) continue;
      for (int k = 0; k < dim_; ++k) {
        if (is_open(copies_[end].first + k)) return false;
      }
      if (base_.size() == most_known || is_avoided(copies_[end].object)) return false;
      base_.push_back(copies_[end].object);
      on_gauge &= slots_[copies_[end].first + dim_ - 1].pin == zero;
    }
  }
  if (count(base_) < dim_ || on_gauge) return false;
  Index frame = count(base_) == dim_ ? frame_holding(desk, base_, true) : none;
  // Spare bars hold only within the tolerance, so the sides of such a base are measured, where its points have met.
  const auto is_spanned = [&](Index i) { return model_bars_.find_unordered(base_[i], base_[(i + 1) % dim_]) != none; };
  constexpr std::size_t long_chain = 24;
  if (frame != none && !have_bars(frame, base_) && desks_[desk].members.size() > long_chain && is_spanned(0) &&
      is_spanned(1) && is_spanned(dim_ - 1)) {
    frame = frame_holding(desk, base_, false);
    for (int i = 0; i < dim_; ++i) {
      const Index from = copy_at(frame, base_[i]), to = copy_at(frame, base_[(i + 1) % dim_]);
      if (bars_.find_unordered(from, to) == none) bars_.insert_unordered(from, to, measure(from, to));
    }
  }
  if (frame != none && have_bars(frame, base_)) {
    frame = frame_on_base(desk, frame, base_);
  } else if (frame = frame_holding(desk, base_, false); frame == root) {
    return false;
  }

  local_.resize(unknowns.size() + rows.size());
  for (Index k = 0; k < count(unknowns); k += dim_) {
    const Index moved = slots_[unknowns[k]].copy;
    const Index copy = new_copy(frame, copies_[moved].object, State::unsolved);
    copies_[moved].origin = copy;
    set_hints(copy, drawn_[frame]);
    for (int j = 0; j < dim_; ++j) {
      local_[k + j] = copies_[copy].first + j;
      slots_[unknowns[k + j]].state = State::carried;
    }
  }
  const auto local_rows = std::span(local_).subspan(unknowns.size());
  for (Index k = 0; k < count(rows); ++k) {
    const Row row = rows_[rows[k]];
    const Bar bar = settled(row.bar);
    rows_[rows[k]].moved = true;
    const auto in_frame = [&](Index copy) { return copy_by_frame_.find(frame, copies_[copy].object); };
    local_rows[k] = draft_bar(none, {in_frame(bar.a), in_frame(bar.b), bar.length}, row.origin);
  }
  emit(StageKind::block, std::span(local_).first(unknowns.size()), local_rows, {});
  return true;
}

/// A spare bar, written in the nearest frame above one of its ends that has the other. There it is checked with the
/// errors of a few joints, not of the whole chain. Gives the row as it was where no such frame is near.
Index Unfolder::localize_check(Index row) {
  const Row check = rows_[row];
  Bar bar = settled(check.bar);
  if (bar.a == none) return row;
  const auto home = [&](Index copy) { return copies_[copy].origin == none ? copy : copies_[copy].origin; };
  if (copies_[home(bar.a)].frame < copies_[home(bar.b)].frame) std::swap(bar.a, bar.b);
  const Index moved = home(bar.a), object = copies_[moved].object;
  constexpr int most_joints = 2;
  Index frame = copies_[moved].frame;
  for (int joints = 0; joints <= most_joints && frame != none; ++joints, frame = frames_[frame].parent) {
    const Index other = copy_by_frame_.find(frame, copies_[bar.b].object);
    if (other == none || copies_[other].origin != none) continue;
    Index own = copy_by_frame_.find(frame, object);
    if (own == none) {
      own = new_copy(frame, object, State::carried);
      copies_[own].origin = moved;
    }
    rows_[row].moved = true;
    return draft_bar(none, {own, other, bar.length}, check.origin);
  }
  return row;
}

}  // namespace gcs::detail
