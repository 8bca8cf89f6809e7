// Recursive rigidification: merge, extend, and start again, from the bottom up.
#pragma once

#include <gcs/planning/plan_builder.hpp>

namespace gcs::detail {

/// The steps that solve for nothing or for a radius alone: `fixed`, `rigid`, `radius`. Returns the ground, which may
/// hold nothing yet, or `none` if no rule is tied to the axes.
Index take_givens(PlanBuilder& builder);

/// Goes on from the parts that there are, and from `seeds`, which are sets of objects. With `sharing` this is the
/// algorithm Rigidification of Jermann et al., and without it that of Hoffmann et al.
/// Returns the part that holds all the nodes, or `none` if the figure deforms or the call was stopped.
Index rigidify(PlanBuilder& builder, Index ground, const Lists<>& seeds, bool sharing);

/// The same with sharing, by the rules among `nodes` alone, which are in rising order. Returns the part that holds them
/// all, or `none`.
Index rigidify_within(PlanBuilder& builder, std::span<const Index> nodes);

}  // namespace gcs::detail
