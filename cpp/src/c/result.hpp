#pragma once

#include <variant>
#include <vector>

#include <gcs/gcs.h>
#include <gcs/gcs.hpp>

struct gcs_result {
  std::variant<gcs::SolveResult, gcs::SolveAllResult, gcs::SearchResult, gcs::CountResult, gcs::Analysis, gcs::Plan>
      answer;
  std::vector<gcs::Solution> listed = {};  ///< Those of a SolveAllResult, which has none to point at.
};
