// A place for every object of a problem.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <gcs/export.hpp>
#include <gcs/problem.hpp>

namespace gcs {

/// Where one object is. What its type does not have is 0.
struct Geometry {
  Coords at;         ///< A point; a point of a line, a plane or an axis; a segment's first end; a center.
  Coords direction;  ///< Of a line, a segment or an axis, or a plane's normal. It has unit length.
  double radius = 0;
};

/// It keeps its problem alive, and does not follow later changes to it.
class GCS_API Solution {
 public:
  /// Internal: solutions come from the calls that solve. `error_bound` counts only where `certified`.
  Solution(const Problem& problem, std::vector<double> numbers, bool certified = false, double error_bound = 0);

  [[nodiscard]] Coords operator[](PointRef point) const;
  [[nodiscard]] Geometry operator[](ObjectRef object) const;
  [[nodiscard]] Geometry operator[](std::string_view id) const;

  /// Whether interval arithmetic has proved that exactly one root, up to displacement, lies in a small box here.
  [[nodiscard]] bool certified() const noexcept { return certified_; }
  /// Where certified: no coordinate or radius is further than this from the true root's.
  [[nodiscard]] std::optional<double> error_bound() const noexcept {
    return certified_ ? std::optional<double>(error_bound_) : std::nullopt;
  }

  /// All numbers in a row, object by object: `at`, then a direction or normal; or a radius.
  /// Segments and arcs have none of their own.
  [[nodiscard]] const std::vector<double>& numbers() const noexcept { return numbers_; }

  /// The problem as it was given.
  [[nodiscard]] const Problem& problem() const noexcept { return problem_; }
  /// The problem, drawn at this solution.
  [[nodiscard]] Problem redrawn() const;

 private:
  Problem problem_;
  std::vector<double> numbers_;
  bool certified_;
  double error_bound_;
};

/// `{"objects": {id: {...}}, "certified": ..., "error_bound": ...}`
[[nodiscard]] GCS_API std::string to_json(const Solution& solution);

}  // namespace gcs
