#pragma once

#include <span>

#include <gcs/model/model.hpp>

namespace gcs::detail {

struct InputValue {
  Index cell = none;
  double value = 0;
};

/// Sets several inputs at once, so that no mix of old and new values is ever judged. It is for a scratch copy: where
/// it throws InputError, the model keeps the values that it refused.
void set_inputs(Model& model, std::span<const InputValue> inputs);

}  // namespace gcs::detail
