// The equations and the errors of dimensions that are not known before solving (see model/formulas.hpp).
// They are made from those of the dimension with a known value, so a kind of constraint needs no code for them.
#pragma once

#include <functional>
#include <optional>
#include <span>
#include <unordered_map>
#include <vector>

#include <gcs/equations/system.hpp>
#include <gcs/equations/verify.hpp>
#include <gcs/model/formulas.hpp>

namespace gcs::detail {

/// Moves a length of 0, or a multiple of 90 degrees, by next to nothing: those have equations without a reading.
void avoid_special_value(Constraint& dimension);

/// Passes each dimension that a stand-in reads off the geometry, with its cell. That is a `reference`, so it
/// leaves out what it would ask beside its value, as a distance asks that two lines are parallel.
void for_each_measure(const Model& model, Index stand_in, const std::function<void(Index, const Written&)>& visit);

/// `write(dimension)` appends the equations of a dimension to the System, as those of this rule, and notes its reading.
/// The rule's last equation says that its own dimension equals the expression, and its last number is the constant of
/// that equation. The rule's entry of `readings` is by how much that constant falls where the expression grows by 1.
/// A range has bounds or guards instead. Of a reference, the last number is its value, an angle in radians.
void write_relation(const Model& model, Index rule, System& system, const std::function<void(const Written&)>& write);

/// What a stand-in asks of a placement: a dimension with a known value, and an error beside that one's.
struct Demand {
  std::optional<Written> dimension;
  RuleError excess;
};

using Gauge = std::function<double(const Written&)>;

Demand demand_of(const Model& model, Index stand_in, const Gauge& read);

/// What the `steps` of a stand-in come to at a placement.
class Worked {
 public:
  Worked(const Model& model, Index stand_in, const Gauge& read);

  /// Not finite where it is not defined.
  [[nodiscard]] double of(const Source& source) const;

 private:
  const Formulas& formulas_;
  std::unordered_map<Index, double> values_;  ///< By cell.
};

/// Reads dimensions off a placement; NaN where an object has collapsed. The model and the placement must last.
Gauge gauge_at(const Model& model, const Placement& placement);

/// What each cell of a whole model comes to at a placement.
std::vector<double> cell_values(const Model& model, const Placement& placement);

/// How far a point on a segment or an arc is inside its first end, and inside its second.
std::array<double, 2> margins_within(const Model& model, const Placement& placement, Index incidence);

}  // namespace gcs::detail
