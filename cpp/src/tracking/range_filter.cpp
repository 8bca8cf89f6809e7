#include <gcs/tracking/range_filter.hpp>

#include <algorithm>
#include <cmath>

#include <gcs/equations/stand_ins.hpp>
#include <gcs/model/kinds.hpp>
#include <gcs/rigidity/freedom.hpp>

namespace gcs::detail::tracking {
namespace {

/// A root that is out of range by less than this many tolerances may be in range but for its own error.
constexpr double doubtful_miss = 100;

bool reads_axes(const Model& model, Index range) {
  if (!is_stand_in(model.constraints[range].type)) return false;
  bool tied = is_tied_to_axes(as_written(model, range).constraint.type);
  for_each_measure(model, range, [&](Index, const Written& read) { tied |= is_tied_to_axes(read.constraint.type); });
  return tied;
}

}  // namespace

RangeFilter::RangeFilter(const Model& model, const Allowance& allowed)
    : model_(model), allowed_(allowed), nearest_miss_(infinity) {
  if (!limits_of(model).empty()) unlimited_ = without_limits(model);
}

Enumeration::Event RangeFilter::next(Enumeration& enumeration, Control& control, bool can_forget) {
  for (;;) {
    const Enumeration::Event event = enumeration.next(control, can_forget);
    if (event == Enumeration::Event::restarted) {
      passed_ = 0;
      nearest_miss_ = infinity;
    }
    if (event != Enumeration::Event::solution) return event;
    if (!unlimited_ || is_solution(model_, enumeration.placement(), allowed_)) {
      ++passed_;
      return event;
    }
    note_miss(enumeration.placement(), control);
    if (control.should_stop()) return Enumeration::Event::interrupted;
  }
}

/// The search gives one of all the positions to which a solution can be displaced. Another may meet a range of offsets.
void RangeFilter::note_miss(const Placement& placement, Control& control) {
  const std::vector<Limit> limits = limits_of(model_);
  const std::vector<double> room = margins(model_, placement);
  double miss = 0;
  for (std::size_t k = 0; k < limits.size(); ++k) {
    if (!(-room[k] > miss)) continue;
    const bool is_tied = reads_axes(model_, limits[k].constraint);
    if (is_tied && !can_be_displaced_) can_be_displaced_ = generic_freedom(*unlimited_, placement, control).dof > 0;
    if (!is_tied || !*can_be_displaced_) miss = -room[k];
  }
  nearest_miss_ = std::min(nearest_miss_, miss / extent_of(model_));
}

void RangeFilter::amend(SearchResult& result) const {
  if (nearest_miss_ == infinity || result.status != Status::solved) return;
  const double tolerance = std::max(allowed_.length / extent_of(model_), allowed_.angle);
  // Next to a double root, what is within the tolerance reaches as far as the root of that.
  const double doubt = passed_ > 0 ? doubtful_miss * tolerance : 4 * std::sqrt(tolerance);
  if (result.complete && nearest_miss_ <= doubt) {
    result.complete = false;
    result.reason = "a solution is only just out of range, or a displacement may bring it into range";
  }
  if (passed_ > 0) return;
  result.status = result.complete ? Status::infeasible : Status::failed;
  result.certified = result.complete;
}

Finding find_in_range(const Model& model, const Allowance& allowed, std::int64_t budget, Control& control) {
  RangeFilter filter(model, allowed);
  if (!filter.has_limits()) return find_any(model, allowed, budget, control);
  EnumerationOptions options;
  options.search.allowed = allowed;
  options.search.budget = budget;
  Enumeration enumeration(filter.searched(), options, std::nullopt);
  if (filter.next(enumeration, control, false) == Enumeration::Event::solution) {
    return {Finding::Verdict::found, enumeration.placement(), {}};
  }
  SearchResult result = enumeration.result();
  filter.amend(result);
  if (result.status == Status::infeasible) return {Finding::Verdict::none, {}, {}};
  // A figure that deforms has no list of solutions, but its limits serve as guards.
  return find_any(with_bounds(model, std::max(allowed.length, allowed.angle * extent_of(model))), allowed, budget,
                  control);
}

}  // namespace gcs::detail::tracking
