// The list of edits, and the editor's calls that make one.
#include <gcs/editor.hpp>

#include <gcs/model/edit.hpp>

namespace gcs {

using namespace detail;

Edits& Edits::set_value(std::string constraint, double value) {
  values_.push_back({constraint, value});
  changes_.emplace_back([id = std::move(constraint), value](Problem& problem) {
    problem.set_value(problem.constraint(id), value);
    return std::string();
  });
  return *this;
}

Edits& Edits::add(std::string json) {
  changes_.emplace_back(
      [text = std::move(json)](Problem& problem) { return problem.id(problem.add_constraint(text)); });
  return *this;
}

Edits& Edits::add_object(std::string id, std::string json) {
  changes_.emplace_back([name = std::move(id), text = std::move(json)](Problem& problem) {
    return problem.id(problem.add_object(name, text));
  });
  return *this;
}

Edits& Edits::remove(std::string constraint) {
  return build([id = std::move(constraint)](Problem& problem) {
    remove_constraint(mutable_model_of(problem), problem.constraint(id).index);
  });
}

Edits& Edits::remove_object(std::string object) {
  return build([id = std::move(object)](Problem& problem) {
    detail::remove_object(mutable_model_of(problem), problem.object(id).index);
  });
}

Edits& Edits::build(std::function<void(Problem&)> change) {
  changes_.emplace_back([make = std::move(change)](Problem& problem) {
    make(problem);
    return std::string();
  });
  return *this;
}

Edits& Edits::flip(std::string constraint) {
  flips_.push_back(std::move(constraint));
  return *this;
}

Edits& Edits::drag(std::string object_or_group, const Coords& to) {
  drags_.push_back({std::move(object_or_group), to});
  return *this;
}

SolveResult Editor::drag(std::string_view object_or_group, const Coords& to, const EditOptions& options) {
  return apply(Edits().drag(std::string(object_or_group), to), options);
}

SolveResult Editor::set_value(std::string_view constraint, double value, const EditOptions& options) {
  return apply(Edits().set_value(std::string(constraint), value), options);
}

SolveResult Editor::add(std::string_view json, const EditOptions& options) {
  return apply(Edits().add(std::string(json)), options);
}

SolveResult Editor::add_object(std::string_view id, std::string_view json, const EditOptions& options) {
  return apply(Edits().add_object(std::string(id), std::string(json)), options);
}

SolveResult Editor::remove(std::string_view constraint, const EditOptions& options) {
  return apply(Edits().remove(std::string(constraint)), options);
}

SolveResult Editor::remove_object(std::string_view object, const EditOptions& options) {
  return apply(Edits().remove_object(std::string(object)), options);
}

SolveResult Editor::flip(std::string_view constraint, const EditOptions& options) {
  return apply(Edits().flip(std::string(constraint)), options);
}

}  // namespace gcs
