#include <algorithm>
#include <utility>

#include <gcs/rigidity/dependent_sets.hpp>
#include <gcs/rigidity/witness.hpp>

namespace gcs::detail {

void DependentSets::add(std::vector<Index> rules) {
  std::ranges::sort(rules);
  if (rules.empty() || sets_.contains(rules)) return;
  if (std::ranges::any_of(rules, [&](Index rule) { return lists(rule); })) {
    if (room_ == 0) return skip();
    // A few sets as large as a large figure are all that anyone can use.
    overlapping_members_ += rules.size();
    constexpr std::size_t large = 1000;
    const std::size_t in_large_sets = (overlapping_members_ + large - 1) / large;
    room_ = in_large_sets > 100 && in_large_sets - 100 > room_ ? 0 : room_ - 1;
  }
  for (const Index rule : rules) listed_[rule] = 1;
  sets_.insert(std::move(rules));
}

namespace {

template <class T>
class SetFinder {
 public:
  SetFinder(const Kinematics<T>& kinematics, DependentSets& found, Control& control)
      : kinematics_(kinematics),
        found_(found),
        control_(control),
        whole_(control),
        part_(control),
        equations_of_(equations_by_origin(model_, system_)),
        columns_(system_.numbers.size(), none),
        defined_(model_.objects.size(), 0),
        work_left_(300'000'000 + 100 * system_.equations.items.size()) {}

  bool run(std::vector<char> left_out) {
    while (list_round(left_out)) {
      for (Index rule = 0; rule < count(left_out); ++rule) left_out[rule] = left_out[rule] != 0 || found_.lists(rule);
    }
    return !doubtful_;
  }

 private:
  using Vector = std::vector<T>;

  /// One set for each row that the others imply. True if the rules that are in no set may still be dependent.
  bool list_round(const std::vector<char>& left_out) {
    SparseRows<T> rows;
    std::vector<Index> rule_of;
    for (Index equation = 0; equation < system_.equations.size(); ++equation) {
      const Index rule = system_.origins[equation].rule;
      if (equation % 8192 == 8191 && control_.should_stop()) return false;
      if (rule != none && left_out[rule] != 0) continue;
      kinematics_.add_gradient(equation, rows, [](Index number) { return number; });
      rule_of.push_back(rule);
    }
    const bool finished = whole_.run(rows, count(system_.numbers), true, work_left_);
    if (!spend(finished ? whole_.work() + 10 * rows.items.size() : work_left_)) return false;

    const std::size_t known = found_.sets().size();
    const std::vector<Index> dependent = whole_.dependent_rows();
    const auto is_listed = [&](Index row) { return rule_of[row] != none && found_.lists(rule_of[row]); };
    std::set<std::vector<Index>> tried;
    for (const Index row : dependent) {
      if (!found_.has_room() && is_listed(row)) {
        found_.skip();
        continue;
      }
      const std::size_t work = whole_.work();
      std::vector<Index> rules;
      for (const Entry<T>& member : whole_.dependence(row)) rules.push_back(rule_of[member.column]);
      std::erase(rules, none);
      sort_unique(rules);
      if (!spend(30 * (whole_.work() - work))) return false;
      if (found_.has_room() || std::ranges::none_of(rules, [&](Index rule) { return found_.lists(rule); })) {
        if (!tried.insert(rules).second) continue;
        rules = minimal(std::move(rules));
        if (!spend(0)) return false;
        found_.add(std::move(rules));
      } else {
        found_.skip();
      }
    }
    doubtful_ = doubtful_ || whole_.doubtful();
    return found_.sets().size() > known && !std::ranges::all_of(dependent, is_listed);
  }

  bool spend(std::size_t work) {
    work_left_ -= std::min(work, work_left_);
    if (work_left_ == 0) found_.skip();
    return work_left_ > 0 && !control_.should_stop();
  }

  /// The rows of a minimal dependence need not come from a minimal set of rules, if these have further rows.
  std::vector<Index> minimal(std::vector<Index> rules) {
    Index excess = 1;
    if (std::ranges::any_of(rules, [&](Index rule) { return equations_of_[rule].size() > 1; })) excess = shrink(rules);

    // The format counts one equation less for `fixed` or `rigid` on an arc, and gives that one to the arc.
    std::vector<Index> arcs;
    for (const Index rule : rules) {
      if (rule < count(model_.constraints)) for_each_implied_arc(model_, rule, [&](Index arc) { arcs.push_back(arc); });
    }
    excess -= count(arcs);
    for (const Index arc : arcs) {
      if (excess > 0 || std::ranges::find(rules, arc) != rules.end()) continue;
      rules.push_back(arc);
      ++excess;
    }
    return rules;
  }

  /// Drops each rule in turn that some dependence can do without. Returns how many independent ones the rest has.
  Index shrink(std::vector<Index>& rules) {
    // The basis is dense. While it is large, an elimination for each rule is cheaper.
    constexpr Index most_dense = 32;
    Index excess = eliminate(rules);
    Index tested = 0;
    while (excess > most_dense && tested < count(rules)) {
      std::vector<Index> others = rules;
      others.erase(others.begin() + tested);
      const Index left = eliminate(others);
      if (!spend(10 * (part_.work() + part_rows_))) return excess;
      if (left == 0) {
        ++tested;
      } else {
        rules = std::move(others);
        excess = left;
      }
    }
    if (excess > most_dense) return excess;
    if (excess == 0) {
      doubtful_ = true;
      return 1;
    }
    std::vector<Vector> basis;
    for (const Index row : part_.dependent_rows()) {
      Vector& shares = basis.emplace_back(part_rows_);
      for (const auto& [member, share] : part_.dependence(row)) shares[member] = share;
    }
    // Each row of `mixes` is a dependence that is left, in terms of the basis.
    std::vector<Vector> mixes(basis.size(), Vector(basis.size()));
    for (std::size_t k = 0; k < basis.size(); ++k) mixes[k][k] = T(1.0);
    std::vector<Index> kept;
    Index first_row = 0;
    for (const Index rule : rules) {
      std::vector<Vector> without = mixes;
      const Index end = first_row + count(equations_of_[rule]);
      for (Index row = first_row; row < end && !control_.stopped(); ++row) clear_row(basis, row, without);
      first_row = end;
      if (without.empty()) {
        kept.push_back(rule);
      } else {
        mixes = std::move(without);
      }
    }
    rules = std::move(kept);
    return count(mixes);
  }

  /// Keeps the mixes that give this row no share.
  void clear_row(const std::vector<Vector>& basis, Index row, std::vector<Vector>& mixes) {
    Vector shares(mixes.size());
    Index pivot = none;
    for (Index mix = 0; mix < count(mixes); ++mix) {
      for (std::size_t k = 0; k < basis.size(); ++k) shares[mix] = shares[mix] + mixes[mix][k] * basis[k][row];
      if (is_zero(shares[mix])) shares[mix] = T();
      if (magnitude(shares[mix]) > (pivot == none ? 0 : magnitude(shares[pivot]))) pivot = mix;
    }
    if (pivot == none) return;
    const T scale = inverse(shares[pivot]);
    for (Index mix = 0; mix < count(mixes); ++mix) {
      if (mix == pivot || is_zero(shares[mix])) continue;
      const T factor = shares[mix] * scale;
      for (std::size_t k = 0; k < basis.size(); ++k) mixes[mix][k] = mixes[mix][k] - factor * mixes[pivot][k];
    }
    mixes.erase(mixes.begin() + pivot);
  }

  /// Runs `part_` on the rows of `rules`, in that order, and the definitions that they lean on. Returns their excess.
  Index eliminate(const std::vector<Index>& rules) {
    SparseRows<T> rows;
    std::vector<Index> numbers;
    std::vector<Index> origins = rules;
    const auto column_of = [&](Index number) {
      if (columns_[number] != none) return columns_[number];
      const Number& kind = system_.numbers[number];
      if (!kind.of_rule && std::exchange(defined_[kind.owner], 1) == 0) {
        origins.push_back(model_.rule_limit() + kind.owner);
      }
      numbers.push_back(number);
      return columns_[number] = count(numbers) - 1;
    };
    for (Index next = 0; next < count(origins); ++next) {
      for (const Index equation : equations_of_[origins[next]]) kinematics_.add_gradient(equation, rows, column_of);
    }
    for (const Index number : numbers) columns_[number] = none;
    for (const Index origin : std::span(origins).subspan(rules.size())) defined_[origin - model_.rule_limit()] = 0;

    part_rows_ = rows.size();
    return part_.run(rows, count(numbers), true) ? part_rows_ - part_.rank() : 0;
  }

  const Kinematics<T>& kinematics_;
  const Model& model_ = kinematics_.model;
  const System& system_ = kinematics_.system;
  DependentSets& found_;
  Control& control_;
  Elimination<T> whole_;
  Elimination<T> part_;
  Index part_rows_ = 0;
  Lists<> equations_of_;
  std::vector<Index> columns_;
  std::vector<char> defined_;
  std::size_t work_left_;
  bool doubtful_ = false;
};

}  // namespace

template <class T>
bool find_dependent_sets(const Kinematics<T>& kinematics, std::vector<char> left_out, DependentSets& found,
                         Control& control) {
  return SetFinder<T>(kinematics, found, control).run(std::move(left_out));
}

template bool find_dependent_sets(const Kinematics<Modular>&, std::vector<char>, DependentSets&, Control&);
template bool find_dependent_sets(const Kinematics<Noisy>&, std::vector<char>, DependentSets&, Control&);

}  // namespace gcs::detail
