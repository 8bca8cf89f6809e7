// A block as a sentence: "place C on two circles, about A and B".
#include <algorithm>
#include <optional>

#include <gcs/planning/report.hpp>
#include <gcs/rigidity/network.hpp>

namespace gcs::detail {
namespace {

using Names = std::vector<std::string>;

/// `A, B and C`, cut short if it is long.
std::string all_of(const Names& names) {
  constexpr std::size_t most = 8;
  const std::size_t shown = names.size() > most ? most - 2 : names.size();
  std::string text;
  for (std::size_t k = 0; k < shown; ++k) text += (k == 0 ? "" : k + 1 == names.size() ? " and " : ", ") + names[k];
  return shown < names.size() ? text + " and " + std::to_string(names.size() - shown) + " more" : text;
}

std::string cluster_name(std::size_t cluster) { return "K" + std::to_string(cluster); }

std::string link_name(const PlanLink& link) { return link.a + "-" + link.b; }

/// The curves or surfaces that one point is put on.
class Loci {
 public:
  Loci(const Model& model, Index point) : model_(model), point_(point) {}

  /// False if the rule gives no locus that has a simple name.
  bool add_rule(Index rule) {
    if (rule >= count(model_.constraints)) return false;
    const Constraint& constraint = model_.constraints[rule];
    const auto on = model_.operands[rule];
    const std::span<const Index> pair =
        on.size() == 1 && is_segment(model_, on[0]) ? std::span(model_.objects[on[0]].parts).first(2) : on;
    if (pair.size() != 2 || std::ranges::count(pair, point_) != 1) return false;
    const Index other = pair[0] + pair[1] - point_;
    const std::string& name = model_.object_ids[other];
    if (constraint.type == ConstraintType::incident) {
      others_.push_back(name);
    } else if (constraint.type == ConstraintType::distance && constraint.value > 0 &&
               !has_radius(model_.shape(other))) {
      add_at_distance(other);
    } else if (constraint.type == ConstraintType::horizontal || constraint.type == ConstraintType::vertical) {
      others_.push_back(
          (constraint.type == ConstraintType::horizontal ? "the horizontal through " : "the vertical through ") + name);
    } else {
      return false;
    }
    return true;
  }

  void add_at_distance(Index other) {
    const std::string& name = model_.object_ids[other];
    if (model_.shape(other) == Shape::point) {
      centers_.push_back(name);
    } else {
      const bool is_axis = model_.dim == 3 && model_.shape(other) == Shape::line;
      others_.push_back((is_axis ? "a cylinder about " : "a parallel to ") + name);
    }
  }

  [[nodiscard]] std::string text() const {
    const std::string round = model_.dim == 2 ? "circle" : "sphere";
    Names loci = others_;
    if (centers_.size() == 1) loci.push_back("a " + round + " about " + centers_[0]);
    if (centers_.size() > 1) {
      const std::size_t n = centers_.size();
      loci.push_back((n == 2   ? "two"
                      : n == 3 ? "three"
                               : std::to_string(n)) +
                     " " + round + "s, about " + all_of(centers_));
    }
    return all_of(loci);
  }

 private:
  const Model& model_;
  Index point_;
  Names centers_, others_;
};

std::optional<std::string> point_on_loci(const Model& model, const PlanBlock& block, Index point,
                                         std::span<const Index> rules) {
  Loci loci(model, point);
  if (!std::ranges::all_of(rules, [&](Index rule) { return loci.add_rule(rule); })) return std::nullopt;
  for (const PlanLink& link : block.links) {
    loci.add_at_distance(model.object_ids.find(link.a == block.objects[0] ? link.b : link.a));
  }
  return "place " + block.objects[0] + " on " + loci.text();
}

}  // namespace

std::string frame_in_words(const PlanBlock& block) {
  return "take the frame of " + cluster_name(block.cluster) + " from " + all_of(block.objects);
}

std::string in_words(const Model& model, const PlanBlock& block, std::span<const Index> objects,
                     std::span<const Index> rules, bool starts_cluster) {
  Names unknowns = block.objects, equations = block.constraints;
  for (std::size_t k = 0; k < objects.size(); ++k) {
    if (model.atom(objects[k]) == Atom::length) unknowns[k] = "the radius of " + unknowns[k];
    if (is_segment(model, objects[k])) unknowns[k] = "the line of " + unknowns[k];
  }
  for (const std::size_t body : block.bodies) unknowns.push_back("cluster " + cluster_name(body));
  for (const PlanLink& link : block.links) {
    equations.push_back(link_name(link) +
                        (block.kind == BlockKind::measure ? "" : " as in " + cluster_name(link.cluster)));
  }
  const std::string by = equations.empty() ? "" : " by " + all_of(equations);
  switch (block.kind) {
    case BlockKind::measure:
      return "measure " + all_of(equations) + " in cluster " + cluster_name(block.cluster);
    case BlockKind::place:
      return "move " + unknowns[0] + " onto " + all_of(block.shared) + " of " + cluster_name(block.cluster) +
             (equations.empty() ? "" : ", and check " + all_of(equations));
    case BlockKind::given:
      if (!unknowns.empty()) return "take " + all_of(unknowns) + " from the drawing";
      break;
    case BlockKind::seed:
      if (starts_cluster && !unknowns.empty()) {
        return "start cluster " + cluster_name(block.cluster) + " with " + all_of(unknowns) + by;
      }
      break;
    default:
      break;
  }
  if (unknowns.empty()) return "check " + all_of(equations);
  if (unknowns.size() == 1 && objects.size() == 1 && model.atom(objects[0]) == Atom::point && !equations.empty()) {
    if (std::optional<std::string> text = point_on_loci(model, block, objects[0], rules)) return *text;
  }
  if (!block.shared.empty()) equations.push_back("sharing " + all_of(block.shared));
  return "solve for " + all_of(unknowns) + (equations.empty() ? "" : " by " + all_of(equations));
}

}  // namespace gcs::detail
