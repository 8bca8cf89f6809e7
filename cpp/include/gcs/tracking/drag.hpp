// A figure that follows one or more pointers.
#pragma once

#include <gcs/solve.hpp>
#include <gcs/tracking/assemble.hpp>
#include <gcs/tracking/grip.hpp>
#include <gcs/tracking/minimizer.hpp>
#include <gcs/tracking/subproblem.hpp>
#include <gcs/tracking/track.hpp>
#include <optional>

namespace gcs::detail::tracking {

/// Each frame is a minimum of one Objective, which measures from where the drag began and never from the last frame.
/// So nothing creeps or erodes. Where that has several minima, the way that the pointers came decides.
class Drag {
 public:
  /// The subproblem is drawn at a solution, and the grips name its objects.
  Drag(Subproblem loose, std::span<const Grip> grips, Prefer prefer, const Job& job);

  /// `pointers` go with the grips. Returns the subproblem's placement, which is verified. If the job is stopped, or
  /// nothing better is found, that is the last one.
  Placement move(std::span<const algebra::Vec3> pointers, const Job& job);

  /// Where the pointers have been, less what they have retraced. Moving through these again leads to the same place.
  [[nodiscard]] std::vector<std::vector<algebra::Vec3>> way() const;

  Subproblem part;

 private:
  struct Frame {
    std::vector<algebra::Vec3> pointers;
    Minimizer::Iterate minimum;  ///< Before it was refined.
    Placement placement;
  };

  Minimizer prepare(std::span<const Grip> grips, Prefer prefer, const Job& job);
  [[nodiscard]] std::vector<double> predict(std::size_t from, std::span<const algebra::Vec3> pointers) const;
  Frame step(std::size_t from, std::span<const algebra::Vec3> pointers, const Job& job);
  void thin_trail();

  std::vector<std::vector<Target>> targets_;  ///< For each grip.
  std::optional<Minimizer> minimizer_;        ///< None for an assembly of bodies, which has `tugs_`.
  std::vector<Tug> tugs_;
  std::vector<Frame> trail_;
};

}  // namespace gcs::detail::tracking
