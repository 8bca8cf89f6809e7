#pragma once

#include <gcs/model/model.hpp>

namespace gcs::detail {

/// The equations hold a line or a plane either way round. This gives each one that is `fixed` its drawn direction, and
/// each member of a `rigid` group its drawn direction turned by the group's rotation. No constraint's error changes.
void orient_held(const Model& model, Placement& placement);

}  // namespace gcs::detail
