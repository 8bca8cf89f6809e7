// A problem that is changed step by step, as in a sketcher.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <gcs/problem.hpp>
#include <gcs/solve.hpp>

namespace gcs {

class Editor;

namespace detail::tracking {
class Session;
/// Internal.
Session& session_of(Editor& editor) noexcept;
}  // namespace detail::tracking

struct EditOptions : SolveOptions {
  bool keep = false;  ///< Keep an edit that does not end `solved`. The figure then stays where it was.
};

/// Several edits that succeed or fail as one. They name ids, which never change.
/// The changes are made in order and solved together; then come the flips, and then all drags at once.
class GCS_API Edits {
 public:
  Edits& set_value(std::string constraint, double value);
  /// A constraint or an object, written as in a file.
  Edits& add(std::string json);
  Edits& add_object(std::string id, std::string json);
  Edits& remove(std::string constraint);
  /// Refused while a constraint or another object uses it; with `cascade`, those are removed too.
  Edits& remove_object(std::string object, bool cascade = false);
  /// Any change that Problem's own methods make, such as `[&](Problem& p) { p.distance(a, b, 5); }`.
  Edits& build(std::function<void(Problem&)> change);

  /// Takes the other side of a distance, an angle or a tangency that has two.
  Edits& flip(std::string constraint);
  /// Brings a point as near to `to` as the constraints allow. Any other object is shifted, so that its Geometry::at
  /// would be there; and so is the group of a `rigid` constraint, by its first member.
  Edits& drag(std::string object_or_group, const Coords& to);

 private:
  friend class detail::tracking::Session;

  struct Drag {
    std::string id;
    Coords to;
  };

  /// Each returns the id of what it adds, if anything.
  std::vector<std::function<std::string(Problem&)>> changes_;
  bool sets_values_ = false;
  bool rebuilds_ = false;  ///< Whether a change may do more than set a value or add something.
  std::vector<std::string> flips_;
  std::vector<Drag> drags_;
};

/// A hold on one spot of a figure, from `Editor::grab`. It ends with `release`, and with any other edit that is kept.
class GCS_API Hand {
 public:
  Hand(Hand&& other) noexcept;
  Hand& operator=(Hand&& other) noexcept;
  ~Hand();

  /// Brings the spot as near to `to` as the constraints allow. Each move is measured from where the figure was grabbed,
  /// so a pointer at rest moves nothing, and one that comes back brings the figure back. `options.prefer` is the
  /// grab's.
  SolveResult move(const Coords& to, const SolveOptions& options = {});
  void release() noexcept;

 private:
  friend class Editor;

  struct Hold;
  explicit Hand(Hold* hold) noexcept : hold_(hold) {}

  Hold* hold_;
};

/// It solves once; an edit then solves only what it reaches. Each edit starts from the
/// last solution. One that throws, or does not end `solved`, leaves the editor as it was.
/// Copies are independent, which serves for undo. One editor is for one thread at a time.
class GCS_API Editor {
 public:
  /// The problem need not solve: see `result`.
  explicit Editor(const Problem& problem, const SolveOptions& options = {});
  Editor(const Editor& other);
  Editor& operator=(const Editor& other);
  ~Editor();

  SolveResult apply(const Edits& edits, const EditOptions& options = {});

  /// Takes hold of an object, or the group of a `rigid` constraint, where the pointer is. For a point, `at` may be left
  /// out. The rim of a circle, an arc, a sphere or a cylinder resizes it, if its radius can change.
  [[nodiscard]] Hand grab(std::string_view object_or_group, const std::optional<Coords>& at = std::nullopt,
                          const SolveOptions& options = {});

  // One edit each. Drags of the same object in a row are one drag, as the moves of a Hand are.
  SolveResult drag(std::string_view object_or_group, const Coords& to, const EditOptions& options = {});
  SolveResult set_value(std::string_view constraint, double value, const EditOptions& options = {});
  SolveResult add(std::string_view json, const EditOptions& options = {});
  SolveResult add_object(std::string_view id, std::string_view json, const EditOptions& options = {});
  SolveResult remove(std::string_view constraint, const EditOptions& options = {});
  SolveResult remove_object(std::string_view object, const EditOptions& options = {});
  SolveResult flip(std::string_view constraint, const EditOptions& options = {});

  /// The current problem, drawn at the current solution.
  [[nodiscard]] Problem problem() const;
  /// That of the last edit that was kept, or else of the first solve.
  [[nodiscard]] const SolveResult& result() const noexcept;

  /// The ids of the objects that can still move or change size, in the problem's order. Only an edit's part is worked
  /// out again.
  [[nodiscard]] const std::vector<std::string>& free();

 private:
  friend detail::tracking::Session& detail::tracking::session_of(Editor&) noexcept;

  struct Owner;
  Owner* owner_;
};

}  // namespace gcs
