// Encloses the roots of a block by algebra, so that it only remains to prove them.
//
// A block of a sketch has dozens of unknowns that nothing bounds, on which a search by boxes does not end. But with
// the known values in, most of its rows are linear, or combine into linear rows, or have linear factors.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include <gcs/search/quadratic.hpp>
#include <gcs/support/control.hpp>

namespace gcs::detail {

/// A variable whose domain goes further than this has no bound of its own.
inline constexpr double far_variable = 1024;

/// Variables and rows are scaled to a size of about 1.
struct QuadraticSystem {
  struct Guard {
    SumOfProducts sum;
    double floor = 0;  ///< The sum is above this.
  };

  /// Each root meets the equations of one of the two.
  using Choice = std::array<std::vector<SumOfProducts>, 2>;

  std::vector<SumOfProducts> equations;
  std::vector<Choice> choices;
  std::vector<Guard> guards;
  /// 1, and then for each variable where it is sought. A coefficient that is 0 within rounding counts for as much as
  /// it can come to in here. So a root outside may be lost if such a coefficient makes it, and else is enclosed too.
  std::vector<Coefficient> domain;
  Index most_searched = 0;  ///< Of the variables, by boxes at one time.
};

struct Enclosures {
  /// Where several apply, the last.
  enum class Ending : std::uint8_t {
    complete,   ///< The boxes hold every root.
    singular,   ///< But for a branch that has too few equations, or roots at infinity.
    too_large,  ///< Algebra does not bring the system down to a size that is quick to search.
    stopped,
  };

  Lists<Interval> boxes;  ///< Each has an interval for each variable. They may overlap, and need hold no root.
  Ending ending = Ending::complete;
  bool is_blurred = false;  ///< On a branch that was set aside, rounding outweighs a row somewhere in the domain.
  std::int64_t work = 0;    ///< In the time of a box.

  void lower_to(Ending other) { ending = std::max(ending, other); }
};

Enclosures eliminate(const QuadraticSystem& system, Control& control);

}  // namespace gcs::detail
