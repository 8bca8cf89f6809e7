#include <gcs/model/spline.hpp>

#include <algorithm>
#include <cmath>
#include <string>

#include <gcs/model/validate.hpp>
#include <gcs/support/text.hpp>

namespace gcs::detail {
namespace {

using std::to_string;

/// Knots that are nearer than this share of their size, and not the same, leave too few digits between them.
constexpr double least_knot_gap = 1e-12;
/// Sums over weights that are further apart lose the smaller ones.
constexpr double largest_weight_ratio = 1e12;

void check_poles(const SplineBasis& basis) {
  if (basis.poles < 2) refuse({"\"poles\" names ", to_string(basis.poles), "; a spline needs 2 points or more."});
  if (basis.periodic || basis.poles > basis.degree) return;
  refuse({"\"poles\" names ", to_string(basis.poles), " points, and degree ", to_string(basis.degree), " needs ",
          to_string(basis.degree + 1), " or more. Add poles, or give \"degree\": ", to_string(basis.poles - 1), "."});
}

void check_weights(const SplineBasis& basis) {
  if (basis.weights.empty()) return;
  if (count(basis.weights) != basis.poles) {
    refuse({"\"weights\" has ", to_string(basis.weights.size()), " numbers; it must have one for each of the ",
            to_string(basis.poles), " poles."});
  }
  for (const double weight : basis.weights) {
    check_number(weight, "weights");
    if (!(weight > 1 / largest_number)) refuse({"\"weights\" holds ", number_text(weight), "; each must be above 0."});
  }
  const auto [least, most] = std::ranges::minmax(basis.weights);
  if (most > largest_weight_ratio * least) {
    refuse({"\"weights\" holds ", number_text(least), " and ", number_text(most), "; the largest may be ",
            number_text(largest_weight_ratio), " times the smallest."});
  }
}

void check_knot_count(const SplineBasis& basis) {
  const Index given = count(basis.given_knots);
  const Index full = basis.functions() + basis.degree + 1;
  if (given == full || (basis.periodic && given == basis.poles + 1)) return;
  refuse({"\"knots\" has ", to_string(given), " numbers; ", to_string(basis.poles), " poles of degree ",
          to_string(basis.degree), " take ", to_string(full), ", with each repeated knot written out",
          basis.periodic ? ", or " + to_string(basis.poles + 1) + " for one period." : "."});
}

void check_knot_order(const std::vector<double>& knots) {
  for (const double knot : knots) check_number(knot, "knots");
  const double size = std::max({std::abs(knots.front()), std::abs(knots.back()), 1 / largest_number});
  for (std::size_t k = 1; k < knots.size(); ++k) {
    const double gap = knots[k] - knots[k - 1];
    if (gap == 0 || gap > least_knot_gap * size) continue;
    refuse({"\"knots\" holds ", number_text(knots[k]), " after ", number_text(knots[k - 1]),
            gap < 0 ? "; they must not decrease." : "; make them the same, or move them further apart."});
  }
}

/// The full vector, from the knots of one period.
std::vector<double> repeated_knots(const SplineBasis& basis, std::span<const double> period) {
  std::vector<double> knots;
  for (Index k = -basis.degree; k <= basis.poles + basis.degree; ++k) {
    const Index within = (k % basis.poles + basis.poles) % basis.poles;
    const Index turns = (k - within) / basis.poles;
    const double start = turns == 1 ? period.back() : period.front() + turns * (period.back() - period.front());
    knots.push_back(turns == 0 ? period[within] : start + (period[within] - period.front()));
  }
  return knots;
}

std::vector<double> uniform_knots(const SplineBasis& basis) {
  const double spans = basis.functions() - basis.degree;
  std::vector<double> knots;
  for (Index k = -basis.degree; k <= basis.functions(); ++k) {
    knots.push_back(basis.periodic ? k / spans : std::clamp(k / spans, 0.0, 1.0));
  }
  return knots;
}

std::vector<double> full_knots(const SplineBasis& basis) {
  const std::vector<double>& given = basis.given_knots;
  if (given.empty()) return uniform_knots(basis);
  check_knot_count(basis);
  check_knot_order(given);
  if (!basis.periodic) return given;
  if (count(given) == basis.poles + 1) return repeated_knots(basis, given);
  std::vector<double> knots = repeated_knots(basis, std::span(given).subspan(basis.degree, basis.poles + 1));
  constexpr double as_typed = 1e-6;  // Thirds and sevenths are written with a few digits.
  for (std::size_t k = 0; k < knots.size(); ++k) {
    if (std::abs(knots[k] - given[k]) <= as_typed * (given.back() - given.front())) continue;
    refuse({"\"knots\" holds ", number_text(given[k]), " where the period gives ", number_text(knots[k]),
            "; the knots of a periodic spline must repeat their spacing."});
  }
  return knots;
}

void check_multiplicities(const SplineBasis& basis) {
  if (!(basis.first() < basis.last())) {
    refuse({"\"knots\" leaves the curve no range: it runs from ", number_text(basis.first()), " to the same number."});
  }
  for (auto knot = basis.knots.begin(); knot != basis.knots.end();) {
    const auto next = std::upper_bound(knot, basis.knots.end(), *knot);
    const bool is_inner = basis.periodic || (*knot > basis.first() && *knot < basis.last());
    const int most = basis.degree + (is_inner ? 0 : 1);
    if (next - knot > most) {
      refuse({"\"knots\" holds ", number_text(*knot), " ", to_string(next - knot), " times; at degree ",
              to_string(basis.degree), " it may come ", to_string(most), " times at most",
              is_inner ? ", or the curve would break there." : "."});
    }
    knot = next;
  }
}

}  // namespace

int checked_degree(double degree) {
  if (degree >= 1 && degree <= SplineBasis::most_degree && degree == std::floor(degree))
    return static_cast<int>(degree);
  refuse({"\"degree\" is ", number_text(degree), "; it must be a whole number from 1 to ",
          to_string(SplineBasis::most_degree), "."});
}

void check_parameter(const SplineBasis& basis, double parameter) {
  check_number(parameter, "parameter");
  if (basis.periodic || (parameter >= basis.first() && parameter <= basis.last())) return;
  refuse({"\"parameter\" is ", number_text(parameter), "; the spline runs from ", number_text(basis.first()), " to ",
          number_text(basis.last()), "."});
}

std::shared_ptr<const SplineBasis> checked_basis(SplineBasis given) {
  checked_degree(given.degree);
  check_poles(given);
  check_weights(given);
  given.knots = full_knots(given);
  check_multiplicities(given);
  return std::make_shared<const SplineBasis>(std::move(given));
}

}  // namespace gcs::detail
