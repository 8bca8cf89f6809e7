// A figure: its objects, their drawing, and the constraints on them.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <gcs/call.hpp>
#include <gcs/export.hpp>
#include <gcs/handles.hpp>

namespace gcs {

class Problem;

namespace detail {
struct Model;
/// Internal. The reference lasts until the problem is changed or destroyed.
const Model& model_of(const Problem& problem) noexcept;
/// Internal. It first copies a model that is shared.
Model& mutable_model_of(Problem& problem);
/// Internal. `model` must be valid.
Problem make_problem(Model model);
}  // namespace detail

/// A position or a direction. In 2D, `z` is 0.
struct Coords {
  double x = 0;
  double y = 0;
  double z = 0;
};

enum class Axis { x, y, z };

/// Which of its two sides a distance, an angle or a tangency must take, whatever the drawing shows.
enum class Side { any, left, right, front, back, outside, inside, counterclockwise, clockwise };

/// Whether two lines, or two planes, that a constraint makes parallel point the same way.
enum class Facing { any, aligned, opposed };

/// The caller's names for an object or a constraint. An empty id is replaced by a new one.
struct Label {
  Label() = default;
  Label(const char* name, std::uint64_t own_tag = 0) : id(name), tag(own_tag) {}
  Label(std::string name, std::uint64_t own_tag = 0) : id(std::move(name)), tag(own_tag) {}

  std::string id;
  std::uint64_t tag = 0;  ///< Kept and saved, never read.
};

/// What a spline has beside its poles.
struct SplineOptions {
  int degree = 3;
  bool periodic = false;
  std::vector<double>
      knots{};  ///< The full vector. If empty, they are uniform from 0 to 1, and clamped unless periodic.
  std::vector<double> weights{};  ///< One for each pole, or none.
};

/// Copies are cheap, and share their data until one of them changes. Any number of threads may use one problem as
/// const. A method that throws, InputError or std::bad_alloc, leaves the problem as it was.
class GCS_API Problem {
 public:
  explicit Problem(int dim = 2);
  Problem(const Problem& other) noexcept;
  Problem& operator=(const Problem& other) noexcept;
  ~Problem();

  // Objects. Their numbers are the drawing, which constrains nothing; std::nullopt leaves one undrawn.
  PointRef point(double x, double y, const Label& label = {});
  PointRef point(double x, double y, double z, const Label& label = {});
  PointRef point(const std::optional<Coords>& at = std::nullopt, const Label& label = {});
  LineRef line(const std::optional<Coords>& at, const std::optional<Coords>& direction, const Label& label = {});
  LineRef line(const Coords& at, const Coords& direction, const Label& label = {});
  PlaneRef plane(const std::optional<Coords>& at, const std::optional<Coords>& normal, const Label& label = {});
  PlaneRef plane(const Coords& at, const Coords& normal, const Label& label = {});
  SegmentRef segment(PointRef from, PointRef to, const Label& label = {});
  CircleRef circle(PointRef center, std::optional<double> radius, const Label& label = {});
  ArcRef arc(PointRef center, PointRef from, PointRef to, const Label& label = {});
  SphereRef sphere(PointRef center, std::optional<double> radius, const Label& label = {});
  CylinderRef cylinder(LineRef axis, std::optional<double> radius, const Label& label = {});
  /// One semi-axis ends at `vertex`, and `radius` is the other.
  EllipseRef ellipse(PointRef center, PointRef vertex, std::optional<double> radius, const Label& label = {});
  EllipseRef elliptic_arc(EllipseRef ellipse, PointRef from, PointRef to, const Label& label = {});
  SplineRef spline(const std::vector<PointRef>& poles, const SplineOptions& options = {}, const Label& label = {});
  /// Adds poles, a spline, and constraints that keep these drawn points on it in this order.
  SplineRef spline_through(const std::vector<PointRef>& points, int degree = 3, bool periodic = false,
                           const Label& label = {});

  // Constraints, as docs/format.md defines them. Angles are in degrees.
  ConstraintRef coincident(PointRef a, PointRef b, const Label& label = {});
  ConstraintRef coincident(LineRef a, LineRef b, const Label& label = {});
  ConstraintRef coincident(PlaneRef a, PlaneRef b, const Label& label = {});
  ConstraintRef incident(PointRef point, FlatRef on, const Label& label = {});
  ConstraintRef incident(PointRef point, RoundRef on, const Label& label = {});
  ConstraintRef incident(LineRef line, PlaneRef on, const Label& label = {});
  ConstraintRef distance(SegmentRef segment, double value, const Label& label = {});
  ConstraintRef distance(PointRef a, PointRef b, double value, const Label& label = {});
  ConstraintRef distance(PointRef a, FlatRef b, double value, const Label& label = {});
  ConstraintRef distance(FlatRef a, FlatRef b, double value, const Label& label = {});
  ConstraintRef offset(PointRef point, Axis axis, double value, const Label& label = {});
  ConstraintRef offset(PointRef from, PointRef to, Axis axis, double value, const Label& label = {});
  ConstraintRef angle(FlatRef a, FlatRef b, double degrees, const Label& label = {});
  ConstraintRef signed_angle(LineRef from, LineRef to, double degrees, const Label& label = {});
  ConstraintRef parallel(FlatRef a, FlatRef b, const Label& label = {});
  ConstraintRef perpendicular(FlatRef a, FlatRef b, const Label& label = {});
  ConstraintRef tangent(FlatRef a, RoundRef b, const Label& label = {});
  ConstraintRef tangent(RoundRef a, FlatRef b, const Label& label = {});
  ConstraintRef tangent(RoundRef a, RoundRef b, const Label& label = {});
  ConstraintRef tangent_at(LineRef a, CircleRef b, PointRef at, const Label& label = {});
  ConstraintRef tangent_at(CircleRef a, CircleRef b, PointRef at, const Label& label = {});
  ConstraintRef radius(RoundRef round, double value, const Label& label = {});
  ConstraintRef diameter(RoundRef round, double value, const Label& label = {});
  ConstraintRef equal(SegmentRef a, SegmentRef b, const Label& label = {});
  ConstraintRef equal(RoundRef a, RoundRef b, const Label& label = {});
  ConstraintRef midpoint(PointRef point, SegmentRef of, const Label& label = {});
  ConstraintRef symmetric(PointRef a, PointRef b, PointRef mirror, const Label& label = {});
  ConstraintRef symmetric(PointRef a, PointRef b, FlatRef mirror, const Label& label = {});
  ConstraintRef horizontal(LineRef line, const Label& label = {});
  ConstraintRef horizontal(PointRef a, PointRef b, const Label& label = {});
  ConstraintRef vertical(LineRef line, const Label& label = {});
  ConstraintRef vertical(PointRef a, PointRef b, const Label& label = {});
  ConstraintRef fixed(ObjectRef object, const Label& label = {});
  ConstraintRef rigid(const std::vector<ObjectRef>& objects, const Label& label = {});
  ConstraintRef incident(PointRef point, CurveRef on, const Label& label = {});
  ConstraintRef incident_at(PointRef point, SplineRef on, double parameter, const Label& label = {});
  ConstraintRef tangent(CurveRef a, ObjectRef b, const Label& label = {});
  ConstraintRef tangent_at(CurveRef a, ObjectRef b, PointRef at, const Label& label = {});
  ConstraintRef curvature(ObjectRef a, ObjectRef b, PointRef at, const Label& label = {});
  ConstraintRef radius(EllipseRef ellipse, double value, const Label& label = {});
  ConstraintRef equal(EllipseRef a, EllipseRef b, const Label& label = {});
  ConstraintRef concentric(ObjectRef a, ObjectRef b, const Label& label = {});
  ConstraintRef length(ObjectRef curve, double value, const Label& label = {});

  /// One object or one constraint, written as in a file.
  ObjectRef add_object(std::string_view id, std::string_view json);
  ConstraintRef add_constraint(std::string_view json);

  void set_value(ConstraintRef constraint, double value);
  void set_side(ConstraintRef constraint, Side side);
  void set_facing(ConstraintRef constraint, Facing facing);
  void set_construction(ObjectRef object, bool construction = true);
  void set_tag(ObjectRef object, std::uint64_t tag);
  void set_tag(ConstraintRef constraint, std::uint64_t tag);

  [[nodiscard]] int dim() const noexcept;
  /// Handles run from 0 to these, in the order of making.
  [[nodiscard]] std::size_t object_count() const noexcept;
  [[nodiscard]] std::size_t constraint_count() const noexcept;

  /// As in `problem.object<gcs::PointRef>("A")`. Refuses an unknown id, or an object of another type.
  template <class Ref = ObjectRef>
  [[nodiscard]] Ref object(std::string_view id) const {
    Ref found;
    static_cast<ObjectRef&>(found) = find(id, Ref::accepts);
    return found;
  }
  [[nodiscard]] ConstraintRef constraint(std::string_view id) const;

  [[nodiscard]] std::string id(ObjectRef object) const;
  [[nodiscard]] std::string id(ConstraintRef constraint) const;
  [[nodiscard]] std::uint64_t tag(ObjectRef object) const;
  [[nodiscard]] std::uint64_t tag(ConstraintRef constraint) const;
  /// As a file names it.
  [[nodiscard]] const char* type(ObjectRef object) const;
  [[nodiscard]] const char* type(ConstraintRef constraint) const;
  [[nodiscard]] std::vector<ObjectRef> operands(ConstraintRef constraint) const;
  [[nodiscard]] std::optional<double> value(ConstraintRef constraint) const;
  /// JSON text, or empty.
  [[nodiscard]] std::string meta() const;

 private:
  friend const detail::Model& detail::model_of(const Problem&) noexcept;
  friend detail::Model& detail::mutable_model_of(Problem&);

  [[nodiscard]] ObjectRef find(std::string_view id, unsigned accepts) const;

  struct Shared;
  Shared* shared_;
};

/// Input past one of these is refused.
struct Limits {
  std::size_t max_bytes = std::size_t{1} << 30;  ///< Of one problem's text. At most 2 GiB.
  std::size_t max_depth = 200;                   ///< Of nested lists and maps, which only `meta` needs.
};

/// Reads `gcs/1` text, in UTF-8, UTF-16 or UTF-32.
[[nodiscard]] GCS_API Problem parse(std::string_view text, const Limits& limits = {});

/// Reads a file of one problem. A file that cannot be read is an InputError too.
[[nodiscard]] GCS_API Problem load(const std::string& path, const Limits& limits = {});

/// Writes the file whole or not at all; on one line if its name ends in `.jsonl`. Throws std::system_error.
GCS_API void save(const Problem& problem, const std::string& path);

/// The `gcs/1` text, on one line.
[[nodiscard]] GCS_API std::string to_json(const Problem& problem);

}  // namespace gcs
