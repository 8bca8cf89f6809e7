// What in a model keeps a search from starting, or from claiming all that it otherwise would.
#pragma once

#include <string>

#include <gcs/equations/system.hpp>
#include <gcs/equations/verify.hpp>

namespace gcs::detail {

/// Whether some value is so near to the one at which its two sides meet that one placement may pass for both.
bool has_blurred_sides(const Model& model, const System& system, const Allowance& allowed);

/// For a message. A model that is only a part of a computation has no ids.
std::string name_of(const Model& model, const Origin& origin);

/// Why the equations cannot be searched, or nothing.
std::string reason_to_decline(const Model& model, const System& system);

/// A tangency of an ellipse or a spline that is written at a point which the curves share, though they may cross there
/// and touch elsewhere; or `none`. A line that shares a point with an ellipse can touch it nowhere else.
Index narrowed_tangency(const Model& model);

/// Whether one placement may go with several values of the auxiliary variables: two points of contact, say.
bool has_ambiguous_helpers(const Model& model);

}  // namespace gcs::detail
