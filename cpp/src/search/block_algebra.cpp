#include <gcs/search/block_algebra.hpp>

#include <algorithm>
#include <cmath>

#include <gcs/search/closed_form.hpp>

namespace gcs::detail {
namespace {

/// Where rounding leaves no proof out to the horizon, roots are sought within this share of it.
constexpr double near_share = 1e-5;
/// More variables than this are searched no faster than the block, whose rows are sparse.
constexpr Index most_searched = 10;
/// As a share of a variable's unit or size. A wider enclosure is set aside.
constexpr double widest_enclosure = 0x1p-7;

/// Writes the stage's unknowns as variables, with lengths in a unit that is a power of two, and so scales exactly.
class BlockTranslator {
 public:
  explicit BlockTranslator(const AlgebraicBlock& block)
      : block_(block),
        unfolded_(block.unfolded),
        unknowns_(std::span(unfolded_.unknowns).subspan(block.stage.unknowns.first, block.stage.unknowns.size)),
        length_(std::exp2(std::round(std::log2(unfolded_.extent)))),
        is_replaced_(unknowns_.size(), 0) {}

  [[nodiscard]] double unit(Index number) const { return unfolded_.is_length[number] != 0 ? length_ : 1; }
  [[nodiscard]] std::span<const Index> unknowns() const { return unknowns_; }

  /// Without its domain.
  QuadraticSystem system() {
    QuadraticSystem system;
    for (Index row = 0; row < count(unknowns_) && unfolded_.dim == 2; ++row) {
      if (auto choice = tangent_circles(row)) system.choices.push_back(std::move(*choice));
      if (auto choice = tangent_line(row)) system.choices.push_back(std::move(*choice));
    }
    const Stage& stage = block_.stage;
    for (Index row = 0; row < count(unknowns_); ++row) {
      if (is_replaced_[row] != 0) continue;
      system.equations.push_back(sum_of(terms(row), unit_of(unfolded_.origins[stage.equations.first + row])));
    }
    for (Index k = 0; k < stage.guards.size; ++k) {
      const double unit = unit_of(unfolded_.guard_origins[stage.guards.first + k]);
      system.guards.push_back({sum_of(unfolded_.guards[stage.guards.first + k], unit), block_.floors[k] / unit});
    }
    // Boxes do well on a block that has bounds, so there it takes more to be worth the denser rows.
    const bool is_bounded =
        std::ranges::all_of(unknowns_, [&](Index number) { return block_.numbers[number].bounded(); });
    system.most_searched = is_bounded ? std::min(most_searched, count(unknowns_) / 2) : most_searched;
    return system;
  }

  /// A variable without bounds is sought within this share of the horizon.
  [[nodiscard]] std::vector<Coefficient> domain(double share) const {
    std::vector<Coefficient> domain{1};
    for (const Index number : unknowns_) {
      const double far = share * (unfolded_.is_length[number] != 0 ? block_.horizon / length_ : horizon);
      const Interval bounds = tight_quotient(block_.numbers[number], unit(number));
      const Interval sought(bounds.lo > -infinity ? bounds.lo : std::min(bounds.hi, 0.0) - far,
                            bounds.hi < infinity ? bounds.hi : std::max(bounds.lo, 0.0) + far);
      domain.emplace_back(sought, Coefficient::Symbol::variable, number);
    }
    return domain;
  }

 private:
  using Difference = std::array<Index, 2>;
  using Spoke = std::array<Difference, 2>;

  [[nodiscard]] std::span<const Term> terms(Index row) const {
    return unfolded_.equations[block_.stage.equations.first + row];
  }
  [[nodiscard]] bool is_unknown(Index number) const { return std::ranges::count(unknowns_, number) > 0; }
  [[nodiscard]] double unit_of(const Origin& origin) const {
    return origin.unit == Unit::angle ? 1 : origin.unit == Unit::length ? length_ : length_ * length_;
  }

  [[nodiscard]] Coefficient known(Index number) const {
    return {block_.numbers[number], Coefficient::Symbol::input, static_cast<std::uint64_t>(number)};
  }

  /// In the larger unit of the two.
  [[nodiscard]] Quadratic linear(Difference d) const {
    const auto value = [&](Index number) {
      const auto k = static_cast<Index>(std::ranges::find(unknowns_, number) - unknowns_.begin());
      return k < count(unknowns_) ? Quadratic(unit(number), {0, k + 1}) : Quadratic(known(number));
    };
    return Coefficient(1 / unit(d)) * (value(d[0]) - value(d[1]));
  }
  [[nodiscard]] double unit(Difference d) const { return unit(unfolded_.is_length[d[0]] != 0 ? d[0] : d[1]); }

  [[nodiscard]] SumOfProducts sum_of(std::span<const Term> terms, double row_unit) const {
    SumOfProducts sum;
    for (const Term& t : terms) {
      const Difference left{t.a, t.b}, right{t.c, t.d};
      sum.products.push_back({t.factor * unit(left) * unit(right) / row_unit * known(t.scale) * known(t.side),
                              linear(left), t.is_square() ? std::nullopt : std::optional(linear(right))});
    }
    return sum;
  }

  /// Whether the row has these factors, and no scale or side.
  [[nodiscard]] bool has_factors(Index row, std::initializer_list<double> factors) const {
    return std::ranges::equal(terms(row), factors, [](const Term& t, double factor) {
      return t.factor == factor && t.scale == one && t.side == one;
    });
  }

  /// The row that says how long the vector is, or `none`. The length is in its last term.
  [[nodiscard]] Index radius_row(const Spoke& spoke) const {
    for (Index row = 0; row < count(unknowns_); ++row) {
      const auto sum = terms(row);
      const auto is_entry = [&](int k) {
        return std::minmax(sum[k].a, sum[k].b) == std::minmax(spoke[k][0], spoke[k][1]);
      };
      if (is_replaced_[row] == 0 && has_factors(row, {1, 1, -1}) && std::ranges::all_of(sum, &Term::is_square) &&
          is_entry(0) && is_entry(1) && unit(spoke[0]) == unit(radius(row)) && unit(spoke[1]) == unit(radius(row))) {
        return row;
      }
    }
    return none;
  }
  [[nodiscard]] Difference radius(Index row) const { return {terms(row)[2].a, terms(row)[2].b}; }

  /// Where this row and a later one say that two spokes are parallel, u = t v, their radii r and s can be written
  /// without the point of contact: t s = +-r, and |u - v| = |r -+ s|.
  std::optional<QuadraticSystem::Choice> tangent_circles(Index row) {
    const auto ratio_of = [&](Index at) {
      const auto sum = terms(at);
      const bool fits = has_factors(at, {1, -1}) && sum[0].c == one && sum[0].d == zero && sum[1].b == zero;
      return fits && unfolded_.is_length[sum[1].a] == 0 && is_unknown(sum[1].a) ? sum[1].a : none;
    };
    const Index ratio = ratio_of(row);
    for (Index other = 0; other < count(unknowns_) && ratio != none; ++other) {
      if (other == row || ratio_of(other) != ratio) continue;
      const auto x = terms(row), y = terms(other);
      const Spoke u{{{x[0].a, x[0].b}, {y[0].a, y[0].b}}}, v{{{x[1].c, x[1].d}, {y[1].c, y[1].d}}};
      const Index of_u = radius_row(u), of_v = radius_row(v);
      if (of_u == none || of_v == none || of_u == of_v || unit(u[0]) != unit(v[0])) continue;
      const Quadratic r = linear(radius(of_u)), s = linear(radius(of_v));
      if (r.degree() + s.degree() == 0) break;  // Elimination does better with known lengths.
      is_replaced_[of_u] = is_replaced_[of_v] = 1;
      const auto with_sign = [&](double sign) {
        const SumOfProducts scaled{{{1, linear({ratio, zero}), s}, {-sign, r, Quadratic(1)}}};
        const SumOfProducts apart{
            {{1, linear(u[0]) - linear(v[0]), {}}, {1, linear(u[1]) - linear(v[1]), {}}, {-1, r - sign * s, {}}}};
        return std::vector{scaled, apart};
      };
      return QuadraticSystem::Choice{with_sign(1), with_sign(-1)};
    }
    return std::nullopt;
  }

  /// Where the row puts a spoke at right angles to a unit direction, its radius is linear: cross(d, v) = +-r.
  std::optional<QuadraticSystem::Choice> tangent_line(Index row) {
    const auto sum = terms(row);
    if (!has_factors(row, {1, 1}) || sum[0].b != zero || sum[1].b != zero) return std::nullopt;
    const Spoke way{{{sum[0].a, zero}, {sum[1].a, zero}}}, v{{{sum[0].c, sum[0].d}, {sum[1].c, sum[1].d}}};
    const Index of_way = radius_row(way), of_v = radius_row(v);
    if (of_way == none || of_v == none || of_way == of_v || radius(of_way) != Difference{one, zero})
      return std::nullopt;
    const Quadratic r = linear(radius(of_v));
    if (r.degree() == 0) return std::nullopt;
    is_replaced_[of_v] = 1;
    const auto with_sign = [&](double sign) {
      return std::vector{SumOfProducts{
          {{1, linear(way[0]), linear(v[1])}, {-1, linear(way[1]), linear(v[0])}, {-sign, r, Quadratic(1)}}}};
    };
    return QuadraticSystem::Choice{with_sign(1), with_sign(-1)};
  }

  const AlgebraicBlock& block_;
  const Unfolded& unfolded_;
  std::span<const Index> unknowns_;
  double length_;
  std::vector<char> is_replaced_;  ///< For each row, whether a choice stands for it.
};

}  // namespace

Enclosures enclose_roots(const AlgebraicBlock& block, Control& control) {
  using enum Enclosures::Ending;
  BlockTranslator translator(block);
  QuadraticSystem system = translator.system();
  const auto is_far = [](Interval side) { return side.mignitude() > near_share * horizon; };
  const auto is_narrow = [](Interval side) {
    return side.magnitude() < horizon && side.width() < widest_enclosure * std::max(1.0, side.mignitude());
  };
  Enclosures result;
  for (const double share : {1.0, near_share}) {
    system.domain = translator.domain(share);
    const Enclosures found = eliminate(system, control);
    result.work += found.work;
    result.lower_to(found.ending);
    result.boxes.clear();
    bool is_blurred = found.is_blurred;
    for (Index box = 0; box < found.boxes.size(); ++box) {
      const auto sides = found.boxes[box];
      if (!std::ranges::all_of(sides, is_narrow)) {
        result.lower_to(singular);
        is_blurred |= std::ranges::none_of(sides, is_far);
        continue;
      }
      for (Index k = 0; k < count(sides); ++k) result.boxes.add(sides[k] * translator.unit(translator.unknowns()[k]));
      result.boxes.close();
    }
    if (!is_blurred || found.ending > singular) break;
  }
  return result;
}

}  // namespace gcs::detail
