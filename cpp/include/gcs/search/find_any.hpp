// One solution on any side, or a proof that there is none: what `solve` asks where the drawn branch ends.
#pragma once

#include <cstdint>
#include <vector>

#include <gcs/equations/verify.hpp>
#include <gcs/support/control.hpp>

namespace gcs::detail {

struct Finding {
  enum class Verdict : std::uint8_t { found, none, unknown };

  Verdict verdict = Verdict::unknown;
  Placement placement;       ///< If found: it is verified. The drawing's sides and nearest roots were tried first.
  std::vector<Index> rules;  ///< If none: those that the proof used, which have no solution together.
};

/// Of a figure that deforms, it solves or refutes the rigid parts, and narrows the rest in intervals.
/// Each of its few searches ends after `budget` boxes or closed forms (some 0.3 microseconds each), so the answer does
/// not depend on the clock.
Finding find_any(const Model& model, const Allowance& allowed, std::int64_t budget, Control& control);

}  // namespace gcs::detail
