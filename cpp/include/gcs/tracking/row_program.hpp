// A figure's plan as one straight-line program, which solves and checks a batch of rows of a sweep at a time.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include <gcs/numeric/traced_blocks.hpp>
#include <gcs/tracking/track.hpp>

namespace gcs::detail::tracking {

/// It gives the solution on the branch of a reference solution. A row that it cannot vouch for is left to the caller:
/// one with no solution on that branch, or near a singularity. Each thread needs its own copy.
class RowProgram {
 public:
  static constexpr std::size_t batch = numeric::Program::batch;

  struct Request {
    std::span<const Index> driven;
    Tolerance tolerance;
    bool follow = false;  ///< Each row goes on from the one before. Else it is the solution that the drawing means.
    numeric::TraceLimits limits;
  };

  /// `track` is at the reference, a regular solution, with the driven constraints as its parameters.
  static std::optional<RowProgram> compile(const Model& model, const Track& track, const Request& request,
                                           Control& control);

  /// `values` holds 1 to `batch` rows. With `follow` they come after the last row that was passed, or the reference.
  void run(std::span<const double> values);

  /// Whether that row of the batch is a verified solution.
  [[nodiscard]] bool solves(std::size_t row) {
    return program_.result(margin_result)[row] > 0 && (program_.result(error_result)[row] <= 1 || verify(row));
  }
  /// With `follow`: how many of the rows come before the first that is not solved or nears a fold, where the motion
  /// may go on along the other root. The next run goes on after these.
  std::size_t pass_smooth_rows(bool is_last_batch);

  /// Writes these entries of the placements of the first `rows` rows, whether they are solved or not.
  void read(std::size_t rows, std::span<const Index> entries, double* into);
  const Placement& placement(std::size_t row);

 private:
  static constexpr Index margin_result = 0;
  static constexpr Index error_result = 1;
  static constexpr Index first_number_result = 2;

  /// An angle between infinite lines counts modulo half a turn, so following it takes the nearest that means the same.
  struct Input {
    Index constraint = none;
    bool is_modulo_half_turn = false;
    double last = 0;
  };

  RowProgram(const Model& model, const System& system, const Tolerance& tolerance)
      : model_(model), system_(system), tolerance_(tolerance) {}

  void find_copies();
  bool verify(std::size_t row);

  Model model_;
  System system_;
  Tolerance tolerance_;
  numeric::Program program_;
  std::vector<Input> inputs_;
  std::vector<Index> result_numbers_;  ///< Those of the System that are results, from `first_number_result` on.
  std::vector<double> last_gaps_;      ///< The gaps are the last results.
  /// For each entry of a placement, the result that it is; empty unless all are.
  std::vector<Index> copied_from_;
  std::span<const double> values_;
  Placement placement_;
  std::optional<std::size_t> placed_row_;
};

}  // namespace gcs::detail::tracking
