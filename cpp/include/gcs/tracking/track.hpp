// Continuation from a drawing to the values asked for.
#pragma once

#include <gcs/equations/verify.hpp>
#include <gcs/numeric/cascade.hpp>

namespace gcs::detail::tracking {

/// What every part of one call shares.
struct Job {
  Allowance allowed;
  Control& control;
};

struct Tracked {
  bool solved = false;     ///< Verified.
  bool on_branch = false;  ///< Reached without a side, a direction or a determinant turning over.
  bool regular = false;    ///< Every block has full rank there.
  numeric::Motions motions{};
  Placement placement{};  ///< If not solved, the best attempt.

  [[nodiscard]] Tracked summary() const { return {solved, on_branch, regular, motions, {}}; }
};

/// Takes the longest steps that keep the branch. False where the branch ends; the state is then the last reached.
/// `briefly`, it gives up after a few steps that fail, where finding the very end would take dozens.
bool follow(numeric::Cascade& cascade, Control& control, bool briefly = false);

/// A model, lowered at a placement and ready to move.
class Track {
 public:
  Track(const Model& model, const Placement& start, const Job& job, const ReduceOptions& options = {});

  /// Along the branch as far as that goes, and from there by any means. False if some block has no root.
  /// `briefly`, it only follows the branch, and is false if that is hard.
  bool run(bool briefly = false);
  [[nodiscard]] Tracked result() const;

  const System system;
  numeric::Cascade cascade;

 private:
  const Model& model_;
  const Job& job_;
  bool on_branch_ = false;
};

/// One run from `start`. A loose segment or radius that would shrink to nothing or turn over is held, so that it does
/// not.
Tracked track(const Model& model, const Placement& start, const Job& job, bool briefly = false);

/// Whether an object has numbers of its own that a solve can change. Those of a body's member or a frame are constant.
inline bool has_unknowns(const Model& model, Index object) {
  return model.atom(object) != Atom::none && model.objects[object].body == none &&
         (model.atom(object) != Atom::pose || carries_members(model.type(object)));
}

/// The own numbers of a System that was lowered elsewhere, as `home` has them.
std::vector<Hold> own_numbers_at(const Model& model, const System& system, const Placement& home);

/// Counts the motions at a solution. It also moves what is loose towards `home`, if that is given.
Tracked review(const Model& model, const Placement& solution, const Job& job, const Placement* home = nullptr);

}  // namespace gcs::detail::tracking
