// How a figure answers to its dimensions: its derivatives, how far one value can go, and how tolerances add up.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <gcs/call.hpp>
#include <gcs/export.hpp>
#include <gcs/solution.hpp>
#include <gcs/values.hpp>

namespace gcs {

/// A table with a column for each name that was asked for. Angles count per degree.
struct Derivatives {
  /// Where each object's rows start: a point has one for each coordinate, and what has a radius has one. Last comes
  /// where the rows of `values` start, which have one each.
  std::vector<std::size_t> starts;
  std::vector<std::string> values;  ///< The names that `gcs::values` gives.
  /// Row by row. A column is NaN where the solution has no derivative by that name, as at a fold.
  std::vector<double> numbers;
};

/// By these dimensions and inputs. What is loose moves as little as it can, as in `solve`. Ranges play no part.
[[nodiscard]] GCS_API Derivatives derivatives(const Solution& solution, const std::vector<std::string>& names);

/// What keeps a value from going further.
struct RangeEnd {
  enum class Cause {
    nothing,   ///< No end was found.
    fold,      ///< The constraints `ids` cannot go further without changing sides.
    collapse,  ///< The objects `ids` shrink to nothing.
    limit,     ///< The ranges `ids` are at a limit.
    value,     ///< The dimensions or variables `ids` would have a value that they cannot take.
  };

  double value = 0;  ///< Infinite for `nothing`.
  Cause cause = Cause::nothing;
  std::vector<std::string> ids;
};

struct Range {
  Status status = Status::failed;  ///< `solved`, or what came of solving the problem; then the rest means nothing.
  double value = 0;                ///< As it is.
  RangeEnd low, high;
  /// Whether it is proved that all values between the ends have a solution, and that those just beyond have none.
  /// Within `margin` of an end nothing is claimed.
  bool proved = false;
  double margin = 0;
};

/// How far a dimension or an input can go on the drawn branch, while all others stay.
[[nodiscard]] GCS_API Range range(const Problem& problem, std::string_view name, const CallOptions& options = {});

struct Ends {
  double low = 0, high = 0;
};

struct StackUp {
  Status status = Status::failed;   ///< As in Range.
  std::vector<Solution> solutions;  ///< The nominal one.
  double nominal = 0;
  Ends worst;      ///< To first order, with every tolerance at its worse end.
  double rss = 0;  ///< To first order: the root of the sum of each tolerance's squared effect.
  std::vector<NamedValue> derivatives;
  std::vector<NamedValue> shares;  ///< Of that sum of squares.
  std::optional<Ends> bounds;      ///< Proved for every figure on this branch within the tolerances.
  std::string reason;              ///< Why there are no bounds.
};

/// How much a reference dimension, or any other of `gcs::values`, varies where each of `tolerances` may be off by that
/// much either way.
[[nodiscard]] GCS_API StackUp stack_up(const Problem& problem, std::string_view of,
                                       const std::vector<NamedValue>& tolerances, const CallOptions& options = {});

[[nodiscard]] GCS_API const char* to_string(RangeEnd::Cause cause) noexcept;
[[nodiscard]] GCS_API std::string to_json(const Range& result);
[[nodiscard]] GCS_API std::string to_json(const StackUp& result);

}  // namespace gcs
