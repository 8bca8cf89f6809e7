// The dimensions and inputs by which a figure is differentiated, and how the cells follow them.
#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <gcs/equations/system.hpp>
#include <gcs/model/formulas.hpp>
#include <gcs/support/control.hpp>

namespace gcs::detail::tracking {

/// A plain dimension may have no cell, and an input has no constraint.
struct Driver {
  Index cell = none;
  Index constraint = none;
};

/// Refuses a name that is no input and no dimension with a value.
Driver find_driver(const Model& model, std::string_view name);

/// Gives a dimension that is to vary the equations of the values around it. False where that cannot be: a distance of
/// 0, or an angle of 0 or 180, has two sides to leave by unless one is stored.
bool make_variable(Model& model, Index constraint);

/// The derivative of one cell by each of these names, or NaN. Once the control has stopped, they mean nothing.
std::vector<double> cell_derivatives(const Model& model, const Placement& solution, Index cell,
                                     const std::vector<std::string>& names, Control& control);

/// A value and its derivative, for forward differentiation.
template <class T>
struct Dual {
  T value{};
  T slope{};
};

/// Each cell's expression plus its `offsets` entry. Those that are measured are read as `measured` has them.
/// `apply(operation, a, b)` works on duals.
template <class T, class Apply>
std::vector<Dual<T>> work_out(const Formulas& formulas, std::span<const Dual<T>> offsets,
                              std::span<const Dual<T>> measured, const Apply& apply) {
  std::vector<Dual<T>> own(measured.begin(), measured.end());
  const auto number = [](double value) { return Dual<T>{value, 0.0}; };
  for (const Index index : formulas.order) {
    const std::optional<Source>& source = formulas.cells[index].value;
    if (!source) continue;
    const auto name = [&](Index k) {
      const Index read = source->reads[k];
      return formulas.cells[read].is_measured() ? measured[read] : own[read];
    };
    const auto step = [&](const Expression::Step& s, const Dual<T>& a, const Dual<T>& b) {
      return apply(s.operation, a, b);
    };
    const Dual<T> found = source->expression ? source->expression->fold(number, name, step) : number(source->number);
    own[index] = {found.value + offsets[index].value, found.slope + offsets[index].slope};
  }
  return own;
}

/// For each constraint, the last of the System's numbers that it owns, or `none`.
std::vector<Index> last_numbers(const Model& model, const System& system);

}  // namespace gcs::detail::tracking
