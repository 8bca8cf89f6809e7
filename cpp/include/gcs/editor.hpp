// A problem that is changed step by step, as in a sketcher.
#pragma once

#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include <gcs/problem.hpp>
#include <gcs/solve.hpp>

namespace gcs {

struct EditOptions : SolveOptions {
  bool keep = false;  ///< Keep an edit that does not end `solved`. The figure then stays where it was.
};

/// Several edits that succeed or fail as one. They name ids, which never change; a handle does, after a removal.
/// The changes are made in order and solved together; then come the flips, and then all drags at once.
class GCS_API Edits {
 public:
  Edits& set_value(std::string constraint, double value);
  /// A constraint or an object, written as in a file.
  Edits& add(std::string json);
  Edits& add_object(std::string id, std::string json);
  Edits& remove(std::string constraint);
  /// Refused while a constraint or another object uses it.
  Edits& remove_object(std::string object);
  /// Any change that Problem's own methods make, such as `[&](Problem& p) { p.distance(a, b, 5); }`.
  Edits& build(std::function<void(Problem&)> change);

  /// Takes the other side of a distance, an angle or a tangency that has two.
  Edits& flip(std::string constraint);
  /// Brings a point as near to `to` as the constraints allow. Any other object is shifted, so that its Geometry::at
  /// would be there; and so is the group of a `rigid` constraint, by its first member.
  Edits& drag(std::string object_or_group, const Coords& to);

 private:
  friend class Editor;

  struct Value {
    std::string constraint;
    double value;
  };
  struct Drag {
    std::string id;
    Coords to;
  };

  /// Each returns the id of what it adds, if anything.
  std::vector<std::function<std::string(Problem&)>> changes_;
  std::vector<Value> values_;  ///< Among `changes_` too.
  std::vector<std::string> flips_;
  std::vector<Drag> drags_;
};

/// It solves once and keeps the plan; a new value or a drag then solves only what it reaches. Each edit starts from the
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

  // One edit each.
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

 private:
  struct Session;
  Session* session_;
};

}  // namespace gcs
