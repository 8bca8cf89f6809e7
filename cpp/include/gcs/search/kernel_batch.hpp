// How kernels move items between stacks and lanes.
#pragma once

#include <gcs/search/kernels.hpp>

#include <gcs/math/lanes.hpp>

namespace gcs::detail::GCS_LANES {

/// Takes up to a batch off a stack, and hands it out one vector at a time, in the order of the stack.
/// Their memory stays as it is until the next push on that stack.
class Batch {
 public:
  explicit Batch(ItemStack& stack, Index most = batch) : stack_(stack), end_(stack.size) {
    stack.size = end_ > most ? end_ - most : 0;
    next_ = stack.size;
  }

  /// Reads the next vector of items, and gives the lanes that hold one. The others repeat the first.
  unsigned read(Real* into, Index first_field, Index fields) const {
    const double* from = stack_.field(first_field) + next_;
    const std::ptrdiff_t stride = stack_.stride();
    const Index items = end_ - next_;
    if (items >= width) {
      for (Index k = 0; k < fields; ++k) into[k] = load(from + k * stride);
      return (1U << width) - 1;
    }
    constexpr double lane_numbers[batch] = {0, 1, 2, 3, 4, 5, 6, 7};
    const Mask held = less(load(lane_numbers), splat(items));
    for (Index k = 0; k < fields; ++k) into[k] = select(held, load(from + k * stride), splat(from[k * stride]));
    return bits(held);
  }
  [[nodiscard]] bool done() const { return next_ >= end_; }
  void advance() { next_ += width; }

 private:
  ItemStack& stack_;
  Index end_, next_;
};

/// Writes some fields of the items in `lanes`, `offset` places above the top of the stack.
inline void write(ItemStack& stack, Index offset, unsigned lanes, const Real* from, Index first_field, Index fields) {
  double* to = stack.field(first_field) + stack.size + offset;
  const std::ptrdiff_t stride = stack.stride();
  for (Index k = 0; k < fields; ++k) store(to + k * stride, packed(from[k], lanes));
}

inline void push_boxes(ItemStack& stack, unsigned lanes, const Real* lo, const Real* hi) {
  if (lanes == 0) return;
  const Index n = stack.fields() / 2;
  stack.make_room(batch);
  write(stack, 0, lanes, lo, 0, n);
  write(stack, 0, lanes, hi, n, n);
  stack.size += std::popcount(lanes);
}

/// Hands out parts of the scratch memory.
class Carver {
 public:
  explicit Carver(Vector* memory) : memory_(reinterpret_cast<Real*>(memory)) {}
  Real* take(Index size) {
    used_ += size;
    return memory_ == nullptr ? nullptr : memory_ + (used_ - size);
  }
  [[nodiscard]] std::size_t vectors() const { return used_ * width / batch + 1; }

 private:
  Real* memory_;
  std::size_t used_ = 0;
};

}  // namespace gcs::detail::GCS_LANES
