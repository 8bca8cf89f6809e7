// The objects behind an object or a rule.
#pragma once

#include <algorithm>

#include <gcs/model/model.hpp>

namespace gcs::detail {

/// Calls `visit` for each object with numbers of its own that defines `object`. What is constant in a body has that
/// body instead, and a frame on the ground has nothing.
template <class Visit>
void for_each_owner(const Model& model, Index object, Visit&& visit) {
  if (model.objects[object].body != none) return void(visit(model.objects[object].body));
  if (model.type(object) == ObjectType::frame) return;
  for (const Index part : model.objects[object].parts) {
    if (part != none) for_each_owner(model, part, visit);
  }
  if (placement_size(model.type(object), model.dim) > 0) visit(object);
}

/// The same for all that a rule reads.
template <class Visit>
void for_each_in_scope(const Model& model, Index rule, Visit&& visit) {
  if (rule >= count(model.constraints)) return for_each_owner(model, rule - count(model.constraints), visit);
  for (const Index operand : model.operands[rule]) for_each_owner(model, operand, visit);
  if (model.constraints[rule].at != none) visit(model.constraints[rule].at);
}

inline bool joins_segments(const Model& model, Index constraint) {
  return std::ranges::all_of(model.operands[constraint],
                             [&](Index object) { return model.type(object) == ObjectType::segment; });
}

}  // namespace gcs::detail
