// Blocks whose roots a formula gives, in intervals and with no bounds on the unknowns.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include <gcs/planning/unfold.hpp>
#include <gcs/search/linear_system.hpp>

namespace gcs::detail {

/// Past this many times the largest length or coordinate, doubles are spaced more widely than the default tolerance. A
/// root that is not told from one at infinity counts as none if it is at least this far.
inline constexpr double horizon = 1e7;

/// As many of an Unfolded's equations as unknowns.
struct Square {
  std::span<const Index> rows;
  std::span<const Index> unknowns;
};

struct Form {
  enum class Kind : std::uint8_t {
    open,  ///< No formula.
    linear,
    quadric,    ///< One row is quadratic, and each other one is linear once that is taken from it, or added.
    spheres,    ///< Such a block that is a point on two circles or three spheres.
    direction,  ///< A unit vector and a length, whose product is known.
  };
  Kind kind = Kind::open;
  Index lead = none;                     ///< The place of the quadratic row, or of the one that asks for unit length.
  std::uint64_t alike = 0, opposed = 0;  ///< The rows with the lead's quadratic part, or its negative.
  /// Spheres: each center. Direction: for each other row, the place of its entry of the vector; then the length's.
  std::array<std::array<Index, 3>, 3> known{};
};

struct FewRoots {
  Index size = 0;
  bool singular = false;  ///< The formula does not apply to these values, so nothing is known.
  /// Whether each box holds exactly one root. Else the one box holds a double root, two close ones, or a near miss.
  bool simple = true;
  std::array<bool, 2> far{};    ///< For each root, whether it is past the horizon.
  std::vector<Interval> boxes;  ///< For each root, the unknowns in order.
};

class ClosedForms {
 public:
  /// Where two loci miss each other by less than `near` (a length), their nearest spot is given as a root.
  ClosedForms(const Unfolded& unfolded, double near);

  [[nodiscard]] Form classify(const Square& square);
  [[nodiscard]] Index quadratic_rows(const Square& square);

  /// Leaves the unknowns in `numbers` at no use. The result lasts until the next call.
  const FewRoots& solve(const Form& form, const Square& square, std::span<Interval> numbers);

  /// Whether a root past the horizon has ever been taken for one at infinity, and so for none.
  [[nodiscard]] bool used_horizon() const { return used_horizon_; }
  /// The horizon, as a length.
  [[nodiscard]] double reach() const { return reach_; }

 private:
  struct Monomial {
    std::array<Index, 4> key;  ///< Two unknowns, the scale and the side.
    double factor;
    friend bool operator==(const Monomial&, const Monomial&) = default;
  };

  [[nodiscard]] std::span<const Term> terms(const Square& square, Index place) const {
    return unfolded_.equations[square.rows[place]];
  }
  [[nodiscard]] double unit_of(Index row) const;
  void mark(const Square& square, bool on);
  [[nodiscard]] bool is_unknown(Index number) const { return column_[number] != none; }
  void quadratic_part(std::span<const Term> sum, std::vector<Monomial>& into) const;
  bool is_spheres(const Square& square, Form& form) const;
  bool is_quadric(const Square& square, Form& form);
  bool is_direction(const Square& square, Form& form) const;

  bool solve_spheres(const Form& form, const Square& square, const Interval* x);
  void solve_quadric(const Form& form, const Square& square, Interval* x);
  void solve_direction(const Form& form, const Square& square, Interval* x);
  void intersect_line(std::span<const Term> quadratic, Index row, const Square& square, Interval* x);
  void add_slopes(std::span<const Term> sum, const Interval* x, std::span<Interval> slopes) const;
  void prepare(const Square& square);
  void tighten(const Square& square, std::span<Interval> box, Interval* x);
  void mark_far_roots(const Square& square);

  const Unfolded& unfolded_;
  double near_;
  double reach_ = 0;
  bool used_horizon_ = false;
  std::vector<Index> column_;
  std::vector<Monomial> lead_, other_;
  std::vector<Interval> start_, along_;
  LinearSystem system_;
  FewRoots roots_;
};

}  // namespace gcs::detail
