// Each step finds linear rows that every root meets, or a few cases of which it meets one, and substitutes them.
// Where there are none, the fewest variables that determine themselves are searched by boxes.
#include <gcs/search/elimination.hpp>

#include <algorithm>
#include <utility>

#include <gcs/search/factoring.hpp>
#include <gcs/search/subsystem.hpp>

namespace gcs::detail {
namespace {

/// A block with more cases, or with more intervals in its roots, is left to the boxes.
constexpr Index most_cases = 1 << 20, most_intervals = 1 << 20;
/// Each round of isolation may free a few more variables.
constexpr Index most_isolations = 4;
/// A case takes about as long as this many boxes, for each row.
constexpr std::int64_t work_of_a_pass = 2;

class Eliminator {
 public:
  Eliminator(const QuadraticSystem& system, Control& control)
      : domain_(system.domain), most_searched_(system.most_searched), control_(control) {
    Branch& first = waiting_.emplace_back();
    for (const SumOfProducts& sum : system.equations) first.rows.push_back({sum, sum.expanded()});
    first.choices = system.choices;
    for (const QuadraticSystem::Guard& guard : system.guards) first.guards.push_back({guard});
  }

  Enclosures run() {
    for (Index cases = 0; !waiting_.empty() && result_.ending < Ending::too_large; ++cases) {
      if (cases == most_cases || count(result_.boxes.items) > most_intervals) result_.lower_to(Ending::too_large);
      if (control_.should_stop()) result_.lower_to(Ending::stopped);
      Branch branch = std::move(waiting_.back());
      waiting_.pop_back();
      follow(branch);
    }
    return std::move(result_);
  }

 private:
  using Ending = Enclosures::Ending;

  struct Row {
    SumOfProducts sum;
    Quadratic expanded;
    bool is_stale = false;  ///< Then `expanded` is that of an earlier sum.
  };
  struct Guard : QuadraticSystem::Guard {
    bool is_stale = true;  ///< It has changed since it was last tried.
  };
  struct Branch {
    std::vector<Row> rows;
    std::vector<QuadraticSystem::Choice> choices;
    std::vector<Guard> guards;
    std::vector<Quadratic> linear;                    ///< To be substituted.
    std::vector<std::pair<Index, Quadratic>> values;  ///< Each in terms of the later ones.
    std::array<Index, 2> kept{};                      ///< A direction, in terms of which to write the others.
    Index isolations = 0;
    bool is_singular = false;
  };

  [[nodiscard]] Index variables() const { return count(domain_) - 1; }

  void follow(Branch& branch) {
    do {
      result_.work += work_of_a_pass * count(branch.rows);
      if (!substitute_linear_rows(branch)) return;
    } while (take_linear_rows(branch));
    if (!meets_guards(branch)) return;

    // A row of one variable comes first, since it blurs nothing.
    for (const Row& row : branch.rows) {
      if (row.expanded.variables().size() == 1 && split_by_squares(branch, row.expanded)) return;
    }
    for (const Row& row : branch.rows) {
      if (split(branch, factors_of(row.sum, domain_))) return;
    }
    if (!branch.choices.empty()) return split_by_choice(branch);
    if (branch.rows.empty()) return finish(branch);
    if (++branch.isolations <= most_isolations && isolate(branch)) return waiting_.push_back(std::move(branch));
    combine_rows(branch);
  }

  /// Drops those that surely hold.
  bool meets_guards(Branch& branch) const {
    for (Index k = count(branch.guards) - 1; k >= 0; --k) {
      Guard& guard = branch.guards[k];
      if (!std::exchange(guard.is_stale, false)) continue;
      const Interval margin = guard.sum.range(domain_).value;
      if (margin.hi < guard.floor) return false;
      if (margin.lo > guard.floor) branch.guards.erase(branch.guards.begin() + k);
    }
    return true;
  }

  /// False where one cannot hold.
  bool substitute_linear_rows(Branch& branch) {
    while (!branch.linear.empty()) {
      Quadratic row = branch.linear.back().linearized(domain_);
      const bool is_constant = branch.linear.back().degree() == 0;
      branch.linear.pop_back();
      const Index pivot = pivot_of(branch, row);
      if (pivot == 0 && row.range(domain_).value.mignitude() > 0) return false;
      if (pivot == 0 && !is_constant) {  // Far out, rounding outweighs it.
        result_.is_blurred = true;
        result_.lower_to(Ending::singular);
        return false;
      }
      if (pivot == 0) continue;
      const Coefficient coefficient = row.remove({0, pivot});
      Quadratic value = -inverse(coefficient) * row;
      for (Row& other : branch.rows) other.is_stale |= other.sum.substitute(pivot, value);
      for (Guard& guard : branch.guards) guard.is_stale |= guard.sum.substitute(pivot, value);
      for (QuadraticSystem::Choice& choice : branch.choices) {
        for (std::vector<SumOfProducts>& sums : choice) {
          for (SumOfProducts& sum : sums) sum.substitute(pivot, value);
        }
      }
      for (Quadratic& other : branch.linear) other.substitute(pivot, value);
      branch.values.emplace_back(pivot, std::move(value));
    }
    return true;
  }

  /// Variables that have bounds are the better ones to keep, and an exact coefficient keeps the others exact.
  [[nodiscard]] Index pivot_of(const Branch& branch, const Quadratic& row) const {
    constexpr double preference = 1024, worth_of_unit = 16;
    Index pivot = 0;
    double most = 0;
    for (const auto& [powers, coefficient] : row.entries()) {
      const Index variable = powers.high;
      if (variable == 0 || !coefficient.is_significant()) continue;
      double worth = coefficient.value.mignitude();
      if (domain_[variable].value.width() > far_variable) worth *= preference;
      if (coefficient.is_unit()) worth *= worth_of_unit;
      if (std::ranges::count(branch.kept, variable) > 0) worth /= preference * preference;
      if (worth >= most) pivot = variable;
      most = std::max(most, worth);
    }
    return pivot;
  }

  static bool take_linear_rows(Branch& branch) {
    for (Row& row : branch.rows) {
      if (std::exchange(row.is_stale, false)) row.expanded = row.sum.expanded();
      if (row.expanded.degree() < 2) branch.linear.push_back(row.expanded);
    }
    std::erase_if(branch.rows, [](const Row& row) { return row.expanded.degree() < 2; });
    return !branch.linear.empty();
  }

  /// A variable that stands alone wherever it occurs, as a radius or a line's offset does, is left in one row only.
  bool isolate(Branch& branch) const {
    struct Uses {
      Powers powers;
      std::vector<Index> rows;
      bool is_alone = true;
    };
    std::vector<Uses> uses(domain_.size());
    for (Index row = 0; row < count(branch.rows); ++row) {
      for (const auto& [powers, coefficient] : branch.rows[row].expanded.entries()) {
        Uses& own = uses[powers.high];
        if (powers.low != 0 && powers.low != powers.high) own.is_alone = uses[powers.low].is_alone = false;
        own.is_alone &= (own.rows.empty() || own.powers == powers) && coefficient.is_unit();
        own.powers = powers;
        own.rows.push_back(row);
      }
    }
    // No row may come to hold a variable that another was cleared of.
    const auto is_its_own = [](const Uses& own) { return own.is_alone && own.rows.size() == 1; };
    std::vector<char> is_taken(branch.rows.size(), 0);
    for (const Uses& own : std::span(uses).subspan(1)) {
      if (is_its_own(own)) is_taken[own.rows[0]] = 1;
    }
    bool changed = false;
    for (Uses& own : std::span(uses).subspan(1)) {
      std::erase_if(own.rows, [&](Index row) { return is_taken[row] == 1; });
      if (!own.is_alone || own.rows.size() < 2) continue;
      if (std::ranges::any_of(own.rows, [&](Index row) { return is_taken[row] != 0; })) continue;
      const auto terms = [&](Index row) { return branch.rows[row].expanded.variables().size(); };
      const Index shortest = std::ranges::min(own.rows, {}, terms);
      const Row& pivot = branch.rows[shortest];
      for (const Index row : own.rows) {
        is_taken[row] = 2;
        if (row == shortest) continue;
        Row& other = branch.rows[row];
        const Coefficient factor = -other.expanded[own.powers] * pivot.expanded[own.powers];
        for (const SumOfProducts::Product& product : pivot.sum.products) {
          other.sum.products.push_back({factor * product.weight, product.left, product.right});
        }
        other.is_stale = changed = true;
      }
    }
    return changed;
  }

  bool split(Branch& branch, std::optional<LinearCases> found) {
    if (!found) return false;
    branch.is_singular |= found->is_singular;
    branch.isolations = 0;
    if (found->cases.empty()) return true;
    waiting_.insert(waiting_.end(), found->cases.size() - 1, branch);
    waiting_.push_back(std::move(branch));
    const auto added = std::span(waiting_).last(found->cases.size());
    for (std::size_t k = 0; k < added.size(); ++k) added[k].linear = std::move(found->cases[k]);
    return true;
  }

  bool split_by_squares(Branch& branch, const Quadratic& row) {
    const std::optional<SumOfProducts> sum = completed_squares(row);
    return sum && split(branch, factors_of(*sum, domain_));
  }

  void split_by_choice(Branch& branch) {
    const QuadraticSystem::Choice choice = std::move(branch.choices.back());
    branch.choices.pop_back();
    const auto cannot_hold = [&](const SumOfProducts& sum) { return sum.range(domain_).value.mignitude() > 0; };
    for (const std::vector<SumOfProducts>& sums : choice) {
      if (std::ranges::any_of(sums, cannot_hold)) continue;
      Branch& next = waiting_.emplace_back(branch);
      for (const SumOfProducts& sum : sums) next.rows.push_back({sum, sum.expanded()});
    }
  }

  /// Looks for what no single row shows.
  void combine_rows(Branch& branch) {
    QuadraticEchelon echelon;
    std::vector<Quadratic> rows;
    std::vector<Row> independent;
    const auto admit = [&](const Quadratic& row) {
      Quadratic rest = echelon.reduced(row);
      const bool is_quadratic = rest.degree() == 2;
      is_quadratic ? echelon.add(std::move(rest)) : branch.linear.push_back(std::move(rest));
      return is_quadratic;
    };
    for (Row& row : branch.rows) {
      if (!admit(row.expanded)) continue;
      rows.push_back(row.expanded);
      independent.push_back(std::move(row));
    }
    branch.rows = std::move(independent);
    if (!branch.linear.empty()) return waiting_.push_back(std::move(branch));

    const std::vector<ParallelVectors> families = parallel_vectors(rows, variables());
    for (const ParallelVectors& family : families) {
      std::optional<LinearCases> found = family.multiples(echelon, domain_);
      if (found && family.has_direction()) branch.kept = {family.x, family.y};
      if (split(branch, std::move(found))) return;
    }
    std::vector<std::pair<Quadratic, Index>> minors;
    for (const ParallelVectors& family : families) {
      for (ParallelVectors::Minor& minor : family.minors()) {
        if (admit(minor.cross_product) && minor.is_basic) minors.emplace_back(std::move(minor.cross_product), family.x);
      }
    }
    std::erase_if(branch.linear,
                  [&](const Quadratic& row) { return row.degree() == 0 && row.range(domain_).value.mignitude() == 0; });
    if (!branch.linear.empty()) return waiting_.push_back(std::move(branch));
    for (const auto& [minor, unless] : minors) {
      if (split_by_squares(branch, minor)) return;
    }
    for (const auto some : {std::span<const Quadratic>(rows), echelon.rows()}) {
      for (const Quadratic& row : some) {
        if (split_by_squares(branch, row)) return;
      }
    }

    std::vector<SubsystemRow> searched;
    searched.reserve(rows.size() + minors.size());
    for (const Quadratic& row : rows) searched.push_back({&row, row.variables()});
    for (const auto& [minor, unless] : minors) searched.push_back({&minor, minor.variables(), unless});
    search(branch, smallest_subsystem(searched));
  }

  void search(Branch& branch, std::span<const SubsystemRow* const> rows) {
    if (!rows.empty() && count(rows) <= most_searched_) {
      split(branch, search_subsystem(rows, domain_, branch.is_singular, control_, result_));
      return;
    }
    branch.is_singular |= count(branch.rows) + count(branch.values) < variables();
    result_.lower_to(branch.is_singular ? Ending::singular : Ending::too_large);
  }

  void finish(const Branch& branch) {
    if (count(branch.values) < variables()) return result_.lower_to(Ending::singular);
    std::vector<Coefficient> box = domain_;
    for (auto at = branch.values.rbegin(); at != branch.values.rend(); ++at) box[at->first] = at->second.range(box);
    for (const Coefficient& side : std::span(box).subspan(1)) result_.boxes.add(side.value);
    result_.boxes.close();
  }

  std::vector<Coefficient> domain_;
  Index most_searched_;
  Control& control_;
  std::vector<Branch> waiting_;
  Enclosures result_;
};

}  // namespace

Enclosures eliminate(const QuadraticSystem& system, Control& control) { return Eliminator(system, control).run(); }

}  // namespace gcs::detail
