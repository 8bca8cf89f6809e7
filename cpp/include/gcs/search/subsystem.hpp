// Where elimination finds no linear row: the fewest variables that determine themselves, searched by boxes.
#pragma once

#include <gcs/search/elimination.hpp>
#include <gcs/search/factoring.hpp>

namespace gcs::detail {

struct SubsystemRow {
  const Quadratic* polynomial = nullptr;
  std::vector<Index> variables;
  Index unless = 0;  ///< The row says nothing new once this variable is among those that are searched.
};

/// As many rows as they have variables, and few; or none.
std::vector<const SubsystemRow*> smallest_subsystem(std::span<const SubsystemRow> rows);

/// A case for each root, which gives each variable its value. It adds its work and its ending to `outcome`.
/// The search is short where the roots are known to be singular.
LinearCases search_subsystem(std::span<const SubsystemRow* const> rows, std::span<const Coefficient> domain,
                             bool is_singular, Control& control, Enclosures& outcome);

}  // namespace gcs::detail
