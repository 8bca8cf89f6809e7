#include <gcs/search/side_presolve.hpp>

#include <algorithm>
#include <map>
#include <queue>

#include <gcs/search/stages.hpp>
#include <gcs/search/tight_intervals.hpp>

namespace gcs::detail {
namespace {

/// A sum of numbers, each times a constant and up to two sides; or `opaque`, for what is no such sum. The numbers are
/// given lengths, the roots of stages that are not linear, and `one`. With those kept apart, the constants of a
/// rectilinear sketch are whole numbers, and cancel exactly.
struct InSides {
  struct Product {
    Index number = one;
    std::array<Index, 2> sides{one, one};  ///< Distinct and falling, but for `one`.
    friend auto operator<=>(const Product&, const Product&) = default;
  };
  static constexpr std::size_t most_products = 128;

  InSides() = default;
  explicit InSides(Interval value) { add({}, value); }
  explicit InSides(double value) : InSides(Interval(value)) {}
  explicit InSides(const Product& product) { add(product, 1); }

  static InSides unknown() {
    InSides result;
    result.opaque = true;
    return result;
  }
  [[nodiscard]] bool is_constant() const { return !opaque && products.size() == products.count({}); }
  [[nodiscard]] Interval constant() const { return products.empty() ? Interval() : products.begin()->second; }

  /// What has cancelled but for rounding no longer reads its sides.
  void add(const Product& product, Interval factor) {
    const Interval sum = tight_sum(products[product], factor);
    products[product] = sum;
    if (sum.contains(0.0) && (sum.is_zero() || product.sides[0] != one)) {
      products.erase(product);
      if (!sum.is_zero()) products[{product.number}] += Interval(-sum.magnitude(), sum.magnitude());
    }
    opaque |= products.size() > most_products;
  }

  std::map<Product, Interval> products;
  bool opaque = false;
};

InSides operator+(InSides a, const InSides& b) {
  a.opaque |= b.opaque;
  for (const auto& [product, factor] : b.products) a.add(product, factor);
  return a;
}

InSides operator-(InSides a, const InSides& b) {
  a.opaque |= b.opaque;
  for (const auto& [product, factor] : b.products) a.add(product, -factor);
  return a;
}

InSides operator*(const InSides& a, const InSides& b) {
  if (a.opaque || b.opaque) return InSides::unknown();
  InSides result;
  for (const auto& [left, u] : a.products) {
    for (const auto& [right, v] : b.products) {
      std::array<Index, 4> sides{one, one, one, one};
      std::ranges::set_symmetric_difference(left.sides, right.sides, sides.begin(), std::greater{});
      if (sides[2] != one || (left.number != one && right.number != one)) return InSides::unknown();
      result.add({std::max(left.number, right.number), {sides[0], sides[1]}}, tight_product(u, v));
    }
  }
  return result;
}

class Presolver {
 public:
  Presolver(const Unfolded& unfolded, const SearchOptions& options)
      : old_(unfolded), out_(unfolded), stages_(unfolded, options), readers_(unfolded.stages.size(), 0) {
    for (Index number = 0; number < count(old_.numbers); ++number) {
      values_.push_back(old_.numbers[number].bounded() ? known(number, old_.numbers[number]) : InSides::unknown());
    }
    producers_.assign(old_.numbers.size(), none);
    for (const Index parent : old_.parents.items) ++readers_[parent];
  }

  Unfolded run(Control& control) {
    out_.stages.clear();
    out_.parents.clear();
    std::vector<char> is_constant(old_.stages.size(), 0);
    for (Index stage = 0; stage < count(old_.stages); ++stage) {
      const Stage& s = old_.stages[stage];
      std::vector<Index> parents;
      for (const Index parent : old_.parents[stage]) parents.push_back(moved_to_[parent]);
      const bool is_block = stage < old_.first_output && s.kind == StageKind::block && !control.should_stop();
      if (is_block &&
          std::ranges::all_of(old_.parents[stage], [&](Index parent) { return is_constant[parent] != 0; })) {
        is_constant[stage] = read_only_root(stage, control) ? 1 : 0;
      }
      if (is_block && is_constant[stage] == 0 && solve_linear(s)) {
        split(stage);
      } else {
        moved_to_.push_back(add_stage(s, parents, stage < old_.first_output));
        branches_.back() = is_constant[stage] == 0 && s.unknowns.size > 0 && s.kind != StageKind::carry ? 1 : 0;
        for (const Index number : unknowns(s).first(is_constant[stage] != 0 ? 0 : s.unknowns.size)) {
          values_[number] = InSides(s.kind == StageKind::side ? Product{one, {number, one}} : Product{number});
        }
      }
    }
    put_idle_stages_last();
    return std::move(out_);
  }

 private:
  using Product = InSides::Product;

  [[nodiscard]] InSides known(Index number, Interval value) const {
    return old_.is_length[number] != 0 && !value.is_zero() ? InSides(Product{number}) : InSides(value);
  }

  [[nodiscard]] std::span<const Index> unknowns(const Stage& stage) const {
    return std::span(old_.unknowns).subspan(stage.unknowns.first, stage.unknowns.size);
  }

  Index add_stage(const Stage& stage, std::vector<Index> parents, bool may_fail) {
    for (Index k = 0; k < stage.unknowns.size; ++k)
      producers_[out_.unknowns[stage.unknowns.first + k]] = count(may_fail_);
    sort_unique(parents);
    for (const Index parent : parents) out_.parents.add(parent);
    out_.parents.close();
    out_.stages.push_back(stage);
    may_fail_.push_back(may_fail ? 1 : 0);
    branches_.push_back(0);
    return count(may_fail_) - 1;
  }

  Index new_number(Interval value, bool is_length) {
    out_.numbers.push_back(value);
    out_.hints.push_back(0);
    out_.is_length.push_back(is_length ? 1 : 0);
    producers_.push_back(none);
    return count(out_.numbers) - 1;
  }

  bool read_only_root(Index stage, Control& control) {
    if (!stages_.enter(stage, control) || stages_.has_more(stage) || stages_.roots(stage) != 1) return false;
    stages_.choose(stage, 0);
    if (stages_.doubt(stage, 0) != 0) return false;
    for (const Index number : unknowns(old_.stages[stage])) values_[number] = known(number, stages_.numbers()[number]);
    return true;
  }

  [[nodiscard]] InSides sum_at(Index row) const {
    InSides sum;
    for (const Term& t : old_.equations[row]) {
      sum = sum + InSides(t.factor) * values_[t.scale] * values_[t.side] * difference(t.a, t.b) * difference(t.c, t.d);
    }
    return sum;
  }

  /// True where the stage is linear, with a regular matrix that no side changes.
  bool solve_linear(const Stage& s) {
    const auto own = unknowns(s);
    const Index size = count(own);
    constexpr Index most_unknowns = 32;
    if (size > most_unknowns) return false;
    std::vector<Interval> matrix(static_cast<std::size_t>(size) * size);
    std::vector<InSides> signs(size, InSides(1.0));
    bool is_linear = true;
    for (Index row = 0; row < size; ++row) {
      // A row with one side on all of its unknowns is multiplied by that side.
      const auto terms = old_.equations[s.equations.first + row];
      const auto is_moving = [&](const Term& t) {
        return std::ranges::any_of(own, [&](Index x) { return x == t.a || x == t.b || x == t.c || x == t.d; });
      };
      if (const auto first = std::ranges::find_if(terms, is_moving); first != terms.end()) {
        if (producers_[first->side] != none) signs[row] = values_[first->side];
      }
      // The unknowns are still opaque, and so is the derivative of a product of two.
      differentiate(terms, values_.data(), [&](Index number, const InSides& unsigned_slope) {
        const auto column = std::ranges::find(own, number);
        if (column == own.end()) return;
        const InSides slope = signs[row] * unsigned_slope;
        is_linear &= slope.is_constant();
        Interval& entry = matrix[row * size + (column - own.begin())];
        entry = tight_sum(entry, slope.constant());
      });
    }
    if (!is_linear) return false;
    std::vector<InSides> rests(size), roots(size);
    for (const Index number : own) values_[number] = {};
    for (Index row = 0; row < size; ++row) rests[row] = signs[row] * sum_at(s.equations.first + row);
    LinearSystem system;
    std::vector<Interval> column(size);
    for (Index row = 0; row < size && is_linear; ++row) {
      system.reset(size, size);
      for (Index k = 0; k < size; ++k)
        std::ranges::copy(std::span(matrix).subspan(k * size, size), system.row(k).begin());
      system.row(row)[size] = 1;
      is_linear = system.eliminate(size) == size;
      if (is_linear) system.substitute(column);
      if (size == 1 && abs(matrix[0]) == Interval(1)) column[0] = -matrix[0];
      for (Index k = 0; k < size && is_linear; ++k) roots[k] = roots[k] + InSides(column[k]) * rests[row];
    }
    is_linear &= std::ranges::none_of(roots, &InSides::opaque);
    for (Index k = 0; k < size; ++k) values_[own[k]] = is_linear ? roots[k] : InSides::unknown();
    return is_linear;
  }

  [[nodiscard]] InSides difference(Index a, Index b) const { return values_[a] - values_[b]; }

  /// Adds the row that makes `number` this polynomial, and the stages of its sides to `parents`.
  void define(Index number, const InSides& value, std::vector<Index>& parents) {
    const bool is_length = out_.is_length[number] != 0;
    out_.equations.add({.factor = -1, .a = number});
    for (const auto& [product, factor] : value.products) {
      const auto [first, second] = product.sides;
      out_.equations.add({.scale = new_number(factor, false), .side = first, .a = product.number, .c = second});
      for (const Index each : {product.number, first, second}) {
        if (producers_[each] != none) parents.push_back(producers_[each]);
      }
    }
    out_.equations.close();
    out_.origins.push_back({none, none, is_length ? Unit::length : Unit::angle});
  }

  /// A linear stage cannot fail, once its guards and spare equations are stages of their own.
  void split(Index stage) {
    const Stage& s = old_.stages[stage];
    Stage solved{.unknowns = s.unknowns, .equations = {s.equations.first, s.unknowns.size}};
    std::vector<Index> parents;
    if (const Index own = own_side(stage); own != none) {
      // As that side takes both values, so does its product with others.
      InSides& value = values_[unknowns(s)[0]];
      const auto [product, factor] = *value.products.begin();
      value = InSides(factor) * InSides(Product{product.number, {own, one}});
      solved.equations = {out_.equations.size(), 1};
      define(unknowns(s)[0], value, parents);
    } else {
      for (Index k = 0; k < s.unknowns.size; ++k) add_producers(old_.equations[s.equations.first + k], parents);
    }
    moved_to_.push_back(add_stage(solved, parents, false));
    for (Index k = s.unknowns.size; k < s.equations.size; ++k) add_check(s.equations.first + k, false);
    for (Index k = 0; k < s.guards.size; ++k) add_check(s.guards.first + k, true);
  }

  void add_producers(std::span<const Term> terms, std::vector<Index>& parents) const {
    for (const Term& t : terms) {
      for (const Index number : {t.scale, t.side, t.a, t.b, t.c, t.d}) {
        if (producers_[number] != none) parents.push_back(producers_[number]);
      }
    }
  }

  [[nodiscard]] bool is_opaque(std::span<const Term> terms) const {
    return std::ranges::any_of(
        terms, [&](const Term& t) { return difference(t.a, t.b).opaque || difference(t.c, t.d).opaque; });
  }

  /// Where the stage's one unknown is a length times some sides, one of them that nothing else reads; or `none`.
  [[nodiscard]] Index own_side(Index stage) const {
    const Stage& s = old_.stages[stage];
    if (s.unknowns.size != 1 || s.equations.size != 1) return none;
    const auto row = old_.equations[s.equations.first];
    const InSides& value = values_[unknowns(s)[0]];
    if (row.size() != 2 || value.products.size() != 1) return none;
    // With one term on each side of the equation, turning that side over negates the root exactly.
    const Index own = row[1].side;
    const bool is_plain =
        row[0].side == one && row[0].b == zero && row[1].b == zero && row[0].c == one && row[1].c == one;
    const auto is_its_stage = [&](Index parent) {
      return unknowns(old_.stages[parent]).size() == 1 && unknowns(old_.stages[parent])[0] == own &&
             readers_[parent] == 1;
    };
    return is_plain && std::ranges::any_of(old_.parents[stage], is_its_stage) ? own : none;
  }

  /// Adds a guard or a spare equation as a stage that reads only the sides that are left in its differences.
  void add_check(Index index, bool is_guard) {
    const auto row = is_guard ? old_.guards[index] : old_.equations[index];
    std::vector<Term> terms(row.begin(), row.end());
    Stage stage{.unknowns = {count(out_.unknowns), 0}, .equations = {out_.equations.size(), 0}};
    std::vector<Index> parents;
    const auto rename = [&](Index& a, Index& b) {
      if (a == one && b == zero) return;
      const InSides value = difference(a, b);
      a = new_number(Interval::whole(), (old_.is_length[a] | old_.is_length[b]) != 0);
      b = zero;
      define(a, value, parents);
      out_.unknowns.push_back(a);
      stage.equations.size = ++stage.unknowns.size;
    };
    if (is_opaque(terms)) {
      add_producers(terms, parents);
    } else {
      for (Term& t : terms) {
        for (const Index number : {t.scale, t.side}) {
          if (producers_[number] != none) parents.push_back(producers_[number]);
        }
        const bool is_square = t.is_square();
        rename(t.a, t.b);
        is_square ? void(std::tie(t.c, t.d) = std::pair(t.a, t.b)) : rename(t.c, t.d);
      }
    }
    Lists<Term>& into = is_guard ? out_.guards : out_.equations;
    is_guard ? void(stage.guards = {into.size(), 1}) : void(++stage.equations.size);
    (is_guard ? out_.guard_origins : out_.origins).push_back((is_guard ? old_.guard_origins : old_.origins)[index]);
    for (const Term& term : terms) into.add(term);
    into.close();
    add_stage(stage, parents, true);
  }

  /// A stage that does not branch comes as soon as it can. Of the others, the one that most depends on comes first,
  /// since the rest may then fall apart into groups that are counted alone.
  [[nodiscard]] std::vector<Index> branching_order() const {
    const Index size = count(out_.stages);
    const Lists<> readers = transposed(out_.parents, size);
    std::vector<double> paths(size, 0);
    for (Index stage = size - 1; stage >= 0; --stage) {
      for (const Index reader : readers[stage]) paths[stage] += paths[reader];
      paths[stage] = std::max<double>(paths[stage], may_fail_[stage]);
    }
    std::priority_queue<std::pair<double, Index>> ready;
    const auto offer = [&](Index stage) { ready.emplace(branches_[stage] == 0 ? infinity : paths[stage], -stage); };
    std::vector<Index> waiting(size), order;
    for (Index stage = 0; stage < size; ++stage) {
      waiting[stage] = count(out_.parents[stage]);
      if (waiting[stage] == 0) offer(stage);
    }
    while (!ready.empty()) {
      order.push_back(-ready.top().second);
      ready.pop();
      for (const Index reader : readers[order.back()]) {
        if (--waiting[reader] == 0) offer(reader);
      }
    }
    return order;
  }

  /// What neither branches nor fails, and is read by nothing that does, is only needed to list a solution.
  void put_idle_stages_last() {
    const Index size = count(out_.stages);
    for (Index stage = size - 1; stage >= 0; --stage) {
      for (const Index parent : out_.parents[stage]) may_fail_[parent] |= may_fail_[stage];
    }
    std::vector<Index> order = branching_order(), place(size);
    const auto idle =
        std::stable_partition(order.begin(), order.end(), [&](Index stage) { return may_fail_[stage] != 0; });
    out_.first_output = static_cast<Index>(idle - order.begin());
    for (Index k = 0; k < size; ++k) place[order[k]] = k;
    const std::vector<Stage> stages = std::exchange(out_.stages, {});
    const Lists<> parents = std::exchange(out_.parents, {});
    // Propagation reads every equation, so those that were replaced must go.
    const Lists<Term> equations = std::exchange(out_.equations, {});
    const std::vector<Origin> origins = std::exchange(out_.origins, {});
    for (const Index stage : order) {
      Span& rows = out_.stages.emplace_back(stages[stage]).equations;
      const Index first = std::exchange(rows.first, out_.equations.size());
      for (Index row = first; row < first + rows.size; ++row) {
        for (const Term& term : equations[row]) out_.equations.add(term);
        out_.equations.close();
        out_.origins.push_back(origins[row]);
      }
      for (const Index parent : parents[stage]) out_.parents.add(place[parent]);
      out_.parents.close();
      std::ranges::sort(out_.parents[out_.parents.size() - 1]);
    }
  }

  const Unfolded& old_;
  Unfolded out_;
  Stages stages_;                 ///< Of `old_`, for those that no side changes.
  std::vector<InSides> values_;   ///< For each old number.
  std::vector<Index> readers_;    ///< For each old stage, how many read it.
  std::vector<Index> moved_to_;   ///< For each old stage, the new one.
  std::vector<Index> producers_;  ///< For each number, its new stage.
  std::vector<char> may_fail_;    ///< For each new stage: whether it may have other than one root.
  std::vector<char> branches_;    ///< Likewise, more than one.
};

}  // namespace

Unfolded presolve_sides(const Unfolded& unfolded, const SearchOptions& options, Control& control) {
  return Presolver(unfolded, options).run(control);
}

}  // namespace gcs::detail
