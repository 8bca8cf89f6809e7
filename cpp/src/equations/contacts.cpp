#include <gcs/equations/contacts.hpp>

#include <gcs/equations/context.hpp>
#include <gcs/equations/curve.hpp>
#include <gcs/equations/verify.hpp>

namespace gcs::detail {

Index sliding_contacts(const Model& model, const Placement& placement) {
  constexpr double same_curvature = 1e-5;  // Times the extent. A double root is found to about the root of rounding.
  const auto curvature = [](const CurvePoint& at) {
    return (1 / norm2(at.tangent)) * without(at.bend, unit(at.tangent));
  };
  std::vector<Index> shared;
  Index sliding = 0;
  for (Index index = 0; index < count(model.constraints); ++index) {
    const Constraint& c = model.constraints[index];
    if (c.type != ConstraintType::tangent || c.at != none) continue;
    const auto [p, q] = std::minmax({model.operands[index][0], model.operands[index][1]},
                                    [&](Index a, Index b) { return model.shape(a) < model.shape(b); });
    if (!is_free_form(model.shape(q))) continue;
    if (shared.empty()) shared = contact_points(model);
    if (!shared.empty() && shared[index] != none) continue;
    const Curve first(model, placement, p), second(model, placement, q);
    const auto [s, t] = nearest_contact(first, second);
    if (norm(curvature(first.at(s)) - curvature(second.at(t))) * extent_of(model) < same_curvature) ++sliding;
  }
  return sliding;
}

}  // namespace gcs::detail
