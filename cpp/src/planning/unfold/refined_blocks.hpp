// The last pass, where a plan is only to be shown: its stages as a user counts them.
#pragma once

#include <span>
#include <vector>

#include "draft.hpp"

namespace gcs::detail::unfolding {

/// `steps` has the step of the plan for each stage.
std::vector<RefinedBlock> describe(Draft& draft, std::span<const Index> steps);

}  // namespace gcs::detail::unfolding
