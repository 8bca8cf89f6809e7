#include <gcs/search/factoring.hpp>

#include <algorithm>

namespace gcs::detail {
namespace {

/// Where a product is 0 only within rounding, a factor is so within its root. A wider one is of no use.
constexpr double widest_factor = 1e-3;

bool is_nil(const Quadratic& factor) { return factor.degree() == 0 && !factor[{}].is_significant(); }

}  // namespace

std::optional<LinearCases> factors_of(const SumOfProducts& row, std::span<const Coefficient> domain) {
  std::vector<const SumOfProducts::Product*> parts;
  Coefficient rest;
  for (const SumOfProducts::Product& product : row.products) {
    const bool is_faint = !product.weight.is_significant() || is_nil(product.left) || is_nil(product.other());
    const int degree = is_faint ? 0 : product.left.degree() + product.other().degree();
    if (degree == 1) return std::nullopt;
    degree == 2 ? parts.push_back(&product) : void(rest = rest + product.range(domain));
  }
  if (parts.empty() || parts.size() > 2) return std::nullopt;

  // The parts add up to `total`, once the first has the weight 1.
  const SumOfProducts::Product& first = *parts[0];
  const Coefficient total = -rest * inverse(first.weight);
  const double margin = tight_root(abs(total.value)).hi;
  const bool vanishes = margin < widest_factor && !total.is_significant();
  const auto nearly = [&](const Quadratic& factor) {
    return factor -
           Quadratic(Coefficient(Interval(-margin, margin), margin == 0 ? Modular() : factor.range(domain).image));
  };
  if (parts.size() == 1 && !first.right) {
    if (total.value.hi < 0) return LinearCases{};
    if (total.value.lo <= 0) return vanishes ? std::optional(LinearCases{{{nearly(first.left)}}, true}) : std::nullopt;
    const Quadratic root(sqrt(total));
    return LinearCases{{{first.left - root}, {first.left + root}}};
  }
  if (parts.size() == 1) {
    if (!vanishes) return std::nullopt;
    return LinearCases{{{nearly(first.left)}, {nearly(*first.right)}}};
  }
  if (first.right || parts[1]->right) return std::nullopt;
  const Coefficient ratio = parts[1]->weight * inverse(first.weight);
  const bool is_sum = ratio.value.lo > 0;
  if (is_sum && total.value.hi < 0) return LinearCases{};
  if (!vanishes) return std::nullopt;
  const Quadratic second = sqrt(is_sum ? ratio : -ratio) * parts[1]->left;
  if (is_sum) return LinearCases{{{nearly(first.left), nearly(second)}}, true};
  return LinearCases{{{nearly(first.left - second)}, {nearly(first.left + second)}}};
}

std::optional<LinearCases> ParallelVectors::multiples(const QuadraticEchelon& rows,
                                                      std::span<const Coefficient> domain) const {
  const auto squared_length = [&](const Vector& v) {
    Quadratic sum;
    for (const Quadratic& entry : v) sum.add_product(1, entry, entry);
    sum = rows.reduced(std::move(sum));
    return sum.degree() == 0 ? sum.range(domain) : Coefficient();
  };
  const Vector& u = vectors[0];
  const Coefficient unit = squared_length(u);
  if (!unit.is_significant() || unit.value.hi < 0) return std::nullopt;
  for (const Vector& v : std::span(vectors).subspan(1)) {
    const Coefficient length = squared_length(v);
    if (!length.is_significant()) continue;
    LinearCases found;
    if (length.value.hi < 0) return found;
    const Coefficient ratio = sqrt(length * inverse(unit));
    for (const Coefficient multiple : {ratio, -ratio}) {
      found.cases.push_back({v[0] - multiple * u[0], v[1] - multiple * u[1]});
      if (!has_direction()) found.cases.back().push_back(Quadratic::variable(x) - Quadratic(multiple));
    }
    return found;
  }
  return std::nullopt;
}

std::vector<ParallelVectors::Minor> ParallelVectors::minors() const {
  const auto others = std::span(vectors).subspan(has_direction() ? 1 : 0);
  const auto cannot_vanish = [](const Vector& v) {
    return std::ranges::any_of(v, [](const Quadratic& entry) { return entry.degree() == 0 && !is_nil(entry); });
  };
  const auto firm = std::ranges::find_if(others, cannot_vanish);
  const Index base = firm == others.end() ? 0 : static_cast<Index>(firm - others.begin());
  std::vector<Minor> found;
  for (Index i = 0; i < count(others); ++i) {
    for (Index j = 0; j < i; ++j) {
      Minor& minor = found.emplace_back(Minor{{}, i == base || j == base});
      minor.cross_product.add_product(1, others[i][0], others[j][1]);
      minor.cross_product.add_product(-1, others[i][1], others[j][0]);
    }
  }
  return found;
}

std::vector<ParallelVectors> parallel_vectors(std::span<const Quadratic> rows, Index variables) {
  std::vector<ParallelVectors> found;
  std::vector<std::vector<Index>> rows_of(variables + 1);
  for (Index row = 0; row < count(rows); ++row) {
    for (const Index variable : rows[row].variables()) rows_of[variable].push_back(row);
  }
  for (const Quadratic& row : rows) {
    // With a constant beside their squares, they are not both 0.
    const auto entries = row.entries();
    const auto is_square = [&](int k) { return entries[k].powers.low == entries[k].powers.high; };
    if (entries.size() != 3 || !is_square(1) || !is_square(2) || !row[{}].is_significant()) continue;
    const Index x = entries[1].powers.low, y = entries[2].powers.low;
    ParallelVectors family{{{-1 * Quadratic::variable(y), Quadratic::variable(x)}}, x, y};
    std::vector<Index> others = rows_of[x];
    others.insert(others.end(), rows_of[y].begin(), rows_of[y].end());
    sort_unique(others);
    for (const Index other : others) {
      auto [with_x, without_x] = rows[other].divided_by(x);
      auto [with_y, rest] = without_x.divided_by(y);
      if (rest.entries().empty()) family.vectors.push_back({std::move(with_x), std::move(with_y)});
    }
    found.push_back(std::move(family));
  }
  for (Index t = 1; t <= variables; ++t) {
    if (rows_of[t].size() != 2) continue;
    auto [v0, u0] = rows[rows_of[t][0]].divided_by(t);
    auto [v1, u1] = rows[rows_of[t][1]].divided_by(t);
    if (u0.is_linear() && u1.is_linear() && v0[{0, t}].is_zero() && v1[{0, t}].is_zero()) {
      found.push_back({{{std::move(v0), std::move(v1)}, {-1 * u0, -1 * u1}}, t, t});
    }
  }
  return found;
}

}  // namespace gcs::detail
