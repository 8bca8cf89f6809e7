#pragma once

#include <cstddef>
#include <set>
#include <span>
#include <vector>

#include <gcs/rigidity/kinematics.hpp>

namespace gcs::detail {

/// Minimal dependent sets of rules. There may be exponentially many, so only a few may overlap those before them.
class DependentSets {
 public:
  DependentSets(Index rules, std::size_t most_overlapping) : listed_(rules, 0), room_(most_overlapping) {}

  void add(std::vector<Index> rules);

  /// Notes that a set was passed over.
  void skip() { truncated_ = true; }

  [[nodiscard]] bool has_room() const { return room_ > 0; }
  [[nodiscard]] bool lists(Index rule) const { return listed_[rule] != 0; }
  [[nodiscard]] bool truncated() const { return truncated_; }
  /// Each in rising order.
  [[nodiscard]] const std::set<std::vector<Index>>& sets() const { return sets_; }

 private:
  std::set<std::vector<Index>> sets_;
  std::vector<char> listed_;
  std::size_t room_;
  std::size_t overlapping_members_ = 0;
  bool truncated_ = false;
};

/// Adds sets until the rules that are in none, and not `left_out`, are independent. False if a rank was in doubt.
template <class T>
bool find_dependent_sets(const Kinematics<T>& kinematics, std::vector<char> left_out, DependentSets& found,
                         Control& control);

/// Calls `visit` for the rule of each arc that the constraint names, if it is `fixed` or `rigid` and so implies it.
template <class Visit>
void for_each_implied_arc(const Model& model, Index constraint, Visit&& visit) {
  const ConstraintType type = model.constraints[constraint].type;
  if (type != ConstraintType::fixed && type != ConstraintType::rigid) return;
  for (const Index operand : model.operands[constraint]) {
    if (model.own_equations(operand) > 0) visit(model.arc_rule(operand));
  }
}

}  // namespace gcs::detail
