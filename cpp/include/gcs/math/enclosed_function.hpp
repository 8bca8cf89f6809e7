#pragma once

#include <gcs/math/function.hpp>
#include <gcs/math/interval.hpp>

namespace gcs::detail {

/// A function that proofs can reach.
class EnclosedFunction : public Function {
 public:
  /// Holds every value over the box `arguments`, and sets each entry of `gradient` to hold that derivative.
  virtual Interval enclose(std::span<const Interval> arguments, std::span<Interval> gradient) const = 0;
};

}  // namespace gcs::detail
