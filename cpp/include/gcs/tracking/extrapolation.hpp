// Guesses the solution of a later row of a sweep from those of earlier ones.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <utility>
#include <vector>

#include <gcs/model/model.hpp>

namespace gcs::detail::tracking {

/// The polynomial in one parameter through the last few solutions, in Newton's form.
class Extrapolation {
 public:
  void clear() { known_ = 0; }
  [[nodiscard]] bool ready() const { return known_ == order; }

  void add(double at, const Placement& solution) {
    if (known_ > 0 && at == nodes_[0]) return;
    differences_.resize(solution.size());
    known_ = std::min(known_ + 1, order);
    for (std::size_t entry = 0; entry < solution.size(); ++entry) {
      double next = solution[entry];
      for (int k = 0; k < known_; ++k) {
        const double older = std::exchange(differences_[entry][k], next);
        if (k + 1 < known_) next = (next - older) / (at - nodes_[k]);
      }
    }
    std::shift_right(nodes_.begin(), nodes_.end(), 1);
    nodes_[0] = at;
  }

  void guess(double at, Placement& into) const {
    std::array<double, order> since{};
    for (int k = 0; k < order; ++k) since[k] = at - nodes_[k];
    into.resize(differences_.size());
    for (std::size_t entry = 0; entry < into.size(); ++entry) {
      double sum = 0;
      for (int k = order - 1; k >= 0; --k) sum = sum * since[k] + differences_[entry][k];
      into[entry] = sum;
    }
  }

 private:
  /// More solutions reach further, but magnify their rounding more.
  static constexpr int order = 5;

  int known_ = 0;
  std::array<double, order> nodes_{};                   ///< The latest first.
  std::vector<std::array<double, order>> differences_;  ///< Divided, for each entry of a placement.
};

}  // namespace gcs::detail::tracking
