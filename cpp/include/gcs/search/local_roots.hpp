// Single roots of a block: Newton's method finds one, and Krawczyk's test proves it. Residuals are taken at 113 bits,
// so the test is as sharp as the block's inputs allow. Nothing here shows that there is no root elsewhere.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include <gcs/search/closed_form.hpp>

namespace gcs::detail {

using Box = std::vector<Interval>;

/// Each call reads the block's known numbers from `numbers`.
class LocalRoots {
 public:
  LocalRoots(const Unfolded& unfolded, const Square& square);
  LocalRoots(const LocalRoots&) = delete;
  LocalRoots& operator=(const LocalRoots&) = delete;
  ~LocalRoots();

  /// A box with exactly one root, or an empty vector. Start 0 is the drawing; each other is a repeatable random one.
  [[nodiscard]] Box find(Index start, std::span<const Interval> numbers, Control& control);

  /// For a small box in which doubles could prove nothing: one or two boxes with exactly one root each, which leave
  /// none in the rest of it. Nothing at a multiple root, or where the last digits of the inputs could make one.
  [[nodiscard]] std::vector<Box> resolve(std::span<const Interval> cluster, std::span<const Interval> numbers);

  /// Whether it is proved that two boxes hold no more than one root between them.
  [[nodiscard]] bool same_root(std::span<const Interval> a, std::span<const Interval> b,
                               std::span<const Interval> numbers);

 private:
  class State;
  std::unique_ptr<State> state_;
};

}  // namespace gcs::detail
