// gcs::Edits, the list that an editor applies at once, and the editor's calls that apply a list of one.
#include <gcs/editor.hpp>

#include <algorithm>

#include <gcs/model/edit.hpp>
#include <gcs/values.hpp>

namespace gcs {

using namespace detail;

namespace {

// NOLINTNEXTLINE(performance-unnecessary-value-param): the id may be the model's own, which is about to go.
void remove_with_users(Model& model, std::string id) {
  const auto is_user = [&](const Object& o, Index used) {
    return o.body == used || std::ranges::count(o.parts, used) > 0;
  };
  std::vector<std::string> users;
  const Index used = find_object(model, id);
  for (Index other = 0; other < count(model.objects); ++other) {
    if (is_user(model.objects[other], used)) users.push_back(model.object_ids[other]);
  }
  for (const std::string& user : users) {
    if (model.object_ids.find(user) != none) remove_with_users(model, user);
  }
  const Index object = find_object(model, id);
  for (Index index = count(model.constraints) - 1; index >= 0; --index) {
    if (model.constraints[index].at == object || std::ranges::count(model.operands[index], object) > 0)
      remove_constraint(model, index);
  }
  remove_object(model, object);
}

}  // namespace

Edits& Edits::set_value(std::string constraint, double value) {
  sets_values_ = true;
  changes_.emplace_back([id = std::move(constraint), value](Problem& problem) {
    gcs::set_value(problem, id, value);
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

Edits& Edits::remove_object(std::string object, bool cascade) {
  return build([id = std::move(object), cascade](Problem& problem) {
    Model& model = mutable_model_of(problem);
    cascade ? remove_with_users(model, id) : detail::remove_object(model, find_object(model, id));
  });
}

Edits& Edits::build(std::function<void(Problem&)> change) {
  rebuilds_ = true;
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
