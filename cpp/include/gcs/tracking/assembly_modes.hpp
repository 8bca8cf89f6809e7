// The calls that list or count solutions, where the figure has bodies and the search of numbers does not apply.
#pragma once

#include <gcs/plan.hpp>
#include <gcs/solve_all.hpp>

namespace gcs::detail::tracking {

/// `solve_all`, for a figure with bodies: every way in which it can be put together.
SolveAllResult assembly_modes(const Problem& problem, const SolveAllOptions& options);
SearchResult for_each_mode(const Problem& problem, const std::function<bool(const Solution&)>& take,
                           const SolveAllOptions& options);
CountResult count_modes(const Problem& problem, SolveAllOptions options);

/// As SolutionStream, but all are found at the first call that is not stopped.
class ModeStream {
 public:
  ModeStream(const Problem& problem, const SolveAllOptions& options);

  std::optional<Solution> next(const CallOptions& call);
  [[nodiscard]] SearchResult result() const;

 private:
  Problem problem_;
  SolveAllOptions options_;
  std::optional<gcs::Plan> plan_;
  std::optional<SolveAllResult> all_;
  std::size_t taken_ = 0;
};

}  // namespace gcs::detail::tracking
