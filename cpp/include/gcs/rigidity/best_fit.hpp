#pragma once

#include <span>
#include <vector>

#include <gcs/equations/system.hpp>
#include <gcs/support/control.hpp>

namespace gcs::detail {

/// Moves the unknowns that are not `held` onto `equations` by least-norm steps, or else to their least squares.
/// It keeps no side or guard, and substitutes nothing, so each equation of a conflict is left with a share of the
/// error. Returns the residuals, as angles or in lengths of `unit`.
std::vector<double> best_fit(const System& system, std::span<const Index> equations, const std::vector<char>& held,
                             double unit, std::vector<double>& values, Control& control);

}  // namespace gcs::detail
