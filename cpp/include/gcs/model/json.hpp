// What results need to write their JSON.
#pragma once

#include <gcs/solution.hpp>
#include <gcs/support/json_writer.hpp>

namespace gcs::detail {

/// Lets JsonWriter take a Solution, or a range of them.
void write_json(JsonWriter& json, const Solution& solution);

/// The list of a problem's constraints from `first` on, as a file has them.
std::string constraints_to_json(const Problem& problem, std::size_t first);

}  // namespace gcs::detail
