// Two opposite hinges cut the loop into two halves of two hinges each. Both halves must put the axis of the one, with
// its origin, in the same place relative to the other, up to a turn about it. Five invariants say that, and each is
// bilinear in the sines and cosines of a half's two angles (Raghavan and Roth 1993). So the roots are where two
// surfaces in five dimensions meet, which is found by subdividing both. Axes that meet or are parallel need no special
// case.
//
// The proofs use midpoints and radii, with Taylor bounds and a bound on rounding that holds since no length exceeds 1.
#include <gcs/bodies/six_hinges.hpp>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <optional>

#include <gcs/bodies/mechanism.hpp>

namespace gcs::detail::bodies {
namespace {

constexpr double product_rounding = 2e-14;  ///< Of a product of twelve poses, or of a sum of nine products, of size 1.
constexpr int invariants = 5;

template <std::size_t N>
using Numbers = std::array<double, N>;
using Point = Numbers<invariants>;

template <std::size_t N>
double inner(const Numbers<N>& a, const Numbers<N>& b) {
  double sum = 0;
  for (std::size_t k = 0; k < N; ++k) sum += a[k] * b[k];
  return sum;
}

template <std::size_t N>
double inner_of_sizes(const Numbers<N>& a, const Numbers<N>& b) {
  double sum = 0;
  for (std::size_t k = 0; k < N; ++k) sum += std::abs(a[k] * b[k]);
  return sum;
}

template <std::size_t N>
void subtract(Numbers<N>& from, double factor, const Numbers<N>& other) {
  for (std::size_t k = 0; k < N; ++k) from[k] -= factor * other[k];
}

/// The rows of the pseudo-inverse of these columns, by Gram-Schmidt; `rest` loses its part in their span. Nothing
/// relies on their accuracy.
template <std::size_t N, std::size_t M>
std::array<Numbers<N>, M> left_inverse(std::array<Numbers<N>, M> columns, Numbers<N>& rest) {
  constexpr double least_square = 1e-28;
  std::array<Numbers<M>, M> shares{};
  std::array<Numbers<N>, M> rows{};
  for (std::size_t k = 0; k < M; ++k) {
    subtract(rows[k], -1 / (inner(columns[k], columns[k]) + least_square), columns[k]);
    for (std::size_t j = k + 1; j < M; ++j) subtract(columns[j], shares[k][j] = inner(rows[k], columns[j]), columns[k]);
    subtract(rest, inner(rows[k], rest), columns[k]);
  }
  for (std::size_t k = M; k-- > 0;) {
    for (std::size_t j = k + 1; j < M; ++j) subtract(rows[k], shares[k][j], rows[j]);
  }
  return rows;
}

/// The largest row sum of |identity - rows * columns|.
template <std::size_t N, std::size_t M>
double defect(const std::array<Numbers<N>, M>& rows, const std::array<Numbers<N>, M>& columns) {
  double most = 0;
  for (std::size_t k = 0; k < M; ++k) {
    double sum = 0;
    for (std::size_t j = 0; j < M; ++j) sum += std::abs(inner(rows[k], columns[j]) - (j == k ? 1 : 0));
    most = sum <= most ? most : sum;
  }
  return most;
}

/// Kantorovich's test on the closure of the whole loop: its origin, and the skew part of its rotation. No second
/// derivative of these exceeds 1. Returns the radius within which there is one root, or -1.
double certify(const HingeLoop& loop, const HingeAngles& angles) {
  std::array<Pose, 6> hinges;
  Pose end;
  for (int k = 0; k < 6; ++k) {
    hinges[k] = end;
    end = end * turn_about_z(angles[k]) * loop.links[k];
  }
  const auto closure = [](const Vec3& o, const Vec3& x, const Vec3& y, const Vec3& z) {
    return Numbers<6>{o[0], o[1], o[2], (y[2] - z[1]) / 2, (z[0] - x[2]) / 2, (x[1] - y[0]) / 2};
  };
  std::array<Numbers<6>, 6> columns{};
  for (int k = 0; k < 6; ++k) {
    const Vec3& z = hinges[k].axes[2];
    columns[k] = closure(cross(z, end.origin - hinges[k].origin), cross(z, end.axes[0]), cross(z, end.axes[1]),
                         cross(z, end.axes[2]));
  }
  Numbers<6> gap = closure(end.origin, end.axes[0], end.axes[1], end.axes[2]);
  const double error = loop.error + product_rounding;
  const double residual = std::sqrt(inner(gap, gap)) + error;
  const auto rows = left_inverse(columns, gap);
  double size = 0;
  for (const Numbers<6>& row : rows) size = std::max(size, inner_of_sizes(row, {1, 1, 1, 1, 1, 1}));
  const double radius = 2 * size * residual;
  const bool contracts = defect(rows, columns) + size * (36 * radius + 24 * error) < 0.49;
  return contracts && end.axes[0][0] + end.axes[1][1] + end.axes[2][2] > 2 ? radius : -1;
}

/// A square of a half's two angles, with the invariants and their slopes at its middle.
struct Patch {
  Numbers<2> at{};
  double radius = pi;
  Point value{};
  std::array<Point, 2> slopes{};
  Point remainder{};  ///< Bounds what the linear model misses on it.
  Point spread{};     ///< Bounds the change from the middle.
  Index quarters = none;
};

/// links[0] * turn(u) * links[1] * turn(v) * links[2]
struct Half {
  std::array<Pose, 3> links;
  std::array<std::array<Point, 3>, 3> terms{};  ///< The factors of (1, cos u, sin u) times (1, cos v, sin v).
  Point bend{};   ///< Bounds the sum of the sizes of an invariant's four second derivatives.
  Point error{};  ///< Bounds the error of a value or a slope.
  std::vector<Patch> patches;

  [[nodiscard]] Pose pose(double u, double v) const {
    return links[0] * turn_about_z(u) * links[1] * turn_about_z(v) * links[2];
  }

  /// Interpolates from 0, 90 and 180 degrees.
  void find_terms() {
    constexpr std::array<Numbers<3>, 3> weights{{{0.5, 0, 0.5}, {0.5, 0, -0.5}, {-0.5, 1, -0.5}}};
    for (int a = 0; a < 3; ++a) {
      for (int b = 0; b < 3; ++b) {
        const Pose end = pose(a * pi / 2, b * pi / 2);
        const Vec3 &p = end.origin, &l = end.axes[2];
        const Point sample{l[2], p[2], dot(p, l), cross(p, l)[2], dot(p, p)};
        for (int i = 0; i < 3; ++i) {
          for (int j = 0; j < 3; ++j) subtract(terms[i][j], -weights[i][a] * weights[j][b], sample);
        }
      }
    }
  }

  void find_bend() {
    for (int k = 0; k < invariants; ++k) {
      const auto size = [&](int i, int j, int m, int n) { return std::hypot(terms[i][j][k], terms[m][n][k]); };
      bend[k] = size(1, 0, 2, 0) + size(0, 1, 0, 2) + 4 * std::hypot(size(1, 1, 1, 2), size(2, 1, 2, 2)) + 8 * error[k];
    }
  }

  [[nodiscard]] Patch patch(double u, double v, double radius) const {
    const Numbers<3> f{1, std::cos(u), std::sin(u)}, g{1, std::cos(v), std::sin(v)};
    const Numbers<3> df{0, -f[2], f[1]}, dg{0, -g[2], g[1]};
    Patch made{{u, v}, radius};
    for (int i = 0; i < 3; ++i) {
      for (int j = 0; j < 3; ++j) {
        subtract(made.value, -f[i] * g[j], terms[i][j]);
        subtract(made.slopes[0], -df[i] * g[j], terms[i][j]);
        subtract(made.slopes[1], -f[i] * dg[j], terms[i][j]);
      }
    }
    for (int k = 0; k < invariants; ++k) {
      made.remainder[k] = bend[k] * radius * radius / 2 + error[k] * (1 + 2 * radius);
      made.spread[k] = made.remainder[k] + radius * (std::abs(made.slopes[0][k]) + std::abs(made.slopes[1][k]));
    }
    return made;
  }

  Index split(Index index) {
    if (patches[index].quarters != none) return patches[index].quarters;
    const auto [u, v] = patches[index].at;
    const double radius = patches[index].radius / 2;
    patches[index].quarters = count(patches);
    for (const double du : {-radius, radius}) {
      for (const double dv : {-radius, radius}) patches.push_back(patch(u + du, v + dv, radius));
    }
    return patches[index].quarters;
  }
};

/// The search for one choice of the two hinges that cut the loop.
class Search {
 public:
  /// The cut is at hinges `cut` and `cut + 3`.
  Search(const HingeLoop& loop, int cut) : loop_(loop), cut_(cut) {
    const auto link = [&](int k) { return loop.links[(cut + k) % 6]; };
    halves_[0].links = {link(0), link(1), link(2)};
    halves_[1].links = {link(5).inverse(), link(4).inverse(), link(3).inverse()};
    for (Half& half : halves_) {
      half.find_terms();
      // An invariant is off by at most 3 times the pose, and interpolation in two angles multiplies that by 9.
      half.error.fill(27 * (loop.error + product_rounding));
    }
    whiten();
    for (Half& half : halves_) {
      half.find_bend();
      half.patches.push_back(half.patch(0, 0, pi));
    }
  }

  HingeRoots run(Control& control) {
    constexpr long most_pairs = 1'500'000, pairs_between_polls = 4096;
    constexpr double least_radius = 1e-7;
    std::vector<std::array<Index, 2>> waiting{{0, 0}};
    long undecided = 0, pairs = 0;
    for (; !waiting.empty() && pairs < most_pairs && undecided < 64; ++pairs) {
      if (pairs % pairs_between_polls == 0 && control.should_stop()) break;
      const std::array pair = waiting.back();
      waiting.pop_back();
      const Patch &a = halves_[0].patches[pair[0]], &b = halves_[1].patches[pair[1]];
      if (is_decided(a, b)) continue;
      if (a.radius < least_radius) {
        ++undecided;
        continue;
      }
      const int side = a.radius >= b.radius ? 0 : 1;
      const Index first = halves_[side].split(pair[side]);
      for (Index k = 0; k < 4; ++k) {
        waiting.push_back(pair);
        waiting.back()[side] = first + k;
      }
    }
    found_.complete = waiting.empty() && undecided == 0;
    if (!found_.complete && !control.stopped()) search_by_newton();
    return std::move(found_);
  }

 private:
  using Angles = Numbers<4>;
  using Columns = std::array<Point, 4>;
  /// No other root has each of the four angles within `radius`.
  struct Ball {
    Angles at;
    double radius;
  };

  /// Any independent combinations of the invariants will do. Those with orthonormal terms have the tightest bounds.
  void whiten() {
    const auto for_each_term = [&](bool with_constants, auto&& visit) {
      for (Half& half : halves_) {
        for (int k = with_constants ? 0 : 1; k < 9; ++k) visit(half.terms[k / 3][k % 3]);
      }
    };
    const auto product = [&](int i, int j) {
      double sum = 0;
      for_each_term(false, [&](const Point& term) { sum += term[i] * term[j]; });
      return sum;
    };
    constexpr double least_size = 0.01;
    for (int i = 0; i < invariants; ++i) {
      for (int j = 0; j < i; ++j) {
        const double share = product(i, j);
        for_each_term(true, [&](Point& term) { term[i] -= share * term[j]; });
        for (Half& half : halves_) half.error[i] += std::abs(share) * half.error[j];
      }
      const double size = std::max(std::sqrt(product(i, i)), least_size);
      for_each_term(true, [&](Point& term) { term[i] /= size; });
      for (Half& half : halves_) half.error[i] /= size;
    }
  }

  static Point gap_of(const Patch& a, const Patch& b) {
    Point gap = a.value;
    subtract(gap, 1, b.value);
    return gap;
  }

  static Columns columns_of(const Patch& a, const Patch& b) {
    Columns columns{a.slopes[0], a.slopes[1], {}, {}};
    for (const int k : {0, 1}) subtract(columns[2 + k], 1, b.slopes[k]);
    return columns;
  }

  /// How fast `rows` times the Jacobian can change with the angles.
  [[nodiscard]] double curvature(const Columns& rows) const {
    double most = 0;
    for (const Point& row : rows)
      most = std::max(most, inner_of_sizes(row, halves_[0].bend) + inner_of_sizes(row, halves_[1].bend));
    return most;
  }

  [[nodiscard]] bool is_covered(const Angles& at, double radius) const {
    return std::ranges::any_of(balls_, [&](const Ball& ball) {
      for (int k = 0; k < 4; ++k) {
        if (!(std::abs(std::remainder(at[k] - ball.at[k], 2 * pi)) + radius < ball.radius)) return false;
      }
      return true;
    });
  }

  /// Whether the pair of patches is proved to hold no root but one that is known.
  bool is_decided(const Patch& a, const Patch& b) {
    const Point gap = gap_of(a, b);
    for (int k = 0; k < invariants; ++k) {
      if (std::abs(gap[k]) > a.spread[k] + b.spread[k]) return true;
    }
    const Columns columns = columns_of(a, b);
    const auto separates = [&](const Point& row) {
      double bound = inner_of_sizes(row, a.remainder) + inner_of_sizes(row, b.remainder);
      for (int k = 0; k < 4; ++k) bound += std::abs(inner(row, columns[k])) * (k < 2 ? a.radius : b.radius);
      return std::abs(inner(row, gap)) > bound;
    };
    Point normal = gap;
    const Columns rows = left_inverse(columns, normal);
    if (separates(normal) || std::ranges::any_of(rows, separates)) return true;

    const double radius = std::max(a.radius, b.radius);
    const Angles at{a.at[0], a.at[1], b.at[0], b.at[1]};
    if (!(radius * curvature(rows) < 1)) return false;
    if (is_covered(at, radius)) return true;
    if (!is_covered(at, -radius)) look_for_root(at, false);
    return is_covered(at, radius);
  }

  void look_for_root(Angles at, bool keeps_singular) {
    constexpr double converged = 1e-15, near_root = 1e-11;
    Columns columns{}, rows{};
    double size = 0;
    for (int step = keeps_singular ? 50 : 8;; --step) {
      const Patch a = halves_[0].patch(at[0], at[1], 0), b = halves_[1].patch(at[2], at[3], 0);
      const Point gap = gap_of(a, b);
      Point normal = gap;
      rows = left_inverse(columns = columns_of(a, b), normal);
      size = std::sqrt(inner(gap, gap));
      if (step == 0 || size < converged) break;
      for (int k = 0; k < 4; ++k) at[k] = std::remainder(at[k] - std::clamp(inner(rows[k], gap), -1.0, 1.0), 2 * pi);
    }
    if (!(size < near_root) || is_covered(at, 0)) return;

    HingeRoot root{all_angles(at)};
    root.radius = certify(loop_, root.angles);
    double slack = defect(rows, columns);
    for (const Point& row : rows) slack = std::max(slack, 4 * inner_of_sizes(row, halves_[0].error));
    constexpr double most_slack = 0.04, contraction = 0.9, same_root = 1e-4;
    const double radius = contraction / curvature(rows);
    const bool is_isolated = root.radius > 0 && slack < most_slack && root.radius < radius;
    if (!is_isolated && !keeps_singular) return;
    balls_.push_back({at, is_isolated ? radius : same_root});
    found_.roots.push_back(root);
  }

  /// Where the proof fails, as at a singular posture, this still finds roots.
  void search_by_newton() {
    constexpr int steps = 4;
    constexpr std::size_t most_roots = 16;
    for (int start = 0; start < steps * steps * steps * steps && found_.roots.size() < most_roots; ++start) {
      Angles at{};
      for (int k = 0, rest = start; k < 4; ++k, rest /= steps) at[k] = (rest % steps + 0.3) * 2 * pi / steps;
      look_for_root(at, true);
    }
  }

  /// turn(first) * halves[0] * turn(second) = halves[1] gives the two angles at the cut.
  [[nodiscard]] HingeAngles all_angles(const Angles& at) const {
    const Pose from = halves_[0].pose(at[0], at[1]), to = halves_[1].pose(at[2], at[3]);
    double sine = 0, cosine = 0;
    for (const auto& [u, v] : {std::pair(from.origin, to.origin), std::pair(from.axes[2], to.axes[2])}) {
      sine += cross(u, v)[2];
      cosine += u[0] * v[0] + u[1] * v[1];
    }
    const double first = std::atan2(sine, cosine);
    HingeAngles angles{first, at[0], at[1], turn_between(turn_about_z(first) * from, to), -at[3], -at[2]};
    std::rotate(angles.begin(), angles.end() - cut_, angles.end());
    return angles;
  }

  const HingeLoop& loop_;
  int cut_;
  std::array<Half, 2> halves_;
  std::vector<Ball> balls_;
  HingeRoots found_;
};

}  // namespace

Pose turn_about_z(double radians) {
  const double c = std::cos(radians), s = std::sin(radians);
  return {{}, {{{{c, s, 0}}, {{-s, c, 0}}, {{0, 0, 1}}}}};
}

HingeRoots close_hinges(const HingeLoop& loop, Control& control) {
  // A cut fails where its two axes are nearly one line at a root.
  HingeRoots best;
  for (const int cut : {2, 1, 0}) {
    HingeRoots found = Search(loop, cut).run(control);
    if (found.complete) return found;
    if (found.roots.size() > best.roots.size()) best = std::move(found);
  }
  return best;
}

}  // namespace gcs::detail::bodies
