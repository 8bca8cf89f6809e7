#include <gcs/search/quadratic.hpp>

#include <algorithm>
#include <cmath>

namespace gcs::detail {
namespace {

void cancel_term(Quadratic& into, const Quadratic& row, Powers lead) {
  const Coefficient coefficient = into[lead];
  if (coefficient.is_zero()) return;
  into.add(-coefficient * inverse(row[lead]), row);
  into.remove(lead);
}

/// A large coefficient, and an exact one if that is not much smaller.
const Quadratic::Entry* best_entry(const Quadratic& polynomial, bool squares_only) {
  constexpr double worth_of_exact = 64;
  const Quadratic::Entry* best = nullptr;
  double most = 0;
  for (const Quadratic::Entry& entry : polynomial.entries()) {
    const auto [low, high] = entry.powers;
    if (low == 0 || (squares_only && low != high) || !entry.coefficient.is_significant()) continue;
    const double worth = entry.coefficient.value.mignitude() * (entry.coefficient.is_exact() ? worth_of_exact : 1);
    if (worth >= most) best = &entry;
    most = std::max(most, worth);
  }
  return best;
}

}  // namespace

Coefficient Quadratic::operator[](Powers powers) const {
  const auto at = std::ranges::lower_bound(entries_, powers, {}, &Entry::powers);
  return at != entries_.end() && at->powers == powers ? at->coefficient : Coefficient();
}

int Quadratic::degree() const {
  for (auto entry = entries_.rbegin(); entry != entries_.rend(); ++entry) {
    if (entry->coefficient.is_significant()) return entry->powers.low != 0 ? 2 : entry->powers.high != 0 ? 1 : 0;
  }
  return 0;
}

Coefficient Quadratic::range(std::span<const Coefficient> domain) const {
  Coefficient sum;
  for (const auto& [powers, coefficient] : entries_) {
    const bool is_square = powers.low == powers.high && powers.low != 0;
    const Coefficient value = is_square ? square(domain[powers.low]) : domain[powers.low] * domain[powers.high];
    sum = sum + coefficient * value;
  }
  return sum;
}

std::vector<Index> Quadratic::variables() const {
  std::vector<Index> variables;
  variables.reserve(2 * entries_.size());
  for (const Entry& entry : entries_) variables.insert(variables.end(), {entry.powers.low, entry.powers.high});
  sort_unique(variables);
  std::erase(variables, 0);
  return variables;
}

std::pair<Quadratic, Quadratic> Quadratic::divided_by(Index index) const {
  std::pair<Quadratic, Quadratic> parts;
  for (const Entry& entry : entries_) {
    const auto [low, high] = entry.powers;
    if (low == index || high == index) {
      parts.first.add({0, low + high - index}, entry.coefficient);
    } else {
      parts.second.entries_.push_back(entry);
    }
  }
  return parts;
}

void Quadratic::add(Powers powers, Coefficient coefficient) {
  if (coefficient.is_zero()) return;
  const auto at = std::ranges::lower_bound(entries_, powers, {}, &Entry::powers);
  if (at == entries_.end() || at->powers != powers) {
    entries_.insert(at, {powers, coefficient});
    return;
  }
  at->coefficient = at->coefficient + coefficient;
  if (at->coefficient.is_zero()) entries_.erase(at);
}

void Quadratic::add(Coefficient factor, const Quadratic& other) {
  entries_.reserve(entries_.size() + other.entries_.size());
  for (const auto& [powers, coefficient] : other.entries_) add(powers, factor * coefficient);
}

void Quadratic::add_product(Coefficient factor, const Quadratic& left, const Quadratic& right) {
  for (const auto& [u, a] : left.entries_) {
    const Coefficient scaled = factor * a;
    for (const auto& [v, b] : right.entries_) {
      add({std::min(u.high, v.high), std::max(u.high, v.high)}, scaled * b);
    }
  }
}

Coefficient Quadratic::remove(Powers powers) {
  const auto at = std::ranges::find(entries_, powers, &Entry::powers);
  if (at == entries_.end()) return {};
  const Coefficient coefficient = at->coefficient;
  entries_.erase(at);
  return coefficient;
}

bool Quadratic::substitute(Index index, const Quadratic& value) {
  if (is_linear()) {
    const Coefficient coefficient = remove({0, index});
    if (!coefficient.is_zero()) add(coefficient, value);
    return !coefficient.is_zero();
  }
  auto [quotient, rest] = divided_by(index);
  if (quotient.entries_.empty()) return false;
  quotient.substitute(index, value);
  rest.add_product(1, quotient, value);
  *this = std::move(rest);
  return true;
}

Quadratic Quadratic::linearized(std::span<const Coefficient> domain) const {
  Quadratic result;
  for (const auto& [powers, coefficient] : entries_) {
    auto [gone, kept] = powers;
    if (gone != 0 && domain[gone].value.width() > domain[kept].value.width()) std::swap(gone, kept);
    result.add({0, kept}, coefficient * domain[gone]);
  }
  return result;
}

Quadratic operator*(Coefficient factor, const Quadratic& polynomial) {
  Quadratic result;
  result.add(factor, polynomial);
  return result;
}

Quadratic operator+(Quadratic a, const Quadratic& b) {
  a.add(1, b);
  return a;
}

Quadratic operator-(Quadratic a, const Quadratic& b) {
  a.add(-1, b);
  return a;
}

Coefficient SumOfProducts::Product::range(std::span<const Coefficient> domain) const {
  const Coefficient first = left.range(domain);
  return weight * (right ? first * right->range(domain) : square(first));
}

Quadratic SumOfProducts::expanded() const {
  Quadratic sum;
  for (const Product& product : products) sum.add_product(product.weight, product.left, product.other());
  return sum;
}

Coefficient SumOfProducts::range(std::span<const Coefficient> domain) const {
  Coefficient sum;
  for (const Product& product : products) sum = sum + product.range(domain);
  return sum;
}

bool SumOfProducts::substitute(Index index, const Quadratic& value) {
  bool changed = false;
  for (Product& product : products) {
    changed |= product.left.substitute(index, value);
    if (product.right) changed |= product.right->substitute(index, value);
  }
  return changed;
}

std::optional<SumOfProducts> completed_squares(Quadratic polynomial) {
  SumOfProducts sum;
  for (int rank = 0; polynomial.degree() == 2;) {
    const Quadratic::Entry* square = best_entry(polynomial, true);
    rank += square != nullptr ? 1 : 2;
    if (rank > 2) return std::nullopt;
    const auto [powers, weight] = square != nullptr ? *square : *best_entry(polynomial, false);
    const auto [x, y] = powers;
    polynomial.remove(powers);
    // Squares that are 0 within rounding stay in the rest.
    const Coefficient xx = polynomial.remove({x, x}), yy = polynomial.remove({y, y});
    auto [with_x, without_x] = polynomial.divided_by(x);
    auto [with_y, rest] = without_x.divided_by(y);
    // w x^2 + x P = w (x + P / 2w)^2 - P^2 / 4w, and w x y + x P + y Q = w (x + Q / w) (y + P / w) - P Q / w.
    const Coefficient share = (x == y ? 0.5 : 1) * inverse(weight);
    Quadratic left = share * (x == y ? with_x : with_y), right = share * with_x;
    rest.add_product(-weight, left, right);
    rest.add({x, x}, xx);
    rest.add({y, y}, yy);
    left.add({0, x}, 1);
    right.add({0, y}, 1);
    sum.products.push_back({weight, std::move(left), x == y ? std::nullopt : std::optional(std::move(right))});
    polynomial = std::move(rest);
  }
  if (polynomial.degree() > 0) return std::nullopt;
  for (const auto& [powers, coefficient] : polynomial.entries()) {
    std::optional<Quadratic> right;
    if (powers.low != powers.high) right = Quadratic::variable(powers.high);
    sum.products.push_back({coefficient, Quadratic::variable(powers.low), std::move(right)});
  }
  return sum;
}

Quadratic QuadraticEchelon::reduced(Quadratic polynomial) const {
  for (std::size_t row = 0; row < rows_.size(); ++row) cancel_term(polynomial, rows_[row], leads_[row]);
  return polynomial;
}

void QuadraticEchelon::add(Quadratic polynomial) {
  const Powers lead = best_entry(polynomial, false)->powers;
  for (std::size_t row = 0; row < rows_.size(); ++row) cancel_term(rows_[row], polynomial, lead);
  rows_.push_back(std::move(polynomial));
  leads_.push_back(lead);
}

}  // namespace gcs::detail
