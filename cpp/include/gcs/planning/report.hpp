// A plan in the user's ids and words.
#pragma once

#include <span>
#include <string>

#include <gcs/plan.hpp>
#include <gcs/planning/unfold.hpp>

namespace gcs::detail {

/// Fills in the blocks, the clusters and the rest of `report`. `refined` is read only if the plan refines.
void report_plan(const Model& model, const Plan& plan, std::span<const RefinedBlock> refined, gcs::Plan& report,
                 Control& control);

/// Plans a problem and reports on it. Unless that is stopped, the report keeps the steps and the model that they are
/// of.
gcs::Plan reported_plan(const Problem& problem, const PlanOptions& options);
const Model& planned_model(const gcs::Plan& plan);

/// What a block does. `objects` and `rules` are its own, by index.
std::string in_words(const Model& model, const PlanBlock& block, std::span<const Index> objects,
                     std::span<const Index> rules, bool starts_cluster);

/// Of a block whose objects are read before any is solved for, since the choice of frame places them.
std::string frame_in_words(const PlanBlock& block);

}  // namespace gcs::detail
