// The state behind an Editor: the last result, and what it has learned on the way there.
// Its calls are in editor.cpp, but for changes of the problem (change.cpp) and drags (gesture.cpp).
#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <optional>

#include <gcs/editor.hpp>
#include <gcs/tracking/drag.hpp>
#include <gcs/tracking/local.hpp>

namespace gcs::detail::tracking {

/// One hand, or the drags of the same objects in a row.
struct Gesture {
  std::vector<std::string> ids;
  Prefer prefer = Prefer::sizes;
  Problem start;              ///< Drawn where it began.
  double extent = 1;          ///< Of that.
  std::optional<Drag> drag;   ///< None where nothing can move.
  std::uint64_t version = 0;  ///< The session's, after its last move.
};

/// All that a Session's next edit rests on, beyond its problem. It is plain data, to be saved.
struct Memory {
  /// By the id of a dimension: the placement's derivative by it, as last seen. Under "" is the way back from a fold.
  std::map<std::string, Placement> velocities;
  // Of the drags in a row, if there are any.
  std::vector<std::string> dragged;
  bool keeps_sizes = true;
  Placement start;
  std::vector<std::vector<std::array<double, 3>>> way;
};

class Session {
 public:
  Session(const Problem& problem, const SolveOptions& options);
  /// What can be worked out again is not copied.
  Session(const Session& other);
  Session& operator=(Session&&) noexcept = default;
  ~Session() = default;

  SolveResult apply(const Edits& edits, const EditOptions& options);
  Gesture grab(const std::string& id, const std::optional<Coords>& at, const SolveOptions& options);
  SolveResult move(Gesture& gesture, const Coords& to, const SolveOptions& options);

  [[nodiscard]] Problem current() const;
  [[nodiscard]] const SolveResult& result() const noexcept { return result_; }
  const std::vector<std::string>& free();
  /// It differs whenever `free` may.
  [[nodiscard]] std::uint64_t structure_version() const noexcept { return structure_version_; }

  [[nodiscard]] Memory memory() const;
  void recall(Memory memory, const SolveOptions& options);

 private:
  class Edit;

  [[nodiscard]] bool is_solved() const { return result_.status == Status::solved; }
  [[nodiscard]] const Model& model() const { return model_of(result_.problem); }
  [[nodiscard]] const Placement& placement() const {
    return is_solved() ? result_.solutions[0].numbers() : model().drawing;
  }
  LocalSolver& local(const Job& job);

  // Changes and flips: change.cpp.
  SolveResult change(const Edits& edits, const EditOptions& options, Control& control);
  /// `problem` with what is blamed for this session's failure held still, and so without it. None if it has changed
  /// that.
  [[nodiscard]] std::optional<Problem> without_conflict(const Problem& problem) const;

  // Drags: gesture.cpp.
  /// This session; or, while it keeps a conflict, one of the rest of the figure; or null if that has no solution.
  Session* movable(const SolveOptions& options);
  SolveResult drag(const Edits& edits, const EditOptions& options, Control& control);
  Gesture begin(const Problem& start, std::vector<std::string> ids, const std::optional<Coords>& at,
                const SolveOptions& options, Control& control);
  SolveResult advance(Gesture& gesture, std::span<const algebra::Vec3> pointers, const Problem& problem,
                      const SolveOptions& options, Control& control);

  SolveResult result_;
  Tracked last_;  ///< Of `result_`, without the placement.
  std::uint64_t version_ = 0, structure_version_ = 0;
  std::map<std::string, Placement> velocities_;
  std::unique_ptr<Gesture> drags_;
  std::unique_ptr<LocalSolver> local_;
  std::unique_ptr<Session> rest_;
  std::optional<std::vector<std::string>> free_;
};

/// The objects that differ between two placements, in their order.
std::vector<Index> moved_objects(const Model& model, const Placement& from, const Placement& to,
                                 const Allowance& allowed);

}  // namespace gcs::detail::tracking
