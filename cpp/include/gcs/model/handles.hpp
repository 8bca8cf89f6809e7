// From the caller's handles to indices. Each refuses a handle that cannot be of this model.
#pragma once

#include <gcs/handles.hpp>
#include <gcs/model/model.hpp>

namespace gcs::detail {

/// `accepts` is that of the handle's own type.
Index index_of(const Model& model, ObjectRef object, unsigned accepts = ObjectRef::accepts);
Index index_of(const Model& model, ConstraintRef constraint);

/// These follow what they stand for through later removals.
ObjectRef object_handle(const Model& model, Index object);
ConstraintRef constraint_handle(const Model& model, Index constraint);

}  // namespace gcs::detail
