#include <gcs/search/block_roots.hpp>

#include <numeric>

#include <gcs/graph/disjoint_sets.hpp>
#include <gcs/search/box_clusters.hpp>

namespace gcs::detail {
namespace {

constexpr Index most_once_stopped = 4096;  ///< Boxes: a stopped call has no time for more.
// As shares of the scale.
constexpr double widest_cluster = 0x1p-6, widest_margin = 0x1p-10;

void reflect(const Mirror& mirror, std::span<Interval> box) {
  for (const Index j : mirror.unknowns) box[j] = -box[j];
}

}  // namespace

void find_mirror(const Quadrics& quadrics, Mirror& mirror) {
  const Index n = quadrics.unknowns, spoiled = n;
  DisjointSets sets(n + 1);
  std::vector<Index> uses(n);
  const auto member = [&](Index slot) { return std::min(slot, spoiled); };
  for (const Piece& piece : quadrics.rows.items) {
    if (piece.shape != Piece::Shape::square) {
      for (const Index slot : {piece.a, piece.b, piece.c, piece.d}) sets.join(member(slot), spoiled);
      continue;
    }
    const Index unknown = std::min(piece.a, piece.b), other = std::max(piece.a, piece.b);
    if (other < n || !quadrics.slots[other].is_zero()) sets.join(unknown, member(other));
    ++uses[unknown];
    if (other < n) ++uses[other];
  }
  for (Index j = 0; j < n; ++j) {
    if (quadrics.slots[j] != -quadrics.slots[j]) sets.join(j, spoiled);
  }
  mirror.unknowns.clear();
  mirror.halved = none;
  for (Index j = 0; j < n; ++j) {
    if (sets.find(j) != sets.find(spoiled) && (mirror.halved == none || uses[j] > uses[mirror.halved]))
      mirror.halved = j;
  }
  for (Index j = 0; j < n && mirror.halved != none; ++j) {
    if (sets.find(j) == sets.find(mirror.halved)) mirror.unknowns.push_back(j);
  }
}

void RootCollector::collect(const Context& context, Lists<Interval>& settled, Control& control, BlockRoots& roots) {
  if (roots.ending == BlockEnding::stopped && settled.size() > most_once_stopped) {
    settled.items.resize(settled.start(most_once_stopped));
    settled.ends.resize(most_once_stopped);
  }
  if (!prove_clusters(context, settled, control)) roots.ending = BlockEnding::stopped;
  merge_overlaps(context);

  std::vector<Index> order(found_.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, [&](Index a, Index b) {
    return std::ranges::lexicographical_compare(found_[a], found_[b], {}, &Interval::lo, &Interval::lo);
  });
  numbers_.assign(context.numbers.begin(), context.numbers.end());
  roots.boxes.items.reserve(found_.items.size());
  for (const Index found : order) judge(context, found, roots);
}

bool RootCollector::prove_clusters(const Context& context, Lists<Interval>& settled, Control& control) {
  const Index n = context.quadrics.unknowns, searched = settled.size();
  const bool mirrored = context.mirror.halved != none;
  if (mirrored) {
    settled.items.resize(2 * settled.items.size());
    std::copy_n(settled.items.begin(), searched * n, settled.items.begin() + searched * n);
    for (Index box = searched; box < 2 * searched; ++box) {
      settled.ends.push_back((box + 1) * n);
      reflect(context.mirror, settled[box]);
    }
  }
  std::vector<double> margins(settled.size());
  for (Index box = 0; box < settled.size(); ++box) {
    margins[box] = std::min(4 * relative_width(settled[box], context.quadrics.scales), widest_margin) + underflow;
  }
  const std::vector<Index> hull_of = cluster_boxes(settled, context.quadrics.scales, std::move(margins), found_);
  proved_.assign(found_.size(), 0);

  // A stopped call still proves what some 10 ms allow, so that it can return what it has found.
  std::int64_t grace = 30'000'000 / (std::int64_t{n} * n * n + 1000);
  std::vector<char> tried(found_.size());
  for (Index box = 0; box < searched; ++box) {
    Index cluster = hull_of[box], image = mirrored ? hull_of[box + searched] : cluster;
    if (tried[cluster] != 0) continue;
    if (image != cluster && found_[cluster][context.mirror.halved].mid() < 0) std::swap(cluster, image);
    tried[cluster] = tried[image] = 1;
    const bool stop = n > 32 || box % 16 == 0 ? control.should_stop() : control.stopped();
    if (stop && --grace < 0) return false;
    proved_[cluster] = proved_[image] = certifier_.certify(context.quadrics, found_[cluster]) ? 1 : 0;
    if (image == cluster) continue;
    std::ranges::copy(found_[cluster], found_[image].begin());
    reflect(context.mirror, found_[image]);
  }
  return true;
}

// A cluster that holds no root can be proved to stand for one next to it, which another cluster then has too.
// And the fringe of a multiple root comes in scraps, which belong with it.
void RootCollector::merge_overlaps(const Context& context) {
  while (true) {
    std::vector<double> margins(found_.size());
    for (Index cluster = 0; cluster < found_.size(); ++cluster) {
      if (proved_[cluster] != 0) continue;
      margins[cluster] =
          std::clamp(4 * relative_width(found_[cluster], context.quadrics.scales), 0x1p-22, widest_margin);
    }
    Lists<Interval> merged;
    const std::vector<Index> group_of = cluster_boxes(found_, context.quadrics.scales, std::move(margins), merged);
    if (merged.size() == found_.size()) return;
    std::vector<Index> members(merged.size());
    std::vector<char> proved(merged.size());
    for (Index cluster = 0; cluster < found_.size(); ++cluster) {
      ++members[group_of[cluster]];
      proved[group_of[cluster]] = proved_[cluster];
    }
    for (Index group = 0; group < merged.size(); ++group) {
      if (members[group] > 1) proved[group] = certifier_.certify(context.quadrics, merged[group]) ? 1 : 0;
    }
    found_ = std::move(merged);
    proved_ = std::move(proved);
  }
}

void RootCollector::judge(const Context& context, Index found, BlockRoots& roots) {
  const std::span<const Interval> box = found_[found];
  RootKind kind = proved_[found] != 0 ? RootKind::certified : RootKind::cluster;
  if (kind == RootKind::cluster && roots.ending == BlockEnding::stopped) return;
  bool wide = false;
  for (Index j = 0; j < count(box); ++j) {
    const Index number = context.block.unknowns[j];
    if (!box[j].meets(context.numbers[number])) return;
    numbers_[number] = box[j];
    wide = wide || box[j].width() > widest_cluster * std::max(context.quadrics.scales[j], box[j].mignitude());
  }
  for (Index row = 0; row < context.block.guards.size(); ++row) {
    const double floor = context.leeway.floors.empty() ? 0 : context.leeway.floors[row];
    const Interval value = evaluate(context.block.guards[row], numbers_.data());
    if (value.hi <= floor) return;
    if (value.lo <= floor) kind = RootKind::on_guard;
  }
  if (wide && proved_[found] == 0 && roots.complete()) roots.ending = BlockEnding::continuum;
  roots.boxes.items.insert(roots.boxes.items.end(), box.begin(), box.end());
  roots.boxes.close();
  roots.kinds.push_back(kind);
}

}  // namespace gcs::detail
