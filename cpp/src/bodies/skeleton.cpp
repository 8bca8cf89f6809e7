#include <gcs/bodies/skeleton.hpp>

#include <algorithm>
#include <functional>
#include <queue>
#include <tuple>

namespace gcs::detail::bodies {

void Skeleton::find_links(const Mechanism& mechanism) {
  std::vector<std::array<Index, 3>> sorted;
  for (Index index = 0; index < count(mechanism.mates); ++index) {
    std::array parts = mechanism.mates[index].parts;
    for (Index& part : parts) part = mechanism.parts[part].is_held ? ground : part;
    if (parts[0] != parts[1]) sorted.push_back({std::min(parts[0], parts[1]), std::max(parts[0], parts[1]), index});
  }
  std::ranges::sort(sorted);
  Lists<> parts_of;
  for (std::size_t k = 0; k < sorted.size(); ++k) {
    const auto [a, b, index] = sorted[k];
    mates.add(index);
    if (k + 1 < sorted.size() && sorted[k + 1][0] == a && sorted[k + 1][1] == b) continue;
    mates.close();
    ends.push_back({a, b});
    parts_of.add(a);
    parts_of.add(b);
    parts_of.close();
  }
  links_at = transposed(parts_of, count(mechanism.parts));
}

Skeleton::Skeleton(const Mechanism& mechanism, std::span<const char> unmet)
    : position(mechanism.parts.size(), none),
      link_up(mechanism.parts.size(), none),
      seen_(mechanism.parts.size(), none),
      reached_by_(mechanism.parts.size(), none) {
  find_links(mechanism);
  const auto penalty = [&](Index link) {
    Index equations = 0;
    bool is_unmet = false;
    for (const Index index : mates[link]) {
      equations += mechanism.mates[index].equations();
      is_unmet = is_unmet || (!unmet.empty() && unmet[index] != 0);
    }
    return (is_unmet ? 2 : 0) + (equations < 3 ? 1 : 0);
  };
  // Prim's algorithm. An entry is a penalty, a depth, a link, and the part that it leads to.
  using Entry = std::array<Index, 4>;
  std::priority_queue<Entry, std::vector<Entry>, std::greater<>> waiting;
  for (Index root = 0; root < count(position); ++root) {
    if (position[root] == none) waiting.push({0, 0, none, root});
    while (!waiting.empty()) {
      const auto [ignored, depth, link, part] = waiting.top();
      waiting.pop();
      if (position[part] != none) continue;
      position[part] = count(order);
      order.push_back(part);
      link_up[part] = link;
      for (const Index next : links_at[part]) {
        const Index other = other_end(next, part);
        if (position[other] == none) {
          waiting.push({penalty(next), depth + 1, next, other});
        } else if (next != link) {
          closing.push_back(next);
        }
      }
    }
  }
  rank_.assign(ends.size(), none);
  for (Index k = 0; k < count(closing); ++k) rank_[closing[k]] = k;
}

/// Breadth first from both ends, always on the side with fewer links to look at: a part may have thousands.
std::vector<Index> Skeleton::loop(Index k) {
  const std::array starts = ends[closing[k]];
  const Index first_mark = 2 * searches_++;
  std::array<std::vector<Index>, 2> frontier{{{starts[0]}, {starts[1]}}};
  std::array load{links_at[starts[0]].size(), links_at[starts[1]].size()};
  for (const int side : {0, 1}) {
    seen_[starts[side]] = first_mark + side;
    reached_by_[starts[side]] = none;
  }
  for (std::vector<Index> next;; next.clear()) {
    const int side = load[0] <= load[1] ? 0 : 1;
    load[side] = 0;
    for (const Index part : frontier[side]) {
      for (const Index link : links_at[part]) {
        const Index other = other_end(link, part);
        if (rank_[link] >= k || seen_[other] == first_mark + side) continue;
        if (seen_[other] == first_mark + 1 - side) {
          std::vector<Index> links{closing[k], link};
          for (Index at : {part, other}) {
            for (; reached_by_[at] != none; at = other_end(reached_by_[at], at)) links.push_back(reached_by_[at]);
          }
          return links;
        }
        seen_[other] = first_mark + side;
        reached_by_[other] = link;
        next.push_back(other);
        load[side] += links_at[other].size();
      }
    }
    frontier[side].swap(next);
  }
}

}  // namespace gcs::detail::bodies
