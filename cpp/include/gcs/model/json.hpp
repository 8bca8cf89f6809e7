// What results need to write their JSON.
#pragma once

#include <gcs/solution.hpp>
#include <gcs/support/json_writer.hpp>

namespace gcs::detail {

/// Lets JsonWriter take a Solution, or a range of them.
void write_json(JsonWriter& json, const Solution& solution);

}  // namespace gcs::detail
