#pragma once

#include <gcs/model/model.hpp>

namespace gcs::detail {

/// How many times an ellipse or a spline touches another curve with the same curvature, as where they run together for
/// a stretch. Their contact may then slide, which a rank counts as a motion.
Index sliding_contacts(const Model& model, const Placement& placement);

}  // namespace gcs::detail
