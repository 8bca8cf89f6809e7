#include "draft.hpp"

namespace gcs::detail::unfolding {

Rows::Rows(const Clusters& clusters, const System& system) : clusters_(clusters), dim_(system.dim) {
  rows_.reserve(2 * system.origins.size());
  terms.ends.reserve(2 * system.origins.size());
  terms.items.reserve(2 * system.equations.items.size());
}

Index Rows::add(std::span<const Term> sum, const Row& row) {
  terms.items.insert(terms.items.end(), sum.begin(), sum.end());
  terms.close();
  rows_.push_back(row);
  return size() - 1;
}

Index Rows::add_guard(std::span<const Term> sum, const Origin& origin) {
  guards.items.insert(guards.items.end(), sum.begin(), sum.end());
  guards.close();
  guard_origins.push_back(origin);
  return guards.size() - 1;
}

Index Rows::add_bar(const Bar& bar, Origin origin) {
  const Index a = clusters_.copies[bar.a].first, b = clusters_.copies[bar.b].first;
  std::array<Term, 4> sum;
  for (int k = 0; k < dim_; ++k) sum[k] = {.a = a + k, .b = b + k, .c = a + k, .d = b + k};
  sum[dim_] = {.factor = -1, .a = bar.length, .c = bar.length};
  origin.tag = {Tag::bar, a, b, bar.length};
  return add(std::span(sum).first(dim_ + 1), {origin, bar});
}

void add_height(const Triple& point, const Site& flat, int dim, double factor, std::vector<Term>& terms) {
  for (int k = 0; k < dim; ++k) {
    const double sign = dim == 2 && k == 0 ? -1 : 1;
    terms.push_back({.factor = sign * factor, .a = flat.way[dim == 2 ? 1 - k : k], .c = point[k], .d = flat.anchor[k]});
  }
  terms.push_back({.factor = -factor, .a = flat.size});
}

Draft::Draft(const Survey& survey, Control& control, int witness_attempt)
    : survey(survey),
      control(control),
      variables(survey, out, control, witness_attempt),
      clusters(survey, variables, out),
      rows(clusters, survey.system) {
  out.dim = survey.model.dim;
  out.extent = survey.system.extent;
  out.grain = survey.grain;
  out.only_bars = survey.only_bars;
}

}  // namespace gcs::detail::unfolding
