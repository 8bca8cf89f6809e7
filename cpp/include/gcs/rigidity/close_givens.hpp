// A witness is free to choose every dimension, but `fixed` and `rigid` read theirs from the drawing.
#pragma once

#include <optional>

#include <gcs/model/model.hpp>

namespace gcs::detail {

/// In a witness, no feature is smaller than this: a tenth of the spacing that the objects would have in a row.
double least_feature(const Model& model, double extent);

/// The model in which each huddle of fixed or grouped points is enlarged to the least feature, about one of them.
/// Nothing if there is no huddle. A huddle keeps its shape and its bearing, so the generic rank stays, while the pivots
/// that are products of its tiny lengths rise above the noise.
std::optional<Model> with_close_givens_spread(const Model& model);

}  // namespace gcs::detail
