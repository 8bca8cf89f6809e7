#pragma once

#include <span>

#include <gcs/equations/system.hpp>

namespace gcs::detail {

/// How to lower a tangency whose curves share a point.
enum class Tangents : std::uint8_t {
  at_contacts,  ///< As a direction at that point, which is regular.
  as_written,   ///< As a distance, which is what its tolerance bounds: the direction may be off by the root of that.
};

/// The equations of `model`, with values at `placement`, which holds no NaN.
/// `fixed` and `rigid` always read the model's own drawing.
System lower(const Model& model, const Placement& placement, Tangents tangents = Tangents::at_contacts);

/// The same, at the drawing.
System lower(const Model& model);

/// The drawing, with a repeatable and generic value for each field that is not drawn.
Placement complete_drawing(const Model& model);

/// The placement that the System's numbers `values` stand for. Directions have unit length.
Placement raise(const Model& model, const System& system, std::span<const double> values);
void raise(const Model& model, const System& system, std::span<const double> values, Placement& placement);

/// For each rule, the number of equations that the format counts. That is the number of its equations less its helpers,
/// but one fewer for each arc that a `fixed` or `rigid` names, since those imply the arc's own equation.
std::vector<Index> equation_count(const Model& model, const System& system);

/// The model with only the constraints `kept`, in that order. Objects keep their indices.
Model with_constraints(const Model& model, std::span<const Index> kept);

}  // namespace gcs::detail
