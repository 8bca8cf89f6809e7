#include <gcs/search/chart.hpp>

#include <tuple>
#include <utility>

#include <gcs/graph/disjoint_sets.hpp>

namespace gcs::detail {
namespace {

Interval slack_of(const Leeway& leeway, Index row) {
  return leeway.slack.empty() ? Interval() : Interval(-leeway.slack[row], leeway.slack[row]);
}

}  // namespace

Chart::Chart(const Block& block, std::span<const Interval> numbers, std::span<const Index> far,
             std::vector<double> reaches, const Leeway& leeway)
    : numbers_(numbers.begin(), numbers.end()),
      far_(far.begin(), far.end()),
      centres_(numbers.size(), none),
      originals_(count(block.unknowns)),
      reaches_(std::move(reaches)) {
  choose_centres(block);
  w_ = known({0, 1});
  block_.unknowns = block.unknowns;
  block_.unknowns.push_back(w_);
  for (Index row = 0; row < block.equations.size(); ++row) {
    add_row(block.equations[row], slack_of(leeway, row), block_.equations);
  }
  for (Index row = 0; row < block.guards.size(); ++row) {
    add_row(block.guards[row], leeway.floors.empty() ? 0 : -leeway.floors[row], block_.guards);
  }
  add_differences(block, leeway);
  for (const Product& product : products_) {
    block_.unknowns.push_back(product.number);
    block_.equations.add({.a = product.a, .b = product.b, .c = w_});
    block_.equations.add({.factor = -1, .a = product.number});
    block_.equations.close();
  }
}

Index Chart::known(Interval value) {
  numbers_.push_back(value);
  return count(numbers_) - 1;
}

// Far unknowns that are subtracted from each other share a centre: near a bounded number that one is measured from.
void Chart::choose_centres(const Block& block) {
  for (const Index number : far_) centres_[number] = zero;
  DisjointSets sets(count(centres_));
  std::vector<Difference> measured;
  for (const Lists<Term>* rows : {&block.equations, &block.guards}) {
    for (const Term& term : rows->items) {
      for (const auto [a, b] : {Difference{term.a, term.b}, Difference{term.c, term.d}}) {
        if (is_far(a) && is_far(b)) sets.join(a, b);
        if (is_far(a) != is_far(b)) measured.push_back(is_far(a) ? Difference{a, b} : Difference{b, a});
      }
    }
  }
  for (const auto [number, from] : measured) {
    Index& centre = centres_[sets.find(number)];
    if (centre != zero || from == zero) continue;
    const bool exact = numbers_[from].width() == 0 && std::ranges::find(block.unknowns, from) == block.unknowns.end();
    centre = exact ? from : known(numbers_[from].mid());
  }
  for (const Index number : far_) centres_[number] = centres_[sets.find(number)];
}

int Chart::degree(const Term& term) const {
  return (is_far(term.a) || is_far(term.b) ? 1 : 0) + (is_far(term.c) || is_far(term.d) ? 1 : 0);
}

/// The number that stands for w (x[a] - x[b]), where neither is far.
Index Chart::times_w(Index a, Index b) {
  if (a == b) return zero;
  if (a == one && b == zero) return w_;
  for (const Product& product : products_) {
    if (product.a == a && product.b == b) return product.number;
  }
  products_.push_back({a, b, known(hull(0, numbers_[a] - numbers_[b]))});
  return products_.back().number;
}

Chart::Difference Chart::lifted(Index a, Index b) {
  if (is_far(a)) return {a, is_far(b) ? b : times_w(b, centres_[a])};
  if (is_far(b)) return {times_w(a, centres_[b]), b};
  return {times_w(a, b), zero};
}

void Chart::add_row(std::span<const Term> terms, Interval constant, Lists<Term>& rows) {
  const auto is_known = [&](Index number) {
    return std::ranges::find(block_.unknowns, number) == block_.unknowns.end();
  };
  int most = 0;
  for (const Term& term : terms) most = std::max(most, degree(term));

  for (Term term : terms) {
    if (is_known(term.a) && is_known(term.b)) {
      std::swap(term.a, term.c);
      std::swap(term.b, term.d);
    }
    if (is_known(term.a) && is_known(term.b)) {
      constant += evaluate({&term, 1}, numbers_.data());
      continue;
    }
    if (is_known(term.c) && is_known(term.d) && (term.c != one || term.d != zero)) {
      const Term weight{term.factor, term.scale, term.side, term.c, term.d};
      term = {.scale = known(evaluate({&weight, 1}, numbers_.data())), .a = term.a, .b = term.b};
    }
    // Each far difference takes one w, and the rest go to the other differences, the last first.
    int spare = most - degree(term);
    for (auto [a, b] : {std::tie(term.c, term.d), std::tie(term.a, term.b)}) {
      if (!is_far(a) && !is_far(b) && spare-- <= 0) continue;
      const Difference image = lifted(a, b);
      a = image.a;
      b = image.b;
    }
    rows.add(term);
  }
  if (!constant.is_zero()) rows.add({.scale = known(constant), .a = most > 0 ? w_ : one, .c = most > 1 ? w_ : one});
  rows.close();
}

/// Empty unless its factors are exact.
std::vector<Chart::Monomial> Chart::leading_part(std::span<const Term> terms) const {
  std::vector<Monomial> part;
  for (const Term& term : terms) {
    if (degree(term) < 2) continue;
    double factor = term.factor;
    for (const Index sign : {term.scale, term.side}) {
      if (abs(numbers_[sign]) != Interval(1)) return {};
      factor *= numbers_[sign].lo;
    }
    for (const auto& [u, left] : {std::pair(term.a, factor), std::pair(term.b, -factor)}) {
      for (const auto& [v, both] : {std::pair(term.c, left), std::pair(term.d, -left)}) {
        if (!is_far(u) || !is_far(v)) continue;
        const Monomial monomial{std::min(u, v), std::max(u, v), both};
        const auto same =
            std::ranges::find_if(part, [&](const Monomial& m) { return m.u == monomial.u && m.v == monomial.v; });
        if (same == part.end()) {
          part.push_back(monomial);
        } else {
          same->factor += both;
        }
      }
    }
  }
  std::ranges::sort(part, {}, [](const Monomial& m) { return std::pair(m.u, m.v); });
  return part;
}

/// The terms less their leading part, taken about the centres.
void Chart::add_lower_part(std::span<const Term> terms, double sign, std::vector<Term>& row) const {
  // x[a] - x[b] is a part that is far, plus one that is not.
  const auto parts = [&](Index a, Index b) -> std::pair<Difference, Difference> {
    if (is_far(a) && is_far(b)) return {{a, b}, {zero, zero}};
    if (is_far(a)) return {{a, centres_[a]}, {centres_[a], b}};
    return {{centres_[b], b}, {a, centres_[b]}};
  };
  for (Term term : terms) {
    term.factor *= sign;
    if (degree(term) < 2) {
      row.push_back(term);
      continue;
    }
    const auto [far_left, near_left] = parts(term.a, term.b);
    const auto [far_right, near_right] = parts(term.c, term.d);
    for (const auto& [left, right] :
         {std::pair(far_left, near_right), {near_left, far_right}, {near_left, near_right}}) {
      if (left.a == left.b || right.a == right.b) continue;
      row.push_back({term.factor, term.scale, term.side, left.a, left.b, right.a, right.b});
    }
  }
}

// Circles that touch a circle of unknown radius all agree at infinity, where they would leave a curve of false roots.
// The difference of two such equations is of lower degree, and cuts that curve.
void Chart::add_differences(const Block& block, const Leeway& leeway) {
  std::vector<std::vector<Monomial>> parts;
  std::vector<double> signs;
  for (Index row = 0; row < block.equations.size(); ++row) {
    std::vector<Monomial> part = leading_part(block.equations[row]);
    signs.push_back(!part.empty() && part[0].factor < 0 ? -1 : 1);
    for (Monomial& monomial : part) monomial.factor *= signs[row];
    const Index twin = std::ranges::find(parts, part) - parts.begin();
    if (!part.empty() && twin < row) {
      std::vector<Term> terms;
      add_lower_part(block.equations[row], signs[row], terms);
      add_lower_part(block.equations[twin], -signs[twin], terms);
      add_row(terms, slack_of(leeway, row) + slack_of(leeway, twin), block_.equations);
    }
    parts.push_back(std::move(part));
  }
}

bool Chart::face(Index face, Interval w, std::vector<Interval>& numbers) const {
  numbers = numbers_;
  numbers[w_] = w;
  for (Index k = 0; k < count(far_); ++k) {
    const double reach = reaches_[k];
    const Interval side = k != face / 2 ? Interval(-reach, reach) : face % 2 == 0 ? -reach : reach;
    numbers[far_[k]] = intersect(side, (numbers_[far_[k]] - numbers_[centres_[far_[k]]]) * w);
    if (numbers[far_[k]].empty()) return false;
  }
  return true;
}

Interval Chart::near(Index k) const {
  return intersect(numbers_[far_[k]], widened(numbers_[centres_[far_[k]]], reaches_[k]));
}

void Chart::restore(std::span<const Interval> box, Lists<Interval>& boxes) const {
  for (Index j = 0; j < originals_; ++j) {
    const Index number = block_.unknowns[j];
    boxes.add(is_far(number) ? numbers_[centres_[number]] + box[j] / box[originals_] : box[j]);
  }
  boxes.close();
}

}  // namespace gcs::detail
