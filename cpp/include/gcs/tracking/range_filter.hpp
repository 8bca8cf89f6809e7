// The search knows no `min` or `max` of a dimension. It runs on the model without them, and what it finds is sifted
// here.
#pragma once

#include <optional>

#include <gcs/equations/limits.hpp>
#include <gcs/search/enumeration.hpp>
#include <gcs/search/find_any.hpp>

namespace gcs::detail::tracking {

/// The model must outlive it.
class RangeFilter {
 public:
  RangeFilter(const Model& model, const Allowance& allowed);

  /// The model to search. It lasts as long as the filter.
  [[nodiscard]] const Model& searched() const { return unlimited_ ? *unlimited_ : model_; }
  [[nodiscard]] bool has_limits() const { return unlimited_.has_value(); }

  /// The enumeration's next event, but for solutions that are out of range.
  Enumeration::Event next(Enumeration& enumeration, Control& control, bool can_forget);
  /// How many solutions have passed.
  [[nodiscard]] std::size_t passed() const { return passed_; }
  /// Changes what the enumeration claims into what holds for the solutions that have passed.
  void amend(SearchResult& result) const;

 private:
  void note_miss(const Placement& placement, Control& control);

  const Model& model_;
  Allowance allowed_;
  std::optional<Model> unlimited_;
  std::size_t passed_ = 0;
  /// The least by which a solution was out of range, as a share of the extent; infinite if none was.
  double nearest_miss_;
  std::optional<bool> can_be_displaced_;
};

/// `find_any`, with proofs that take the ranges into account.
Finding find_in_range(const Model& model, const Allowance& allowed, std::int64_t budget, Control& control);

}  // namespace gcs::detail::tracking
