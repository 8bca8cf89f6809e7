// The ways to cut a figure into blocks.
#pragma once

#include <string_view>

#include <gcs/export.hpp>

namespace gcs {

enum class Planner {
  automatic,   ///< The smallest largest block that can be found quickly. Its name is "auto".
  shared,      ///< Rigidification with shared objects (SD1).
  hoffmann,    ///< Hoffmann, Lomonosov and Sitharam's condensing of clusters (SD2).
  dtree,       ///< Splitting at vertex separators.
  equational,  ///< Matching of equations to unknowns alone (ED).
  none,        ///< One block (ND).
};

GCS_API const char* to_string(Planner planner) noexcept;

/// The planner that `to_string` calls `name`. Throws InputError where there is none.
GCS_API Planner planner_named(std::string_view name);

}  // namespace gcs
