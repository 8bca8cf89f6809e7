#include <gcs/search/contractor.hpp>

#include <utility>

namespace gcs::detail {
namespace {

constexpr Index turns_for_each_row = 30;
constexpr double worthwhile = 0.9;

Interval gap_between(const Interval* x, Index a, Index b) { return b == zero ? x[a] : x[a] - x[b]; }

/// What can be left of `factor`, where factor * other lies in `product`.
Interval cofactor(Interval factor, Interval product, Interval other) {
  if (!other.contains(0.0)) return intersect(factor, product / other);
  if (product.contains(0.0)) return factor;
  return hull(intersect(factor, product / Interval(other.lo, 0)), intersect(factor, product / Interval(0, other.hi)));
}

Interval weight(const Term& term, const Interval* x) {
  Interval result = term.factor;
  if (term.scale != one) result *= x[term.scale];
  if (term.side != one) result *= x[term.side];
  return result;
}

}  // namespace

Contractor::Contractor(const Block& block) : block_(block) {
  std::vector<std::pair<Index, Index>> sorted;
  sorted.reserve(block.unknowns.size());
  for (const Index number : block.unknowns) sorted.emplace_back(number, count(sorted));
  std::sort(sorted.begin(), sorted.end());

  Lists<> unknowns_of;
  const std::size_t uses = 4 * (block.equations.items.size() + block.guards.items.size());
  places_.items.reserve(uses);
  unknowns_of.items.reserve(uses);
  std::size_t longest = 0;
  for (const Lists<Term>* rows : {&block.equations, &block.guards}) {
    for (Index row = 0; row < rows->size(); ++row) {
      longest = std::max(longest, (*rows)[row].size());
      for (const Term& term : (*rows)[row]) {
        for (const Index number : {term.a, term.b, term.c, term.d}) {
          const auto found = std::lower_bound(sorted.begin(), sorted.end(), std::pair(number, 0));
          const bool unknown = found != sorted.end() && found->first == number;
          places_.add(unknown ? found->second : none);
          if (unknown) unknowns_of.add(found->second);
        }
      }
      places_.close();
      unknowns_of.close();
    }
  }
  rows_of_ = transposed(unknowns_of, count(sorted));
  queue_.resize(places_.size());
  queued_.resize(places_.size());
  values_.resize(longest);
  tails_.resize(longest + 1);
}

bool Contractor::contract(std::span<Interval> numbers, const Leeway& leeway, Control* control) {
  const Index rows = places_.size(), equations = block_.equations.size();
  head_ = waiting_ = 0;
  std::fill(queued_.begin(), queued_.end(), 0);
  for (Index row = 0; row < rows; ++row) enqueue(row);

  for (std::int64_t turns = std::int64_t{turns_for_each_row} * rows; waiting_ > 0 && turns > 0; --turns) {
    if (control != nullptr && turns % 4096 == 0 && control->should_stop()) break;
    row_ = queue_[head_];
    head_ = head_ + 1 == rows ? 0 : head_ + 1;
    --waiting_;
    if (row_ < equations) {
      const double slack = leeway.slack.empty() ? 0 : leeway.slack[row_];
      if (!revise(block_.equations[row_], {-slack, slack}, numbers.data())) return false;
    } else {
      const double floor = leeway.floors.empty() ? 0 : leeway.floors[row_ - equations];
      const std::span<const Term> guard = block_.guards[row_ - equations];
      if (!revise(guard, {floor, infinity}, numbers.data()) || tails_[0].hi <= floor) return false;
    }
    queued_[row_] = 0;
  }
  return true;
}

void Contractor::enqueue(Index row) {
  if (queued_[row] != 0) return;
  queued_[row] = 1;
  queue_[(head_ + waiting_++) % places_.size()] = row;
}

bool Contractor::revise(std::span<const Term> terms, Interval sum, Interval* x) {
  const Index size = count(terms);
  tails_[size] = 0;
  for (Index k = size - 1; k >= 0; --k) {
    values_[k] = evaluate(terms.subspan(k, 1), x);
    tails_[k] = values_[k] + tails_[k + 1];
  }
  if (!tails_[0].meets(sum)) return false;

  for (Index k = 0; k < size; sum -= values_[k++]) {
    const Interval allowed = sum - tails_[k + 1];
    if (allowed.contains(values_[k])) continue;
    const Term& term = terms[k];
    const Interval product = cofactor(Interval::whole(), allowed, weight(term, x));
    Interval left = gap_between(x, term.a, term.b);
    if (term.is_square()) {
      const Interval root = sqrt(product);
      left = hull(intersect(left, root), intersect(left, -root));
    } else {
      Interval right = gap_between(x, term.c, term.d);
      left = cofactor(left, product, right);
      right = cofactor(right, product, left);
      if (!narrow(4 * k + 2, term.c, right + x[term.d], x) || !narrow(4 * k + 3, term.d, x[term.c] - right, x)) {
        return false;
      }
    }
    if (!narrow(4 * k, term.a, left + x[term.b], x) || !narrow(4 * k + 1, term.b, x[term.a] - left, x)) return false;
  }
  return true;
}

bool Contractor::narrow(Index use, Index number, Interval to, Interval* x) {
  const Interval before = x[number], after = intersect(before, to);
  if (after.empty()) return false;
  const Index unknown = places_[row_][use];
  if (unknown == none) return true;
  x[number] = after;
  const bool gained_an_end =
      std::isinf(before.lo) != std::isinf(after.lo) || std::isinf(before.hi) != std::isinf(after.hi);
  const bool gained_a_sign = before.contains(0.0) && !after.contains(0.0);
  if (gained_an_end || gained_a_sign || after.width() < worthwhile * before.width()) {
    for (const Index row : rows_of_[unknown]) enqueue(row);
  }
  return true;
}

}  // namespace gcs::detail
