#include <gcs/search/poses.hpp>

#include <algorithm>
#include <cmath>
#include <optional>

#include <gcs/search/linear_system.hpp>

namespace gcs::detail {
namespace {

using algebra::Vec3;
using algebra::vec_of;
using Spot = algebra::Vec<Interval, 3>;

/// Bounds the rounding of a product of 3 by 3 matrices of norm about 1, or of one with a unit vector, in norm.
constexpr double rounding = 0x1p-49;
/// In typical lengths: a vector that is shorter than the first gives no axis, and one under the second is rounding.
constexpr double least_feature = 1e-7, no_feature = 1e-12;
/// More than a norm can lose where its squares underflow.
constexpr double lost_to_underflow = 1e-150;
/// Covers the rounding in the sums that make a bound, and underflow.
double bound(double error) { return error * (1 + 0x1p-48) + lost_to_underflow; }

Spot read(const std::array<Index, 3>& numbers, const Interval* x) {
  return vec_of<3>([&](int k) { return x[numbers[k]]; });
}

Vec3 middle(const Spot& v) {
  return vec_of<3>([&](int k) { return v[k].mid(); });
}

double squared_radius(const Spot& v) {
  return norm2(vec_of<3>([&](int k) { return v[k].radius(); }));
}

Interval length_of(const Spot& v) { return sqrt(square(v[0]) + square(v[1]) + square(v[2])); }

Vec3 turned(const Pose& pose, const Vec3& v) {
  return vec_of<3>([&](int k) { return dot(pose.rows[k], v); });
}

/// The image of a vector, or with `shifted` of a point.
[[gnu::flatten]] Spot moved(const Pose& pose, const Spot& v, bool shifted, int dim) {
  const Vec3 center = middle(v);
  Vec3 image = turned(pose, center);
  double error = std::sqrt(squared_radius(v)) + (pose.turn_error + rounding * (1 + pose.turn_error)) * norm(center);
  if (shifted) {
    image = image + pose.shift;
    error += pose.shift_error;
  }
  // The step outward covers the rounding of that last sum.
  const auto around = [&](double value) { return widened(value, bound(error + 0x1p-53 * std::abs(value))); };
  return vec_of<3>([&](int k) { return k < dim ? around(image[k]) : Interval(); });
}

bool is_flat(const Site& site, int dim) {
  return atom_of(site.type) == Atom::plane || (dim == 2 && atom_of(site.type) == Atom::line);
}

Spot normal_of(const Spot& way, int dim) { return dim == 3 ? way : Spot{{-way[1], way[0], 0.0}}; }

/// The shortest vector from a spot to an object.
[[gnu::flatten]] Spot reach(const Site& site, const Spot& from, int dim, const Interval* x) {
  if (atom_of(site.type) == Atom::point) return read(site.at, x) - from;
  const Spot way = read(site.way, x);
  if (is_flat(site, dim)) {
    const Spot normal = normal_of(way, dim);
    return (x[site.size] - dot(normal, from - read(site.anchor, x))) * normal;
  }
  const Spot offset = read(site.at, x) - from;
  return offset - dot(offset, way) * way;
}

[[gnu::flatten]] Spot spot_on(const Site& site, int dim, const Interval* x) {
  if (!is_flat(site, dim)) return read(site.at, x);
  return read(site.anchor, x) + x[site.size] * normal_of(read(site.way, x), dim);
}

void set_turn(Pose& pose, const std::array<Spot, 3>& rows) {
  double squares = 0;
  for (int k = 0; k < 3; ++k) {
    pose.rows[k] = middle(rows[k]);
    squares += squared_radius(rows[k]);
  }
  pose.turn_error = bound(std::sqrt(squares));
}

void set_shift(Pose& pose, const Spot& shift) {
  pose.shift = middle(shift);
  pose.shift_error = bound(std::sqrt(squared_radius(shift)));
}

/// Orthonormal axes, as the rows of a matrix that is within `error` of the true one in the spectral norm.
struct Triad {
  std::array<Vec3, 3> axes;
  double error = 0;
};

/// Along the first side of a triangle, along its normal, and across. Nothing if it is too thin for its errors.
[[gnu::flatten]] std::optional<Triad> triad_of(const std::array<Spot, 3>& corners) {
  const auto& [p, q, r] = corners;
  const auto is_zero = [](Interval x) { return x.is_zero(); };
  if (std::ranges::all_of(std::array{p[0], p[1], p[2], q[1], q[2], r[2]}, is_zero) && q[0].lo > 0 && r[1].lo > 0) {
    return Triad{{Vec3{{1, 0, 0}}, Vec3{{0, 0, 1}}, Vec3{{0, -1, 0}}}};
  }
  const Vec3 u = middle(q) - middle(p), v = middle(r) - middle(p);
  const double length = norm(u), reach = norm(v), blur = std::sqrt(squared_radius(p));
  const Vec3 along = (1 / length) * u, normal = cross(along, v);
  const double height = norm(normal);
  // A vector of length l that is off by e has its direction off by e / (l - e) at most. The true axes are those of the
  // middles, tilted until the first is right, and then twisted about it.
  const double u_error = bound(blur + std::sqrt(squared_radius(q)) + 0x1p-53 * length);
  const double tilt = u_error / (length - u_error);
  const double v_error = bound(blur + std::sqrt(squared_radius(r)) + (tilt + rounding) * reach);
  constexpr double clearly = 1024;
  if (!(length > clearly * u_error && height > clearly * v_error)) return std::nullopt;
  const Vec3 up = (1 / height) * normal;
  return Triad{{along, up, cross(along, up)}, bound(tilt + v_error / (height - 2 * v_error) + rounding)};
}

class JointSolver {
 public:
  JointSolver(const Unfolded& unfolded, const Joint& joint, bool inverted, const Interval* numbers)
      : sites_(std::span(unfolded.sites).subspan(joint.sites.first, joint.sites.size)),
        x_(numbers),
        dim_(unfolded.dim),
        grain_(unfolded.grain),
        target_(inverted ? 1 : 0),
        is_symmetric_(joint.symmetric) {
    for (Index k = 0; k < objects(); ++k) {
      if (site(0, k).type < site(0, base_).type) base_ = k;
    }
  }

  Pose solve() {
    if (objects() == 0) return {.rows = {Vec3{{1, 0, 0}}, Vec3{{0, 1, 0}}, Vec3{{0, 0, 1}}}, .determined = false};
    const auto is_point = [](const Site& site) { return atom_of(site.type) == Atom::point; };
    const bool is_simplex = objects() == dim_ && std::ranges::all_of(sites_, is_point);
    if (!is_simplex || !(dim_ == 2 ? turn_on_bar() : turn_on_triangle())) find_turn();
    if (atom_of(site(0, base_).type) == Atom::point) {
      set_shift(pose_, read(site(0, base_).at, x_) - moved(pose_, read(site(1, base_).at, x_), false, dim_));
    } else {
      find_shift();
    }
    return pose_;
  }

 private:
  [[nodiscard]] Index objects() const { return count(sites_) / 2; }
  /// Frame 0 is the one that is moved into.
  [[nodiscard]] const Site& site(int frame, Index k) const { return sites_[2 * k + (frame ^ target_)]; }

  /// The commonest joint: two points of the plane, which turn by a quotient of complex numbers.
  [[gnu::flatten]] bool turn_on_bar() {
    const auto span = [&](int frame, int k) { return x_[site(frame, 1).at[k]] - x_[site(frame, 0).at[k]]; };
    const Interval ux = span(0, 0), uy = span(0, 1), vx = span(1, 0), vy = span(1, 1);
    const bool level = vy.is_zero() && vx.mignitude() > 0;
    const Interval c = level ? (vx.lo > 0 ? ux : -ux) : ux * vx + uy * vy;
    const Interval s = level ? (vx.lo > 0 ? uy : -uy) : uy * vx - ux * vy;
    const Interval length = sqrt(square(c) + square(s));
    if (!(length.lo > 1e3 * length.width())) return false;
    const Interval cosine = c / length, sine = s / length;
    pose_.rows = {Vec3{{cosine.mid(), -sine.mid(), 0}}, Vec3{{sine.mid(), cosine.mid(), 0}}, Vec3{{0, 0, 1}}};
    pose_.turn_error = bound(cosine.radius() + sine.radius());
    return true;
  }

  /// Its like in space. In doubles with one bound, it is quicker than in intervals, and sharper.
  bool turn_on_triangle() {
    const auto triad = [&](int frame) {
      return triad_of({read(site(frame, 0).at, x_), read(site(frame, 1).at, x_), read(site(frame, 2).at, x_)});
    };
    const std::optional<Triad> to = triad(0), from = triad(1);
    if (!to || !from) return false;
    for (int k = 0; k < 3; ++k) {
      pose_.rows[k] = to->axes[0][k] * from->axes[0] + to->axes[1][k] * from->axes[1] + to->axes[2][k] * from->axes[2];
    }
    pose_.turn_error = bound(to->error + (1 + to->error) * (from->error + rounding * (1 + from->error)));
    return true;
  }

  /// A vector that turns with the objects: the way of one, or the reach from the base to it.
  [[nodiscard]] Spot feature(int frame, Index which) const {
    const Site& other = site(frame, which / 2);
    if (which % 2 == 0) return read(other.way, x_);
    const Site& base = site(frame, base_);
    const Spot vector = reach(other, spot_on(base, dim_, x_), dim_, x_);
    return Interval(1 / grain_) * vector;
  }

  [[gnu::flatten]] void find_turn() {
    std::array<std::array<Spot, 3>, 2> axes{};
    for (int axis = 0; axis < dim_ - 1; ++axis) {
      const auto rest = [&](int frame, const Spot& v) { return axis == 0 ? v : cross(axes[frame][0], v); };
      // With no point, a reach turns with the objects only between parallel lines, that is, where no second way does.
      Index best = none;
      double longest = least_feature, most = 0;
      for (const int kind : {0, 1}) {
        if (kind == 1 && atom_of(site(0, base_).type) != Atom::point && (best != none || axis == 0)) break;
        for (Index which = kind; which < 2 * objects(); which += 2) {
          const bool is_point = atom_of(site(0, which / 2).type) == Atom::point;
          if (kind == 0 ? is_point : which / 2 == base_ || is_flat(site(0, which / 2), dim_)) continue;
          const Interval length = length_of(rest(0, feature(0, which)));
          most = std::max(most, length.hi);
          if (!(length.lo - length.width() > longest)) continue;
          longest = length.lo;
          best = which;
        }
      }
      for (int frame = 0; frame < 2; ++frame) {
        Spot v = best == none ? Spot{} : rest(frame, feature(frame, best));
        if (!(length_of(v).lo > 0)) {
          // Either the objects leave a turn, or they do not fit, which `misfit` will show, or their boxes hide the
          // turn. A symmetric body leaves the turn about its first axis, and any turn only if it is a point.
          const double hidden = best == none ? most : length_of(v).hi;
          pose_.blurred |= !(hidden <= (axis == 0 ? no_feature : is_symmetric_ ? infinity : 2 * least_feature));
          const Vec3 any = axis == 0 ? Vec3{{1, 0, 0}} : algebra::across(middle(axes[frame][0]));
          v = rest(frame, vec_of<3>([&](int k) { return Interval(any[k]); }));
          pose_.determined = false;
        }
        const Interval length = length_of(v);
        axes[frame][axis] = vec_of<3>([&](int k) { return v[k] / length; });
      }
    }
    for (auto& frame : axes) {
      if (dim_ == 2) frame[1] = normal_of(frame[0], 2);
      frame[2] = dim_ == 2 ? Spot{{0.0, 0.0, 1.0}} : cross(frame[0], frame[1]);
    }
    std::array<Spot, 3> rows;
    for (int k = 0; k < 3; ++k)
      rows[k] = axes[0][0][k] * axes[1][0] + axes[0][1][k] * axes[1][1] + axes[0][2][k] * axes[1][2];
    set_turn(pose_, rows);
  }

  /// With no point, the shift is what brings a spot of each line and plane onto its other copy.
  void find_shift() {
    LinearSystem system;
    system.reset(3 * objects(), dim_);
    Index rows = 0;
    for (Index k = 0; k < objects(); ++k) {
      const Spot gap = moved(pose_, spot_on(site(1, k), dim_, x_), false, dim_) - spot_on(site(0, k), dim_, x_);
      const Spot way = read(site(0, k).way, x_);
      const bool flat = is_flat(site(0, k), dim_);
      for (int j = 0; j < (flat ? 1 : 3); ++j) {
        const Spot normal =
            flat ? normal_of(way, dim_) : cross(way, vec_of<3>([&](int i) { return Interval(i == j); }));
        const auto row = system.row(rows);
        std::copy_n(normal.begin(), dim_, row.begin());
        row[dim_] = dot(normal, gap);
        system.row_unit(rows++) = 1e6;  // Ways that are parallel but for their rounding fix nothing.
      }
    }
    pose_.determined &= system.eliminate(rows) == dim_;
    Spot shift{};
    system.substitute(shift);
    set_shift(pose_, shift);
  }

  std::span<const Site> sites_;
  const Interval* x_;
  int dim_;
  double grain_;
  int target_;
  bool is_symmetric_;
  Index base_ = 0;
  Pose pose_;
};

}  // namespace

Pose joint_pose(const Unfolded& unfolded, const Joint& joint, bool inverted, const Interval* numbers) {
  Pose pose = JointSolver(unfolded, joint, inverted, numbers).solve();
  pose.determined |= joint.symmetric && !pose.blurred;
  return pose;
}

[[gnu::flatten]] Pose composed(const Pose& outer, const Pose& inner) {
  Pose pose;
  for (int k = 0; k < 3; ++k) {
    pose.rows[k] =
        outer.rows[k][0] * inner.rows[0] + outer.rows[k][1] * inner.rows[1] + outer.rows[k][2] * inner.rows[2];
  }
  pose.shift = turned(outer, inner.shift) + outer.shift;
  const double gain = 1 + outer.turn_error;
  pose.turn_error = bound(outer.turn_error + gain * (inner.turn_error + rounding * (1 + inner.turn_error)));
  pose.shift_error = bound(outer.shift_error + inner.shift_error +
                           (outer.turn_error + rounding * gain) * norm(inner.shift) + 0x1p-53 * norm(pose.shift));
  pose.determined = outer.determined && inner.determined;
  return pose;
}

void carry_site(const Pose& pose, const Site& from, const Site& to, int dim, Interval* numbers) {
  const auto write = [&](const std::array<Index, 3>& into, const Spot& v) {
    for (int k = 0; k < dim; ++k) numbers[into[k]] = v[k];
  };
  const Spot spot = moved(pose, spot_on(from, dim, numbers), true, dim);
  if (atom_of(from.type) == Atom::point) return write(to.at, spot);
  const Spot way = moved(pose, read(from.way, numbers), false, dim);
  write(to.way, way);
  const Spot offset = spot - read(to.anchor, numbers);
  if (is_flat(from, dim)) {
    numbers[to.size] = dot(normal_of(way, dim), offset);
  } else {
    write(to.at, spot - dot(offset, way) * way);
  }
}

std::array<Interval, 2> misfit(const Unfolded& unfolded, const Joint& joint, const Pose& pose,
                               const Interval* numbers) {
  const int dim = unfolded.dim;
  std::array<Interval, 2> worst;
  const auto note = [](Interval& into, Interval error) {
    into = {std::max(into.lo, error.lo), std::max(into.hi, error.hi)};
  };
  for (Index k = 0; k < joint.sites.size; k += 2) {
    const Site& host = unfolded.sites[joint.sites.first + k];
    const Site& body = unfolded.sites[joint.sites.first + k + 1];
    note(worst[0], length_of(reach(host, moved(pose, spot_on(body, dim, numbers), true, dim), dim, numbers)));
    if (atom_of(host.type) == Atom::point) continue;
    note(worst[1], length_of(read(host.way, numbers) - moved(pose, read(body.way, numbers), false, dim)));
  }
  return worst;
}

}  // namespace gcs::detail
