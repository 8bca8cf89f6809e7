#pragma once

#include <span>

namespace gcs::detail {

/// A smooth function of a few numbers, for what no quadratic equation can say: a sine, a spline, an arc length.
/// It must respect units: scaling all its arguments that are lengths scales a value that is a length, and leaves any
/// other alone. Any number of threads may call it.
class Function {
 public:
  Function() = default;
  Function(const Function&) = delete;
  Function& operator=(const Function&) = delete;
  virtual ~Function() = default;

  /// The value at `arguments`. Unless `gradient` is empty, each of its entries is set to a derivative.
  virtual double operator()(std::span<const double> arguments, std::span<double> gradient) const = 0;
};

}  // namespace gcs::detail
