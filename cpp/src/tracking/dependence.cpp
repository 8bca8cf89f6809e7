#include <gcs/tracking/dependence.hpp>

#include <algorithm>
#include <cmath>
#include <functional>
#include <queue>
#include <utility>

#include <gcs/equations/lower.hpp>

namespace gcs::detail::tracking {
namespace {

/// A double root is found to about the square root of rounding, so a smaller pivot may be zero.
constexpr double singular_pivot = 1e-7;
/// A smaller entry is what rounding has left of a zero.
constexpr double negligible = 1e-13;
constexpr std::size_t first_reach = 16;

struct Entry {
  Index index;
  double value;
};

/// Sparse Gaussian elimination, one row at a time: each is reduced by the independent rows before it. A row of which
/// nothing is left is a combination of those, and one back-substitution through the multipliers tells of which.
class Elimination {
 public:
  explicit Elimination(const System& system)
      : system_(system), pivot_of_(system.numbers.size(), none), work_(system.numbers.size(), 0.0) {}

  /// Returns whether the equation is independent of those so far.
  bool add(Index equation) {
    load(equation);
    last_.clear();
    while (!waiting_.empty()) {
      const Index pivot = waiting_.top();
      waiting_.pop();
      const auto row = reduced_[pivot];
      const double multiple = std::exchange(work_[row[0].index], 0.0) / row[0].value;
      if (std::abs(multiple) <= negligible) continue;
      last_.push_back({pivot, multiple});
      for (const Entry& entry : row.subspan(1)) change(entry.index, -multiple * entry.value);
    }
    std::vector<Entry> left;
    for (const Index number : touched_) {
      const double value = std::exchange(work_[number], 0.0);
      if (std::abs(value) > negligible) left.push_back({number, value});
    }
    touched_.clear();
    const auto largest = std::ranges::max_element(left, {}, [](const Entry& entry) { return std::abs(entry.value); });
    if (left.empty() || std::abs(largest->value) <= singular_pivot) return false;
    std::iter_swap(left.begin(), largest);
    pivot_of_[left[0].index] = reduced_.size();
    for (const Entry& entry : left) reduced_.add(entry);
    for (const Entry& entry : last_) multipliers_.add(entry);
    reduced_.close();
    multipliers_.close();
    equations_.push_back(equation);
    return true;
  }

  /// The equations that the last one, which was not independent, is a combination of.
  [[nodiscard]] std::vector<Index> circuit() const {
    std::vector<double> weights(equations_.size(), 0.0);
    for (const Entry& entry : last_) weights[entry.index] = entry.value;
    std::vector<Index> members;
    for (Index pivot = count(weights) - 1; pivot >= 0; --pivot) {
      if (weights[pivot] == 0) continue;
      if (std::abs(weights[pivot]) > singular_pivot) members.push_back(equations_[pivot]);
      for (const Entry& entry : multipliers_[pivot]) weights[entry.index] -= weights[pivot] * entry.value;
    }
    return members;
  }

 private:
  void change(Index number, double by) {
    if (work_[number] == 0) pivot_of_[number] == none ? touched_.push_back(number) : waiting_.push(pivot_of_[number]);
    work_[number] += by;
  }

  /// Lengths are in extents, and the largest entry is 1.
  void load(Index equation) {
    std::vector<Entry> entries;
    double steepest = 0;
    differentiate(system_.equations[equation], system_.values.data(), [&](Index number, double derivative) {
      if (!system_.numbers[number].unknown() || derivative == 0) return;
      entries.push_back({number, derivative * (system_.numbers[number].is_length ? system_.extent : 1)});
      steepest = std::max(steepest, std::abs(entries.back().value));
    });
    for (const Entry& entry : entries) change(entry.index, entry.value / steepest);
  }

  const System& system_;
  std::vector<Index> pivot_of_;  ///< For each number.
  std::vector<Index> equations_;
  Lists<Entry> reduced_;  ///< By number, with the pivot first.
  Lists<Entry> multipliers_;
  std::vector<Entry> last_;
  std::vector<double> work_;
  std::vector<Index> touched_;
  std::priority_queue<Index, std::vector<Index>, std::greater<>> waiting_;
};

/// The model's first `added` constraints go last. Returns how many of their equations depend on those before.
Index find_circuits(const Model& model, Index added, std::vector<Index>& members, Control& control) {
  const System system = lower(model, model.drawing);
  const auto is_constraint = [&](Index rule) { return rule != none && rule < count(model.constraints); };
  const auto stage_of = [&](Index rule) { return !is_constraint(rule) ? 0 : rule >= added ? 1 : 2; };
  Elimination elimination(system);
  Index dependent = 0;
  for (int stage = 0; stage < 3; ++stage) {
    for (Index equation = 0; equation < system.equations.size(); ++equation) {
      const Index rule = system.origins[equation].rule;
      if (equation % 256 == 255 && control.should_stop()) return 0;
      if (stage_of(rule) != stage || elimination.add(equation) || stage < 2) continue;
      std::vector<Index> rules{rule};
      for (const Index other : elimination.circuit()) {
        if (is_constraint(system.origins[other].rule)) rules.push_back(system.origins[other].rule);
      }
      sort_unique(rules);
      // What holds an arc as it is drawn repeats the arc's own equation, which is no fault.
      const ConstraintType type = model.constraints[rule].type;
      if (rules.size() == 1 && (type == ConstraintType::fixed || type == ConstraintType::rigid)) continue;
      members.insert(members.end(), rules.begin(), rules.end());
      ++dependent;
    }
  }
  return dependent;
}

}  // namespace

std::vector<Index> dependent_set(const Model& model, const Placement& placement, Cutter& cutter,
                                 std::span<const Index> added, Index expected, Control& control) {
  for (std::size_t size = first_reach + added.size();; size *= 2) {
    const std::vector<Index> near = cutter.nearest(model, added, size);
    std::vector<Index> members;
    const Index found = find_circuits(cutter.cut(model, placement, near, true).model, count(added), members, control);
    if (found < expected && near.size() == size && !control.stopped()) continue;
    for (Index& member : members) member = near[member];
    sort_unique(members);
    return members;
  }
}

}  // namespace gcs::detail::tracking
